"""Curves cut wherever they meet, with what lies to the left and to the right of each part."""

from __future__ import annotations

import numpy as np

from . import boxes, series
from .crossings import flat_arcs, meeting_points
from .winding import ray_hits

SAME_EDGE = 4  # tolerances between the middles of parts with the same ends, each of which may have moved by one


class Arrangement:
    """Edges that meet only at their ends. Points within the tolerance are one vertex, and shared stretches one edge.

    Edge k is the part of `curve[k]` from s = `low[k]` to `high[k]`, on the first curve that runs there, and in the
    order of the curves. It goes from vertex `start[k]` to `end[k]`, which index `points`. `left` and `right` hold the
    winding number of each operand on the two sides of each edge. There is one operand, which may cross itself, or
    there are two that do not. With `weights`, each curve counts so many times, and any may cross any other.
    """

    def __init__(
        self, curves: np.ndarray, operand: np.ndarray, tolerance: float, weights: np.ndarray | None = None
    ) -> None:
        self.tolerance = tolerance
        curves = series.trimmed(curves)
        curve, low, high = flat_arcs(curves)
        arcs = series.restricted(curves[curve], low, high)
        arc, first, last, start, end = self._cut(arcs, operand[curve] * (weights is None))
        parts = series.restricted(arcs[arc], first, last)
        same = self._first_alike(parts, start, end)
        edges, edge = np.unique(same, return_inverse=True)
        counts = np.zeros((len(edges), operand.max() + 1), int)
        ways = np.where(start == start[same], 1, -1)
        np.add.at(counts, (edge, operand[curve[arc]]), ways if weights is None else ways * weights[curve[arc]])

        arc, self.start, self.end = arc[edges], start[edges], end[edges]
        self.curve = curve[arc]
        self.low, self.high = ((low[arc] * (1 - s[edges]) + high[arc] * (1 + s[edges])) / 2 for s in (first, last))
        self.shapes = series.with_ends(parts[edges], self.points[self.start], self.points[self.end])
        self.left = self._windings(counts)
        self.right = self.left - counts

    def _cut(
        self, arcs: np.ndarray, operand: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Set `points`. Return the arc, the two values of s and the two vertices of each part between vertices."""
        count, ends = len(arcs), series.ends(arcs)
        long = np.flatnonzero(abs(ends[1] - ends[0]) > self.tolerance / 2)
        meetings = meeting_points(arcs[long], int(np.count_nonzero(operand[long] == 0)), self.tolerance)
        self.points = np.concatenate([np.column_stack(ends).ravel(), meetings])
        vertex = boxes.clusters(self.points, self.tolerance)
        start, end = vertex[: 2 * count : 2], vertex[1 : 2 * count : 2]
        bounds = boxes.around(*ends, series.bend(arcs) / 2 + self.tolerance)[long]
        cuts = [(np.arange(count), np.full(count, -2.0), start), (np.arange(count), np.full(count, 2.0), end)]
        for point, box in boxes.overlaps(boxes.around(self.points, self.points, 0), bounds):
            is_new = (vertex[point] != start[long[box]]) & (vertex[point] != end[long[box]])
            if not is_new.any():
                continue
            point, arc = point[is_new], long[box[is_new]]
            s, distance = series.nearest(arcs[arc], self.points[point])
            is_on = distance <= self.tolerance
            cuts.append((arc[is_on], s[is_on], vertex[point[is_on]]))
        arc, s, vertex = (np.concatenate(column) for column in zip(*cuts, strict=True))
        order = np.lexsort((s, arc))
        arc, s, vertex = arc[order], s[order].clip(-1, 1), vertex[order]
        k = np.flatnonzero((arc[1:] == arc[:-1]) & (vertex[1:] != vertex[:-1]))
        return arc[k], s[k], s[k + 1], vertex[k], vertex[k + 1]

    def _first_alike(self, parts: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """For each part, the first that takes the same way between the same vertices."""
        key = np.minimum(start, end) * len(self.points) + np.maximum(start, end)
        same, unsettled = np.arange(len(parts)), np.arange(len(parts))
        while len(unsettled):
            _, first, group = np.unique(key[unsettled], return_index=True, return_inverse=True)
            leader = unsettled[first[group]]
            unsettled, leader = unsettled[leader != unsettled], leader[leader != unsettled]
            if not len(unsettled):
                break
            middles = series.at(parts[unsettled], np.zeros(len(unsettled)))
            is_alike = series.nearest(parts[leader], middles)[1] <= SAME_EDGE * self.tolerance
            same[unsettled[is_alike]] = leader[is_alike]
            unsettled = unsettled[~is_alike]
        return same

    def _windings(self, counts: np.ndarray) -> np.ndarray:
        """The winding numbers left of each edge. One ray, from the longest edge, serves a run without branches."""
        if not len(counts):
            return counts
        start, end = self.points[self.start], self.points[self.end]
        degree = np.bincount(np.append(self.start, self.end))
        goes_on = (self.start[1:] == self.end[:-1]) & (degree[self.start[1:]] == 2)
        run = np.append(0, np.cumsum(~goes_on))
        order = np.lexsort((-abs(end - start), run))
        asked = order[np.flatnonzero(np.append(True, ~goes_on))]
        chord = (end - start)[asked]
        is_steep = abs(chord.imag) >= abs(chord.real)
        left = np.zeros((len(asked), counts.shape[1]), int)
        for runs, turn in ((np.flatnonzero(is_steep), 1), (np.flatnonzero(~is_steep), -1j)):  # rays leave sideways
            if not len(runs):
                continue
            own, shapes = asked[runs], self.shapes * turn
            middles = series.at(shapes[own], np.zeros(len(own)))
            for ray, edge, crossings, _ in ray_hits(
                shapes, (start * turn, end * turn), middles, self.tolerance / 8, own
            ):
                np.add.at(left, runs[ray], crossings[:, None] * counts[edge])
            left[runs] += counts[own] * ((chord[runs] * turn).imag > 0)[:, None]
        return left[run]
