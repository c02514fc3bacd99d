"""The kernels that are generated. Each maps a column of inputs to a column of outputs, for many nodes at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Expr

from .interior import interior_row, is_wide
from .program import Program
from .recursion import DEGREE, FAMILIES, Recursion, real_basis

ORDERS = (2, 4, 6)


@dataclass
class Kernel:
    name: str
    takes: str
    gives: str
    program: Program
    outputs: list[Expr]


def family_kernels(family: str) -> Iterator[Kernel]:
    jets = "the jets of " + ", ".join(["-f/a", "-ln a", "c/a", "b1/a", "b2/a"][: FAMILIES[family]])
    recursion = Recursion(Program(), family)
    for order in ORDERS:
        gives = "8 neighbours' weights, the row sum, the right-hand side" + ", the swirl" * is_wide(family, order)
        yield Kernel(f"{family}_interior{order}", jets, gives, recursion.program, interior_row(recursion, order))
    gives = "the polynomials Phi_0, Re Phi_1, Im Phi_1, ... that solve the homogeneous equation"
    yield Kernel(f"{family}_basis", jets, gives, recursion.program, real_basis(recursion))
    outputs = [c.re for c in recursion.cartesian(recursion.particular())]
    yield Kernel(f"{family}_particular", jets, "the polynomial F that solves the equation", recursion.program, outputs)


def remainder_kernel() -> Kernel:
    recursion = Recursion(Program(), "poisson")
    outputs = [c.re for c in recursion.cartesian(recursion.particular(), DEGREE + 1)[-DEGREE - 2 :]]
    return Kernel("remainder", "the jet of -f/a", "the leading part of F's next degree", recursion.program, outputs)


def kernels() -> Iterator[Kernel]:
    for family in FAMILIES:
        yield from family_kernels(family)
    yield remainder_kernel()
