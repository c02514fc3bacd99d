"""The states of one problem on one set of lattices, at the times that are wanted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.sparse

from ..problem.derived import derived, positive_values
from ..problem.fields import Field
from ..problem.options import Options
from ..problem.problem import Problem, with_data
from ..problem.timeline import Stage
from ..problem.varying import Undefined
from ..solvers.exponential import exponential
from ..solvers.shifted import ShiftedSolver, least_residual
from ..support.progress import announce, stage
from .equation import Equation
from .pencil import Pencil
from .posed import Posed
from .stepping import Moment, Stepper

WINDOW = 40.0  # the ratio of the times that one pole serves
POLE = 8.0  # over their geometric mean


@dataclass
class Course:
    """What is asked, and what is kept from one set of lattices to the next."""

    posed: Posed
    initial: Field  # of u itself
    capacity: Field
    times: np.ndarray  # after 0
    stages: list[Stage]
    peaks: list[float]  # of the data
    is_timeless: bool  # whether the data are
    spread: float | None = None  # of the unknown, on the latest lattices
    extremes: tuple[float, float] | None = None


class History(Pencil):
    def __init__(
        self, course: Course, linear: Problem, h: float, options: Options, wanted: np.ndarray | None = None
    ) -> None:
        super().__init__(linear, h, options, wanted)
        self.course, self.capacities = course, positive_values(course.capacity, *self.places)
        with stage(self._times, "mass matrix"):
            self.equation = Equation(self, course.posed, course.capacity)
            self._mass = self.equation.mass[:, : len(self.scheme)]

    @cached_property
    def is_regular(self) -> np.ndarray:
        """Marks the unknowns that are a step or more from every point source, whose peak says nothing of u's range."""
        is_regular = np.ones(len(self.scheme), bool)
        for position in self.scheme.joints.logarithms[0]:
            is_regular &= np.hypot(*(self.scheme.points - position).T) >= 1
        return is_regular

    @cached_property
    def first(self) -> np.ndarray:
        """The state with the initial values at the nodes."""
        assert self.course.posed.initial is not None
        return self.equation.state_of(self.course.posed.initial, self.course.stages[0].start)

    def bulk(self, state: np.ndarray) -> float:
        """Twice the mean distance from the first level: a range in which a narrow peak hardly counts."""
        return float(2 * self.areas @ abs(state[: len(self.scheme)] - self.course.posed.level) / self.areas.sum())

    def extremes_of(self, states: Sequence[np.ndarray]) -> tuple[float, float]:
        count, is_value = len(self.scheme), ~self.equation.wall.is_flux
        values = [np.append(state[:count][self.is_regular], state[count:][is_value]) for state in states]
        return float(min(map(np.min, values))), float(max(map(np.max, values)))

    def follow(self, tol: float) -> list[Moment]:
        """`tol` is the error allowed in one step, relative to the spread. That is set too, with `extremes` and `steps`.

        The spread is the range at the wanted times or, if u has died away by then, its largest bulk before.
        """
        course = self.course
        with stage(self._times, "time steps"):
            start, spread = self._start(), course.spread or self._guess_spread()
            while True:
                self.steps, self._largest_bulk = 0, 0.0
                is_constant = course.is_timeless and self.equation.is_affine
                moments = (is_constant and self._leap(start, tol, spread)) or self._march(start, tol, spread)
                states = [moment.state for moment in moments]
                low, high = self.extremes = self.extremes_of([self.first, *states])
                bulk = min(max(map(self.bulk, [self.first, *states])), high - low)
                self.spread = max(np.ptp(self.extremes_of(states)), bulk, self._largest_bulk / 2)
                if not 0 < (found := max(self.spread, 1e-9 * max(high, -low))) < spread / 3:
                    return moments
                spread = found

    def lasting(self, time: float) -> ShiftedSolver:
        """Gives about what a right side does if it lasts so long."""
        return self.shifted(scipy.sparse.diags(abs(self._mass @ np.ones(len(self.scheme))) / time).tocsr())

    def _guess_spread(self) -> float:
        """From one step over the whole time, with the data of each of their peaks."""
        equation, end, count = self.equation, self.course.times[-1], len(self.scheme)
        solver, spread = self.lasting(end), self.bulk(self.first)
        for time in [end, *self.course.peaks]:
            rows = equation.residual(equation.with_data(self.first, time), time)[:count]
            spread = max(spread, abs(solver.solve(rows, 0.1)).max())
        return float(spread)

    def _start(self) -> np.ndarray:
        """The state that holds the initial field's heat as the rows measure it, even if it misses the conditions."""
        course = self.course
        held = with_data(
            self.problem, f=derived("capacity × initial", np.multiply, course.capacity, course.initial), g=0
        )
        held.sources = ()
        return self._holding(self.first, self.scheme.right_side_of(held).rhs)

    def _holding(self, state: np.ndarray, heat: np.ndarray) -> np.ndarray:
        diagonal, count = self._mass.diagonal(), len(self.scheme)
        try:
            field = self.equation.field_of_u(state)
            missing = heat - self.equation.mass @ field
            change = least_residual(
                self._mass.__matmul__, lambda rows: rows / diagonal, missing, 1 / diagonal, 1e-12, 200
            )[0]
            moved = np.concatenate([self.course.posed.to_unknown(field[:count] + change), state[count:]])
            self.equation.terms(moved, self.course.stages[0].start)
            return moved
        except Undefined:  # its ripples took u out of range
            return state

    def _leap(self, start: np.ndarray, tol: float, spread: float) -> list[Moment] | None:
        times, count, moments = self.course.times, len(self.scheme), list[Moment]()
        load, padding = self.equation.residual(start, 0.0)[:count], (0, len(start) - count)
        accuracy = 0.1 * tol * spread / (max(spread, np.ptp(start[:count])) or 1)
        while len(moments) < len(times):
            own = times[len(moments) : np.count_nonzero(times <= WINDOW * times[len(moments)])]
            announce(f"time {own[-1]:.3g}")
            solver = self.shifted((sigma := POLE / math.sqrt(own[0]) / math.sqrt(own[-1])) * self._mass)
            if (
                found := exponential(
                    partial(solver.solve, accuracy=accuracy), self._mass.__matmul__, sigma, load, own, tol * spread
                )
            ) is None:
                return None
            for time, change, rate in zip(own.tolist(), *found[:2], strict=True):
                moments.append(Moment(time, start + np.pad(change, padding), np.pad(rate, padding)))
            self.steps, self.equation.method = self.steps + found[2], solver.method
        self.method = f"Arnoldi, {self.equation.method}"
        return moments

    def _march(self, state: np.ndarray, tol: float, spread: float) -> list[Moment]:
        equation, times, stages = self.equation, self.course.times, self.course.stages
        diffusivity = float((self.problem.a(*self.places) / self.capacities).min())
        stepper, moments = Stepper(equation, diffusivity, tol, spread, self.bulk), list[Moment]()
        for part, following in zip(stages, [*stages[1:], None], strict=True):
            last = len(times) if following is None else np.searchsorted(times, following.start, "right")
            *found, end = stepper.run(state, part, times[len(moments) : last], times[min(last, len(times) - 1)])
            moments += found
            if following is not None:
                heat = equation.mass @ equation.field_of_u(end.state)
                state = self._holding(equation.with_data(end.state, following.start), heat)
        self.steps, self._largest_bulk = stepper.steps, stepper.largest_bulk
        self.method = f"BDF, {equation.method}"
        return moments
