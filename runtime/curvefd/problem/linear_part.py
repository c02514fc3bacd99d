"""Plain problems made from one whose fields depend on u or on time."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection

import numpy as np

from ..expressions import Expression
from .conditions import Condition
from .fields import Field, as_field
from .problem import Problem
from .regions import Region
from .varying import Varying

State = float | Callable[[np.ndarray, np.ndarray], np.ndarray]  # u, as a constant or as a function


def varying_fields(problem: Problem) -> list[Varying]:
    conditions = dict.fromkeys(condition for row in problem.conditions for condition in row)
    owners: list[Problem | Region] = [problem, *problem.regions]
    fields = [field for owner in owners for field in (owner.a, owner.f, owner.c)]
    fields += [field for part in conditions for field in (part.g, part.alpha)]
    return [field for field in fields if isinstance(field, Varying)]


def fixed(field: Field, u: State, times: Collection[float]) -> Field:
    return field.fixed(u, times) if isinstance(field, Varying) else field


def frozen(problem: Problem, u: State, times: Collection[float]) -> Problem:
    """The problem with u and the time put into its fields."""
    plain = _with_conditions(problem, lambda field: fixed(field, u, times))
    plain.a, plain.f, plain.c = (fixed(field, u, times) for field in (problem.a, problem.f, problem.c))
    return plain


def _with_conditions(problem: Problem, change: Callable[[Field], Field]) -> Problem:
    changed, made = copy.copy(problem), dict[Condition, Condition]()
    for condition in dict.fromkeys(condition for row in problem.conditions for condition in row):
        made[condition] = new = copy.copy(condition)
        new.g, new.alpha = change(condition.g), condition.alpha and change(condition.alpha)
    changed.conditions = [[made[condition] for condition in row] for row in problem.conditions]
    return changed


def linear_part(problem: Problem, u: float, times: Collection[float]) -> Problem:
    """The problem that the matrix is made for. All that it leaves out becomes a source, or data on the wall."""
    plain, zero = frozen(problem, u, times), as_field(0, "f")
    plain.f, plain.c = (field if is_linear(problem, field) else zero for field in (problem.f, problem.c))
    return plain


def is_linear(problem: Problem, field: Field) -> bool:
    """Whether f or c stays in the linear part. If a varies, the equation is divided by it, and neither does."""
    return not isinstance(field, Varying) and not isinstance(problem.a, Varying)


def left_out(problem: Problem, u: float, times: Collection[float]) -> list[Field]:
    """f and c at each time, unless the linear part has them. Narrow features are looked for in these."""
    fields = [field for field in (problem.f, problem.c) if not is_linear(problem, field)]
    return [
        fixed(field, u, [time])
        for field in fields
        for time in (times if isinstance(field, Varying) and field.uses_time else [0.0])
    ]


def with_t_for_time(problem: Problem) -> Problem:
    """In a steady problem, a boundary function's last parameter is the curve's t even if it is called time.

    Released programs may count on that. They get a warning.
    """

    def plain(field: Field) -> Field:
        is_t = isinstance(field, Varying) and field.arguments in (("time",), ("x", "y", "time"))
        if isinstance(field, Varying) and is_t and not isinstance(field.source, Expression):
            return as_field(field.source, field.name, boundary=True)
        return field

    return _with_conditions(problem, plain) if varying_fields(problem) else problem
