"""The kernels that are generated. Each maps a column of inputs to a column of outputs, for many nodes at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Expr

from . import levels, wall
from .axis import axis_solutions
from .gradient import POINTS, gradient_rows
from .interior import interior_row, is_wide
from .program import Program
from .recursion import FAMILIES, LOCAL_DEGREE, Recursion, real_basis

ORDERS = (2, 4, 6)


@dataclass
class Kernel:
    name: str
    takes: str
    gives: str
    program: Program
    outputs: list[Expr]


def jets_of(family: str) -> str:
    return "the jets of " + ", ".join(["-f/a", "-ln a", "c/a", "b1/a", "b2/a"][: FAMILIES[family]])


def family_kernels(family: str) -> Iterator[Kernel]:
    jets = jets_of(family)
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
    outputs = [c.re for c in recursion.cartesian(recursion.particular(), LOCAL_DEGREE + 1)[-LOCAL_DEGREE - 2 :]]
    return Kernel("remainder", "the jet of -f/a", "the leading part of F's next degree", recursion.program, outputs)


def axis_kernel() -> Kernel:
    program, gives = Program(), "the polynomials that are 1, y, y^2, ... on the axis, and F"
    return Kernel("axis", jets_of("convection") + " on the axis", gives, program, axis_solutions(program))


def gradient_kernels(family: str) -> Iterator[Kernel]:
    recursion = Recursion(Program(), family)
    for order in ORDERS:
        gives = f"for d/dx and then d/dy: {len(POINTS[order])} points' weights, the row sum, the source's term"
        outputs = gradient_rows(recursion, order)
        yield Kernel(f"{family}_gradient{order}", jets_of(family), gives, recursion.program, outputs)


def taylor_kernels() -> Iterator[Kernel]:
    for order, family in levels.FAMILY_BY_ORDER.items():
        recursion = Recursion(Program(), family)
        gives, outputs = "8 neighbours' weights at each level", levels.interior_levels(recursion, order)
        yield Kernel(f"interior_levels{order}", jets_of(family), gives, recursion.program, outputs)
    solutions = f"Phi_0, Re Phi_1, Im Phi_1, ... and F up to degree {wall.WALL_DEGREE}, g"
    for make, takes, gives in (
        (wall.derivatives, "equally spaced values", "their Taylor coefficients at the middle one"),
        (wall.powers, "the wall's complex Taylor coefficients z_j", "the complex N^{k,l}_j with k >= l"),
        (wall.relations, f"{solutions}, its Taylor coefficients, N^{{k,l}}_j", "B_{m,n}, G_m"),
        (wall.expansion, f"{solutions}, the tangent, B_{{m,n}}, G_m", "the polynomials A_1, A_2, ... and G"),
    ):
        program = Program()
        yield Kernel(f"wall_{make.__name__}", takes, gives, program, make(program))


def kernels() -> Iterator[Kernel]:
    for family in FAMILIES:
        yield from family_kernels(family)
        yield from gradient_kernels(family)
    yield remainder_kernel()
    yield axis_kernel()
    yield from taylor_kernels()
