"""The formulas of Han and Sim as they print them, for one point at a time, sharing nothing with the generator."""

from functools import cache
from math import comb, factorial

import numpy as np

NINE = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
THIRTEEN = [*NINE, (-2, 0), (0, -2), (0, 2), (2, 0)]


def exponents(degree):
    return [(d - j, j) for d in range(degree + 1) for j in range(d + 1)]


JET = exponents(7)


def random_jets(seed, fields):
    return np.random.default_rng(seed).uniform(-1, 1, (fields, len(JET)))


def derivative(jet, i, j):
    return jet[JET.index((i, j))] * factorial(i) * factorial(j)


def complex_derivative(jet, k, l):
    pairs = [(m, n) for m in range(k + 1) for n in range(l + 1)]
    terms = (comb(k, m) * comb(l, n) * (-1j) ** m * 1j**n * derivative(jet, k + l - m - n, m + n) for m, n in pairs)
    return sum(terms) / 2 ** (k + l)


def polynomial(coefficients, point):
    return sum(c * point[0] ** i * point[1] ** j for c, (i, j) in zip(coefficients, exponents(8), strict=False))


class Interior:
    """Section 2, from the jets of f̃ and ã."""

    def __init__(self, source, log_a):
        self.source, self.log_a = source, log_a
        self.a, self.A_tilde, self.F_tilde = cache(self.a), cache(self.A_tilde), cache(self.F_tilde)

    def a(self, k, l, m, n):
        factor = (m / (2 * k) + n / (2 * l) - m * n / (k * l)) * comb(k, m) * comb(l, n)
        return factor and factor * complex_derivative(self.log_a, k - m, l - n)

    def below(self, k, l):
        return [(i, j) for i in range(k + 1) for j in range(l + 1) if (i, j) != (k, l)]

    def A_tilde(self, k, l, m):
        if k * l == 0:
            return float((k, l) == (m, 0))
        return sum(self.a(k, l, i, j) * self.A_tilde(i, j, m) for i, j in self.below(k, l))

    def F_tilde(self, k, l):
        if k * l == 0:
            return 0
        lower = sum(self.a(k, l, i, j) * self.F_tilde(i, j) for i, j in self.below(k, l))
        return lower + complex_derivative(self.source, k - 1, l - 1) / 4

    def N(self, k, l, p):
        return complex(*p) ** k * complex(*p).conjugate() ** l / (factorial(k) * factorial(l))

    def A(self, k, m, p):
        return sum(self.N(j, k - j, p) * self.A_tilde(j, k - j, m) for j in range(m, k + 1))

    def F(self, p, degree):
        return sum(self.N(k, l, p) * self.F_tilde(k, l) for k, l in exponents(degree)).real

    def residual(self, levels, points, top, is_gradient=False):
        """The largest miss in the constraints of the last of the levels."""
        j = len(levels) - 1
        sums = [
            sum(
                self.A(m + j - k, m, p) * c
                for k, level in enumerate(levels)
                for p, c in zip(points, level, strict=True)
            )
            - (is_gradient and (j, m) == (0, 1))
            for m in range(top - j + 1)
        ]
        return max(map(abs, sums))


class Boundary:
    """Section 4.1, from the Taylor coefficients z_j of the curve and those of g."""

    def __init__(self, interior, z, g):
        self.interior, self.z, self.g, self.turn = interior, z, g, abs(z[0]) / z[0]
        self.N = cache(self.N)

    def N(self, k, l, j):
        if k == 0:
            return np.conj(self.N(l, 0, j)) if l else float(j == 0)
        return sum(self.N(k - 1, l, n) * self.z[j - n] for n in range(j + 1)) / k

    def along(self, m, coefficient):
        pairs = [(j, l) for j in range(m + 1) for l in range(m - j + 1)]
        return sum(self.N(j, m - l - j, l) * coefficient(j, m - l - j) for j, l in pairs if l < m)

    def B_tilde(self, m, n):
        return self.along(m, lambda k, l: self.interior.A_tilde(k, l, n)) * self.turn**n

    def B(self, m, n):
        lower = sum(self.B_tilde(m, l).real * self.B(l, n) for l in range(n + 1, m))
        return factorial(m) / abs(self.z[0]) ** m * (self.B_tilde(m, n).imag - lower)

    def G_m(self, m):
        lower = sum(2 * self.B_tilde(m, n).real * self.G_m(n) for n in range(1, m))
        forced = self.along(m, self.interior.F_tilde).real
        return factorial(m) / (2 * abs(self.z[0]) ** m) * (self.g[m] - forced - lower)

    def turned(self, k, m, p):
        return 2 * self.interior.A(k, m, p) * self.turn**m

    def A(self, k, m, p):
        return -self.turned(k, m, p).imag + sum(self.turned(k, n, p).real * self.B(n, m) for n in range(m + 1, k + 1))

    def G(self, p):
        terms = (self.turned(k, m, p).real * self.G_m(m) for m in range(1, 6) for k in range(m, 6))
        return self.g[0] + self.interior.F(p, 5) + sum(terms)


def series_solution(jets, seed):
    """The Taylor coefficients, to degree 8, of some solution of Δu = (∇ã + b)·∇u + c u + f̃, by marching in y."""

    def table(jet):
        values = np.zeros((10, 10))
        values[tuple(np.transpose(JET))] = jet
        return values

    def slope(values, axis):
        return np.roll(values * np.indices(values.shape)[axis], -1, axis)

    def product(first, second, i, j):
        return (first[: i + 1, : j + 1] * second[i::-1, j::-1]).sum()

    source, log_a, c, *b = (table(jet) for jet in [*jets, *np.zeros((5 - len(jets), len(JET)))])
    u = np.zeros((10, 10))
    u[:9, :2] = np.random.default_rng(seed).uniform(-1, 1, (9, 2))
    for i, j in exponents(6):
        right = source[i, j] + product(c, u, i, j)
        right += sum(product(slope(log_a, axis) + b[axis], slope(u, axis), i, j) for axis in (0, 1))
        u[i, j + 2] = (right - (i + 2) * (i + 1) * u[i + 2, j]) / ((j + 2) * (j + 1))
    return np.array([u[index] for index in exponents(8)])


def in_grid_units(jets, h):
    degrees = np.sum(JET, axis=1)
    return jets * h ** (degrees + np.array([2, 0, 2, 1, 1])[: len(jets), None])
