"""The implicit equations of one time step, in which the rate of each copy is sigma × (state − past)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..solvers.newton import Newton
from ..solvers.shifted import Operator, ShiftedSolver
from .equation import Equation

NEWTON_STEPS = 5
CHORDS, FASTEST_CHORDS, SLOWEST_CHORDS = 4, 0.05, 0.3  # iterations without a Jacobian, and the gain of each
ROUND_OFF = 2e-15  # of |u|


class OneStep:
    """It serves all steps with the same sigma."""

    def __init__(self, equation: Equation, sigma: float) -> None:
        self.equation, self.sigma, self._gain = equation, sigma, math.inf
        self._inverse: Operator | None = None

    def solve(self, guesses: np.ndarray, pasts: np.ndarray, time: float, allowed: float) -> np.ndarray:
        """The copies at this time, as rows, within the error that is allowed."""
        equation, count, states = self.equation, self.equation.count, guesses.copy()
        first = states[0] = equation.with_data(guesses[0], time)
        steady = equation.residual(first, time)[:count] if equation.is_affine else None  # so the data are read once
        for k, (state, past) in enumerate(zip(states, pasts, strict=True)):
            left_over: np.ndarray | float = 0.0
            if k:
                left_over = equation.left_over(states[k - 1], time, self.sigma * (states[k - 1] - pasts[k - 1]))
                state += states[k - 1] - guesses[k - 1]
            if steady is None:
                state[:] = self._iterated(state.copy(), past, time, left_over, allowed, is_first=not k)
                continue
            state[count:] = first[count:]
            rows = steady - left_over - equation.stable_mass @ (self.sigma * (state - past))
            rows -= equation.scheme.matrix.apply((state - first)[:count]) if k else 0
            state[:count] += self._solver.solve(rows, enough=allowed)
        return states

    @cached_property
    def _solver(self) -> ShiftedSolver:
        solver = self.equation.pencil.shifted(self.sigma * self.equation.square_mass)
        self.equation.method = solver.method
        return solver

    def _iterated(
        self,
        state: np.ndarray,
        past: np.ndarray,
        time: float,
        left_over: np.ndarray | float,
        allowed: float,
        is_first: bool,
    ) -> np.ndarray:
        equation, sigma = self.equation, self.sigma

        def residual(state: np.ndarray) -> np.ndarray:
            return equation.residual(state, time, sigma * (state - past), left_over)

        def inverse_at(state: np.ndarray) -> Operator:
            return equation.inverse(state, time, sigma * equation.stable_mass)

        inverse, self._inverse = self._inverse or inverse_at(state), None  # it is not kept after a failure
        found = self._by_chords(state, residual, inverse, allowed, is_first)
        newton = Newton(residual, inverse_at, equation.row_scale, equation.count, inverse)
        found = newton.solve(state, lambda _: allowed, NEWTON_STEPS, is_damped=False) if found is None else found
        self._inverse = newton.inverse
        return found

    def _by_chords(
        self, state: np.ndarray, residual: Operator, inverse: Operator, allowed: float, is_first: bool
    ) -> np.ndarray | None:
        """The preconditioner alone mostly suffices. The first copy measures its gain, and the others rely on that."""
        before, noise = 0.0, ROUND_OFF * abs(state).max()
        for _ in range(CHORDS):
            change = inverse(residual(state))
            state, size = state + change, float(abs(change[: self.equation.count]).max())
            if size <= noise:
                return state
            self._gain = size / before if before else self._gain
            if before or not is_first:
                if not self._gain < SLOWEST_CHORDS:
                    break
                if size * max(self._gain, FASTEST_CHORDS) <= allowed / 2:
                    return state
            before = size
        self._gain = math.inf
        return None
