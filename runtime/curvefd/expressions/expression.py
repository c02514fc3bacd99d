"""The expression that the rest of the package sees, and the ways to make one."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ..errors import DataError
from .calculus import differentiate
from .from_sympy import convert, is_sympy
from .graph import Graph, Tape
from .parser import parse_text
from .program import Program


def _operator(build: Callable[[Graph, int, int], int], reflected: bool = False) -> Callable[..., Expression]:
    def method(self: Expression, other: Expression | float) -> Expression:
        graph, arguments = Graph(), self.arguments
        mine = graph.insert(self.tape)
        if isinstance(other, Expression):
            theirs = graph.insert(other.tape)
            arguments += tuple(name for name in other.arguments if name not in arguments)
        elif isinstance(other, numbers.Real):
            theirs = graph.number(other)
        else:
            return NotImplemented
        root = build(graph, theirs, mine) if reflected else build(graph, mine, theirs)
        return Expression(graph.tape(root), arguments)

    return method


class Expression:
    """An immutable formula, called with one array for each of `arguments`.

    `variables` are the arguments that it depends on. `constant` is its value if there are none, or else None.
    """

    def __init__(self, tape: Tape, arguments: tuple[str, ...], text: str | None = None) -> None:
        self.tape, self.arguments, self.text = tape, arguments, text
        self.variables = frozenset([node[1] for node in tape if node[0] == "variable"])
        self.constant: float | None = tape[-1][1] if tape[-1][0] == "number" else None
        self._program: Program | None = None

    def __call__(self, *arrays: Any) -> np.ndarray:
        """A new float64 array of the broadcast shape. Undefined values are NaN or infinite, with no warning."""
        if len(arrays) != len(self.arguments):
            raise TypeError(f"expected arrays for {self.arguments}, but got {len(arrays)}")
        inputs = [np.asarray(array, dtype=np.float64) for array in arrays]
        shape = inputs[0].shape if inputs else ()
        if any(array.shape != shape for array in inputs):
            shape = np.broadcast_shapes(*(array.shape for array in inputs))
            inputs = [np.broadcast_to(array, shape) for array in inputs]
        if self.constant is not None:
            return np.full(shape, self.constant)
        if self._program is None:
            self._program = Program(self.tape, self.arguments)
        out = np.empty(shape)
        self._program.run([array.ravel() for array in inputs], out.reshape(-1))
        return out

    def derivative(self, variable: str) -> Expression:
        graph = Graph()
        return Expression(graph.tape(differentiate(graph, graph.insert(self.tape), variable)), self.arguments)

    __add__ = __radd__ = _operator(Graph.add)
    __mul__ = __rmul__ = _operator(Graph.mul)
    __sub__, __rsub__ = _operator(Graph.sub), _operator(Graph.sub, reflected=True)
    __truediv__, __rtruediv__ = _operator(Graph.div), _operator(Graph.div, reflected=True)
    __pow__, __rpow__ = _operator(Graph.pow), _operator(Graph.pow, reflected=True)

    def __neg__(self) -> Expression:
        return 0 - self

    def __repr__(self) -> str:
        if self.constant is not None:
            return f"{self.constant:.15g}"
        if self.text is not None:
            return repr(self.text if len(self.text) <= 80 else self.text[:77] + "...")
        return f"<expression in {', '.join(sorted(self.variables))}>"


def is_number(source: object) -> bool:
    """True for one real number of Python's or numpy's."""
    if isinstance(source, np.ndarray | np.generic):
        return source.ndim == 0 and source.dtype.kind in "iuf"
    return isinstance(source, float | int | numbers.Real | Decimal) and not isinstance(source, bool)


def parse(
    source: Any, variables: tuple[str, ...], name: str, parameters: Mapping[str, float] | None = None
) -> Expression:
    """Read text, a number or a sympy expression. `name` says in errors what it stands for.

    Text may use the constants in `parameters`. They hide built-in names such as r and e.
    """
    if isinstance(source, str):
        graph = Graph()
        return Expression(graph.tape(parse_text(graph, source, variables, name, parameters or {})), variables, source)
    if is_number(source):
        return Expression((("number", _finite(source, name), -1),), variables)
    if isinstance(source, Expression) and source.variables <= set(variables):
        return Expression(source.tape, variables, source.text)
    if is_sympy(source):
        graph = Graph()
        return Expression(graph.tape(convert(graph, source, variables, name)), variables)
    raise DataError(f"{name} must be a real number or an expression, not {type(source).__name__}.")


def number(source: Any, name: str, parameters: Mapping[str, float] | None = None) -> float:
    """A finite float from a number or from constant text such as "1/60" or "2*pi"."""
    if is_number(source):
        return _finite(source, name)
    value = parse(source, (), name, parameters).constant
    assert value is not None
    return _finite(value, name)


def _finite(source: Any, name: str) -> float:
    try:
        value = float(source)
    except (OverflowError, ValueError):
        raise DataError(f"{name} must be a finite number that fits in double precision.") from None
    if not math.isfinite(value):
        raise DataError(f"{name} must be finite, but is {value}.")
    return value
