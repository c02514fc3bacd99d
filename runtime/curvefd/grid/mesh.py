"""Cells that cover a domain up to its true boundary, for plots and exports. The solver never needs them.

A lattice cell that the wall cuts is sliced horizontally, at every end of an arc in it, into trapezoids whose slanted
sides are chords of the wall. That needs no special case for slots, tiny holes, cusps or edges on grid lines.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support import kernels
from ..support.ranges import ranges
from .grid import LEAF, Grid
from .wall import Wall

STRAY = 0.1  # steps by which a point of the mesh may lie beyond the wall, as a chord does
CORNERS = np.array([0, 1, 1 + 1j, 1j])  # points are complex here, so that they sort and compare as one number


class Mesh(NamedTuple):
    """Counter-clockwise cells that meet edge to edge."""

    points: np.ndarray  # (n, 2) in grid units; the grid's nodes come first
    quads: np.ndarray  # (n, 4)
    triangles: np.ndarray  # (n, 3)

    @classmethod
    def joined(cls, meshes: Sequence[Mesh]) -> Mesh:
        starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
        moved = [
            (points, quads + k, triangles + k) for (points, quads, triangles), k in zip(meshes, starts, strict=False)
        ]
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    def all_triangles(self) -> np.ndarray:
        return np.concatenate([self.triangles, self.quads[:, :3], self.quads[:, [0, 2, 3]]])


def cover_all(grids: Sequence[Grid]) -> Mesh:
    """The leaves of all levels, in the units of the base lattice, whose nodes come first. Rims have hanging nodes."""
    meshes = [cover(grids[0])]
    for grid in grids[1:]:
        points, *cells = cover(grid)
        is_used = np.zeros(len(points), bool)
        is_used[cells[0]] = is_used[cells[1]] = True
        number = np.cumsum(is_used) - 1
        meshes.append(Mesh(points[is_used] / grid.wall.scale, number[cells[0]], number[cells[1]]))
    return Mesh.joined(meshes)


def cover(grid: Grid) -> Mesh:
    wall = grid.wall
    arcs = wall.arcs.copy()
    for end in ("start", "end"):
        arcs[end] = _snapped(wall, arcs[end])
    arcs = _split(wall, _split(wall, arcs, 0), 1)
    arcs = arcs[(arcs["start"] != arcs["end"]).any(axis=1)]
    # An arc along a grid line belongs to the cell on its left, where the domain is.
    left = np.sign(arcs["end"] - arcs["start"])[:, ::-1] * [-1, 1]
    middle = (arcs["start"] + arcs["end"]) / 2
    cut = grid.find_cells(np.floor(middle) - ((middle == np.floor(middle)) & (left < 0)))
    is_leaf = np.ones(grid.index.size, bool) if grid.zone is None else grid.zone == LEAF
    if wall.scale == 1:  # on a rank's window, the cells along a cut edge are left out
        is_leaf[: 2 * wall.nx] = is_leaf[-3 * wall.nx :] = False
    is_held = (cut >= 0) & is_leaf[cut]
    arcs, cut = arcs[is_held], cut[is_held]

    is_whole, is_near = grid.holds_centres() & is_leaf, np.zeros(len(is_leaf), bool)
    is_whole[cut] = False
    is_near[grid.find_cells(grid.cell_points(cut)[:, None] + np.mgrid[-1:2, -1:2].reshape(2, -1).T)] = True
    is_near |= grid.cell_depth == 0  # also by a cut cell of another level
    beside, far = (grid.cell_points(np.flatnonzero(is_whole & mask)) for mask in (is_near, ~is_near))
    near = _joined(grid, np.concatenate([_trapezoids(grid, arcs, cut), (beside @ [1, 1j])[:, None] + CORNERS]))
    quads = np.stack([grid.find(far + (int(corner.real), int(corner.imag))) for corner in CORNERS], axis=1)
    return near._replace(quads=np.concatenate([quads, near.quads]))


def _snapped(wall: Wall, coordinates: np.ndarray) -> np.ndarray:
    """Round off the round-off, so that a wall along a grid line leaves no slivers."""
    quantum = 2.0 ** np.ceil(np.log2(4 * wall.tolerance))
    return np.round(coordinates / quantum) * quantum


def _crossings(wall: Wall, arcs: np.ndarray, axis: int, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """s and the other coordinate where each arc reaches its level along an axis."""
    s, other = np.empty((2, len(arcs)))
    kernels.call(
        "cross_arcs",
        wall=wall.struct,
        axis=axis,
        n=len(arcs),
        arcs=arcs,
        levels=np.ascontiguousarray(levels),
        s=s,
        other=other,
    )
    first, last = arcs["start"][:, 1 - axis], arcs["end"][:, 1 - axis]
    other = np.clip(_snapped(wall, other), np.minimum(first, last), np.maximum(first, last))
    return s, np.where(levels == arcs["start"][:, axis], first, np.where(levels == arcs["end"][:, axis], last, other))


def _split(wall: Wall, arcs: np.ndarray, axis: int) -> np.ndarray:
    """Cut arcs at the grid lines across an axis. No arc is longer than 1, so none crosses two."""
    level = np.floor(np.minimum(arcs["start"][:, axis], arcs["end"][:, axis])) + 1
    crosses = level < np.maximum(arcs["start"][:, axis], arcs["end"][:, axis])
    before, after, level = arcs[crosses], arcs[crosses], level[crosses]
    s, other = _crossings(wall, before, axis, level)
    before["end"][:, axis] = after["start"][:, axis] = level
    before["end"][:, 1 - axis] = after["start"][:, 1 - axis] = other
    before["s"][:, 1] = after["s"][:, 0] = s
    return np.concatenate([arcs[~crosses], before, after])


def _trapezoids(grid: Grid, arcs: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """(n, 4) corners of the parts of the domain in the cells that hold the arcs, from the lower left."""
    wall, j = grid.wall, grid.cell_points(cells)[:, 1]
    heights = np.stack([arcs["start"][:, 1], arcs["end"][:, 1], j, j + 1])
    levels, rank = np.unique((cells + 1j * heights).ravel(), return_inverse=True)
    first, last = rank.reshape(4, -1)[:2]
    cell, y = levels.real, levels.imag
    slices = np.flatnonzero(cell[:-1] == cell[1:])  # slice k lies between levels k and k + 1

    # Each slice has edges: the cell's two sides, and the arcs that pass through.
    arc, crossed = ranges(np.minimum(first, last), abs(last - first))
    sides = grid.cell_points(cell[slices].astype(np.int64))[:, 0]
    owner = np.concatenate([slices, crossed, slices])
    low, high = (
        np.concatenate([sides, _crossings(wall, arcs[arc], 1, y[crossed + up])[1], sides + 1]) for up in (0, 1)
    )
    rise = np.concatenate([0 * slices, np.sign(last - first)[arc], 0 * slices])
    order = np.lexsort((low + high, owner))
    left, right = order[:-1], order[1:]
    is_gap = (owner[left] == owner[right]) & (low[left] + high[left] < low[right] + high[right])
    left, right = left[is_gap], right[is_gap]

    bottom, top = 1j * y[owner[left]], 1j * y[owner[left] + 1]
    corners = np.stack([low[left] + bottom, low[right] + bottom, high[right] + top, high[left] + top], axis=1)
    is_inside = (rise[right] > 0) | (rise[left] < 0)
    # At a cusp both faces may lie on one grid line, each in the cell on its left, with nothing between them.
    is_across = (low[right] - low[left] == 1) & (high[right] - high[left] == 1)
    unknown = is_across | ((rise[right] == 0) & (rise[left] == 0))
    is_inside[unknown] = wall.holds(_pairs(corners[unknown].mean(axis=1)))
    return corners[is_inside]


def _joined(grid: Grid, corners: np.ndarray) -> Mesh:
    """Number the corners of trapezoids. One with a neighbour's corner on its side becomes a fan of triangles."""
    by_x, start = np.unique(corners.ravel(), return_inverse=True)
    end = np.roll(start.reshape(-1, 4), -1, axis=1).ravel()
    by_y = np.lexsort((by_x.real, by_x.imag))
    y_rank = np.argsort(by_y)
    # The points on an upright or level edge are consecutive in one of the two orders.
    is_upright, is_level = by_x.real[start] == by_x.real[end], by_x.imag[start] == by_x.imag[end]
    steps = np.where(is_upright, end - start, np.where(is_level, y_rank[end] - y_rank[start], 1))
    edge, along = ranges(np.zeros_like(steps), abs(steps))
    along *= np.sign(steps)[edge]
    rim = np.where(is_level[edge], by_y[y_rank[start[edge]] + along * is_level[edge]], start[edge] + along)
    owner = edge // 4

    i, j = by_x.real.astype(np.int64), by_x.imag.astype(np.int64)
    number = np.where(by_x == i + 1j * j, grid.find(np.stack([i, j], axis=1)), -1)
    extra = by_x[number < 0]
    number[number < 0] = len(grid) + np.arange(len(extra))
    rim = number[rim]

    sizes = np.bincount(owner, minlength=len(corners))
    is_fan = abs(steps).reshape(-1, 4).max(axis=1) > 1
    following = np.arange(1, len(rim) + 1)
    following[np.cumsum(sizes) - 1] -= sizes
    centre = len(grid) + len(extra) + np.cumsum(is_fan) - 1
    fans = np.stack([centre[owner], rim, rim[following]], axis=1)[is_fan[owner]]
    quads, triangles = (rim[((sizes == n) & ~is_fan)[owner]].reshape(-1, n) for n in (4, 3))
    points = np.concatenate([grid.nodes, _pairs(extra), _pairs(corners[is_fan].mean(axis=1))])
    return Mesh(points, quads, np.concatenate([triangles, fans]))


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=1)
