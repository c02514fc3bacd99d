"""Interior stencils, solved level by level (the systems A_j c_j = b_j of Han and Sim).

A stencil here holds the weights c_p of Σ c_p (u(p) − u(0)) + s u(0) = rhs, so the centre's weight never appears.
Level j is the part of degree j in h. It must cancel Φ_m at degree m + j.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import sympy
from sympy import Expr, Matrix

from .polynomials import monomial_at
from .program import Complex
from .recursion import Recursion, Series

Point = tuple[int, int]
Weights = dict[Point, Expr]

AXES = [(-1, 0), (0, -1), (0, 1), (1, 0)]
NEIGHBOURS = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
KNIGHTS = [(i, j) for i in (-2, -1, 1, 2) for j in (-2, -1, 1, 2) if abs(i) != abs(j)]
# Im z⁴ vanishes on axes and diagonals, so a rotational drift needs this pattern at sixth order.
SWIRL: Weights = {p: sympy.sign(monomial_at(4, 0, p).im) for p in KNIGHTS}


@dataclass
class Stencil:
    levels: list[Weights]
    row_sum: Expr
    rhs: Expr

    def weight(self, point: Point) -> Expr:
        return sympy.Add(*(level.get(point, 0) for level in self.levels))


def harmonic_rows(patterns: list[Weights], top: int) -> Matrix:
    """Re z, Im z, Re z², ... up to z^top, applied to each pattern."""
    rows = []
    for m in range(1, top + 1):
        sums = [Complex.sum(monomial_at(m, 0, p) * weight for p, weight in pattern.items()) for pattern in patterns]
        rows += [[s.re for s in sums], [s.im for s in sums]]
    return Matrix(rows)


def leading_level(patterns: list[Weights], order: int) -> Weights:
    """The one combination of symmetric `patterns` that is exact for harmonics up to order + 1, with -1 on the last."""
    (null,) = harmonic_rows(patterns, order + 1).nullspace()
    return {p: -w * c / null[-1] for c, pattern in zip(null, patterns, strict=True) for p, w in pattern.items()}


def solve_levels(recursion: Recursion, leading: Weights, patterns: list[Weights], order: int, top: int) -> Stencil:
    """Cancel every term up to degree order + 1, and as many up to degree `top` as the patterns can reach."""
    program, levels = recursion.program, [leading]

    @cache
    def moment(j: int, k: int, l: int) -> Complex:
        return program.let_complex(Complex.sum(monomial_at(k, l, p) * c for p, c in levels[j].items()))

    def applied(series: Series, j: int, degree: int) -> Complex:
        """Level j applied to the terms of one degree."""
        pairs = ((degree - l, l) for l in range(degree + 1))
        return Complex.sum(moment(j, k, l) * series(k, l) for k, l in pairs if moment(j, k, l))

    for j in range(1, top):
        targets = []
        for m in range(1, top - j + 1):
            known = Complex.sum(applied(recursion.homogeneous(m), k, m + j - k) for k in range(j))
            targets += [program.let(-known.re), program.let(-known.im)]
        matrix = harmonic_rows(patterns, top - j)
        independent = list(matrix.T.rref()[1])
        rows = matrix[independent, :]
        # Take the smallest solution, and use a wide pattern only where the near ones cannot serve.
        near = sympy.diag(*(int(len(pattern) == 1) for pattern in patterns))
        scale = near if (rows * near).rank() == rows.rows else sympy.eye(len(patterns))
        amounts = scale * rows.T * (rows * scale * rows.T).inv() * Matrix([targets[r] for r in independent])
        amounts = amounts.applyfunc(program.let)
        required = 2 * max(order + 1 - j, 0)
        if not program.vanishes(list(matrix * amounts - Matrix(targets))[:required]):
            raise ArithmeticError(f"level {j} of the {recursion.family} stencil of order {order} has no solution")
        levels.append({p: w * a for a, pattern in zip(amounts, patterns, strict=True) for p, w in pattern.items()})

    def total(series: Series) -> Expr:
        terms = (applied(series, j, d).re for j in range(len(levels)) for d in range(1, top - j + 1))
        return program.let(sympy.Add(*terms))

    return Stencil(levels, -total(recursion.homogeneous(0)), total(recursion.particular()))


def compact_stencil(recursion: Recursion, order: int) -> Stencil:
    """At sixth order the free parameters also cancel most terms of degree 8, which shrinks the error's constant."""
    axes: Weights = dict.fromkeys(AXES, sympy.S.One)
    diagonals: Weights = {p: sympy.S.One for p in NEIGHBOURS if p not in AXES}
    leading = leading_level([axes] if order == 2 else [axes, diagonals], order)
    patterns = [{p: sympy.S.One} for p in leading]
    if is_wide(recursion.family, order):
        patterns.append(SWIRL)
    return solve_levels(recursion, leading, patterns, order, top=8 if order == 6 else order + 1)


def is_wide(family: str, order: int) -> bool:
    return family == "convection" and order == 6


def interior_row(recursion: Recursion, order: int) -> list[Expr]:
    """The weights of NEIGHBOURS, the row sum, the right-hand side and, for a wide row, the swirl γ.

    A wide row has ±γ on the knight's moves, with γ = O(h²). Adding |γ| times a fourth-order stencil that has −1
    there keeps sixth order and leaves the weights −|γ| ± γ, none positive.
    """
    stencil = compact_stencil(recursion, order)
    row = [*(stencil.weight(p) for p in NEIGHBOURS), stencil.row_sum, stencil.rhs]
    if not is_wide(recursion.family, order):
        return row
    let = recursion.program.let
    swirl = let(stencil.weight((2, 1)))
    leading = leading_level([dict.fromkeys(points, sympy.S.One) for points in (AXES, KNIGHTS)], 4)
    ballast = solve_levels(recursion, leading, [{p: sympy.S.One} for p in NEIGHBOURS], 4, top=6)
    extra = [*(ballast.weight(p) for p in NEIGHBOURS), ballast.row_sum, ballast.rhs]
    size = let(sympy.Abs(swirl))
    return [*(own + size * let(added) for own, added in zip(row, extra, strict=True)), swirl]
