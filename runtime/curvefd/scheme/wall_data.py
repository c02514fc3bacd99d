"""The data at the wall points of all levels, when they depend on u or on time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..problem.conditions import Condition
from ..problem.problem import Problem
from ..problem.varying import Bound, Places, Varying, bound, once_per_time
from .boundary import WallConditions
from .mass import wall_starts
from .scheme import Scheme
from .sides import by_condition

NUDGE = 1e-9  # of a panel, from the end of a side into it
OTHER_VALUE = 30.0  # a step at the very end that is so many times the next is the neighbouring side's value


class WallData:
    """A datum is slope ∂u/∂n + level u, as in the scheme's own conditions, which are those of the linear part."""

    def __init__(self, scheme: Scheme, problem: Problem, to_unknown: Callable[[np.ndarray], np.ndarray]) -> None:
        """The scheme has Dirichlet data for u, and the problem for the unknown."""
        self.scheme, self._a, self._has_ratio = scheme, problem.a, isinstance(problem.a, Varying)
        conditions = [level.conditions for level in scheme.levels]
        self.slope, self.level = (
            np.concatenate([getattr(part, name) for part in conditions]) for name in ("slope", "level")
        )
        self.plain = np.concatenate([sampled.given for sampled in scheme.right_side.levels])
        self.is_flux, self.is_coupled = self.slope != 0, np.zeros(len(self.slope), bool)  # coupled: it depends on u
        is_shared = [np.zeros(len(own.points), bool) if own.is_shared is None else own.is_shared for own in conditions]
        self.is_shared = np.concatenate(is_shared)
        self.is_fixed, self.assembled = ~self.is_flux & ~self.is_shared, self.plain.copy()
        self.plain[self.is_fixed] = to_unknown(self.plain[self.is_fixed])
        points = np.concatenate([part.points for part in conditions])
        steps = np.concatenate([np.full(len(part.points), part.wall.h) for part in conditions])
        places = [
            np.concatenate(pair)
            for pair in zip(*(part.wall.physical(part.points["position"]) for part in conditions), strict=True)
        ]
        self.places_inside = places
        if self.is_shared.any():  # a field may jump at the very edge of a part, so it is read a little way in
            self.places_inside = [np.concatenate(pair) for pair in zip(*map(_inside, conditions), strict=True)]
        self.linear_a = scheme.right_side.problem.a(*places)
        self._scale = np.where(self.is_flux, self.slope * steps / self.linear_a, 1)

        self.is_insulated = (self.level == 0) & (self.plain == 0)  # at all times
        self._groups: list[tuple[np.ndarray, Bound, Bound | None]] = []
        for condition, (group, at) in self._by_condition(problem).items():
            varying = [field for field in (condition.g, condition.alpha) if isinstance(field, Varying)]
            is_divided = self._has_ratio and condition.is_flux
            if not varying and not is_divided:
                continue
            alpha = bound(condition.alpha, at)
            if isinstance(condition.g, Varying):
                g = self._within_sides(condition.g, points[group], at)
            else:
                g = _constant(self.plain[group] / self._scale[group])
            is_coupled = is_divided or isinstance(condition.alpha, Varying) or any(field.uses_u for field in varying)
            self.is_coupled[group], self.is_insulated[group] = is_coupled, False
            self._groups.append((group, g, alpha if is_coupled else None))

    def _by_condition(self, problem: Problem) -> dict[Condition, tuple[np.ndarray, Places]]:
        parts = defaultdict(list)
        for start, level in zip(wall_starts(self.scheme) - len(self.scheme), self.scheme.levels, strict=False):
            points = level.conditions.points
            for condition, group, at in by_condition(problem, level.grid.wall, points):
                parts[condition].append((start + np.arange(len(points))[group], *at))
        joined = {}
        for condition, rows in parts.items():
            index, x, y, t, normal = (
                None if column[0] is None else np.concatenate(column) for column in zip(*rows, strict=True)
            )
            assert index is not None and x is not None and y is not None
            joined[condition] = index, (x, y, t, normal)
        return joined

    def _within_sides(self, field: Varying, points: np.ndarray, at: Places) -> Bound:
        """At the very end of a side, g may give the value of the next. Its limit is meant."""
        wall, panels = self.scheme.grid.wall, self.scheme.grid.wall.panels
        end = (points["s"] > 0).astype(int)
        last_panel = panels.side_start[panels.panel_side[points["panel"]] + end] - end
        ends = np.flatnonzero((abs(points["s"]) == 1) & (points["panel"] == last_panel))
        s = np.outer([1 - NUDGE, 1 - 2 * NUDGE], points["s"][ends]).ravel()
        moved = wall.points_at(np.tile(points["panel"][ends], 2).astype(np.int64), s)[0]
        extra = (*wall.physical(moved["position"]), wall.parameter(moved) if field.uses_t else None, moved["normal"])
        x, y, t, normal = (
            None if old is None or new is None else np.concatenate([old, new])
            for old, new in zip(at, extra, strict=True)
        )
        assert x is not None and y is not None

        def g(u: np.ndarray, time: float) -> np.ndarray:
            values = field.values((x, y, t, normal), np.concatenate([u, u[ends], u[ends]]), time)
            near, far = values[len(u) :].reshape(2, -1)
            is_off = abs(values[ends] - near) > OTHER_VALUE * abs(near - far)
            values[ends[is_off]] = near[is_off]
            return values[: len(u)]

        return once_per_time(field, g)

    def given(self, values: np.ndarray, time: float, ratio: np.ndarray | None = None) -> np.ndarray:
        """`values` has u at the coupled points, and `ratio` is a over that of the linear part."""
        data = self.plain.copy()
        for group, g, alpha in self._groups:
            u = values[group]
            if alpha is None:
                data[group] = self._scale[group] * g(u, time)
            else:
                flux = (g(u, time) - alpha(u, time) * u) / (1 if ratio is None else ratio[group])
                data[group] = self._scale[group] * flux + self.level[group] * u
        return data


def _inside(conditions: WallConditions) -> tuple[np.ndarray, np.ndarray]:
    wall, points = conditions.wall, conditions.points
    moved = wall.points_at(points["panel"].astype(np.int64), points["s"].clip(NUDGE - 1, 1 - NUDGE))[0]
    return wall.physical(moved["position"] - 2 * wall.tolerance * moved["normal"])


def _constant(values: np.ndarray) -> Bound:
    return lambda u, time: values
