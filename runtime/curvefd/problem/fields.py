"""Coefficients and boundary data in one form, whichever way the user gave them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

import numpy as np

from ..errors import DataError, place
from ..expressions import Expression, is_number, is_sympy, number, parse
from ..expressions.callables import Caller, arguments_of
from .samples import Samples

INSIDE = ("x", "y")  # the variables of a coefficient
ON_BOUNDARY = ("x", "y", "t", "nx", "ny")


class Field:
    """A real function of position and, on a boundary, perhaps of the curve's t and the outward normal."""

    name: str
    key: Hashable  # equal for fields that are known to be the same function
    constant: float | None = None
    uses_t: bool = False
    uses_normal: bool = False
    expression: Expression | None = None
    samples: Samples | None = None

    def __call__(
        self, x: np.ndarray, y: np.ndarray, t: np.ndarray | None = None, normal: np.ndarray | None = None
    ) -> np.ndarray:
        """Finite values at the points, in a new array. `normal` has a last axis of length 2."""
        if self.constant is not None:
            return np.full(x.shape, self.constant)
        if x.size == 0:
            return np.empty(x.shape)
        if x.ndim != 1:
            t, normal = None if t is None else t.ravel(), None if normal is None else normal.reshape(-1, 2)
            return self(x.ravel(), y.ravel(), t, normal).reshape(x.shape)
        if t is None and self.uses_t:
            raise DataError(f"{self.name} uses t, which has no value here. Write it in x and y.")
        if normal is not None and self.uses_normal and self.expression is not None:
            values = self.expression(x, y, x if t is None else t, *normal.T)
        elif self.uses_normal:
            raise DataError(f"{self.name} uses the normal, which has no value here. Write it in x and y.")
        else:
            values = self._values(x, y, x if t is None else t)
        finite = np.isfinite(values)
        if not finite.all():
            k = int(finite.argmin())
            where = place((x[k], y[k])) + (f", t = {t[k]:.6g}" if t is not None and self.uses_t else "")
            raise DataError(
                f"{self.name} is not finite at {where}: it is {values[k]}. Data must be finite up to and on the "
                "boundary; look for a division by zero, an overflow, or a root or logarithm of a negative number."
            )
        return values

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError


# Text is an expression in x and y. A sympy expression will do too.
FieldLike: TypeAlias = float | str | Callable[..., Any] | Samples | Field


class ExpressionField(Field):
    expression: Expression

    def __init__(self, expression: Expression, name: str) -> None:
        self.uses_normal = not expression.variables.isdisjoint(("nx", "ny"))
        if not self.uses_normal and len(expression.arguments) > 3:  # compiled code takes three
            expression = Expression(expression.tape, expression.arguments[:3], expression.text)
        self.expression, self.name, self.key = expression, name, expression.tape
        self.constant, self.uses_t = expression.constant, "t" in expression.variables

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self.expression(*(x, y, t)[: len(self.expression.arguments)])

    def __repr__(self) -> str:
        return repr(self.expression)


class FunctionField(Field):
    def __init__(self, function: Callable[..., Any], arguments: tuple[str, ...], name: str) -> None:
        self.function, self.arguments, self.name = function, arguments, name
        self.uses_t = "t" in arguments
        self._caller = Caller(function, name)

    @property
    def key(self) -> Hashable:  # type: ignore[override]
        # A bound method is a new object each time it is looked up.
        owner, method = getattr(self.function, "__self__", None), getattr(self.function, "__func__", self.function)
        return id(owner), id(method)

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        given = {"x": x, "y": y, "t": t}
        return self._caller([given[argument] for argument in self.arguments], x, y)

    def __repr__(self) -> str:
        label = getattr(self.function, "__name__", type(self.function).__name__).strip("<>")
        return f"<{label}({', '.join(self.arguments)})>"


class SampledField(Field):
    samples: Samples

    def __init__(self, samples: Samples, name: str) -> None:
        self.samples, self.name, self.key = samples, name, samples

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self.samples._evaluate(x, y, self.name)

    def __repr__(self) -> str:
        return repr(self.samples)


def finite(value: object, name: str) -> float:
    """A number or a constant expression."""
    result = number(value, name) if isinstance(value, str) else value
    if not isinstance(result, numbers.Real) or isinstance(result, bool) or not math.isfinite(result):
        raise DataError(f"{name} must be a finite number, not {value!r}.")
    return float(result)


def as_field(source: Any, name: str, boundary: bool = False) -> Field:
    """Make a field of a number, text, a sympy expression, a function or Samples, inside or on the boundary."""
    if isinstance(source, Field):
        if (source.uses_t or source.uses_normal) and not boundary:
            used = "t" if source.uses_t else "the normal"
            raise DataError(f"{name} uses {used}, which only boundary data may. Write it in x and y.")
        return source
    variables = ON_BOUNDARY if boundary else INSIDE
    if isinstance(source, str | Expression) or is_number(source) or is_sympy(source):
        return ExpressionField(parse(source, variables, name), name)
    if isinstance(source, Samples):
        return SampledField(source, name)
    if callable(source) and not isinstance(source, type):
        return FunctionField(source, arguments_of(source, name, boundary), name)
    advice = " For values on a grid, use Samples(x, y, values)." if getattr(source, "ndim", 0) == 2 else ""
    what = "None" if source is None else type(source).__name__
    raise DataError(
        f"{name} must be a real number, an expression, a function of (x, y) or Samples, not {what}.{advice}"
    )
