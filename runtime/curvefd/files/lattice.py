"""Saved nodes and patches on today's grid, which may classify points or switch to patches otherwise than the writer."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from ..grid.grid import DEEP, Grid
from ..grid.wall import Wall
from ..results.interpolant import Interpolant
from ..results.patches import Patches
from ..scheme.data import TERMS
from ..support import kernels
from .archive import Damaged, require

Arrays = dict[str, np.ndarray]
MISFIT = "its nodes do not fit its boundary"
DEGREE = kernels.constant("DEGREE")


def use_wall_points(wall: Wall, positions: np.ndarray, normals: np.ndarray) -> None:
    """Replace the wall's points, which now serve only as anchors, with the saved ones."""
    require(abs(normals).max(initial=0) < 2, "its anchors' normals are too long")
    feet, start = wall.feet(np.ascontiguousarray(positions))
    require((np.diff(start) > 0).all(), "some of its anchors are neither nodes nor on the boundary")
    # Across a thin layer, the nearest chord may be of the other face.
    owner = np.repeat(np.arange(len(positions)), np.diff(start))
    miss = abs(feet["position"] - positions[owner]).sum(axis=1) + abs(feet["normal"] - normals[owner]).sum(axis=1)
    points = feet[np.lexsort((miss, owner))[start[:-1]]]
    points["position"], points["normal"] = positions, normals
    wall.use_points(points)


def saved_interpolant(
    grid: Grid,
    values: np.ndarray,
    singular: np.ndarray,
    anchors: np.ndarray,
    polynomials: np.ndarray,
    terms: np.ndarray,
) -> Interpolant:
    patches = Patches(padded(polynomials, "patches", TERMS), terms, np.zeros(len(anchors)))
    return Interpolant(grid, values, singular, anchors, Patches(*map(np.ascontiguousarray, patches)))


def padded(array: np.ndarray, name: str, terms: int) -> np.ndarray:
    """Polynomials of a lower degree than today's, with zeros for the higher terms."""
    if array.shape[-1] > terms:
        raise Damaged(f"its {name} have a higher degree than this curvefd can evaluate", "Upgrade curvefd.")
    return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, terms - array.shape[-1])])


def use_nodes(grid: Grid, nodes: np.ndarray, depth: np.ndarray, deep: int) -> None:
    """Replace the grid's nodes with the saved ones. The two may disagree, but only next to the wall."""
    cells = nodes[:, 1].astype(np.int64) * grid.wall.nx + nodes[:, 0]
    require((cells[1:] > cells[:-1]).all(), "its nodes are out of order")
    index, depths = np.full_like(grid.index, -1), grid.cell_depth.reshape(grid.index.shape)
    index.ravel()[cells] = np.arange(len(cells))
    has_square = index >= 0
    require(not depths[has_square != (grid.index >= 0)].any(), MISFIT)
    added = nodes[grid.index.ravel()[cells] < 0].astype(float)
    require(grid.wall.holds(added, 0.01).all(), MISFIT)

    found, depth = depths.ravel()[cells], np.minimum(depth, DEEP)
    require(abs(np.minimum(found, deep).astype(np.int8) - depth.astype(np.int8)).max(initial=0) <= 1, MISFIT)
    room = np.zeros_like(depth)  # half the width of the widest square of nodes about each
    for _ in range(DEEP):
        has_square[1:-1] &= has_square[:-2] & has_square[2:]
        has_square[:, 1:-1] &= has_square[:, :-2] & has_square[:, 2:]
        room += has_square.ravel()[cells]
    require((depth <= room).all(), "its nodes lack their neighbours")
    depths.ravel()[cells] = depth = np.where(depth == deep, np.clip(found, depth, room), depth)

    grid.index, grid.nodes, grid.depth, grid.total = index, nodes, depth, len(nodes)
    grid.survey()


def tensor_patches(grid: Grid, values: np.ndarray, nodes: np.ndarray, deep: int) -> np.ndarray:
    """Patches for nodes that needed none when saved: the polynomial through the square about each, to DEGREE."""
    offsets = np.arange(-deep, deep + 1)
    lagrange = np.zeros((len(offsets), max(len(offsets), DEGREE + 1)))
    for k, offset in enumerate(offsets):
        others = np.delete(offsets, k)
        lagrange[k, : len(offsets)] = polynomial.polyfromroots(others) / np.prod(offset - others, dtype=float)
    i, j = grid.nodes[nodes].T[:, :, None, None]
    squares = values[grid.index[j + offsets[:, None], i + offsets]] - values[nodes, None, None]
    powers = lagrange.T @ squares @ lagrange  # of y, then of x
    powers[:, 0, 0] = values[nodes]
    degree, of_y = np.tril_indices(DEGREE + 1)
    return powers[:, of_y, degree - of_y]
