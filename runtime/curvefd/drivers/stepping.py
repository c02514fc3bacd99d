"""Backward differentiation formulas of orders 1 to 5. Steps change seldom, since each change is a new matrix."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..errors import SolverError
from ..problem.timeline import Stage
from ..problem.varying import Undefined
from ..support.progress import announce
from .equation import Equation
from .one_step import OneStep
from .snapshot import Moment

HIGHEST_ORDER = 5
GAMMA = np.concatenate([[0], np.cumsum(1 / np.arange(1, HIGHEST_ORDER + 1))])
SAFETY, LEAST_GAIN, MOST_GAIN, MOST_CUT = 0.8, 2.0, 10.0, 0.2
SOLVER_SHARE = 0.05  # of a step's allowed error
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
        self._one_step, self._last = OneStep(equation, 0.0), slice(-equation.length, None)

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
        order, differences, shape = self._order, self._differences, self.copies.shape
        if self._one_step.sigma != (sigma := GAMMA[order] / self._step):
            self._one_step = OneStep(self.equation, sigma)
        guess = differences[: order + 1].sum(axis=0)
        past = guess - GAMMA[1 : order + 1] @ differences[1 : order + 1] / GAMMA[order]
        found = self._one_step.solve(guess.reshape(shape), past.reshape(shape), time, SOLVER_SHARE * self._allowed)
        return found.ravel() - guess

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
