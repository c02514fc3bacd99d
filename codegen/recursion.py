"""Local solutions of Δu = v·∇u + r u + f̃, where v = ∇ã + b/a, r = c/a, ã = −ln a and f̃ = −f/a.

With w = v₁ + i v₂ the equation is 4 ∂∂̄u = w ∂u + w̄ ∂̄u + r u + f̃. Comparing the coefficients of z^(k−1) z̄^(l−1)
gives each mixed Taylor coefficient of u from lower ones, and so from the pure ones, of z^m and z̄^m.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import sympy
from sympy import Expr

from .polynomials import complex_monomial, exponents, real_monomial
from .program import Complex, Program

LOCAL_DEGREE = 8  # of the local solutions
JET = exponents(LOCAL_DEGREE - 1)  # a jet is a field's Taylor coefficients of these monomials

# A family's input is the jets of the first so many of: f̃, ã, r, b₁/a, b₂/a.
FAMILIES = {"poisson": 1, "diffusion": 2, "reaction": 3, "convection": 5}

Series = Callable[[int, int], Complex]  # (k, l) -> the coefficient of z^k z̄^l


class Recursion:
    """The recursion for one family of equations. It takes the family's jets as the program's next inputs."""

    def __init__(self, program: Program, family: str) -> None:
        self.program = program
        self.family = family
        self._jets = [dict(zip(JET, program.take(len(JET)), strict=True)) for _ in range(FAMILIES[family])]
        self._field = cache(self._field_coefficient)
        self._drift = cache(self._drift_coefficient)
        self._coupling = cache(self._coupling_coefficient)
        self._solution = cache(self._solution_coefficient)

    def homogeneous(self, m: int) -> Series:
        """The solution z^m + (mixed terms) for f̃ = 0. Its coefficients are m! Ã^{k,l}_{m,0} / (k! l!) in Han and Sim,
        and its terms of degree k sum to m! A^k_{m,0}."""
        return partial(self._solution, m)

    def particular(self) -> Series:
        """The solution with mixed terms only. Its coefficients are F̃_{k,l} / (k! l!), and it sums to F."""
        return partial(self._solution, None)

    def cartesian(self, series: Series, degree: int = LOCAL_DEGREE) -> list[Complex]:
        """A series up to `degree` as the coefficients of x^i y^j."""
        return [
            Complex.sum(series(i + j - l, l) * complex_monomial(i + j - l, l)[j] for l in range(i + j + 1))
            for i, j in exponents(degree)
        ]

    def _field_coefficient(self, field: int, k: int, l: int) -> Complex:
        if field >= len(self._jets):
            return Complex()
        terms = (real_monomial(k + l - j, j)[l] * self._jets[field][k + l - j, j] for j in range(k + l + 1))
        return self.program.let_complex(Complex.sum(terms))

    def _drift_coefficient(self, k: int, l: int) -> Complex:
        """Of w = 2 ∂̄ã + (b₁ + i b₂)/a."""
        gradient = self._field(1, k, l + 1) * (2 * l + 2)
        flow = self._field(3, k, l) + self._field(4, k, l) * Complex.of(sympy.I)
        return self.program.let_complex(gradient + flow)

    def _solution_coefficient(self, m: int | None, k: int, l: int) -> Complex:
        if k == 0 or l == 0:
            return Complex.of(int((k, l) == (m, 0)))
        if not m and k < l:  # these two solutions are real
            return self._solution(m, l, k).conjugate()
        terms = [self._field(0, k - 1, l - 1)] if m is None else []
        for i in range(k + 1):
            for j in range(l + 1):
                if (i, j) != (k, l) and (lower := self._solution(m, i, j)):
                    terms.append(self._coupling(k - i, l - j, i, j) * lower)
        value = Complex.sum(terms) * sympy.Rational(1, 4 * k * l)
        return self.program.let_complex(Complex(value.re) if not m and k == l else value)

    def _coupling_coefficient(self, dk: int, dl: int, i: int, j: int) -> Complex:
        """What z^i z̄^j in u adds to the right side at z^(i+dk−1) z̄^(j+dl−1) (ã^{k,l}_{m,n} in Han and Sim)."""
        terms = []
        if i and dl:
            terms.append(self._drift(dk, dl - 1) * i)
        if j and dk:
            terms.append(self._drift(dl, dk - 1).conjugate() * j)
        if dk and dl:
            terms.append(self._field(2, dk - 1, dl - 1))
        return self.program.let_complex(Complex.sum(terms))


def real_basis(recursion: Recursion) -> list[Expr]:
    """The polynomials Φ₀, Re Φ₁, Im Φ₁, Re Φ₂, ..., one after the other."""
    outputs: list[Expr] = []
    for m in range(LOCAL_DEGREE + 1):
        polynomial = recursion.cartesian(recursion.homogeneous(m))
        outputs += [c.re for c in polynomial] + [c.im for c in polynomial if m]
    return outputs
