"""A problem whose fields depend on u or on time, made ready for an `Equation`."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ..errors import DataError, ResolutionError
from ..grid.wall import Wall
from ..problem.breaks import split_at_breaks
from ..problem.derived import derived
from ..problem.fields import Field
from ..problem.kirchhoff import Kirchhoff, transformed
from ..problem.linear_part import left_out, linear_part
from ..problem.options import coarse_step
from ..problem.problem import Problem
from ..problem.varying import Undefined, Varying
from ..results.mapped import Mapped
from ..results.solved import Answers
from ..scheme.boundary import by_condition
from ..scheme.joints import Joints
from .pencil import inside_only

MARGIN = 0.5  # of the range at the nodes, by which u may pass it between them and on the wall


class Posed:
    """If a depends on u, the unknown of `problem` and of `initial` is Kirchhoff's φ.

    `level` is a typical value, which `linear` has for u. Narrow features are to be looked for in `as_given`.
    """

    def __init__(
        self, problem: Problem, initial: Field | None, times: Sequence[float], capacity: Field | None = None
    ) -> None:
        _refuse_point_sources(problem)
        panels = problem.domain.panels
        wall = Wall(panels, coarse_step(panels), (0, 0))
        points = np.delete(wall.points, [wall.run_start[:-1], wall.run_start[1:] - 1])
        values = _typical_values(problem, initial, wall, points)
        self.level = level = float(values.mean())
        given = split_at_breaks(linear_part(problem, level, times))
        self.as_given = [given, *(inside_only(problem, field) for field in left_out(problem, level, times))]
        self.as_given += [inside_only(problem, field) for field in (initial, capacity) if field and capacity]
        self.problem, self.initial, self.maps = copy.copy(problem), initial, None
        self.problem.domain, self.linear = given.domain, given
        if isinstance(problem.a, Varying) and problem.a.uses_u:
            x, y = wall.physical(points["position"][0])
            self.maps = Kirchhoff(problem.a, (float(x), float(y)), level, float(np.ptp(values)) or abs(level) or 1.0)
            self.problem = transformed(self.problem, self.maps)
            self.linear = linear_part(self.problem, level, times)
            self.initial = initial and derived("initial", self.to_unknown, initial)

    @property
    def inner_fields(self) -> list[Field]:
        """All that is given inside the domain, as plain fields."""
        return [field for problem in self.as_given for field in (problem.a, problem.c, problem.f)]

    def to_unknown(self, u: np.ndarray) -> np.ndarray:
        return u if self.maps is None else self.maps.to_phi(np.ravel(u)).reshape(np.shape(u))[()]

    def to_u(self, values: np.ndarray) -> np.ndarray:
        return values if self.maps is None else self.maps.to_u(values)

    def amplification(self, low: float, high: float) -> float:
        """An error of u over its range, for one of the unknown over its own range, which is given."""
        if self.maps is None or high - low <= 1e-9 * max(high, -low):
            return 1.0
        u = self.maps.to_u(np.linspace(low, high, 65))
        return float((high - low) / (np.ptp(u) * self.maps.ratio(u).min()))

    def answers(self, inner: Answers, error: Callable[[], float]) -> Answers:
        if self.maps is None:
            return inner
        low, high = inner.values.min(), inner.values.max()
        for end in (low - MARGIN * (high - low), high + MARGIN * (high - low)):
            with suppress(Undefined):  # then the table goes as far as a does
                self.maps.to_u(np.array([end]))
        return Mapped(inner, self.maps.inverse, error)

    def require_no_jump(self, tol: float) -> None:
        """Next to a jump in g, u takes all values between, and the rows know only an a that stays the same."""
        if not isinstance(a := self.problem.a, Varying) or not a.uses_u:
            return
        wall = Wall(panels := self.linear.domain.panels, coarse_step(panels), (0, 0))
        joints = Joints(self.linear, wall)
        sides = np.flatnonzero(joints.jumps & (joints.softness[:, 1] == 0))
        places = (*wall.physical(joints.ends["position"][sides, 1]), None, None)
        fixed = joints.limits[joints.softness == 0]
        low, high = (a.values(places, limit(fixed, initial=self.level), 0.0) for limit in (np.min, np.max))
        for side in sides[abs(high / low - 1) > tol]:
            raise ResolutionError(
                f"tol = {tol:g} cannot be reached: g jumps at {wall.place(joints.ends['position'][side, 1])}. Beside "
                "a jump, a may depend on u only through a factor. Spread the jump out, or give h alone."
            )


def _refuse_point_sources(problem: Problem) -> None:
    for field in (problem.a, problem.f, problem.c) if problem.sources else ():
        if isinstance(field, Varying) and (field.uses_u or field is not problem.f):
            raise DataError(
                f"{field.name} cannot vary with {'u' if field.uses_u else 'time'} beside point sources, where u is "
                "infinite. Spread each source over a small disc in f."
            )


def _typical_values(problem: Problem, initial: Field | None, wall: Wall, points: np.ndarray) -> np.ndarray:
    """On the wall: the initial field; or else the Dirichlet data, or else what Robin walls tend to."""
    if initial is not None:
        return initial(*wall.physical(points["position"]))
    values, outside = [np.empty(0)], [np.empty(0)]
    for condition, _, at in by_condition(problem, wall, points):
        if not condition.is_flux:
            values.append(condition.g(*at))
        elif condition.alpha and not isinstance(condition.alpha, Varying) and not isinstance(condition.g, Varying):
            alpha = condition.alpha(*at)
            outside.append(condition.g(*at)[alpha > 0] / alpha[alpha > 0])
    found = np.concatenate(values if len(values) > 1 else outside)
    return found if len(found) else np.zeros(1)
