import json
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from helpers import error, fitted_order
from paper_examples import EXAMPLES, example1, example2

REFERENCE = json.loads((Path(__file__).parents[2] / "reference.json").read_text())


def test_example_1():
    problem = example1()
    assert error(cf.solve(problem, h=1 / 24), problem.exact) < 1e-12


def test_example_2():
    problem, steps = example2(), [1 / 48, 1 / 96, 1 / 192]
    errors = [error(cf.solve(problem, h), problem.exact) for h in steps]
    assert (np.array(errors) < [3e-9, 5e-11, 1e-12]).all()
    assert fitted_order(steps, errors) > 5.8


def test_example_2_gradient_at_every_node():
    problem = example2()
    u = cf.solve(problem, h=1 / 48)
    exact = np.stack([part(*u.points.T.copy()) for part in problem.exact_gradient], axis=1)
    assert abs(u.gradient() - exact).max() < 2e-8 * abs(exact).max()


@pytest.mark.parametrize(("number", "values", "gradients"), [(3, 5e-12, 1e-9), (4, 2e-9, 2e-7)])
def test_against_an_independent_solver(number, values, gradients):
    u = cf.solve(EXAMPLES[number - 1](), h=1 / 60)
    for known in REFERENCE[f"example{number}"]:
        assert u(*known["point"]) == pytest.approx(known["u"], abs=values, rel=0)
        assert u.gradient(*known["point"]) == pytest.approx(known["gradient"], abs=gradients, rel=0)


@pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")
@pytest.mark.parametrize("example", EXAMPLES)
def test_m_matrix_at_every_step(example):
    problem = example()
    for h in 2 ** (-np.arange(0, 37, 3) / 12) / 6:
        system = cf.assemble(problem, h)
        matrix = system.matrix.tocoo()
        assert (matrix.data[matrix.row != matrix.col] <= 0).all()
        assert (system.matrix @ np.ones(matrix.shape[0]) > -1e-13).all()
        u = system.solve()
        assert u.report.m_matrix
        assert abs(system.matrix @ u.values - system.rhs).max() < 1e-13 * abs(u.values).max()
