"""Point sources. Near each, u is a smoother function plus −strength / (2π a) × log r."""

from __future__ import annotations

import numpy as np

from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.problem import Problem
from ..support import kernels
from .boundary import WallConditions
from .data import Data, girths_on, positive_a
from .rows import Stencils

SINGULAR = kernels.record("singular", position=("x", "y"))
FOR_ROWS, FOR_PATCHES, FOR_CHECKS, FOR_SOURCES = (
    kernels.constant(f"FOR_{name}") for name in ("ROWS", "PATCHES", "CHECKS", "SOURCES")
)
BEYOND_RIM = 13.0  # steps. A rim's rows reach far in, and what they missed of a logarithm would recur on every level


def logarithms(problem: Problem, wall: Wall) -> tuple[np.ndarray, np.ndarray]:
    """The sources' places in grid units, and their factors on log r."""
    if not problem.sources:
        return np.empty((0, 2)), np.empty(0)
    x, y, strengths = np.array([(*source.point, source.strength) for source in problem.sources]).T.copy()
    points = wall.scaled(x, y)
    return points, -strengths / (2 * np.pi * positive_a(problem.a, x, y) * girths_on(problem, wall, points))


def as_functions(grid: Grid, positions: np.ndarray, radius: float, leaves: float) -> np.ndarray:
    """The logarithms in a level's window, as singular functions. `before` has the number of each source."""
    numbers = np.flatnonzero(grid.find_cells(positions * grid.wall.scale) >= 0)
    functions = np.zeros(len(numbers), SINGULAR)
    functions["position"], functions["before"], functions["after"] = positions[numbers] * grid.wall.scale, numbers, -1
    functions["opening"], functions["width"] = np.pi, 2 * grid.wall.round_off
    functions["radius"] = radius if grid.zone is None else max(radius, BEYOND_RIM)
    functions["strength"], functions["leaves"], functions["uses"] = 1, leaves, FOR_PATCHES | FOR_CHECKS | FOR_SOURCES
    return functions


def logarithm_terms(
    data: Data, conditions: WallConditions, amplitudes: np.ndarray, centres: np.ndarray, rows: Stencils, degree: int
) -> np.ndarray:
    """What the sources add to the right sides of some rows."""
    out = np.empty(len(rows.nodes))
    if not kernels.call(
        "logarithm_terms",
        data=data.struct,
        conditions=conditions.struct,
        amplitudes=amplitudes,
        degree=degree,
        n=len(out),
        width=rows.targets.shape[1],
        centres=centres,
        targets=rows.targets,
        weights=rows.weights,
        out=out,
    ):
        raise MemoryError
    return out
