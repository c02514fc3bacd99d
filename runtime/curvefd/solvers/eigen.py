"""The eigenvalues of largest size of an operator, with every repeat."""

from __future__ import annotations

import numpy as np

from ..errors import SolverError
from .shifted import Operator

MOST_FOR_DENSE = 120  # unknowns
CHECK_ACCURACY, CHECK_VECTORS = 1e-3, 12
SAME = 1e-9  # a relative difference within which it does not matter which of two eigenvalues is taken
MOST_RESTARTS = 300


def dominant_eigenpairs(apply: Operator, size: int, count: int, accuracy: float) -> tuple[np.ndarray, np.ndarray]:
    """Complex eigenvalues by falling size, and real columns: for a conjugate pair, the two parts of its vector.

    One Krylov space holds one vector for each eigenvalue, and finds repeats only through round-off. So the search
    starts again, with what was found projected out, until it finds nothing larger than the last of them.
    """
    if size <= max(MOST_FOR_DENSE, 4 * count):
        return _largest(*np.linalg.eig(np.column_stack([apply(unit) for unit in np.eye(size)])), count)
    random = np.random.default_rng(0)
    basis = np.empty((size, 0))

    def deflated(vector: np.ndarray) -> np.ndarray:
        image = apply(vector)
        return image - basis @ (image @ basis)

    values, vectors = _arnoldi(apply, random.normal(size=size), count, accuracy)
    while True:
        basis = np.linalg.qr(np.column_stack([basis, vectors]))[0]
        last = np.sort(abs(values))[-count]
        rough, start = _arnoldi(deflated, random.normal(size=size), 1, CHECK_ACCURACY, CHECK_VECTORS)
        if abs(rough).max() < (1 - 10 * CHECK_ACCURACY) * last:
            break
        more, missed = _arnoldi(deflated, start[:, 0].copy(), 1, accuracy)
        if abs(more).max() < (1 + SAME) * last:
            break
        values, vectors = np.append(values, more), missed
    if basis.shape[1] == vectors.shape[1] and _is_sound(vectors):
        order = np.argsort(-abs(values), kind="stable")[:count]
        return values[order], vectors[:, order]
    values, parts = _largest(*np.linalg.eig(basis.T @ np.column_stack([apply(column) for column in basis.T])), count)
    return values, basis @ parts


def _is_sound(vectors: np.ndarray) -> bool:
    """Whether the columns are far enough from parallel to be told apart."""
    unit = vectors / np.linalg.norm(vectors, axis=0)
    return bool(np.linalg.eigvalsh(unit.T @ unit)[0] > 1e-6)


def _arnoldi(
    apply: Operator, start: np.ndarray, count: int, accuracy: float, vectors_kept: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """A conjugate pair is never split, so there may be one more than `count`."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    operator = LinearOperator((len(start),) * 2, apply, dtype=float)
    try:
        values, vectors = eigs(operator, count, v0=start, ncv=vectors_kept, tol=accuracy, maxiter=MOST_RESTARTS)
    except ArpackError:
        raise SolverError(
            "The search for eigenvalues did not converge, as happens when many lie close together. Give near= a "
            "value just below those that you want, or ask for more of them."
        ) from None
    is_alone = ~np.isin(values.conj(), values)
    values, vectors = np.append(values, values[is_alone].conj()), np.hstack([vectors, vectors[:, is_alone].conj()])
    return _largest(values, vectors, len(values))


def _largest(values: np.ndarray, vectors: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(-abs(values), kind="stable")[:count]
    values, vectors = values[order].astype(complex), vectors[:, order]
    return values, np.where(values.imag < 0, vectors.imag, vectors.real)
