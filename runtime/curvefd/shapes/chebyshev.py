"""Chebyshev series on [-1, 1], as matrices that act on a last axis."""

from __future__ import annotations

from functools import cache

import numpy as np

EPS = float(np.finfo(float).eps)


@cache
def nodes(count: int) -> np.ndarray:
    """Chebyshev points in rising order. They include the ends, so that neighbouring fits meet."""
    return np.sin(np.pi * np.arange(1 - count, count, 2) / (2 * count - 2))


def basis(s: np.ndarray, terms: int) -> np.ndarray:
    """T_k(s), with k on a new first axis."""
    values = np.empty((terms, *s.shape))
    values[0], values[1] = 1, s
    for k in range(2, terms):
        values[k] = 2 * s * values[k - 1] - values[k - 2]
    return values


@cache
def to_values(terms: int, count: int) -> np.ndarray:
    """coefficients @ this = values at nodes(count)."""
    multiples = np.outer(np.arange(terms), np.arange(count - 1, -1, -1)) % (2 * count - 2)
    return np.cos(np.pi * multiples / (count - 1))


@cache
def to_coefficients(count: int) -> np.ndarray:
    """values at nodes(count) @ this = coefficients."""
    ends = np.ones(count)
    ends[[0, -1]] = 0.5
    return to_values(count, count).T * np.outer(ends, ends) * (2 / (count - 1))


@cache
def to_derivative(terms: int) -> np.ndarray:
    """coefficients @ this = coefficients of the derivative."""
    k, j = np.ogrid[:terms, :terms]
    return np.where((k > j) & ((k - j) % 2 == 1), np.where(j == 0, 1.0, 2.0) * k, 0.0)


@cache
def to_slopes(terms: int, count: int) -> np.ndarray:
    """coefficients @ this = derivatives at nodes(count)."""
    return to_derivative(terms) @ to_values(terms, count)


@cache
def area_form(terms: int) -> np.ndarray:
    """x @ this @ y = ∫ x dy."""
    k, j = np.indices((terms, terms), int)
    integrals = np.zeros(2 * terms)
    integrals[::2] = 2 / (1 - np.arange(0, 2 * terms, 2) ** 2)
    return (integrals[k + j] + integrals[abs(k - j)]) / 2 @ to_derivative(terms).T


def transform(array: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`array @ matrix` as one product, which is much faster than a stack of small ones."""
    return (array.reshape(-1, len(matrix)) @ matrix).reshape(*array.shape[:-1], matrix.shape[1])


def fit(values: np.ndarray) -> np.ndarray:
    """The series through values at the nodes. Its round-off is relative to the values' spread, not their size."""
    count = values.shape[-1]
    middle = values[..., count // 2]
    coefficients = transform(values - middle[..., None], to_coefficients(count))
    coefficients[..., 0] += middle
    return coefficients
