import numpy as np
import pytest

import curvefd as cf
from curvefd.problem import options
from helpers import L_SHAPE, A, U, condition, error, field, polygon_problem, with_conditions
from paper_examples import example1, example2

DISC = cf.Circle((0, 0), 1)


def manufactured(problem):
    return problem, problem.exact


CASES = {
    "example 1": lambda: manufactured(example1()),
    "example 2": lambda: manufactured(example2()),
    "waves": lambda: manufactured(cf.Problem.manufactured(DISC, "sin(9*x)*cos(7*y)", a=A)),
    "polygon": lambda: (polygon_problem(L_SHAPE, "DNRDNR"), field(U)),
    "robin and swirl": lambda: (with_conditions(DISC, condition("R", lambda x, y: (x, y)), b=("-y", "x")), field(U)),
    "small hole": lambda: (
        cf.Problem(cf.Domain(DISC, [cf.Circle((0, 0), 0.08)]), g=[0, 1]),
        lambda x, y: np.log(np.hypot(x, y)) / np.log(0.08),
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7, 1e-9, 1e-11])
def test_tolerance_is_met_and_the_estimate_is_close(case, tol):
    problem, exact = CASES[case]()
    u = cf.solve(problem, tol=tol)
    true = error(u, exact)
    assert true <= 2 * tol and u.error_estimate <= tol
    assert true < 1e-13 or 1 / 3 < u.error_estimate / true < 3


@pytest.mark.parametrize("order", [2, 4])
def test_lower_orders(order):
    problem = cf.Problem.manufactured(DISC, U, a=A)
    u = cf.solve(problem, tol=1e-2**order * 0.3, order=order)
    assert u.error_estimate == pytest.approx(error(u, problem.exact), rel=0.5)


def test_zero_solution():
    assert not cf.solve(cf.Problem(DISC), tol=1e-10).values.any()


def test_estimate_is_set_only_with_a_tolerance():
    assert cf.solve(cf.Problem(DISC, f=1), 0.2).error_estimate is None


def test_mild_singularity_meets_its_tolerance_and_warns():
    with pytest.warns(cf.AccuracyWarning, match="corner"):
        u = cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 1)), f=1), tol=1e-5)
    assert u(0.5, 0.5) == pytest.approx(0.0736713532815138, rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "tol", "reason"),
    [
        (cf.Problem.manufactured(DISC, U), 1e-17, "double precision"),
        (cf.Problem(cf.Polygon(L_SHAPE), f=1), 1e-9, r"falls only like.*\(0, 0\)"),
        (cf.Problem(cf.Rectangle((0, 0), (1, 1)), g=[[0, 0, 1, 0]]), 1e-6, "g jumps"),
    ],
)
def test_unreachable(problem, tol, reason):
    with pytest.raises(cf.ResolutionError, match=f"cannot be reached.*{reason}.*error of about .* was reached"):
        cf.solve(problem, tol=tol)


def test_out_of_memory(monkeypatch):
    monkeypatch.setattr(options, "memory", lambda: 2e7)
    with pytest.raises(cf.ResolutionError, match="would not fit in memory.*was reached"):
        cf.solve(example2(), tol=1e-11)


@pytest.mark.parametrize("tol", [0, -1, np.nan])
def test_bad_tolerance(tol):
    with pytest.raises(cf.ResolutionError, match="tol must be a positive"):
        cf.solve(cf.Problem(DISC), tol=tol)


def test_jump_in_a_is_refused():
    problem = cf.Problem(DISC, a=lambda x, y: np.where(x * x + y * y < 0.25, 10.0, 1.0), f=4)
    with pytest.raises(cf.ResolutionError, match="cannot be reached.*a is not smooth"):
        cf.solve(problem, tol=0.05)


def test_narrow_source_is_not_missed():
    problem = cf.Problem(DISC, f="exp(-((x - 0.313)^2 + (y - 0.121)^2)/9e-6)/(pi*9e-6) + 1")
    with pytest.warns(cf.AccuracyWarning, match="f is not smooth"):
        u = cf.solve(problem, tol=1e-2)
    assert u.flux(0) == pytest.approx(-1 - np.pi, abs=1e-2)


def test_estimate_at_a_re_entrant_corner():
    def exact(x, y):
        return np.hypot(x, y) ** (2 / 3) * np.sin(2 / 3 * ((np.arctan2(y, x) - np.pi / 4) % (2 * np.pi) - np.pi / 4))

    with pytest.warns(cf.AccuracyWarning, match="corner"):
        u = cf.solve(cf.Problem(cf.Polygon(L_SHAPE), g=exact), tol=1e-4)
    assert 1 / 3 < u.error_estimate / error(u, exact) < 3
