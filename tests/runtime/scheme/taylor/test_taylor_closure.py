"""closure="taylor" and stencil_gradient, from the problem to the answer."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curvefd as cf
from helpers import A, U, condition, error, field, fitted_order, random_blob, with_conditions
from paper_examples import example1, example2

DISC = cf.Circle((0, 0), 1)
RING = cf.Domain(cf.Ellipse((0, 0), (1.2, 0.9), 0.3), [cf.Circle((0.1, 0), 0.45)])
EXACT = field(U)


def taylor(problem, h, **options):
    return cf.solve(problem, h, closure="taylor", **options)


def gradient_errors(u, exact=EXACT):
    """Relative, in the max, 2- and 1-norm."""
    points, gradients = u.stencil_gradient()
    expected = np.stack([exact.derivative(name)(*points.T.copy()) for name in "xy"], axis=1)
    miss, size = abs(gradients - expected).max(axis=1), abs(expected).max(axis=1)
    return np.array([np.linalg.norm(miss, q) / np.linalg.norm(size, q) for q in (np.inf, 2, 1)])


@pytest.mark.parametrize(
    ("example", "exact", "order", "printed", "printed_gradient"),
    [
        (example1, "exp(x + 2*y)", 6, 9.523e-7, 1.067e-4),
        (example1, "exp(x + 2*y)", 4, 2.931e-6, None),
        (example1, "exp(x + 2*y)", 2, 2.755e-3, None),
        (example2, "sin(2*x*exp(-y))", 6, 2.745e-3, 5.921e-2),
    ],
)
def test_the_papers_errors_at_one_step(example, exact, order, printed, printed_gradient):
    u = taylor(example(), 1 / 48, order=order)
    assert error(u, field(exact)) == pytest.approx(printed, rel=0.1)
    assert not printed_gradient or gradient_errors(u, field(exact))[0] == pytest.approx(printed_gradient, rel=0.1)
    assert u.report.m_matrix
    assert u.report.rows.get("collocation", 0) <= 4


@pytest.mark.parametrize(("order", "bound"), [(2, 1e-3), (4, 2e-6), (6, 2e-8)])
@pytest.mark.parametrize("terms", [{}, {"c": "2 + x*y"}, {"b": ("-3*y", "3*x"), "c": 1}], ids=["a", "c", "b"])
def test_convergence(terms, order, bound):
    problem, steps = cf.Problem.manufactured(RING, U, a=A, **terms), 1 / np.array([20, 26, 34, 44, 57, 74])
    solutions = [taylor(problem, h, order=order) for h in steps]
    errors = [error(u, EXACT) for u in solutions]
    assert abs(fitted_order(steps, errors) - order) < 0.5
    assert errors[-1] < bound
    slopes = fitted_order(steps, [gradient_errors(u) for u in solutions])
    assert (abs(slopes - (order - np.array([1, 0.5, 0]))) < 0.5).all()
    assert all(u.report.m_matrix for u in solutions)
    if "b" not in terms or order < 6:  # wide rows leave a second layer of nodes to collocation
        assert not any("collocation" in u.report.rows for u in solutions)


@settings(derandomize=True, deadline=None, database=None, max_examples=8)
@given(st.integers(0, 10**6))
def test_random_domains_and_coefficients(seed):
    rng = np.random.default_rng(seed)
    shape, (p, q, r, s) = random_blob(rng)[0], rng.uniform(-2, 2, 4).round(3)
    exact, a = f"sin(({p})*x + 1)*exp(({q})*y/2) + x*y", f"exp(sin(({r})*x + ({s})*y))"
    problem = cf.Problem.manufactured(shape, exact, a=a, c=float(rng.integers(2)))
    coarse, fine = (taylor(problem, h, origin=tuple(rng.uniform(0, 1, 2))) for h in (1 / 30, 1 / 90))
    assert error(fine, field(exact)) < min(error(coarse, field(exact)) / 3**4, 2e-5)
    assert gradient_errors(fine, field(exact))[2] < 1e-5
    for u in coarse, fine:
        assert u.report.m_matrix
        assert sum(u.report.rows.values()) == len(u.values)
        assert u.report.rows.get("collocation", 0) < 0.1 * (len(u.values) - u.report.rows["interior"])


@pytest.mark.parametrize("gap", [0, 1e-14, 1e-11, 1e-9, -1e-9, 1e-5])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_nodes_on_or_next_to_the_wall(gap, order):
    """Twelve lattice points lie on this circle, and four grid lines touch it."""
    usual = taylor(cf.Problem.manufactured(DISC, U, a=A), 1 / 25, order=order, origin=(0.013, 0.021))
    u = taylor(cf.Problem.manufactured(cf.Circle((0, 0), 1 + gap / 25), U, a=A), 1 / 25, order=order)
    assert not u.report.fallbacks
    assert error(u, EXACT) < 3 * error(usual, EXACT)
    assert gradient_errors(u)[0] < 3 * gradient_errors(usual)[0]


@pytest.mark.parametrize(("size", "sense"), [(1e-6, 1), (1e6, 1), (1, -1)])
def test_size_and_orientation_change_nothing(size, sense):
    def solved(size, sense):
        shape = cf.Curve(f"1.2*{size}*cos(t)", f"({sense})*{size}*sin(t)")
        x, y = f"(x/{size})", f"(y/{size})"
        problem = cf.Problem.manufactured(shape, f"exp({x})*cos(2*{y})", a=f"2 + sin({x} + {y})")
        return taylor(problem, size / 20, origin=(0.013 * size, 0.021 * size))

    u, usual = solved(size, sense), solved(1, 1)
    np.testing.assert_allclose(u.values, usual.values, atol=1e-10)
    np.testing.assert_allclose(u.stencil_gradient()[1] * size, usual.stencil_gradient()[1], atol=1e-8)


def test_data_are_sampled_in_the_closed_domain_and_g_on_the_wall():
    exact = cf.Problem.manufactured(DISC, U, a=A)

    def watched(function, least):
        def values(x, y):
            assert ((np.hypot(x, y) >= least) & (np.hypot(x, y) <= 1 + 1e-14)).all()
            return function(x, y)

        return values

    u = taylor(cf.Problem(DISC, a=watched(exact.a, 0), f=watched(exact.f, 0), g=watched(EXACT, 1 - 1e-14)), 1 / 25)
    assert error(u, EXACT) < 3e-7
    assert gradient_errors(u)[0] < 1e-5


@pytest.mark.parametrize("order", [2, 4, 6])
def test_a_constant_is_reproduced(order):
    u = taylor(cf.Problem(RING, a=A, g=300), 1 / 20, order=order)
    assert abs(u.values - 300).max() < 1e-10
    assert abs(u.stencil_gradient()[1]).max() < 1e-8


def test_new_data_give_what_a_fresh_solve_does():
    system = cf.assemble(cf.Problem(RING, a=A, f=1, c=1), 1 / 20, closure="taylor")
    for new in ({"f": "x*y"}, {"g": ["cos(t)", "y"]}, {"f": 0, "g": "x"}):
        u, fresh = system.solve(**new), taylor(cf.Problem(RING, **({"a": A, "f": 1, "c": 1} | new)), 1 / 20)
        np.testing.assert_allclose(u.values, fresh.values, atol=1e-11)
        np.testing.assert_allclose(u.stencil_gradient()[1], fresh.stencil_gradient()[1], atol=1e-9)


@pytest.mark.parametrize(
    ("domain", "reason", "bound"),
    [
        (cf.Rectangle((0, 0), (1, 1)), "near a corner", 1e-7),
        (cf.Polygon([(1, 0), (0, 1), (-1, 0), (0, -1)]), "near a corner", 1e-7),
        (cf.Curve("2*sin(t/2)", "sin(t)"), "near a corner", 1e-4),
        (cf.Domain(DISC, [cf.Circle((0.69, 0), 0.3)]), "second wall", 1e-4),
        (cf.Domain(DISC, [cf.Circle((0.01, 0), 0.02)]), "sharp bend", 1e-6),
        (cf.Domain(DISC, [cf.Circle((0.02, 0.01), 0.002)]), "no base point", 1e-6),
    ],
)
def test_collocation_stands_in(domain, reason, bound):
    u = taylor(cf.Problem.manufactured(domain, U, a=A), 1 / 25)
    assert 0 < u.report.fallbacks[reason] <= u.report.rows["collocation"] < 30
    assert u.report.m_matrix
    assert error(u, EXACT) < bound


def test_a_grid_too_coarse_for_any_stencil():
    u = taylor(cf.Problem.manufactured(DISC, "x^2 - y"), 1.1)
    assert u.values == pytest.approx([0], abs=1e-12)
    assert [part.shape for part in u.stencil_gradient()] == [(0, 2), (0, 2)]


@pytest.mark.filterwarnings("ignore:a changes .* from node to node", "ignore:.* has a feature only")
@pytest.mark.parametrize("terms", [{"a": "exp(20*x)"}, {"a": "exp(30*x)"}, {"c": 190}, {"b": (18, 3)}])
def test_rows_whose_series_diverge_are_not_used(terms):
    """With them the error is between 0.1 and 5."""
    u = taylor(cf.Problem.manufactured(DISC, U, **terms), 0.1)
    assert u.report.fallbacks["series not converging"]
    assert error(u, EXACT) < 0.02


def test_boundary_signs_are_repaired():
    system = cf.assemble(example2(), 1 / 48, closure="taylor")
    assert system.solve().report.fallbacks["boundary signs repaired"]
    matrix = system.matrix.tocoo()
    assert matrix.data[matrix.row != matrix.col].max() <= 0
    assert matrix.sum(axis=1).min() > -1e-13


@pytest.mark.parametrize(
    ("order", "terms"), [(2, {"b": (30, 5)}), (4, {"b": (45, 10)}), (6, {"a": "exp(45*x)", "c": "exp(45*x)"})]
)
def test_interior_signs_are_repaired(order, terms):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.AccuracyWarning)
        system = cf.assemble(cf.Problem(DISC, g="2 + y", **terms), 0.1, order=order, closure="taylor")
        u, constant = system.solve(), system.solve(f=terms.get("c", 0), g=1)
    assert u.report.warnings
    assert u.report.rows["sign repair"] == u.report.fallbacks["wrong interior signs"]
    assert u.report.m_matrix
    assert abs(constant.values - 1).max() < 1e-9


@pytest.mark.parametrize("g", ["t/(2*pi)", lambda x, y: 1.0 * (y > 0.31)], ids=["at the seam", "on the way"])
def test_a_jump_in_g_is_not_differentiated(g):
    with pytest.warns(cf.AccuracyWarning):
        u = taylor(cf.Problem(DISC, g=g), 1 / 40)
    assert u.values.min() > -0.01 and u.values.max() < 1.01
    assert u(0, 0) == pytest.approx(0.5 if isinstance(g, str) else np.arccos(0.31) / np.pi, abs=0.01)


def test_noise_in_g_is_not_taken_for_a_jump():
    noisy = cf.Problem(cf.Rectangle((0, 0), (1, 1)), g=lambda x, y: x + 2 * y + 1e-9 * np.sin(1e9 * (x + y)))
    assert error(taylor(noisy, 1 / 20, origin=(0.01, 0.02)), field("x + 2*y")) < 1e-5


def test_flux_conditions_are_refused():
    with pytest.raises(cf.DataError, match="collocation"):
        taylor(cf.Problem(DISC, g=cf.Robin(1, 0)), 0.1)


def test_stencil_gradient_of_the_default_closure_skips_flux_walls():
    domain = cf.Domain(DISC, [cf.Circle((0, 0), 0.4)])
    u = cf.solve(with_conditions(domain, [U, condition("N", lambda x, y: (-x, -y))]), 1 / 40)
    radii = np.hypot(*u.stencil_gradient()[0].T)
    assert np.count_nonzero(abs(radii - 1) < 1e-13) > 300
    assert radii.min() > 0.4 + 1 / 40
    assert gradient_errors(u)[0] < 2e-6
