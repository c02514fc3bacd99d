"""Shapes through listed points."""

from __future__ import annotations

import math
import operator
import os
import reprlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeometryError, place, warn
from . import arguments, splines
from .basic import distinct
from .chain import Shape, checked, one_loop, sides_of, straight
from .chebyshev import EPS
from .corners import find_corners
from .layout import layout
from .outline_file import read_points
from .panels import PANEL_TERMS, Panels, prefixed
from .ring import Ring, with_closed_tail, with_exact_repeats
from .straights import LONG, SHARP, meets_arc_smoothly, straight_runs

MUCH = 0.05  # of the area; a circle through 12 points stays within this of their polygon
FAR = 0.01  # of the size; no spline through a UIUC aerofoil's points leaves an uneven edge by this much


class Outline(Shape):
    """A closed spline through points, with sharp corners: those it detects, or the indices given as `corners`.

    Piece k runs from the k-th corner to the next. t is k at point k, and goes on rising along the edge that closes it.

    Args:
        points: one row (x, y) for each point, in order round the outline.
        corners: indices into `points`. With None they are detected, and with [] there are none.
        name: what conditions and fluxes call its boundary.
    """

    def __init__(self, points: ArrayLike, corners: Iterable[int] | None = None, *, name: str | None = None) -> None:
        self._build(points, corners, name, lambda k: f"point {k}")

    @classmethod
    def read(
        cls, path: str | os.PathLike[str], corners: Iterable[int] | None = None, *, name: str | None = None
    ) -> Outline:
        """Read columns of x and y, or a Selig or Lednicer aerofoil file.

        Args:
            path: the text file.
            corners: indices into the outline's `points`, or None to detect them.
            name: what conditions and fluxes call its boundary.
        """
        points, lines = read_points(path)
        outline = cls.__new__(cls)
        try:
            outline._build(points, corners, name, lambda k: f"line {lines[k]}")
        except GeometryError as error:
            raise GeometryError(f"{path}: {error}") from None
        return outline

    def __repr__(self) -> str:
        return f"Outline(<{len(self.points)} points from {place(self.points[0])}>, corners={list(self.corners)})"

    def _build(
        self, points: ArrayLike, corners: Iterable[int] | None, name: str | None, label: Callable[[int], str]
    ) -> None:
        points = arguments.points(points, "Outline")
        self.points = _simple(with_exact_repeats(points), label)
        keep = distinct(self.points, "Outline")
        index = np.flatnonzero(keep)
        closed = self.points[np.append(index, 0)]
        position = np.cumsum(keep) - 1  # of each point in the ring; repeats of the first point are at its end
        position += np.hypot(*(self.points - closed[position + 1]).T) < np.hypot(*(self.points - closed[position]).T)
        t = np.searchsorted(position, np.arange(1, len(closed)))
        ring = Ring(closed[:-1])
        if corners is None:
            corner = find_corners(ring, is_open=position[-1] < len(ring))
        else:
            corner = np.zeros(len(index), bool)
            corner[position[_indices(corners, len(keep))] % len(index)] = True
        self.corners = tuple(index[corner].tolist())
        loop, series = _fitted(ring, corner, np.column_stack([t - 1.0, t]))
        self._boundary = prefixed(checked(loop, "Outline"), name)
        _check_bulges(ring, corner, series, corners is None, lambda k: label(index[k % len(index)]))


def _simple(points: np.ndarray, label: Callable[[int], str]) -> np.ndarray:
    """The points of a polygon that does not cross itself. Ends that just overshoot each other are joined."""

    def contact(points: np.ndarray) -> np.ndarray | None:
        ring = points[distinct(points, "Outline")]
        chords = straight(ring, np.roll(ring, -1, axis=0))
        return layout(one_loop(chords, np.empty((len(ring), 2)), np.zeros(1), np.zeros(1))).contact

    if (crossing := contact(points)) is None:
        return points
    if (closed := with_closed_tail(points)) is not None and contact(closed) is None:
        warn(
            f"The Outline's ends cross each other, {math.dist(points[0], points[-1]):.2g} apart, so "
            f"{label(len(points) - 1)} was moved onto {label(0)}. Give both the same coordinates if that is meant."
        )
        return closed
    raise GeometryError(
        f"The Outline crosses or touches itself at {place(crossing)}, near "
        f"{label(int(np.hypot(*(points - crossing).T).argmin()))}. "
        "List the points of one body, in order, once round it."
    )


def _indices(corners: Any, count: int) -> list[int]:
    try:
        indices = [count if isinstance(k, bool | np.bool_) else operator.index(k) for k in corners]
    except TypeError:
        indices = [count]
    if not all(-count <= k < count for k in indices):
        raise GeometryError(
            f"An Outline's corners must be a list of indices into its {count} points, not {reprlib.repr(corners)}."
        )
    return indices


def _fitted(ring: Ring, corner: np.ndarray, t_range: np.ndarray) -> tuple[Panels, np.ndarray]:
    """The loop and its series, with chords wherever the spline strays across itself, as at a thin trailing edge."""
    free, is_smooth = splines.spline(ring.points, corner)
    runs = straight_runs(ring, corner, splines.strays(free), is_smooth)
    if runs.any():
        free, _ = splines.spline(ring.points, corner | (runs != np.roll(runs, 1)))
    flat = splines.is_wild(free) | ((runs > 0) & (splines.strays(free) > ring.rounding))
    chords = splines.chords(ring.points, np.roll(ring.points, -1))
    is_tangent = meets_arc_smoothly(ring, 1), meets_arc_smoothly(ring, -1)
    piece = (np.cumsum(corner) - 1) % max(corner.sum(), 1)
    coefficients, batch = np.zeros((len(ring), 2, PANEL_TERMS)), 0.0
    while True:
        series = np.where(flat[:, None], chords, free)
        is_straight = (runs > 0) | ~series[:, 2:].any(axis=1)
        for end in (0, 1):
            _join_smoothly(series, is_straight, np.roll(~corner, -end) | np.roll(is_tangent[1 - end], 1 - 2 * end), end)
        coefficients[:, 0, : splines.TERMS], coefficients[:, 1, : splines.TERMS] = series.real, series.imag
        is_start = corner.copy()
        is_start[sides_of(coefficients, EPS * abs(ring.points).max())] = True
        loop = one_loop(coefficients, t_range, np.flatnonzero(is_start), piece[is_start])
        contact = layout(loop).contact
        if contact is None or flat.all():
            return loop, series
        # One more chord at first, and ever more after that, so that the rounds grow only like the logarithm.
        batch = max(batch + 1 / 8, 1.5 * math.floor(batch))
        distance = abs(chords[:, 0] - complex(*contact)) / ring.lengths
        flat[np.argsort(np.where(flat, np.inf, distance))[: math.ceil(batch)]] = True


def _join_smoothly(series: np.ndarray, is_straight: np.ndarray, may_join: np.ndarray, end: int) -> None:
    """Make curved panels leave their straight neighbours at this end along them, in place, so that no kink is left."""
    panels = np.flatnonzero(~is_straight & np.roll(is_straight, 1 - 2 * end) & may_join)
    directions = splines.end_velocities(series[(panels + 2 * end - 1) % len(series)])[:, 1 - end]
    aimed = series[panels]
    splines.aim(aimed, end, directions)
    is_gentle = ~splines.is_wild(aimed) & (abs(np.angle(directions / aimed[:, 1::2].sum(axis=1))) < SHARP)
    series[panels[is_gentle]] = aimed[is_gentle]


def _check_bulges(
    ring: Ring, corner: np.ndarray, series: np.ndarray, may_be_polygon: bool, label: Callable[[int], str]
) -> None:
    """Warn if the spline leaves the polygon by much, unless the points show an even arc there."""
    strays = splines.strays(series)
    is_even = np.ones(len(ring), bool)
    for step, at_end in ((1, corner), (-1, np.roll(corner, -1))):
        is_even &= at_end | (ring.lengths < LONG * np.roll(ring.lengths, step))
    start, end = ring.curvatures, np.roll(ring.curvatures, -1)
    is_even &= corner | np.roll(corner, -1) | (abs(start - end) < abs(start + end) / 2)
    doubts, gains = strays * ~is_even, 2 / 3 * ring.lengths  # an arc's area is its height times this
    if may_be_polygon and doubts @ gains < MUCH * ring.area < strays @ gains:
        doubts = strays
    k = int(doubts.argmax())
    if doubts @ gains > MUCH * ring.area or doubts[k] > FAR * ring.size:
        warn(
            f"The Outline bulges by {strays[k]:.2g} between {label(k)} and {label(k + 1)}, near "
            f"{place((series[k, 0].real, series[k, 0].imag))}, where its points are too few to tell a curve from a "
            "straight edge. Add points there, name the corners with corners=, or use a Polygon."
        )
