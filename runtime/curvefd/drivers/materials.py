"""A problem with several materials on one set of lattices for each."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from .. import checks
from ..checks import Estimate, Finding
from ..checks.finding import WORTH_A_WARNING
from ..checks.jumps import Jumps, of_sources
from ..checks.materials import doubts_of_parts, estimate_materials
from ..grid.grid import Grid
from ..grid.nesting import nest
from ..grid.refined import nested_grids
from ..grid.wall import Wall
from ..problem.materials import Materials
from ..problem.options import check_blocks, check_step, no_node
from ..problem.problem import Problem, known_limits
from ..results.flux import WallQuadrature
from ..results.mapped import Mapped
from ..results.materials import SEAM, MaterialSolution, Mosaic, PartSolution, SolvedPart, fitted_parts
from ..results.nested import Fitted, Nested
from ..results.report import Report
from ..results.solution import Solution
from ..results.terms import tie_junctions
from ..scheme.composite import CompositeRightSide, CompositeScheme
from ..solvers.base import max_norm
from ..support.progress import stage
from .balance import balanced
from .floating_materials import FloatingMaterials
from .outflows import Outflows
from .steady import Attempt, Steady, worst_place

MOST_CORRECTIONS = 12  # of the outflows. Each gains two digits or more
SETTLED = 1e-15  # a correction below this share of u is round-off


@dataclass
class MaterialAttempt(Attempt):
    steady: MaterialSteady
    given: CompositeRightSide  # type: ignore[assignment]
    u: list[Fitted]  # type: ignore[assignment]
    solved: CompositeRightSide
    values: np.ndarray
    walls: Callable[[], list[WallQuadrature]]
    wanted: np.ndarray  # the outflows

    def jumps(self, in_slopes: bool) -> list[Jumps]:
        return [of_sources(part, u.values, in_slopes) for part, u in zip(self.steady.scheme.parts, self.u, strict=True)]

    @cached_property
    def estimate(self) -> Estimate:
        steady, walls = self.steady, self.walls()

        def mended(second: list[Nested]) -> np.ndarray:
            return steady.respond(steady.outflows.rhs(steady.outflows.measured(walls, second) - self.wanted))

        arguments = (steady.scheme, self.solved, self.values, self.u, walls, steady.respond)
        return estimate_materials(*arguments, mended if steady.outflows.count else None)


class MaterialSteady(Steady):
    problem: Materials
    scheme: CompositeScheme  # type: ignore[assignment]
    floating: FloatingMaterials | None

    def _discretise(self) -> None:
        materials, times = self.problem, self._times
        with stage(times, "grid"):
            grids = self._grids_of_parts()
        with stage(times, "checks"):
            pairs = zip(materials.parts, grids, strict=True)
            self._passage_findings = [found for part, own in pairs for found in checks.of_passages(part.problem, own)]
        self.scheme = CompositeScheme(materials, grids, self.options, times)
        with stage(times, "checks"):
            self.floating, self.outflows = FloatingMaterials.find(self.scheme), Outflows(self.scheme)

    def _grids_of_parts(self) -> list[list[Grid]]:
        h, origin = self.h, self.options.origin
        check_step(self.problem.lattice_panels, h, origin)
        walls = [
            Wall(m.problem.domain.panels, h, origin, is_interface=m.part.twin >= 0, frame=m.frame)
            for m in self.problem.parts
        ]
        blocks = [nest(wall, self.wanted) for wall in walls]
        check_blocks(sum(len(level) for own in blocks for level in own))
        grids = [nested_grids(wall, own) for wall, own in zip(walls, blocks, strict=True)]
        if not any(len(own[0]) for own in grids):
            raise no_node(self.problem.domain.panels, h)
        return grids

    def attempt(self, problem: Problem | None = None, accuracy: float = 0.0) -> MaterialAttempt:
        scheme, times = self.scheme, dict(self._times)
        given = scheme.right_side
        if problem is not None:
            with stage(times := {}, "data"):
                given = scheme.right_side_of(problem)
        pairs = list(zip(given.problem.parts, scheme.parts, strict=True))
        walls = cache(lambda: [WallQuadrature(material.problem, part.grids) for material, part in pairs])
        # A good conductor's flux comes from differences of u that are smaller by the contrast.
        a = scheme.junctions.a
        settled, accuracy = accuracy, 0 if self.floating else accuracy * a.min() / a.max()
        wanted = self.outflows.wanted(given)
        with self._lock, stage(times, "solve"):
            rhs, change = given.rhs, np.inf
            tied = self._solve(rhs, accuracy)
            report = self._report(times)
            for corrections in range(MOST_CORRECTIONS + 1):
                values, solved, excess, limits = tied, given, None, known_limits(given.problem)
                if self.floating:
                    excess, limits = self.floating.settle(self.solver, given, values := tied.copy()), None
                    solved = balanced(self.floating, given, excess)
                u = fitted_parts(scheme, solved, values, limits)
                if scheme.junctions.is_real.any():
                    tie_junctions([own.nested for own in u])
                if not self.outflows.count or corrections == MOST_CORRECTIONS:
                    break
                missing = self.outflows.rhs(wanted - self.outflows.measured(walls(), [own.nested for own in u]))
                previous, change = change, max_norm(correction := self.respond(missing))
                if change <= max(settled * np.ptp(values), SETTLED * max_norm(values)) or not change < previous / 2:
                    break
                tied = self._solve(rhs := rhs + missing, accuracy, tied + correction)
        return MaterialAttempt(self, given, u, excess, report, solved, values, walls, wanted)

    def judge(self, attempt: MaterialAttempt) -> list[str]:  # type: ignore[override]
        with stage(attempt.report.times, "checks"):
            spread = max(np.ptp(attempt.values), 1e-6 * max_norm(attempt.values)) or 1.0
            if unseen := self._of_features(attempt, spread):
                return [finding.text for finding in unseen + self._findings if finding.is_certain]
            findings = self._findings + self.of_balance(attempt)
            doubts, is_suspect = doubts_of_parts(self.scheme, attempt.u, spread)
            if (
                is_suspect
                and all(found.is_certain for found in findings + doubts)
                and attempt.estimate.worst > WORTH_A_WARNING
            ):
                where = worst_place(attempt)
                doubts = [
                    Finding(f"h = {self.h:.3g} does not resolve the solution near {where}. Use tol= in place of h.")
                ]
            return self._borne_out(findings + doubts, attempt)

    def finish(self, attempt: MaterialAttempt, warnings: list[str], error_estimate: float | None = None) -> Solution:  # type: ignore[override]
        report, materials = dataclasses.replace(attempt.report, warnings=warnings), attempt.given.problem
        answers = [
            SolvedPart(scheme, material.problem, u, partial(lambda k: attempt.walls()[k], k), attempt.error)
            for k, (material, scheme, u) in enumerate(zip(materials.parts, self.scheme.parts, attempt.u, strict=True))
        ]
        return mosaic_of(self, materials, answers, report, error_estimate)


def mosaic_of(
    steady: Steady, materials: Materials, answers: Sequence[SolvedPart | Mapped], report: Report, estimate: float | None
) -> Solution:
    """The solution that has these answers in its parts."""
    assert isinstance(steady.scheme, CompositeScheme)
    sides, parts = steady.scheme.adjacency, []
    outer = np.where(steady.scheme.junctions.is_seam, SEAM, sides.outer)
    for k, (material, own) in enumerate(zip(materials.parts, answers, strict=True)):
        own.exact, name = materials.exact, material.region.name if material.region else None
        parts.append(PartSolution(own, report, outer[sides.sides_of(k)], material.part.material, name))
    return MaterialSolution(Mosaic(parts, materials.domain.panels, steady.h, steady.options.origin), report, estimate)
