"""L u = λ w u, as A u = λ M u. Each mode then solves the steady equation with c − λ w, and is judged as such."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import cast

import numpy as np

from ..checks import Estimate
from ..checks.at_nodes import defects, estimate_at_nodes
from ..checks.finding import WORTH_A_WARNING
from ..errors import DataError, ResolutionError, SolverError, rounded_down
from ..problem.axis import girths
from ..problem.derived import derived, positive_values
from ..problem.fields import Field
from ..problem.materials import in_frame, plain_problems
from ..problem.options import Options
from ..problem.problem import Problem, is_fixed
from ..results.flux import WallQuadrature
from ..results.materials import SolvedPart
from ..results.nested import Fitted
from ..results.nodal import Products
from ..results.report import Report
from ..results.series import Modes
from ..results.solution import Solution
from ..results.solved import Solved
from ..scheme.composite import CompositeScheme
from ..scheme.data import FLOW, Data
from ..scheme.mass import ALL_WALLS
from ..scheme.scheme import RightSide, Scheme
from ..solvers.eigen import dominant_eigenpairs
from ..solvers.shifted import ShiftedSolver
from ..support.progress import announce, stage
from .pencil import Judged, Pencil, merged
from .steady import ROUGHLY, Attempt
from .tolerance import ACCEPTED

NODES_PER_MODE = 6  # with fewer, the highest modes have under four nodes to a wave
FIRST_PHASE = 0.5  # radians per step in the highest mode, on the first grid
CLUSTER = 1e-3  # eigenvalues this close, relatively, have vectors that the grid's error turns out of true
COMPLEX = 1e-3  # a relative imaginary part that is not the grid's doing
SMALL = 1e-2  # of the natural unit of λ. Smaller eigenvalues have their errors measured against that much
UNCANCELLED = 0.2  # the share of an eigenvalue's error without signs that is added, as estimates may cancel by chance
MOST_LOWERINGS = 12
PLANNED_FOR = 4  # modes whose singular terms guide the refinement of joints
AT_ONCE = 16  # modes that are fitted together


@dataclass(frozen=True)
class Request:
    count: int
    weight: Field
    near: float | None
    weights: Sequence[Field] = ()  # of each part, which may be a region's own
    searched: Sequence[Problem] = ()  # for narrow features


class Eigen(Pencil):
    def __init__(
        self, request: Request, problem: Problem, h: float, options: Options, wanted: np.ndarray | None = None
    ) -> None:
        super().__init__(problem, h, options, wanted)
        self.request, count = request, len(self.scheme)
        if count < NODES_PER_MODE * request.count:
            better = rounded_down(h * math.sqrt(count / (50 * request.count)))
            raise ResolutionError(
                f"h = {h:.3g} gives {count} nodes, too few for {request.count} modes. Try h = {better:g}, or tol=.",
                better,
            )
        pairs = zip(self.scheme.parts, request.weights, strict=True)
        self._weighted = [(part, in_frame(part.grid.wall.frame, weight)) for part, weight in pairs]
        samples = [_sampled(*part) for part in self._weighted]
        a, c, weights, radii, scales = map(np.concatenate, zip(*samples, strict=True))
        volumes = weights * (h / scales) ** 2 * girths(problem.axisymmetric, radii)
        self._masses = np.pad(volumes, (0, count - len(volumes)))  # unknowns on interfaces have none
        self.unit = float((a / weights).min()) / (self.scheme.grid.wall.size * h) ** 2  # of λ
        self._lowest = float((c / weights).min())
        if request.near is not None:
            phase = h * math.sqrt((((request.near * weights - c) / a) / scales**2).max(initial=0))
            if phase > (1.5 if options.tol is None else FIRST_PHASE):
                better = rounded_down(h * FIRST_PHASE / phase)
                raise ResolutionError(
                    f"h = {h:.3g} cannot follow the modes near {request.near:.6g}. Try h = {better:g}, or tol=.", better
                )
        with stage(self._times, "mass matrix"):
            parts = zip(self.parts, self._weighted, strict=True)
            first, *others = (part.on_state(part.mass(weight, ALL_WALLS)) for part, (_, weight) in parts)
            self.mass, self._length = sum(others, first)[:, :count], first.shape[1]

    @cached_property
    def _walls(self) -> list[WallQuadrature]:
        return [WallQuadrature(part.right_side.problem, part.grids) for part in self.scheme.parts]

    @property
    def _has_flow(self) -> bool:
        return any(part.right_side.problem.b for part in self.scheme.parts)

    @cached_property
    def _below(self) -> tuple[float, ShiftedSolver]:
        """A shift below all eigenvalues, and its solver."""
        levels = [level for part in self.scheme.parts for level in part.levels]
        shift = self._lowest - self.unit * any(level.conditions.has_flux for level in levels)
        method = "direct" if self._has_flow else None
        for lowering in range(1, MOST_LOWERINGS + 1):
            solver = self.shifted(-shift * self.mass if shift else None, method)
            if all(level.conditions.level.min(initial=0) >= 0 for level in levels):
                return shift, solver
            # A negative alpha lowers them. Only below the lowest does a positive source give a positive u.
            response = solver.solve(self.mass @ np.ones(len(self.scheme)))
            if response.min() > 0:
                return shift, solver
            shift, method = self._lowest - self.unit * 4.0**lowering, "direct"
        raise SolverError(
            "No bound below the eigenvalues was found, as alpha is so negative. Give near=, or a finer h."
        )

    def respond(self, rhs: np.ndarray) -> np.ndarray:
        return self._below[1].solve(rhs, ROUGHLY)

    def release(self) -> None:
        self.__dict__.pop("_below", None)

    def attempt(self, problem: Problem | None = None, accuracy: float = 0.0) -> Attempt:
        pairs = zip(plain_problems(self.problem), self.request.weights, strict=True)
        self._jumps = self.jumps([[weight, own.c, own.a] for own, weight in pairs])
        with stage(self._times, "eigenvalues"):
            values, self.vectors, duals, solver = self._eigenpairs(accuracy)
        self.eigenvalues, sizes = values.real.copy(), np.maximum(abs(values.real), SMALL * self.unit)
        self._require_real(values, sizes)
        if self.floating:  # a constant is a mode of each such region
            self.eigenvalues[abs(values) < 1e-7 * self.unit] = 0
        with stage(self._times, "checks"):
            self._sides = [[with_reaction(*part, value) for part in self._weighted] for value in self.eigenvalues]
            estimates = [self._at_nodes(k) for k in range(len(values))]
            # What a mode's error has along the mode itself is the eigenvalue's error, relative to λ less the shift.
            nodal, lever = np.column_stack([part.nodal for part in estimates]), values.real - self._below[0]
            self._shares = duals.T @ nodal
            errors = abs(np.diag(self._shares)) + UNCANCELLED * abs(duals * nodal).sum(axis=0)
            self.errors = (errors * lever + abs(values.imag)) / sizes * (self.eigenvalues != 0)
            worst = np.argsort(-self.errors)[:PLANNED_FOR]
            if self.options.tol is not None:
                for k in worst[~(self.errors[worst] <= ACCEPTED * self.options.tol)]:
                    estimates[k] = self._everywhere(k, estimates[k])
            estimate = merged(estimates, self.errors, self.respond)
        images = self.stiffness @ self.vectors - self.mass @ self.vectors * self.eigenvalues
        report = self.report(f"Arnoldi, {solver.method}", solver.solves, float(abs(images).max()))
        return Judged(self, self._sides[0][0], cast(Fitted, None), None, report, estimate)

    def _eigenpairs(self, accuracy: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, ShiftedSolver]:
        """Ascending eigenvalues, their vectors with a peak of 1, the vectors' dual basis, and the solver."""
        count, near, size = self.request.count, self.request.near, len(self.scheme)
        shift, solver = self._below
        if near is not None and near > shift:
            shift = near - SMALL * self.unit  # near itself may well be an eigenvalue
            solver, count = self.shifted(-shift * self.mass, "direct"), count + 2
        accuracy = min(accuracy, 1e-9)
        inverses, vectors = dominant_eigenpairs(lambda v: solver.solve(self.mass @ v, accuracy), size, count, accuracy)
        values = shift + 1 / inverses
        vectors /= vectors[abs(vectors).argmax(axis=0), np.arange(len(values))]
        if self._has_flow:
            transposed = self.mass.T.tocsr()
            duals = dominant_eigenpairs(lambda v: transposed @ solver.solve_transposed(v), size, count + 1, accuracy)[1]
        else:
            duals = vectors * self._masses[:, None]
        duals = duals @ np.linalg.pinv(vectors.T @ duals, 1e-13)
        kept = np.argsort(abs(values.real - (shift if near is None else near)), kind="stable")[: self.request.count]
        kept = kept[np.argsort(values.real[kept], kind="stable")]
        return values[kept], vectors[:, kept], duals[:, kept], solver

    def _require_real(self, values: np.ndarray, sizes: np.ndarray) -> None:
        is_complex = abs(values.imag) > COMPLEX * sizes
        if not (self._has_flow and is_complex.any()):
            return
        peclet = np.hypot(*(self.scheme.field(row) for row in range(FLOW.start, FLOW.stop))).max()
        if peclet < 1 or self.options.tol is None:
            k = int(is_complex.argmax())
            advice = f"Ask for {k}, or leave out b." if k and self.request.near is None else "Leave out b."
            raise DataError(
                f"With this flow b, mode {k} has the complex eigenvalue {values[k].real:.5g} ± "
                f"{abs(values[k].imag):.3g}i, and modes() gives only real ones. {advice}"
            )

    def _fitted(self, k: int, values: np.ndarray) -> tuple[list[RightSide], list[Fitted]]:
        """What each part's patches of a mode are fitted to, and its share of the values."""
        sides = self._sides[k]
        if isinstance(scheme := self.scheme, CompositeScheme):
            sides = scheme.completed(dataclasses.replace(scheme.right_side, parts=sides), values)
        pairs = zip(self.parts, sides, strict=True)
        return sides, [Fitted(part.scheme, side, values[part.nodes].copy()) for part, side in pairs]

    def _at_nodes(self, k: int) -> Estimate:
        """With interfaces, the rows of the sites need the patches too, so all is done here."""
        announce(f"checking mode {k + 1} of {len(self.eigenvalues)}")
        sides, fits = self._fitted(k, values := self.vectors[:, k].copy())
        if isinstance(self.scheme, Scheme):
            return estimate_at_nodes(self.scheme, fits[0], self.respond)
        missed = np.concatenate(list(map(defects, self.scheme.parts, fits)))
        missed = np.pad(missed, (0, len(values) - len(missed)))
        found = self.estimate(sides, values, fits, self._walls, lambda rows: self.respond(rows - missed))
        return dataclasses.replace(found, truncation=found.truncation - missed / found.diagonal)

    def _everywhere(self, k: int, at_nodes: Estimate) -> Estimate:
        if not isinstance(self.scheme, Scheme):
            return at_nodes
        sides, fits = self._fitted(k, values := self.vectors[:, k])
        whole = self.estimate(sides, values, fits, self._walls, lambda _: at_nodes.nodal)
        return dataclasses.replace(whole, truncation=at_nodes.truncation)

    def judge(self, attempt: Attempt) -> list[str]:
        warnings = self.doubts(self.request.searched)
        warnings += self._jumps
        if not self.errors.max() <= WORTH_A_WARNING:
            k = int(np.argmax(~(self.errors <= WORTH_A_WARNING)))
            warnings.append(
                f"h = {self.h:.3g} does not resolve mode {k}: the eigenvalues have relative errors of up to about "
                f"{self.errors.max():.0e}. Try h = {self.h / 2:.3g}, or tol= in place of h."
            )
        return warnings

    def finish(self, attempt: Attempt, warnings: list[str], error_estimate: float | None = None) -> Modes:  # type: ignore[override]
        report = dataclasses.replace(attempt.report, warnings=warnings)
        self.release()
        # Often only the eigenvalues are wanted. A user's function, though, may have changed by the time that more is.
        problems, items = plain_problems(self.problem), partial(self._solutions, report)
        is_text = all(map(is_fixed, problems)) and all(weight.expression for weight in self.request.weights)
        errors = np.maximum(self.errors, np.finfo(float).eps)
        return Modes(items if is_text else items(), self.eigenvalues, errors, report)

    def _solutions(self, report: Report) -> list[Solution]:
        gaps = np.diff(self.eigenvalues) / np.maximum(abs(self.eigenvalues[1:]), self.unit)
        close = 1e-9 + 10 * self.errors.max() if self._has_flow else max(CLUSTER, 10 * self.errors.max())
        clusters = np.split(np.arange(len(self.eigenvalues)), np.flatnonzero(gaps > min(close, 10 * CLUSTER)) + 1)
        turned, items = self._orthonormal(clusters), []
        for cluster in clusters:
            error = cache(partial(self._function_error, cluster))
            items += [self._solution(k, turned[k], error, report) for k in cluster]
        return items

    def _solution(self, k: int, values: np.ndarray, error: Callable[[], float], report: Report) -> Solution:
        kind = Solved if isinstance(self.scheme, Scheme) else SolvedPart
        parts = enumerate(zip(self.scheme.parts, *self._fitted(k, values), strict=True))
        walls = self._walls.__getitem__
        return self.solution(
            [kind(part, side.problem, u, partial(walls, j), error) for j, (part, side, u) in parts], report
        )

    def _function_error(self, cluster: np.ndarray) -> float:
        """Of the modes themselves. What their error has along another mode grows as the eigenvalues draw together."""
        others, worst = np.setdiff1d(np.arange(len(self.eigenvalues)), cluster), 0.0
        for k in cluster:
            value, estimate = self.eigenvalues[k], self._everywhere(k, self._at_nodes(k))
            gains = (value - self._below[0]) / (self.eigenvalues[others] - value)
            mixed = self.vectors[:, others] @ (gains * self._shares[others, k])
            worst = max(worst, estimate.values + abs(mixed).max() / estimate.spread)
        return worst

    def _orthonormal(self, clusters: list[np.ndarray]) -> np.ndarray:
        """The vectors as rows, turned as little as will make each cluster orthonormal."""
        products, turned = [Products(*part) for part in self._weighted], self.vectors.T.copy()
        batches = itertools.groupby(clusters, lambda cluster: cluster[0] // AT_ONCE)
        for batch in (list(batch) for _, batch in batches):
            first = batch[0][0]
            states = np.pad(turned[first : batch[-1][-1] + 1], [(0, 0), (0, self._length - len(self.scheme))])
            integrals = [own.of(states[:, part.columns]) for own, part in zip(products, self.parts, strict=True)]
            for cluster in batch:
                gram = np.zeros((len(cluster), len(cluster)))
                for i, j in zip(*np.tril_indices(len(cluster)), strict=True):
                    gram[i, j] = sum(integral(cluster[i] - first, cluster[j] - first) for integral in integrals)
                sizes, axes = np.linalg.eigh(gram)
                turned[cluster] = (axes / np.sqrt(sizes)) @ axes.T @ turned[cluster]
        return turned * np.sign(turned[np.arange(len(turned)), abs(turned).argmax(axis=1)])[:, None]


def with_reaction(scheme: Scheme, weight: Field, eigenvalue: float) -> RightSide:
    """The scheme's right side, with data for the equation that has c − λ weight."""
    given, problem = scheme.right_side, copy.copy(scheme.right_side.problem)
    problem.c = derived("c − λ × weight", lambda c, w: c - eigenvalue * w, problem.c, weight)
    levels = [old._replace(data=Data(problem, grid)) for old, grid in zip(given.levels, scheme.grids, strict=True)]
    return dataclasses.replace(given, problem=problem, levels=levels)


def _sampled(scheme: Scheme, weight: Field) -> tuple[np.ndarray, ...]:
    """a, c, the weight, the distance from the y axis and the scale of each node."""
    problem, wall = scheme.right_side.problem, scheme.grid.wall
    at = wall.physical(scheme.points)
    return (
        problem.a(*at),
        problem.c(*at),
        positive_values(weight, *at),
        wall.in_space(scheme.points)[:, 0],
        scheme.scales,
    )
