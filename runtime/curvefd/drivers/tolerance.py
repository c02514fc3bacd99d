"""Choosing h for a tolerance.

A solution's error is measured against one on a grid 1.5 times finer, and the measured one is returned. The finer one
is more accurate, but by a factor that can only be guessed, since terms of order 6 and 8 mix and corners lower both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..checks import Finding
from ..errors import ResolutionError, warn
from ..problem.options import Options, coarse_step
from ..problem.problem import Problem
from ..results.solution import Solution
from ..shapes.panels import area
from ..support.progress import announce
from .system import System

RATIO, SINGULAR_RATIO = 1.5, 2.0
ROUND_OFF = 3e-14  # two solutions can differ this much by round-off alone
PATIENCE = 1e6  # unknowns; slow convergence on smaller grids may only mean that the data are not yet resolved
DOUBT_PATIENCE = 5e4  # unknowns; a warning that outlasts this is passed on


@dataclass
class Trial:
    solution: Solution
    findings: list[Finding]
    ratio: float
    at_nodes: float  # relative differences from the finer solution, at this one's nodes and between them
    between: float


def solve_to_tolerance(
    system: type[System], problem: Problem, tol: float, h: float | None, options: Options
) -> Solution:
    panels = problem.domain.panels
    finest, goal = SINGULAR_RATIO * system._finest_step(panels), max(tol, ROUND_OFF)
    h = h or max(min(coarse_step(panels), math.sqrt(area(panels) / 400)), finest)
    trials: list[Trial] = []
    while True:
        try:
            trials.append(trial := _try(system, problem, h, options))
        except ResolutionError as error:
            if error.h is None or not finest <= error.h < h:
                raise
            h = error.h
            continue
        # Two grids can agree because both miss what a warning is about, so that comes first, within reason.
        is_small = trial.solution.report.unknowns < DOUBT_PATIENCE and h / 2 >= finest
        if is_small and any(not finding.is_lasting for finding in trial.findings):
            trials, h = [], h / 2
            continue
        reasons = [finding.text for finding in trial.findings]
        if hopeless := [finding.text for finding in trial.findings if finding.may_diverge]:
            raise ResolutionError(f"tol = {tol:g} cannot be reached, as the error cannot be measured: {hopeless[0]}")
        order = _observed_order(trials, options.order, bool(reasons))
        estimate = trial.at_nodes / (1 - trial.ratio**-order)
        needed = max(estimate, trial.between / 1.5)
        # Next to a singularity one pair of grids cannot show how slowly the error falls.
        if needed <= goal and (len(trials) > 1 or not reasons or needed < goal / 10):
            break
        wanted = h * min(0.5 * goal / needed, 0.5) ** (1 / order)
        is_slow = len(trials) > (1 if reasons and not is_small else 2) and order < options.order / 2 + 0.5
        if is_slow and not reasons and needed < 1e-11:
            raise _unreachable(tol, estimate, h, "round-off stops the error from falling further")
        has_tried = (is_slow and bool(reasons)) or (len(trials) > 2 and trial.solution.report.unknowns > PATIENCE)
        if h <= finest or (wanted < finest and has_tried):
            slow = " ".join([f"the error falls only like h^{order:.1f}.", *reasons[:1]]).rstrip(".")
            raise _unreachable(tol, estimate, h, slow if is_slow else f"h = {wanted:.2g} would not fit in memory")
        h = max(wanted, h / (2 if reasons or is_slow else 4), finest)
    if needed > tol or tol < 1e-15:
        raise _unreachable(tol, estimate, h, "double precision allows no better")
    solution = trial.solution
    solution.error_estimate, solution.report.warnings = max(estimate, float(np.finfo(float).eps)), reasons
    for text in reasons:
        warn(text)
    return solution


def _try(system: type[System], problem: Problem, h: float, options: Options) -> Trial:
    announce(f"trying h = {h:.3g}")
    coarse, findings = system(problem, h, options)._solve()
    # No polynomial follows u next to a singularity. There only nodes are compared, on grids that share them.
    is_singular = any(len(finding.points) for finding in findings)
    ratio = SINGULAR_RATIO if is_singular else RATIO
    fine, fine_findings = system(problem, h / ratio, options)._solve()
    comm = fine._grid.comm
    size = comm.max(float(np.abs(fine.values).max(initial=0))) or 1.0

    def difference(u: Solution, at: Solution) -> float:
        return comm.max(float(np.nanmax(np.abs(u(*at.points.T) - at.values), initial=0))) / size

    between = 0.0 if is_singular else difference(coarse, fine)
    return Trial(coarse, findings or fine_findings, ratio, difference(fine, coarse), between)


def _observed_order(trials: list[Trial], order: int, is_singular: bool) -> float:
    """Fitted to the last three trials, as the place of a corner in its cell makes single steps erratic."""
    if len(trials) < 2:
        return 1.0 if is_singular else order
    steps = np.log([trial.solution.h for trial in trials[-3:]])
    errors = np.log([max(trial.at_nodes, 1e-17) for trial in trials[-3:]])
    return float(np.clip(np.polyfit(steps, errors, 1)[0], 0.4, order + 1 if order == 6 else order))


def _unreachable(tol: float, estimate: float, h: float, reason: str) -> ResolutionError:
    return ResolutionError(
        f"tol = {tol:g} cannot be reached: {reason}. An error of about {estimate:.1e} was reached with h = {h:.3g}. "
        "Ask for a larger tol, or give h."
    )
