"""The recursion of Han and Sim as they print it, in plain complex arithmetic. It shares nothing with the generator.

Reaction and convection are added by Leibniz's rule on 4 ∂∂̄u = w ∂u + w̄ ∂̄u + r u + f̃.
"""

from functools import cache
from math import comb, factorial

import numpy as np

DEGREE = 8


def exponents(degree):
    return [(d - j, j) for d in range(degree + 1) for j in range(d + 1)]


def polynomial(coefficients, x, y, degree=DEGREE):
    return sum(c * x**i * y**j for c, (i, j) in zip(coefficients, exponents(degree), strict=True))


def random_jets(fields, count, seed, h=1.0):
    """Jets of -f/a, -ln a, c/a and b/a in grid units, for smooth fields at step h."""
    degrees = np.array([i + j for i, j in exponents(DEGREE - 1)])
    powers = np.concatenate([degrees + extra for extra in (2, 0, 2, 1, 1)[:fields]])
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (len(powers), count)) * h ** powers[:, None]


class Plain:
    def __init__(self, jets):
        self.jets = [dict(zip(exponents(DEGREE - 1), jet, strict=True)) for jet in np.reshape(jets, (-1, 36))]
        self.field, self.reduced = cache(self.field), cache(self.reduced)

    def field(self, number, k, l):
        """∂_C^(k,l) = (∂x − i∂y)^k (∂x + i∂y)^l / 2^(k+l) of a field."""
        if number >= len(self.jets):
            return 0
        total = 0
        for p in range(k + 1):
            for q in range(l + 1):
                i, j = k + l - p - q, p + q
                derivative = self.jets[number][i, j] * factorial(i) * factorial(j)
                total += comb(k, p) * comb(l, q) * (-1j) ** p * 1j**q * derivative
        return total / 2 ** (k + l)

    def coupling(self, k, l, m, n):
        """ã^{k,l}_{m,n}, and the further terms."""
        weight = (m / (2 * k) + n / (2 * l) - m * n / (k * l)) * comb(k, m) * comb(l, n)
        total = weight * self.field(1, k - m, l - n) if weight else 0
        if m and n < l:
            flow = self.field(3, k - m, l - 1 - n) + 1j * self.field(4, k - m, l - 1 - n)
            total += comb(k - 1, m - 1) * comb(l - 1, n) * flow / 4
        if n and m < k:
            flow = self.field(3, k - 1 - m, l - n) - 1j * self.field(4, k - 1 - m, l - n)
            total += comb(k - 1, m) * comb(l - 1, n - 1) * flow / 4
        if m < k and n < l:
            total += comb(k - 1, m) * comb(l - 1, n) * self.field(2, k - 1 - m, l - 1 - n) / 4
        return total

    def reduced(self, k, l, m):
        """Ã^{k,l}_{m,0}, or F̃_{k,l} if m is None."""
        if k * l == 0:
            return float((k, l) == (m, 0))
        lower = [(i, j) for i in range(k + 1) for j in range(l + 1) if (i, j) != (k, l)]
        total = sum(self.coupling(k, l, i, j) * self.reduced(i, j, m) for i, j in lower)
        return total + (self.field(0, k - 1, l - 1) / 4 if m is None else 0)

    def local(self, m, z, degrees=range(DEGREE + 1)):
        """Σ_k A^k_{m,0}(z), or F(z) if m is None."""
        pairs = [(k, d - k) for d in degrees for k in range(d + 1)]
        return sum(z**k * np.conj(z) ** l / (factorial(k) * factorial(l)) * self.reduced(k, l, m) for k, l in pairs)
