"""Local solutions as polynomials: coefficients of 1, x, y, x², xy, y², ... along the first axis."""

from __future__ import annotations

import numpy as np

from ...support import kernels
from ..data import TERMS, Data

CHUNK = 1 << 12  # points per call of a kernel with many outputs


def terms(degree: int) -> int:
    """How many monomials there are up to a degree."""
    return (degree + 1) * (degree + 2) // 2


def monomials(points: np.ndarray, degree: int) -> np.ndarray:
    """(terms, ...) values at (..., 2) points."""
    values = np.ones((terms(degree), *points.shape[:-1]))
    for d in range(1, degree + 1):
        lower = values[terms(d - 2) : terms(d - 1)]
        values[terms(d - 1) : terms(d) - 1] = lower * points[..., 0]
        values[terms(d) - 1] = lower[-1] * points[..., 1]
    return values


def homogeneous(data: Data, points: np.ndarray, count: int, degree: int) -> np.ndarray:
    """(count, terms, points): the first few of Φ₀, Re Φ₁, Im Φ₁, ..."""
    result = np.empty((count, terms(degree), len(points)))
    for start in range(0, len(points), CHUNK):
        basis = kernels.run(f"{data.family}_basis", data.jets(points[start : start + CHUNK]))
        result[..., start : start + CHUNK] = basis.reshape(-1, TERMS, basis.shape[1])[:count, : terms(degree)]
    return result


def particular(data: Data, points: np.ndarray, degree: int) -> np.ndarray:
    """(terms, points): F."""
    return kernels.run(f"{data.family}_particular", data.jets(points))[: terms(degree)]
