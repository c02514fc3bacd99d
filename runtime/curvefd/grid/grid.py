"""The nodes of one lattice strictly inside a wall, and how deep each one is."""

from __future__ import annotations

import numpy as np

from ..support import kernels
from ..support.communicator import Communicator
from .wall import Wall

DEEP, BAND = kernels.constant("DEEP"), kernels.constant("BAND")
HALO, SPLIT, LEAF = (kernels.constant(name) for name in ("HALO", "SPLIT", "LEAF"))
SAMPLED, KNOWN, ANCHOR, OWN = (kernels.constant(name) for name in ("SAMPLED", "KNOWN", "ANCHOR", "OWN"))
BOX = kernels.record("box", corner=("i", "j"), size=("nx", "ny"))
NO_OFFSET = np.zeros((1, 2), np.int64)
BLOCK = kernels.constant("BLOCK")


def window_of(boxes: np.ndarray) -> kernels.Struct:
    """Boxes of one height, laid end to end in one array (see window.h)."""
    _, _, nx, ny, cell = boxes[-1:].view(np.int64).tolist()
    return kernels.Struct("window", box_count=len(boxes), boxes=boxes, lines=ny * len(boxes), cells=cell + nx * ny)


def window_of_lines(wall: Wall, lines: range) -> kernels.Struct:
    return window_of(np.array([0, lines.start, wall.nx, len(lines), 0], np.int64).view(BOX))


def _lattice_points(points: np.ndarray) -> np.ndarray:
    """(n, 2): the lower left point of the cell that holds each."""
    return np.ascontiguousarray(points if points.dtype.kind == "i" else np.floor(points), np.int64).reshape(-1, 2)


def find_cells(window: kernels.Struct, points: np.ndarray) -> np.ndarray:
    """The place in a window's arrays of the cell that holds each point, or −1."""
    flat = _lattice_points(points)
    cells = np.empty(len(flat), np.int64)
    kernels.call("find_cells", window=window, n=len(flat), points=flat, cells=cells)
    return cells.reshape(points.shape[:-1])


def classify(wall: Wall, window: kernels.Struct) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points of the half-step lattice that are inside, each cell's depth, and the nodes before each line."""
    cells, lines = window.fields["cells"], window.fields["lines"]
    fine, depth, line_start = np.zeros(4 * cells, np.uint8), np.empty(cells, np.uint8), np.empty(lines + 1, np.int64)
    kernels.call("classify", wall=wall.struct, window=window, fine=fine, depth=depth, line_start=line_start)
    return fine, depth, line_start


class Grid:
    """The base lattice. Nodes are numbered along x first. A node's depth is the half-width of the widest square about
    it that lies in the domain, up to DEEP; it is 0 for the paper's boundary grid points.

    `split` lists the blocks of the next finer level. Cells that it leaves are leaves, and a node's `room` is its depth
    if all other cells count as wall. grid.h describes zones and roles.

    `lines` limits the grid to a window of j. Nodes near a window's cut edge then lack neighbours and are shallow.
    A window answers only for what it owns, and `comm` combines that with the other windows' answers.
    """

    index: np.ndarray  # (ny, nx): the node at each lattice point, or −1
    fine: np.ndarray  # (ny, 2, nx, 2): 1 at the points of the half-step lattice that are inside
    comm = Communicator()
    owned = slice(0, None)  # of the nodes
    own_lines = -(1 << 62), 1 << 62  # the first, and the one after the last

    def __init__(self, wall: Wall, lines: range | None = None, split: np.ndarray | None = None) -> None:
        self.lines = range(wall.ny) if lines is None else lines
        nx, ny = wall.nx, len(self.lines)
        window = window_of_lines(wall, self.lines)
        self._number(wall, window, None if split is None else np.full(nx * ny, LEAF, np.uint8), split)
        self.index, self.fine = self.index.reshape(ny, nx), self.fine.reshape(ny, 2, nx, 2)
        self.total = len(self)  # the unknowns of this level and the coarser ones

    def _number(self, wall: Wall, window: kernels.Struct, zone: np.ndarray | None, split: np.ndarray | None) -> None:
        self.wall, self.window, self.zone = wall, window, zone
        self.fine, self.cell_depth, line_start = classify(wall, window)
        count = int(line_start[-1])
        self.index = np.empty(len(self.cell_depth), np.int32)
        self.nodes, self.depth = np.empty((count, 2), np.int64), np.empty(count, np.uint8)
        kernels.call(
            "number_nodes",
            window=window,
            fine=self.fine,
            depth=self.cell_depth,
            line_start=line_start,
            index=self.index,
            count=count,
            nodes=self.nodes,
            node_depth=self.depth,
        )
        if zone is not None and split is not None:
            kernels.call(
                "mark_zone", window=window, n=len(split), blocks=split, width=BLOCK // 2, value=SPLIT, zone=zone
            )
        self.survey()

    def survey(self) -> None:
        """Give the nodes their roles."""
        self.room, self.role = self.depth, np.empty(len(self), np.uint8)
        if self.zone is None:
            self.role.fill(OWN)
        else:
            self.depth, self.room = np.empty((2, len(self)), np.uint8)
            cells = {"window": self.window, "zone": self.zone, "depth": self.cell_depth, "index": self.index.ravel()}
            if not kernels.call(
                "give_roles", **cells, n=len(self), node_depth=self.depth, room=self.room, role=self.role
            ):
                raise MemoryError
        self.is_member = np.broadcast_to(True, len(self)) if self.zone is None else self.role != SAMPLED
        self.struct = kernels.Struct(
            "grid",
            wall=self.wall.struct,
            window=self.window,
            count=len(self),
            index=self.index.ravel(),
            depth=self.cell_depth,
            fine=self.fine.ravel(),
            nodes=self.nodes,
            zone=self.zone,
            role=self.role,
            room=self.room,
            own_start=self.own_lines[0],
            own_end=self.own_lines[1],
        )

    def __len__(self) -> int:
        return len(self.nodes)

    def unknowns(self, nodes: np.ndarray) -> np.ndarray:
        """The numbers of some nodes among the unknowns of all levels. Those of the base lattice come first."""
        return nodes

    def pick(self, values: np.ndarray) -> np.ndarray:
        """This level's part of a vector over all unknowns."""
        return values[: len(self)]

    def find_cells(self, points: np.ndarray) -> np.ndarray:
        return find_cells(self.window, points)

    def cell_points(self, cells: np.ndarray) -> np.ndarray:
        """The lattice point at each place in the window's arrays."""
        boxes = self.window.fields["boxes"]
        box = np.searchsorted(boxes["cell"], cells, "right") - 1
        return boxes["corner"][box] + np.stack(
            np.divmod(cells - boxes["cell"][box], boxes["size"][box, 0])[::-1], axis=-1
        )

    def holds_centres(self) -> np.ndarray:
        """Whether the centre of each cell is inside."""
        boxes, fine = self.window.fields["boxes"], self.fine.ravel().view(bool)
        spans = zip(boxes["cell"].tolist(), boxes["size"].tolist(), strict=True)
        return np.concatenate(
            [fine[4 * k : 4 * (k + nx * ny)].reshape(ny, 2, nx, 2)[:, 1, :, 1].ravel() for k, (nx, ny) in spans]
        )

    def find(self, points: np.ndarray) -> np.ndarray:
        """The node at each lattice point, or −1 if u is not known there."""
        return self.beside(_lattice_points(points), NO_OFFSET).reshape(points.shape[:-1])

    def beside(self, points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """(points, offsets): as `find`, at some whole steps from each point."""
        nodes = np.empty((len(points), len(offsets)), np.int32)
        kernels.call(
            "find_nodes",
            grid=self.struct,
            n=len(points),
            points=points,
            count=len(offsets),
            offsets=offsets,
            nodes=nodes,
        )
        return nodes

    def in_discs(self, centres: np.ndarray, radius: float) -> np.ndarray:
        """Marks the nodes within a radius of some points."""
        is_near = np.zeros(len(self), np.uint8)
        kernels.call("mark_discs", grid=self.struct, n=len(centres), centres=centres, radius=radius, is_near=is_near)
        return is_near.view(bool)

    def zone_at(self, points: np.ndarray) -> np.ndarray:
        cells = self.find_cells(points)
        return np.where(cells < 0, HALO, LEAF if self.zone is None else self.zone[cells])

    def is_near(self, points: np.ndarray) -> np.ndarray:
        """Whether each point is in a cell of the level, or within a step of one."""
        if self.zone is None:
            return self.find_cells(points) >= 0
        return (self.zone_at(points[:, None] + [(-1, -1), (-1, 1), (1, -1), (1, 1)]) != HALO).any(axis=1)

    def owns(self, points: np.ndarray, margin: int = 0) -> np.ndarray:
        """Whether each point is this window's to answer for, or within `margin` lines of those."""
        return np.ones(len(points), bool)

    def extremes(self, values: np.ndarray, others: np.ndarray | tuple[()] = ()) -> tuple[float, float]:
        """The highest and the lowest of the owned values and some others, in all windows."""
        parts = values[self.owned], np.asarray(others)
        high, low = max(part.max(initial=-np.inf) for part in parts), min(part.min(initial=np.inf) for part in parts)
        return float(self.comm.max(high)), -float(self.comm.max(-low))

    def points(self, nodes: np.ndarray | slice) -> np.ndarray:
        """Some nodes as points in grid units."""
        return (self.nodes[nodes] if isinstance(nodes, slice) else self.nodes.take(nodes, axis=0)).astype(float)

    def around(self, points: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
        """For each point, the nodes of the square around it and their distances; −1 and infinity for none."""
        line = np.arange(-reach, reach + 1)
        cells = np.rint(points).astype(np.int64)[:, None] + np.stack(
            [line.repeat(len(line)), np.tile(line, len(line))], 1
        )
        nodes, offsets = self.find(cells), cells - points[:, None]
        return nodes, np.where(nodes >= 0, np.sqrt(offsets[..., 0] ** 2 + offsets[..., 1] ** 2), np.inf)

    def physical_points(self, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        return self.wall.in_space(self.nodes[nodes])
