"""Stencils for ∇u at interior nodes (section 5.2 of Han and Sim).

Above level 0 they obey the same systems as the scheme's own stencils.
"""

from __future__ import annotations

import sympy
from sympy import Expr

from .interior import AXES, NEIGHBOURS, Point, Weights, harmonic_rows, solve_levels
from .recursion import Recursion

POINTS = {2: AXES, 4: NEIGHBOURS, 6: [*NEIGHBOURS, *((2 * i, 2 * j) for i, j in AXES)]}  # by the scheme's order


def leading_level(points: list[Point], axis: int, top: int) -> Weights:
    """The smallest weights that differentiate harmonics up to degree `top` along an axis."""
    matrix = harmonic_rows([{p: sympy.S.One} for p in points], top)
    target = sympy.eye(matrix.rows)[:, axis]
    weights = matrix.pinv() * target
    if matrix * weights != target:
        raise ArithmeticError(f"{len(points)} points cannot differentiate harmonics of degree {top}")
    return dict(zip(points, weights, strict=True))


def gradient_rows(recursion: Recursion, order: int) -> list[Expr]:
    """For x and then y: the weights c_p of POINTS, s and r, where ∂u = Σ c_p (u(p) − u(0)) + s u(0) − r."""
    points, outputs = POINTS[order], []
    # No point here sees Im z⁴, so a rotational drift leaves one term of degree 6. It costs no more than u's own error.
    exact = order - 2 if recursion.family == "convection" and order == 6 else order - 1
    for axis in (0, 1):
        patterns = [{p: sympy.S.One} for p in points]
        stencil = solve_levels(recursion, leading_level(points, axis, order), patterns, exact, top=order)
        outputs += [*(stencil.weight(p) for p in points), stencil.row_sum, stencil.rhs]
    return outputs
