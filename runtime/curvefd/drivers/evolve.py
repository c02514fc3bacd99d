"""Problems in time.

The error has two estimates. That of a steady solve, applied to some of the states, says where to refine. It cannot see
what happened between them, so a second run with longer steps in space and time checks every state.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..checks import Estimate
from ..errors import DataError, ResolutionError, SolverError, warn
from ..grid.grid import Grid
from ..problem.derived import positive_values
from ..problem.fields import Field
from ..problem.options import Options
from ..problem.problem import Problem
from ..problem.timeline import timeline
from ..problem.varying import Places, Undefined, Varying
from ..results.nodal import NodalFunctions
from ..results.series import Evolution
from ..scheme.part_rows import PartRows
from ..scheme.sides import by_condition
from ..support.progress import stage
from .history import Course, History
from .pencil import Judged, features_of, merged, to_tolerance
from .posed import Posed, wall_points
from .snapshot import Moment, Snapshot, snapshots
from .steady import ROUGHLY, Attempt
from .thin_layers import thin_layers
from .tolerance import ACCEPTED

STEP_SHARE = 0.02  # of tol, for one time step
COARSER, LOOSER = 1.5, 8.0  # the second run's steps in space, and its tolerance in time
GAIN = 4.0  # its difference over the first run's error. Full order would give 10 in space and 5 in time
UNLUCKY = 30.0  # times tol: by so much the errors of lattices that were not planned for a problem vary
TYPICAL_TIMES = (np.arange(7) + 0.618) / 7  # of the whole, at which breaks and narrow features are looked for
ROUGHEST = 3  # states that get an estimate of their own, besides the last
ABOUT_SOURCE = 6.0  # the size of the feature that a point source counts as, over √(tol a time / capacity)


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
        level, fields = posed.level, [pair for part in posed.parts for pair in _fields_in_time(part.given, posed.step)]
        stages, peaks = timeline(fields, level, end, tol or 1e-6)
        course = Course(posed, times[times > 0], stages, peaks, not fields)
        make = partial(Evolved, course, bool(times[0] == 0), [STEP_SHARE])
        if tol is not None:
            posed.require_no_jump(tol)
            features = np.concatenate(
                [features, features_of(posed.as_given, h or posed.step), _about_sources(course, tol)]
            )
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
    found = []
    for part in course.posed.parts:
        assert part.capacity is not None
        x, y = np.reshape([source.point for source in part.linear.sources], (-1, 2)).T.copy()
        diffusivity = part.linear.a(x, y) / positive_values(part.capacity, x, y)
        found.append(np.column_stack([x, y, ABOUT_SOURCE * np.sqrt(tol * diffusivity * course.times[0])]))
    return np.concatenate(found)


def _same_nodes(first: PartRows, second: PartRows) -> np.ndarray:
    """(2, n): the unknowns that are at the same places, in one part on two sets of lattices."""
    from scipy.spatial import KDTree

    if not first.count:
        return np.empty((2, 0), int)
    points = first.scheme.grid.wall.scaled(*second.scheme.grid.wall.physical(second.scheme.points))
    distance, own = KDTree(first.scheme.points).query(points)
    same = np.flatnonzero(distance * first.scheme.scales[own] < 1e-2)
    return np.array([first.nodes.start + own[same], second.nodes.start + same])


def _fields_in_time(problem: Problem, step: float) -> Iterator[tuple[Varying, Places]]:
    """Each field that uses time, with places where it holds."""
    wall, on_wall = wall_points(problem.domain.panels, step)
    inner = [field for field in (problem.a, problem.f, problem.c) if isinstance(field, Varying) and field.uses_time]
    if inner:
        near_wall = on_wall["position"] - 2 * wall.tolerance * on_wall["normal"]  # a thin part may hold no node
        points = np.concatenate([Grid(wall).points(slice(None)), near_wall[::3]])
        yield from ((field, (*wall.physical(points), None, None)) for field in inner)
    for condition, _, at in by_condition(problem, wall, on_wall):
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
        self._functions, self._snapshots = list(map(NodalFunctions, self.scheme.parts)), dict[int, Snapshot]()
        self._thin = thin_layers(self.equation)

    def attempt(self, problem: Problem | None = None, accuracy: float = 0.0) -> Attempt:
        course, tol = self.course, self.options.tol
        self._jumps = self.jumps([part.inner_fields for part in course.posed.parts])
        # With h alone, the steps in time should cost no order.
        by_h = float(np.clip((2 / self.scheme.grid.wall.size) ** self.options.order, 1e-11, 1e-5))
        factor = course.posed.amplification(
            self.extremes_of([self.first]) if course.extremes is None else course.extremes
        )
        step_tol = max(self._share[0] * min(tol or by_h, 1e-3) / factor, 1e-14)
        self.moments = self.follow(step_tol)
        low, high = self.extremes.min(), self.extremes.max()
        largest = max(high, -low)
        self._spread = self.spread if self.spread > 1e-12 * largest else largest or 1.0
        course.spread, course.extremes = max(self.spread, 1e-9 * largest), self.extremes
        self._unit = self._spread / course.posed.amplification(self.extremes)  # of the unknown's errors
        with stage(self._times, "checks"):
            roughness = [self._roughness(moment) for moment in self.moments]
            chosen = sorted({*np.argsort(roughness)[-ROUGHEST:].tolist(), len(self.moments) - 1})
            self._take_snapshots(chosen)
            estimates = [self._estimate(k) for k in chosen]
            errors = [part.values * part.spread / self._unit for part in estimates]
            estimate = merged(estimates, errors, self.respond)
        self.errors = np.interp(np.arange(len(self.moments)), chosen, errors)
        if tol is None or estimate.values <= ACCEPTED * tol:
            differences = self._second_opinion(step_tol, (COARSER, 1 / COARSER))
            # The longer steps may just have been unlucky. Shorter ones cost less than a new plan and its check.
            if tol is not None and ACCEPTED * tol < differences.max() < UNLUCKY * tol:
                differences = self._second_opinion(step_tol, (1 / COARSER,))
            self.errors = np.maximum(self.errors, differences)
            if differences.max() > estimate.values:
                estimate = self._everywhere(estimate, float(differences.max()))
                self._share[0] /= 3
        estimate.largest = max(high, -low) / self._unit
        last = self._snapshots[chosen[-1]].parts[0]
        return Judged(self, last.side, last.u, None, self.report(self.method, self.steps, 0.0), estimate)

    def _roughness(self, moment: Moment) -> float:
        """The heat that a cell takes up, over its a."""
        assert moment.rate is not None
        return max(
            abs(
                (moment.rate[: len(self.scheme)] * self.areas)[part.rows.nodes]
                * part.capacities[: part.count]
                / part.linear_a[: part.count]
            ).max(initial=0)
            for part in self.equation.parts
        )

    def respond(self, rhs: np.ndarray) -> np.ndarray:
        return self._last_response(rhs)

    def _estimate(self, k: int) -> Estimate:
        self._last_response = partial(self.lasting(self.moments[k].time).solve, accuracy=ROUGHLY)
        return self._snapshots[k].estimate(self._last_response)

    def _take_snapshots(self, numbers: list[int]) -> None:
        missing = [k for k in numbers if k not in self._snapshots]
        taken = snapshots(self.equation, self._functions, [self.moments[k] for k in missing])
        self._snapshots |= dict(zip(missing, taken, strict=True))

    def _second_opinion(self, step_tol: float, factors: Sequence[float]) -> np.ndarray:
        """The relative error at each time, from the nodes that these lattices share with others."""
        for factor in factors:
            wanted = self.wanted.copy()
            wanted["step"] *= factor
            wanted["half_width"] *= max(factor, 1)
            try:
                other = History(self.course, self.problem, self.h * factor, self.options, wanted)
                own, shared = np.concatenate(list(map(_same_nodes, self.parts, other.parts)), axis=1)
                own, shared = own[self.is_regular[own]], shared[self.is_regular[own]]
                if len(shared) < 8 and factor > 1:
                    continue
                moments = other.follow(step_tol * (LOOSER if factor > 1 else 1 / LOOSER))
            except (ResolutionError, SolverError):
                if factor < 1:
                    raise
                continue
            pairs = zip(self.moments, moments, strict=True)
            differences = [abs(mine.state[own] - theirs.state[shared]).max(initial=0) for mine, theirs in pairs]
            return np.array(differences) / self._unit * (1 / GAIN if factor > 1 else 1 + 1 / GAIN)
        raise AssertionError("the finer lattices either answer or raise")

    def _everywhere(self, estimate: Estimate, error: float) -> Estimate:
        """An error whose origin is not known is put down to all rows alike."""
        even = error / abs(self.respond(estimate.diagonal)).max()
        return dataclasses.replace(estimate, values=error, truncation=np.maximum(abs(estimate.truncation), even))

    def judge(self, attempt: Attempt) -> list[str]:
        warnings = self.doubts(self.course.posed.as_given) + self._jumps + self._thin
        when = self.course.times[self.errors.argmax()]
        return warnings or self.too_coarse(float(self.errors.max()), f"the solution at time {when:.6g}")

    def finish(self, attempt: Attempt, warnings: list[str], error_estimate: float | None = None) -> Evolution:  # type: ignore[override]
        posed, times, errors = self.course.posed, self.course.times, np.maximum(self.errors, np.finfo(float).eps)
        with stage(self._times, "fitting"):
            self._take_snapshots(list(range(len(times))))
            taken = [self._snapshots[k] for k in range(len(times))]
            if self._has_zero:
                pairs = zip(self._functions, posed.parts, strict=True)
                known = [functions.nested(*functions.sampled(part.first)) for functions, part in pairs]
                terms = self.equation.terms(self.first, self.course.stages[0].start)
                taken.insert(
                    0, Snapshot(self.equation, Moment(0.0, self.first, None), terms, [None] * len(known), known)
                )
                times, errors = np.append(0.0, times), np.append(errors[0], errors)
        report, items = dataclasses.replace(attempt.report, warnings=warnings), []
        whole = self._spread * (np.ptp(posed.range_of_u(self.extremes)) / (np.ptp(self.extremes) or np.inf) or 1)
        for snapshot, error in zip(taken, errors.tolist(), strict=True):
            own = error * whole / max(np.ptp(posed.range_of_u(snapshot.extremes)), error * whole)
            items.append(snapshot.solution(report, partial(float, own)))
        return Evolution(items, times.copy(), errors, report)
