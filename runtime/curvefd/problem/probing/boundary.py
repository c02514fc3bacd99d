"""Fast access to the boundary: points on it, the data along it, and which points it encloses."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cache, cached_property

import numpy as np

from ...errors import DataError
from ...shapes.chebyshev import EPS
from ...shapes.panels import PANEL_TERMS, Panels
from ..fields import Field
from ..problem import Problem

MOST_FAILURES = 64  # points in one call at which a function may raise; a function that fails at more is faulty
CHORD_SAG = 1e-3  # how far a panel may leave the chords that stand for it, relative to its length
STRAY = 8.0  # grains, which round-off does not swallow
_PAIRS = 1 << 20  # of points and chords in memory at once


def quiet_values(field: Field, variables: dict[str, np.ndarray]) -> np.ndarray:
    """The field's values, with NaN where it is infinite or fails. A search closes in on just such points."""
    x, y, t = (variables[name] for name in "xyt")
    if field.uses_normal and field.expression is not None:
        found = field.expression(*(variables[name] for name in field.expression.arguments))
        return np.where(np.isinf(found), np.nan, found)
    values, pending, failures = np.full(len(x), np.nan), [(0, len(x))] if len(x) else [], 0
    while pending:
        first, last = pending.pop()
        try:
            values[first:last] = field._values(x[first:last], y[first:last], t[first:last])
        except DataError:
            if last - first > 1:
                pending += [((first + last) // 2, last), (first, (first + last) // 2)]
            elif (failures := failures + 1) > MOST_FAILURES:
                break  # the solver reports it, if it needs values there
    values[np.isinf(values)] = np.nan
    return values


def boundary_fields(problem: Problem, parts: tuple[str, ...] = ("g", "alpha")) -> list[tuple[Field, np.ndarray]]:
    """Each distinct field among those parts of the conditions that is not constant, and a mask of its sides."""
    conditions = {id(condition): condition for row in problem.conditions for condition in row}
    users: dict[Hashable, tuple[Field, list[int]]] = {}
    for key, condition in conditions.items():
        for field in (getattr(condition, part) for part in parts):
            if field is not None and field.constant is None:
                users.setdefault(field.key, (field, []))[1].append(key)
    if not users:
        return []
    keys = np.array([id(condition) for row in problem.conditions for condition in row])[side_pieces(problem)]
    return [(field, keys == own[0] if len(own) == 1 else np.isin(keys, own)) for field, own in users.values()]


def side_pieces(problem: Problem) -> np.ndarray:
    """The place of each side's condition among those of all boundaries."""
    panels = problem.domain.panels
    if len(problem.conditions) == 1:
        return panels.side_piece
    return np.cumsum([0, *map(len, problem.conditions)])[panels.side_loop] + panels.side_piece


class Track:
    """The panels as complex polynomials in s."""

    def __init__(self, panels: Panels) -> None:
        self.panels = panels
        series = panels.coefficients[:, 0] + 1j * panels.coefficients[:, 1]
        terms = np.flatnonzero(series.any(axis=0))[-1] + 1
        self.powers = _to_powers()[:terms, :terms] @ series[:, :terms].T  # (terms, panels)
        self.lengths = 2 * abs(series[:, 1])  # roughly
        orders = np.arange(terms)
        self.bends = orders * (orders - 1) @ abs(self.powers)  # bounds of |z''|

    @cached_property
    def grain(self) -> np.ndarray:
        """The round-off of each panel's points and of its t, in units of s."""
        first, last = self.panels.t_range.T
        return EPS * np.fmax(1 + 2 * abs(self.powers[0]) / self.lengths, abs(first + last) / abs(last - first))

    @cached_property
    def end_velocities(self) -> np.ndarray:
        """(2, panels), at s = -1 and at s = 1."""
        orders = np.arange(len(self.powers))
        return np.array([-orders * (-1.0) ** orders, orders]) @ self.powers

    def point(self, panel: np.ndarray, s: np.ndarray) -> np.ndarray:
        return _horner(self.powers, panel, s)

    def velocity(self, panel: np.ndarray, s: np.ndarray) -> np.ndarray:
        return _horner(self.powers[1:] * np.arange(1, len(self.powers))[:, None], panel, s)

    def parameter(self, panel: np.ndarray, s: np.ndarray) -> np.ndarray:
        first, last = self.panels.t_range[:, 0][panel], self.panels.t_range[:, 1][panel]
        return np.where(s < 0, first + (s + 1) / 2 * (last - first), last + (s - 1) / 2 * (last - first))

    def normal(self, panel: np.ndarray, s: np.ndarray) -> np.ndarray:
        velocity = self.velocity(panel, s)
        return -1j * velocity / abs(velocity)

    def variables(
        self, field: Field, panel: np.ndarray, s: np.ndarray, inset: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """x, y, and whichever of t and the normal the field uses. `inset` moves the points inwards, in grains."""
        z = self.point(panel, s)
        if inset is not None:
            z += 1j * inset * self.grain[panel] * self.velocity(panel, s)
        found = {"x": z.real, "y": z.imag, "t": self.parameter(panel, s) if field.uses_t else z.real}
        if field.uses_normal:
            normal = self.normal(panel, s)
            found |= {"nx": normal.real, "ny": normal.imag}
        return found

    def values(self, field: Field, panel: np.ndarray, s: np.ndarray, inset: np.ndarray | None = None) -> np.ndarray:
        variables = {name: array.ravel() for name, array in self.variables(field, panel, s, inset).items()}
        return quiet_values(field, variables).reshape(s.shape)

    def noise(self, field: Field, panel: np.ndarray, s: np.ndarray) -> np.ndarray:
        """What the values change by if a point strays a grain off the wall. For an angle about a corner, that is much.

        Of two steps inwards the lesser counts, since data may well jump just off the wall.
        """
        s = np.broadcast_to(s, (3, *s.shape))
        values = self.values(field, panel, s, STRAY * np.arange(1, 4).reshape(3, *[1] * (s.ndim - 1)))
        return np.nan_to_num(abs(values[1:] - values[:-1]).min(axis=0)) / STRAY


class Interior:
    """Tells which complex points lie in the domain: by a polygon of chords, and the slivers that it cuts off."""

    def __init__(self, track: Track) -> None:
        self._track = track
        counts = np.ceil(np.sqrt(track.bends / (2 * CHORD_SAG * track.lengths))).astype(int).clip(1)
        self._panel, within = ranges(counts)
        self._width = 2 / counts[self._panel]
        self._s = within * self._width - 1
        self._start = track.point(self._panel, self._s)
        first = np.append(0, np.cumsum(counts))[track.panels.loop_panel_start]
        following = np.arange(1, first[-1] + 1)
        following[first[1:] - 1] = first[:-1]
        self._end = self._start[following]  # shared exactly, so that no ray slips through
        self._sag = track.bends[self._panel] * self._width**2 / 8

    def contains(self, points: np.ndarray) -> np.ndarray:
        crossings = np.zeros(len(points), int)
        x, y, chord = points.real, points.imag, self._end - self._start
        slope = chord.real / np.where(chord.imag == 0, 1, chord.imag)
        middle, reach = self._start.real + chord.real / 2, abs(chord.real) / 2 + self._sag
        for point, edge in self._pairs(y, self._sag):
            at_x, at_y, start_y = x[point], y[point], self._start.imag[edge]
            is_level = (start_y > at_y) != (self._end.imag[edge] > at_y)
            is_right = self._start.real[edge] + (at_y - start_y) * slope[edge] > at_x
            crossings += np.bincount(point[is_level & is_right], minlength=len(points))
            if self._sag.any():
                close = np.flatnonzero(abs(at_x - middle[edge]) < reach[edge])
                np.add.at(crossings, self._in_slivers(points, point[close], edge[close]), 1)
        return crossings % 2 == 1

    def near_boundary(self, points: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """Whether the boundary may pass within the radius of each point."""
        near = np.zeros(len(points), bool)
        for point, edge in self._pairs(points.imag, self._sag + radius.max(initial=0)):
            chord = self._end[edge] - self._start[edge]
            local = (points[point] - self._start[edge]) / chord
            close = abs(local - local.real.clip(0, 1)) * abs(chord) < radius[point] + self._sag[edge]
            point, edge, along = point[close], edge[close], local.real[close]
            near[point[abs(self._foot(points[point], edge, along) - points[point]) < radius[point]]] = True
        return near

    def _foot(self, points: np.ndarray, edge: np.ndarray, along: np.ndarray, normal: bool = True) -> np.ndarray:
        """Where the true curve is nearest to the points, or else level with them along the chord."""
        panel, first, width = self._panel[edge], self._s[edge], self._width[edge]
        s = first + along.clip(0, 1) * width
        for _ in range(3):
            velocity = self._track.velocity(panel, s)
            direction = velocity if normal else self._end[edge] - self._start[edge]
            step = ((points - self._track.point(panel, s)) / direction).real / (velocity / direction).real
            s = np.clip(s + step, first, first + width)
        return self._track.point(panel, s)

    def _in_slivers(self, points: np.ndarray, point: np.ndarray, edge: np.ndarray) -> np.ndarray:
        chord = self._end[edge] - self._start[edge]
        local = (points[point] - self._start[edge]) / chord
        close = (abs(local.real - 0.5) < 0.5) & (abs(local.imag) * abs(chord) < self._sag[edge])
        point, edge, local, chord = point[close], edge[close], local[close], chord[close]
        if not len(point):
            return point
        rise = ((self._foot(points[point], edge, local.real, normal=False) - self._start[edge]) / chord).imag
        return point[(local.imag * rise > 0) & (abs(local.imag) < abs(rise))]

    def _pairs(self, y: np.ndarray, margin: np.ndarray | float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of points, and of the chords that are level with them."""
        order = np.argsort(y, kind="stable")
        low, high = np.minimum(self._start.imag, self._end.imag), np.maximum(self._start.imag, self._end.imag)
        first, last = y[order].searchsorted([low - margin, high + margin])
        total = np.cumsum(last - first)
        for edges in np.split(np.arange(len(first)), total.searchsorted(np.arange(_PAIRS, total[-1], _PAIRS))):
            counts = (last - first)[edges]
            yield (
                order[np.arange(counts.sum()) + (last[edges] - np.cumsum(counts)).repeat(counts)],
                edges.repeat(counts),
            )


def ranges(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For groups of these sizes: each member's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def _horner(powers: np.ndarray, panel: np.ndarray, s: np.ndarray) -> np.ndarray:
    s = s.astype(complex)
    total = np.zeros_like(s)
    for row in powers[::-1, panel]:
        total *= s
        total += row
    return total


@cache
def _to_powers() -> np.ndarray:
    columns = [np.polynomial.chebyshev.cheb2poly(unit) for unit in np.eye(PANEL_TERMS)]
    return np.transpose([np.pad(column, (0, PANEL_TERMS - len(column))) for column in columns]).astype(complex)
