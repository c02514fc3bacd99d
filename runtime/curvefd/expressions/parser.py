"""Text to graph, by precedence climbing over a whitelist. The text is never run."""

from __future__ import annotations

import math
import re
from typing import NoReturn

from ..errors import DataError
from .functions import CONSTANTS, FUNCTIONS, MANY
from .graph import Graph

MAX_LENGTH = 20_000  # characters
MAX_DEPTH = 100  # brackets, signs and powers inside each other

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_TYPESET = str.maketrans("−–×·⋅", "--***")  # what formulas copied from a page contain
_SUM, _PRODUCT, _POWER = 1, 2, 3
_OPERATORS = {
    "+": (_SUM, Graph.add),
    "-": (_SUM, Graph.sub),
    "*": (_PRODUCT, Graph.mul),
    "/": (_PRODUCT, Graph.div),
    "^": (_POWER, Graph.pow),
    "**": (_POWER, Graph.pow),
}
_END = ""


def parse_text(graph: Graph, text: str, variables: tuple[str, ...], name: str) -> int:
    if len(text) > MAX_LENGTH:
        raise DataError(
            f"The expression for {name} has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. "
            "Shorten it, or give a Python function."
        )
    parser = _Parser(graph, text, variables, name)
    root = parser.operand(_SUM, 0)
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
    def __init__(self, graph: Graph, text: str, variables: tuple[str, ...], name: str) -> None:
        self.graph, self.variables, self.name = graph, variables, name
        self.text = text if text.isascii() else text.translate(_TYPESET)
        self.tokens = [*_TOKEN.findall(self.text), _END]
        self.next = 0

    def operand(self, weakest: int, depth: int) -> int:
        """Read on while the operators bind at least as tightly as `weakest`."""
        if depth > MAX_DEPTH:
            self.fail(self.next, f"it is nested too deeply (the limit is {MAX_DEPTH} levels)", "Simplify it.")
        left = self.atom(depth)
        while True:
            at = self.next
            strength, build = _OPERATORS.get(self.tokens[at], (0, Graph.add))
            if strength < weakest:
                return left
            self.next += 1
            # Powers group to the right. Only they can nest without brackets, so only they add depth.
            right = self.operand(_POWER, depth + 1) if strength == _POWER else self.operand(strength + 1, depth)
            left = self.finite(build(self.graph, left, right), at)

    def atom(self, depth: int) -> int:
        at = self.next
        token = self.tokens[at]
        self.next += 1
        if token in self.variables:
            return self.graph.variable(token)
        if _is_number(token):
            return self.finite(self.graph.number(float(token)), at)
        if token in FUNCTIONS:
            return self.call(at, depth)
        if token == "(":
            inner = self.operand(_SUM, depth + 1)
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
            arguments.append(self.operand(_SUM, depth + 1))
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
        elif token == "(" or _is_name(token) or _is_number(token):
            product = f"{_shorten(previous)}*{_shorten(token)}"
            self.fail(at, "an operator is missing", f"For a product, write {product}.")
        elif token == ",":
            self.fail(at, "unexpected ','", "Write decimals with a point; commas only separate a function's arguments.")
        else:
            self.fail(at, f"unexpected {token!r}", "The operators are + - * / and ^ or **.")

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
        if len(token) > 1 and all(letter in self.variables for letter in token):
            return f"For a product, write {'*'.join(token)}."
        if token[-1] in "²³":
            return "Write powers with ^."
        called = self.tokens[at + 1] == "("
        known = [*FUNCTIONS] if called else [*self.variables, *CONSTANTS, *FUNCTIONS]
        nearest = get_close_matches(token.lower(), known, n=1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        if called:
            return hint.strip() or "The functions include sin, cos, tan, exp, log, sqrt, abs, atan2, min and max."
        return hint + allowed(self.variables)

    def fail(self, at: int, fault: str, advice: str) -> NoReturn:
        column = [*(match.start() for match in _TOKEN.finditer(self.text)), len(self.text)][at]
        start, end = max(column - 40, 0), column + 40
        shown = "..." * (start > 0) + self.text[start:end] + "..." * (end < len(self.text))
        raise DataError(f"In the expression for {self.name}, {shown!r}, at character {column + 1}: {fault}. {advice}")


def _shorten(token: str) -> str:
    return token if len(token) <= 30 else token[:30] + "..."
