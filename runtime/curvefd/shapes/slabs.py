"""A shape cut into slabs: parts with a level top and bottom, between one curve on the left and one on the right."""

from __future__ import annotations

import numpy as np

from . import overlay, series
from .basic import Rectangle
from .panels import Panels, bounds
from .winding import joined_ends

MOST_PANELS = 256  # in one tile. Each panel starts a slab right across its tile, so large tiles would be slow.


class Slabs:
    """Slab k lies from `bottom[k]` to `top[k]`, between the curves `left[k]` and `right[k]`, which rise with s."""

    def __init__(self, panels: Panels) -> None:
        parts = [_slabs(tile) for tile in _tiles(panels)]
        self.left, self.right, self.bottom, self.top = (np.concatenate(column) for column in zip(*parts, strict=True))
        self.is_curved = abs(self.left[:, 2:]).sum(axis=1) + abs(self.right[:, 2:]).sum(axis=1) > 0

    def __len__(self) -> int:
        return len(self.top)

    def lines(self, slab: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The left x, the right x, y and dy/ds of level lines, as s goes from -1 at the bottom to 1 at the top.

        Lines crowd at the ends of a curved slab, which keeps x smooth in s where a curve runs level.
        """
        is_curved, half = self.is_curved[slab], (self.top - self.bottom)[slab] / 2
        y = self.bottom[slab] + half * (1 + np.where(is_curved, np.sin(np.pi / 2 * s), s))
        slope = half * np.where(is_curved, np.pi / 2 * np.cos(np.pi / 2 * s), 1)
        return _x_at(self.left[slab], y), _x_at(self.right[slab], y), y, slope


def _x_at(curves: np.ndarray, y: np.ndarray) -> np.ndarray:
    curves, ones = series.trimmed(curves), np.ones(len(y))
    height = curves.imag.copy()
    height[:, 0] -= y
    low, high = series.ends(height)
    s = np.where(low >= 0, -1.0, 1.0)
    k = np.flatnonzero((low < 0) & (high > 0))
    s[k] = series.root(height[k], -ones[k], ones[k])
    return series.at(curves.real, s)


def _slabs(panels: Panels) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    curves = series.from_panels(panels.coefficients)
    curve, low, high = series.stretches(len(curves), *series.turning_points(curves.imag))
    start, end = joined_ends(panels)  # shared exactly, so that every level line meets an even number of parts
    first = np.where(low == -1, start[curve], series.at(curves[curve], low)).imag
    last = np.where(high == 1, end[curve], np.roll(first, -1) * 1j).imag
    rises = last > first
    parts = series.restricted(curves[curve], np.where(rises, low, high), np.where(rises, high, low))

    levels = np.unique(first)
    below, above = np.searchsorted(levels, np.sort([first, last], axis=0))
    counts = above - below
    part = np.repeat(np.arange(len(parts)), counts)
    band = np.arange(len(part)) - np.repeat(np.cumsum(counts) - counts - below, counts)
    order = np.lexsort((rises[part], _x_at(parts[part], (levels[band] + levels[band + 1]) / 2), band))
    # The domain is on a curve's left, so the k-th part that falls and the k-th that rises bound the k-th stretch.
    falling, rising = order[~rises[part[order]]], order[rises[part[order]]]
    left, right, band = part[falling], part[rising], band[falling]

    order = np.lexsort((band, right, left))
    left, right, band = left[order], right[order], band[order]
    opens = np.flatnonzero(np.append(True, (np.diff(left) != 0) | (np.diff(right) != 0) | (np.diff(band) != 1)))
    closes = np.append(opens[1:], len(band)) - 1
    return parts[left[opens]], parts[right[opens]], levels[band[opens]], levels[band[closes] + 1]


def _tiles(panels: Panels) -> list[Panels]:
    count = len(panels.coefficients)
    if count <= MOST_PANELS:
        return [panels]
    box = np.reshape(bounds(panels), (2, 2)).T
    box += np.ptp(box, axis=0).max() * np.array([[-1], [1]])
    for axis in np.argsort(-np.ptp(box, axis=0)):
        lower, upper = box.copy(), box.copy()
        lower[1, axis] = upper[0, axis] = np.median(panels.coefficients[:, axis, 0])
        halves = [overlay.combined(panels, "&", Rectangle(*corners)._panels) for corners in (lower, upper)]
        if all(half is not None and len(half.coefficients) < 0.8 * count for half in halves):  # not so across a comb
            return [tile for half in halves if half is not None for tile in _tiles(half)]
    return [panels]
