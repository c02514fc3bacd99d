"""Run on every rank by test_ranks.py: one rank's error is everyone's, and no unconverged answer is returned."""

import pickle
from contextlib import contextmanager

import numpy as np
import pytest
from mpi4py import MPI
from petsc4py import PETSc

import curvefd as cf

WORLD = MPI.COMM_WORLD
IS_LAST = WORLD.rank == WORLD.size - 1
DISC = cf.Circle((0, 0), 1)
PARABOLOID = cf.Problem(DISC, f=4)
several_ranks = pytest.mark.skipif(WORLD.size == 1, reason="needs ranks that can differ")


@contextmanager
def raises_everywhere(kind, words):
    with pytest.raises(kind, match=words) as caught:
        yield
    assert len(set(WORLD.allgather(str(caught.value)))) == 1


@contextmanager
def petsc_options(text):
    words, database = text.split(), PETSc.Options()
    for name, value in zip(words[::2], words[1::2], strict=True):
        database.setValue(name, value)
    try:
        yield
    finally:
        for name in words[::2]:
            database.delValue(name)


def assert_solves(h=0.05):
    u = cf.solve(PARABOLOID, h, solver="petsc")
    np.testing.assert_allclose(u.values, 1 - (u.points**2).sum(axis=1), rtol=0, atol=1e-13)
    return u


class Fuse:
    """A field that breaks on the last rank after some calls."""

    def __init__(self, calls, error):
        self.calls, self.error = calls, error

    def __call__(self, x, y):
        self.calls -= 1
        if IS_LAST and self.calls < 0:
            raise self.error
        return 2 + x * y


def test_bad_data_in_one_part():
    with raises_everywhere(cf.DataError, "a must be positive"):
        cf.solve(cf.Problem(DISC, a="0.97 - y"), 0.01, solver="petsc")
    assert_solves()


@pytest.mark.parametrize("calls", [0, 4])
@pytest.mark.parametrize(
    ("error", "kind"),
    [(OSError, cf.DataError), (MemoryError, MemoryError), (SystemExit, SystemExit)],
)
def test_a_function_that_raises_on_one_rank(calls, error, kind):
    with raises_everywhere(kind, "memory ran out" if kind is MemoryError else "sensor lost"):
        cf.solve(cf.Problem(DISC, a=Fuse(calls, error("sensor lost")), f=1), tol=1e-9, solver="petsc")


def test_a_function_that_raises_after_the_solve():
    a = Fuse(np.inf, OSError("sensor lost"))
    problem = cf.Problem(DISC, a=a, f=1)
    u = cf.solve(problem, 0.05, solver="petsc")
    a.calls = 0
    with raises_everywhere(cf.DataError, "sensor lost"):
        u.gather(-1)
    assert u.flux() == pytest.approx(-np.pi, abs=1e-8)


@pytest.mark.parametrize("term", ["a", "f", "g"])
def test_a_function_that_changes_after_the_solve(term):
    k = 1
    u = cf.solve(cf.Problem(DISC, **{"f": 1, term: lambda x, y: k + x * y}), 0.05, solver="petsc")
    assert (u.gather() is None) == (WORLD.rank > 0)
    k = 1.001
    with raises_everywhere(cf.DataError, "no longer give"):
        u.gather()
    assert u.flux() == pytest.approx(-np.pi, abs=1e-7)


def test_an_error_while_another_is_handled():
    try:
        cf.solve(PARABOLOID, 1e-9, solver="petsc")
    except cf.ResolutionError as error:
        assert "too many" in str(error)
        with raises_everywhere(cf.DataError, "sensor lost"):
            cf.solve(cf.Problem(DISC, f=Fuse(0, OSError("sensor lost"))), 0.1, solver="petsc")
    else:
        pytest.fail("an h that cannot fit was accepted")


def test_bad_arguments_on_one_rank():
    with raises_everywhere(cf.ResolutionError, "positive number"):
        cf.solve(PARABOLOID, -1 if IS_LAST else 0.1, solver="petsc")
    u = assert_solves()
    with raises_everywhere(cf.DataError, "must be numbers"):
        u("here" if IS_LAST else 0, 0)
    with raises_everywhere(cf.DataError, "no boundary 3"):
        u.flux(3 * IS_LAST)
    with raises_everywhere(cf.DataError, "no rank 9"):
        u.gather(9)
    with raises_everywhere(cf.DataError, "gather"):
        pickle.dumps(u)


@several_ranks
def test_ranks_that_disagree():
    with raises_everywhere(cf.SolverError, "another h"):
        cf.solve(PARABOLOID, 0.1 + 0.01 * IS_LAST, solver="petsc")
    u = assert_solves()
    with raises_everywhere(cf.SolverError, "same order"):
        u.integral() if IS_LAST else u.flux()
    assert u.integral() == pytest.approx(np.pi / 2, abs=1e-12)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ("-pc_type gamg", "gmres with gamg"),
        ("-ksp_type bcgs -ksp_rtol 1e-2 -ksp_atol 1e-4", "bcgs with hypre"),
        ("-ksp_type preonly", "preonly with hypre"),
        ("-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps", "preonly with lu"),
    ],
)
def test_options_choose_the_method_but_not_the_accuracy(options, method):
    before = PETSc.Options().getAll()
    with petsc_options(options):
        assert assert_solves().report.solver == f"petsc {method}"
    assert PETSc.Options().getAll() == before


def test_a_direct_solve_takes_over_unless_a_method_was_chosen():
    with petsc_options("-ksp_atol 1e9"):
        assert assert_solves().report.fallbacks["direct solver"] == 1


def test_waves_without_a_direct_solve():
    problem = cf.Problem(DISC, c=-60, f=1, g="x")
    with petsc_options("-pc_type hypre"):
        u = cf.solve(problem, 0.05, solver="petsc")
    np.testing.assert_allclose(u.values, cf.solve(problem, 0.05)(*u.points.T), rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-ksp_max_it 2", "did not converge"),
        ("-ksp_type gmres -ksp_atol 1e9", "no usable answer"),
        ("-ksp_type preonly -pc_type jacobi", "did not converge"),
        ("-pc_type nonesuch", "PETSc failed"),
    ],
)
def test_an_unconverged_answer_is_refused(options, words):
    with petsc_options(options), raises_everywhere(cf.SolverError, words):
        cf.solve(PARABOLOID, 0.05, solver="petsc")
