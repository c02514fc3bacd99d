"""The expansion of u about a base point on a Dirichlet wall (section 4 of Han and Sim).

Differentiating u = g along the wall fixes Re(e^{imθ} ∂^m u) for each m, and leaves y_m = Im(e^{imθ} ∂^m u) unknown:
u = Σ A_m y_m + G. The local solutions come in as polynomials, so these kernels serve every family of equations.
No term depends on those of higher degree, so they serve every order too. The wall has unit speed at the base point.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from math import factorial

import sympy
from sympy import Expr, Rational

from .polynomials import complex_monomial, exponents, real_monomial
from .program import Complex, Program
from .weights import taylor_weights

WALL_DEGREE = 5  # M + 1 in Han and Sim, for the sixth-order scheme
SAMPLES_EACH_WAY = 4  # along the wall, from the base point
MONOMIALS = exponents(WALL_DEGREE)
DEGREES = range(1, WALL_DEGREE + 1)
# (k, l, j) of each N^{k,l}_j that is needed and is not the conjugate of another
POWERS = [(k, l, j) for k in DEGREES for l in range(k + 1) for j in range(WALL_DEGREE + 1 - k - l)]
PAIRS = [(m, n) for m in DEGREES for n in range(1, m)]  # of each B_{m,n}


@dataclass
class Solutions:
    """Polynomials, as their coefficients of MONOMIALS."""

    homogeneous: dict[int, list[Complex]]  # m -> Σ_k A^k_{m,0}
    forced: list[Expr]  # g Φ₀ + F, which has the wall's value at the base point


def take_complex(program: Program) -> Complex:
    return Complex(*program.take(2))


def take_solutions(program: Program) -> Solutions:
    """From the next inputs: the polynomials Φ₀, Re Φ₁, Im Φ₁, ... and F, then g at the base point."""
    first, *parts, particular = (program.take(len(MONOMIALS)) for _ in range(2 * WALL_DEGREE + 2))
    (value,) = program.take(1)

    def coefficient(m: int, term: int) -> Complex:
        i, j = MONOMIALS[term]
        if i + j > m:
            return Complex(parts[2 * m - 2][term], parts[2 * m - 1][term])
        return complex_monomial(m, 0)[j] if i + j == m else Complex()

    terms = range(len(MONOMIALS))
    homogeneous = {m: [coefficient(m, t) * Rational(1, factorial(m)) for t in terms] for m in DEGREES}
    mixed = [program.let(value * first[t] + particular[t]) for t in terms if sum(MONOMIALS[t]) > 1]
    return Solutions(homogeneous, [value, sympy.S.Zero, sympy.S.Zero, *mixed])


def turns(program: Program, tangent: Complex) -> list[Complex]:
    """e^{−imθ} for each m."""
    result = [Complex.of(1)]
    for _ in DEGREES:
        result.append(program.let_complex(result[-1] * tangent.conjugate()))
    return result


def derivatives(program: Program) -> list[Expr]:
    """Taylor coefficients of every degree from equally spaced values. A constant gives exact zeros."""
    values = program.take(2 * SAMPLES_EACH_WAY + 1)
    steps = [program.let(value - values[SAMPLES_EACH_WAY]) for value in values]
    rows = taylor_weights(SAMPLES_EACH_WAY)[1:]
    return [
        values[SAMPLES_EACH_WAY],
        *(sympy.Add(*(w * step for w, step in zip(row, steps, strict=True))) for row in rows),
    ]


def powers(program: Program) -> list[Expr]:
    """N^{k,l}_j, the coefficient of t^(k+l+j) in z^k z̄^l / (k! l!) along the wall z = z₀ t + z₁ t² + ..."""
    z = [take_complex(program) for _ in DEGREES]

    @cache
    def power(k: int, l: int, j: int) -> Complex:
        if k < l:
            return power(l, k, j).conjugate()
        if k == 0:
            return Complex.of(int(j == 0))
        value = Complex.sum(power(k - 1, l, n) * z[j - n] for n in range(j + 1)) * Rational(1, k)
        return program.let_complex(Complex(value.re) if k == l else value)

    return [part for index in POWERS for part in (power(*index).re, power(*index).im)]


def relations(program: Program) -> list[Expr]:
    """B_{m,n} and then G_m, for which Re(e^{imθ} ∂^m u) = Σ B_{m,n} y_n + G_m."""
    solutions = take_solutions(program)
    data = dict(zip(DEGREES, program.take(WALL_DEGREE), strict=True))
    given = {index: take_complex(program) for index in POWERS}
    turn = turns(program, given[1, 0, 0])

    def power(k: int, l: int, m: int) -> Complex:
        """The coefficient of t^m in z^k z̄^l."""
        return power(l, k, m).conjugate() if k < l else given[k, l, m - k - l] * (factorial(k) * factorial(l))

    @cache
    def trace(i: int, j: int, m: int) -> Expr:
        """The coefficient of t^m in x^i y^j."""
        if not 0 < i + j <= m:
            return sympy.S.Zero
        return program.let(Complex.sum(c * power(i + j - l, l, m) for l, c in enumerate(real_monomial(i, j))).re)

    def along(polynomial: list[Complex], m: int) -> Complex:
        terms = (c * trace(i, j, m) for c, (i, j) in zip(polynomial, MONOMIALS, strict=True))
        return program.let_complex(Complex.sum(terms))

    raw = {(m, n): program.let_complex(along(solutions.homogeneous[n], m) * turn[n]) for m, n in PAIRS}  # B̃
    slopes: dict[tuple[int, int], Expr] = {}
    for m, n in PAIRS:
        lower = sympy.Add(*(raw[m, l].re * slopes[l, n] for l in range(n + 1, m)))
        slopes[m, n] = program.let(factorial(m) * (raw[m, n].im - lower))
    known: dict[int, Expr] = {}
    for m in DEGREES:
        forced = along([Complex(c) for c in solutions.forced], m).re  # G̃
        lower = sympy.Add(*(2 * raw[m, n].re * known[n] for n in range(1, m)))
        known[m] = program.let(Rational(factorial(m), 2) * (data[m] - forced - lower))
    return [*slopes.values(), *known.values()]


def expansion(program: Program) -> list[Expr]:
    """The polynomials A_1, A_2, ... and G. The terms of degree k in A_m are A^k_m."""
    solutions = take_solutions(program)
    turn = turns(program, take_complex(program))
    slopes = dict(zip(PAIRS, program.take(len(PAIRS)), strict=True))
    known = dict(zip(DEGREES, program.take(WALL_DEGREE), strict=True))
    turned = {m: [program.let_complex(c * turn[m] * 2) for c in solutions.homogeneous[m]] for m in DEGREES}
    terms = range(len(MONOMIALS))
    free = [
        sympy.Add(-turned[m][t].im, *(turned[n][t].re * slopes[n, m] for n in DEGREES if n > m))
        for m in DEGREES
        for t in terms
    ]
    return free + [sympy.Add(solutions.forced[t], *(turned[m][t].re * known[m] for m in DEGREES)) for t in terms]
