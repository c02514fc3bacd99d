"""The collocation closure: u at a node as a convex combination of nearby nodes, plus nearby boundary data."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import rounded_down
from ..grid.grid import SPLIT
from ..grid.nesting import AROUND, Unresolved, demands
from ..support import kernels
from ..support.records import joined
from .boundary import WallConditions
from .data import FLOW, REACTION, TERMS, Data
from .rows import Rows, Stencils

WIDTH = kernels.constant("LP_ROWS")
WALL_IN_REACH = kernels.constant("WALL_IN_REACH")
FEW_NODES = 2  # in a row that may look only one way
BESIDE = np.mgrid[-8:9:2, -8:9:2].reshape(2, -1).T  # where a finer level is looked for, from a node
CHUNK = 1 << 15  # rows per call, so that Ctrl-C is heard


class Collocated(NamedTuple):
    """See collocation.h."""

    targets: np.ndarray
    weights: np.ndarray
    row_sums: np.ndarray
    moments: np.ndarray
    bounds: np.ndarray
    is_open: np.ndarray


def collocate(
    data: Data, conditions: WallConditions, points: np.ndarray, foot_start: np.ndarray, degrees: np.ndarray
) -> Collocated:
    """Lowers `degrees` where it must."""
    count = len(points)
    found = Collocated(
        targets=np.empty((count, WIDTH), np.int64),
        weights=np.empty((count, WIDTH)),
        row_sums=np.empty(count),
        moments=np.empty((count, TERMS)),
        bounds=np.empty(count),
        is_open=np.empty(count, np.uint8),
    )
    for start in range(0, count, CHUNK):
        part = slice(start, start + CHUNK)
        if not kernels.call(
            "collocate",
            data=data.struct,
            conditions=conditions.struct,
            n=len(points[part]),
            points=points[part],
            foot_start=foot_start[start : start + CHUNK + 1],
            degrees=degrees[part],
            **{name: array[part] for name, array in found._asdict().items()},
        ):
            raise MemoryError
    return found


def source_terms(data: Data, points: np.ndarray, moments: np.ndarray) -> np.ndarray:
    sources = np.empty(len(points))
    kernels.call("source_terms", data=data.struct, n=len(points), points=points, moments=moments, out=sources)
    return sources


class CollocationRows(Rows):
    """Rows exact for local solutions up to degree order + 1 or more, or as high as nonnegative weights allow."""

    def __init__(self, data: Data, nodes: np.ndarray, order: int, singular: np.ndarray) -> None:
        wall = data.grid.wall
        self.nodes, self._points = nodes, data.grid.points(nodes)
        feet, foot_start = wall.feet(self._points, for_rows=True)
        self.conditions = WallConditions(data.problem, wall, joined([wall.points, feet]), singular)
        # A flux row loses one order. One degree more keeps its uneven error below the smooth one of the interior.
        # Rows with room all round, which are there for a joint, take that degree too, as the interior rows nearly do.
        by_wall, has_room = data.grid.depth[nodes] < WALL_IN_REACH, data.grid.room[nodes] >= WALL_IN_REACH
        self.degrees = (order + 1 + (self.conditions.has_flux & by_wall | has_room)).astype(np.uint8)
        found = collocate(data, self.conditions, self._points, foot_start + len(wall.points), self.degrees)
        self.targets, self.weights, self.row_sums, self.moments, self.bounds, self.is_open = found
        targets, weights = self.targets, self.weights
        if not self.degrees.all():
            better = rounded_down(wall.h / 4)
            raise Unresolved(
                f"No equation can be formed at the node {wall.place(self._points[self.degrees.argmin()])}: "
                f"the domain or the data change too much within h = {wall.h:.3g} of it. Try h = {better:g}.",
                better,
                demands(wall.in_space(self._points[self.degrees == 0]), 3 * wall.h, wall.h / 4),
            )
        if self.conditions.has_flux and len(low := np.flatnonzero(self.degrees <= order)):
            _require_no_dead_end(data, nodes[low[self.compressed()[0][low] <= FEW_NODES]])
        to_wall = np.flatnonzero(targets < 0)
        self._rows, self._wall_points, self._weights = (
            to_wall // WIDTH,
            -1 - targets.take(to_wall),
            weights.take(to_wall),
        )
        self.kinds = {"collocation": nodes}
        self.fallbacks = {"lower degree": int(np.count_nonzero(self.degrees < order + 1))}

    def compressed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        to_node = (self.targets >= 0) & (self.weights != 0)
        return np.count_nonzero(to_node, axis=1), self.targets[to_node].astype(np.int32), -self.weights[to_node]

    def stencils(self) -> Stencils:
        return Stencils(self.nodes, self.targets, self.weights, np.ones(len(self.nodes)))

    def rhs(self, data: Data, given: np.ndarray) -> np.ndarray:
        """`given` is the datum at each wall point of `conditions`."""
        sources = source_terms(data, self._points, self.moments)
        return np.bincount(self._rows, self._weights * given[self._wall_points], len(sources)) - sources


def _require_no_dead_end(data: Data, poor: np.ndarray) -> None:
    """`poor` are the nodes whose rows have a lowered degree and few other nodes.

    In a thin part, such a row beside a finer level sees no node beyond itself, and seals the passage. No estimate can
    tell, since all that it sees is smooth. So the finer level must run on.
    """
    grid = data.grid
    is_stiff = (abs(data.samples[REACTION : FLOW.stop, poor]) > 1).any(axis=0)  # there c or b has lowered the degree
    is_beside = (grid.zone_at(grid.points(poor)[:, None] + BESIDE) == SPLIT).any(axis=1)
    if len(ends := poor[is_beside & ~is_stiff & (grid.depth[poor] == 0)]):
        wall = grid.wall
        raise Unresolved(
            f"The domain is too thin near {wall.place(grid.nodes[ends[0]])} for a finer level to end there.",
            wanted=demands(grid.physical_points(ends), AROUND * wall.h, wall.h / 2),
        )
