"""Sparse LU by nested dissection, against LAPACK, SuperLU and multigrid."""

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial import KDTree

import curvefd as cf
from benchmarks.validation.cases import CASES
from benchmarks.validation.material_cases import MATERIAL_CASES
from curvefd.solvers import frontal, make_solver
from curvefd.solvers.frontal import Fronts
from curvefd.solvers.matrix import SparseMatrix, sparse_struct

PLACES = {
    "scattered": lambda rng, n: rng.uniform(size=(n, 2)),
    "graded": lambda rng, n: rng.normal(size=(n, 2)) * 10 ** rng.uniform(-12, 0, (n, 1)),
    "on a line": lambda rng, n: rng.uniform(size=(n, 1)) * [1, 0],
    "all the same": lambda rng, n: np.ones((n, 2)),
    "two islands": lambda rng, n: rng.uniform(size=(n, 2)) + 9 * rng.integers(0, 2, (n, 1)),
}


def random_matrix(rng, points, hubs=0):
    """An M-matrix whose rows take some near unknowns and a few far ones. A hub is tied to a third of all."""
    n = len(points)
    near = KDTree(points).query(points, np.arange(1, min(12, n) + 1))[1]
    dense = np.zeros((n, n))
    dense[np.arange(n)[:, None], near] = rng.uniform(size=near.shape) * (rng.uniform(size=near.shape) < 0.7)
    dense[rng.integers(0, n, 3), rng.integers(0, n, 3)] = 1
    for hub in rng.integers(0, n, hubs):
        dense[hub, rng.uniform(size=n) < 0.3] = dense[rng.uniform(size=n) < 0.3, hub] = 0.1
    np.fill_diagonal(dense, 0)
    return SparseMatrix(
        sparse_struct(scipy.sparse.csr_matrix(-dense)), rng.uniform(0.001, 0.01, n), np.empty(0, int), None, points
    )


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize(("n", "hubs"), [(1, 0), (7, 0), (25, 0), (200, 0), (700, 0), (700, 3)])
def test_the_factors_alone_agree_with_lapack(places, n, hubs):
    rng = np.random.default_rng(n + hubs)
    matrix, rhs = random_matrix(rng, PLACES[places](rng, n), hubs), rng.normal(size=n)
    expected = np.linalg.solve(matrix.to_csr().toarray(), rhs)
    found = Fronts(matrix.native, matrix.points).factorise(matrix.diagonal).solve(rhs)
    assert abs(found - expected).max() < 1e-11 * abs(expected).max()


def test_places_that_have_nothing_to_do_with_the_matrix_cost_only_time(monkeypatch):
    monkeypatch.setattr(frontal, "OPERATIONS_PER_CALL", 1.0)
    rng = np.random.default_rng(0)
    whole, x = random_matrix(rng, rng.uniform(size=(300, 2))).to_csr(), rng.normal(size=300)
    fronts = Fronts(sparse_struct(whole), rng.uniform(size=(300, 2))).factorise(np.zeros(300))
    assert abs(fronts.solve(whole @ x) - x).max() < 1e-11


def test_the_work_on_a_lattice_grows_as_dissection_promises():
    def operations(n):
        line = scipy.sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], (n, n))
        points = np.indices((n, n)).reshape(2, -1).T.astype(float, order="C")
        return Fronts(sparse_struct(scipy.sparse.kron(line, line, "csr")), points).operations

    assert operations(256) < 50 * 256**3  # George's count is 39.5 n³, and a band takes 2 n⁴


def test_a_floating_conductor_does_not_fill_the_factors():
    def operations(inner):
        ring = cf.Domain(cf.Circle((0, 0), 1), [cf.Circle((0.1, 0), 0.5)])
        problem = cf.Problem(ring, f=1, g=[0, inner], regions=[cf.Region(cf.Circle((-0.7, 0), 0.1), a=2)])
        matrix = cf.assemble(problem, 1 / 50)._steady.scheme.matrix
        return Fronts(matrix.native, matrix.points).operations

    assert operations(cf.Floating()) < 1.5 * operations(1)


@pytest.mark.parametrize("name", ["wire", "gap", "inclusion_1e4", "checker_100"])
def test_all_solvers_agree_on_levels_and_materials(name):
    case = (CASES | MATERIAL_CASES)[name]
    auto, *others = (cf.solve(case.problem(), tol=1e-4, solver=method) for method in ("auto", "direct", "multigrid"))
    assert [u.report.solver for u in (auto, *others)] == ["direct", "direct", "multigrid"]
    for other in others:
        assert abs(auto.values - other.values).max() < 1e-7


def test_a_zero_pivot_hands_the_matrix_on():
    beside = scipy.sparse.csr_matrix([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])  # with a diagonal of ones
    matrix = SparseMatrix(sparse_struct(beside), np.array([2.0, 3, 2]), np.empty(0, int), None, np.eye(3, 2))
    assert make_solver(matrix, "auto", True).solve(np.array([3.0, 6, 5])) == pytest.approx([1, 2, 3], abs=1e-14)


def test_multigrid_takes_over_if_the_factors_would_not_fit(monkeypatch):
    monkeypatch.setattr(frontal, "SMALL", 0)
    monkeypatch.setattr(frontal, "memory", lambda: 1e5)
    case = MATERIAL_CASES["inclusion_1e2"]
    u = cf.solve(case.problem(), tol=1e-6)
    assert u.report.solver == "multigrid" and not u.report.fallbacks and max(case.errors(u)) < 1e-6
