"""A state of an `Equation` as a solution: its patches solve the linear part, with all the rest as a source."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..problem.derived import derived
from ..problem.fields import Field, as_field
from ..problem.linear_part import frozen
from ..problem.varying import Undefined, Varying
from ..results.flux import WallQuadrature
from ..results.nested import MOST_LENIENCY, Fitted, Nested
from ..results.nodal import NodalFunctions
from ..results.solved import Solved
from ..scheme.data import Data
from ..scheme.mass import NO_WALL, wall_starts
from ..scheme.scheme import RightSide, Scheme
from .equation import Equation


class Snapshot:
    """All that needs a user's function is sampled when it is made."""

    def __init__(
        self,
        equation: Equation,
        state: np.ndarray,
        time: float,
        source: Nested | None,
        level: float,
        known: Nested | None = None,
    ) -> None:
        """`level` is the u of the linear part. A state that solves no equation, as the first, is given as `known`."""
        self.scheme = scheme = equation.scheme
        linear = scheme.right_side.problem
        plain = copy.copy(linear)
        plain.conditions = frozen(equation.problem, level, [time]).conditions
        if source is not None:
            plain.f = derived("the source", np.add, linear.f, as_function(source, "the source"))
        side, data = scheme.right_side_of(plain), np.split(state, wall_starts(scheme)[:-1])[1:]
        levels = [sampled._replace(given=given.copy()) for sampled, given in zip(side.levels, data, strict=True)]
        self.side = dataclasses.replace(side, levels=levels)
        self.u = Fitted(scheme, self.side, state[: equation.count].copy())
        if known is not None:
            self.u = _Known(scheme, self.side, self.u.values, known)
        values = np.append(self.u.values, state[equation.count :][~equation.wall.is_flux])
        self.extremes = float(values.min()), float(values.max())
        try:
            self._measure(equation, time, self.u.nested)
        except Undefined:  # patches overshoot where they do not resolve u
            self._measure(equation, time, Nested(self.u.nested.levels, self.extremes))

    def _measure(self, equation: Equation, time: float, u: Nested) -> None:
        """The true a and conditions, which fluxes need."""
        true = frozen(equation.problem, as_function(u, "u"), [time])
        self.wall, self._with_a = WallQuadrature(true, self.scheme.grids), None
        if isinstance(equation.problem.a, Varying):
            true.f = true.c = as_field(0, "f")
            pairs = zip(self.side.levels, self.scheme.grids, strict=True)
            levels = [sampled._replace(data=Data(true, grid)) for sampled, grid in pairs]
            side = dataclasses.replace(self.side, levels=levels)
            self._with_a = true.a.constant or _Known(self.scheme, side, self.u.values, self.u.nested)

    def answers(self, error: Callable[[], float]) -> Solved:
        wall = self.wall
        return _Solved(self._with_a, self.scheme, self.side.problem, self.u, lambda: wall, error)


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


def as_function(field: Nested, name: str) -> Field:
    return _Read(field, name)


class _Read(Field):
    def __init__(self, field: Nested, name: str) -> None:
        self._field, self.name, self.key = field, name, object()

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self._field.evaluate(self._field.levels[0].grid.wall.scaled(x, y), leniency=MOST_LENIENCY)


def source_functions(functions: NodalFunctions, sources: np.ndarray) -> list[Nested]:
    """From rows of values at the unknowns."""
    fields = np.pad(sources, [(0, 0), (0, wall_starts(functions.scheme)[-1] - sources.shape[1])])
    fitted = functions.fitted(fields, NO_WALL)
    return [functions.nested(values, [level[k] for level in fitted]) for k, values in enumerate(sources)]
