"""The boundary conditions at points of the wall."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ..grid.wall import Wall, bins
from ..problem.problem import Problem
from ..support import kernels
from ..support.records import joined
from .data import a_at
from .sides import Sides


class WallConditions:
    """slope ∂u/∂n + level u = given at each wall point, in grid units and scaled so that slope + |level| = 1."""

    def __init__(self, problem: Problem, wall: Wall, wall_points: np.ndarray, singular: np.ndarray) -> None:
        self.wall, self.points, self.singular = wall, wall_points, singular
        sides = Sides.of(problem)
        self.has_flux, self.slope, self.level = sides.has_flux, np.zeros(len(wall_points)), np.ones(len(wall_points))
        self._scale: np.ndarray | None = None
        if self.has_flux:
            alpha = sides.alpha(wall, wall_points)
            is_flux = alpha < np.inf
            self.slope[is_flux], self.level[is_flux] = (
                a_at(problem, wall, wall_points["position"], is_flux) / wall.h,
                alpha[is_flux],
            )
            self._scale = 1 / (self.slope + abs(self.level))
            self.slope *= self._scale
            self.level *= self._scale
        self.is_shared = sides.is_shared[wall.side_of(wall_points)] if sides.has_shared else None
        self.struct = kernels.Struct("conditions", **self._fields())
        if len(singular):
            self.struct.set(singular=singular, singular_bins=bins(singular), largest_radius=singular["radius"].max())

    def with_probes(self, probes: np.ndarray, is_slope: np.ndarray) -> WallConditions:
        """The wall's own points, and then some that stand for u or for ∂u/∂n in formulas."""
        extended, own = copy.copy(self), slice(len(self.wall.points))
        extended.points = joined([self.points[own], probes])
        extended.slope, extended.level = np.append(self.slope[own], is_slope), np.append(self.level[own], ~is_slope)
        is_shared = np.zeros(own.stop, bool) if self.is_shared is None else self.is_shared[own]
        extended.is_shared = np.append(is_shared, np.ones(len(probes), bool))
        extended.struct = self.struct.like(**extended._fields(), probes=len(probes))
        return extended

    def _fields(self) -> dict[str, Any]:
        is_shared = None if self.is_shared is None else self.is_shared.view(np.uint8)
        return {
            "count": len(self.points),
            "points": self.points,
            "slope": self.slope,
            "level": self.level,
            "is_shared": is_shared,
        }

    def given(self, problem: Problem, limits: np.ndarray) -> np.ndarray:
        """`limits` are those of g at the ends of each side, where g itself may give the value of the next."""
        values = Sides.of(problem).g(self.wall, self.points)
        kernels.call(
            "scale_data", wall=self.wall.struct, conditions=self.struct, limits=limits, scale=self._scale, g=values
        )
        return values
