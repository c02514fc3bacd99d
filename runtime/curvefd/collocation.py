"""The collocation closure: u at a node as a convex combination of nearby nodes, plus nearby boundary data."""

from __future__ import annotations

import numpy as np

from . import kernels
from .boundary import SpotConditions
from .data import TERMS, Data
from .errors import ResolutionError, rounded_down
from .rows import Rows

WIDTH = kernels.constant("LP_ROWS")
CHUNK = 1 << 15  # rows per call, so that Ctrl-C is heard


class CollocationRows(Rows):
    """Rows exact for local solutions up to degree order + 1 or more, or as high as nonnegative weights allow."""

    def __init__(self, data: Data, nodes: np.ndarray, order: int, singular: np.ndarray | None = None) -> None:
        wall, count = data.grid.wall, len(nodes)
        self.nodes, self._points = nodes, data.grid.points(nodes)
        feet, foot_start = wall.feet(self._points)
        foot_start += len(wall.spots)
        self.conditions = SpotConditions(data.problem, wall, np.concatenate([wall.spots, feet]), singular)
        targets, weights = np.empty((count, WIDTH), np.int64), np.empty((count, WIDTH))
        self.row_sums, self._moments = np.empty(count), np.empty((count, TERMS))
        self.degrees, self.is_open = np.empty((2, count), np.uint8)
        outputs = targets, weights, self.row_sums, self._moments, self.degrees, self.is_open
        # A flux row loses one order. One degree more keeps its uneven error below the smooth one of the interior.
        degree = order + 1 + self.conditions.has_flux
        for start in range(0, count, CHUNK):
            part = slice(start, start + CHUNK)
            where = len(nodes[part]), self._points[part], foot_start[start : start + CHUNK + 1]
            out = (array[part] for array in outputs)
            if not kernels.call("collocate", data.struct, self.conditions.struct, degree, *where, *out):
                raise MemoryError
        if not self.degrees.all():
            better = rounded_down(wall.h / 4)
            raise ResolutionError(
                f"No equation can be formed at the node {wall.place(self._points[self.degrees.argmin()])}: "
                f"the domain or the data change too much within h = {wall.h:.3g} of it. Try h = {better:g}.",
                better,
            )
        to_node, to_spot = (targets >= 0) & (weights != 0), targets < 0
        self.lengths = to_node.sum(axis=1)
        self.columns, self.values = targets[to_node].astype(np.int32), -weights[to_node]
        self._rows, self._spots, self._weights = np.nonzero(to_spot)[0], -1 - targets[to_spot], weights[to_spot]
        self.kinds = {"collocation": nodes}
        self.fallbacks = {
            "lower degree" if singular is None else "lower degree at singular corners": int(
                np.count_nonzero(self.degrees < order + 1)
            )
        }

    def rhs(self, data: Data, given: np.ndarray) -> np.ndarray:
        """`given` is the datum at each spot of `conditions`."""
        sources = np.empty(len(self.nodes))
        kernels.call("source_terms", data.struct, len(sources), self._points, self._moments, sources)
        return np.bincount(self._rows, self._weights * given[self._spots], len(sources)) - sources
