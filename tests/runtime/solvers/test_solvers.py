"""What every method promises."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg

import curvefd as cf
from curvefd.errors import DataError, SolverError
from curvefd.solvers import direct, make_solver
from tests.runtime.solvers.cases import assembled
from tests.runtime.solvers.model_matrices import disc, model_matrix

every_method = pytest.mark.parametrize("method", ["auto", "direct", "multigrid"])


def eigenvalues(matrix):
    """Of the interior rows with the closure eliminated, ascending."""
    dense, closure = matrix.to_csr().toarray(), np.isin(np.arange(len(matrix)), matrix.closure_rows)
    inside, edge = dense[~closure], dense[closure]
    schur = inside[:, ~closure] - inside[:, closure] @ np.linalg.solve(edge[:, closure], edge[:, ~closure])
    return np.sort(scipy.linalg.eigvals(schur).real)


@every_method
@pytest.mark.parametrize("value", [300, -1e-200, 1e200, 1e-305, 0])
def test_a_constant_of_any_size_comes_out_to_round_off(method, value):
    matrix = model_matrix(disc(70, hole=0.3))
    solver = make_solver(matrix, method)
    np.testing.assert_allclose(solver.solve(value * matrix.row_sum), value, rtol=2e-15, atol=0)
    assert solver.residual < 1e-14
    assert solver.method == method.replace("auto", "multigrid") and not solver.fell_back


@every_method
@pytest.mark.parametrize("seed", range(12))
def test_ragged_and_tiny_grids_agree_with_a_dense_solve(method, seed):
    rng = np.random.default_rng(seed)
    mask = rng.random(rng.integers(1, 2 + 3 * seed, 2)) < rng.choice([0.2, 0.6, 0.95])
    mask[0, 0] = True
    matrix = model_matrix(mask, leak=rng.choice([0.02, 0.9]), seed=seed)
    rhs = rng.normal(size=len(matrix))
    expected = np.linalg.solve(matrix.to_csr().toarray(), rhs)
    assert abs(make_solver(matrix, method).solve(rhs) - expected).max() < 1e-13 * abs(expected).max()


@every_method
def test_a_solver_is_reusable_from_several_threads_and_keeps_its_arguments(method):
    matrix = model_matrix(disc(60))
    solutions = np.random.default_rng(0).normal(size=(6, len(matrix)))
    loads, guess = np.array([matrix.apply(u) for u in solutions]), solutions[0].copy()
    loads.flags.writeable = guess.flags.writeable = False
    solver = make_solver(matrix, method)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda rhs: solver.solve(rhs, guess=guess), loads))
    np.testing.assert_allclose(found, solutions, rtol=0, atol=1e-13)


@every_method
@pytest.mark.parametrize("guess", [np.nan, 1e300, 1e12, 1e3])
def test_a_bad_guess_costs_no_accuracy(method, guess):
    matrix = model_matrix(disc(30))
    u = make_solver(matrix, method).solve(matrix.row_sum, guess=np.full(len(matrix), guess))
    np.testing.assert_allclose(u, 1, rtol=2e-15)


@every_method
@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("cells", [6, 60])
def test_a_singular_matrix_is_an_error(method, balanced, cells):
    matrix = model_matrix(disc(cells), leak=0)
    u = np.linspace(0, 1, len(matrix))
    with pytest.raises(SolverError, match=r"singular.*flow that traps"):
        make_solver(matrix, method).solve(matrix.apply(u) if balanced else u)


@every_method
def test_an_exact_resonance_is_an_error(method):
    matrix = model_matrix(disc(24), reaction=-eigenvalues(model_matrix(disc(24)))[0])
    with pytest.raises(SolverError, match="resonance"):
        make_solver(matrix, method, indefinite=True).solve(np.ones(len(matrix)))


@every_method
@pytest.mark.parametrize(("mode", "offset"), [(0, 1e-5), (0, -1e-2), (5, 1e-3)])
def test_the_eigenvalue_nearest_zero_is_found(method, mode, offset):
    eigenvalue = eigenvalues(model_matrix(disc(30)))[mode]
    matrix = model_matrix(disc(30), reaction=-(1 - offset) * eigenvalue)
    found = make_solver(matrix, method, indefinite=True).smallest_eigenvalue()
    assert found == pytest.approx(offset * eigenvalue, rel=0.02)


@every_method
@pytest.mark.parametrize(("value", "message"), [(np.nan, "not finite"), (-np.inf, "not finite"), (1e308, "overflows")])
def test_data_out_of_range_are_an_error(method, value, message):
    matrix = model_matrix(disc(30))
    with pytest.raises(SolverError, match=message):
        make_solver(matrix, method).solve(np.full(len(matrix), value))


def test_an_unknown_method_is_named():
    with pytest.raises(DataError, match="'lu'"):
        make_solver(model_matrix(disc(5)), "lu")


def test_short_waves_go_straight_to_the_direct_solver():
    matrix, indefinite = assembled("many waves", 3000)
    solver = make_solver(matrix, "auto", indefinite)
    np.testing.assert_allclose(solver.solve(matrix.row_sum), 1, rtol=1e-12)
    assert (solver.method, solver.fell_back) == ("direct", False)


def test_a_stall_falls_back_or_names_its_cause(monkeypatch):
    matrix = model_matrix(disc(50))
    matrix.near *= np.random.default_rng(0).uniform(-2, 3, matrix.near.shape)
    solver = make_solver(matrix, "auto")
    np.testing.assert_allclose(solver.solve(matrix.row_sum), 1, rtol=1e-12)
    assert (solver.method, solver.fell_back) == ("direct", True)
    assert "after multigrid stalled" in repr(solver)
    with pytest.raises(SolverError, match=r"not an M-matrix.*solver='direct'"):
        make_solver(matrix, "multigrid").solve(matrix.row_sum)
    monkeypatch.setattr(direct, "memory", lambda: 1e5)
    with pytest.raises(SolverError, match=r"not an M-matrix.*needs about.*larger h"):
        make_solver(matrix, "auto").solve(matrix.row_sum)


def test_algebraic_multigrid_serves_several_threads_at_once():
    problem = cf.Problem(cf.Circle((0, 0), 1), f=1, regions=[cf.Region(cf.Circle((0.1, 0), 0.5), a=100)])
    matrix = cf.assemble(problem, 1 / 25)._steady.scheme.matrix
    solutions = np.random.default_rng(0).normal(size=(8, len(matrix)))
    solver = make_solver(matrix, "multigrid")
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(solver.solve, map(matrix.apply, solutions)))
    np.testing.assert_allclose(found, solutions, rtol=0, atol=1e-9)
