"""Base points on the wall (b* in Han and Sim), and derivatives along the wall from values on it.

Near a base point the wall is taken as a graph over its tangent. The scheme does not depend on the parameter, and
this one exists for every kind of shape.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...grid.grid import Grid
from ...grid.wall import WALL_POINT
from ...problem.problem import Problem
from ...support import kernels
from ..sides import by_condition

DEGREE = 5  # of the kernels' expansions
SAMPLES, VIEW_WIDTH = kernels.constant("WALL_SAMPLES"), kernels.constant("VIEW_WIDTH")
OBSTACLES = {
    "no base point": kernels.constant("BASE_NONE"),
    "near a corner": kernels.constant("BASE_CORNER"),
    "sharp bend": kernels.constant("BASE_BEND"),
    "second wall": kernels.constant("BASE_SECOND_WALL"),
}
ROUGH = 4.0  # an eighth difference is more than this many second differences only at a jump or a kink


@dataclass
class BasePoints:
    """All in grid units."""

    grid: Grid
    nodes: np.ndarray
    samples: np.ndarray  # (nodes, SAMPLES) wall points, with the base point in the middle
    spacing: np.ndarray  # of the wall points, along the tangent

    def __getitem__(self, chosen: np.ndarray) -> BasePoints:
        return BasePoints(self.grid, self.nodes[chosen], self.samples[chosen], self.spacing[chosen])

    @property
    def points(self) -> np.ndarray:
        return self.samples["position"][:, SAMPLES // 2]

    @property
    def inward(self) -> np.ndarray:
        return -self.samples["normal"][:, SAMPLES // 2]

    @property
    def tangent(self) -> np.ndarray:
        """(cos θ, sin θ), with the domain on its left."""
        return self.inward[:, ::-1] * (1, -1)

    @property
    def shift(self) -> np.ndarray:
        """From the base point to its node (s in Han and Sim)."""
        return self.grid.points(self.nodes) - self.points

    @property
    def heights(self) -> np.ndarray:
        """(SAMPLES, nodes): how far the wall lies to the left of its tangent."""
        return np.einsum("nkc,nc->kn", self.samples["position"] - self.points[:, None], self.inward)

    def curve(self) -> np.ndarray:
        """(DEGREE, 2, nodes): the wall's Taylor coefficients from degree 1 on (z_j in Han and Sim)."""
        coefficients = self._differentiate(self.heights)[1:, None] * self.inward.T
        coefficients[0] = self.tangent.T
        return coefficients

    def data(self, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
        """g's Taylor coefficients, (DEGREE + 1, nodes), and where g has none. There only its value is kept."""
        wall_points = self.samples.ravel()
        given = np.empty(len(wall_points))
        for condition, group, at in by_condition(problem, self.grid.wall, wall_points):
            given[group] = condition.g(*at)
        values = given.reshape(-1, SAMPLES).T
        # Dropping the slope is the lesser evil only if the roughness is comparable to it.
        harmless = np.maximum(0.03 * abs(np.diff(values, axis=0)).max(axis=0), 1e-12 * abs(values).max(initial=0))
        is_rough = _is_rough(values, harmless)
        coefficients = self._differentiate(values)
        coefficients[1:, is_rough] = 0
        return coefficients, is_rough

    def _differentiate(self, values: np.ndarray) -> np.ndarray:
        coefficients = kernels.run("wall_derivatives", np.ascontiguousarray(values))[: DEGREE + 1]
        return coefficients / self.spacing ** np.arange(DEGREE + 1)[:, None]


def find_base_points(grid: Grid, nodes: np.ndarray) -> tuple[BasePoints, dict[str, int]]:
    """The base points of those nodes that lie by one smooth wall, and how many of the others meet each obstacle."""
    count = len(nodes)
    outcome = np.empty(count, np.uint8)
    found = BasePoints(grid, nodes, np.zeros((count, SAMPLES), WALL_POINT), np.ones(count))
    kernels.call(
        "base_points",
        wall=grid.wall.struct,
        n=count,
        points=grid.points(nodes),
        outcome=outcome,
        spacing=found.spacing,
        wall_points=found.samples,
    )
    is_found = outcome == kernels.constant("BASE_FOUND")
    is_rough = is_found & _is_rough(found.heights, 1e4 * grid.wall.tolerance)  # a jump in curvature, say
    outcome[is_rough] = OBSTACLES["near a corner"]
    counts = {name: int(np.count_nonzero(outcome == code)) for name, code in OBSTACLES.items()}
    return found[is_found & ~is_rough], counts


def visible_nodes(grid: Grid, nodes: np.ndarray) -> np.ndarray:
    """The numbers of the nodes around each node, at `place_of` their offsets; -1 outside or behind a wall."""
    numbers = np.empty((len(nodes), VIEW_WIDTH, VIEW_WIDTH), np.int32)
    kernels.call("visible_nodes", grid=grid.struct, n=len(nodes), points=grid.points(nodes), numbers=numbers)
    return numbers.reshape(len(nodes), VIEW_WIDTH * VIEW_WIDTH)


def place_of(offsets: np.ndarray) -> np.ndarray:
    return offsets[..., 1] * VIEW_WIDTH + offsets[..., 0] + VIEW_WIDTH * VIEW_WIDTH // 2


def _is_rough(values: np.ndarray, harmless: np.ndarray | float) -> np.ndarray:
    second = np.diff(values, 2, axis=0)
    eighth = abs(np.diff(second, 6, axis=0)[0])
    return (eighth > ROUGH * abs(second).max(axis=0)) & (eighth > harmless)
