"""Linear solvers for an assembled matrix."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import DataError
from .automatic import AutomaticSolver, multigrid_for
from .base import LinearSolver
from .direct import DirectSolver
from .matrix import Matrix

__all__ = ["LinearSolver", "make_solver"]

SOLVERS: dict[str, Callable[[Matrix, bool], LinearSolver]] = {
    "auto": AutomaticSolver,
    "direct": DirectSolver,
    "multigrid": multigrid_for,
}


def make_solver(matrix: Matrix, method: str, indefinite: bool = False) -> LinearSolver:
    """A solver set up for `matrix`. `indefinite` says that the reaction is negative somewhere."""
    if method not in SOLVERS:
        raise DataError(f"unknown solver {method!r}; use 'auto', 'direct' or 'multigrid'")
    return SOLVERS[method](matrix, indefinite)
