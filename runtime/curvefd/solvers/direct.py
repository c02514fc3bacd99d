"""Sparse LU by SuperLU, refined to round-off."""

from __future__ import annotations

import math

import numpy as np

from ..errors import SolverError
from ..support.memory import memory
from ..support.progress import announce
from .base import WORST_ROUND_OFF, LinearSolver, max_norm
from .matrix import Matrix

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


class DirectSolver(LinearSolver):
    method = "direct"

    def __init__(self, matrix: Matrix, indefinite: bool = False) -> None:
        from scipy.sparse.linalg import splu

        super().__init__(matrix)
        if shortfall := memory_shortfall(len(matrix)):
            raise SolverError(f"{shortfall}, or solver='multigrid'")
        announce("factorising")
        # Pivoting off the diagonal spoils the ordering, so it is kept for pivots that are really small.
        threshold = 0.01 if indefinite else 0.001
        try:
            self._factors = splu(matrix.to_csr().tocsc(), "MMD_AT_PLUS_A", threshold, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise SolverError(SINGULAR) from error
        # Round-off hides most zero pivots, but factors that hold one cannot recover u = 1 from A 1.
        if not max_norm(self._factors.solve(matrix.row_sum) - 1) < 0.1:
            raise SolverError(SINGULAR)

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        u = self._factors.solve(rhs)
        previous, self.iterations = 1.0, 0
        while True:
            residual = rhs - self.matrix.apply(u)
            correction = self._factors.solve(residual)
            size = max_norm(u)
            change = max_norm(correction) / size if 0 < size < math.inf else math.nan
            self.iterations += 1
            if not change < 0.5 * previous:
                if not change <= max(accuracy, WORST_ROUND_OFF):
                    raise SolverError(SINGULAR)
                break
            u += correction
            if change * (change / previous) <= 0.01 * accuracy:
                residual = rhs - self.matrix.apply(u)
                break
            previous = change
        self.residual = max_norm(residual) / max(max_norm(rhs), size)
        return u
