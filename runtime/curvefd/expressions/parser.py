"""Text to graph, by precedence climbing over a whitelist. The text is never run."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NoReturn

from ..errors import DataError
from ..support.spelling import listed
from .functions import CONSTANTS, FUNCTIONS, MANY, POLAR, Builder, truth
from .graph import ONE, Graph

MAX_LENGTH = 20_000  # characters
MAX_DEPTH = 100  # brackets, signs and powers inside each other

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_TYPESET = str.maketrans("−–×·⋅", "--***")  # what formulas copied from a page contain
_EITHER, _BOTH, _COMPARISON, _SUM, _PRODUCT, _POWER = range(1, 7)
_OPERATORS: dict[str, tuple[int, Builder]] = {
    **dict.fromkeys(("or", "|"), (_EITHER, lambda g, a, b: g.apply("max", truth(g, a), truth(g, b)))),
    **dict.fromkeys(("and", "&"), (_BOTH, lambda g, a, b: g.mul(truth(g, a), truth(g, b)))),
    "<": (_COMPARISON, lambda g, a, b: g.apply("less", a, b)),
    ">": (_COMPARISON, lambda g, a, b: g.apply("less", b, a)),
    **dict.fromkeys(("<=", "≤"), (_COMPARISON, lambda g, a, b: g.sub(ONE, g.apply("less", b, a)))),
    **dict.fromkeys((">=", "≥"), (_COMPARISON, lambda g, a, b: g.sub(ONE, g.apply("less", a, b)))),
    "==": (_COMPARISON, lambda g, a, b: g.number(a == b)),  # of constants, which a graph holds once each
    "!=": (_COMPARISON, lambda g, a, b: g.number(a != b)),
    "+": (_SUM, Graph.add),
    "-": (_SUM, Graph.sub),
    "*": (_PRODUCT, Graph.mul),
    "/": (_PRODUCT, Graph.div),
    "^": (_POWER, Graph.pow),
    "**": (_POWER, Graph.pow),
}
_END = ""
_UNKNOWNS = ("u", "T", "phi", "psi")  # what people call the solution


def parse_text(graph: Graph, text: str, variables: tuple[str, ...], name: str, parameters: Mapping[str, float]) -> int:
    if len(text) > MAX_LENGTH:
        raise DataError(
            f"The expression for {name} has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. "
            "Shorten it, or give a Python function."
        )
    parser = _Parser(graph, text, variables, name, parameters)
    root = parser.operand(_EITHER, 0)
    parser.expect(_END)
    return root


def allowed(variables: tuple[str, ...]) -> str:
    """A sentence that names the variables."""
    if not variables:
        return "It must be a constant, with no variable."
    if len(variables) == 1:
        return f"The only variable here is {variables[0]}."
    return f"The variables here are {', '.join(variables[:-1])} and {variables[-1]}."


def _is_number(token: str) -> bool:
    return token != _END and token != "." and token[0] in "0123456789."


def _is_name(token: str) -> bool:
    return token[:1].isalpha() or token[:1] == "_"


class _Parser:
    def __init__(
        self, graph: Graph, text: str, variables: tuple[str, ...], name: str, parameters: Mapping[str, float]
    ) -> None:
        self.graph, self.variables, self.name, self.parameters = graph, variables, name, parameters
        self.polar = POLAR if {"x", "y"} <= set(variables) else {}
        self.text = text if text.isascii() else text.translate(_TYPESET)
        self.tokens = [*_TOKEN.findall(self.text), _END]
        self.next = 0

    def operand(self, weakest: int, depth: int) -> int:
        """Read on while the operators bind at least as tightly as `weakest`."""
        if depth > MAX_DEPTH:
            self.fail(self.next, f"it is nested too deeply (the limit is {MAX_DEPTH} levels)", "Simplify it.")
        left = self.atom(depth)
        compared = None  # the right side of the last comparison, which 0 < x < 1 uses twice
        while True:
            at = self.next
            strength, build = _OPERATORS.get(self.tokens[at], (0, Graph.add))
            if strength < weakest:
                return left
            self.next += 1
            # Powers group to the right. Only they can nest without brackets, so only they add depth.
            right = self.operand(_POWER, depth + 1) if strength == _POWER else self.operand(strength + 1, depth)
            if strength != _COMPARISON:
                left, compared = self.finite(build(self.graph, left, right), at), None
                continue
            first = left if compared is None else compared
            if self.tokens[at] in ("==", "!=") and None in (self.graph.values[first], self.graph.values[right]):
                advice = "Compare with < or >, or give that part of the boundary a name and a condition of its own."
                self.fail(at, f"round-off would decide {self.tokens[at]}", advice)
            test = build(self.graph, first, right)
            left, compared = test if compared is None else self.graph.mul(left, test), right

    def atom(self, depth: int) -> int:
        at = self.next
        token = self.tokens[at]
        self.next += 1
        if token in self.parameters and not (token in FUNCTIONS and self.tokens[self.next] == "("):
            if token in self.variables:
                self.fail(at, f"{token} is both a parameter and a variable here", "Rename the parameter.")
            return self.graph.number(self.parameters[token])
        if token in self.variables:
            return self.graph.variable(token)
        if token in self.polar:
            return self.polar[token](self.graph, self.graph.variable("x"), self.graph.variable("y"))
        if token == "not":
            return self.graph.sub(ONE, truth(self.graph, self.operand(_COMPARISON, depth + 1)))
        if _is_number(token):
            return self.finite(self.graph.number(float(token)), at)
        if token in FUNCTIONS:
            return self.call(at, depth)
        if token == "(":
            inner = self.operand(_EITHER, depth + 1)
            self.expect(")")
            return inner
        if token in ("-", "+"):
            inner = self.operand(_POWER, depth + 1)
            return self.graph.neg(inner) if token == "-" else inner
        if token in CONSTANTS:
            return self.graph.number(CONSTANTS[token])
        if _is_name(token):
            self.fail(at, f"unknown name {_shorten(token)!r}", self.advice(at))
        if token == _END:
            self.fail(at, "it ends too early" if at else "it is empty", "A number, a name or '(' must follow.")
        self.fail(at, f"unexpected {token!r}", "A number, a name or '(' belongs here.")

    def call(self, at: int, depth: int) -> int:
        function = self.tokens[at]
        fewest, most, build = FUNCTIONS[function]
        if self.tokens[self.next] != "(":
            self.fail(at, f"{function} is a function", f"Write {function}(...), with any power after the bracket.")
        arguments: list[int] = []
        while not arguments or self.tokens[self.next] == ",":
            self.next += 1
            arguments.append(self.operand(_EITHER, depth + 1))
        self.expect(")")
        if not fewest <= len(arguments) <= most:
            wanted = str(most) if fewest == most else f"{fewest} or {'more' if most == MANY else most}"
            plural = "s" * (most > 1)
            self.fail(at, f"{function} takes {wanted} argument{plural}, not {len(arguments)}", "Check the commas.")
        return self.finite(build(self.graph, *arguments), at)

    def expect(self, wanted: str) -> None:
        at = self.next
        token, previous = self.tokens[at], self.tokens[at - 1]
        if token == wanted:
            self.next += 1
        elif token == _END:
            self.fail(at, "a ')' is missing", "Check the brackets.")
        elif token == ")":
            self.fail(at, "this ')' closes nothing", "Check the brackets.")
        elif token in ("if", "?"):
            self.fail(at, f"unexpected {token!r}", "For a choice, write where(test, p, q).")
        elif _is_number(previous) and _is_name(token) and token not in self.known() and not self.is_product(token):
            advice = f"Numbers take no units: leave out {_shorten(token)!r}, and give all values in one system."
            self.fail(at, f"unknown name {_shorten(token)!r}", advice)
        elif token == "(" or _is_name(token) or _is_number(token):
            product = (
                f"{'(...)' if previous == ')' else _shorten(previous)}*{'(...)' if token == '(' else _shorten(token)}"
            )
            self.fail(at, "an operator is missing", f"For a product, write {product}.")
        elif token == ",":
            self.fail(at, "unexpected ','", "Write decimals with a point; commas only separate a function's arguments.")
        else:
            self.fail(at, f"unexpected {token!r}", "The operators are + - * /, ^ or **, and < <= > >=.")

    def finite(self, position: int, at: int) -> int:
        value = self.graph.values[position]
        if value is not None and not math.isfinite(value):
            fault = "is not a real number" if math.isnan(value) else "is too large or divides by zero"
            self.fail(at, f"a constant {fault}", "Every constant part must be finite.")
        return position

    def advice(self, at: int) -> str:
        from difflib import get_close_matches

        token = _shorten(self.tokens[at])
        if token in ("np", "numpy", "math", "sympy", "sp") and self.tokens[at + 1] == ".":
            return f"Leave out '{token}.'."
        if self.is_product(token):
            return f"For a product, write {'*'.join(token)}."
        if token[-1] in "²³":
            return "Write powers with ^."
        if self.tokens[at + 1] == "(":
            nearest = get_close_matches(token.lower(), FUNCTIONS, n=1, cutoff=0.7)
            common = "The functions include sin, cos, tan, exp, log, sqrt, abs, atan2, min, max and where."
            return f"Did you mean {nearest[0]!r}?" if nearest else common
        here = allowed(self.variables)
        if self.parameters:
            here += f" The parameters are {listed(list(self.parameters))}."
        if token in _UNKNOWNS and "x" in self.variables:
            return f"{'The solution is called u.' if 'u' in self.variables else 'It cannot use the solution.'} {here}"
        if token in ("t", "nx", "ny") and "x" in self.variables:
            return f"Only boundary data may use {token}{', on a shape that has one' * (token == 't')}. {here}"
        # One letter is like too many names to be taken for a misspelling of any but itself.
        spelled = {name.lower(): name for name in self.known() if len(name) > 1 < len(token) or name in "xy"}
        if nearest := get_close_matches(token.lower(), spelled, n=1, cutoff=0.7):
            return f"Did you mean {spelled[nearest[0]]!r}? {here}"
        return f"{here} For a constant, write its value, or list it under [parameters] in a problem file."

    def known(self) -> list[str]:
        return [*FUNCTIONS, *reversed(CONSTANTS), *self.polar, *self.variables, *self.parameters]

    def is_product(self, token: str) -> bool:
        return len(token) > 1 and all(letter in self.variables or letter in self.parameters for letter in token)

    def fail(self, at: int, fault: str, advice: str) -> NoReturn:
        column = [*(match.start() for match in _TOKEN.finditer(self.text)), len(self.text)][at]
        start, end = max(column - 40, 0), column + 40
        shown = "..." * (start > 0) + self.text[start:end] + "..." * (end < len(self.text))
        raise DataError(f"In the expression for {self.name}, {shown!r}, at character {column + 1}: {fault}. {advice}")


def _shorten(token: str) -> str:
    return token if len(token) <= 30 else token[:30] + "..."
