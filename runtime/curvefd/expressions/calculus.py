"""Symbolic differentiation within a graph."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..errors import DataError
from .graph import ONE, ZERO, Graph


def _one_minus_square(g: Graph, a: int) -> int:
    return g.mul(g.sub(ONE, a), g.add(ONE, a))


def _bell(g: Graph, a: int) -> int:
    return g.mul(g.number(2 / math.sqrt(math.pi)), g.apply("exp", g.neg(g.mul(a, a))))


# The slope of w = function(a), from the graph, a and w.
_SLOPES: dict[str, Callable[[Graph, int, int], int]] = {
    "sqrt": lambda g, a, w: g.div(g.number(0.5), w),
    "cbrt": lambda g, a, w: g.div(g.number(1 / 3), g.mul(w, w)),
    "exp": lambda g, a, w: w,
    "expm1": lambda g, a, w: g.apply("exp", a),
    "log": lambda g, a, w: g.div(ONE, a),
    "log1p": lambda g, a, w: g.div(ONE, g.add(ONE, a)),
    "log2": lambda g, a, w: g.div(g.number(1 / math.log(2)), a),
    "log10": lambda g, a, w: g.div(g.number(1 / math.log(10)), a),
    "sin": lambda g, a, w: g.apply("cos", a),
    "cos": lambda g, a, w: g.neg(g.apply("sin", a)),
    "tan": lambda g, a, w: g.add(ONE, g.mul(w, w)),
    "asin": lambda g, a, w: g.div(ONE, g.apply("sqrt", _one_minus_square(g, a))),
    "acos": lambda g, a, w: g.neg(g.div(ONE, g.apply("sqrt", _one_minus_square(g, a)))),
    "atan": lambda g, a, w: g.div(ONE, g.add(ONE, g.mul(a, a))),
    "sinh": lambda g, a, w: g.apply("cosh", a),
    "cosh": lambda g, a, w: g.apply("sinh", a),
    "tanh": lambda g, a, w: _one_minus_square(g, w),
    "asinh": lambda g, a, w: g.div(ONE, g.apply("sqrt", g.add(ONE, g.mul(a, a)))),
    "acosh": lambda g, a, w: g.div(ONE, g.apply("sqrt", g.neg(_one_minus_square(g, a)))),
    "atanh": lambda g, a, w: g.div(ONE, _one_minus_square(g, a)),
    "abs": lambda g, a, w: g.apply("sign", a),
    "erf": lambda g, a, w: _bell(g, a),
    "erfc": lambda g, a, w: g.neg(_bell(g, a)),
}
_STEPS = ("sign", "floor", "ceil", "less")
# The weights of the orders n - 1 and n + 1 in the derivative of order n.
_BESSEL = {"besselj": (0.5, -0.5), "bessely": (0.5, -0.5), "besseli": (0.5, 0.5), "besselk": (-0.5, -0.5)}


def differentiate(g: Graph, root: int, variable: str) -> int:
    """The position of ∂root/∂variable. Jumps count as flat."""
    found = {-1: ZERO}
    for w in g.needed(root):
        kind, a, b = g.nodes[w]
        if kind == "number":
            found[w] = ZERO
        elif kind == "variable":
            found[w] = ONE if a == variable else ZERO
        else:
            da, db = found[a], found[b]
            found[w] = ZERO if da == ZERO == db else _chain_rule(g, kind, w, a, b, da, db)
    return found[root]


def _chain_rule(g: Graph, kind: str, w: int, a: int, b: int, da: int, db: int) -> int:
    if kind == "mul":
        return g.add(g.mul(da, b), g.mul(a, db))
    if kind == "add":
        return g.add(da, db)
    if kind == "sub":
        return g.sub(da, db)
    if kind == "neg":
        return g.neg(da)
    if kind in _SLOPES:
        return g.mul(_SLOPES[kind](g, a, w), da)
    if kind == "div":
        return g.div(g.sub(da, g.mul(w, db)), b)
    if kind == "pow":
        by_base = g.mul(g.mul(b, da), g.pow(a, g.sub(b, ONE)))
        return by_base if db == ZERO else g.add(by_base, g.mul(g.mul(w, g.apply("log", a)), db))
    if kind == "atan2":
        return g.div(g.sub(g.mul(b, da), g.mul(a, db)), g.add(g.mul(a, a), g.mul(b, b)))
    if kind == "hypot":
        return g.div(g.add(g.mul(a, da), g.mul(b, db)), w)
    if kind == "min":
        return g.choose(g.apply("less", a, b), da, db)
    if kind == "max":
        return g.choose(g.apply("less", b, a), da, db)
    if kind == "mod":
        return g.sub(da, g.mul(g.apply("floor", g.div(a, b)), db))
    if kind == "keep":
        return g.keep(a, db)
    if kind in _STEPS:
        return ZERO
    if kind in _BESSEL and da == ZERO:
        lower, upper = map(g.number, _BESSEL[kind])
        below, above = g.apply(kind, g.sub(a, ONE), b), g.apply(kind, g.add(a, ONE), b)
        return g.mul(g.add(g.mul(lower, below), g.mul(upper, above)), db)
    what = f"{kind} with a varying order" if kind in _BESSEL else kind
    raise DataError(f"The derivative of {what} is not known. Write the expression with other functions.")
