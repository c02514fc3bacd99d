"""Multigrid, which is the faster at every size unless the solution is wavy, with the direct solver behind it."""

from __future__ import annotations

import numpy as np

from ..errors import SolverError
from .algebraic import AlgebraicSolver
from .base import LinearSolver
from .direct import DirectSolver, memory_shortfall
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


class AutomaticSolver(LinearSolver):
    def __init__(self, matrix: Matrix, indefinite: bool = False) -> None:
        super().__init__(matrix)
        self._indefinite = indefinite
        direct = indefinite and _has_short_waves(matrix) and not memory_shortfall(len(matrix))
        self._solver: LinearSolver = (DirectSolver if direct else multigrid_for)(matrix, indefinite)
        self.method = self._solver.method

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        try:
            u = self._solver._solve(rhs, accuracy, guess)
        except MultigridStalled as stall:
            if shortfall := memory_shortfall(len(rhs)):
                raise SolverError(f"{stall.finding}. {shortfall}") from None
            u = None
        if u is None:
            self._solver = DirectSolver(self.matrix, self._indefinite)
            self.method, self.fell_back = self._solver.method, True
            u = self._solver._solve(rhs, accuracy, None)
        self.iterations, self.residual = self._solver.iterations, self._solver.residual
        return u
