"""`assemble`, `solve`, `modes` and `evolve`."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .drivers.evolve import find_evolution
from .drivers.find_modes import find_modes
from .drivers.modes import Request
from .drivers.nonlinear import solve_nonlinear
from .drivers.pencil import require_supported
from .drivers.system import SERIAL, Kinds, System, judged, kind_for
from .drivers.tolerance import solve_to_tolerance
from .errors import DataError
from .expressions import number
from .expressions.callables import real_array
from .problem.breaks import split_at_breaks
from .problem.fields import FieldLike, as_field
from .problem.linear_part import varying_fields, with_t_for_time
from .problem.materials import in_parts
from .problem.options import Options, positive
from .problem.problem import Problem
from .problem.varying import Varying
from .results.series import Evolution, Modes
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
    problem = with_t_for_time(checked(problem))
    _refuse(varying_fields(problem), "assemble() makes one linear system. Use solve() or evolve()")
    return System(checked(problem), positive(h, "h", "0.01 or '1/60'"), options)


@within_memory("solving")
def solve(
    problem: Problem,
    h: float | str | None = None,
    *,
    tol: float | None = None,
    refine: Sequence[tuple[float, float, float]] = (),
    initial: FieldLike | None = None,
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
        initial: Where the iteration for a nonlinear problem starts: a field, such as an earlier solution. A linear
            problem has no use for it.
        order: 2, 4 or 6.
        closure: "collocation", or "taylor" for the boundary scheme of Han and Sim, which keeps to uniform grids.
        origin: A point of the lattice origin + hZ².
        solver: "auto", "direct", "multigrid", or "petsc", which shares a uniform grid among all MPI ranks.
    """
    start = None if initial is None else as_field(initial, "initial")
    varying = varying_fields(problem := with_t_for_time(checked(problem)))
    options = Options(order, closure, origin, solver)
    if varying:
        _refuse([field for field in varying if field.uses_time], "solve() finds a steady state. Use evolve()")
        return solve_nonlinear(problem, start, *_resolution(h, tol, refine), options)
    if solver == "petsc":
        from .distributed import DistributedSteady, SharedSteady, closing_solvers, world

        with world().together("solve()"), closing_solvers():
            return _solve((DistributedSteady, SharedSteady), problem, h, tol, refine, options)
    return _solve(SERIAL, problem, h, tol, refine, options)


def _solve(
    kinds: Kinds, problem: Problem, h: float | str | None, tol: float | None, refine: object, options: Options
) -> Solution:
    step, tol, features = _resolution(h, tol, refine)
    problem = in_parts(split_at_breaks(problem))
    kind = kind_for(problem, kinds)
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
    require_supported(checked(problem), options, "eigenvalues")
    request = Request(as_count(count), as_field(weight, "weight"), None if near is None else number(near, "near"))
    step, tol, features = _resolution(h, tol, refine)
    data = [problem.f, *(region.f for region in problem.regions)]
    data += [condition.g for row in problem.conditions for condition in row]
    kept = [field for field in varying_fields(problem) if field.uses_u or field not in data]
    _refuse(kept, "modes() takes only linear terms that stay the same. Write the linearised problem, with c or Robin")
    return find_modes(problem, request, step, tol, options, features)


@within_memory("solving")
def evolve(
    problem: Problem,
    initial: FieldLike,
    times: ArrayLike,
    h: float | str | None = None,
    *,
    tol: float | None = None,
    capacity: FieldLike = 1,
    refine: Sequence[tuple[float, float, float]] = (),
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> Evolution:
    """Solve capacity ∂u/∂time − ∇·(a∇u) + b·∇u + c u = f from time 0 on. The time steps choose themselves.

    Args:
        problem: Its a, f, c and boundary data may use `time`, in text or as the name of a function's parameter.
        initial: u at time 0: a field, such as an earlier solution. It need not meet the boundary conditions.
        times: When u is wanted: one time, or several in ascending order. The first may be 0.
        h: As for `solve`.
        tol: The largest error allowed at those times, relative to the range of u at them all or, if u has died
            away, to its mean size before. With neither h nor tol, it is 1e-6.
        capacity: A positive field, such as the density times the specific heat. A `Region` may have its own.
        refine: As for `solve`.
        order: As for `solve`.
        closure: Only "collocation" will do.
        origin: As for `solve`.
        solver: "auto", "direct" or "multigrid".
    """
    options = Options(order, closure, origin, solver)
    require_supported(checked(problem), options, "time steps")
    start, weight = as_field(initial, "initial"), as_field(capacity, "capacity")
    return find_evolution(checked(problem), start, as_times(times), weight, *_resolution(h, tol, refine), options)


def as_times(times: object) -> np.ndarray:
    found = real_array(times)
    found = np.empty(0) if found is None else np.atleast_1d(found)
    if found.ndim > 1 or not found.size or not np.isfinite(found).all() or found[0] < 0 or found[-1] <= 0:
        raise DataError(f"times must list times after 0, as in [0.1, 0.5, 1], not {reprlib.repr(times)}.")
    if (back := np.diff(found) <= 0).any():
        raise DataError(f"times must ascend, but {found[back.argmax() + 1]:g} follows {found[back.argmax()]:g}.")
    return found


def _refuse(fields: Sequence[Varying], reason: str) -> None:
    for field in fields:
        raise DataError(f"{field.name} uses {'time' if field.uses_time else 'u'}, but {reason}.")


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
