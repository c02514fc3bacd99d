"""Neumann and Robin conditions, reaction and convection."""

import numpy as np
import pytest
from scipy.special import j0

import curvefd as cf
from helpers import U, condition, error, field, fitted_order, with_conditions

DISC = cf.Circle((0, 0), 1)
HOLED = cf.Domain(cf.Ellipse((0, 0), (1.3, 0.9)), [cf.Circle((0.3, 0.1), 0.3)])
INSULATED = cf.Neumann(0)
SWIRL = {"b": ("-3*y", "3*x")}


def holed_problem(kinds, **terms):
    outer = condition(kinds[0], lambda x, y: (x / 1.3**2, y / 0.9**2))
    return with_conditions(HOLED, [outer, condition(kinds[1], lambda x, y: (0.3 - x, 0.1 - y))], **terms)


def over_ellipse(function, centre, axes):
    """Its integral, by Gauss in r and the trapezoid rule in the angle."""
    r, weights = np.polynomial.legendre.leggauss(30)
    r, t = (r[:, None] + 1) / 2, np.linspace(0, 2 * np.pi, 100, endpoint=False)
    values = function(centre[0] + axes[0] * r * np.cos(t), centre[1] + axes[1] * r * np.sin(t))
    return np.pi * axes[0] * axes[1] * weights @ (values * r).mean(axis=1)


def over_holed(function):
    return over_ellipse(function, (0, 0), (1.3, 0.9)) - over_ellipse(function, (0.3, 0.1), (0.3, 0.3))


@pytest.mark.parametrize(
    ("kinds", "terms"),
    [
        ("RR", {}),
        ("DN", {}),
        ("NN", {}),
        ("DD", {"c": "2 + x*y"}),
        ("DD", SWIRL),
        ("RN", {"c": "2 + x*y", **SWIRL}),
        ("NN", SWIRL),
        ("NN", {"c": "x^2"}),
    ],
)
def test_sixth_order(kinds, terms):
    problem, steps = holed_problem(kinds, **terms), [1 / 16, 1 / 23, 1 / 32, 1 / 45]
    floats = kinds == "NN" and "c" not in terms
    mean = over_holed(field(U)) / over_holed(lambda x, y: 1 + 0 * x) if floats else 0
    solutions = [cf.solve(problem, h) for h in [*steps, 1 / 64]]
    errors = [error(u, lambda x, y: field(U)(x, y) - mean) for u in solutions]
    assert fitted_order(steps, errors[:-1]) > 5.5
    assert errors[-1] < 1e-11
    assert all(u.report.m_matrix for u in solutions)


@pytest.mark.parametrize(("order", "bound"), [(2, 2e-3), (4, 2e-6)])
def test_lower_orders_with_every_term(order, bound):
    problem, steps = holed_problem("RN", c="2 + x*y", **SWIRL), [1 / 16, 1 / 32, 1 / 64]
    errors = [error(cf.solve(problem, h, order=order), field(U)) for h in steps]
    assert fitted_order(steps, errors) > order - 0.3
    assert errors[1] < bound


def test_convection_matrix_has_the_signs_that_the_report_claims():
    system = cf.assemble(holed_problem("DD", **SWIRL), 1 / 16)
    matrix = system.matrix.toarray()
    assert (matrix - np.diag(matrix.diagonal())).max() <= 0
    assert np.linalg.inv(matrix).min() > -1e-15


@pytest.mark.parametrize(("g", "level"), [(cf.Robin(1, 0), 3), (cf.Neumann(-2), 0.5)])
def test_disc(g, level):
    assert error(cf.solve(cf.Problem(DISC, f=4, g=g), 1 / 16), lambda x, y: level - x * x - y * y) < 1e-13


def test_quarter_annulus():
    sides = [cf.Segment((1, 0), (2, 0)), cf.Arc((0, 0), 2, 0, np.pi / 2)]
    sides += [cf.Segment((0, 2), (0, 1)), cf.Arc((0, 0), 1, np.pi / 2, 0)]
    u = cf.solve(cf.Problem(cf.Loop(sides), g=[[0, INSULATED, 1, INSULATED]]), 1 / 32)
    expected = 2 * np.log(2) / np.pi
    assert [u.flux(0, piece) for piece in range(4)] == pytest.approx([-expected, 0, expected, 0], abs=1e-10)


def test_rectangle_with_insulated_sides_on_grid_lines():
    exact = "cosh(pi*x)*cos(pi*y)"
    problem, steps = cf.Problem(cf.Rectangle((0, 0), (1, 1)), g=[[INSULATED, exact] * 2]), [1 / 32, 1 / 64, 1 / 128]
    errors = [error(cf.solve(problem, h), field(exact)) for h in steps]
    assert fitted_order(steps, errors) > 5.5
    assert errors[1] < 2e-11


@pytest.mark.parametrize("kinds", ["DD", "RN"])
def test_fluxes_balance_the_sources(kinds):
    problem, steps = holed_problem(kinds), [1 / 8, 1 / 12, 1 / 18, 1 / 27]
    solutions = [cf.solve(problem, h) for h in steps]
    imbalance = [abs(u.flux(0) + u.flux(1) + over_holed(problem.f)) for u in solutions]
    assert fitted_order(steps, imbalance) > 5.5
    assert imbalance[-1] < 2e-9


@pytest.mark.parametrize("alpha", [1e-3, 1e3, 1e12])
def test_flux_through_a_weak_or_stiff_robin_wall(alpha):
    u = cf.solve(cf.Problem(DISC, f=4, g=cf.Robin(alpha, alpha)), 1 / 16)
    assert u.flux(0) == pytest.approx(-4 * np.pi, rel=1e-10)
    assert u(0, 0) == pytest.approx(2 + 2 / alpha, rel=1e-10)


@pytest.mark.parametrize(("g", "imbalance"), [(-1, r"6\.28319"), (-2.01, r"-0\.0628319")])
def test_incompatible_data_give_the_imbalance(g, imbalance):
    with pytest.raises(cf.DataError, match=f"imbalance is {imbalance}"):
        cf.solve(cf.Problem(DISC, f=4, g=cf.Neumann(g)), 1 / 16)


def test_each_floating_region_has_zero_mean():
    two = cf.LevelSet("min((x + 1.03)^2, (x - 1.03)^2 + 0.36) + y^2 - 1", (-2.2, 2.2, -1.2, 1.2))
    for second, level in ((cf.Neumann(-1.6), 0.32), (cf.Dirichlet(0), 0.64)):
        u = cf.solve(cf.Problem(two, f=4, g=[cf.Neumann(-2), second]), 1 / 16)
        assert u([-1.03, 1.03], 0) == pytest.approx([0.5, level], abs=1e-11)


def test_helmholtz():
    u = cf.solve(cf.Problem(DISC, c=-100, g=1), 1 / 64)
    assert error(u, lambda x, y: j0(10 * np.hypot(x, y)) / j0(10)) < 1e-8
    assert not u.report.m_matrix


def test_mild_negative_reaction_is_still_an_m_matrix():
    assert cf.solve(cf.Problem(DISC, c=-2, f=1), 1 / 16).report.m_matrix


@pytest.mark.parametrize("order", [4, 6])
def test_near_resonance_is_reported(order):
    with pytest.warns(cf.AccuracyWarning, match="nearly singular"):
        cf.solve(cf.Problem(DISC, c=-5.783, f=1), 1 / 24, order=order)


@pytest.mark.parametrize(
    ("terms", "message", "top"), [({"b": (200, 0), "f": 100}, "Péclet", 1), ({"c": 1e4, "f": 1e4}, r"\|c\| h²", 1)]
)
def test_unresolved_layers_warn_with_a_step_that_works(terms, message, top):
    problem = cf.Problem(DISC, **terms)
    with pytest.warns(cf.AccuracyWarning, match=message) as caught:
        u = cf.solve(problem, 1 / 16)
    assert u.report.m_matrix and u.values.min() >= 0 and u.values.max() <= top + 1e-12
    better = float(str(caught[0].message).rpartition("h = ")[2].rstrip("."))
    assert cf.solve(problem, better)(0, 0) == pytest.approx(u(0, 0), abs=0.03)


def test_taylor_closure_says_what_to_use_for_flux_conditions():
    with pytest.raises(cf.DataError, match='Use closure="collocation"'):
        cf.solve(cf.Problem(DISC, g=cf.Robin(1, 0)), 0.1, closure="taylor")


def test_no_grid_has_a_stray_flux_row():
    """At h = 1/19 and 1/38 some nodes have rows that are barely feasible within the first reach."""
    exact = "sin(3*x + 1)*exp(y*y)"
    normals = [lambda x, y: (x / 1.3**2, y / 0.9**2), lambda x, y: (0.3 - x, 0.1 - y)]
    problem = with_conditions(HOLED, [condition("R", normal, exact) for normal in normals], exact)
    constants = [error(cf.solve(problem, 1 / n), field(exact)) * n**6 for n in (16, 19, 23, 27, 32, 38, 45)]
    assert max(constants) < min(1.5 * min(constants), 0.2)


def test_rows_hold_to_round_off():
    u = cf.solve(cf.Problem(DISC, f=4, g=cf.Robin(1, 0)), 1 / 128)
    assert error(u, lambda x, y: 3 - x * x - y * y) < 1e-14


@pytest.mark.parametrize("b", [(20, 0), (-18, 24)])
def test_pure_neumann_problem_in_a_strong_flow(b):
    u = cf.solve(cf.Problem(DISC, b=b, f=b[0], g=cf.Neumann("x")), 0.05)
    assert error(u, field("x")) < 1e-12
