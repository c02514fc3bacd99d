"""Solving to a tolerance: solve, estimate the error, refine where it is made, and solve again."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple, Protocol

import numpy as np

from .. import checks
from ..checks import Estimate
from ..checks.estimate import doubt_integral
from ..errors import ResolutionError, SolverError, warn
from ..grid.nesting import SEEN, Unresolved, about_features, graded, most_levels
from ..grid.wall import Wall
from ..problem.materials import all_features, lattice_panels
from ..problem.options import BYTES_PER_REFINED_NODE, Options, TooManyCells, coarse_step
from ..problem.problem import Problem
from ..results.solution import Solution
from ..shapes.panels import Panels, area
from ..support.memory import memory
from ..support.progress import announce
from .costs import first_step
from .refinement import LOCAL_SHARE, MOST_SHRINKING, plan, plan_for_flow
from .small_places import small_places
from .steady import Attempt, Steady, worst_place

# A small pass costs little more for being finer, and far less than a second one. So the first grid grows as tol falls.
FIRST_UNKNOWNS, MOST_FIRST_UNKNOWNS, LOOSE = 400, 5000, 3e-5
ACCEPTED = 0.8  # of tol, since the estimate may fall a little short
SOLVER_SHARE = 1e-3  # of tol; the estimate does not see what the linear solver leaves
AIM = 0.3  # of tol. After a near miss it is halved
MOST_GAIN = 1e-4  # planned for in one pass, since an estimate foretells little of a far finer grid
RESOLVED = 1e-2  # the further an error is below this, the more it does foretell
# Round-off alone leaves so much of |u| in the estimates of u, and of fluxes and the integral.
ROUND_OFF, DERIVED_ROUND_OFF = 3e-14, 2e-12
NEAR_ROUND_OFF = 300.0  # within this factor of it, an error that has stopped falling is round-off
PATIENCE = 5e4  # unknowns; on smaller grids slow convergence may only mean that the data are not yet resolved
NEARLY = 3.0  # times tol. From pass to pass an estimate varies by as much, so a trend is no reason to stop there
MOST_PASSES, MOST_MOVES = 40, 4  # the latter of the origin, in one pass
OTHER_STEP = 0.87  # times h
FLOW_MARGIN = 3.0  # first-order rows smear layers, so the unknowns for a flow may be overcounted so many times
MOST_ALONG_JUMPS = {1: 4000, 2: 40_000}  # nodes beside jumps and kinks, which bring about a million unknowns
LEAST_ORDER = 0.2  # that is planned with, however slowly the error falls


class Pass(NamedTuple):
    unknowns: int
    error: float
    for_flow: float  # the unknowns that it would take to resolve the flow
    levels: int
    is_planned: bool  # by an estimate of the error, unlike the first pass and those for a flow


class Kind(Protocol):
    """Makes a problem's `Steady` on some lattices, as the class itself does."""

    def __call__(self, problem: Problem, h: float, options: Options, wanted: np.ndarray, /) -> Steady: ...
    def finest_step(self, panels: Panels, /) -> float: ...


def solve_to_tolerance(
    kind: Kind, problem: Problem, tol: float, h: float | None, options: Options, features: np.ndarray
) -> Solution:
    """`features` has x, y and the size of each place that is known to need a fine step."""
    panels, options = lattice_panels(problem), dataclasses.replace(options, tol=tol)
    is_uniform, finest = options.closure == "taylor" or options.solver == "petsc", kind.finest_step(panels)
    h = h or max(min(coarse_step(panels), math.sqrt(area(panels) / _first_unknowns(tol))), finest)
    found = all_features(problem, h)
    wanted = about_features(
        np.concatenate([features, found.table(), small_places(problem, h, options)]), h, SEEN if is_uniform else tol
    )
    if is_uniform:
        h, wanted = max(min(h, wanted["step"].min(initial=h)), finest), wanted[:0]
    h = max(first_step(problem.domain.panels, h, wanted), min(h, finest))
    passes: list[Pass] = []
    has_kinks = is_excused = is_planned = False
    aim, near_misses, cut_off, by_rows = AIM * tol, 0, 0, wanted[:0]
    while True:
        try:
            steady = _lattices(kind, problem, h, options, wanted, is_uniform)
        except TooManyCells:
            if passes:
                raise _unreachable(tol, passes, "finer levels would not fit in memory") from None
            raise
        h, wanted, options = steady.h, steady.wanted, steady.options
        announce(f"trying {len(steady.scheme):,} unknowns, down to h = {h / 2 ** (steady.scheme.depth - 1):.3g}")
        try:
            attempt = steady.attempt(accuracy=SOLVER_SHARE * min(tol, 1e-4))
        except SolverError:
            # By chance, the rows of a needle's last nodes may use each other alone. Another lattice has other nodes.
            if not steady.has_needle or (cut_off := cut_off + 1) > MOST_MOVES:
                raise
            h *= OTHER_STEP
            continue
        doubt_integral(estimate := attempt.estimate, steady.scheme, steady.respond)
        for part in steady.scheme.parts:
            checks.require_continuous(part, tol)
        offset, wall = estimate.largest / estimate.spread, steady.scheme.grid.wall
        floor = _round_off(offset, wall)
        goal = max(ACCEPTED * tol, floor)
        # What an offset in u may do to the fluxes is excused only when one more pass has been tried against it.
        error = _error(estimate, goal, floor if is_excused else _round_off(min(offset, 2), wall))
        is_excused |= _error(estimate, goal, floor) <= goal
        misplaced, by_jumps = _of_jumps(attempt, tol, goal, 1)
        # On a coarser grid, smooth data too would seem to have kinks.
        if not misplaced and (error <= goal or has_kinks):
            misplaced, by_jumps = _of_jumps(attempt, tol, goal, 2)
            if misplaced > error and not has_kinks:
                has_kinks, passes = True, []  # their errors were too low
        error += misplaced
        for_flow, count = (None, 0.0) if is_uniform else plan_for_flow(steady.scheme, estimate, AIM * goal)
        passes.append(
            Pass(attempt.report.unknowns, error if error < math.inf else 1e6, count, steady.scheme.depth, is_planned)
        )
        is_stuck = len(passes) > 2 and NEAR_ROUND_OFF * floor > error > 0.5 * passes[-3].error
        if error <= goal or is_stuck:
            # What was too much to list at the first step may be no narrow feature at the last.
            unlisted = found.cut_short and all_features(problem, h).cut_short
            return _accepted(attempt, tol, passes[-1], unlisted, misplaced)
        _require_hope(
            passes, attempt, tol, 2 * area(panels) / finest**2 if is_uniform else memory() / BYTES_PER_REFINED_NODE
        )

        near_misses += aim <= AIM * goal
        aim = max(
            AIM * goal / 2 ** max(near_misses - 1 - (len(passes) == 1), 0),
            MOST_GAIN * min(error, 1, error**2 / RESOLVED),
        )
        if is_uniform:
            if h <= finest:
                raise _unreachable(tol, passes, "a finer grid would not fit in memory")
            order = 2 if misplaced > error / 2 else _observed_order(passes, options.order)
            h = max(h * max((aim / error) ** (1 / order), 1 / MOST_SHRINKING), finest)
        elif misplaced > error / 2 and not for_flow:
            wanted = np.concatenate([wanted, by_jumps])
        elif for_flow:
            h, wanted = max(for_flow.h, finest), np.concatenate([wanted, for_flow.by_places])
        else:
            local_order = max((options.order + 1) / 2 ** max(near_misses - 1, 0), 1)
            enough = LOCAL_SHARE * goal * (near_misses < 3)
            h, renewed, more, wider = plan(
                steady.scheme, estimate, steady.respond, aim, enough, local_order, len(passes)
            )
            options = dataclasses.replace(options, widening=options.widening * wider)
            # A step may grow again, unless that has failed before.
            kept = wanted if near_misses > 2 else wanted[len(by_rows) :]
            by_rows = by_rows if renewed is None else renewed
            h, wanted = max(h, finest), np.concatenate([by_rows, kept, more])
        is_planned = not for_flow
        steady.release()
        del steady, attempt, estimate  # room for the next


def _first_unknowns(tol: float) -> float:
    return min(FIRST_UNKNOWNS * max(LOOSE / tol, 1) ** 0.2, MOST_FIRST_UNKNOWNS)


def _lattices(kind: Kind, problem: Problem, h: float, options: Options, wanted: np.ndarray, is_uniform: bool) -> Steady:
    """The scheme, on lattices that are refined further until it can be formed."""
    finest, moves = kind.finest_step(lattice_panels(problem)), 0
    for _ in range(MOST_PASSES):
        try:
            return kind(problem, h, options, wanted)
        except ResolutionError as error:
            refusal = error
        if isinstance(refusal, Unresolved) and refusal.origin and (moves := moves + 1) <= MOST_MOVES:
            options = dataclasses.replace(options, origin=refusal.origin)
        elif isinstance(refusal, Unresolved) and len(refusal.wanted) and not is_uniform:
            wanted = np.concatenate([wanted, refusal.wanted])
        elif refusal.h is not None and finest <= refusal.h < h:
            h = refusal.h
        else:
            break
    raise refusal


def _of_jumps(attempt: Attempt, tol: float, goal: float, order: int) -> tuple[float, np.ndarray]:
    """The relative error from jumps in the data (order 1) or from kinks (order 2), and demands that lower it."""
    steady, (error, found) = attempt.steady, attempt.misplaced(in_slopes=order > 1)
    if not error:
        return 0.0, steady.wanted[:0]
    scheme, comm, rows = steady.scheme, steady.scheme.grid.comm, np.flatnonzero(found.sources)
    if comm.max(len(rows)) * (error / goal) ** (1 / order) > MOST_ALONG_JUMPS[order] and error > goal:
        raise ResolutionError(f"tol = {tol:g} cannot be reached: {found.text}")
    wall, steps = scheme.grid.wall, steady.h / scheme.scales[rows]
    finer = steps * np.clip((0.9 * goal / error) ** (1 / order), 1 / MOST_SHRINKING**2, 0.5)
    return error, graded(wall.in_space(scheme.points[rows]), 1.5 * steps, finer, steady.h)


def _round_off(offset: float, wall: Wall) -> float:
    """The least error that can be told, relative to the range of u, if |u| is `offset` times that range."""
    return ROUND_OFF * offset + wall.round_off / wall.size


def _error(estimate: Estimate, goal: float, floor: float) -> float:
    """The worst, with those of the fluxes and the integral discounted if their round-off is above the goal."""
    discount = min(1, goal / floor * ROUND_OFF / DERIVED_ROUND_OFF)
    return max(estimate.values, max(estimate.integral, estimate.flux) * discount)


def _accepted(attempt: Attempt, tol: float, last: Pass, unlisted: tuple[str, ...], misplaced: float) -> Solution:
    """The solution, if it is as good as was asked or as the offset in u allows.

    `unlisted` names the fields that have narrow features which no lattice was put on. `misplaced` is from `_of_jumps`.
    """
    estimate, steady, error = attempt.estimate, attempt.steady, max(last.error, np.finfo(float).eps)
    warnings = [finding.text for finding in steady.of_balance(attempt) if finding.is_certain]
    warnings += [
        f"{name} has more narrow features than could be followed, so the error may be above tol = {tol:g}. Give an h "
        "that resolves them together with tol, or list them in refine=."
        for name in unlisted
    ]
    if error > tol:
        if error * estimate.spread > tol * estimate.largest:
            raise _unreachable(tol, [last], "double precision allows no better")
        warnings.append(
            f"u varies by only {estimate.spread:.2g} about {estimate.largest:.6g}, and round-off leaves an error of "
            f"{error:.0e} of that range, not {tol:g}. Take the constant off the boundary data."
        )
    solution = steady.finish(attempt, warnings, max(estimate.values + misplaced, float(np.finfo(float).eps)))
    steady.release()
    for text in warnings:
        warn(text)
    return solution


def _observed_order(passes: list[Pass], order: int) -> float:
    """As a power of the mean step, over the last few passes, since single ones are erratic."""
    first, last = passes[-3:][0], passes[-1]
    if last.unknowns < 1.5 * first.unknowns:
        return order
    measured = 2 * math.log(first.error / last.error) / math.log(last.unknowns / first.unknowns)
    return float(np.clip(measured, LEAST_ORDER, order))


def _require_hope(passes: list[Pass], attempt: Attempt, tol: float, most_unknowns: float) -> None:
    steady, (unknowns, error, for_flow, levels, is_planned) = attempt.steady, passes[-1]
    is_deepest = steady.scheme.depth > most_levels(steady.scheme.grid.wall)
    if len(passes) >= MOST_PASSES or (is_deepest and len(passes) > 3 and error > 0.5 * passes[-3].error):
        raise _unreachable(tol, passes, f"refining no longer lowers the error near {worst_place(attempt)}")
    # If only a thin layer needed it, the count would have fallen as the layer sharpened.
    is_settled = len(passes) > 1 and (unknowns > PATIENCE or for_flow > 0.7 * passes[-2].for_flow)
    if is_settled and for_flow > FLOW_MARGIN * most_unknowns:
        reason = (
            f"the flow b is so strong that resolving it takes up to {for_flow:.0e} unknowns, too many for the memory"
        )
        raise _unreachable(tol, passes, reason)
    # The first plan rests on a coarse grid, and may have missed one place. That is no trend yet.
    patience = min(PATIENCE if error > NEARLY * tol and len(passes) > 2 else math.inf, most_unknowns / 16)
    if len(passes) < 2 or not is_planned or unknowns < patience:
        return
    if len(passes) > 2 and passes[-2].levels == 1 < levels:  # the trend of uniform grids says nothing of levels
        return
    order = _observed_order(passes, steady.options.order) if error < 1e-2 else steady.options.order
    if math.log(unknowns) + 2 / order * math.log(error / tol) > math.log(most_unknowns):
        reason = f"it would take over {most_unknowns:.1g} unknowns, which would not fit in memory"
        if order < steady.options.order / 2:
            trend = f"falls only like unknowns^-{order / 2:.2g}" if order > LEAST_ORDER else "hardly falls"
            reason += f", as the error near {worst_place(attempt)} {trend}"
        raise _unreachable(tol, passes, reason)


def _unreachable(tol: float, passes: list[Pass], reason: str) -> ResolutionError:
    best = min(passes, key=lambda tried: tried.error)  # round-off may have spoilt the last
    return ResolutionError(
        f"tol = {tol:g} cannot be reached: {reason}. An error of about {best.error:.1e} was reached with "
        f"{best.unknowns:,} unknowns. Ask for a larger tol, or give h."
    )
