"""The velocity b, in any form that a user gives it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from ..errors import DataError
from ..expressions import is_number, is_sympy
from ..expressions.callables import arguments_of, component
from .conditions import is_list
from .fields import INSIDE, Field, FieldLike, FunctionField, as_field
from .samples import Samples

Velocity: TypeAlias = Sequence[FieldLike] | Callable[..., Any] | None


def as_velocity(b: Any) -> tuple[Field, Field] | None:
    if b is None or (is_number(b) and b == 0):
        return None
    if getattr(b, "is_Matrix", False):
        b = list(b)
    if callable(b) and not isinstance(b, Samples | Field) and not is_sympy(b):
        arguments_of(b, "b", boundary=False)
        return FunctionField(component(b, 0), INSIDE, "b"), FunctionField(component(b, 1), INSIDE, "b")
    if not is_list(b) or len(b) != 2:
        raise DataError('b must be a pair of fields, such as b=("-y", "x"), or a function that returns a pair.')
    pair = as_field(b[0], "b[0]"), as_field(b[1], "b[1]")
    return None if pair[0].constant == 0 == pair[1].constant else pair
