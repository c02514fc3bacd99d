"""A problem whose fields depend on u or on time, made ready for an `Equation`."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..errors import DataError, ResolutionError
from ..grid.wall import Wall
from ..problem.breaks import split_at_breaks
from ..problem.derived import derived
from ..problem.fields import Field, FunctionField, as_field
from ..problem.kirchhoff import Kirchhoff, transformed
from ..problem.linear_part import left_out, linear_part
from ..problem.materials import Materials, as_material, in_frame, isotropic, partitioned, problem_of_part
from ..problem.options import coarse_step
from ..problem.problem import Problem, is_composite
from ..problem.regions import TensorField
from ..problem.varying import Undefined, Varying
from ..results.mapped import Mapped
from ..results.materials import MaterialSolution
from ..results.solved import Solved
from ..scheme.joints import Joints
from ..scheme.sides import by_condition
from ..shapes.panels import Panels, area, bounds
from .pencil import inside_only

MARGIN = 0.5  # of the range at the nodes, by which u may pass it between them and on the wall


class Posed:
    """`level` is a typical value, which `linear` has for u. The matrix is made for that."""

    def __init__(
        self, problem: Problem, initial: Field | None, times: Sequence[float], capacity: Field | None = None
    ) -> None:
        self.step = coarse_step(problem.domain.panels)
        values = _typical_values(problem, initial, self.step)
        self.level, span = float(values.mean()), float(np.ptp(values))
        whole = copy.copy(problem)
        whole.domain = (plain := split_at_breaks(linear_part(problem, self.level, times))).domain
        if not is_composite(problem):
            self.parts = [PosedPart(whole, initial, capacity, self.level, span, times, self.step)]
            self.linear = self.parts[0].linear
            return
        self.parts, materials = [], []
        for part, region in partitioned(whole):
            own = initial, capacity
            if region and capacity:
                own = region.initial or initial, region.capacity or capacity
            own = own[0] and _within(own[0], part.panels), own[1]
            self.parts.append(PosedPart(problem_of_part(whole, part, region), *own, self.level, span, times, self.step))
            materials.append(as_material(plain, part, region, self.parts[-1].linear))
        self.linear = Materials(plain, materials)

    @property
    def as_given(self) -> list[Problem]:
        """Narrow features are to be looked for in these."""
        return [problem for part in self.parts for problem in part.as_given]

    def range_of_u(self, extremes: np.ndarray) -> np.ndarray:
        """From the least and the largest unknown of each part."""
        values = np.array([part.to_u(own) for part, own in zip(self.parts, extremes, strict=True)])
        return np.array([values.min(), values.max()])

    def amplification(self, extremes: np.ndarray) -> float:
        """An error of u over its range, for one of the unknowns over their own range."""
        if all(part.maps is None for part in self.parts):
            return 1.0
        low, high = self.range_of_u(extremes)
        if high - low <= 1e-9 * max(high, -low):
            return 1.0
        least = min(
            part.maps.ratio(part.to_u(np.linspace(own[0], own[1], 65))).min() if part.maps else 1
            for part, own in zip(self.parts, extremes, strict=True)
        )
        return float(np.ptp(extremes) / ((high - low) * least))

    def require_no_jump(self, tol: float) -> None:
        """Next to a jump in g, u takes all values between, and the rows know only an a that stays the same."""
        for part in self.parts:
            if not isinstance(a := part.problem.a, Varying) or not a.uses_u:
                continue
            wall = Wall(part.linear.domain.panels, self.step, (0, 0))
            joints = Joints(part.linear, wall)
            is_shared = np.array([condition.is_shared for row in part.linear.conditions for condition in row])
            is_shared = is_shared if is_shared.any() else np.zeros(len(joints.jumps), bool)
            is_fixed = (joints.softness[:, 1] == 0) & ~is_shared
            sides = np.flatnonzero(joints.jumps & is_fixed & ~is_shared[wall.panels.following])
            places = (*wall.physical(joints.ends["position"][sides, 1]), None, None)
            fixed = part.to_unknown(joints.limits[is_fixed])
            low, high = (a.values(places, limit(fixed, initial=self.level), 0.0) for limit in (np.min, np.max))
            for side in sides[abs(high / low - 1) > tol]:
                raise ResolutionError(
                    f"tol = {tol:g} cannot be reached: g jumps at {wall.place(joints.ends['position'][side, 1])}. "
                    "Beside a jump, a may depend on u only through a factor. Spread the jump out, or give h alone."
                )


class PosedPart:
    """One material. If its a depends on u, its unknown is Kirchhoff's φ.

    `problem` is that for the unknown, in the coordinates of the lattices. All else is in the user's.
    """

    def __init__(
        self,
        given: Problem,
        initial: Field | None,
        capacity: Field | None,
        level: float,
        span: float,
        times: Sequence[float],
        step: float,
    ) -> None:
        _refuse_point_sources(given)
        self.given, self.problem, self.initial, self.capacity, self.maps = given, given, initial, capacity, None
        self.level, self.linear = level, linear_part(given, level, times)
        fields = [*left_out(given, level, times), *(field for field in (initial, capacity) if field and capacity)]
        self.as_given = [self.linear, *(inside_only(given, field) for field in fields)]
        self.frame = given.a.frame if isinstance(given.a, TensorField) else None
        if self.frame is not None:
            self.problem = isotropic(given, self.frame)
        elif isinstance(given.a, Varying) and given.a.uses_u:
            wall, points = wall_points(given.domain.panels, step)
            x, y = wall.physical(points["position"][0] - 4 * wall.tolerance * points["normal"][0])
            self.maps = Kirchhoff(given.a, (float(x), float(y)), level, span or abs(level) or 1.0)
            self.problem = transformed(given, self.maps)
            # The conditions stay those for u, or they would seem to jump from one part to the next.
            self.linear, conditions = linear_part(self.problem, level, times), self.linear.conditions
            self.linear.conditions = conditions

    @property
    def inner_fields(self) -> list[Field]:
        """All that is given inside the part, as plain fields."""
        return [field for problem in self.as_given for field in (problem.a, problem.c, problem.f)]

    @property
    def first(self) -> Field:
        """The unknown at the start, in the coordinates of the lattices."""
        initial = self.initial or as_field(self.level, "initial")
        return derived("initial", self.to_unknown, initial) if self.maps else in_frame(self.frame, initial)

    @property
    def heat(self) -> Field:
        assert self.capacity is not None and self.initial is not None
        return derived("capacity × initial", np.multiply, self.capacity, self.initial)

    def to_unknown(self, u: np.ndarray) -> np.ndarray:
        return u if self.maps is None else self.maps.to_phi(np.ravel(u)).reshape(np.shape(u))[()]

    def to_u(self, values: np.ndarray) -> np.ndarray:
        return values if self.maps is None else self.maps.to_u(values)

    def answers(self, inner: Solved, extremes: np.ndarray) -> Solved | Mapped:
        if self.maps is None:
            return inner
        low, high = extremes
        for end in (low - MARGIN * (high - low), high + MARGIN * (high - low)):
            with suppress(Undefined):  # then the table goes as far as a does
                self.maps.to_u(np.array([end]))
        return Mapped(inner, self.maps.inverse, inner.error)


def _within(field: Field, panels: Panels) -> Field:
    """An earlier solution may jump at an interface, so its own part is asked, if it has this one."""
    if isinstance(field, FunctionField) and isinstance(field.function, MaterialSolution):
        size = np.sqrt(area(panels))
        for part in field.function._parts:
            mine, theirs = [np.append(bounds(own), np.sqrt(area(own))) for own in (panels, part._panels)]
            if np.allclose(mine, theirs, rtol=0, atol=1e-9 * size):
                return as_field(part, field.name)
    return field


def _refuse_point_sources(problem: Problem) -> None:
    for field in (problem.a, problem.f, problem.c) if problem.sources else ():
        if isinstance(field, Varying) and (field.uses_u or field is not problem.f):
            raise DataError(
                f"{field.name} cannot vary with {'u' if field.uses_u else 'time'} beside point sources, where u is "
                "infinite. Spread each source over a small disc in f."
            )


def wall_points(panels: Panels, step: float) -> tuple[Wall, np.ndarray]:
    """All but the ends of sides."""
    wall = Wall(panels, step, (0, 0))
    count = len(panels.coefficients)
    points = np.delete(wall.points, [wall.run_start[:-1], wall.run_start[1:] - 1])
    return wall, points if len(points) else wall.points_at(np.arange(count), np.zeros(count))[0]


def _typical_values(problem: Problem, initial: Field | None, step: float) -> np.ndarray:
    """On the wall: the initial field; or else the Dirichlet data, or else what Robin walls tend to."""
    wall, points = wall_points(problem.domain.panels, step)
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
