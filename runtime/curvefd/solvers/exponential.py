"""M w′ = r − A w from w = 0, with no steps: Arnoldi's method on (A + σM)⁻¹ M."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .base import max_norm
from .shifted import Operator

MOST_VECTORS = 80
CHECKED_EVERY = 3
SLACK = 1.0  # over the relative change from the latest vectors
ROUND_OFF = 1e-12  # of w


def exponential(
    solve: Callable[[np.ndarray, float], np.ndarray],
    mass: Operator,
    sigma: float,
    load: np.ndarray,
    times: np.ndarray,
    allowed: float,
) -> tuple[np.ndarray, np.ndarray, int] | None:
    """w and w′ at the times, and the number of solves. None if the error does not fall to what is allowed.

    `solve` is (A + σM)⁻¹, with σ near a few over the times. It is also told how many times less accurate than at
    first it may be, since later vectors add ever less.
    """
    first, slack = solve(load, 1.0), 1.0
    if not (length := float(np.linalg.norm(first))):
        return np.zeros((len(times), len(load))), np.zeros((len(times), len(load))), 1
    basis, hessenberg = np.empty((MOST_VECTORS + 1, len(load))), np.zeros((MOST_VECTORS + 1, MOST_VECTORS))
    basis[0] = first / length
    tried, before = times[np.unique([0, len(times) // 2, len(times) - 1])], None
    for count in range(1, MOST_VECTORS + 1):
        vector, known = solve(mass(basis[count - 1]), slack), basis[:count]
        for _ in range(2):
            hessenberg[:count, count - 1] += (shares := known @ vector)
            vector -= shares @ known
        hessenberg[count, count - 1] = rest = np.linalg.norm(vector)
        is_whole = rest <= 1e-14 * abs(hessenberg).max()
        if is_whole or count % CHECKED_EVERY == 0:
            with np.errstate(all="ignore"):
                found = length * _coefficients(hessenberg[:count, :count], sigma, tried)[:, 0] @ known
                noise = ROUND_OFF * max_norm(found)
                if is_whole or (before is not None and max_norm(found - before) <= max(allowed, noise) < np.inf):
                    values, rates = np.swapaxes(length * _coefficients(hessenberg[:count, :count], sigma, times), 0, 1)
                    return (values @ known, rates @ known, count + 1) if np.isfinite(values).all() else None
                if before is not None and (change := max_norm(found - before)) > 0:
                    slack = max(SLACK * max_norm(found) / change, 1.0)
            before = found
        basis[count] = vector / rest
    return None


def _coefficients(hessenberg: np.ndarray, sigma: float, times: np.ndarray) -> np.ndarray:
    """(times, 2, size): w and w′ in the basis. One more unknown, which stays 1, carries the load."""
    from scipy.linalg import expm

    size, inverse = len(hessenberg), np.linalg.pinv(hessenberg, 1e-15)
    found, system = np.empty((len(times), 2, size)), np.zeros((size + 1, size + 1))
    system[:size, :size], system[:size, size] = sigma * np.eye(size) - inverse, inverse[:, 0]
    for k, time in enumerate(times):
        flow = expm(time * system)
        found[k] = flow[:size, size], flow[:size, :size] @ inverse[:, 0]
    return found
