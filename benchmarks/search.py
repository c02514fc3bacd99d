"""The fastest setting of a solver for each error, on the problems of cases.py. A solver is a module of peers/."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import curvefd as cf

from .cases import Case
from .peers import ours
from .race import Entry, Run, race, relative_error
from .timing import timed

Truth = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Trial(NamedTuple):
    seconds: float
    error: float
    setting: Any


class Search:
    """Tries each solver's settings on one case. Ours run from cheap to dear, and stop soon after all errors are met."""

    def __init__(self, case: Case, solvers: list[Any]) -> None:
        self.case, self.points = case, case.lattice(1 / 30)
        self.truth: Truth = ours.solve(case, 800) if case.exact is None else partial(case.exact, m=np)
        self.trials = {solver: self._try(solver) for solver in solvers}

    def _try(self, solver: Any) -> list[Trial]:
        trials: list[Trial] = []
        for setting in solver.settings(self.case):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cf.AccuracyWarning)  # the first grids are too coarse
                try:
                    seconds, u = timed(partial(solver.solve, self.case, setting), 0.05, 1)
                except cf.ResolutionError:
                    continue
            has_warned = solver is ours and u.report.warnings
            trials.append(Trial(seconds, np.inf if has_warned else self.error(solver, u), setting))
            if solver is ours and sum(trial.error <= min(self.case.tolerances) for trial in trials) == 2:
                break
        return trials

    def error(self, solver: Any, u: Any) -> float:
        points, values = solver.sample(self.case, u, self.points)
        return relative_error(values, self.truth(*points.T))

    def best(self, solver: Any, tol: float) -> Any:
        """None if no setting meets `tol`."""
        good = [trial for trial in self.trials[solver] if trial.error <= tol]
        return min(good).setting if good else None

    def entry(self, solver: Any, tol: float) -> Entry | None:
        setting = self.best(solver, tol)
        return None if setting is None else (partial(solver.solve, self.case, setting), partial(self.error, solver))

    def race(self, peer: Any, tol: float, seconds: float) -> list[Run]:
        """curvefd with `tol`, curvefd at its best h, and the peer at its best."""
        with_tol = (lambda: cf.solve(ours.problem(self.case), tol=tol)), partial(self.error, ours)
        return race([with_tol, self.entry(ours, tol), self.entry(peer, tol)], tol, seconds)
