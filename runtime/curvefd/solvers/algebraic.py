"""Algebraic multigrid for refined grids. Every level of refinement coarsens at once, so their number does not count."""

from __future__ import annotations

import math
import threading

import numpy as np
import scipy.sparse

from ..support import kernels
from ..support.progress import announce
from .base import WORST_ROUND_OFF, LinearSolver, max_norm
from .matrix import SparseMatrix
from .multigrid import MultigridStalled

# Each round of GMRES reduces the error by this, or ends after so many cycles. The next starts from the true residual.
ROUND_GAIN, MOST_CYCLES = 1e-8, 40
# A round that leaves over thrice what GMRES says has met round-off, and is the last, if it leaves less than this. At a
# high contrast round-off is larger, so the limit grows with the shortfall.
USUAL_ROUND_OFF, HIGH_ROUND_OFF = 1e-13, 1e-11
CAUTION = 0.1  # a cycle may find only this share of the error


class AlgebraicSolver(LinearSolver):
    method = "multigrid"

    def __init__(self, matrix: SparseMatrix) -> None:
        from scipy.sparse.linalg import splu

        super().__init__(matrix)
        self._lock = threading.Lock()  # the hierarchy holds the work arrays of a cycle
        arrays = {"diagonal": matrix.diagonal, "weights": row_weights(matrix)}
        self._levels = levels = kernels.own(
            kernels.call("algebraic_create", off_diagonal=matrix.native, **arrays), "algebraic_destroy"
        )
        count, entries = (kernels.call(f"coarsest_{name}", solver=levels) for name in ("rows", "entries"))
        start, column, value = np.empty(count + 1, np.int32), np.empty(entries, np.int32), np.empty(entries)
        kernels.call("copy_coarsest", solver=levels, start=start, column=column, value=value)
        transposed = scipy.sparse.csc_matrix((value, column, start), shape=(count, count))
        try:
            self._coarsest = splu(transposed, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            self._coarsest = None

    def _cycle(self, rhs: np.ndarray) -> np.ndarray:
        x, coarse = np.empty(len(rhs)), np.empty(self._coarsest.shape[0])
        shared = {"solver": self._levels, "n": len(x), "x": x, "count": len(coarse)}
        with self._lock:
            kernels.call("descend", **shared, rhs=rhs, coarsest_rhs=coarse)
            kernels.call("ascend", **shared, coarsest=self._coarsest.solve(coarse, "T"))
        return x

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        if self._coarsest is None:
            raise MultigridStalled("multigrid found the matrix singular; look for a region with only flux conditions")
        u, previous, self.iterations = np.zeros(len(rhs)) if guess is None else guess, math.inf, 0
        expected = math.inf
        while True:
            residual = rhs - self.matrix.apply(u)
            error = self._cycle(residual)
            size = max(max_norm(u), max_norm(error))
            change = max_norm(error) / size if size else 0.0
            announce(f"solving: iteration {self.iterations}, error about {change:.0e}")
            shortfall = change / (3 * expected)
            is_round_off = shortfall > 1 and change <= min(shortfall * USUAL_ROUND_OFF, HIGH_ROUND_OFF)
            is_round_off |= 0.5 * previous < change <= WORST_ROUND_OFF
            if change <= max(CAUTION * accuracy, np.finfo(float).eps) or is_round_off:
                self.residual = max_norm(residual) / max(size, max_norm(rhs))
                return u
            if not change <= 0.5 * previous:
                raise MultigridStalled(
                    f"multigrid stalled after {self.iterations} iterations at a relative error near {change:.0e}. The "
                    "likely cause: a negative c or strong convection makes the problem nearly singular"
                )
            gain, previous, before = max(ROUND_GAIN, 0.3 * CAUTION * accuracy / change), change, self.iterations
            u += self._gmres(error, gain)
            expected = gain * change if self.iterations < before + MOST_CYCLES else math.inf

    def _gmres(self, start: np.ndarray, gain: float) -> np.ndarray:
        """The correction whose cycled residual is smaller than `start` by the gain. scipy's stops on the plain one."""
        basis, hessenberg = np.empty((MOST_CYCLES + 1, len(start))), np.zeros((MOST_CYCLES + 1, MOST_CYCLES))
        first, null = np.zeros(MOST_CYCLES + 1), np.ones(MOST_CYCLES + 1)  # `null` is normal to Hessenberg's columns
        first[0] = np.linalg.norm(start)
        basis[0] = start / first[0]
        for k in range(1, MOST_CYCLES + 1):
            vector = self._cycle(self.matrix.apply(basis[k - 1]))
            self.iterations += 1
            hessenberg[:k, k - 1] = shares = basis[:k] @ vector
            vector -= shares @ basis[:k]
            hessenberg[k, k - 1] = length = np.linalg.norm(vector)
            if not length < math.inf:
                return np.full(len(start), math.nan)
            if length == 0:
                break
            basis[k], null[k] = vector / length, -(null[:k] @ shares) / length
            if gain * np.linalg.norm(null[: k + 1]) >= 1:
                break
        return np.linalg.lstsq(hessenberg[: k + 1, :k], first[: k + 1], rcond=None)[0] @ basis[:k]


def row_weights(matrix: SparseMatrix) -> np.ndarray:
    """Restriction adds rows up, so they should weigh what they do in the symmetric form of the equation.

    An interior row weighs its a. Any other weighs what makes its column sum to zero, as a flux that is conserved does.
    """
    weights, rows = 1 / matrix.diagonal, matrix.closure_rows.astype(np.int64)
    if matrix.log_scale is not None:
        weights *= np.exp(np.maximum(matrix.log_scale.min() - matrix.log_scale, -100))
    if not kernels.call(
        "balance_rows", off_diagonal=matrix.native, diagonal=matrix.diagonal, n=len(rows), rows=rows, weights=weights
    ):
        raise MemoryError
    return weights
