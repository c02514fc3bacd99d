"""The nodes strictly inside a wall, and how deep each one is."""

from __future__ import annotations

import numpy as np

from ..support import kernels
from ..support.communicator import Communicator
from .wall import Wall

DEEP = kernels.constant("DEEP")


class Grid:
    """Nodes are numbered along x first. A node's depth is the half-width of the widest square about it that lies in
    the domain, up to DEEP; it is 0 for the paper's boundary grid points.

    `lines` limits the grid to a window of j. Nodes near a window's cut edge then lack neighbours and are shallow.
    A window answers only for what it owns, and `comm` combines that with the other windows' answers.
    """

    comm = Communicator()
    owned = slice(0, None)  # of the nodes

    def __init__(self, wall: Wall, lines: range | None = None) -> None:
        self.wall, self.lines = wall, range(wall.ny) if lines is None else lines
        nx, ny, first = wall.nx, len(self.lines), self.lines.start
        self.fine = np.zeros((ny, 2, nx, 2), np.uint8)
        depth = np.empty((ny, nx), np.uint8)
        self.line_start = np.empty(ny + 1, np.int64)
        kernels.call(
            "classify",
            wall=wall.struct,
            nx=nx,
            ny=ny,
            first_line=first,
            fine=self.fine,
            depth=depth,
            line_start=self.line_start,
        )
        count = int(self.line_start[-1])
        self.index = np.empty((ny, nx), np.int32)
        self.nodes = np.empty((count, 2), np.int32)
        self.depth = np.empty(count, np.uint8)
        kernels.call(
            "number_nodes",
            nx=nx,
            ny=ny,
            first_line=first,
            fine=self.fine,
            depth=depth,
            line_start=self.line_start,
            index=self.index,
            count=count,
            nodes=self.nodes,
            node_depth=self.depth,
        )
        self.struct = kernels.Struct(
            "grid",
            wall=wall.struct,
            nx=nx,
            ny=ny,
            first_line=first,
            count=count,
            index=self.index,
            depth=depth,
            fine=self.fine,
            nodes=self.nodes,
        )

    def __len__(self) -> int:
        return len(self.nodes)

    def owns(self, points: np.ndarray, margin: int = 0) -> np.ndarray:
        """Whether each point is this window's to answer for, or within `margin` lines of those."""
        return np.ones(len(points), bool)

    def points(self, nodes: np.ndarray | slice) -> np.ndarray:
        """Some nodes as points in grid units."""
        return self.nodes[nodes].astype(float)

    def around(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each point of the wall, the 7 × 7 nodes around it and their distances; −1 and infinity for none."""
        cells = np.rint(points).astype(int)[:, None] + np.mgrid[-3:4, -3:4].reshape(2, -1).T
        lines = np.clip(cells[..., 1] - self.lines.start, 0, len(self.lines) - 1)  # the outermost lines are empty
        nodes = self.index[lines, cells[..., 0]]
        return nodes, np.where(nodes >= 0, np.linalg.norm(cells - points[:, None], axis=2), np.inf)

    def physical_points(self) -> np.ndarray:
        return np.stack(self.wall.physical(self.nodes), axis=1)
