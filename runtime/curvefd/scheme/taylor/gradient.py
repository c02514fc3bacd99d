"""∇u from the nodal values by the stencils of Han and Sim (their section 5.2), whichever closure gave the values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...grid.grid import Grid
from ...problem.problem import Problem
from ...solvers.matrix import NEIGHBOURS
from ...support import kernels
from ..data import Data
from ..sides import Sides
from .base_points import SAMPLES, BasePoints, find_base_points, place_of, visible_nodes
from .expansion import Expansion
from .polynomials import CHUNK
from .stencils import choose_stencils

AXES = np.array([step for step in NEIGHBOURS if 0 in step])
OFFSETS = {2: AXES, 4: np.array(NEIGHBOURS), 6: np.concatenate([NEIGHBOURS, 2 * AXES])}  # in the kernels' order
MOST_MISS = 0.5  # a base point is left out if its stencil is known to be this far off, relative to the normal slope


class WallData(NamedTuple):
    """The base points where g is smooth Dirichlet data, and its Taylor coefficients there."""

    bases: BasePoints
    g: np.ndarray


def wall_data(problem: Problem, grid: Grid) -> WallData:
    bases, _ = find_base_points(grid, np.flatnonzero(grid.depth == 0))
    g, is_rough = bases.data(problem)
    is_flux = Sides.of(problem).is_flux
    kept = ~is_rough & ~is_flux[grid.wall.side_of(bases.samples[:, SAMPLES // 2])]
    return WallData(bases[kept], g[:, kept])


def stencil_gradient(data: Data, on_wall: WallData, values: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """(n, 2) points and (n, 2) gradients: at interior nodes, and then at base points."""
    parts = at_interior_nodes(data, values, order), at_base_points(data, on_wall, values, order)
    points, gradients = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    wall = data.grid.wall
    return np.stack(wall.physical(points), axis=1), gradients / wall.h


def at_interior_nodes(data: Data, values: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """In grid units, at the nodes whose whole stencil is in sight."""
    grid, offsets = data.grid, OFFSETS[order]
    fits, shallow = grid.depth > 0, np.flatnonzero(grid.depth == 1)
    fits[shallow] = (visible_nodes(grid, shallow)[:, place_of(offsets)] >= 0).all(axis=1)
    nodes = np.flatnonzero(fits)
    points, gradients = grid.points(nodes), np.empty((len(nodes), 2))
    for start in range(0, len(nodes), CHUNK):
        part = slice(start, start + CHUNK)
        centre, (i, j) = values[nodes[part]], grid.nodes[nodes[part]].T
        steps = values[grid.index[j - grid.lines.start + offsets[:, 1:], i + offsets[:, :1]]] - centre
        rows = kernels.run(f"{data.family}_gradient{order}", data.jets(points[part])).reshape(2, -1, len(centre))
        gradients[part] = ((rows[:, :-2] * steps).sum(axis=1) + rows[:, -2] * centre - rows[:, -1]).T
    return points, gradients


def at_base_points(data: Data, on_wall: WallData, values: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """In grid units, where a boundary stencil fits and its series converges."""
    bases, g = on_wall
    stencils = choose_stencils(bases, order)
    fits = stencils.kinds > 0
    bases, stencils, g = bases[fits], stencils[fits], g[:, fits]
    expansion = Expansion(data, bases, stencils, order)
    unknown_part = values[stencils.columns] - expansion.known_part(data, g)
    weights = expansion.slope_weights()
    inward = -2 * (weights * unknown_part).sum(axis=1)
    gradients = g[1, :, None] * bases.tangent + inward[:, None] * bases.inward
    converges = abs(expansion.response(weights) - 1) <= MOST_MISS
    return bases.points[converges], gradients[converges]
