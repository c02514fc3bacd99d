"""A sympy expression to graph, by walking its tree."""

from __future__ import annotations

import math
import sys
from functools import reduce
from typing import Any

from ..errors import DataError
from .functions import FUNCTIONS
from .graph import ONE, ZERO, Graph
from .parser import allowed


def is_sympy(source: object) -> bool:
    """True for a sympy object. If sympy was never imported, there can be none."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(source, sympy.Basic)


def convert(graph: Graph, source: Any, variables: tuple[str, ...], name: str) -> int:
    if not (isinstance(source, sys.modules["sympy"].Expr) or source.is_Poly):
        raise DataError(f"{name} must be a formula with a number for its value, not a sympy {type(source).__name__}.")
    try:
        return _walk(graph, source, variables, name)
    except RecursionError:  # inside sympy
        raise DataError(f"The sympy expression for {name} is nested too deeply. Simplify it.") from None


def _walk(graph: Graph, source: Any, variables: tuple[str, ...], name: str) -> int:
    # Keyed by identity, since sympy hashes and compares by recursion. Each entry keeps its object alive.
    found: dict[int, tuple[Any, int]] = {}
    pending: list[tuple[Any, list[Any] | None]] = [(source, None)]
    while pending:
        item, parts = pending.pop()
        if id(item) in found:
            continue
        if parts is None:
            parts = _parts(item)
            pending.append((item, parts))
            pending.extend((part, None) for part in parts)
            continue
        position = _build(graph, item, [found[id(part)][1] for part in parts], variables, name)
        value = graph.values[position]
        if value is not None and not math.isfinite(value):
            raise DataError(f"The sympy expression for {name} has a constant part that is not a finite real number.")
        found[id(item)] = item, position
    return found[id(source)][1]


def _kind(item: Any) -> str:
    """The name of the item's class, which for a user's undefined function must match none of ours."""
    undefined = isinstance(item, sys.modules["sympy"].core.function.AppliedUndef)
    return "the undefined function " * undefined + type(item).__name__


def _parts(item: Any) -> list[Any]:
    kind = _kind(item)
    if kind == "Piecewise":
        return [part for branch in item.args for part in branch.args]
    if kind in ("Poly", "PurePoly"):
        return [item.as_expr()]
    if kind in ("Derivative", "Integral", "Sum", "Product", "Subs", "Limit"):
        done = item.doit()
        return [] if done.has(type(item)) else [done]
    return list(item.args) if kind in FUNCTIONS or kind in _BUILDERS else []


def _differ(g: Graph, a: int, b: int) -> int:
    return g.add(g.apply("less", a, b), g.apply("less", b, a))


def _piecewise(g: Graph, *parts: int) -> int:
    result = g.number(math.nan)  # where no condition holds
    for value, condition in zip(parts[-2::-2], parts[::-2], strict=True):
        result = g.choose(condition, value, result)
    return result


_BUILDERS: dict[str, Any] = {
    "Add": lambda g, *terms: reduce(g.add, terms),
    "Mul": lambda g, *factors: reduce(g.mul, factors),
    "Pow": Graph.pow,
    "Piecewise": _piecewise,
    "StrictLessThan": lambda g, a, b: g.apply("less", a, b),
    "StrictGreaterThan": lambda g, a, b: g.apply("less", b, a),
    "LessThan": lambda g, a, b: g.sub(ONE, g.apply("less", b, a)),
    "GreaterThan": lambda g, a, b: g.sub(ONE, g.apply("less", a, b)),
    "Equality": lambda g, a, b: g.sub(ONE, _differ(g, a, b)),
    "Unequality": _differ,
    "And": lambda g, *conditions: reduce(g.mul, conditions),
    "Or": lambda g, *conditions: g.apply("sign", reduce(g.add, conditions)),
    "Not": lambda g, a: g.sub(ONE, a),
    "ITE": Graph.choose,
    "BooleanTrue": lambda g: ONE,
    "BooleanFalse": lambda g: ZERO,
    "sinc": lambda g, a: g.choose(_differ(g, a, ZERO), g.div(g.apply("sin", a), a), ONE),
    "frac": lambda g, a: g.apply("mod", a, ONE),
    # Every part is real, or has been refused.
    **dict.fromkeys(("re", "conjugate", "UnevaluatedExpr"), lambda g, a: a),
    "im": lambda g, a: ZERO,
}


def _build(graph: Graph, item: Any, parts: list[int], variables: tuple[str, ...], name: str) -> int:
    kind = _kind(item)
    if getattr(item, "is_Symbol", False):
        if item.name not in variables:
            raise DataError(
                f"The sympy expression for {name} has the unknown symbol {item.name!r}. {allowed(variables)} "
                "Give other symbols values with subs."
            )
        return graph.variable(item.name)
    if kind in _BUILDERS:
        return _BUILDERS[kind](graph, *parts)
    if kind in FUNCTIONS:
        return FUNCTIONS[kind][2](graph, *parts)
    if parts:
        return parts[0]
    if getattr(item, "is_number", False):
        try:
            return graph.number(float(item))
        except (TypeError, OverflowError):
            raise DataError(
                f"The sympy expression for {name} has a constant ({kind}) that is not a real number. "
                "Write it in real terms, for example with real symbols and expand(complex=True)."
            ) from None
    raise DataError(
        f"The sympy expression for {name} uses {kind}, which curvefd cannot evaluate. Give a Python function instead."
    )
