"""Algebraic multigrid for refined grids. Every level of refinement coarsens at once, so their number does not count."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse

from ..support import kernels
from ..support.progress import announce
from .base import WORST_ROUND_OFF, LinearSolver, max_norm
from .matrix import SparseMatrix, compressed
from .multigrid import MultigridStalled

PARENTS = kernels.constant("MOST_PARENTS")
COARSEST = 200  # unknowns; factorising so many costs less than one more level
LEAST_SHRINKING = 0.8
# Each round of GMRES reduces the error by this, or ends after so many cycles. The next starts from the true residual.
ROUND_GAIN, MOST_CYCLES = 1e-8, 40
BALANCINGS, DAMPING, LEAST_WEIGHT = 8, 0.7, 0.01  # they halve the iterations at interfaces, and more gain nothing
CAUTION = 0.1  # a cycle may find only this share of the error


class AlgebraicSolver(LinearSolver):
    method = "multigrid"

    def __init__(self, matrix: SparseMatrix) -> None:
        from scipy.sparse.linalg import splu

        super().__init__(matrix)
        self._scale = row_weights(matrix)
        operator = matrix.to_csr()
        operator.data *= np.repeat(self._scale, np.diff(operator.indptr))
        self._levels: list[kernels.Struct] = []
        while operator.shape[0] > COARSEST and (prolongator := _prolongator(operator)) is not None:
            coarser = prolongator.T.tocsr() @ (operator @ prolongator)
            if not coarser.diagonal().min() > 0:  # Gauss-Seidel would diverge there
                break
            self._levels.append(_smoother(operator, prolongator))
            operator = coarser
        try:
            self._coarsest = splu(operator.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            self._coarsest = None

    def _cycle(self, rhs: np.ndarray, depth: int = 0) -> np.ndarray:
        if depth == len(self._levels):
            return self._coarsest.solve(rhs)
        level = self._levels[depth]
        count = level.fields["prolongator"].fields["columns"]
        x, coarse_rhs = np.empty(len(rhs)), np.empty(count)
        kernels.call("descend", level=level, rhs=rhs, x=x, count=count, coarse_rhs=coarse_rhs)
        kernels.call("ascend", level=level, rhs=rhs, x=x, count=count, correction=self._cycle(coarse_rhs, depth + 1))
        return x

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        if self._coarsest is None:
            raise MultigridStalled("multigrid found the matrix singular; look for a region with only flux conditions")
        u, previous, self.iterations = np.zeros(len(rhs)) if guess is None else guess, math.inf, 0
        while True:
            residual = rhs - self.matrix.apply(u)
            error = self._cycle(self._scale * residual)
            size = max(max_norm(u), max_norm(error))
            change = max_norm(error) / size if size else 0.0
            announce(f"solving: iteration {self.iterations}, error about {change:.0e}")
            if change <= max(CAUTION * accuracy, np.finfo(float).eps) or 0.5 * previous < change <= WORST_ROUND_OFF:
                self.residual = max_norm(residual) / max(size, max_norm(rhs))
                return u
            if not change <= 0.5 * previous:
                raise MultigridStalled(
                    f"multigrid stalled after {self.iterations} iterations at a relative error near {change:.0e}. The "
                    "likely cause: a negative c or strong convection makes the problem nearly singular"
                )
            u += self._gmres(error, max(ROUND_GAIN, 0.3 * CAUTION * accuracy / change))
            previous = change

    def _gmres(self, start: np.ndarray, gain: float) -> np.ndarray:
        """The correction whose cycled residual is smaller than `start` by the gain. scipy's stops on the plain one."""
        basis, hessenberg = np.empty((MOST_CYCLES + 1, len(start))), np.zeros((MOST_CYCLES + 1, MOST_CYCLES))
        first, null = np.zeros(MOST_CYCLES + 1), np.ones(MOST_CYCLES + 1)  # `null` is normal to Hessenberg's columns
        first[0] = np.linalg.norm(start)
        basis[0] = start / first[0]
        for k in range(1, MOST_CYCLES + 1):
            vector = self._cycle(self._scale * self.matrix.apply(basis[k - 1]))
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
    weights, rows = 1 / matrix.diagonal, matrix.closure_rows
    if matrix.log_a is not None:
        weights *= np.exp(np.maximum(matrix.log_a - matrix.log_a.max(), -100))
    columns, least = matrix.off_diagonal[:, rows].T, LEAST_WEIGHT * weights[rows]
    for _ in range(BALANCINGS):
        balanced = np.maximum(abs(columns @ weights) / matrix.diagonal[rows], least)
        weights[rows] += DAMPING * (balanced - weights[rows])
    return weights


def _smoother(operator: scipy.sparse.csr_matrix, prolongator: scipy.sparse.csr_matrix) -> kernels.Struct:
    size = operator.shape[0]
    arrays = {"start": np.empty(size + 1, np.int32), "middle": np.empty(size, np.int32), "diagonal": np.empty(size)}
    arrays |= {"column": np.empty_like(operator.indices), "value": np.empty_like(operator.data)}
    kernels.call("split_rows", matrix=compressed(operator), **arrays)
    return kernels.Struct("smoother", rows=size, prolongator=compressed(prolongator), **arrays)


def _prolongator(operator: scipy.sparse.csr_matrix) -> scipy.sparse.csr_matrix | None:
    """None if the operator does not coarsen."""
    size, matrix = operator.shape[0], compressed(operator)
    coarse, parents, weights = np.empty(size, np.int32), np.empty((size, PARENTS), np.int32), np.empty((size, PARENTS))
    count = kernels.call("choose_coarse", matrix=matrix, coarse=coarse)
    if count < 0:
        raise MemoryError
    if not 0 < count < LEAST_SHRINKING * size:
        return None
    if not kernels.call("prolongator", matrix=matrix, coarse=coarse, parents=parents, weights=weights):
        raise MemoryError
    start = np.arange(0, PARENTS * size + 1, PARENTS, dtype=np.int32)
    prolongator = scipy.sparse.csr_matrix((weights.ravel(), parents.ravel(), start), shape=(size, count))
    prolongator.eliminate_zeros()
    return prolongator
