"""The boundary conditions at points of the wall."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..grid.wall import Wall
from ..problem.conditions import Condition
from ..problem.problem import Problem
from ..support import kernels
from .data import positive_a

Group = tuple[Condition, np.ndarray | slice, tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]]


def by_condition(problem: Problem, wall: Wall, wall_points: np.ndarray) -> Iterator[Group]:
    """Each distinct condition, with the wall points where it holds and their x, y, t and normal."""
    panels = wall.panels
    pieces = zip(panels.side_loop.tolist(), panels.side_piece.tolist(), strict=True)
    of_side = [problem.conditions[loop][piece] for loop, piece in pieces]
    numbers = {condition: k for k, condition in enumerate(dict.fromkeys(of_side))}
    groups: list[np.ndarray | slice] = [slice(None)]
    if len(numbers) > 1:
        labels = np.array([numbers[condition] for condition in of_side])[wall.side_of(wall_points)]
        ends = np.cumsum(np.bincount(labels, minlength=len(numbers)))
        groups = [*np.split(np.argsort(labels, kind="stable"), ends[:-1])]
    x, y = wall.physical(wall_points["position"])
    for condition, group in zip(numbers, groups, strict=True):
        uses_t = condition.g.uses_t or (condition.alpha is not None and condition.alpha.uses_t)
        t = wall.parameter(wall_points[group]) if uses_t else None
        yield condition, group, (x[group], y[group], t, wall_points["normal"][group])


class WallConditions:
    """slope ∂u/∂n + level u = given at each wall point, in grid units and scaled so that slope + |level| = 1."""

    def __init__(
        self, problem: Problem, wall: Wall, wall_points: np.ndarray, singular: np.ndarray | None = None
    ) -> None:
        self.wall, self.points = wall, wall_points
        self.slope, self.level, self._scale = (
            np.zeros(len(wall_points)),
            np.ones(len(wall_points)),
            np.ones(len(wall_points)),
        )
        self.has_flux = any(condition.is_flux for row in problem.conditions for condition in row)
        for condition, group, at in by_condition(problem, wall, wall_points) if self.has_flux else ():
            if condition.is_flux:
                slope = positive_a(problem.a, *at[:2]) / wall.h
                level = 0.0 if condition.alpha is None else condition.alpha(*at)
                scale = self._scale[group] = 1 / (slope + abs(level))
                self.slope[group], self.level[group] = slope * scale, level * scale
        fields = {"count": len(wall_points), "points": wall_points, "slope": self.slope, "level": self.level}
        if singular is not None:
            fields |= {"singular": singular, "singular_bins": wall.bin(singular)}
        self.struct = kernels.Struct("conditions", **fields)

    def given(self, problem: Problem) -> np.ndarray:
        values = np.empty(len(self.points))
        for condition, group, at in by_condition(problem, self.wall, self.points):
            values[group] = condition.g(*at)
        return values * self._scale
