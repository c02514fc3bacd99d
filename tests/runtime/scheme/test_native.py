"""The hand-written C of the assembly, against plain versions."""

import hashlib
import os
import subprocess
import sys
from math import factorial

import numpy as np
import pytest
from scipy.optimize import linprog

import curvefd as cf
from curvefd.grid.grid import DEEP, Grid
from curvefd.grid.wall import Wall
from curvefd.scheme.data import Data
from curvefd.support import kernels
from helpers import random_blob
from plain_recursion import exponents


@pytest.mark.parametrize("seed", range(40))
def test_simplex_against_highs(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(2, 18))
    columns = int(rng.integers(rows, 4 * rows))
    a, cost = np.vstack([np.ones(columns), rng.normal(size=(rows - 1, columns))]), rng.uniform(0.01, 5, columns)
    support, x = np.empty(rows, np.int32), np.empty(rows)
    count = kernels.call("simplex", rows=rows, columns=columns, stride=columns, a=a, cost=cost, support=support, x=x)
    expected = linprog(cost, A_eq=a, b_eq=np.eye(rows)[0])
    assert (count > 0) == expected.success
    if expected.success:
        assert cost[support[:count]] @ x[:count] == pytest.approx(expected.fun, rel=1e-9)
        assert a[:, support[:count]] @ x[:count] == pytest.approx(np.eye(rows)[0], abs=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_nodes_and_depths_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    (shape, radius), h, origin = random_blob(rng), rng.uniform(0.06, 0.2), rng.uniform(0, 1, 2)
    grid = Grid(Wall(cf.Domain(shape).panels, h, origin))
    x, y = grid.wall.physical(np.stack(np.meshgrid(np.arange(grid.wall.nx), np.arange(grid.wall.ny)), axis=-1))
    assert ((np.hypot(x, y) < radius(np.arctan2(y, x))) == (grid.index >= 0)).all()
    t = np.linspace(0, 2 * np.pi, 4000)
    wall = radius(t)[:, None] * np.c_[np.cos(t), np.sin(t)]
    distance = np.minimum([abs(wall - point).max(axis=1).min() / h for point in grid.physical_points()], DEEP + 0.5)
    is_clear = abs(distance - np.round(distance)) > 0.02
    assert (grid.depth == np.floor(distance))[is_clear].all()


@pytest.mark.parametrize("shape", [cf.Circle((0, 0), 1), cf.Polygon([(-1, -1), (1, -1), (0.9, 0.8)])])
def test_jets_of_a_polynomial_are_right_even_in_an_acute_corner(shape):
    h, problem = 0.1, cf.Problem(shape, f="(1 + x/2 - y/3)^8")
    grid = Grid(Wall(problem.domain.panels, h, (0.013, 0.021)))
    x, y = grid.physical_points().T
    jets = Data(problem, grid).jets(grid.points(slice(None)))
    for jet, (i, j) in zip(jets, exponents(7), strict=True):
        share = factorial(8) / (factorial(i) * factorial(j) * factorial(8 - i - j))
        exact = -(h**2) * share * (h / 2) ** i * (-h / 3) ** j * (1 + x / 2 - y / 3) ** (8 - i - j)
        assert abs(jet - exact).max() < 1e-8 * abs(jets[0]).max()


def test_jets_by_the_wall_are_right_where_a_is_a_polynomial_with_a_zero_nearby():
    """With a = 1 + kx about a node, −ln a has the terms (−k)^i / i, and 1 / a has (−k)^i."""
    h, problem = 0.1, cf.Problem(cf.Circle((0, 0), 1), a="1.5 + x", f=1)
    grid = Grid(Wall(problem.domain.panels, h, (0.013, 0.021)))
    nodes = np.flatnonzero((grid.depth < 4) & (grid.physical_points()[:, 0] < 0))
    a = 1.5 + grid.physical_points(nodes)[:, 0]
    source, log_a = np.split(Data(problem, grid).jets(grid.points(nodes)), 2)
    for k, (i, j) in enumerate(exponents(7)):
        assert source[k] / h**2 == pytest.approx(-((-h / a) ** i) / a * (j == 0), abs=1e-9)
        assert log_a[k] == pytest.approx(((-h / a) ** i / i if i else -np.log(a)) * (j == 0), abs=1e-9)


@pytest.mark.parametrize("x", [np.zeros(6)[::2], np.zeros(3, np.float32), [0.0] * 3, np.zeros(4)])
def test_an_unfit_array_never_reaches_c(x):
    with pytest.raises((TypeError, ValueError), match="cfd_negative_log: a "):
        kernels.call("negative_log", n=3, a=x, out=np.empty(3))


def digest():
    domain = cf.Domain(cf.Circle((0, 0), 1), [cf.Circle((0.3, 0), 0.2)])
    problem = cf.Problem(domain, a="2 + sin(x*y)", f="cos(x)", b=("-y", "x"), g=[cf.Robin(1, "x"), 0])
    u = cf.solve(problem, 1 / 200)
    return hashlib.sha256(np.r_[u.values, u.gradient().ravel(), u.integral(), u.flux(1)].tobytes()).hexdigest()


def test_results_do_not_depend_on_the_thread_count():
    paths = os.pathsep.join(sys.path)
    outputs = {
        subprocess.check_output(
            [sys.executable, __file__], env=os.environ | {"OMP_NUM_THREADS": n, "PYTHONPATH": paths}
        )
        for n in ("1", "3")
    }
    assert outputs == {f"{digest()}\n".encode()}


if __name__ == "__main__":
    print(digest())
