"""The boundary conditions at points of the wall."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..grid.wall import Wall, bins
from ..problem.conditions import Condition
from ..problem.problem import Problem
from ..shapes.panels import Panels
from ..support import kernels
from ..support.records import joined
from .data import positive_a

Group = tuple[Condition, np.ndarray | slice, tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]]
OTHER_VALUE = 1e-10  # of the largest g: a limit is known no better


def side_conditions(problem: Problem, panels: Panels) -> tuple[list[Condition], np.ndarray]:
    """The distinct conditions, and which of them holds on each side."""
    of_piece = [condition for row in problem.conditions for condition in row]
    numbers = {condition: k for k, condition in enumerate(dict.fromkeys(of_piece))}
    if len(numbers) == 1:
        return of_piece[:1], np.zeros(len(panels.side_piece), int)
    first = np.cumsum([0, *map(len, problem.conditions)])
    return list(numbers), np.array(list(map(numbers.get, of_piece)))[first[panels.side_loop] + panels.side_piece]


def by_condition(problem: Problem, wall: Wall, wall_points: np.ndarray) -> Iterator[Group]:
    """Each distinct condition, with the wall points where it holds and their x, y, t and normal."""
    conditions, of_side = side_conditions(problem, wall.panels)
    groups: list[np.ndarray | slice] = [slice(None)]
    if len(conditions) > 1:
        labels = of_side[wall.side_of(wall_points)]
        ends = np.cumsum(np.bincount(labels, minlength=len(conditions)))
        order = labels.argsort(kind="stable")
        groups = [order[start:end] for start, end in pairwise([0, *ends.tolist()])]
    x, y = wall.physical(wall_points["position"])
    for condition, group in zip(conditions, groups, strict=True):
        uses_t = condition.g.uses_t or (condition.alpha is not None and condition.alpha.uses_t)
        t = wall.parameter(wall_points[group]) if uses_t else None
        yield condition, group, (x[group], y[group], t, wall_points["normal"][group])


class WallConditions:
    """slope ∂u/∂n + level u = given at each wall point, in grid units and scaled so that slope + |level| = 1."""

    def __init__(self, problem: Problem, wall: Wall, wall_points: np.ndarray, singular: np.ndarray) -> None:
        self.wall, self.points, self.singular = wall, wall_points, singular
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
        conditions, label = side_conditions(problem, wall.panels)
        self.is_shared: np.ndarray | None = None
        if any(condition.is_shared for condition in conditions):
            self.is_shared = np.array([c.is_shared for c in conditions])[label[wall.side_of(wall_points)]]
        self.struct = self._struct(0)

    def with_probes(self, probes: np.ndarray, is_slope: np.ndarray) -> WallConditions:
        """The wall's own points, and then some that stand for u or for ∂u/∂n in formulas."""
        extended, own = copy.copy(self), slice(len(self.wall.points))
        extended.points = joined([self.points[own], probes])
        extended.slope, extended.level = np.append(self.slope[own], is_slope), np.append(self.level[own], ~is_slope)
        is_shared = np.zeros(own.stop, bool) if self.is_shared is None else self.is_shared[own]
        extended.is_shared = np.append(is_shared, np.ones(len(probes), bool))
        extended.struct = extended._struct(len(probes))
        return extended

    def _struct(self, probes: int) -> kernels.Struct:
        singular, is_shared = self.singular, None if self.is_shared is None else self.is_shared.view(np.uint8)
        fields = {"count": len(self.points), "points": self.points, "slope": self.slope, "level": self.level}
        fields |= {"is_shared": is_shared, "probes": probes}
        if len(singular):
            fields |= {"singular": singular, "singular_bins": bins(singular["position"])}
            fields["largest_radius"] = singular["radius"].max()
        return kernels.Struct("conditions", **fields)

    def given(self, problem: Problem, limits: np.ndarray) -> np.ndarray:
        """`limits` are those of g at the ends of each side, where g itself may give the value of the next."""
        values = np.empty(len(self.points))
        for condition, group, at in by_condition(problem, self.wall, self.points):
            values[group] = condition.g(*at)
        at_end = np.flatnonzero(abs(self.points["s"]) == 1)
        panels, end = self.points["panel"][at_end], (self.points["s"][at_end] > 0).astype(int)
        side = self.wall.panels.panel_side[panels]
        is_off = abs(values[at_end] - limits[side, end]) > OTHER_VALUE * abs(limits).max()
        is_off &= panels == self.wall.panels.side_start[side + end] - end
        values[at_end[is_off]] = limits[side, end][is_off]
        if self.is_shared is not None:
            values[self.is_shared] = 0
        return values * self._scale
