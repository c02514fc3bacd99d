"""curvefd's multigrid against PyAMG and SuperLU, on one matrix."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.sparse.linalg import splu

import curvefd as cf
from curvefd.solvers import make_solver

from ..flower import FLOWER, step_for
from ..page import table
from ..peers import ours
from ..race import relative_error
from ..summary import Result
from ..timing import timed


def superlu(system: cf.System) -> np.ndarray:
    return splu(system.matrix.tocsc(), "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True}).solve(system.rhs)


def run(unknowns: float = 1e6) -> Result:
    import pyamg

    problem = ours.problem(FLOWER)
    system = cf.assemble(problem, step_for(unknowns))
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
        "SuperLU, tuned": timed(partial(superlu, system), 0, 1),
    }
    own = runs["curvefd multigrid"][0]
    rows = [
        [name, f"{seconds:.2f}", f"{seconds / own:.1f}", f"{relative_error(values, exact):.0e}"]
        for name, (seconds, values) in runs.items()
    ]
    return table(["Solver", "Seconds", "Times ours", "Error"], rows), {}
