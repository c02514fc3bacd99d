"""The measurements. Each runs in a process of its own, as `python -m benchmarks.measure NAME [NUMBER]`, and prints
its result as JSON. Times are the least wall time of several runs."""

from __future__ import annotations

import json
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import curvefd as cf
from curvefd.scheme.rows import InteriorRows
from curvefd.shapes.panels import area
from curvefd.solvers import make_solver
from curvefd.support import kernels

from .cases import CASES, SMOOTH, Case
from .peers import ours

FLOWER = SMOOTH[1]
# Assembly hands the kernel jets that it has just made, so they are in the cache. With twenty times as many, the kernel
# alone waits for memory and seems slower than all of assembly. A power of two would put its inputs in one cache set.
CACHED_NODES = 1032


def timed(work: Callable[[], Any], seconds: float = 0.5, least: int = 3) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < least or sum(times) < seconds:
        result = None  # so that two large results are never alive together
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def relative_error(values: np.ndarray, expected: np.ndarray) -> float:
    return float(abs(values - expected).max() / abs(expected).max())


def step_for(unknowns: float) -> float:
    return float(np.sqrt(area(ours.problem(FLOWER).domain.panels) / unknowns))


def _race(case: Case, solvers: dict[str, Any]) -> dict[str, Any]:
    truth = ours.solve(case, 800) if case.exact is None else partial(case.exact, m=np)
    lattice, dense = case.lattice(1 / 30), case.lattice(1 / 192)
    curves: dict[str, list[tuple[float, float, Any]]] = {name: [] for name in solvers}
    for name, solver in solvers.items():
        for setting in solver.settings(case):
            try:
                seconds, u = timed(partial(solver.solve, case, setting), 0.1, 1)
            except cf.ResolutionError:
                continue
            points, values = solver.sample(case, u, lattice)
            curves[name].append((seconds, relative_error(values, truth(*points.T)), setting))
    rows = []
    for tolerance in case.tolerances:
        reached = {name: [run for run in runs if run[1] <= tolerance] for name, runs in curves.items()}
        chosen = {name: min(runs)[2] for name, runs in reached.items() if runs}
        row: dict[str, Any] = {"tolerance": tolerance, "settings": chosen, "seconds": {}, "on grid": {}}
        for _ in range(3):  # in turns, so that a slow spell of the machine hits all alike
            for name, setting in chosen.items():
                seconds = timed(partial(solvers[name].solve, case, setting), 0.2, 1)[0]
                row["seconds"][name] = min(seconds, row["seconds"].get(name, np.inf))
        for name in {"curvefd", "NGSolve"} & set(chosen) if tolerance == 1e-8 else ():
            solver, setting = solvers[name], chosen[name]
            row["on grid"][name] = timed(lambda s=solver, k=setting: s.sample(case, s.solve(case, k), dense), 0, 2)[0]
        row["with tol"] = timed(lambda tol=tolerance: cf.solve(ours.problem(case), tol=tol), 0.3, 1)[0]
        rows.append(row)
    return {"curves": curves, "rows": rows}


def race() -> dict[str, Any]:
    """For each case and tolerance, every solver at the fastest of its settings that meets it."""
    from .peers import high_order, quadratic

    return {case.name: _race(case, {"curvefd": ours, "NGSolve": high_order, "scikit-fem": quadratic}) for case in CASES}


def linear_solvers() -> dict[str, Any]:
    import pyamg

    problem = ours.problem(FLOWER)
    system = cf.assemble(problem, step_for(1e6))
    assert problem.exact is not None
    exact = problem.exact(*system.points.T.copy())

    def algebraic(tolerance: float) -> np.ndarray:
        options = {"strength": ("classical", {"theta": 0.1}), "CF": ("RS", {"second_pass": True})}
        return pyamg.ruge_stuben_solver(system.matrix, **options).solve(system.rhs, tol=tolerance, accel="bicgstab")

    # PyAMG may stop as soon as its error is 1e-12; ours goes on to round-off.
    loosest = next((t for t in (1e-11, 1e-12, 1e-13, 1e-14) if relative_error(algebraic(t), exact) < 1e-12), 1e-15)
    runs = {
        "curvefd multigrid": timed(lambda: make_solver(system._steady.scheme.matrix, "multigrid").solve(system.rhs)),
        "PyAMG, tuned": timed(partial(algebraic, loosest), 0, 2),
        "SuperLU, tuned": timed(partial(_superlu, system), 0, 1),
    }
    return {name: (seconds, relative_error(values, exact)) for name, (seconds, values) in runs.items()}


def _superlu(system: cf.System) -> np.ndarray:
    from scipy.sparse.linalg import splu

    return splu(system.matrix.tocsc(), "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True}).solve(system.rhs)


def size(unknowns: float) -> dict[str, Any]:
    """End to end. The peak is the whole process's, less what it held after its imports."""
    h, before = step_for(unknowns), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds, u = timed(lambda: cf.solve(ours.problem(FLOWER), h), 2, 3 if unknowns > 2e6 else 8)
    peak = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * (1 if sys.platform == "darwin" else 1024)
    assert FLOWER.exact is not None
    error = relative_error(u.values, FLOWER.exact(*u.points.T, np))
    count = len(u.values)
    return {"unknowns": count, "seconds": seconds, "bytes": peak / count, "error": error} | vars(u.report)


def by_threads(work: Callable[[], Any], rounds: int) -> list[float]:
    """The time on one thread and on two. They take turns, to share any slow spell of the machine."""
    best = [np.inf, np.inf]
    for count in [1, 2] * rounds:
        kernels.call("set_threads", count=count)
        best[count - 1] = min(best[count - 1], timed(work, 0, 1)[0])
    return best


def threads() -> float:
    h = step_for(1e6)
    one, two = by_threads(lambda: cf.solve(ours.problem(FLOWER), h), 15)
    return one / two


def interior(rounds: float) -> dict[str, list[float]]:
    """Nanoseconds per node, on one thread and on two."""
    jets = np.random.default_rng(0).uniform(-0.1, 0.1, (72, CACHED_NODES))
    data = cf.assemble(ours.problem(FLOWER), 1 / 192)._steady.scheme.right_side.levels[0].data
    kernel = by_threads(partial(kernels.run, "diffusion_interior6", jets), 50 * int(rounds))
    rows = by_threads(partial(InteriorRows, data, 6), int(rounds))
    return {"kernel": [1e9 * t / jets.shape[1] for t in kernel], "rows": [1e9 * t / len(data.grid) for t in rows]}


def assembly() -> dict[str, float]:
    seconds, system = timed(lambda: cf.assemble(ours.problem(FLOWER), 1 / 192), 2)
    return {
        "assembly": seconds,
        "SuperLU": timed(partial(_superlu, system), 0, 2)[0],
        "first": timed(partial(ours.solve, FLOWER, 192), 2)[0],
        "new g": timed(partial(system.solve, g="x*y"), 2)[0],
        "new f": timed(partial(system.solve, f="x*y"), 2)[0],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", cf.AccuracyWarning)  # the sweeps start from grids that are too coarse
    measurements = {work.__name__: work for work in (race, linear_solvers, size, threads, interior, assembly)}
    print(json.dumps(measurements[sys.argv[1]](*map(float, sys.argv[2:]))))
