"""The whitelist: every name that an expression may use besides its variables."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce

from .graph import ONE, ZERO, Graph
from .operations import UNARY

Builder = Callable[..., int]  # from the graph and the arguments' positions
MANY = 1 << 30
CUT_ROUND_OFF = 1e-11  # radians: that of a wall's points, down to 1e-5 of the domain's size from the origin

CONSTANTS = {"pi": math.pi, "Pi": math.pi, "PI": math.pi, "π": math.pi, "e": math.e, "E": math.e}


def _plain(operation: str) -> Builder:
    return lambda g, *arguments: g.apply(operation, *arguments)


def _reciprocal(operation: str) -> Builder:
    return lambda g, a: g.div(ONE, g.apply(operation, a))


def _of_reciprocal(operation: str) -> Builder:
    return lambda g, a: g.apply(operation, g.div(ONE, a))


def _chained(operation: str) -> Builder:
    return lambda g, *arguments: reduce(lambda a, b: g.apply(operation, a, b), arguments)


def _bessel(operation: str, order: int) -> Builder:
    return lambda g, a: g.apply(operation, g.number(order), a)


def _log(g: Graph, a: int, base: int | None = None) -> int:
    return g.apply("log", a) if base is None else g.div(g.apply("log", a), g.apply("log", base))


def truth(g: Graph, a: int) -> int:
    """1 where `a` is not zero, and 0 elsewhere."""
    return a if g.nodes[a][0] == "less" else g.apply("less", ZERO, g.apply("abs", a))


def _where(g: Graph, test: int, a: int, b: int) -> int:
    return g.choose(truth(g, test), a, b)


def _theta(g: Graph, x: int, y: int) -> int:
    """From −π to π. Points of a wall on the negative x axis get π, whichever way their round-off falls."""
    angle = g.apply("atan2", y, x)
    return g.add(angle, g.keep(g.apply("less", angle, g.number(CUT_ROUND_OFF - math.pi)), g.number(2 * math.pi)))


def _heaviside(g: Graph, a: int, at_zero: int | None = None) -> int:
    sign, half = g.apply("sign", a), g.number(0.5)
    step = g.mul(half, g.add(ONE, sign))
    return step if at_zero is None else g.add(step, g.mul(g.sub(at_zero, half), g.sub(ONE, g.apply("abs", sign))))


_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_PAIRS = ("atan2", "hypot", "mod", "besselj", "bessely", "besseli", "besselk")

# Name -> (fewest arguments, most arguments, builder)
FUNCTIONS: dict[str, tuple[int, int, Builder]] = {
    **{name: (1, 1, _plain(name)) for name in UNARY if name != "neg"},
    **{name: (2, 2, _plain(name)) for name in _PAIRS},
    **{name: (1, 1, _reciprocal(other)) for name, other in _RECIPROCALS.items()},
    **{f"a{name}": (1, 1, _of_reciprocal(f"a{other}")) for name, other in _RECIPROCALS.items()},
    **{f"{kind}{order}": (1, 1, _bessel(f"bessel{kind}", order)) for kind in "jik" for order in (0, 1)},
    "min": (2, MANY, _chained("min")),
    "max": (2, MANY, _chained("max")),
    "log": (1, 2, _log),
    "pow": (2, 2, Graph.pow),
    "heaviside": (1, 2, _heaviside),
    "where": (3, 3, _where),
}
_ALIASES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{name.title(): name for name in ("abs", "min", "max", "mod", "heaviside")},  # as sympy prints them
    **{"ln": "log", "fabs": "abs", "minimum": "min", "maximum": "max", "power": "pow", "ceiling": "ceil"},
}
FUNCTIONS |= {alias: FUNCTIONS[name] for alias, name in _ALIASES.items()}

# Variables that follow from x and y
POLAR: dict[str, Builder] = {"r": _plain("hypot"), "theta": _theta, "θ": _theta}
