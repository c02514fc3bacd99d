"""Bounds of an expression's nodes over many boxes at once, by interval arithmetic.

The bounds serve a search, not a proof: they are not rounded outwards. They hold the values where a node is defined,
and may be infinite or NaN where nothing is known. They are too wide where a variable occurs twice, as in x - x².
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .graph import LEAVES, Tape
from .operations import OPERATIONS

Interval = tuple[Any, Any]  # lowest and highest: arrays, or twice the same float for a number
Rule = Callable[..., Interval]


def _hull(p: Any, q: Any) -> Interval:
    return np.fmin(p, q), np.fmax(p, q)


def _is_number(a: Interval) -> bool:
    return isinstance(a[0], float)


def _rising(name: str, least: float | None = None, most: float | None = None) -> Rule:
    """The rule of a function that rises from `least` to `most`, and is undefined beyond."""
    function = OPERATIONS[name]
    if least is None:
        return lambda a: (function(a[0]), function(a[1]))
    return lambda a: (function(np.maximum(a[0], least)), function(a[1] if most is None else np.minimum(a[1], most)))


def _abs(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _mul(a: Interval, b: Interval) -> Interval:
    if _is_number(b):
        a, b = b, a
    if _is_number(a):
        return (a[0] * b[0], a[0] * b[1]) if a[0] > 0 else (a[0] * b[1], a[0] * b[0])
    if a is b:
        return _pow(a, (2.0, 2.0))
    (p, q), (r, s) = _hull(a[0] * b[0], a[0] * b[1]), _hull(a[1] * b[0], a[1] * b[1])
    return np.fmin(p, r), np.fmax(q, s)


def _reciprocal(a: Interval) -> Interval:
    if _is_number(a):
        return (float(np.divide(1, a[0])),) * 2
    low, high = a
    return np.where((low < 0) & (high >= 0), -np.inf, 1 / high), np.where((low <= 0) & (high > 0), np.inf, 1 / low)


def _pow(a: Interval, b: Interval) -> Interval:
    if not _is_number(b):
        return RULES["exp"](_mul(b, RULES["log"](a)))
    power = b[0]
    if power < 0:
        return _reciprocal(_pow(a, (-power, -power)))
    low, high = _abs(a) if power % 2 == 0 else a if power % 1 == 0 else (np.maximum(a[0], 0), a[1])
    return low**power, high**power


def _cos(a: Interval, shift: float = 0) -> Interval:
    first, last = a[0] / math.tau + shift, a[1] / math.tau + shift  # in turns
    low, high = _hull(np.cos(math.tau * first), np.cos(math.tau * last))
    return np.where(np.floor(last - 0.5) >= first - 0.5, -1.0, low), np.where(np.floor(last) >= first, 1.0, high)


def _tan(a: Interval) -> Interval:
    has_pole = np.floor(a[1] / math.pi - 0.5) >= a[0] / math.pi - 0.5
    return np.where(has_pole, -np.inf, np.tan(a[0])), np.where(has_pole, np.inf, np.tan(a[1]))


def _atan2(y: Interval, x: Interval) -> Interval:
    (p, q), (r, s) = (_hull(np.arctan2(end, x[0]), np.arctan2(end, x[1])) for end in y)
    meets_cut = (x[0] < 0) & (y[0] < 0) & (y[1] >= 0)
    return np.where(meets_cut, -math.pi, np.fmin(p, r)), np.where(meets_cut, math.pi, np.fmax(q, s))


def _mod(a: Interval, b: Interval) -> Interval:
    turns = np.floor(a[0] / b[0])
    plain = (b[0] == b[1]) & (turns == np.floor(a[1] / b[0]))
    return (
        np.where(plain, a[0] - turns * b[0], np.minimum(b[0], 0)),
        np.where(plain, a[1] - turns * b[0], np.maximum(b[1], 0)),
    )


def _either(first: Any, a: Interval, second: Any, b: Interval) -> Interval:
    """The hull of `a` where `first` is true and of `b` where `second` is."""
    return (
        np.fmin(np.where(first, a[0], np.nan), np.where(second, b[0], np.nan)),
        np.fmax(np.where(first, a[1], np.nan), np.where(second, b[1], np.nan)),
    )


def _choose(condition: Interval, a: Interval, b: Interval) -> Interval:
    low, high = condition
    return _either((low != 0) | (high != 0), a, (low <= 0) & (high >= 0), b)


_RISING = ("cbrt", "exp", "expm1", "atan", "sinh", "tanh", "asinh", "sign", "floor", "ceil", "erf")

# Operation -> its bounds, from those of its operands. Expressions with any other operation are probed instead.
RULES: dict[str, Rule] = {
    **{name: _rising(name) for name in _RISING},
    **{name: _rising(name, 0) for name in ("sqrt", "log", "log2", "log10")},
    **{name: _rising(name, -1, 1) for name in ("asin", "atanh")},
    "log1p": _rising("log1p", -1),
    "acosh": _rising("acosh", 1),
    "acos": lambda a: _rising("acos", -1, 1)(a)[::-1],
    "erfc": lambda a: _rising("erfc")(a)[::-1],
    "cosh": lambda a: _rising("cosh")(_abs(a)),
    "neg": lambda a: (-a[1], -a[0]),
    "abs": _abs,
    "cos": _cos,
    "sin": lambda a: _cos(a, -0.25),
    "tan": _tan,
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "sub": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "mul": _mul,
    "div": lambda a, b: _mul(a, _reciprocal(b)),
    "pow": _pow,
    "atan2": _atan2,
    "hypot": lambda a, b: tuple(map(np.hypot, _abs(a), _abs(b))),
    "min": lambda a, b: tuple(map(np.minimum, a, b)),
    "max": lambda a, b: tuple(map(np.maximum, a, b)),
    "mod": _mod,
    "less": lambda a, b: (np.less(a[1], b[0]) * 1.0, np.less(a[0], b[1]) * 1.0),
    "keep": lambda condition, a: _choose(condition, a, (0.0, 0.0)),
}


def has_rules(tape: Tape) -> bool:
    return all(kind in RULES or kind in LEAVES for kind, _, _ in tape)


def needed(tape: Tape, positions: Iterable[int]) -> list[int]:
    """These positions and all that they depend on, in order."""
    wanted = set(positions)
    for position in range(max(wanted), -1, -1):
        if position in wanted and tape[position][0] not in LEAVES:
            wanted.update(tape[position][1:])
    return sorted(wanted - {-1})


def bounds(tape: Tape, positions: list[int], boxes: Mapping[str, Interval]) -> dict[int, Interval]:
    """The bounds of nodes.

    Args:
        tape: the nodes.
        positions: those to bound, as `needed` lists them. Without a rule a node is unbounded.
        boxes: the lowest and highest values of each variable.
    """
    found: dict[int, Interval] = {}
    with np.errstate(all="ignore"):
        for position in positions:
            kind, a, b = tape[position]
            if kind in LEAVES:
                found[position] = (a, a) if kind == "number" else boxes[a]
            elif kind == "add" and (branches := _branches(tape, a, b)):
                found[position] = _choose(*(found[k] for k in branches))
            elif kind in RULES:
                found[position] = RULES[kind](found[a]) if b < 0 else RULES[kind](found[a], found[b])
            else:
                unknown = np.full_like(next(iter(boxes.values()))[0], np.inf)
                found[position] = -unknown, unknown
    return found


def values(tape: Tape, positions: list[int], points: Mapping[str, np.ndarray]) -> dict[int, Any]:
    """The values of nodes.

    Args:
        tape: the nodes.
        positions: those to evaluate, as `needed` lists them.
        points: the values of each variable.
    """
    found: dict[int, Any] = {}
    with np.errstate(all="ignore"):
        for position in positions:
            kind, a, b = tape[position]
            if kind in LEAVES:
                found[position] = a if kind == "number" else points[a]
            else:
                found[position] = OPERATIONS[kind](found[a]) if b < 0 else OPERATIONS[kind](found[a], found[b])
    return found


def _branches(tape: Tape, a: int, b: int) -> tuple[int, int, int] | None:
    """The condition and the branches, if a + b is what `Graph.choose` builds. As a sum it would count both."""
    for (kind, condition, value), (other_kind, opposite, other) in ((tape[a], tape[b]), (tape[b], tape[a])):
        is_pair = kind == "keep" == other_kind and tape[opposite][::2] == ("sub", condition)
        if is_pair and tape[tape[opposite][1]][:2] == ("number", 1):
            return condition, value, other
    return None
