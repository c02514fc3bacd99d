"""Steady problems whose a, f, c or flux data depend on u."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.sparse

from ..checks import Estimate
from ..checks.jumps import Jumps, of_sources
from ..errors import DataError, ResolutionError, SolverError
from ..problem.fields import Field
from ..problem.linear_part import varying_fields
from ..problem.options import Options
from ..problem.problem import Problem
from ..problem.varying import Undefined
from ..results.nodal import NodalFunctions
from ..results.solution import Solution
from ..solvers.newton import Diverged, Newton
from ..solvers.shifted import least_residual
from ..support.progress import announce, stage
from .equation import Equation
from .pencil import Pencil, features_of, require_supported, to_tolerance
from .posed import Posed
from .snapshot import Moment, Snapshot, as_function, snapshots
from .steady import ROUGHLY, Attempt
from .system import judged
from .thin_layers import thin_layers

MOST_STEPS = 30  # of Newton's
FULL_ACCURACY = 1e-13
FINER_TRIES = 1  # a coarse grid may have no solution where the problem has one
MOST_RELAXATIONS, RELAXATION_ACCURACY = 60, 1e-2
FIRST_RATE = 100.0  # of relaxation, in units of a / width²
SHOWN = 8  # steps in a message


@dataclass
class Search:
    """What is kept from one set of lattices to the next."""

    posed: Posed
    latest: list[Field] | None = None  # the unknown of each part
    failures: int = 0


def solve_nonlinear(
    problem: Problem, initial: Field | None, h: float | None, tol: float | None, features: np.ndarray, options: Options
) -> Solution:
    require_supported(problem, options, "nonlinear terms")
    try:
        search = Search(posed := Posed(problem, initial, [0.0]))
        if tol is None:
            assert h is not None
            return judged(Iterated(search, posed.linear, h, options).attempt())
        posed.require_no_jump(tol)
        features = np.concatenate([features, features_of(posed.as_given, h or posed.step)])
        return to_tolerance(partial(Iterated, search), posed.linear, tol, h, options, features)
    except Undefined as error:
        raise DataError(f"{error} Give an initial= near the solution, or keep u in range with min and max.") from None


@dataclass
class _Attempt(Attempt):
    snapshot: Snapshot
    posed: Posed

    @cached_property
    def estimate(self) -> Estimate:
        found = self.snapshot.estimate(self.steady.respond)
        factor = self.posed.amplification(self.snapshot.extremes)
        return dataclasses.replace(
            found, spread=found.spread / factor, values=found.values * factor, integral=found.integral * factor
        )

    def jumps(self, in_slopes: bool) -> list[Jumps]:
        pairs = zip(self.steady.scheme.parts, self.snapshot.parts, strict=True)
        return [of_sources(scheme, part.u.values, in_slopes) for scheme, part in pairs]


class Iterated(Pencil):
    """It solves when it is made, so that a failure can ask for a finer grid."""

    def __init__(
        self, search: Search, linear: Problem, h: float, options: Options, wanted: np.ndarray | None = None
    ) -> None:
        super().__init__(linear, h, options, wanted)
        self.search, self.posed = search, search.posed
        if self.floating and not self._has_level():
            raise DataError(
                "Nothing fixes the level of u, on which a depends: all the walls of a region have Neumann conditions. "
                "Give some part a Dirichlet or Robin condition, or use evolve()."
            )
        self._jumps = self.jumps([part.inner_fields for part in self.posed.parts])
        with stage(self._times, "solve"):
            self.equation = equation = Equation(self, self.posed)
            self._thin = thin_layers(equation)
            residual, inverse = partial(equation.residual, time=0.0), partial(equation.inverse, time=0.0)
            self.newton = Newton(residual, inverse, equation.row_scale, equation.count)
            self.state = self._find_state()
            self._residual = residual(self.state)

    def _has_level(self) -> bool:
        """Whether anything but a depends on u."""
        problems = [part.problem for part in self.posed.parts]
        return any(own.c.constant != 0 or any(field is not own.a for field in varying_fields(own)) for own in problems)

    def _start(self, fields: list[Field] | None) -> np.ndarray:
        """By default, u takes up the Dirichlet data smoothly and feels no source."""
        equation, level = self.equation, self.posed.level
        state = equation.state_of(fields or [part.first for part in self.posed.parts], 0.0)
        if fields or self.posed.parts[0].initial:
            return state
        data, is_value = equation.state_of_u(state)[equation.count :], equation.is_fixed
        if (change := equation.of_fixed_data((data - level) * is_value)).any():
            # A slight decay keeps regions that have no Dirichlet wall at the level.
            decay = scipy.sparse.diags(1e-9 * abs(self.stiffness.diagonal()) * bool(self.floating)).tocsr()
            values = level + self.shifted(decay).solve(change, 1e-6)
            state = equation.with_u(state, values.clip(data[is_value].min(), data[is_value].max()))
        return state

    def _find_state(self) -> np.ndarray:
        search, newton, count = self.search, self.newton, self.equation.count
        accuracy = FULL_ACCURACY if self.options.tol is None else max(1e-3 * min(self.options.tol, 1e-4), FULL_ACCURACY)
        for fields in [None] if search.latest is None else [search.latest, None]:
            start = self._start(fields)
            newton.residual(start)  # a fault here is the user's to mend
            size = abs(start[:count]).max()

            def allowed(state: np.ndarray, size: float = size) -> float:
                announce(f"Newton step {len(newton.changes) + 1}")
                return accuracy * max(np.ptp(state[:count]), 1e-6 * size)

            newton.inverse, newton.changes = None, []
            try:
                return self._without_noise(newton.solve(start, allowed, MOST_STEPS), size)
            except Diverged as error:
                reason, changes = str(error), newton.changes
        state, has_converged = self._relax(start, allowed)
        if has_converged:
            return self._without_noise(state, size)
        search.failures += 1
        if self.options.tol is not None and search.failures <= FINER_TRIES:
            raise ResolutionError("The iteration did not converge.", self.h / 2)
        history = (
            ", ".join([f"{change:.2g}" for change in changes[:SHOWN]] + ["…"] * (len(changes) > SHOWN)) or "nothing"
        )
        low, high = self.posed.range_of_u(self.equation.extremes(state))
        raise SolverError(
            f"The nonlinear iteration did not converge at h = {self.h:.3g}. Newton's steps had the sizes {history}; "
            f"then {reason}. Letting u relax in time took it to the range {low:.3g} to {high:.3g}, and to no steady "
            "state. There may be none, as in thermal runaway. Try a weaker nonlinear term and pass its solution as "
            "initial=, or a smaller h, or watch u with evolve()."
        )

    def _without_noise(self, state: np.ndarray, size: float) -> np.ndarray:
        """If u = 0 is the answer, what is left of the start would be taken for a solution to resolve."""
        if 0 < abs(state).max() < 1e-9 * size and not self.newton.residual(0 * state).any():
            return 0 * state
        return state

    def _relax(self, state: np.ndarray, allowed: Callable[[np.ndarray], float]) -> tuple[np.ndarray, bool]:
        """Ever longer steps in time, which lead to a stable solution where Newton's method is lost."""
        equation, count = self.equation, self.equation.count
        rate = first_rate = FIRST_RATE / (self.scheme.grid.wall.size * self.h) ** 2
        weights = abs(sum(part.sources @ part.linear_a[part.rows.fed] for part in equation.parts))
        mass = scipy.sparse.diags(weights, shape=(count, len(state))).tocsr()
        for k in range(MOST_RELAXATIONS):
            inertia = rate * mass

            def residual(
                new: np.ndarray, old: np.ndarray = state, inertia: scipy.sparse.csr_matrix = inertia
            ) -> np.ndarray:
                stored = inertia @ ((new - old) / equation.divisor(equation.terms(new, 0.0)))
                return equation.residual(new, 0.0, left_over=stored)

            def close(new: np.ndarray, old: np.ndarray = state) -> float:
                return max(RELAXATION_ACCURACY * abs(new - old)[:count].max(), allowed(new))

            try:
                step = Newton(residual, partial(equation.inverse, time=0.0, inertia=inertia), equation.row_scale, count)
                state, rate = step.solve(state, close, 6), rate / 4
            except Diverged:
                if (rate := rate * 8) > 1e6 * first_rate:
                    break
                continue
            if rate < first_rate / FIRST_RATE and k % 2:
                try:
                    self.newton.inverse = None
                    return self.newton.solve(state, allowed, MOST_STEPS // 3), True
                except Diverged:
                    pass
        return state, False

    def respond(self, rhs: np.ndarray) -> np.ndarray:
        newton, count = self.newton, self.equation.count
        newton.inverse = newton.inverse or newton.inverse_at(self.state)
        jacobian, whole = newton.jacobian(self.state, self._residual), np.pad(rhs, (0, len(self.state) - count))
        return least_residual(jacobian, newton.inverse, whole, newton.row_scale, 10 * ROUGHLY, MOST_STEPS)[0][:count]

    def release(self) -> None:
        super().release()
        self.newton.inverse = None

    def attempt(self, problem: Problem | None = None, accuracy: float = 0.0) -> Attempt:
        with stage(self._times, "data"):
            functions = list(map(NodalFunctions, self.scheme.parts))
            (snapshot,) = snapshots(self.equation, functions, [Moment(0.0, self.state, None)])
        self.search.latest = [as_function(part.u.nested, "u") for part in snapshot.parts]
        residual = abs(self._residual).max() / (abs(self.state).max() or 1)
        report = self.report(f"Newton, {self.equation.method}", len(self.newton.changes), float(residual))
        return _Attempt(self, snapshot.parts[0].side, snapshot.parts[0].u, None, report, snapshot, self.posed)

    def finish(self, attempt: Attempt, warnings: list[str], error_estimate: float | None = None) -> Solution:
        assert isinstance(attempt, _Attempt)
        error = partial(float, attempt.estimate.values)  # now, since the Jacobian calls the user's functions
        return attempt.snapshot.solution(dataclasses.replace(attempt.report, warnings=warnings), error, error_estimate)

    def judge(self, attempt: Attempt) -> list[str]:
        estimate = attempt.estimate
        worst = self.scheme.grid.wall.place(self.scheme.points[abs(estimate.truncation).argmax()])
        doubts = self.doubts(self.posed.as_given) + self._jumps + self._thin
        return doubts + self.too_coarse(estimate.values, f"the solution near {worst}")
