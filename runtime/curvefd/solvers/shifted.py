"""Solving many times with A plus a term that has the wide rows of a mass matrix."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from ..errors import SolverError
from .automatic import multigrid_for
from .base import WORST_ROUND_OFF, max_norm
from .direct import memory_shortfall
from .frontal import Fronts
from .matrix import Matrix, sparse_struct

Operator = Callable[[np.ndarray], np.ndarray]

MOST_FOR_WIDE = 1500  # unknowns; wide rows make the factors cost ten times as much, which then outweighs iterating
MOST_FOR_DIRECT = 400_000  # below this, factors pay for themselves within some tens of solves
NARROW = 15  # entries in a row, on average
CYCLE_ACCURACY = 0.1
MOST_ITERATIONS, KEPT_DIRECTIONS = 100, 12
FINEST_ACCURACY = 1e-13


class ShiftedSolver:
    """The inverse of A plus an addition.

    It iterates, with the inverse of the lumped sum, which has the narrow rows and the signs of A. Only the method
    "direct" factorises the true sum at once, as one that is indefinite needs.
    """

    def __init__(self, matrix: Matrix, total: scipy.sparse.csr_matrix, method: str) -> None:
        """`total` is the sum."""
        count, self.solves, self._total, self._may_fall_back = len(matrix), 0, total, method == "auto"
        is_large = count > MOST_FOR_DIRECT or bool(memory_shortfall(count))
        self.method = method if method != "auto" else "multigrid" if is_large else "direct"
        self._factors: Any = None
        if method == "direct":
            self._factors = _with_pivoting(total)
            return
        if self.method == "direct" and (count <= MOST_FOR_WIDE or total.nnz < NARROW * count):
            self._factors = _factorised(total, matrix.points)
            return
        lumped = dataclasses.replace(matrix, row_sum=total @ np.ones(count))
        self._row_scale = 1 / abs(total.diagonal())
        if self.method == "direct":
            self._rough = _factorised(lumped.to_csr(), matrix.points).solve
        else:
            self._rough = partial(multigrid_for(lumped, False).solve, accuracy=CYCLE_ACCURACY)

    def solve(self, rhs: np.ndarray, accuracy: float = 0.0, enough: float = 0.0) -> np.ndarray:
        """To a relative accuracy, or to an error that is small enough."""
        self.solves += 1
        if self._factors is None:
            first = self._rough(rhs)
            accuracy = max(accuracy, FINEST_ACCURACY, min(enough / (max_norm(first) or 1), 0.1))
            apply = self._total.__matmul__
            u, has_converged = least_residual(
                apply, self._rough, rhs, self._row_scale, accuracy, MOST_ITERATIONS, first
            )
            if has_converged:
                return u
            if not self._may_fall_back:
                raise SolverError(f"Multigrid did not converge in {MOST_ITERATIONS} iterations. Try solver='direct'.")
            self._factors = _with_pivoting(self._total)
        return self._factors.solve(rhs)

    def solve_transposed(self, rhs: np.ndarray) -> np.ndarray:
        """Only the method "direct" can."""
        return self._factors.solve(rhs, "T")


def _factorised(matrix: scipy.sparse.csr_matrix, points: np.ndarray | None) -> Any:
    """Without pivoting, if that recovers u = 1 from A 1."""
    if points is not None and (fronts := Fronts(sparse_struct(matrix), points)).is_affordable:
        ones = np.ones(len(points))
        if max_norm(fronts.factorise(0 * ones).solve(matrix @ ones) - 1) < WORST_ROUND_OFF:
            return fronts
    return _with_pivoting(matrix)


def _with_pivoting(matrix: scipy.sparse.csr_matrix) -> Any:
    from scipy.sparse.linalg import splu

    if shortfall := memory_shortfall(matrix.nnz // 9):
        raise SolverError(f"{shortfall}, or a larger tol")
    try:
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, relax=1, panel_size=1, options={"SymmetricMode": True})
    except RuntimeError:
        raise SolverError("The matrix is singular to working precision. Try another h.") from None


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
