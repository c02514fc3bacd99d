"""What curvefd writes by hand, against the library that offers it. Both sides must give the same answers."""

from __future__ import annotations

from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy.optimize import linprog

from curvefd.drivers.materials import MaterialSteady
from curvefd.expressions import parse
from curvefd.expressions.program import Program
from curvefd.problem.materials import in_parts
from curvefd.problem.options import Options
from curvefd.solvers import make_solver
from curvefd.support import kernels

from ..flower import FLOWER
from ..judge import REAL_CASES
from ..page import ratio, table
from ..peers import ours
from ..summary import Result
from ..timing import Work, in_turns

DEGREE, PROGRAMS = 6, 20
POINTS = 50_000
FUNCTIONS = ("sin", "cos", "tan", "exp", "expm1", "sinh", "cosh", "tanh", "log", "atan", "atan2", "hypot")


def _gain(own: Work, library: Work, seconds: float) -> float:
    (own_time, values), (library_time, expected) = in_turns([own, library], seconds, 2)
    np.testing.assert_allclose(values, expected, rtol=1e-6, atol=1e-9)
    return library_time / own_time


def _wall_row(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The program for a node near a straight wall: weights of nodes and wall points, exact for harmonic polynomials."""
    normal, distance = np.exp(2j * np.pi * rng.uniform()), rng.uniform(0.1, 1)
    nodes = (np.arange(-3, 4) + 1j * np.arange(-3, 4)[:, None]).ravel()
    nodes = nodes[(nodes != 0) & ((nodes / normal).real < distance)]
    z = np.concatenate([nodes, normal * (distance + 1j * distance * np.linspace(-2, 2, 21))]) / 2
    powers = z ** np.arange(1, DEGREE + 1)[:, None]
    return np.vstack([np.ones(len(z)), powers.real, powers.imag]), abs(z) ** (DEGREE + 1)


def _simplex(a: np.ndarray, cost: np.ndarray) -> float:
    rows, columns = a.shape
    support, x = np.empty(rows, np.int32), np.empty(rows)
    count = kernels.call("simplex", rows=rows, columns=columns, stride=columns, a=a, cost=cost, support=support, x=x)
    return float(cost[support[:count]] @ x[:count]) if count > 0 else np.nan


def _highs(a: np.ndarray, cost: np.ndarray) -> float:
    found = linprog(cost, A_eq=a, b_eq=np.eye(len(a))[0], method="highs-ds", options={"presolve": False})
    return found.fun if found.success else np.nan


def simplex() -> list[str]:
    rng = np.random.default_rng(0)
    programs = [_wall_row(rng) for _ in range(PROGRAMS)]
    gain = _gain(lambda: [_simplex(*each) for each in programs], lambda: [_highs(*each) for each in programs], 1)
    return [f"The simplex method, on {PROGRAMS} rows at a wall", "scipy's `linprog`, with HiGHS", ratio(gain)]


def vector_maths(x: np.ndarray, y: np.ndarray) -> list[str]:
    gains = {}
    for name in FUNCTIONS:
        function = getattr(np, name.replace("atan", "arctan"))
        formula = parse(f"{name}({'x, y' if function.nin == 2 else 'x'})", ("x", "y"), name)
        gains[name] = _gain(partial(formula, x, y), partial(function, *(x, y)[: function.nin]), 0)
    low, *_, high = sorted(gains, key=gains.__getitem__)
    spread = f"from {ratio(gains[low])} for {low} to {ratio(gains[high])} for {high}"
    return [
        f"The vector maths, {len(gains)} functions",
        "numpy's",
        f"{ratio(geometric_mean(gains.values()))}, {spread}",
    ]


def expression_machine(x: np.ndarray, y: np.ndarray) -> list[str]:
    f = ours.problem(FLOWER).f.expression
    assert f is not None
    compiled, plain = Program(f.tape, f.arguments), Program(f.tape, f.arguments)
    plain.code = None  # so that it hands each step to numpy

    def values(program: Program) -> np.ndarray:
        program.run([x, y], out := np.empty(len(x)))
        return out

    gain = _gain(partial(values, compiled), partial(values, plain), 1)
    return ["The expression machine, on f of example 2", "the same steps in numpy, in cached blocks", ratio(gain)]


def dissection() -> list[list[str]]:
    """Set-up and one solve to round-off."""
    case = REAL_CASES["microstrip"]
    steady = MaterialSteady(in_parts(case.problem()), 1 / 32, Options())
    matrix, rhs = steady.scheme.matrix, steady.scheme.right_side.rhs

    def solved(method: str) -> np.ndarray:
        return make_solver(matrix, method).solve(rhs)

    own = f"Nested dissection, on the microstrip with {len(rhs):,} unknowns"
    others = {"direct": "scipy's SuperLU", "multigrid": "our algebraic multigrid"}
    return [
        [own, name, ratio(_gain(partial(solved, "auto"), partial(solved, method), 1))]
        for method, name in others.items()
    ]


def run() -> Result:
    x, y = np.random.default_rng(0).uniform(0.01, 3, (2, POINTS))
    rows = [simplex(), vector_maths(x, y), expression_machine(x, y), *dissection()]
    return table(["Written by hand", "Against", "Times as fast"], rows), {}
