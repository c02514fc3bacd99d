"""The collocation closure: u at a node as a convex combination of nearby nodes, plus nearby boundary data."""

from __future__ import annotations

import numpy as np

from ..errors import rounded_down
from ..grid.nesting import Unresolved, demands
from ..support import kernels
from .boundary import WallConditions
from .data import TERMS, Data
from .rows import Rows, Stencils

WIDTH = kernels.constant("LP_ROWS")
WALL_IN_REACH = 2  # the depth below which a row leans on the wall
CHUNK = 1 << 15  # rows per call, so that Ctrl-C is heard


class CollocationRows(Rows):
    """Rows exact for local solutions up to degree order + 1 or more, or as high as nonnegative weights allow."""

    def __init__(self, data: Data, nodes: np.ndarray, order: int, singular: np.ndarray) -> None:
        wall, count = data.grid.wall, len(nodes)
        self.nodes, self._points = nodes, data.grid.points(nodes)
        feet, foot_start = wall.feet(self._points)
        foot_start += len(wall.points)
        self.conditions = WallConditions(data.problem, wall, np.concatenate([wall.points, feet]), singular)
        targets, weights = self.targets, self.weights = np.empty((count, WIDTH), np.int64), np.empty((count, WIDTH))
        self.row_sums, self.bounds, self._moments = np.empty(count), np.empty(count), np.empty((count, TERMS))
        self.is_open = np.empty(count, np.uint8)
        # A flux row loses one order. One degree more keeps its uneven error below the smooth one of the interior.
        # Rows with room all round, which are there for a joint, take that degree too, as the interior rows nearly do.
        by_wall, has_room = data.grid.depth[nodes] < WALL_IN_REACH, data.grid.room[nodes] >= WALL_IN_REACH
        self.degrees = (order + 1 + (self.conditions.has_flux & by_wall | has_room)).astype(np.uint8)
        for start in range(0, count, CHUNK):
            part = slice(start, start + CHUNK)
            if not kernels.call(
                "collocate",
                data=data.struct,
                conditions=self.conditions.struct,
                n=len(nodes[part]),
                points=self._points[part],
                foot_start=foot_start[start : start + CHUNK + 1],
                targets=targets[part],
                weights=weights[part],
                row_sums=self.row_sums[part],
                moments=self._moments[part],
                bounds=self.bounds[part],
                degrees=self.degrees[part],
                is_open=self.is_open[part],
            ):
                raise MemoryError
        if not self.degrees.all():
            better = rounded_down(wall.h / 4)
            raise Unresolved(
                f"No equation can be formed at the node {wall.place(self._points[self.degrees.argmin()])}: "
                f"the domain or the data change too much within h = {wall.h:.3g} of it. Try h = {better:g}.",
                better,
                demands(data.grid.physical_points(nodes[self.degrees == 0]), 3 * wall.h, wall.h / 4),
            )
        to_node, to_wall = (targets >= 0) & (weights != 0), targets < 0
        self.lengths = to_node.sum(axis=1)
        self.columns, self.values = targets[to_node].astype(np.int32), -weights[to_node]
        self._rows, self._wall_points, self._weights = np.nonzero(to_wall)[0], -1 - targets[to_wall], weights[to_wall]
        self.kinds = {"collocation": nodes}
        self.fallbacks = {"lower degree": int(np.count_nonzero(self.degrees < order + 1))}

    def stencils(self) -> Stencils:
        return Stencils(self.nodes, self.targets, self.weights, np.ones(len(self.nodes)))

    def rhs(self, data: Data, given: np.ndarray) -> np.ndarray:
        """`given` is the datum at each wall point of `conditions`."""
        sources = np.empty(len(self.nodes))
        kernels.call(
            "source_terms", data=data.struct, n=len(sources), points=self._points, moments=self._moments, out=sources
        )
        return np.bincount(self._rows, self._weights * given[self._wall_points], len(sources)) - sources
