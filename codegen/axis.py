"""Local solutions about a point of the axis, for a body of revolution whose radius is x.

There the equation of recursion.py has the further term u_x / x, and u_x is 0. Comparing the coefficients of x^i y^j
gives (i + 2)² u_{i+2,j} from lower ones, with no division by x. So only the values along the axis are free.
"""

from __future__ import annotations

from functools import cache

import sympy
from sympy import Expr

from .polynomials import exponents
from .program import Program
from .recursion import FAMILIES, JET, LOCAL_DEGREE


def axis_solutions(program: Program) -> list[Expr]:
    """The polynomials that are 1, y, y², ... on the axis and solve the equation for f̃ = 0; then F, which is 0 there."""
    source, log_a, reaction, *flow = (
        dict(zip(JET, program.take(len(JET)), strict=True)) for _ in range(max(FAMILIES.values()))
    )

    @cache
    def drift(along: int, i: int, j: int) -> Expr:
        gradient = log_a[i, j + 1] * (j + 1) if along else log_a[i + 1, j] * (i + 1)
        return program.let(gradient + flow[along][i, j])

    @cache
    def coefficient(power: int | None, i: int, j: int) -> Expr:
        if i < 2:
            return sympy.S(int((i, j) == (0, power)))
        i -= 2
        terms = [-(j + 1) * (j + 2) * coefficient(power, i, j + 2), source[i, j] if power is None else sympy.S.Zero]
        for k in range(i + 1):
            for l in range(j + 1):
                terms.append(drift(0, i - k, j - l) * (k + 1) * coefficient(power, k + 1, l))
                terms.append(drift(1, i - k, j - l) * (l + 1) * coefficient(power, k, l + 1))
                terms.append(reaction[i - k, j - l] * coefficient(power, k, l))
        return program.let(sympy.Add(*terms) / (i + 2) ** 2)

    return [coefficient(power, i, j) for power in (*range(LOCAL_DEGREE + 1), None) for i, j in exponents(LOCAL_DEGREE)]
