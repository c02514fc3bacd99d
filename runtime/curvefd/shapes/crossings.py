"""Where curves cross or touch.

Curves are cut into arcs that hardly turn. Any two of those are graphs over the line that halves the angle between their
chords, so they meet where one function, the gap between the graphs, is zero. They touch where it has an extreme at
zero, which unlike a double root can be found to round-off.
"""

from __future__ import annotations

import numpy as np

from . import boxes, chebyshev, series

MOST_TURN = 0.25  # radians in one arc; with it, GAP_TERMS terms give the gap to round-off
GAP_TERMS = 24
NEWTON_STEPS = 5  # enough to invert an arc from its chord


def flat_arcs(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The curve, low and high of arcs whose velocity changes by about MOST_TURN at most, in angle and in size."""
    counts = np.ones(len(curves), int)
    bent = np.flatnonzero(curves[:, 2:].any(axis=1))
    velocity, samples = series.derivative(curves[bent]), chebyshev.to_values(curves.shape[1], 17)
    rate = abs(series.derivative(velocity) @ samples / (velocity @ samples)).max(axis=1, initial=0)
    counts[bent] = np.ceil(2 * rate / MOST_TURN).clip(1, 1000)
    curve = np.repeat(np.arange(len(curves)), counts)
    k = np.arange(len(curve)) - np.repeat(np.cumsum(counts) - counts, counts)
    return curve, 2 * k / counts[curve] - 1, 2 * (k + 1) / counts[curve] - 1


def meeting_points(arcs: np.ndarray, split: int, tolerance: float) -> np.ndarray:
    """The complex points at which flat arcs meet, apart from their ends and the stretches that they share.

    Only arcs before `split` are tried against those from it on, unless there are none of those.
    """
    start, end = series.ends(arcs)
    thickness = series.bend(arcs) / 2 + tolerance
    bounds, direction = boxes.around(start, end, thickness), (end - start) / abs(end - start)
    found = [np.empty(0, complex)]
    offset = split if split < len(arcs) else 0
    for b, a in boxes.overlaps(bounds[offset:], bounds[:split]):
        b += offset
        a, b = a[a < b], b[a < b]
        for _ in range(2):  # drop pairs in which one lies wholly to a side of the other
            sides = ((np.array([start[b], end[b]]) - start[a]) / direction[a]).imag
            reach = thickness[a] + thickness[b]
            near = (sides.min(axis=0) <= reach) & (sides.max(axis=0) >= -reach)
            a, b = b[near], a[near]
        axis = direction[a] + direction[b] * np.where((direction[a] / direction[b]).real < 0, -1, 1)
        axis /= abs(axis)
        origin = np.where(abs(arcs[a, 1]) < abs(arcs[b, 1]), arcs[a, 0], arcs[b, 0])
        spans = np.sort(((np.array([[start[a], end[a]], [start[b], end[b]]]) - origin) / axis).real, axis=1)
        low, high = spans[:, 0].max(axis=0), spans[:, 1].min(axis=0)
        is_straight = thickness[a] + thickness[b] == 2 * tolerance
        for group in (is_straight, ~is_straight):
            if len(k := np.flatnonzero(group & (high - low > tolerance / 2))):
                pair = [series.trimmed(arcs[index[k]]) for index in (a, b)]
                for arc in pair:
                    arc[:, 0] -= origin[k]
                    arc /= axis[k, None]
                row, points = _zeros_of_gap(pair[0], pair[1], low[k], high[k], tolerance / 2)
                found.append(origin[k[row]] + axis[k[row]] * points)
    return np.concatenate(found)


def _zeros_of_gap(
    first: np.ndarray, second: np.ndarray, low: np.ndarray, high: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The row and the point of each meeting of two arcs that are graphs over x from low to high."""
    terms = 2 if first.shape[1] == 2 == second.shape[1] else GAP_TERMS
    middle, half = (low + high) / 2, (high - low) / 2
    x = middle[:, None] + half[:, None] * chebyshev.nodes(terms)
    height = _height(first, x)
    gap = chebyshev.fit(_height(second, x) - height)
    apart = np.flatnonzero(abs(gap).sum(axis=1) > tolerance)
    gap = gap[apart]
    row, left, right = series.stretches(len(gap), *series.turning_points(gap))
    before, after = series.at(gap[row], left), series.at(gap[row], right)
    meets_before, meets_after = abs(before) <= tolerance, abs(after) <= tolerance
    crosses = (before * after < 0) & ~meets_before & ~meets_after
    # A touch that runs on to the end of an arc is marked by that end already.
    touches = meets_after & ~meets_before & (right < 1) & ~np.roll(meets_after & (right == 1), -1)
    s = np.append(series.root(gap[row[crosses]], left[crosses], right[crosses]), right[touches])
    row = apart[np.append(row[crosses], row[touches])]
    return row, middle[row] + half[row] * s + 1j * series.at(chebyshev.fit(height[row]), s)


def _height(arcs: np.ndarray, x: np.ndarray) -> np.ndarray:
    """y of arc k at each x[k]."""
    abscissa = arcs.real.copy()
    s = (x - abscissa[:, :1]) / abscissa[:, 1:2]
    if arcs.shape[1] > 2:
        slope = series.derivative(abscissa)
        for _ in range(NEWTON_STEPS):
            s = s.clip(-1, 1)
            s -= (series.at(abscissa, s) - x) / series.at(slope, s)
    return series.at(arcs.imag, s)
