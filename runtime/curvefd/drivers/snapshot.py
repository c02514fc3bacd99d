"""A state of an `Equation` as a solution: its patches solve the linear part, with all the rest as a source."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import Estimate
from ..checks.estimate import Response
from ..problem.derived import derived
from ..problem.fields import Field, as_field
from ..problem.linear_part import frozen, varying_fields
from ..problem.materials import Materials, as_material
from ..problem.varying import Undefined, Varying
from ..results.flux import WallQuadrature
from ..results.materials import SolvedPart
from ..results.nested import Fitted, Nested
from ..results.nodal import NodalFunctions
from ..results.report import Report
from ..results.solution import Solution
from ..results.solved import Solved
from ..scheme.composite import CompositeScheme
from ..scheme.data import Data
from ..scheme.joints import Joints
from ..scheme.junctions import Junctions
from ..scheme.mass import ALL_WALLS, wall_starts
from ..scheme.scheme import RightSide, Scheme
from ..support.progress import announce
from .equation import Equation
from .part_equation import PartEquation, Terms

AT_ONCE = 16  # states that are fitted together


class Moment(NamedTuple):
    time: float  # of its data, which at a jump are those from before
    state: np.ndarray
    rate: np.ndarray | None


class Snapshot:
    """All that needs a user's function is sampled when it is made."""

    def __init__(
        self,
        equation: Equation,
        moment: Moment,
        terms: Sequence[Terms],
        sources: Sequence[Nested | None],
        known: Sequence[Nested] | None = None,
    ) -> None:
        """A state that solves no equation, as the first, is given as `known`."""
        time, state, rate = moment
        self._pencil, self._posed, self._values = equation.pencil, equation.posed, state[: equation.count].copy()
        self.extremes, self._unbalanced = equation.extremes(state), np.zeros(())
        self.parts = [
            _PartSnapshot(part, terms[k].field, time, sources[k], joints, self._posed.level)
            for k, (part, joints) in enumerate(zip(equation.parts, _joints(equation, time), strict=True))
        ]
        for k, (part, own) in enumerate(zip(equation.parts, self.parts, strict=True)):
            if known is not None:
                own.u = _Known(part.scheme, own.side, own.u.values, known[k])
            try:
                own.measure(part, time, own.u.nested)
            except Undefined:  # patches overshoot where they do not resolve u
                own.measure(part, time, Nested(own.u.nested.levels, tuple(self.extremes[k])))
            if part.interface:
                self._unbalanced = self._unbalanced + part.unbalanced(state, terms[k], rate)

    def estimate(self, respond: Response) -> Estimate:
        """Of the unknowns."""
        sides, fits, walls = ([getattr(part, name) for part in self.parts] for name in ("side", "u", "wall"))
        return self._pencil.estimate(sides, self._values, fits, walls, respond, self._unbalanced)

    def solution(self, report: Report, error: Callable[[], float], stated: float | None = None) -> Solution:
        kind = _Solved if isinstance(self._pencil.scheme, Scheme) else _SolvedPart
        parts = zip(self._posed.parts, self.parts, self.extremes, strict=True)
        answers = [posed.answers(own.answers(kind, error), extremes) for posed, own, extremes in parts]
        return self._pencil.solution(answers, report, stated)


def snapshots(equation: Equation, functions: Sequence[NodalFunctions], moments: Sequence[Moment]) -> Iterator[Snapshot]:
    for first in range(0, len(moments), AT_ONCE):
        batch = moments[first : first + AT_ONCE]
        terms = [equation.terms(moment.state, moment.time) for moment in batch]
        sources = [
            _sources(part, functions[k], [(own[k], moment.rate) for own, moment in zip(terms, batch, strict=True)])
            for k, part in enumerate(equation.parts)
        ]
        for moment, own, fitted in zip(batch, terms, zip(*sources, strict=True), strict=True):
            if moment.rate is not None:
                announce(f"fitting the state at time {moment.time:.3g}")
            yield Snapshot(equation, moment, own, fitted)


def _sources(
    part: PartEquation, functions: NodalFunctions, states: list[tuple[Terms, np.ndarray | None]]
) -> Sequence[Nested | None]:
    """All that the linear part leaves out, for each of some states with its rate."""
    found: list[tuple[Any, list[Any]]] = []
    count = len(states)
    if states[0][0].source is not None:
        fields = np.zeros((count, part.rows.length))
        fields[:, part.rows.fed] = [terms.source for terms, _ in states]
        found.append((fields[:, : part.count], functions.fitted(fields, part.rows.walls_of_sources)))
    if rates := [-part.divided(rate, terms) for terms, rate in states if rate is not None]:
        assert part.capacity is not None
        fields = np.array(rates)  # unlike a source, a rate has data on every wall
        found.append(functions.times(part.capacity, fields[:, : part.count], functions.fitted(fields, ALL_WALLS)))
    if not found:
        return [None] * count
    values, levels = found[0]
    for more, polynomials in found[1:]:
        values, levels = values + more, list(map(np.add, levels, polynomials))
    return [functions.nested(values[k], [level[k] for level in levels]) for k in range(count)]


def _joints(equation: Equation, time: float) -> Sequence[Joints | None]:
    """Of several parts, with the limits that their unknowns have at this time. One part finds its own."""
    scheme, posed = equation.pencil.scheme, equation.posed
    if not isinstance(scheme, CompositeScheme):
        return [None]
    linear = posed.linear
    assert isinstance(linear, Materials)
    junctions, found = scheme.junctions, []
    if any(field.uses_time for part in posed.parts for field in varying_fields(part.given)):
        materials = [
            as_material(linear, old.part, old.region, frozen(part.given, posed.level, [time]))
            for old, part in zip(linear.parts, posed.parts, strict=True)
        ]
        junctions = Junctions(materials, scheme.adjacency, [part.grid.wall for part in scheme.parts])
    for k, (part, own) in enumerate(zip(posed.parts, scheme.parts, strict=True)):
        limits = junctions.limits[scheme.adjacency.sides_of(k)].copy()
        is_value = own.joints.is_dirichlet[:, None] & ~np.isnan(limits)
        limits[is_value] = part.to_unknown(limits[is_value])
        found.append(
            Joints(own.right_side.problem, own.grid.wall, limits=limits, junctions=partial(junctions.terms, k))
        )
    return found


class _PartSnapshot:
    def __init__(
        self,
        equation: PartEquation,
        field: np.ndarray,
        time: float,
        source: Nested | None,
        joints: Joints | None,
        level: float,
    ) -> None:
        """`level` is the u of the linear part."""
        self._scheme = scheme = equation.scheme
        plain = copy.copy(linear := scheme.right_side.problem)
        plain.conditions = frozen(equation.problem, level, [time]).conditions
        if source is not None:
            plain.f = derived("the source", np.add, linear.f, as_function(source, "the source"))
        side, data = scheme.right_side_of(plain, joints), np.split(field, wall_starts(scheme)[:-1])[1:]
        levels = [sampled._replace(given=given.copy()) for sampled, given in zip(side.levels, data, strict=True)]
        self.side = dataclasses.replace(side, levels=levels)
        self.u = Fitted(scheme, self.side, field[: equation.count].copy())

    def measure(self, equation: PartEquation, time: float, u: Nested) -> None:
        """The true a and conditions, which fluxes need."""
        true = frozen(equation.problem, as_function(u, "u"), [time])
        self.wall, self._with_a = WallQuadrature(true, self._scheme.grids), None
        if isinstance(equation.problem.a, Varying):
            true.f = true.c = as_field(0, "f")
            pairs = zip(self.side.levels, self._scheme.grids, strict=True)
            levels = [sampled._replace(data=Data(true, grid)) for sampled, grid in pairs]
            side = dataclasses.replace(self.side, levels=levels)
            self._with_a = true.a.constant or _Known(self._scheme, side, self.u.values, self.u.nested)

    def answers(self, kind: type[_Solved], error: Callable[[], float]) -> Solved:
        wall = self.wall
        return kind(self._with_a, self._scheme, self.side.problem, self.u, lambda: wall, error)


class _Known(Fitted):
    def __init__(self, scheme: Scheme, side: RightSide, values: np.ndarray, known: Nested) -> None:
        super().__init__(scheme, side, values)
        self.nested = known


class _Solved(Solved):
    def __init__(self, with_a: float | Fitted | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._with_a = with_a

    @property
    def a(self) -> float | Nested:
        return self._with_a.log_a if isinstance(self._with_a, Fitted) else self._with_a or super().a


class _SolvedPart(_Solved, SolvedPart):
    pass


def as_function(field: Nested, name: str) -> Field:
    return _Read(field, name)


class _Read(Field):
    def __init__(self, field: Nested, name: str) -> None:
        self._field, self.name, self.key = field, name, object()

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self._field.evaluate(self._field.levels[0].grid.wall.scaled(x, y), leniency=1)
