"""Linear solvers for a `GridMatrix`."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import DataError
from .automatic import AutomaticSolver
from .base import LinearSolver
from .direct import DirectSolver
from .matrix import GridMatrix
from .multigrid import MultigridSolver

__all__ = ["LinearSolver", "make_solver"]

SOLVERS: dict[str, Callable[[GridMatrix, bool], LinearSolver]] = {
    "auto": AutomaticSolver,
    "direct": DirectSolver,
    "multigrid": MultigridSolver,
}


def make_solver(matrix: GridMatrix, method: str, indefinite: bool = False) -> LinearSolver:
    """A solver set up for `matrix`. `indefinite` says that the reaction is negative somewhere."""
    if method not in SOLVERS:
        raise DataError(f"unknown solver {method!r}; use 'auto', 'direct' or 'multigrid'")
    return SOLVERS[method](matrix, indefinite)
