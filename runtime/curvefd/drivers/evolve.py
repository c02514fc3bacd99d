"""Problems in time.

The error has two estimates. That of a steady solve, applied to some of the states, says where to refine. It cannot see
what happened between them, so a second run with longer steps in space and time checks every state.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from .. import checks
from ..checks import Estimate
from ..errors import DataError, ResolutionError, SolverError, warn
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.derived import positive_values
from ..problem.fields import Field
from ..problem.options import Options, coarse_step
from ..problem.problem import Problem
from ..problem.timeline import timeline
from ..problem.varying import Places, Undefined, Varying
from ..results.nested import Nested
from ..results.nodal import NodalFunctions
from ..results.series import Evolution
from ..results.solution import Solution
from ..scheme.boundary import by_condition
from ..support.progress import announce, stage
from .history import Course, History
from .pencil import Judged, features_of, merged, to_tolerance
from .posed import Posed
from .snapshot import Snapshot, source_functions
from .steady import ROUGHLY, Attempt
from .tolerance import ACCEPTED

STEP_SHARE = 0.02  # of tol, for one time step
COARSER, LOOSER = 1.5, 8.0  # the second run's steps in space, and its tolerance in time
GAIN = 4.0  # its difference over the first run's error. Full order would give 10 in space and 5 in time
TYPICAL_TIMES = (np.arange(7) + 0.618) / 7  # of the whole, at which breaks and narrow features are looked for
ROUGHEST = 3  # states that get an estimate of their own, besides the last
ABOUT_SOURCE = 6.0  # the size of the feature that a point source counts as, over √(tol a time / capacity)
AT_ONCE = 16  # states that are fitted together


def find_evolution(
    problem: Problem,
    initial: Field,
    times: np.ndarray,
    capacity: Field,
    h: float | None,
    tol: float | None,
    features: np.ndarray,
    options: Options,
) -> Evolution:
    end = float(times[-1])
    try:
        posed = Posed(problem, initial, (end * TYPICAL_TIMES).tolist(), capacity)
        level, fields = posed.level, list(_fields_in_time(problem))
        stages, peaks = timeline(fields, level, end, tol or 1e-6)
        course = Course(posed, initial, capacity, times[times > 0], stages, peaks, not fields)
        make = partial(Evolved, course, bool(times[0] == 0), [STEP_SHARE])
        if tol is not None:
            posed.require_no_jump(tol)
            features = np.concatenate([features, features_of(posed.as_given, h), _about_sources(course, tol)])
            return to_tolerance(make, posed.linear, tol, h, options, features)
        assert h is not None
        evolved = make(posed.linear, h, options)
        attempt = evolved.attempt()
        found = evolved.finish(attempt, evolved.judge(attempt))
    except Undefined as error:
        raise DataError(f"{error} Check initial, or keep u in range with min and max.") from None
    for text in found.report.warnings:
        warn(text)
    return found


def _about_sources(course: Course, tol: float) -> np.ndarray:
    """The nodes round a point source misjudge the heat in its peak, by about the square of their step."""
    x, y = np.reshape([source.point for source in course.posed.linear.sources], (-1, 2)).T.copy()
    diffusivity = course.posed.linear.a(x, y) / positive_values(course.capacity, x, y)
    return np.column_stack([x, y, ABOUT_SOURCE * np.sqrt(tol * diffusivity * course.times[0])])


def _fields_in_time(problem: Problem) -> Iterator[tuple[Varying, Places]]:
    """Each field that uses time, with places where it holds."""
    panels = problem.domain.panels
    wall = Wall(panels, coarse_step(panels), (0, 0))
    inner = [field for field in (problem.a, problem.f, problem.c) if isinstance(field, Varying) and field.uses_time]
    if inner:
        points = np.concatenate([Grid(wall).points(slice(None)), wall.points["position"][1:2]])
        yield from ((field, (*wall.physical(points), None, None)) for field in inner)
    for condition, _, at in by_condition(
        problem, wall, np.delete(wall.points, [wall.run_start[:-1], wall.run_start[1:] - 1])
    ):
        yield from (
            (field, at) for field in (condition.g, condition.alpha) if isinstance(field, Varying) and field.uses_time
        )


class Evolved(History):
    def __init__(
        self,
        course: Course,
        has_zero: bool,
        share: list[float],
        linear: Problem,
        h: float,
        options: Options,
        wanted: np.ndarray | None = None,
    ) -> None:
        """`share` holds that of tol for a time step, which is lowered for later lattices if need be."""
        super().__init__(course, linear, h, options, wanted)
        self._has_zero, self._share = has_zero, share
        self._functions, self._snapshots = NodalFunctions(self.scheme), dict[int, Snapshot]()

    def attempt(
        self, problem: Problem | None = None, accuracy: float = 0.0, start: Sequence[Nested] | None = None
    ) -> Attempt:
        course, tol = self.course, self.options.tol
        self._jumps = self.jumps(course.posed.inner_fields)
        # With h alone, the steps in time should cost no order.
        by_h = float(np.clip((2 / self.scheme.grid.wall.size) ** self.options.order, 1e-11, 1e-5))
        factor = course.posed.amplification(*(course.extremes or self.extremes_of([self.first])))
        step_tol = max(self._share[0] * min(tol or by_h, 1e-3) / factor, 1e-14)
        self.moments = self.follow(step_tol)
        low, high = self.extremes
        largest = max(high, -low)
        self._spread = self.spread if self.spread > 1e-12 * largest else largest or 1.0
        course.spread, course.extremes = max(self.spread, 1e-9 * largest), self.extremes
        self._unit = self._spread / course.posed.amplification(low, high)  # of the unknown's errors
        with stage(self._times, "checks"):
            roughness = [
                abs(moment.rate[: len(self.scheme)] * self.areas * self.capacities).max() for moment in self.moments
            ]
            chosen = sorted({*np.argsort(roughness)[-ROUGHEST:].tolist(), len(self.moments) - 1})
            self._take_snapshots(chosen)
            estimates = [self._estimate(k) for k in chosen]
            errors = [part.values * part.spread / self._unit for part in estimates]
            estimate = merged(estimates, errors, self.respond)
        self.errors = np.interp(np.arange(len(self.moments)), chosen, errors)
        if tol is None or estimate.values <= ACCEPTED * tol:
            differences = self._second_opinion(step_tol) / self._unit
            self.errors = np.maximum(self.errors, differences)
            if differences.max() > estimate.values:
                estimate = self._everywhere(estimate, float(differences.max()))
                self._share[0] /= 3
        estimate.largest = max(high, -low) / self._unit
        snapshot, residual = self._snapshots[chosen[-1]], 0.0
        return Judged(self, snapshot.side, snapshot.u, None, self.report(self.method, self.steps, residual), estimate)

    def respond(self, rhs: np.ndarray) -> np.ndarray:
        return self._last_response(rhs)

    def _estimate(self, k: int) -> Estimate:
        snapshot, self._last_response = (
            self._snapshots[k],
            partial(self.lasting(self.moments[k].time).solve, accuracy=ROUGHLY),
        )
        return checks.estimate_error(self.scheme, snapshot.u, snapshot.wall, self._last_response)

    def _take_snapshots(self, numbers: list[int]) -> None:
        equation, count, missing = self.equation, len(self.scheme), [k for k in numbers if k not in self._snapshots]
        for first in range(0, len(missing), AT_ONCE):
            batch, sources = missing[first : first + AT_ONCE], []
            for time, state, rate in (self.moments[k] for k in batch):
                terms = equation.terms(state, time)
                stored = self.capacities * rate[:count] / (1 if terms.divisor is None else terms.divisor[:count])
                sources.append(-stored if terms.source is None else terms.source - stored)
            for k, source in zip(batch, source_functions(self._functions, np.array(sources)), strict=True):
                time, state, _ = self.moments[k]
                announce(f"fitting the state at time {time:.3g}")
                self._snapshots[k] = Snapshot(equation, state, time, source, self.course.posed.level)

    def _second_opinion(self, step_tol: float) -> np.ndarray:
        """The error at each time, from the nodes that these lattices share with others."""
        from scipy.spatial import KDTree

        for factor in (COARSER, 1 / COARSER):
            wanted = self.wanted.copy()
            wanted["step"] *= factor
            wanted["half_width"] *= max(factor, 1)
            try:
                other = History(self.course, self.problem, self.h * factor, self.options, wanted)
                points = self.scheme.grid.wall.scaled(*other.places)
                distance, own = KDTree(self.scheme.points).query(points)
                shared = np.flatnonzero(distance * self.scheme.scales[own] < 1e-2)
                shared = shared[self.is_regular[own[shared]]]
                if len(shared) < 8 and factor > 1:
                    continue
                moments = other.follow(step_tol * (LOOSER if factor > 1 else 1 / LOOSER))
            except (ResolutionError, SolverError):
                if factor < 1:
                    raise
                continue
            pairs = zip(self.moments, moments, strict=True)
            differences = [abs(mine.state[own[shared]] - theirs.state[shared]).max(initial=0) for mine, theirs in pairs]
            return np.array(differences) / GAIN if factor > 1 else np.array(differences) * (1 + 1 / GAIN)
        raise AssertionError("the finer lattices either answer or raise")

    def _everywhere(self, estimate: Estimate, error: float) -> Estimate:
        """An error whose origin is not known is put down to all rows alike."""
        even = error / abs(self.respond(estimate.diagonal)).max()
        return dataclasses.replace(estimate, values=error, truncation=np.maximum(abs(estimate.truncation), even))

    def judge(self, attempt: Attempt) -> list[str]:
        warnings = self.doubts(self.course.posed.as_given) + self._jumps
        when = self.course.times[self.errors.argmax()]
        return warnings or self.too_coarse(float(self.errors.max()), f"the solution at time {when:.6g}")

    def finish(self, attempt: Attempt, warnings: list[str], error_estimate: float | None = None) -> Evolution:  # type: ignore[override]
        posed, times, errors = self.course.posed, self.course.times, np.maximum(self.errors, np.finfo(float).eps)
        with stage(self._times, "fitting"):
            self._take_snapshots(list(range(len(times))))
            snapshots = [self._snapshots[k] for k in range(len(times))]
            if self._has_zero:
                assert posed.initial is not None
                known = self._functions.nested(*self._functions.sampled(posed.initial))
                snapshots.insert(0, Snapshot(self.equation, self.first, 0.0, None, posed.level, known))
                times, errors = np.append(0.0, times), np.append(errors[0], errors)
        report, items = dataclasses.replace(attempt.report, warnings=warnings), []
        whole = self._spread * (np.ptp(posed.to_u(np.array(self.extremes))) / (np.ptp(self.extremes) or np.inf) or 1)
        for snapshot, error in zip(snapshots, errors.tolist(), strict=True):
            own = partial(float, error * whole / max(np.ptp(posed.to_u(np.array(snapshot.extremes))), error * whole))
            items.append(Solution(posed.answers(snapshot.answers(own), own), report))
        return Evolution(items, times.copy(), errors, report)
