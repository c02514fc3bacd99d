import os
import subprocess
import sys

import numpy as np
import pytest

from curvefd.solvers import make_solver, multigrid
from curvefd.support import progress
from tests.runtime.solvers.cases import PROBLEMS, assembled
from tests.runtime.solvers.model_matrices import disc, model_matrix

# Iterations to round-off, where the usual 11 are not enough.
HARD = {"insulated holes": 17, "insulated ring": 17, "insulated islands": 17, "fast swirl": 17, "faint reaction": 50}


def smooth_load(matrix):
    j, i = np.nonzero(matrix.index >= 0)
    rhs = 1e-3 * (1 + np.sin(i / 9) * np.cos(j / 14))
    rhs[matrix.closure_rows] += matrix.row_sum[matrix.closure_rows] * np.cos(j[matrix.closure_rows] / 11)
    return rhs


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "many waves"])
def test_every_kind_of_problem_reaches_the_accuracy_asked_for(name):
    matrix, indefinite = assembled(name, 8000 if "holes" in name or name == "wind" else 4000)
    rhs = smooth_load(matrix)
    expected = make_solver(matrix, "direct", indefinite).solve(rhs)
    solver = make_solver(matrix, "multigrid", indefinite)
    for accuracy in 1e-2, 1e-5, 1e-8, 1e-11, 0:
        error = abs(solver.solve(rhs, accuracy) - expected).max() / abs(expected).max()
        assert error <= max(accuracy, 1e-13)
    assert solver.iterations <= HARD.get(name, 11)


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("name", ["example4", "mixed"])
def test_lower_orders_converge_as_fast(name, order):
    matrix, _ = assembled(name, 3000, order=order)
    solver = make_solver(matrix, "multigrid")
    np.testing.assert_allclose(solver.solve(matrix.row_sum), 1, rtol=1e-14)
    assert solver.iterations <= 11


@pytest.mark.parametrize("leak", [0.5, 1e-3])
def test_the_iteration_count_does_not_grow_with_the_grid(leak):
    counts = []
    for cells in 60, 170, 500:
        matrix = model_matrix(disc(cells, hole=0.2), leak)
        solver = make_solver(matrix, "multigrid")
        np.testing.assert_allclose(solver.solve(matrix.row_sum), 1, rtol=2e-15)
        counts.append(solver.iterations)
    assert max(counts) <= min(10, counts[0] + 1)


def test_a_looser_accuracy_or_a_good_guess_saves_iterations():
    matrix = model_matrix(disc(100))
    solver, rhs = make_solver(matrix, "multigrid"), smooth_load(matrix)
    u = solver.solve(rhs)
    full = solver.iterations
    rough = solver.solve(rhs, 1e-6)
    assert solver.iterations <= full - 2
    assert solver.residual == pytest.approx(abs(rhs - matrix.apply(rough)).max() / max(abs(u).max(), abs(rhs).max()))
    solver.solve(rhs, guess=u)
    assert solver.iterations == 1


def test_a_long_solve_returns_to_python_and_survives_an_interrupt(monkeypatch):
    matrix = model_matrix(disc(60))
    solver, rhs = make_solver(matrix, "multigrid"), smooth_load(matrix)
    expected = solver.solve(rhs)
    monkeypatch.setattr(multigrid, "WORK_PER_CALL", 0)

    def interrupt(text):
        if "iteration 2" in text:
            raise KeyboardInterrupt

    token = progress.listener.set(interrupt)
    with pytest.raises(KeyboardInterrupt):
        solver.solve(rhs)
    progress.listener.reset(token)
    np.testing.assert_array_equal(solver.solve(rhs), expected)


def test_denormals_work_as_before_after_a_solve():
    matrix = model_matrix(disc(40), reaction=1e4)
    make_solver(matrix, "multigrid").solve(np.eye(1, len(matrix))[0])
    assert np.array([5e-324]).sum() * 2 > 0


def test_the_result_does_not_depend_on_the_number_of_threads():
    script = """
import hashlib, numpy as np
from curvefd.solvers import make_solver
from tests.runtime.solvers.model_matrices import disc, model_matrix
matrix = model_matrix(disc(560, hole=0.3))
u = make_solver(matrix, "multigrid").solve(np.sin(np.arange(len(matrix))), 1e-6)
print(hashlib.sha256(u).hexdigest())
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_WAIT_POLICY": "passive"}
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=environment | {"OMP_NUM_THREADS": threads})
        for threads in ("1", "3")
    }
    assert len(outputs) == 1
