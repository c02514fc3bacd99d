"""Solving many times with A plus a term that has the wide rows of a mass matrix."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
import scipy.sparse

from ..errors import SolverError
from .automatic import multigrid_for
from .base import max_norm
from .direct import memory_shortfall
from .matrix import Matrix

Operator = Callable[[np.ndarray], np.ndarray]

MOST_FOR_DIRECT = 400_000  # unknowns; below this the factors pay for themselves within some tens of solves
CYCLE_ACCURACY = 0.1
MOST_ITERATIONS, KEPT_DIRECTIONS = 200, 12
FINEST_ACCURACY = 1e-13


class Singular(SolverError):
    """The factorisation met a zero pivot."""


class ShiftedSolver:
    """(A + addition)⁻¹, by sparse LU or by multigrid. The latter needs the sum to be definite."""

    def __init__(self, matrix: Matrix, total: scipy.sparse.csr_matrix, method: str) -> None:
        """`total` is the sum."""
        from scipy.sparse.linalg import splu

        shortfall = memory_shortfall(2 * len(matrix))  # the wider rows double the fill
        self.method = method
        if method == "auto":
            self.method = "multigrid" if shortfall or len(matrix) > MOST_FOR_DIRECT else "direct"
        self.solves = 0
        if self.method == "multigrid":
            # Its levels come from the lumped sum, which keeps the signs of A. Only the residual sees the true one.
            row_sum = total @ np.ones(len(matrix))
            self._cycles = multigrid_for(dataclasses.replace(matrix, row_sum=row_sum), False)
            self._total = total
        elif shortfall:
            raise SolverError(f"{shortfall}, or a larger tol")
        else:
            try:
                self._factors = splu(total.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
            except RuntimeError:
                raise Singular("The matrix is singular to working precision. Try another h.") from None

    def solve(self, rhs: np.ndarray, accuracy: float = 0.0) -> np.ndarray:
        self.solves += 1
        if self.method == "direct":
            return self._factors.solve(rhs)
        u, has_converged = least_residual(
            self._total.__matmul__,
            lambda residual: self._cycles.solve(residual, CYCLE_ACCURACY),
            rhs,
            1 / abs(self._total.diagonal()),
            max(accuracy, FINEST_ACCURACY),
            MOST_ITERATIONS,
        )
        if not has_converged:
            raise SolverError(f"Multigrid did not converge in {MOST_ITERATIONS} iterations. Try solver='direct'.")
        return u

    def solve_transposed(self, rhs: np.ndarray) -> np.ndarray:
        """Only the direct method can."""
        return self._factors.solve(rhs, "T")


def least_residual(
    apply: Operator,
    precondition: Operator,
    rhs: np.ndarray,
    row_scale: np.ndarray,
    accuracy: float,
    most: int,
    first: np.ndarray | None = None,
) -> tuple[np.ndarray, bool]:
    """The solution by generalised conjugate residuals, and whether its corrections fell to a share of its size.

    The preconditioner may differ from call to call. `first` is its image of the right side, if that is known.
    """
    u, residual = np.zeros(len(rhs)), rhs * row_scale
    earlier: list[tuple[np.ndarray, np.ndarray]] = []
    for k in range(most):
        direction = precondition(residual / row_scale) if k or first is None else first
        if max_norm(direction) <= accuracy * max_norm(u):
            return u + direction, True
        image = row_scale * apply(direction)
        for old_direction, old_image in earlier[-KEPT_DIRECTIONS:]:
            share = old_image @ image
            direction, image = direction - share * old_direction, image - share * old_image
        if not 0 < (length := np.linalg.norm(image)) < np.inf:
            break
        earlier = [*earlier[-KEPT_DIRECTIONS:], (direction := direction / length, image := image / length)]
        share = image @ residual
        u += share * direction
        residual -= share * image
    return u, False
