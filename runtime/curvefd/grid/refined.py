"""The lattices below the base one. Each has half the step of the last, on some blocks of its cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support import kernels
from .grid import BLOCK, BOX, HALO, LEAF, Grid, window_of
from .wall import RefinedWall, Wall

LEAF_ARC = kernels.record("leaf_arc", s=("s0", "s1"))


class RefinedGrid(Grid):
    """Its nodes are all the lattice points of a window. Those in the blocks, rim included, are its members."""

    def __init__(self, coarser: Grid, blocks: np.ndarray, split: np.ndarray | None) -> None:
        self.blocks = blocks
        window = window_of(kernels.listed("boxes_around", "boxes", BOX, len(blocks) + 16, n=len(blocks), blocks=blocks))
        zone = np.full(window.fields["cells"], HALO, np.uint8)
        kernels.call("mark_zone", window=window, n=len(blocks), blocks=blocks, width=BLOCK, value=LEAF, zone=zone)
        self._number(RefinedWall(coarser.wall, window, zone), window, zone, split)
        self._unknowns = np.empty(len(self), np.int64)
        self.total = kernels.call(
            "link_nodes",
            coarser=coarser.struct,
            known=coarser._unknowns if isinstance(coarser, RefinedGrid) else None,
            total=coarser.total,
            n=len(self),
            nodes=self.nodes,
            role=self.role,
            unknowns=self._unknowns,
        )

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
    room = sum(len(grid.wall.arcs) for grid in grids) + 6 * len(wall.side_length)
    row = kernels.Struct.row("grid", [grid.struct for grid in grids])
    return kernels.listed("leaf_arcs", "arcs", LEAF_ARC, room, depth=len(grids), grids=row, is_graded=is_graded)
