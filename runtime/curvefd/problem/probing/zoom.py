"""Closing in on the jumps and kinks of boundary data.

Each panel is sampled, and each stretch whose differences grow with their order is sampled again, ten times as finely.
Smooth data, however steep, stop looking rough. A jump looks the same down to round-off, and a kink fades in step
with the spacing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...shapes.chebyshev import EPS
from ..fields import Field
from .boundary import Track, ranges
from .columns import Columns
from .spaces import RIM_PROBES
from .suspects import rough_windows

MOST_BREAKS = 256  # of one field; more are taken for noise
SNAP = 2e-10  # in s: a break this near to the end of a panel is at that end
ROUND_OFF = 1000 * EPS  # in a sixth difference, which gains a factor of 64 on that of the values
KINK_ORDER = 1.4  # differences fade as the spacing to the power 1 at a kink, and 2 where only the curvature jumps
NOISE_MARGIN = 30  # a break stands out from the usual noise by this factor
FADING = 300  # a kink sinks into the noise by a factor of 10 to 60 a level; smooth data drop from far above it
BREAK = np.dtype([("panel", int), ("s", float), ("blur", float), ("strength", float)])  # blur: the doubt in s
_TINY = np.finfo(float).tiny
_FIRST, _LATER = 48, 128  # intervals in a row of samples
_JUNCTION_STEP = 1e-8  # in s: so small that the change of parameter between two panels does not show
_DEEPEST = 40  # levels; a single break takes 14

Stretches = tuple[np.ndarray, np.ndarray, np.ndarray]  # the panel of each, its first s and its last


def round_off(field: Field) -> float:
    """Relative to its values. Panels that are fitted to a curve agree on its normal to about twelve digits only."""
    return 1e4 * ROUND_OFF if field.uses_normal else ROUND_OFF


@dataclass(frozen=True)
class _Rows(Columns):
    """Stretches to sample. An s beyond 1 is on the next panel."""

    panel: np.ndarray
    first: np.ndarray
    last: np.ndarray
    noise: np.ndarray  # that the wider stretches around them have shown
    clearance: np.ndarray  # how many times the noise the roughness of the last of those was
    history: np.ndarray  # (rows, 3, 2): the spacing and the largest rough difference of the last three of those


class Search:
    """For the breaks of a field on the sides that a mask marks."""

    def __init__(self, track: Track, field: Field, sides: np.ndarray) -> None:
        self.track, self.field, self.sides = track, field, sides
        self.scale = 0.0  # of the values
        # Points stray off the wall by their round-off, so the data's slope across it shows even where they are level.
        size = track.lengths.sum()
        self.round_off = round_off(field) + ROUND_OFF * abs(track.powers[0]).max() / size
        self.ends = 2 * int(sides.sum())  # each may look rough, and be no break

    def breaks(self, more: list[Stretches]) -> np.ndarray:
        """As BREAK records. One at the junction of two panels is on the second, at s = -1.

        Args:
            more: stretches to look at besides the first samples.
        """
        rows, intervals, parts = self._first_rows(more), _FIRST, []
        for _ in range(_DEEPEST):
            rows, ended = self._zoom(rows, intervals)
            parts += ended
            if not len(rows):
                break
            intervals = _LATER
        if not parts:
            return np.empty(0, BREAK)
        found = np.concatenate(parts)
        panel, s = self._on_panels(found["panel"], found["s"])
        at_end = abs(s) > 1 - np.maximum(SNAP, found["blur"])
        found["panel"], found["s"] = panel + (at_end & (s > 0)), np.where(at_end, -1, s)
        found = distinct(found[~(at_end & np.isin(found["panel"], self.track.panels.side_start))])
        found = found[_outstanding(found["strength"], MOST_BREAKS)]
        # Round-off also moves the points across the wall, where the data may be far steeper than along it.
        return found[found["strength"] > 200 * self.track.noise(self.field, found["panel"], found["s"])]

    def _first_rows(self, more: list[Stretches]) -> _Rows:
        track, side = self.track, self.track.panels.panel_side
        own = np.flatnonzero(self.sides[side])
        length = track.lengths[own].sum()
        counts = np.ceil(track.lengths[own] * (RIM_PROBES / _FIRST / length)).astype(int)
        k, within = ranges(counts)
        margin = 3 / _FIRST  # rows overlap, or a kink could lie just between two
        parts = [(own[k], 2 * (within - margin) / counts[k] - 1, 2 * (within + 1 + margin) / counts[k] - 1)]
        panel, first, last = map(np.concatenate, zip(*parts, *more, strict=True))
        joined = own[:-1][side[own[:-1]] == side[own[1:]]]
        reach = np.full(len(joined), _JUNCTION_STEP * _FIRST / 2)
        panel, inset = np.append(panel, joined), SNAP / 2  # at its very ends, a side may have its neighbour's value
        first, last = np.append(first.clip(inset - 1), 1 - reach), np.append(last.clip(None, 1 - inset), 1 + reach)
        noise, clearance = np.zeros((2, len(panel)))
        return _Rows(panel, first, last, noise, clearance, np.full((len(panel), 3, 2), np.nan))

    def _on_panels(self, panel: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Carry s on into the next panel at the same speed."""
        speeds, beyond = abs(self.track.end_velocities), s > 1
        return panel + beyond, np.where(beyond, (s - 1) * speeds[1, panel] / speeds[0, panel + beyond] - 1, s)

    def _zoom(self, rows: _Rows, intervals: int) -> tuple[_Rows, list[np.ndarray]]:
        """The rough stretches within the rows, and the breaks at which rows end."""
        step = (rows.last - rows.first) / intervals
        s = rows.first[:, None] + step[:, None] * np.arange(intervals + 1)
        values, crosses = np.empty(s.shape), rows.last > 1
        values[~crosses] = self.track.values(self.field, rows.panel[~crosses, None], s[~crosses])
        if crosses.any():
            values[crosses] = self.track.values(self.field, *self._on_panels(rows.panel[crosses, None], s[crosses]))
        self.scale = self.scale or float(np.nan_to_num(np.fmax.reduce(abs(values), axis=None)))
        if intervals == _LATER:  # closing in may hit the one point where the data are undefined, as in abs(x)/x
            values[:, 1:] = np.where(np.isnan(values[:, 1:]), values[:, :-1], values[:, 1:])
        sixth, is_rough = rough_windows(values)
        floor = (self.round_off * self.scale + rows.noise)[:, None].repeat(sixth.shape[1], axis=1)
        is_rough &= sixth > floor
        if intervals == _FIRST and not is_rough.any():
            return rows[:0], []
        noise, grain = rows.noise.copy(), self.track.grain[rows.panel]
        # What is rough nearly everywhere, in a row or in them all, is noise.
        k = np.flatnonzero(is_rough.mean(axis=1) > 0.5)
        noise[k] = np.maximum(noise[k], NOISE_MARGIN * np.sort(np.nan_to_num(sixth[k]))[:, intervals // 5])
        if intervals == _FIRST and 2 * len(k) > len(noise):
            noise = np.maximum(noise, np.median(noise[k]))
        floor += (noise - rows.noise)[:, None]
        # On a slope, the round-off of the points shows in the values.
        k = np.flatnonzero(is_rough.any(axis=1))
        rises = abs(np.diff(values[k]))[:, np.arange(sixth.shape[1])[:, None] + np.arange(6)]
        floor[k] += (200 * grain / step)[k, None] * np.sort(rises)[..., 2]
        is_rough &= sixth > floor

        at_end = (rows.first < SNAP - 1) | (abs(rows.last - 1) < SNAP) & (rows.last < 1 - SNAP / 4)
        faded = np.flatnonzero(~is_rough.any(axis=1) & (rows.clearance < FADING) & ~at_end)
        (last_step, last_size), (wide_step, wide_size) = rows.history[faded, ::2].transpose(1, 2, 0)
        is_kink = last_size / wide_size > (last_step / wide_step) ** KINK_ORDER
        ended = [_records(rows[faded[is_kink]], 0.5, last_size[is_kink])]

        row, window = np.nonzero(is_rough)
        if not len(row):
            return rows[:0], ended
        begins = np.flatnonzero((np.diff(row, prepend=-1) > 0) | (np.diff(window, prepend=0) > 6))
        sizes = sixth[row, window]
        size, first, last = np.maximum.reduceat(sizes, begins), window[begins], np.maximum.reduceat(window, begins) + 6
        middle = np.add.reduceat(sizes * (window + 3), begins) / np.add.reduceat(sizes, begins)
        clearance, row = size / np.maximum.reduceat(floor[row, window], begins).clip(_TINY), row[begins]
        history = np.column_stack([step[row], size])[:, None].repeat(3, axis=1)
        if intervals == _LATER:
            history[:, 1:] = rows.history[row, :2]
        inner = _Rows(rows.panel[row], s[row, first], s[row, last], noise[row], clearance, history)
        is_sharp = step[row] < 4 * grain[row]
        ended.append(_records(inner[is_sharp], ((middle - first) / (last - first))[is_sharp], size[is_sharp]))
        onward = np.flatnonzero(~is_sharp)
        return inner[onward[_outstanding(size[onward], 4 * MOST_BREAKS + self.ends)]], ended


def _records(rows: _Rows, share: np.ndarray | float, strength: np.ndarray) -> np.ndarray:
    """A break in each row, at that share of its length."""
    found = np.empty(len(strength), BREAK)
    found["panel"], found["blur"], found["strength"] = rows.panel, rows.last - rows.first, strength
    found["s"] = rows.first + share * found["blur"]
    return found


def _outstanding(strengths: np.ndarray, most: int) -> np.ndarray:
    """The indices of all, or if they are too many, of those that stand out from that crowd."""
    crowd = np.sort(strengths)[-most - 1] if len(strengths) > most else -1
    return np.flatnonzero(strengths > NOISE_MARGIN * crowd)


def distinct(found: np.ndarray) -> np.ndarray:
    """The breaks in their order along the boundary, with the sharpest of any that cannot be told apart."""
    found = found[np.lexsort((found["s"], found["panel"]))]
    apart = np.diff(found["s"], prepend=-1) > np.maximum(SNAP, found["blur"] + np.roll(found["blur"], 1))
    begins = apart | (np.diff(found["panel"], prepend=-1) > 0)
    return found[np.lexsort((found["blur"], np.cumsum(begins)))[begins]]
