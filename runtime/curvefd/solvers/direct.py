"""Sparse LU, refined to round-off."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import SolverError
from ..support.memory import memory
from ..support.progress import announce
from .base import ROUND_OFF, WORST_ROUND_OFF, LinearSolver, max_norm
from .frontal import Fronts
from .matrix import Matrix

MARGIN = 1e3  # by which the factors may do worse for any right side than for that of u = 1
SINGULAR = (
    "The matrix is singular to working precision. Look for a negative c or Robin coefficient at resonance, a flow "
    "that traps the solution away from every Dirichlet boundary, or a needle-sharp tip between flux walls whose "
    "nodes are cut off from the rest. For such a tip, try tol= in place of h."
)


def memory_shortfall(nodes: int) -> str:
    """Why the factors of this many unknowns would not fit, or "" if they would."""
    needed = 100 * nodes * math.log2(nodes + 1)
    if needed < 0.8 * memory():
        return ""
    return (
        f"A direct solve of {nodes:,} unknowns needs about {needed / 1e9:.1f} GB, "
        f"and this machine has {memory() / 1e9:.1f} GB; use a larger h"
    )


def _by_superlu(matrix: Matrix, indefinite: bool) -> Any:
    from scipy.sparse.linalg import splu

    if shortfall := memory_shortfall(len(matrix)):
        raise SolverError(f"{shortfall}, or solver='multigrid'")
    announce("factorising")
    # Pivoting off the diagonal spoils the ordering, so it is kept for pivots that are really small.
    threshold = 0.01 if indefinite else 0.001
    try:
        return splu(matrix.to_csr().tocsc(), "MMD_AT_PLUS_A", threshold, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise SolverError(SINGULAR) from error


class DirectSolver(LinearSolver):
    method = "direct"

    def __init__(self, matrix: Matrix, indefinite: bool = False, factors: Fronts | None = None) -> None:
        """The factors are SuperLU's, unless they are given."""
        super().__init__(matrix)
        self._factors = factors or _by_superlu(matrix, indefinite)
        # Round-off hides most zero pivots, but factors that hold one cannot recover u = 1 from A 1.
        self._error = max(max_norm(self._factors.solve(matrix.row_sum) - 1), ROUND_OFF)
        if not self._error < 0.1:
            raise SolverError(SINGULAR)

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        u, self.iterations = self._factors.solve(rhs), 1
        if not MARGIN * self._error <= accuracy:
            self._refine(u, rhs, accuracy)
        self.residual = max_norm(rhs - self.matrix.apply(u)) / max(max_norm(rhs), max_norm(u))
        return u

    def _refine(self, u: np.ndarray, rhs: np.ndarray, accuracy: float) -> None:
        previous = 1.0
        while True:
            correction, size = self._factors.solve(rhs - self.matrix.apply(u)), max_norm(u)
            change = max_norm(correction) / size if 0 < size < math.inf else math.nan
            self.iterations += 1
            if not change < 0.5 * previous:
                if not change <= max(accuracy, WORST_ROUND_OFF):
                    raise SolverError(SINGULAR)
                return
            u += correction
            if change * (change / previous) <= 0.01 * accuracy:
                return
            previous = change
