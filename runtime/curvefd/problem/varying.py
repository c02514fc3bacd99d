"""Fields that depend on the solution or on time."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from types import FunctionType
from typing import Any, NoReturn, TypeAlias

import numpy as np

from ..errors import DataError, place
from ..expressions import Expression, is_sympy, parse
from ..expressions.callables import Caller
from ..expressions.graph import Graph
from .fields import INSIDE, ON_BOUNDARY, ExpressionField, Field, FieldLike, as_field

STATE = ("u", "time")
BY_COUNT = {1: ("u",), 3: ("x", "y", "u"), 4: ("x", "y", "u", "time")}

Places: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray | None]  # x, y, t and the normal
Bound: TypeAlias = Callable[[np.ndarray, float], np.ndarray]  # from u at some places, and the time, to values there


class Nonlinear:
    """A Python function that depends on the solution, for a, f, c or flux data. Text needs no wrapper: just use u.

    Args:
        function: Takes (x, y, u), (u) or (x, y, u, time), or any of those names in any order.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        if not callable(function) or is_sympy(function):
            raise DataError(
                f'Nonlinear takes a function, not {type(function).__name__}. Give text such as "exp(u)" bare.'
            )
        self.function, names = function, _parameters(function)
        is_named = "u" in names and {*names} <= {"x", "y", "t", *STATE}
        if not is_named and (len(names) not in BY_COUNT or names[-1] in ("x", "y")):
            raise DataError(
                f"The function in Nonlinear takes ({', '.join(names)}), not (x, y, u), (u) or (x, y, u, time)."
            )
        self.arguments = names if is_named else BY_COUNT[len(names)]

    def __repr__(self) -> str:
        return f"Nonlinear({_label(self.function, self.arguments)})"


VaryingLike: TypeAlias = FieldLike | Nonlinear


class Undefined(DataError):
    """A field has no usable value for some u."""


class Varying(Field):
    """It has values only once it is told u and the time, so code for plain fields cannot take it by mistake."""

    def __init__(self, source: Expression | Callable[..., Any], arguments: tuple[str, ...], name: str) -> None:
        self.source, self.arguments, self.name = source, arguments, name
        self.uses_u, self.uses_time, self.uses_t = ("u" in arguments, "time" in arguments, "t" in arguments)
        self.uses_normal = "nx" in arguments or "ny" in arguments
        self.key = source.tape if isinstance(source, Expression) else id(source)
        self._caller = None if isinstance(source, Expression) else Caller(source, name)

    def __call__(self, *places: Any, **named: Any) -> NoReturn:
        if self.uses_time:
            raise DataError(f"{self.name} uses time, which has no value here. Only evolve() gives it one.")
        raise DataError(f"{self.name} uses u, which only solve() and evolve() allow, in a, f, c and flux data.")

    _values = __call__

    def __repr__(self) -> str:
        return repr(self.source) if self._caller is None else _label(self.source, self.arguments)

    def values(self, places: Places, u: np.ndarray | float, time: np.ndarray | float) -> np.ndarray:
        x, y, t, normal = places
        if not x.size:
            return np.empty(0)
        known = {"x": x, "y": y, "t": t, "u": u, "time": time}
        known |= {} if normal is None else {"nx": normal[:, 0], "ny": normal[:, 1]}
        arrays = [np.broadcast_to(np.asarray(known[name], float), x.shape) for name in self.arguments]
        try:
            values = self.source(*arrays) if self._caller is None else self._caller(arrays, x, y)
        except DataError as error:
            raise (Undefined if self.uses_u else DataError)(str(error)) from error.__cause__
        if not (is_finite := np.isfinite(values)).all():
            raise self.fault("is not finite", places, u, time, int(is_finite.argmin()))
        return values

    def fault(self, what: str, places: Places, u: np.ndarray | float, time: np.ndarray | float, k: int) -> DataError:
        state = {"u": u, "time": time}
        shown = [
            f"{name} = {np.broadcast_to(state[name], places[0].shape)[k]:.6g}"
            for name in STATE
            if name in self.arguments
        ]
        text = f"{self.name} {what} at {place((places[0][k], places[1][k]))}, where {' and '.join(shown)}."
        return (Undefined if self.uses_u else DataError)(text)

    def fixed(self, u: float | Callable[[np.ndarray, np.ndarray], np.ndarray], times: Collection[float]) -> Field:
        """The plain field for some u and time. Several times give a mean with all the breaks and features of each."""
        times = times if self.uses_time else [0.0]
        shares = 1 + np.sqrt(np.arange(len(times)) + 1.0) % 1  # uneven, so that nothing cancels
        pairs = list(zip((shares / shares.sum()).tolist(), times, strict=True))
        if not isinstance(self.source, Expression) or (self.uses_u and callable(u)):
            return _Fixed(self, u, pairs)
        graph, total = Graph(), 0
        for share, time in pairs:
            node = graph.insert_with(self.source.tape, {"u": 0.0 if callable(u) else u, "time": time})
            total = graph.add(total, graph.mul(graph.number(share), node))
        expression = Expression(graph.tape(total), ON_BOUNDARY if self.uses_t or self.uses_normal else INSIDE)
        if expression.constant is not None and not np.isfinite(expression.constant):
            return _Fixed(self, u, pairs)  # which says where and why
        return ExpressionField(expression, self.name)


class _Fixed(Field):
    def __init__(
        self,
        field: Varying,
        u: float | Callable[[np.ndarray, np.ndarray], np.ndarray],
        times: list[tuple[float, float]],
    ) -> None:
        self._field, self._u, self._times = field, u, times
        self.name, self.key, self.uses_t, self.uses_normal = field.name, object(), field.uses_t, field.uses_normal
        if {*field.arguments} <= {*STATE} and not (field.uses_u and callable(u)):
            self.constant = float(self(np.zeros(1), np.zeros(1))[0])

    def __call__(
        self, x: np.ndarray, y: np.ndarray, t: np.ndarray | None = None, normal: np.ndarray | None = None
    ) -> np.ndarray:
        places = (
            x.ravel(),
            y.ravel(),
            None if t is None else t.ravel(),
            None if normal is None else normal.reshape(-1, 2),
        )
        u = self._u if not callable(self._u) else self._u(*places[:2]) if self._field.uses_u else 0.0
        parts = [share * self._field.values(places, u, time) for share, time in self._times]
        return np.sum(parts, axis=0).reshape(x.shape)

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self(x, y, t)

    def __repr__(self) -> str:
        return repr(self._field)


def as_varying(source: Any, name: str, boundary: bool = False, allowed: tuple[str, ...] = STATE) -> Field:
    """As `as_field`, for a field that may also depend on u or on time."""
    field: Field | None = source if isinstance(source, Varying) else None
    if isinstance(source, Nonlinear):
        field = Varying(source.function, source.arguments, name)
    elif isinstance(source, str | Expression) or is_sympy(source):
        if extra := named_in(source, allowed):
            parsed = parse(source, (*(ON_BOUNDARY if boundary else INSIDE), *extra), name)
            used = tuple(argument for argument in parsed.arguments if argument in parsed.variables)
            source = Expression(parsed.tape, used, parsed.text)
            field = None if parsed.variables.isdisjoint(STATE) else Varying(source, used, name)
    elif callable(source) and not isinstance(source, Field | type):
        names = _parameters(source)
        if "time" in names and {*names} <= {"x", "y", "t", "time"}:
            field = Varying(source, names, name)
        elif "u" in names and {*names} <= {"x", "y", *STATE} and not boundary:
            raise DataError(f"The function for {name} takes u. Wrap it, as in Nonlinear(lambda x, y, u: …).")
    if not isinstance(field, Varying):
        return as_field(source, name, boundary)
    if field.uses_u and "u" not in allowed:
        raise DataError(f"{name} cannot use the solution. For a condition that does, use Neumann or Robin.")
    if (field.uses_t or field.uses_normal) and not boundary:
        raise DataError(f"{name} uses t, which only boundary data may. The time is called time.")
    return field


def named_in(source: Any, names: tuple[str, ...], parameters: Mapping[str, float] | None = None) -> tuple[str, ...]:
    """Those of some variables that a formula mentions. Only these are offered to it, so other messages stay short."""
    if isinstance(source, Expression):
        words = set(source.variables)
    elif is_sympy(source):
        words = {str(symbol) for symbol in getattr(source, "free_symbols", ())}
    else:
        words = set(re.findall(r"[^\W\d]\w*", source)) if isinstance(source, str) else set()
    return tuple(name for name in names if name in words and name not in (parameters or ()))


def bound(field: Field | None, places: Places) -> Bound:
    """A field of either kind at fixed places. None is zero."""
    if isinstance(field, Varying):
        return once_per_time(field, lambda u, time: field.values(places, u, time))
    values = np.zeros(len(places[0])) if field is None else field(*places)
    return lambda u, time: values


def once_per_time(field: Varying, read: Bound) -> Bound:
    """A step's iterations ask for the same time again and again. Callers must not write to the values."""
    latest: dict[float, np.ndarray] = {}

    def kept(u: np.ndarray, time: float) -> np.ndarray:
        if time not in latest:
            latest.clear()
            latest[time] = read(u, time)
        return latest[time]

    return read if field.uses_u else kept


def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of those that are required."""
    if isinstance(function, np.ufunc):
        return ("_",) * function.nin
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except (TypeError, ValueError):
        return ()
    names = tuple(p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty)
    return ("_",) if len(names) == 1 and names[0] == "x" and not isinstance(function, FunctionType) else names


def _label(function: Callable[..., Any], arguments: tuple[str, ...]) -> str:
    return f"<{getattr(function, '__name__', type(function).__name__).strip('<>')}({', '.join(arguments)})>"
