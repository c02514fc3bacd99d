"""Newton's method with damping, for a system whose Jacobian is known only by differences and a preconditioner."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..errors import SolverError
from ..problem.varying import Undefined
from .base import max_norm
from .shifted import Operator, least_residual

DIFFERENCE = 1e-7  # of the state's size
STEP_ACCURACY, MOST_DIRECTIONS = 1e-2, 25  # of each linear solve
LEAST_DAMPING = 1e-3
FAST = 0.1  # a step that leaves this share of the correction needs no new preconditioner
ROUND_OFF, WORST_ROUND_OFF = 4e-16, 1e-10  # of |u|: corrections that cannot shrink, and those that may have stopped


class Diverged(SolverError):
    """Its text says why."""


@dataclass
class Newton:
    """Errors are measured on the first `count` entries of a state, by the corrections that they call for."""

    residual: Operator
    inverse_at: Callable[[np.ndarray], Operator]
    row_scale: np.ndarray
    count: int
    inverse: Operator | None = None  # the latest, which may serve the next solve
    changes: list[float] = field(default_factory=list)  # the largest in each step

    def solve(
        self, state: np.ndarray, allowed: Callable[[np.ndarray], float], most: int, is_damped: bool = True
    ) -> np.ndarray:
        """A state whose error is no more than is allowed for it."""
        try:
            with np.errstate(all="ignore"):
                return self._iterate(state, allowed, most, LEAST_DAMPING if is_damped else 1)
        except Diverged:
            raise
        except (SolverError, Undefined) as error:
            raise Diverged(str(error).rstrip(".")) from None

    def jacobian(self, state: np.ndarray, residual: np.ndarray) -> Operator:
        """Of minus the residual, so that it undoes the inverse."""
        size = DIFFERENCE * (max_norm(state) or 1)

        def apply(direction: np.ndarray) -> np.ndarray:
            step = size / (max_norm(direction) or 1)
            try:
                return (residual - self.residual(state + step * direction)) / step
            except Undefined:
                return (self.residual(state - step * direction) - residual) / step

        return apply

    def _iterate(
        self, state: np.ndarray, allowed: Callable[[np.ndarray], float], most: int, least: float
    ) -> np.ndarray:
        residual, damping, nodes = self.residual(state), 1.0, slice(self.count)
        correction = None
        for _ in range(most):
            if not residual.any():
                return state
            is_fresh = self.inverse is None
            inverse = self.inverse = self.inverse or self.inverse_at(state)
            correction = inverse(residual) if is_fresh or correction is None else correction
            jacobian = self.jacobian(state, residual)
            step = least_residual(
                jacobian, inverse, residual, self.row_scale, STEP_ACCURACY, MOST_DIRECTIONS, correction
            )[0]
            change, size = max(max_norm(step[nodes]), 0.1 * max_norm(correction[nodes])), max_norm(state[nodes])
            if change <= max(allowed(state), ROUND_OFF * size):
                self.changes.append(change)
                return state + step
            found = self._damped(state, step, correction, min(4 * damping, 1), least)
            if found is None:
                if change <= WORST_ROUND_OFF * size:
                    return state
                if is_fresh:
                    raise Diverged("no step in the direction of Newton's lowers the error")
                self.inverse = None
                continue
            state, residual, left, damping = found
            self.changes.append(damping * change)
            gain = max_norm(left[nodes]) / (max_norm(correction[nodes]) or np.inf)
            if damping == 1 and gain <= FAST and gain * change <= allowed(state):
                return state + left
            correction, self.inverse = left, inverse if gain <= FAST else None
        raise Diverged(f"{most} steps were not enough")

    def _damped(
        self, state: np.ndarray, step: np.ndarray, correction: np.ndarray, damping: float, least: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, float] | None:
        """The first state along the step that calls for a smaller correction, with its residual and that correction."""
        assert self.inverse is not None
        while damping >= least:
            try:
                residual = self.residual(trial := state + damping * step)
                left = self.inverse(residual)
                if np.linalg.norm(left) <= (1 - damping / 4) * np.linalg.norm(correction):
                    return trial, residual, left, damping
            except Undefined:
                pass
            damping /= 2
        return None
