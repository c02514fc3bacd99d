"""Expressions as a list of nodes, each after its operands, with equal nodes stored once.

Operands are positions in the list, so every walk is a plain loop and no expression is too deep for it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .operations import OPERATIONS

# ("number", value, -1), ("variable", name, -1) or (operation, first operand, second operand or -1)
Node = tuple[str, Any, int]
Tape = tuple[Node, ...]  # only the nodes that the last one needs

LEAVES = ("number", "variable")
ZERO, ONE = 0, 1  # where every graph holds these numbers


class Graph:
    """Builds nodes, folding constants and dropping operations that change nothing."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.values: list[float | None] = []  # of the nodes that are numbers
        self._positions: dict[Node, int] = {}
        self.number(0.0)
        self.number(1.0)

    def _store(self, node: Node, value: float | None = None) -> int:
        position = self._positions.get(node)
        if position is None:
            position = self._positions[node] = len(self.nodes)
            self.nodes.append(node)
            self.values.append(value)
        return position

    def number(self, value: float) -> int:
        value = float(value)
        return self._store(("number", value, -1), value)

    def variable(self, name: str) -> int:
        return self._store(("variable", name, -1))

    def neg(self, a: int) -> int:
        kind, first, _ = self.nodes[a]
        if kind == "number":
            return self.number(-first)
        return first if kind == "neg" else self._store(("neg", a, -1))

    def add(self, a: int, b: int) -> int:
        if a == ZERO or b == ZERO:
            return a + b
        left, right = self.nodes[a], self.nodes[b]
        if left[0] == "number" == right[0]:
            return self.number(left[1] + right[1])
        if right[0] == "neg":
            return self.sub(a, right[1])
        if left[0] == "neg":
            return self.sub(b, left[1])
        return self._store(("add", a, b) if a < b else ("add", b, a))

    def sub(self, a: int, b: int) -> int:
        if b == ZERO:
            return a
        if a == ZERO:
            return self.neg(b)
        left, right = self.nodes[a], self.nodes[b]
        if left[0] == "number" == right[0]:
            return self.number(left[1] - right[1])
        if right[0] == "neg":
            return self.add(a, right[1])
        return ZERO if a == b else self._store(("sub", a, b))

    def mul(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a <= ONE:
            return b if a == ONE else ZERO
        left, right = self.nodes[a], self.nodes[b]
        if left[0] == "number" == right[0]:
            return self.number(left[1] * right[1])
        # Signs move outwards, where sums absorb them.
        if left[0] == "neg":
            return self.neg(self.mul(left[1], b))
        if right[0] == "neg":
            return self.neg(self.mul(a, right[1]))
        return self._store(("mul", a, b))

    def div(self, a: int, b: int) -> int:
        if b == ONE or (a == ZERO and b != ZERO):
            return a
        top, bottom = self.values[a], self.values[b]
        if top is not None and bottom is not None:
            return self.number(top / bottom if bottom else math.inf * top)
        return self._store(("div", a, b))

    def pow(self, a: int, b: int) -> int:
        if b <= ONE:
            return a if b == ONE else ONE
        if self.values[a] == math.e:
            return self.apply("exp", b)
        kind, first, second = self.nodes[a]
        exponent = self.values[b]
        # A distance has no derivative at its centre, but its even powers are polynomials.
        if kind in ("sqrt", "hypot") and exponent is not None and exponent > 0 and exponent % 2 == 0:
            square = first if kind == "sqrt" else self.add(self.mul(first, first), self.mul(second, second))
            return square if exponent == 2 else self.apply("pow", square, self.number(exponent / 2))
        return self.apply("sqrt", a) if self.values[b] == 0.5 else self.apply("pow", a, b)

    def keep(self, condition: int, a: int) -> int:
        """`a` where the condition is not zero, and zero elsewhere even if `a` is undefined there."""
        if a == ZERO or condition == ZERO:
            return ZERO
        return a if condition == ONE else self._store(("keep", condition, a))

    def choose(self, condition: int, a: int, b: int) -> int:
        """`a` where the condition is 1 and `b` where it is 0."""
        return self.add(self.keep(condition, a), self.keep(self.sub(ONE, condition), b))

    def apply(self, operation: str, a: int, b: int = -1) -> int:
        """Any operation, with no simplification but the folding of constants."""
        if self.values[a] is None or (b >= 0 and self.values[b] is None):
            return self._store((operation, a, b))
        with np.errstate(all="ignore"):
            return self.number(OPERATIONS[operation](*(self.values[k] for k in (a, b) if k >= 0)))

    def insert(self, tape: Tape) -> int:
        """Copy a tape in, and return the position of its result."""
        moved: list[int] = []
        for node in tape:
            kind, a, b = node
            if kind in LEAVES:
                moved.append(self._store(node, a if kind == "number" else None))
            else:
                moved.append(self._store((kind, moved[a], moved[b] if b >= 0 else -1)))
        return moved[-1]

    def insert_with(self, tape: Tape, constants: Mapping[str, float]) -> int:
        """Copy a tape in with numbers in place of some variables, and fold what then is constant."""
        moved: list[int] = []
        for kind, a, b in tape:
            if kind in LEAVES:
                moved.append(
                    self.number(constants.get(a, a)) if kind == "number" or a in constants else self.variable(a)
                )
            else:
                operands = (moved[a],) if b < 0 else (moved[a], moved[b])
                is_own = kind in ("neg", "add", "sub", "mul", "div", "pow", "keep")
                moved.append(getattr(self, kind)(*operands) if is_own else self.apply(kind, *operands))
        return moved[-1]

    def needed(self, root: int) -> list[int]:
        """The positions that `root` depends on, in order, ending with itself."""
        nodes, seen, pending = self.nodes, {root, -1}, [root]
        for position in pending:
            kind, a, b = nodes[position]
            if kind not in LEAVES:
                if a not in seen:
                    seen.add(a)
                    pending.append(a)
                if b not in seen:
                    seen.add(b)
                    pending.append(b)
        return sorted(pending)

    def tape(self, root: int) -> Tape:
        moved = {-1: -1}
        tape: list[Node] = []
        for position in self.needed(root):
            kind, a, b = node = self.nodes[position]
            moved[position] = len(tape)
            tape.append(node if kind in LEAVES else (kind, moved[a], moved[b]))
        return tuple(tape)
