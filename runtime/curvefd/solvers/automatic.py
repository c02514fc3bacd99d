"""Multigrid, which is the fastest at every size, with the direct solver behind it."""

from __future__ import annotations

import numpy as np

from ..errors import SolverError
from ..matrix import GridMatrix
from .base import LinearSolver
from .direct import DirectSolver, memory_shortfall
from .multigrid import MultigridSolver, MultigridStalled


class AutomaticSolver(LinearSolver):
    method = "multigrid"

    def __init__(self, matrix: GridMatrix, indefinite: bool = False) -> None:
        super().__init__(matrix)
        self._indefinite = indefinite
        self._solver: LinearSolver = MultigridSolver(matrix, indefinite)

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
