"""What modes, time steps and nonlinear terms share: A with other terms added, and one estimate for many functions."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import scipy.sparse

from ..checks import Estimate
from ..checks.estimate import Response
from ..checks.finding import WORTH_A_WARNING
from ..checks.jumps import Jumps, jump_of
from ..errors import DataError, ResolutionError, place
from ..problem.conditions import Floating
from ..problem.features import narrow_features
from ..problem.fields import Field
from ..problem.options import Options, coarse_step
from ..problem.problem import Problem, is_composite
from ..results.nested import Nested
from ..results.report import Report
from ..scheme.scheme import Scheme
from ..solvers.shifted import ShiftedSolver
from .steady import Attempt, Steady
from .tolerance import solve_to_tolerance

SPREAD = "Spread the jump over a thin layer, as 0.5 - 0.5*tanh((r - 0.3)/0.01) does for r < 0.3."


class Pencil(Steady):
    """A scheme whose matrix is used with other terms added."""

    @cached_property
    def stiffness(self) -> scipy.sparse.csr_matrix:
        return self.scheme.matrix.to_csr()

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y of the unknowns."""
        return self.scheme.grid.wall.physical(self.scheme.points)

    @cached_property
    def areas(self) -> np.ndarray:
        """Of the unknowns' cells. As a quadrature they are only good for estimates."""
        return (self.h / self.scheme.scales) ** 2

    def shifted(self, addition: scipy.sparse.csr_matrix | None, method: str | None = None) -> ShiftedSolver:
        total = self.stiffness if addition is None else self.stiffness + addition
        return ShiftedSolver(self.scheme.matrix, total, method or self.options.solver)

    def report(self, solver: str, iterations: int, residual: float) -> Report:
        scheme = self.scheme
        return Report(
            unknowns=len(scheme),
            h=self.h,
            order=self.options.order,
            closure=self.options.closure,
            rows=scheme.row_counts(),
            fallbacks=scheme.fallbacks(),
            solver=solver,
            iterations=iterations,
            residual=residual,
            m_matrix=False,  # a mass matrix has entries of both signs
            times=self._times,
            levels=scheme.depth,
        )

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

    def jumps(self, fields: Sequence[Field], scheme: Scheme | None = None, advice: str = SPREAD) -> list[str]:
        """Of fields whose jumps no estimate sees in full. With a tolerance, the first is an error."""
        for field in fields:
            if (point := jump_of(field, scheme or self.scheme)) is not None:
                text = f"{field.name} jumps at {place(point)}, and the nodes tell where only to within h. {advice}"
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

    def as_start(self) -> Sequence[Nested]:
        return []

    @cached_property
    def estimate(self) -> Estimate:
        return self.found


@dataclass
class _Maker:
    make: Callable[..., Steady]
    finest_step = staticmethod(Steady.finest_step)

    def __call__(self, *arguments: Any) -> Steady:
        return self.make(*arguments)


def to_tolerance(
    make: Callable[..., Steady], problem: Problem, tol: float, h: float | None, options: Options, features: np.ndarray
) -> Any:
    """What `finish` gives on the first lattices that are good enough. `make` takes the arguments of `Steady`."""
    return solve_to_tolerance(cast("type[Steady]", _Maker(make)), problem, tol, h, options, features)


def inside_only(problem: Problem, field: Field) -> Problem:
    """A problem on the same domain whose only data are this field."""
    return Problem(problem.domain, f=field)


def features_of(problems: Sequence[Problem], h: float | None) -> np.ndarray:
    """x, y and the size of the narrow features of their data."""
    h = h or coarse_step(problems[0].domain.panels)
    return np.unique(np.concatenate([narrow_features(problem, h).table() for problem in problems]), axis=0)


def require_supported(problem: Problem, options: Options, what: str, takes_materials: bool = False) -> None:
    if any(isinstance(condition, Floating) for row in problem.conditions for condition in row):
        raise DataError(f"Floating boundaries work only in steady linear problems, not with {what}.")
    if is_composite(problem) and not takes_materials:
        raise DataError(
            f"Regions, a Tensor and walls of no thickness work only in steady linear problems and in modes(), "
            f"not with {what}. Blend the materials with tanh over a thin layer, and give such a wall a thickness."
        )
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
