"""Which side of a boundary points lie on, by the curves that a ray to the right of each crosses."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import boxes, series
from .chebyshev import EPS
from .panels import Panels, bounds

ON_BOUNDARY = 1e-12  # points this near, relative to a shape's size, carry no more than the round-off of a formula


def ray_hits(
    curves: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    points: np.ndarray,
    tolerance: float,
    own: np.ndarray | None = None,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of (point, curve, crossings upwards less those downwards, whether the point is on the curve).

    Curves that join must share their `ends` exactly, so that no ray slips through. Point k ignores the curve own[k].
    A curve is halved until the point is clear of it, and then stands for its chord.
    """
    bends = series.bend(curves)
    rays = np.column_stack([points.real, points.imag, np.full(len(points), np.inf), points.imag])
    for point, curve in boxes.overlaps(rays, boxes.around(*ends, bends / 2 + tolerance)):
        if own is not None:
            point, curve = (index[own[point] != curve] for index in (point, curve))
        start, end = ends[0][curve] - points[point], ends[1][curve] - points[point]
        middle, half = np.zeros(len(point)), 1.0
        while len(point):
            chord, thickness = end - start, bends[curve] * half**2 / 2
            product = -start * chord.conj()
            along = (product.real / np.maximum(abs(chord) ** 2, np.finfo(float).tiny)).clip(0, 1)
            distance = abs(start + along * chord)
            unclear = (distance <= thickness + tolerance) & (thickness > tolerance / 4)
            rise = (end.imag > 0).astype(int) - (start.imag > 0)
            crossings, is_on = rise * (rise * product.imag > 0), distance <= tolerance
            found = ~unclear & ((crossings != 0) | is_on)
            yield point[found], curve[found], crossings[found], is_on[found]
            point, curve, start, end, middle = (array[unclear] for array in (point, curve, start, end, middle))
            between, half = series.at(curves[curve], middle) - points[point], half / 2
            point, curve, middle = np.tile(point, 2), np.tile(curve, 2), np.append(middle - half, middle + half)
            start, end = np.append(start, between), np.append(between, end)


def predecessors(panels: Panels) -> np.ndarray:
    """The panel before each, round its loop."""
    first = panels.loop_panel_start
    before = np.arange(-1, first[-1] - 1)
    before[first[:-1]] = first[1:] - 1
    return before


def joined_ends(panels: Panels) -> tuple[np.ndarray, np.ndarray]:
    """The start of each panel, and that of the next one round its loop."""
    start = series.ends(series.from_panels(panels.coefficients))[0]
    end = np.empty_like(start)
    end[predecessors(panels)] = start
    return start, end


def closeness(panels: Panels) -> float:
    """The distance within which a point counts as on the boundary."""
    left, right, bottom, top = box = bounds(panels)
    return ON_BOUNDARY * max(right - left, top - bottom) + 16 * EPS * max(map(abs, box))


def contains(panels: Panels, points: np.ndarray) -> np.ndarray:
    """Whether each complex point lies inside or on the boundary."""
    curves = series.trimmed(series.from_panels(panels.coefficients))
    turns, touches = np.zeros(len(points), int), np.zeros(len(points), bool)
    for point, _, crossings, is_on in ray_hits(curves, joined_ends(panels), points, closeness(panels)):
        np.add.at(turns, point, crossings)
        touches[point[is_on]] = True
    return touches | (turns > 0)
