"""Backward differentiation formulas of orders 1 to 5. Steps change seldom, since each change is a new matrix."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..errors import SolverError
from ..problem.timeline import Stage
from ..problem.varying import Undefined
from ..solvers.newton import Newton
from ..solvers.shifted import Operator, ShiftedSolver
from ..support.progress import announce
from .equation import Equation
from .snapshot import Moment

HIGHEST_ORDER = 5
GAMMA = np.concatenate([[0], np.cumsum(1 / np.arange(1, HIGHEST_ORDER + 1))])
SAFETY, LEAST_GAIN, MOST_GAIN, MOST_CUT = 0.8, 2.0, 10.0, 0.2
NEWTON_SHARE, NEWTON_STEPS = 0.05, 5  # of a step's allowed error
CHORDS, FASTEST_CHORDS, SLOWEST_CHORDS = 4, 0.05, 0.3  # iterations without a Jacobian, and the gain of each
SHORTEST = 1e-14  # of the time
BLOWN_UP = 1e-7  # a step, over the time, at which a u that has outgrown all guesses is given up
MOST_FAILURES = 60  # in a row, with too few good steps between to count as progress


class Stepper:
    """`tol` is the error allowed in a step, relative to `spread` or to the largest `bulk` of a state so far.

    It carries all copies of the state in one row, and gives the last.
    """

    def __init__(
        self, equation: Equation, diffusivity: float, tol: float, spread: float, bulk: Callable[[np.ndarray], float]
    ) -> None:
        self.equation, self.tol, self.spread, self._diffusivity = equation, tol, spread, diffusivity
        self._bulk, self.largest_bulk, self._peak, self.steps = bulk, 0.0, 0.0, 0
        self._sigma, self._gain, self._last = 0.0, math.inf, slice(-equation.length, None)
        self._inverse: Operator | None = None
        self._solver: ShiftedSolver | None = None  # in place of that, if the equation is affine

    @property
    def copies(self) -> np.ndarray:
        """At the end of the latest step."""
        return self._differences[0].reshape(self.equation.copies, -1)

    def run(self, copies: np.ndarray, stage: Stage, times: np.ndarray, next_time: float) -> Iterator[Moment]:
        """Runs the stage, and gives the moments at some times in it. `next_time` is the first wanted after it."""
        wanted, ahead = [*np.minimum(times, stage.end).tolist(), stage.end], [*times.tolist(), next_time]
        # The first two steps go unchecked: they take up a sudden start, which no step is short enough to follow.
        quickest = min(self.equation.pencil.h**2 / self._diffusivity, wanted[0] - stage.start or math.inf)
        self._step = max(min(1e-3, 0.1 * math.sqrt(self.tol)) * quickest, 100 * SHORTEST * stage.start)
        self._order, self._equal, self._differences = 1, 0, np.zeros((HIGHEST_ORDER + 3, copies.size))
        self._differences[0], time, taken, failures, done = copies.ravel(), stage.start, 0, 0.0, 0
        while done < len(wanted):
            while not stage.allows(time, self._step):
                self._rescale(0.5)
            if is_last := time + 1.001 * self._step >= stage.end:
                self._rescale((stage.end - time) / self._step)
            later = stage.end if is_last else time + self._step
            weigh = partial(self._error, max(ahead[done] - later, 0))
            try:
                change = self._advance(later)
                error, reason = weigh(change) / (self._order + 1) * (taken > 1), "u changes too fast"
            except (SolverError, Undefined) as fault:
                error, reason = math.inf, str(fault).rstrip(".")
            if not error <= 1:
                self._rescale(max(MOST_CUT, SAFETY * error ** (-1 / (self._order + 1))))
                if (failures := failures + 1) > MOST_FAILURES or self._step < SHORTEST * time:
                    raise self._stuck(time, reason)
                continue
            self._accept(change, keeps_history=taken > 0)
            time, taken, failures = later, taken + 1, max(failures - 0.2, 0)
            announce(f"time {time:.3g}, step {self.steps}")
            while done < len(wanted) and wanted[done] <= time:
                if done < len(times):
                    yield self._moment(wanted[done], (wanted[done] - time) / self._step)
                done += 1
            if (
                done < len(wanted)
                and self._step < BLOWN_UP * (time - stage.start)
                and self._peak > 1e3 * (self.spread + abs(copies[0]).max())
            ):
                raise self._stuck(time, "u grows without bound")
            if self._equal > self._order and taken > 2:
                self._adapt(weigh, partial(stage.allows, time))

    def _advance(self, time: float) -> np.ndarray:
        """The copies after one more step, less their prediction."""
        equation, order, differences = self.equation, self._order, self._differences
        if self._sigma != (sigma := GAMMA[order] / self._step):
            self._sigma, self._inverse, self._solver = sigma, None, None
        guess = differences[: order + 1].sum(axis=0)
        past = guess - GAMMA[1 : order + 1] @ differences[1 : order + 1] / GAMMA[order]
        guesses, pasts = guess.reshape(equation.copies, -1), past.reshape(equation.copies, -1)
        first, states = equation.with_data(guesses[0], time), list[np.ndarray]()
        solve = (
            partial(self._solve_affine, first, equation.residual(first, time)) if equation.is_affine else self._solve
        )
        for k in range(equation.copies):
            left_over = equation.left_over(states[-1], time, sigma * (states[-1] - pasts[k - 1])) if k else 0.0
            state = guesses[k] + states[-1] - guesses[k - 1] if k else first
            states.append(
                solve(
                    state if equation.is_affine or not k else equation.with_data(state, time), pasts[k], time, left_over
                )
            )
        return np.concatenate(states) - guess

    def _solve_affine(
        self,
        first: np.ndarray,
        residual: np.ndarray,
        state: np.ndarray,
        past: np.ndarray,
        time: float,
        left_over: np.ndarray | float,
    ) -> np.ndarray:
        """`residual` is that of the first copy without its rate, so that the data are read once."""
        equation, count, sigma = self.equation, self.equation.count, self._sigma
        if self._solver is None:
            self._solver = equation.pencil.shifted(sigma * equation.square_mass)
            equation.method = self._solver.method
        state = np.concatenate([state[:count], first[count:]])
        rows = residual[:count] - left_over - equation.stable_mass @ (sigma * (state - past))
        if np.ndim(left_over):
            rows -= equation.scheme.matrix.apply((state - first)[:count])
        state[:count] += self._solver.solve(rows, enough=NEWTON_SHARE * self._allowed)
        return state

    def _solve(self, state: np.ndarray, past: np.ndarray, time: float, left_over: np.ndarray | float) -> np.ndarray:
        equation, sigma, allowed = self.equation, self._sigma, NEWTON_SHARE * self._allowed

        def residual(state: np.ndarray) -> np.ndarray:
            return equation.residual(state, time, sigma * (state - past), left_over)

        def inverse_at(state: np.ndarray) -> Operator:
            return equation.inverse(state, time, sigma * equation.stable_mass)

        self._inverse = self._inverse or inverse_at(state)
        if (
            found := self._by_chords(state, residual, self._inverse, allowed, is_first=not np.ndim(left_over))
        ) is not None:
            return found
        newton, self._inverse = Newton(residual, inverse_at, equation.row_scale, equation.count, self._inverse), None
        state = newton.solve(state, lambda _: allowed, NEWTON_STEPS, is_damped=False)
        self._inverse = newton.inverse
        return state

    def _by_chords(
        self, state: np.ndarray, residual: Operator, inverse: Operator, allowed: float, is_first: bool
    ) -> np.ndarray | None:
        """The preconditioner alone mostly suffices. The first copy measures its gain, and the others rely on that."""
        before = math.nan
        for _ in range(CHORDS):
            change = inverse(residual(state))
            state, size = state + change, float(abs(change[: self.equation.count]).max())
            if before > 0:
                self._gain = size / before
            if size < 2e-15 * self._peak or not size:
                return state
            if before > 0 or not is_first:
                if not self._gain < SLOWEST_CHORDS:
                    break
                if size * max(self._gain, FASTEST_CHORDS) <= allowed / 2:
                    return state
            before = size
        self._gain = math.inf
        return None

    @property
    def _allowed(self) -> float:
        return max(self.tol * max(self.spread, self.largest_bulk / 2), 2e-15 * self._peak, 1e-300)

    def _error(self, wait: float, change: np.ndarray) -> float:
        """Over what is allowed. Only what is left of it after the wait counts, which the heat kernel bounds."""
        sizes, areas = abs(change[self._last][: self.equation.count]), self.equation.pencil.areas
        spread_out = areas @ sizes * (1 / (self._diffusivity * wait) + 2 / areas.sum()) if wait else math.inf
        return min(sizes.max(), spread_out) / self._allowed

    def _accept(self, change: np.ndarray, keeps_history: bool) -> None:
        order, differences = self._order, self._differences
        differences[order + 2], differences[order + 1] = change - differences[order + 1], change
        for k in range(order, -1, -1):
            differences[k] += differences[k + 1]
        if not keeps_history:
            differences[1:] = 0
        self.largest_bulk = max(self.largest_bulk, self._bulk(differences[0, self._last]))
        self._peak = abs(differences[0, self._last]).max()
        self._equal, self.steps = self._equal + 1, self.steps + 1

    def _adapt(self, weigh: Callable[[np.ndarray], float], allows: Callable[[float], bool]) -> None:
        orders = range(max(self._order - 1, 1), min(self._order + 1, HIGHEST_ORDER) + 1)
        gains = {q: SAFETY * (weigh(self._differences[q + 1]) / (q + 1) + 1e-30) ** (-1 / (q + 1)) for q in orders}
        order = max(gains, key=gains.__getitem__)
        gain = min(gains[order], MOST_GAIN)
        while gain > 1 and not allows(gain * self._step):
            gain = max(gain / 2, 1)
        if gain >= LEAST_GAIN or order > self._order:
            self._order = order
            self._rescale(gain)

    def _rescale(self, factor: float) -> None:
        """Turn the differences into those of the same polynomial at another step."""
        size = self._order + 1
        self._differences[:size] = (_resampling(size, factor) @ _resampling(size, 1)).T @ self._differences[:size]
        self._step, self._equal = self._step * factor, 0

    def _moment(self, time: float, steps: float) -> Moment:
        """From the polynomial, so many steps after the latest."""
        values, slopes = [1.0], [0.0]
        for k in range(self._order):
            slopes.append((slopes[-1] * (steps + k) + values[-1]) / (k + 1))
            values.append(values[-1] * (steps + k) / (k + 1))
        state, rate = np.array([values, slopes]) @ self._differences[: self._order + 1, self._last]
        return Moment(time, self.equation.with_data(state, time), rate / self._step)

    def _stuck(self, time: float, reason: str) -> SolverError:
        equation, (state, change) = self.equation, self._differences[:2, self._last]
        k = abs(change[: equation.count]).argmax()
        u = state[k : k + 1]
        for part in equation.parts:
            if part.maps is not None and k in range(equation.count)[part.rows.nodes]:
                u = part.maps.inverse(u)
        where = equation.scheme.grid.wall.place(equation.scheme.points[k])
        return SolverError(
            f"The steps cannot get past time {time:.6g}: {reason}. Near {where}, u is {u[0]:.3g}. If u blows "
            "up, ask for earlier times. If the data are rough, smooth them."
        )


def _resampling(size: int, factor: float) -> np.ndarray:
    i, j = np.arange(1, size)[:, None], np.arange(size)
    return np.cumprod(np.vstack([np.ones(size), (i - 1 - factor * j) / i]), axis=0)
