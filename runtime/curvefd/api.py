"""`assemble` and `solve`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .drivers.steady import Steady
from .drivers.system import System, judged
from .drivers.tolerance import solve_to_tolerance
from .errors import DataError
from .problem.breaks import split_at_breaks
from .problem.options import Options, positive
from .problem.problem import Problem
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
    step, features = None if h is None else positive(h, "h", "0.01 or '1/60'"), as_features(refine)
    problem = split_at_breaks(problem)
    if tol is not None or step is None:
        tol = USUAL_TOLERANCE if tol is None else positive(tol, "tol", "1e-8")
        return solve_to_tolerance(kind, problem, tol, step, options, features)
    if len(features):
        raise DataError("refine= needs a tolerance, since h alone gives a uniform grid. Add tol=1e-6, say.")
    steady = kind(problem, step, options)
    try:
        return judged(steady.attempt())
    finally:
        steady.release()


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
