"""A rank's part of the grid: an even share of the nodes, in a band of whole grid lines."""

from __future__ import annotations

import numpy as np

from ..grid.grid import Grid, classify, window_of_lines
from ..grid.wall import Wall
from ..problem.options import no_node
from .ranks import Ranks

# Lines kept beyond the owned ones. The data's fits are those of the whole grid from 13 lines inside a cut edge on,
# and patches and the fits of the error estimate look a few lines farther.
HALO = 25
SLAB = 1 << 22  # lattice points classified at a time while counting


class Window(Grid):
    """Local node k is node `offset + k` of the whole grid.

    Rank r owns the nodes from `node_cuts[r]`, and answers for the points nearest to the lines from `line_cuts[r]`.
    """

    comm: Ranks

    def __init__(self, wall: Wall, comm: Ranks) -> None:
        self.comm = comm
        share = range(wall.ny * comm.rank // comm.size, wall.ny * (comm.rank + 1) // comm.size)
        before = np.concatenate([[0], np.cumsum(comm.join(_count_nodes(wall, share)))])  # nodes before each line
        total = int(before[-1])
        if not total:
            raise no_node(wall.panels, wall.h)
        each, spare = divmod(total, comm.size)
        ranks = np.arange(comm.size + 1)
        self.node_cuts = each * ranks + np.minimum(ranks, spare)
        self.line_cuts = np.searchsorted(before, self.node_cuts, "right") - 1
        self.line_cuts[0] = 0
        # A rank with no nodes looks on at the last one, so that no window is empty.
        last_line = np.searchsorted(before, total) - 1
        starts = np.maximum(np.minimum(self.line_cuts[:-1], last_line) - HALO, 0)
        stops = np.minimum(self.line_cuts[1:] + 1 + HALO, wall.ny)
        self._held = np.stack([before[starts + 1], before[stops - 1]], axis=1)  # a window's outermost lines are empty

        self.own_lines = int(self.line_cuts[comm.rank]), int(self.line_cuts[comm.rank + 1])
        super().__init__(wall, range(starts[comm.rank], stops[comm.rank]))
        self.total = total
        self.offset = int(self._held[comm.rank, 0])
        self.owned = slice(*(int(cut) - self.offset for cut in self.node_cuts[comm.rank : comm.rank + 2]))

    def owner(self, points: np.ndarray) -> np.ndarray:
        """The rank that answers for each point, be it outside or not finite."""
        line = np.clip(np.nan_to_num(np.floor(points[:, 1] + 0.5)), 0, self.wall.ny - 1)
        return np.searchsorted(self.line_cuts, line, "right") - 1

    def owns(self, points: np.ndarray, margin: int = 0) -> np.ndarray:
        line = np.floor(points[:, 1] + 0.5)
        return (line >= self.own_lines[0] - margin) & (line < self.own_lines[1] + margin)

    def fill_halo(self, values: np.ndarray) -> None:
        """Copy each rank's owned values to the other windows that hold those nodes."""
        rank, owned = self.comm.rank, np.stack([self.node_cuts[:-1], self.node_cuts[1:]], axis=1)

        def overlaps(own: np.ndarray, others: np.ndarray) -> dict[int, np.ndarray]:
            first, end = (np.clip(others, *own) - self.offset).T
            return {int(r): values[first[r] : end[r]] for r in np.flatnonzero(first < end) if r != rank}

        self.comm.exchange(overlaps(owned[rank], self._held), overlaps(self._held[rank], owned))


def _count_nodes(wall: Wall, lines: range) -> np.ndarray:
    """The number of nodes on each of some lines."""
    counts, step = [np.empty(0, np.int64)], max(SLAB // wall.nx, 16)
    for first in lines[::step]:
        ny = min(step, lines.stop - first) + 2
        counts.append(np.diff(classify(wall, window_of_lines(wall, range(first - 1, first - 1 + ny)))[2])[1:-1])
    return np.concatenate(counts)
