"""The lattices below the base one. Each has half the step of the last, on some blocks of its cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support import kernels
from .grid import ANCHOR, BAND, BLOCK, HALO, KNOWN, LEAF, Grid, find_cells, window_of
from .nesting import covering
from .wall import RefinedWall, Wall

LEAF_ARC = kernels.record("leaf_arc", s=("s0", "s1"))
WINDOW_HALO = 8  # steps around the blocks in which data are sampled, and rows and fits may look
ABOUT = 3 * (np.indices((3, 3)).reshape(2, -1).T - 1)  # where a block is looked for, from a point of an interface


class RefinedGrid(Grid):
    """Its nodes are all the lattice points of a window. Those in the blocks, rim included, are its members.

    A node's row is made by the coarsest level in which it touches a leaf.
    """

    def __init__(self, coarser: Grid, blocks: np.ndarray, split: np.ndarray | None) -> None:
        self.blocks = blocks
        window = _window_around(blocks)
        arcs = coarser.wall.arcs
        low, high = (2 * limit(arcs["start"], arcs["end"]) for limit in (np.minimum, np.maximum))
        middle = (low + high) / 2  # a doubled arc is shorter than a box is wide
        is_near = (find_cells(window, middle[:, None] + [(-2, -2), (-2, 2), (2, -2), (2, 2)]) >= 0).any(axis=1)
        zone = np.full(window.fields["cells"], HALO, np.uint8)
        kernels.call("mark_zone", window=window, n=len(blocks), blocks=blocks, width=BLOCK, value=LEAF, zone=zone)

        def is_by_blocks(points: np.ndarray) -> np.ndarray:
            return (np.append(zone, HALO)[find_cells(window, points[:, None] + ABOUT)] != HALO).any(axis=1)

        self._number(RefinedWall(coarser.wall, np.flatnonzero(is_near), is_by_blocks), window, zone, split)

        even = np.flatnonzero((self.nodes[:, 0] | self.nodes[:, 1]) & 1 == 0)
        parents = coarser.find(self.nodes[even] >> 1)
        shared, parents = even[parents >= 0], parents[parents >= 0]
        is_taken = coarser.role[parents] >= ANCHOR
        self.role[shared] = np.clip(self.role[shared], KNOWN, np.where(is_taken, ANCHOR, self.role[shared].clip(KNOWN)))
        is_new = self.is_member.copy()
        is_new[shared] = False
        self._unknowns = coarser.total - 1 + np.cumsum(is_new)
        self._unknowns[shared] = coarser.unknowns(parents)
        self.total = coarser.total + int(np.count_nonzero(is_new))

    def unknowns(self, nodes: np.ndarray) -> np.ndarray:
        return self._unknowns[nodes]

    def pick(self, values: np.ndarray) -> np.ndarray:
        return values[self._unknowns]


def nested_grids(wall: Wall, blocks: Sequence[np.ndarray]) -> list[Grid]:
    """The base lattice, and one more for each list of blocks."""
    finer = [*blocks, None]
    grids = [Grid(wall, split=finer[0])]
    for own, split in zip(blocks, finer[1:], strict=True):
        grids.append(RefinedGrid(grids[-1], own, split))
    return grids


def leaf_arcs(grids: Sequence[Grid], is_graded: bool = False) -> np.ndarray:
    """See leaf_arcs.h."""
    wall = grids[0].wall
    count, found = kernels.collect(
        "leaf_arcs",
        sum(len(grid.wall.arcs) for grid in grids) + 6 * len(wall.side_length),
        lambda n: {"arcs": np.empty(n, LEAF_ARC)},
        depth=len(grids),
        grids=kernels.Struct.row("grid", [grid.struct for grid in grids]),
        side_start=wall.panels.side_start if is_graded else None,
        side_length=wall.side_length,
    )
    return found["arcs"][:count]


def _window_around(blocks: np.ndarray) -> kernels.Struct:
    """Squares of BAND cells that hold the blocks and their halo, joined into boxes along x."""
    squares = covering((BLOCK * blocks - WINDOW_HALO) // BAND, (BLOCK * (blocks + 1) + WINDOW_HALO) // BAND)
    first = np.flatnonzero(np.concatenate([[True], (np.diff(squares, axis=0) != (1, 0)).any(axis=1)]))
    counts = np.diff(first, append=len(squares))
    return window_of(BAND * squares[first], BAND * np.stack([counts, np.ones_like(counts)], axis=1))
