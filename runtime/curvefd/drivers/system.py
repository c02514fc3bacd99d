"""The assembled linear system, solved for one or many right-hand sides."""

from __future__ import annotations

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from .. import checks
from ..checks import Finding
from ..errors import warn
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.options import Options, check_step, finest_step, no_node
from ..problem.problem import Problem, known_limits, with_data
from ..results.patches import PatchFitter
from ..results.report import Report
from ..results.solution import Solution
from ..scheme import corners
from ..scheme.scheme import RightSide, Scheme
from ..shapes.panels import Panels
from ..solvers import LinearSolver, make_solver
from ..support.progress import stage
from .balance import check_balance, excess_by_quadrature
from .floating import FloatingRegions


class System:
    """matrix @ u = rhs for the values u at `points`. `assemble` makes it."""

    _solution_type: type[Solution] = Solution
    _second_pass: System | None = None

    def __init__(self, problem: Problem, h: float, options: Options) -> None:
        self._times: dict[str, float] = {}
        with stage(self._times, "grid"):
            grid = self._make_grid(problem.domain.panels, h, options)
        self._scheme = Scheme(problem, grid, options, self._times)
        with stage(self._times, "checks"):
            self._passage_findings = checks.of_passages(self._scheme)
            self._floating = FloatingRegions.find(self._scheme)

    @staticmethod
    def _finest_step(panels: Panels) -> float:
        return finest_step(panels)

    def _make_grid(self, panels: Panels, h: float, options: Options) -> Grid:
        check_step(panels, h, options.origin)
        grid = Grid(Wall(panels, h, options.origin))
        if not len(grid):
            raise no_node(panels, h)
        return grid

    def __repr__(self) -> str:
        return f"<System: {len(self._scheme.grid)} unknowns at h = {self._scheme.grid.wall.h:.6g}>"

    @cached_property
    def matrix(self) -> scipy.sparse.csr_matrix:
        """Singular for a pure Neumann problem with c = 0. `solve` replaces its rows next to singular corners."""
        return self._scheme.matrix.to_csr()

    @cached_property
    def rhs(self) -> np.ndarray:
        return self._scheme.right_side.rhs.copy()

    @cached_property
    def points(self) -> np.ndarray:
        return self._scheme.grid.physical_points()

    def solve(self, f: Any = None, g: Any = None) -> Solution:
        """Solve, with a new f or g if given. The rows and the solver's set-up are reused.

        `g` takes the forms that `Problem` takes. A bare field is new data for the condition that is there.
        """
        solution, findings = self._solve(f, g)
        for finding in findings:
            warn(finding.text)
        return solution

    def _solve(self, f: Any = None, g: Any = None) -> tuple[Solution, list[Finding]]:
        """A solution that proves singular at a corner is found again, with rows that respect the singularity."""
        solution, findings = self._solve_once(f, g)
        if not self._has_singular_corner(findings):
            return solution, findings
        first_pass = sum(solution.report.times.values())
        if self._second_pass is None:
            del solution, self._solver  # room for the duplicate's
            options = dataclasses.replace(self._scheme.options, singular_corners=True)
            self._second_pass = type(self)(self._scheme.right_side.problem, self._scheme.grid.wall.h, options)
        solution, findings = self._second_pass._solve_once(f, g)
        solution.report.times["first pass"] = first_pass
        return solution, findings

    def _has_singular_corner(self, findings: list[Finding]) -> bool:
        places = [finding.points for finding in findings if finding.is_lasting]
        if not places or self._scheme.taylor:
            return False
        functions = corners.singular_functions(self._scheme.right_side.problem, self._scheme.grid.wall)
        return corners.explain(functions, np.concatenate(places))

    def _solve_once(self, f: Any, g: Any) -> tuple[Solution, list[Finding]]:
        scheme, times = self._scheme, dict(self._times)
        right_side = scheme.right_side
        if f is not None or g is not None:
            with stage(times := {}, "data"):
                right_side = scheme.right_side_of(with_data(right_side.problem, f, g))
        with stage(times, "solve"):
            solver = self._solver
            values = solver.solve(right_side.rhs)
            outcome = solver.method, solver.iterations, solver.residual
            fallbacks = scheme.fallbacks() | ({"direct solver": 1} if solver.fell_back else {})
        with stage(times, "checks"):
            findings = list(self._findings)
            if self._floating:
                excess = self._floating.settle(solver, right_side, values)
                findings += check_balance(self._floating, right_side, excess, lambda h: self._excess_at(right_side, h))
            fitter = PatchFitter(right_side, scheme.conditions, values)
            findings += checks.of_solution(scheme, fitter)
            kinds = scheme.row_kinds()
            rows = {"interior": len(values) - len(scheme.matrix.closure_rows)} | {k: len(v) for k, v in kinds.items()}
            what = len(values), scheme.grid.wall.h, scheme.options.order, scheme.options.closure, rows, fallbacks
            report = Report(*what, self._is_m_matrix, *outcome, times, [finding.text for finding in findings])
        solution = self._solution_type(scheme.grid, values, fitter, report, kinds)
        solution._limits = known_limits(right_side.problem) if findings and not self._floating else None
        return solution, findings

    @cached_property
    def _solver(self) -> LinearSolver:
        scheme = self._scheme
        matrix = self._floating.pinned if self._floating else scheme.matrix
        return make_solver(matrix, scheme.options.solver, indefinite=scheme.is_indefinite)

    @cached_property
    def _findings(self) -> list[Finding]:
        findings = self._passage_findings + checks.of_operator(self._scheme)
        return findings + checks.of_resonance(self._scheme, self._solver) if self._scheme.is_indefinite else findings

    @cached_property
    def _is_m_matrix(self) -> bool:
        matrix = self._scheme.matrix
        if (self._scheme.taylor or self._scheme.is_indefinite) and not matrix.has_m_signs():
            return False
        # With the right signs, it is enough that some positive vector has a positive image.
        return bool(matrix.row_sum.min() >= 0 or self._solver.solve(np.ones(len(matrix)), accuracy=1e-8).min() > 0)

    def _excess_at(self, right_side: RightSide, h: float) -> np.ndarray | None:
        other = type(self)(right_side.problem, h, self._scheme.options)
        if other._floating is None:
            return None
        if not right_side.problem.b:
            return excess_by_quadrature(other._floating, right_side.problem)
        return other._floating.excess(other._solver, other._solver.solve(other._scheme.right_side.rhs))
