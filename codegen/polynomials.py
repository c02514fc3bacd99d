"""Polynomials in x and y, and in z = x + iy and its conjugate."""

from __future__ import annotations

from functools import cache

import sympy
from sympy import I

from .program import Complex


def exponents(degree: int) -> list[tuple[int, int]]:
    """(i, j) of each x^i y^j up to `degree`, in the order of every jet and polynomial: 1, x, y, x², xy, y², ..."""
    return [(d - j, j) for d in range(degree + 1) for j in range(d + 1)]


@cache
def complex_monomial(k: int, l: int) -> tuple[Complex, ...]:
    """z^k z̄^l as the coefficients of x^(k+l-j) y^j."""
    y = sympy.Symbol("y")
    expanded = sympy.expand((1 + I * y) ** k * (1 - I * y) ** l)
    return tuple(Complex.of(expanded.coeff(y, j)) for j in range(k + l + 1))


@cache
def real_monomial(i: int, j: int) -> tuple[Complex, ...]:
    """x^i y^j as the coefficients of z^(i+j-l) z̄^l."""
    w = sympy.Symbol("w")
    expanded = sympy.expand(((1 + w) / 2) ** i * ((1 - w) / (2 * I)) ** j)
    return tuple(Complex.of(expanded.coeff(w, l)) for l in range(i + j + 1))


@cache
def monomial_at(k: int, l: int, point: tuple[int, int]) -> Complex:
    """z^k z̄^l at a grid offset (k! l! N^{k,l} in Han and Sim)."""
    z = point[0] + I * point[1]
    return Complex.of(z**k * sympy.conjugate(z) ** l)
