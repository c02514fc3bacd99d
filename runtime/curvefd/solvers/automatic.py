"""The fastest solver for a matrix, with surer ones behind it."""

from __future__ import annotations

import contextlib

import numpy as np

from ..errors import SolverError
from .algebraic import AlgebraicSolver
from .base import LinearSolver
from .direct import DirectSolver, memory_shortfall
from .frontal import Fronts
from .matrix import GridMatrix, Matrix
from .multigrid import MultigridSolver, MultigridStalled


def multigrid_for(matrix: Matrix, indefinite: bool) -> LinearSolver:
    return MultigridSolver(matrix, indefinite) if isinstance(matrix, GridMatrix) else AlgebraicSolver(matrix)


def _has_short_waves(matrix: Matrix) -> bool:
    """Whether a negative reaction gives waves of under about 50 nodes, which coarse grids put out of phase."""
    weight = -matrix.near.sum(axis=0) if isinstance(matrix, GridMatrix) else matrix.diagonal
    waves = matrix.row_sum < -0.005 * weight
    waves[matrix.closure_rows] = False
    return bool(np.count_nonzero(waves) > 0.1 * len(waves))


def _by_fronts(matrix: Matrix) -> DirectSolver | None:
    """Multigrid is the faster on one lattice. On several it is algebraic, and then factors are, if they fit."""
    if isinstance(matrix, GridMatrix) or matrix.points is None:
        return None
    with contextlib.suppress(SolverError, MemoryError):
        if (fronts := Fronts(matrix.native, matrix.points)).is_affordable:
            return DirectSolver(matrix, factors=fronts.factorise(matrix.diagonal))
    return None


class AutomaticSolver(LinearSolver):
    def __init__(self, matrix: Matrix, indefinite: bool = False) -> None:
        super().__init__(matrix)
        self._indefinite, fronts = indefinite, _by_fronts(matrix)
        self._solver, self._has_fronts = fronts or self._without_fronts(), fronts is not None
        self.method = self._solver.method

    def _without_fronts(self) -> LinearSolver:
        direct = self._indefinite and _has_short_waves(self.matrix) and not memory_shortfall(len(self.matrix))
        return (DirectSolver if direct else multigrid_for)(self.matrix, self._indefinite)

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        while (u := self._attempt(rhs, accuracy, guess)) is None:
            if self._has_fronts:
                self._solver, self._has_fronts = self._without_fronts(), False
            else:
                self._solver, self.fell_back = DirectSolver(self.matrix, self._indefinite), True
        self.method, self.iterations, self.residual = (
            self._solver.method,
            self._solver.iterations,
            self._solver.residual,
        )
        return u

    def _attempt(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray | None:
        """None if the next solver is to try."""
        try:
            return self._solver._solve(rhs, accuracy, guess)
        except MultigridStalled as stall:
            if shortfall := memory_shortfall(len(rhs)):
                raise SolverError(f"{stall.finding}. {shortfall}") from None
        except SolverError:
            if not self._has_fronts:
                raise
        return None
