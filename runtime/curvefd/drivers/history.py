"""The states of one problem on one set of lattices, at the times that are wanted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..problem.materials import with_source
from ..problem.options import Options
from ..problem.problem import Problem, with_data
from ..problem.timeline import Stage
from ..problem.varying import Undefined
from ..solvers import LinearSolver, make_solver
from ..solvers.exponential import exponential
from ..solvers.shifted import ShiftedSolver, least_residual
from ..support.progress import announce, stage
from .equation import Equation
from .pencil import Pencil
from .posed import Posed
from .snapshot import Moment
from .stepping import Stepper

ROUGHEST = 1e-2  # the accuracy of a solve for the last of Arnoldi's vectors
AS_STEPS = 15.0  # the error of one leap may be that of so many steps
WINDOW = 150.0  # the ratio of the times that one pole serves
POLE = 8.0  # over their geometric mean
WAITS = (0, 0.01, 0.1, 1, 10)  # in units of the time that u takes to cross the finest step


@dataclass
class Course:
    """What is asked, and what is kept from one set of lattices to the next."""

    posed: Posed
    times: np.ndarray  # after 0
    stages: list[Stage]
    peaks: list[float]  # of the data
    is_timeless: bool  # whether the data are
    spread: float | None = None  # of the unknown, on the latest lattices
    extremes: np.ndarray | None = None  # in each part


class History(Pencil):
    def __init__(
        self, course: Course, linear: Problem, h: float, options: Options, wanted: np.ndarray | None = None
    ) -> None:
        super().__init__(linear, h, options, wanted)
        self.course, self._lasting = course, dict[float, LinearSolver]()
        with stage(self._times, "mass matrix"):
            self.equation = equation = Equation(self, course.posed)
            self.diffusivity = min((part.linear_a[part.rows.fed] / part.capacities).min() for part in equation.parts)
            self._mass = equation.square_mass

    @cached_property
    def is_regular(self) -> np.ndarray:
        """Marks the unknowns that are a step or more from every point source, whose peak says nothing of u's range."""
        is_regular = np.ones(len(self.scheme), bool)
        for part in self.parts:
            for position in part.scheme.joints.logarithms[0]:
                is_regular[part.nodes] &= np.hypot(*(part.scheme.points - position).T) >= 1
        return is_regular

    @cached_property
    def first(self) -> np.ndarray:
        """The state with the initial values at the nodes."""
        return self.equation.state_of([part.first for part in self.course.posed.parts], self.course.stages[0].start)

    def bulk(self, state: np.ndarray) -> float:
        """Twice the mean distance from the first level: a range in which a narrow peak hardly counts."""
        return float(2 * self.areas @ abs(state[: len(self.scheme)] - self.course.posed.level) / self.areas.sum())

    def extremes_of(self, states: Sequence[np.ndarray]) -> np.ndarray:
        found = np.array([self.equation.extremes(state, self.is_regular) for state in states])
        return np.column_stack([found[..., 0].min(axis=0), found[..., 1].max(axis=0)])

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
                moments = (is_constant and self._leap(start, AS_STEPS * tol, spread)) or self._march(start, tol, spread)
                states = [moment.state for moment in moments]
                self.extremes = self.extremes_of([self.first, *states])
                low, high = self.extremes.min(), self.extremes.max()
                bulk = min(max(map(self.bulk, [self.first, *states])), high - low)
                self.spread = max(np.ptp(self.extremes_of(states)), bulk, self._largest_bulk / 2)
                if not 0 < (found := max(self.spread, 1e-9 * max(high, -low))) < spread / 3:
                    return moments
                spread = found

    def lasting(self, time: float) -> LinearSolver:
        """Gives about what a right side does if it lasts so long."""
        if time not in self._lasting:
            matrix = self.scheme.matrix
            matrix = replace(matrix, row_sum=matrix.row_sum + abs(self._mass @ np.ones(len(matrix))) / time)
            self._lasting = {time: make_solver(matrix, self.options.solver, self.scheme.is_indefinite)}
        return self._lasting[time]

    def _guess_spread(self) -> float:
        """From one step over the whole time, with the data of each of their peaks."""
        equation, end, count = self.equation, self.course.times[-1], len(self.scheme)
        solver, spread = self.lasting(end), self.bulk(self.first)
        for time in [end, *self.course.peaks]:
            rows = equation.residual(equation.with_data(self.first, time), time)[:count]
            spread = max(spread, abs(solver.solve(rows, 0.1)).max())
        return float(spread)

    def _start(self) -> np.ndarray:
        """Copies that hold the initial field's heat as the rows measure it, even if it misses the conditions."""
        equation, heats = self.equation, iter([part.heat for part in self.course.posed.parts])
        heat = self.scheme.right_side_of(with_source(with_data(self.problem, g=0), lambda *_: next(heats), False)).rhs
        # The first copy has none before it to make up for lumping.
        lumped = np.where(equation.is_lumped, heat.clip(*(equation.stable_mass @ u for u in self._one_sided())), heat)
        return self._holding([self.first] * equation.copies, [lumped, *[heat] * (equation.copies - 1)])

    def _one_sided(self) -> np.ndarray:
        """The first state of u, with the lower and with the higher of its values on the two sides of each site."""
        found = np.array([self.equation.state_of_u(self.first)] * 2)
        for part in self.equation.parts if self.equation.copies > 1 else ():
            sites = np.arange(self.equation.length)[part.rows.columns][part.rows.shared]
            values = part.posed.to_u(part.posed.first(*(own[part.rows.shared] for own in part.places[:2])))
            np.minimum.at(found[0], sites, values)
            np.maximum.at(found[1], sites, values)
        return found

    def _heats(self, copies: np.ndarray) -> list[np.ndarray]:
        equation, states = self.equation, [self.equation.state_of_u(state) for state in copies]
        return [
            equation.stable_mass @ u + (equation.unlumped @ states[k - 1] if k else 0) for k, u in enumerate(states)
        ]

    def _holding(self, copies: Sequence[np.ndarray], heats: Sequence[np.ndarray]) -> np.ndarray:
        equation, found = self.equation, list[np.ndarray]()
        for state, heat in zip(copies, heats, strict=True):
            heat = heat - equation.unlumped @ equation.state_of_u(found[-1]) if found else heat
            found.append(next(self._states_with(state, heat), state))
        return np.array(found)

    def _states_with(self, state: np.ndarray, heat: np.ndarray) -> Iterator[np.ndarray]:
        """The state that has this heat. If its ripples take u out of range, what it lacks is let spread a little."""
        equation, diagonal = self.equation, self._mass.diagonal()
        is_free, quickest = diagonal != 0, self.areas.min() / self.diffusivity  # a site may be fixed
        scale = 1 / np.where(is_free, diagonal, 1)
        for wait in WAITS:
            with suppress(Undefined):
                missing = (heat - equation.stable_mass @ (u := equation.state_of_u(state))) * is_free
                if wait:
                    change = self.shifted(self._mass / (wait * quickest)).solve(missing / (wait * quickest))
                else:
                    change = least_residual(self._mass.__matmul__, scale.__mul__, missing, scale, 1e-12, 200)[0]
                moved = equation.with_u(state, u[: equation.count] + change)
                equation.terms(moved, self.course.stages[0].start)
                yield moved

    def _leap(self, start: np.ndarray, tol: float, spread: float) -> list[Moment] | None:
        equation, times, count, moments = self.equation, self.course.times, len(self.scheme), list[Moment]()
        load = np.concatenate([equation.residual(state, 0.0)[:count] for state in start])
        accuracy = 0.1 * tol * spread / (max(spread, np.ptp(start[-1, :count])) or 1)
        unlumped = equation.unlumped[:, :count] if equation.copies > 1 else None

        def mass(copies: np.ndarray) -> np.ndarray:
            own = copies.reshape(-1, count)
            return np.concatenate([self._mass @ u + (unlumped @ own[k - 1] if k else 0) for k, u in enumerate(own)])

        def solve(solver: ShiftedSolver, sigma: float, rows: np.ndarray, slack: float) -> np.ndarray:
            found: list[np.ndarray] = []
            for own in rows.reshape(-1, count):
                found.append(
                    solver.solve(
                        own - sigma * (unlumped @ found[-1]) if found else own, min(slack * accuracy, ROUGHEST)
                    )
                )
            return np.concatenate(found)

        while len(moments) < len(times):
            own = times[len(moments) : np.count_nonzero(times <= WINDOW * times[len(moments)])]
            announce(f"time {own[-1]:.3g}")
            solver = self.shifted((sigma := POLE / math.sqrt(own[0]) / math.sqrt(own[-1])) * self._mass)
            if (found := exponential(partial(solve, solver, sigma), mass, sigma, load, own, tol * spread)) is None:
                return None
            for time, *pair in zip(own.tolist(), *found[:2], strict=True):
                change, rate = (np.pad(part[-count:], (0, equation.length - count)) for part in pair)
                moments.append(Moment(time, start[-1] + change, rate))
            self.steps, equation.method = self.steps + found[2], solver.method
        self.method = f"Arnoldi, {equation.method}"
        return moments

    def _march(self, copies: np.ndarray, tol: float, spread: float) -> list[Moment]:
        equation, times, stages = self.equation, self.course.times, self.course.stages
        stepper, moments = Stepper(equation, self.diffusivity, tol, spread, self.bulk), list[Moment]()
        for part, following in zip(stages, [*stages[1:], None], strict=True):
            last = len(times) if following is None else np.searchsorted(times, following.start, "right")
            moments += stepper.run(copies, part, times[len(moments) : last], times[min(last, len(times) - 1)])
            if following is not None:
                moved = [equation.with_data(state, following.start) for state in stepper.copies]
                copies = self._holding(moved, self._heats(stepper.copies))
        self.steps, self._largest_bulk = stepper.steps, stepper.largest_bulk
        self.method = f"BDF, {equation.method}"
        return moments
