"""`assemble`, `solve` and `modes`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .drivers.modes import Request, find_modes
from .drivers.pencil import require_serial_collocation
from .drivers.steady import Steady
from .drivers.system import System, judged, kind_for
from .drivers.tolerance import solve_to_tolerance
from .errors import DataError
from .expressions import number
from .problem.breaks import split_at_breaks
from .problem.fields import FieldLike, as_field
from .problem.materials import in_parts
from .problem.options import Options, positive
from .problem.problem import Problem
from .results.series import Modes
from .results.solution import Solution
from .support.memory import within_memory

USUAL_TOLERANCE = 1e-6


@within_memory("assembling")
def assemble(
    problem: Problem,
    h: float | str,
    *,
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> System:
    """The linear system of a problem on the uniform grid origin + hZ².

    Args:
        problem: What is to be solved.
        h: The grid step: a number, or text such as "1/60".
        order: As for `solve`.
        closure: As for `solve`.
        origin: As for `solve`.
        solver: As for `solve`, but not "petsc".
    """
    options = Options(order, closure, origin, solver)
    if solver == "petsc":
        raise DataError('solver="petsc" never holds the whole system, so it works through solve() alone.')
    return System(checked(problem), positive(h, "h", "0.01 or '1/60'"), options)


@within_memory("solving")
def solve(
    problem: Problem,
    h: float | str | None = None,
    *,
    tol: float | None = None,
    refine: Sequence[tuple[float, float, float]] = (),
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> Solution:
    """Solve to a tolerance, refining the grid where that takes it; or, given only h, on a uniform grid.

    Args:
        problem: What is to be solved.
        h: The grid step: a number, or text such as "1/60". With `tol`, it is the coarsest step tried.
        tol: The largest error allowed anywhere, relative to the range of u. It holds for ∫u and the fluxes too.
            With neither h nor tol, it is 1e-6.
        refine: (x, y, size) of features in the data that are so small that sampling might miss them.
        order: 2, 4 or 6.
        closure: "collocation", or "taylor" for the boundary scheme of Han and Sim, which keeps to uniform grids.
        origin: A point of the lattice origin + hZ².
        solver: "auto", "direct", "multigrid", or "petsc", which shares a uniform grid among all MPI ranks.
    """
    if solver == "petsc":
        from .distributed import DistributedSteady, closing_solvers, world

        with world().together("solve()"), closing_solvers():
            return _solve(DistributedSteady, checked(problem), h, tol, refine, Options(order, closure, origin, solver))
    return _solve(Steady, checked(problem), h, tol, refine, Options(order, closure, origin, solver))


def _solve(
    kind: type[Steady], problem: Problem, h: float | str | None, tol: float | None, refine: object, options: Options
) -> Solution:
    step, tol, features = _resolution(h, tol, refine)
    problem = in_parts(split_at_breaks(problem))
    kind = kind_for(problem, kind)
    if tol is not None:
        return solve_to_tolerance(kind, problem, tol, step, options, features)
    assert step is not None
    steady = kind(problem, step, options)
    try:
        return judged(steady.attempt())
    finally:
        steady.release()


@within_memory("solving")
def modes(
    problem: Problem,
    count: int,
    h: float | str | None = None,
    *,
    tol: float | None = None,
    weight: FieldLike = 1,
    near: float | None = None,
    refine: Sequence[tuple[float, float, float]] = (),
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> Modes:
    """The lowest eigenvalues of −∇·(a∇u) + b·∇u + c u = λ weight u, with their eigenfunctions.

    Args:
        problem: Gives the domain, a, b, c and the kinds of condition. Its f, g and sources are taken as zero.
        count: How many. A repeated eigenvalue counts each time.
        h: As for `solve`.
        tol: The largest relative error allowed in an eigenvalue. With neither h nor tol, it is 1e-6.
        weight: A positive field, such as a density.
        near: Gives the eigenvalues nearest to this, in place of the lowest.
        refine: As for `solve`.
        order: As for `solve`.
        closure: Only "collocation" will do.
        origin: As for `solve`.
        solver: "auto", "direct" or "multigrid". With `near` or a flow b, it is always direct.
    """
    options = Options(order, closure, origin, solver)
    require_serial_collocation(options, "eigenvalues")
    request = Request(as_count(count), as_field(weight, "weight"), None if near is None else number(near, "near"))
    step, tol, features = _resolution(h, tol, refine)
    return find_modes(checked(problem), request, step, tol, options, features)


def as_count(count: object) -> int:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise DataError(f"count must be a whole number of modes, 1 or more, not {count!r}.")
    return int(count)


def _resolution(
    h: float | str | None, tol: float | None, refine: object
) -> tuple[float | None, float | None, np.ndarray]:
    """The step, the tolerance and the features. There is a step wherever there is no tolerance."""
    step, features = None if h is None else positive(h, "h", "0.01 or '1/60'"), as_features(refine)
    if tol is not None or step is None:
        return step, USUAL_TOLERANCE if tol is None else positive(tol, "tol", "1e-8"), features
    if len(features):
        raise DataError("refine= needs a tolerance, since h alone gives a uniform grid. Add tol=1e-6, say.")
    return step, None, features


def as_features(refine: object) -> np.ndarray:
    try:
        features = np.array(refine, float)
    except (TypeError, ValueError, OverflowError):
        features = np.array(np.nan)
    if not features.size:
        return np.empty((0, 3))
    if features.shape[1:] != (3,) or not np.isfinite(features).all() or features[:, 2].min() <= 0:
        raise DataError(
            f"refine must list (x, y, size) with a positive size, as in [(0.3, 0.2, 1e-3)], not {refine!r}."
        )
    return features


def checked(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise DataError(f"Expected a Problem, not {type(problem).__name__}. Make one with Problem(domain, f=…, g=…).")
    return problem
