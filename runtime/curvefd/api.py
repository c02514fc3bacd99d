"""`assemble` and `solve`."""

from __future__ import annotations

from typing import Any

from .drivers.system import System
from .drivers.tolerance import solve_to_tolerance
from .errors import DataError
from .problem.options import Options, positive
from .problem.problem import Problem
from .results.solution import Solution


def assemble(
    problem: Problem,
    h: float | str,
    *,
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> System:
    """The linear system of a problem on the grid origin + hZ². The options are those of `solve`."""
    options = Options(order, closure, origin, solver)
    if solver == "petsc":
        raise DataError('solver="petsc" never holds the whole system, so it works through solve() alone.')
    return System(_checked(problem), positive(h, "h", "0.01 or '1/60'"), options)


def solve(
    problem: Problem,
    h: float | str | None = None,
    *,
    tol: float | None = None,
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> Solution:
    """Solve on the grid origin + hZ², or on one chosen so that the relative max-norm error is at most `tol`.

    Given both, h is the coarsest step tried. `order` is 2, 4 or 6. `closure` is "collocation" or "taylor", the
    boundary scheme of Han and Sim. `solver` is "auto", "direct", "multigrid" or "petsc", which
    shares the problem among all MPI ranks.
    """
    if solver == "petsc":
        from .distributed import DistributedSystem, world

        with world().together("solve()"):
            return _solve(DistributedSystem, _checked(problem), h, tol, Options(order, closure, origin, solver))
    return _solve(System, _checked(problem), h, tol, Options(order, closure, origin, solver))


def _solve(system: type[System], problem: Problem, h: float | str | None, tol: Any, options: Options) -> Solution:
    step = None if h is None else positive(h, "h", "0.01 or '1/60'")
    if tol is not None:
        return solve_to_tolerance(system, problem, positive(tol, "tol", "1e-8"), step, options)
    if step is None:
        raise DataError("Give a grid step, such as h=1/60, or a tolerance, such as tol=1e-8.")
    return system(problem, step, options).solve()


def _checked(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise DataError(f"Expected a Problem, not {type(problem).__name__}. Make one with Problem(domain, f=…, g=…).")
    return problem
