"""One problem on one set of lattices: its solve, the estimate of its error, and the checks."""

from __future__ import annotations

import dataclasses
import math
import threading
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from .. import checks
from ..checks import Estimate, Finding
from ..checks.coefficients import of_weak_hold
from ..checks.finding import WORTH_A_WARNING
from ..checks.jumps import Jumps, of_sources
from ..errors import ResolutionError, SolverError, place
from ..grid.grid import BLOCK, Grid
from ..grid.nesting import DEMAND, about_features, nest
from ..grid.refined import nested_grids
from ..grid.wall import Wall
from ..problem.materials import all_features, plain_problems
from ..problem.options import Options, check_blocks, check_step, finest_step, no_node
from ..problem.problem import Problem, known_limits
from ..results.flux import WallQuadrature
from ..results.nested import Fitted
from ..results.report import Report
from ..results.solution import Solution
from ..results.solved import Solved
from ..scheme.scheme import RightSide, Scheme
from ..shapes.panels import Panels
from ..solvers import LinearSolver, make_solver
from ..support.progress import stage
from .balance import balanced, check_balance
from .floating import FloatingRegions

ROUGHLY = 1e-2  # the accuracy of a solve for an error
CELLS_FOR_A_CHECK = 200_000  # of finer levels, which take a second or two


@dataclass
class Attempt:
    """A solution that is still to be judged."""

    steady: Steady
    given: RightSide
    u: Fitted
    excess: np.ndarray | None  # of the sources in floating regions, which was taken off f
    report: Report
    stated_error = 0.0  # of u, if a warning was considered. It has more in it than the estimate

    @cached_property
    def wall(self) -> WallQuadrature:
        return WallQuadrature(self.given.problem, self.u.grids)

    @cached_property
    def estimate(self) -> Estimate:
        return checks.estimate_error(self.steady.scheme, self.u, self.wall, self.steady.respond)

    def jumps(self, in_slopes: bool) -> list[Jumps]:
        """Of each part."""
        return [of_sources(self.steady.scheme, self.u.values, in_slopes)]

    def misplaced(self, in_slopes: bool) -> tuple[float, Jumps]:
        """A bound on the relative error from jumps or kinks, which the estimate leaves out; and those of all parts."""
        scheme, found = self.steady.scheme, self.jumps(in_slopes)
        if not (texts := [own.text for own in found if own.text]):
            return 0.0, Jumps("", np.empty(0))
        sources = np.concatenate([own.sources for own in found])
        sources = np.pad(sources, (0, len(scheme) - len(sources)))
        response = self.steady.respond(sources * self.estimate.diagonal)
        return scheme.grid.comm.max(abs(response).max()) / self.estimate.spread, Jumps(texts[0], sources)

    def error(self) -> float:
        return self.stated_error or self.estimate.values

    def answers(self) -> Solved:
        return Solved(self.steady.scheme, self.given.problem, self.u, lambda: self.wall, self.error)


class Steady:
    def __init__(self, problem: Problem, h: float, options: Options, wanted: np.ndarray | None = None) -> None:
        """`wanted` has the demands for finer levels."""
        self.problem, self.h, self.options = problem, h, options
        self.wanted = np.empty(0, DEMAND) if wanted is None else wanted
        self._times: dict[str, float] = {}
        self._lock = threading.RLock()
        self._solver: LinearSolver | None = None
        self._discretise()

    def _discretise(self) -> None:
        problem, options = self.problem, self.options
        with stage(self._times, "grid"):
            grids = self._make_grids(problem.domain.panels)
        with stage(self._times, "checks"):
            self._passage_findings = checks.of_passages(problem, grids)
        self.scheme = Scheme(problem, grids, options, self._times)
        with stage(self._times, "checks"):
            self.floating = FloatingRegions.find(self.scheme)

    @property
    def has_needle(self) -> bool:
        return bool(self._passage_findings)

    @staticmethod
    def finest_step(panels: Panels) -> float:
        return finest_step(panels)

    def _make_grids(self, panels: Panels) -> list[Grid]:
        check_step(panels, self.h, self.options.origin)
        wall = Wall(panels, self.h, self.options.origin)
        blocks = nest(wall, self.wanted)
        check_blocks(sum(map(len, blocks)))
        grids = nested_grids(wall, blocks)
        if not len(grids[0]):
            raise no_node(panels, self.h)
        return grids

    @property
    def solver(self) -> LinearSolver:
        with self._lock:
            self._solver = self._solver or self._make_solver()
            return self._solver

    def _make_solver(self) -> LinearSolver:
        matrix = self.floating.pinned if self.floating else self.scheme.matrix
        return make_solver(matrix, self.options.solver, indefinite=self.scheme.is_indefinite)

    def release(self) -> None:
        """Free the solver, which is set up again if it is needed."""
        self._solver = None

    def respond(self, rhs: np.ndarray) -> np.ndarray:
        """Roughly the solution for any right side."""
        with self._lock:
            return (
                self.floating.response(self.solver, rhs, ROUGHLY) if self.floating else self.solver.solve(rhs, ROUGHLY)
            )

    def attempt(self, problem: Problem | None = None, accuracy: float = 0.0) -> Attempt:
        """Solve the problem, or one that differs from it only in f and g, to some share of the range of u."""
        scheme, times, excess = self.scheme, dict(self._times), None
        given = solved = scheme.right_side
        if problem is not None:
            with stage(times := {}, "data"):
                given = solved = scheme.right_side_of(problem)
        with self._lock, stage(times, "solve"):
            # The solver's accuracy is relative to |u|, which may be far more than u varies by in any one part.
            is_whole = not scheme.grid.wall.panels.loop_region.any()
            values = self._solve(given.rhs, accuracy if is_whole and not self.floating else 0)
            report = self._report(times)
            if self.floating:
                excess = self.floating.settle(self.solver, given, values)
                solved = balanced(self.floating, given, excess)
        limits = None if self.floating else known_limits(given.problem)
        return Attempt(self, given, Fitted(scheme, solved, values, limits), excess, report)

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None = None) -> np.ndarray:
        values = self.solver.solve(rhs, accuracy, guess)
        if accuracy:
            high, low = self.scheme.grid.extremes(values)
            if 10 * (high - low) < max(high, -low):
                values = self.solver.solve(rhs, guess=values)
        return values

    def _report(self, times: dict[str, float]) -> Report:
        solver = self.solver
        return self._report_of(
            solver.method,
            solver.iterations,
            solver.residual,
            times,
            m_matrix=self._is_m_matrix,
            fell_back=solver.fell_back,
        )

    def _report_of(
        self, solver: str, iterations: int, residual: float, times: dict[str, float], *, m_matrix: bool, fell_back: bool
    ) -> Report:
        scheme = self.scheme
        return Report(
            unknowns=len(scheme),
            h=self.h,
            order=self.options.order,
            closure=self.options.closure,
            rows=scheme.row_counts(),
            fallbacks=scheme.fallbacks() | ({"direct solver": 1} if fell_back else {}),
            solver=solver,
            iterations=iterations,
            residual=residual,
            m_matrix=m_matrix,
            times=times,
            levels=scheme.depth,
        )

    def of_balance(self, attempt: Attempt) -> list[Finding]:
        if self.floating is None or attempt.excess is None:
            return []
        return check_balance(
            self.floating, attempt.given, attempt.excess, partial(self._excess_at, attempt.given.problem)
        )

    def judge(self, attempt: Attempt) -> list[str]:
        """The warnings of a solve with a given h. Doubts are passed on only if the estimated error bears them out."""
        with stage(attempt.report.times, "checks"):
            fitter, grid = attempt.u.fitters[0], self.scheme.grid
            high, low = grid.extremes(fitter.values, fitter.given[fitter.conditions.slope == 0])
            spread = max(high - low, 1e-6 * max(high, -low)) or 1.0  # so that round-off on a constant is no misfit
            if unseen := self._of_features(attempt, spread):  # then the estimate that other doubts would quote is void
                return [finding.text for finding in unseen + self._findings if finding.is_certain]
            findings = self._findings + self.of_balance(attempt) + checks.of_smoothness(fitter.data, spread)
            findings += checks.of_wall(self.scheme, attempt.u, spread, lambda: attempt.estimate.worst)
            return self._borne_out(findings, attempt)

    @staticmethod
    def _borne_out(findings: list[Finding], attempt: Attempt) -> list[str]:
        if all(finding.is_certain for finding in findings):
            return [finding.text for finding in findings]
        estimate = attempt.estimate
        error = estimate.values + (attempt.misplaced(False)[0] or attempt.misplaced(True)[0])
        attempt.stated_error = error
        figure = f"The error is estimated at {error:.0e} of the range of u"
        figure += f", and {estimate.flux:.0e} of the largest flux. " if estimate.flux > error else ". "
        is_borne_out = not max(error, estimate.flux) <= WORTH_A_WARNING
        return [
            f.text if f.is_certain else f.text.replace(". ", f". {figure}", 1)
            for f in findings
            if f.is_certain or is_borne_out
        ]

    def _of_features(self, attempt: Attempt, spread: float) -> list[Finding]:
        """The estimate knows only what the grid has sampled. A solve on lattices that see the rest measures that."""
        problem = attempt.given.problem
        if not len(found := all_features(problem, self.h)) and not found.cut_short:
            return []
        error = math.nan if found.cut_short else self._change_by(about_features(found.table(), self.h), attempt, spread)
        if error <= WORTH_A_WARNING:
            return []
        if len(found):
            k = found.size.argmin()
            text = f"{found.field[k]} has a feature only {found.size[k]:.2g} wide at {place((found.x[k], found.y[k]))}"
        else:
            text = f"{found.cut_short[0]} has many narrow features"
        figure = "" if math.isnan(error) else f"The error is estimated at {error:.0e} of the range of u. "
        return [Finding(f"{text}, which h = {self.h:.3g} does not resolve. {figure}Use tol= in place of h.", True)]

    def _change_by(self, wanted: np.ndarray, attempt: Attempt, spread: float) -> float:
        """How much u changes on finer levels, relative to its range; NaN if they would cost too much."""
        cells = BLOCK**2 * sum(map(len, nest(self.scheme.grid.wall, wanted)))
        if self.options.solver == "petsc" or cells > max(len(self.scheme), CELLS_FOR_A_CHECK):
            return math.nan
        options = dataclasses.replace(self.options, closure="collocation", solver="auto")
        try:
            finer = type(self)(attempt.given.problem, self.h, options, wanted)
            levels = finer.finish(finer.attempt(accuracy=ROUGHLY * WORTH_A_WARNING), []).levels
        except (ResolutionError, SolverError):
            return math.nan
        u, values = self.finish(attempt, []), np.concatenate([level.values for level in levels])
        change = np.nan_to_num(abs(values - u(np.concatenate([level.points for level in levels]))), posinf=0)
        return float(change.max() / max(spread if np.ptp(u.values) else 0, np.ptp(values), 1e-300))

    def finish(self, attempt: Attempt, warnings: list[str], error_estimate: float | None = None) -> Solution:
        return Solution(attempt.answers(), dataclasses.replace(attempt.report, warnings=warnings), error_estimate)

    @cached_property
    def _findings(self) -> list[Finding]:
        parts = [part for part in self.scheme.parts if len(part)]
        findings = self._passage_findings + [finding for part in parts for finding in checks.of_operator(part)]
        has_flux = any(part.levels[0].conditions.has_flux for part in parts)
        if has_flux and not self.floating and not self.scheme.is_indefinite:
            findings += of_weak_hold(self.scheme.matrix, self.scheme.grid)
        with self._lock:
            return (
                findings
                + [f for part in parts if part.is_indefinite for f in checks.of_resonance(part, self.solver)][:1]
            )

    @cached_property
    def _is_m_matrix(self) -> bool:
        matrix = self.scheme.matrix
        may_lack_signs = self.options.closure == "taylor" or self.scheme.is_indefinite or len(self.scheme.parts) > 1
        if may_lack_signs and not matrix.has_m_signs():
            return False
        # With the right signs, it is enough that some positive vector has a positive image.
        return bool(matrix.row_sum.min() >= 0 or self.solver.solve(np.ones(len(matrix)), accuracy=1e-8).min() > 0)

    def _excess_at(self, problem: Problem, h: float) -> np.ndarray | None:
        wanted = self.wanted.copy()
        wanted["step"] *= h / self.h
        other = type(self)(problem, h, self.options, wanted)
        if other.floating is None:
            return None
        if not any(own.b for own in plain_problems(problem)):
            return other.floating.total_sources(problem) / other.floating.areas
        try:
            return other.floating.excess(other.solver, other.solver.solve(other.scheme.right_side.rhs))
        finally:
            other.release()


def worst_place(attempt: Attempt) -> str:
    scheme, estimate = attempt.steady.scheme, attempt.estimate
    errors = np.concatenate([abs(estimate.truncation), estimate.probes["error"]])
    place = np.concatenate([scheme.points, estimate.probes["position"]])[errors.argmax()]
    return scheme.grid.wall.place(scheme.grid.comm.best(errors.max(), place)[1])
