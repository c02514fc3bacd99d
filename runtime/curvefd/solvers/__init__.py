"""Linear solvers for a `GridMatrix`."""

from __future__ import annotations

from ..errors import DataError
from ..matrix import GridMatrix
from .base import LinearSolver
from .direct import DirectSolver

__all__ = ["LinearSolver", "make_solver"]


def make_solver(matrix: GridMatrix, method: str, indefinite: bool = False) -> LinearSolver:
    """A solver set up for `matrix`. `indefinite` says that the reaction is negative somewhere."""
    if method not in ("auto", "direct", "multigrid"):
        raise DataError(f"unknown solver {method!r}; use 'auto', 'direct' or 'multigrid'")
    return DirectSolver(matrix, indefinite)
