"""Which condition holds on each side, and its data at points of the wall."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..grid.wall import Wall
from ..problem.conditions import Condition
from ..problem.fields import Field
from ..problem.probing.boundary import side_pieces
from ..problem.problem import Problem
from ..support import kernels

Places = tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]  # x, y, t and the normal
SIDE = kernels.record("side")


class Sides:
    """`conditions` are the distinct ones, and `label` says which holds on each side. All arrays are over the sides."""

    def __init__(self, problem: Problem) -> None:
        self._given, panels = problem.conditions, problem.domain.panels
        of_piece = [condition for row in problem.conditions for condition in row]
        numbers = {condition: k for k, condition in enumerate(dict.fromkeys(of_piece))}
        self.conditions, self.label = (
            list(numbers),
            np.array([numbers[own] for own in of_piece])[side_pieces(problem)],
        )
        kinds = [(own.is_flux, own.is_shared, own.alpha is not None) for own in numbers]
        self.has_flux, self.has_shared, _ = map(any, zip(*kinds, strict=True))
        self.is_flux, self.is_shared, self.is_robin = np.array(kinds).T[:, self.label]
        columns = [self.label, panels.side_piece, panels.side_loop, panels.following, self.is_flux, self.is_robin]
        self.records = np.array(columns, np.int64).T.ravel().view(SIDE)

    @staticmethod
    def of(problem: Problem) -> Sides:
        """A solve asks for them many times, so the last ones are kept with the panels."""
        last = (kept := problem.domain.panels.kept).get("sides")
        if last is None or last._given is not problem.conditions:
            last = kept["sides"] = Sides(problem)
        return last

    def g(self, wall: Wall, points: np.ndarray) -> np.ndarray:
        return self._values([own.g for own in self.conditions], wall, points)

    def alpha(self, wall: Wall, points: np.ndarray) -> np.ndarray:
        """0 for Neumann data, and infinite where u is given or is an unknown."""
        return self._values([own.alpha or (0 if own.is_flux else np.inf) for own in self.conditions], wall, points)

    def _values(self, fields: list[Field | float], wall: Wall, points: np.ndarray) -> np.ndarray:
        constants = [own.constant if isinstance(own, Field) else own for own in fields]
        values = np.array(constants, float)[self.label[wall.side_of(points)]]
        if None in constants:
            for k, group, at in self.groups(wall, points, [own is None for own in constants]):
                values[group] = fields[k](*at)  # type: ignore[operator]
        return values

    def groups(
        self, wall: Wall, points: np.ndarray, is_wanted: list[bool]
    ) -> Iterator[tuple[int, np.ndarray | slice, Places]]:
        """The number of each wanted condition, with the points where it holds."""
        groups: list[np.ndarray | slice] = [slice(None)]
        if len(self.conditions) > 1:
            labels = self.label[wall.side_of(points)]
            ends, order = np.bincount(labels, minlength=len(self.conditions)).cumsum(), labels.argsort(kind="stable")
            groups = [order[start:end] for start, end in pairwise([0, *ends.tolist()])]
        x, y = wall.physical(points["position"])
        for k, (condition, group) in enumerate(zip(self.conditions, groups, strict=True)):
            if is_wanted[k]:
                uses_t = condition.g.uses_t or (condition.alpha is not None and condition.alpha.uses_t)
                yield (
                    k,
                    group,
                    (x[group], y[group], wall.parameter(points[group]) if uses_t else None, points["normal"][group]),
                )


def by_condition(
    problem: Problem, wall: Wall, points: np.ndarray
) -> Iterator[tuple[Condition, np.ndarray | slice, Places]]:
    """Each distinct condition, with the wall points where it holds."""
    sides = Sides.of(problem)
    for k, group, at in sides.groups(wall, points, [True] * len(sides.conditions)):
        yield sides.conditions[k], group, at
