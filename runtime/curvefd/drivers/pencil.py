"""What modes, time steps and nonlinear terms share: A with other terms added, and one estimate for many functions."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from ..checks import Estimate
from ..checks.estimate import Response, estimate_error
from ..checks.finding import WORTH_A_WARNING
from ..checks.jumps import Jumps, jump_of
from ..checks.materials import estimate_materials
from ..errors import DataError, ResolutionError, place
from ..problem.conditions import Floating
from ..problem.features import narrow_features
from ..problem.fields import Field
from ..problem.materials import Materials
from ..problem.options import Options
from ..problem.problem import Problem
from ..results.flux import WallQuadrature
from ..results.nested import Fitted
from ..results.report import Report
from ..results.solution import Solution
from ..scheme.composite import CompositeScheme
from ..scheme.mass import Csr
from ..scheme.part_rows import rows_of_parts
from ..scheme.scheme import RightSide
from ..solvers.matrix import SparseMatrix, sparse_struct
from ..solvers.shifted import ShiftedSolver
from .materials import mosaic_of
from .steady import Attempt, Steady
from .system import kind_for
from .tolerance import solve_to_tolerance

TO_REGION = "Put the edge of a Region there, or spread the jump out, as 0.5 - 0.5*tanh((r - 0.3)/0.01) does r < 0.3."


class Pencil(Steady):
    """A scheme, of one material or of several, whose matrix is used with other terms added."""

    def _discretise(self) -> None:
        steady = kind_for(self.problem)(self.problem, self.h, self.options, self.wanted)
        self.scheme, self.floating = steady.scheme, steady.floating
        self._times, self._passage_findings = steady._times, steady._passage_findings
        self.parts = rows_of_parts(self.scheme)

    @cached_property
    def stiffness(self) -> Csr:
        return self.scheme.matrix.to_csr()

    @cached_property
    def areas(self) -> np.ndarray:
        """Of the unknowns' cells. As a quadrature they are only good for estimates."""
        return (self.h / self.scheme.scales) ** 2

    def shifted(self, addition: Csr | None, method: str | None = None, across: Csr | None = None) -> ShiftedSolver:
        """`across` is a further addition, to the columns of the sites, which lumping would not do justice to."""
        matrix, stiffness = self.scheme.matrix, self.stiffness
        if across is not None:
            stiffness = stiffness + across
            off_diagonal = (stiffness - scipy.sparse.diags(stiffness.diagonal())).tocsr()
            matrix = SparseMatrix(
                sparse_struct(off_diagonal),
                stiffness @ np.ones(len(matrix)),
                matrix.closure_rows,
                matrix.log_scale,
                matrix.points,
            )
        return ShiftedSolver(
            matrix, stiffness if addition is None else stiffness + addition, method or self.options.solver
        )

    def estimate(
        self,
        sides: Sequence[RightSide],
        values: np.ndarray,
        fits: Sequence[Fitted],
        walls: Sequence[WallQuadrature],
        respond: Response,
        unbalanced: np.ndarray | float = 0.0,
    ) -> Estimate:
        """Of a function, from what each part has of it. The right sides have its data on the interfaces too."""
        if not isinstance(scheme := self.scheme, CompositeScheme):
            return estimate_error(scheme, fits[0], walls[0], respond)
        parts = scheme.completed(dataclasses.replace(scheme.right_side, parts=list(sides)), -values)
        whole = dataclasses.replace(scheme.right_side, parts=parts, unbalanced=unbalanced)
        return estimate_materials(scheme, whole, values, fits, walls, respond, None)

    def solution(self, answers: Sequence[Any], report: Report, error_estimate: float | None = None) -> Solution:
        """From the answers of each part."""
        if isinstance(self.problem, Materials):
            return mosaic_of(self, self.problem, answers, report, error_estimate)
        return Solution(answers[0], report, error_estimate)

    def report(self, solver: str, iterations: int, residual: float) -> Report:
        # A mass matrix has entries of both signs.
        return self._report_of(solver, iterations, residual, self._times, m_matrix=False, fell_back=False)

    def doubts(self, searched: Sequence[Problem]) -> list[str]:
        """What no estimate on a uniform grid can see: thin passages, and narrow features of some problems' data."""
        warnings = [finding.text for finding in self._passage_findings if finding.is_certain]
        for problem in searched:
            if len(found := narrow_features(problem, self.h)):
                k = found.size.argmin()
                text = (
                    f"{found.field[k]} has a feature only {found.size[k]:.2g} wide at {place((found.x[k], found.y[k]))}"
                )
                return [*warnings, f"{text}, which h = {self.h:.3g} does not resolve. Use tol= in place of h."]
        return warnings

    def jumps(self, fields: Sequence[Sequence[Field]]) -> list[str]:
        """Of each part's fields, whose jumps no estimate sees in full. With a tolerance, the first is an error."""
        for part, field in (
            (part, field) for part, own in zip(self.scheme.parts, fields, strict=True) for field in own
        ):
            if len(part) and (point := jump_of(field, part)) is not None:
                text = f"{field.name} jumps at {place(point)}, and the nodes tell where only to within h. {TO_REGION}"
                if self.options.tol is not None:
                    raise ResolutionError(f"tol = {self.options.tol:g} cannot be reached: {text}")
                return [text]
        return []

    def too_coarse(self, error: float, what: str) -> list[str]:
        if error <= WORTH_A_WARNING:
            return []
        return [
            f"h = {self.h:.3g} does not resolve {what}. The error is estimated at {error:.0e} of the range of u. Try "
            f"h = {self.h / 2:.3g}, or tol= in place of h."
        ]


@dataclass
class Judged(Attempt):
    """An attempt whose estimate is made by its driver."""

    found: Estimate

    def jumps(self, in_slopes: bool) -> list[Jumps]:
        return []  # Pencil.jumps has refused them

    @cached_property
    def estimate(self) -> Estimate:
        return self.found


@dataclass
class _Maker:
    make: Callable[..., Steady]
    finest_step = staticmethod(Steady.finest_step)

    def __call__(self, problem: Problem, h: float, options: Options, wanted: np.ndarray) -> Steady:
        return self.make(problem, h, options, wanted)


def to_tolerance(
    make: Callable[..., Steady], problem: Problem, tol: float, h: float | None, options: Options, features: np.ndarray
) -> Any:
    """What `finish` gives on the first lattices that are good enough. `make` takes the arguments of `Steady`."""
    return solve_to_tolerance(_Maker(make), problem, tol, h, options, features)


def inside_only(problem: Problem, field: Field) -> Problem:
    """A problem on the same domain whose only data are this field."""
    return Problem(problem.domain, f=field)


def features_of(problems: Sequence[Problem], h: float) -> np.ndarray:
    """x, y and the size of the narrow features of their data."""
    return np.unique(np.concatenate([narrow_features(problem, h).table() for problem in problems]), axis=0)


def require_supported(problem: Problem, options: Options, what: str) -> None:
    if any(isinstance(condition, Floating) for row in problem.conditions for condition in row):
        raise DataError(f"Floating boundaries work only in steady linear problems, not with {what}.")
    if options.solver == "petsc":
        raise DataError(f'solver="petsc" solves only steady linear problems, so it cannot do {what}. Leave it out.')
    if options.closure == "taylor":
        raise DataError(f'closure="taylor" has no mass matrix, so it cannot do {what}. Use "collocation", the default.')


def merged(estimates: Sequence[Estimate], errors: Sequence[float], respond: Response) -> Estimate:
    """An estimate to plan lattices by that suit several functions, each of which counts as having its given error."""
    first, rows = estimates[0], np.arange(len(estimates[0].truncation))
    factors = [error / (part.values * part.spread or np.inf) for part, error in zip(estimates, errors, strict=True)]
    truncation, misfit, probes, terms = np.zeros(len(rows)), np.zeros(len(rows)), [], []
    for part, factor in zip(estimates, factors, strict=True):
        # Its own errors at the nodes may have come from another response.
        gain = abs(part.nodal).max() / (abs(respond(part.truncation * part.diagonal)).max() or np.inf)
        own = factor * gain * part.truncation
        truncation, misfit = (
            np.where(abs(own) > abs(truncation), own, truncation),
            np.maximum(misfit, factor * part.misfit),
        )
        probes.append(part.probes[factor * part.probes["error"] > 1e-6 * max(errors)])
        terms.append(part.terms.copy())
        probes[-1]["error"] *= factor
        terms[-1]["amplitude"] *= factor
    return dataclasses.replace(
        first,
        spread=1.0,
        largest=1.0,
        values=float(np.max(errors)),
        integral=0.0,
        flux=0.0,
        truncation=truncation,
        misfit=misfit,
        probes=np.concatenate(probes),
        flux_probes=first.flux_probes[:0],
        terms=np.concatenate(terms),
    )
