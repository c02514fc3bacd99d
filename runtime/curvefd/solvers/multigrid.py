"""Multigrid in C, with what to do when it converges slowly or not at all."""

from __future__ import annotations

import math
import threading
from typing import Any

import numpy as np

from ..errors import SolverError
from ..support import kernels
from ..support.progress import announce
from .base import ROUND_OFF, WORST_ROUND_OFF, LinearSolver, max_norm
from .matrix import GridMatrix

RUNNING, CONVERGED, PLATEAU, UNUSABLE, NO_MEMORY = (
    kernels.constant(f"MG_{name}") for name in ("RUNNING", "CONVERGED", "PLATEAU", "UNUSABLE", "NO_MEMORY")
)
# The share of the work given to the coarsest level: as a rule, and when that level has to be much finer.
USUAL_EFFORT, MOST_EFFORT = 1.5, 400.0
# Node updates between returns to Python, which is when Ctrl-C is seen.
WORK_PER_CALL = 10_000_000


class MultigridStalled(SolverError):
    """Multigrid did not converge. A direct solver still may."""

    def __init__(self, finding: str) -> None:
        super().__init__(finding)
        self.finding = finding

    def __str__(self) -> str:
        return f"{self.finding}. Try solver='direct'"


class MultigridSolver(LinearSolver):
    method = "multigrid"
    matrix: GridMatrix

    def __init__(self, matrix: GridMatrix, indefinite: bool = False) -> None:
        super().__init__(matrix)
        self._indefinite = indefinite
        self._lock = threading.Lock()  # the hierarchy holds the work arrays of a solve
        logs = matrix.log_scale
        low, high = (0.0, 0.0) if logs is None else (float(logs.min()), float(logs.max()))
        self._contrast, self._middle = high - low, (high + low) / 2
        # A cycle can all but miss a mode that is near resonance, or that sits on an island of large a.
        self._caution = math.exp(-self._contrast) * (1e-4 if indefinite else 1)
        self._hierarchy: Any = None
        self._set_up(USUAL_EFFORT)

    def _set_up(self, effort: float) -> None:
        a = None
        if (logs := self.matrix.log_scale) is not None:
            a = np.subtract(self._middle, logs, out=np.empty(len(logs), np.float32))
            np.exp(a if self._contrast < 100 else a.clip(-50, 50), out=a)
        self._hierarchy, self._effort = None, effort
        self._native = self.matrix.native()  # C reads the arrays that this keeps alive
        pointer = kernels.call(
            "multigrid_create",
            matrix=self._native,
            a=a,
            effort=effort,
            most_effort=MOST_EFFORT if self._indefinite else effort,
        )
        self._hierarchy = kernels.own(pointer, "multigrid_destroy")

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        with self._lock:
            if self._hierarchy is None:
                self._set_up(self._effort)
            self.iterations = 0
            try:
                return self._refine(rhs, accuracy, np.zeros(len(rhs)) if guess is None else guess)
            except MultigridStalled:
                if self._effort == MOST_EFFORT:
                    raise
            # What the coarsest levels blur (a thin wall, a fast eddy), a direct solve on a finer one gets right.
            self._set_up(MOST_EFFORT)
            return self._refine(rhs, accuracy, np.zeros(len(rhs)))

    def _refine(self, rhs: np.ndarray, accuracy: float, u: np.ndarray) -> np.ndarray:
        status, residual, size = self._iterate(rhs, max(accuracy * self._caution, ROUND_OFF), u)
        previous = math.inf
        # The rounding of u itself can keep the corrections from shrinking. Solving for the error apart avoids that.
        while status == PLATEAU:
            defect, error = rhs - self.matrix.apply(u), np.zeros(len(u))
            residual = max_norm(defect)
            if residual == 0:
                break
            self._iterate(defect / residual, max(1e-3 * self._caution, 1e-7), error)
            u += residual * error
            change = residual * max_norm(error) / size
            if change <= 10 * accuracy or 0.5 * previous < change <= WORST_ROUND_OFF:
                break
            if not change <= 0.5 * previous:
                raise self._stalled(change)
            previous = change
        self.residual = residual / max(size, max_norm(rhs))
        if not self.residual <= 1e3 * accuracy:  # small corrections prove nothing if the cycles are blind to a mode
            raise self._stalled(self.residual)
        return u

    def _iterate(self, rhs: np.ndarray, accuracy: float, u: np.ndarray) -> tuple[int, float, float]:
        """Improve u in place. Returns CONVERGED or PLATEAU, and the largest residual and value."""
        report, nodes = np.empty(4), len(rhs)
        kernels.call("multigrid_start", solver=self._hierarchy, accuracy=accuracy)
        arguments = {"solver": self._hierarchy, "nodes": nodes, "rhs": rhs, "u": u, "report": report}
        per_call = 1 + WORK_PER_CALL // (nodes + 1)
        while (status := kernels.call("multigrid_iterate", **arguments, iterations=per_call)) == RUNNING:
            announce(f"solving: iteration {report[0]:.0f}, error about {report[3]:.0e}")
        iterations, residual, size, estimate = report.tolist()
        self.iterations += int(iterations)
        if status == NO_MEMORY:
            raise MemoryError
        if status == UNUSABLE:
            raise MultigridStalled(
                "multigrid found the matrix singular; look for a region with only flux conditions and no reaction, "
                "or a flow that traps the solution away from every Dirichlet boundary"
            )
        if status not in (CONVERGED, PLATEAU):
            raise self._stalled(estimate)
        return status, residual, size

    def _stalled(self, error: float) -> MultigridStalled:
        if self._indefinite:
            cause = "c is negative, and the problem is near resonance or has too many waves for the coarse grids"
        elif not self.matrix.has_m_signs():
            cause = "the matrix is not an M-matrix, as happens when h does not resolve the boundary or the convection"
        elif self._contrast > math.log(1e4):
            cause = f"a varies by a factor of 1e{self._contrast / math.log(10):.0f}"
        else:
            cause = "a thin wall or strong convection makes the problem nearly singular"
        reached = f"at a relative error near {error:.0e}" if 0 < error < 1 else "with no digit gained"
        return MultigridStalled(
            f"multigrid stalled after {self.iterations} iterations {reached}. The likely cause: {cause}"
        )
