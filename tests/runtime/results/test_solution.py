"""Values, gradients, integrals and fluxes."""

import numpy as np
import pytest

import curvefd as cf
from helpers import L_SHAPE, A, U, error, field, fitted_order, polygon_problem, random_blob

DISC = cf.Circle((0, 0), 1)
CABLE = cf.Domain(DISC, [cf.Circle((0.4, 0), 0.25)])


@pytest.fixture(scope="module")
def u():
    return cf.solve(cf.Problem.manufactured(DISC, U, a=A), 1 / 24)


def test_values_and_gradients_on_the_boundary_and_inside(u):
    t = np.linspace(0, 2 * np.pi, 1000)
    r = np.r_[1, 1 - 1e-9, np.linspace(0, 0.999, 40)][:, None]
    x, y = r * np.cos(t), r * np.sin(t)
    assert abs(u(x, y) - field(U)(x, y)).max() < 3e-11
    exact = np.stack([field(U).derivative(variable)(x, y) for variable in "xy"], axis=-1)
    assert abs(u.gradient(x, y) - exact).max() < 5e-10


def test_nodes_give_their_own_values(u):
    assert u(*u.points.T) == pytest.approx(u.values, abs=1e-14)


def test_outside_is_nan(u):
    assert np.isnan(u([1 + 1e-9, 5, 1e308, np.inf, np.nan, 0.8], [0, 0, 0, 0, 0, 0.8])).all()
    assert np.isnan(u.gradient(2, 0)).all()


def test_shapes_broadcast(u):
    assert isinstance(u(0, 0), float)
    assert u(np.zeros((3, 1)), np.zeros(4)).shape == (3, 4)
    assert u.gradient(np.zeros((3, 1)), np.zeros(4)).shape == (3, 4, 2)
    assert u.gradient(0, 0).shape == (2,)
    assert u([], []).shape == (0,)


@pytest.mark.parametrize(
    "call",
    [
        lambda u: u("a", 0),
        lambda u: u([0, 0], [0, 0, 0]),
        lambda u: u(1j, 0),
        lambda u: u.gradient(0),
        lambda u: u.flux(1),
        lambda u: u.flux(0, 1),
        lambda u: u.flux(0.5),
    ],
)
def test_bad_arguments(u, call):
    with pytest.raises(cf.DataError):
        call(u)


def test_to_grid_includes_points_on_the_boundary():
    x, y, values = cf.solve(polygon_problem(L_SHAPE, "DDDDDD"), 1 / 16).to_grid()
    x, y = np.meshgrid(x, y)
    inside = (abs(x) <= 1) & (abs(y) <= 1) & ((x <= 0) | (y <= 0))
    assert inside.sum() == 33**2 - 16**2
    assert (np.isfinite(values) == inside).all()
    assert abs(values - field(U)(x, y))[inside].max() < 1e-9


def test_eccentric_cable():
    u = cf.solve(cf.Problem(CABLE, g=[0, 1]), 1 / 64)
    assert [u.flux(0), u.flux(1)] == pytest.approx([-5.25242431696174, 5.25242431696174], abs=1e-8)
    assert cf.solve(cf.Problem(CABLE, f=1), 1 / 64).integral() == pytest.approx(0.18861205904668, abs=2e-11)


def test_torsion_of_an_ellipse():
    p, q = 1.3, 0.7
    u = cf.solve(cf.Problem(cf.Ellipse((0.2, 0.1), (p, q), angle=0.4), f=2), 1 / 16)
    assert 2 * u.integral() == pytest.approx(np.pi * p**3 * q**3 / (p * p + q * q), abs=1e-13)


def test_orders_of_the_integral_and_of_fluxes_by_piece():
    problem, steps = cf.Problem.manufactured(cf.Rectangle((0, 0), (1, 1)), "exp(x + 2*y)"), [1 / 8, 1 / 13, 1 / 21]
    across, up = np.e - 1, (np.e**2 - 1) / 2
    solutions = [cf.solve(problem, h, origin=(0.01, 0.03)) for h in steps]
    integrals = [abs(u.integral() - across * up) for u in solutions]
    exact = np.array([-2 * across, np.e * up, 2 * np.e**2 * across, -up])
    fluxes = [abs([u.flux(0, piece) for piece in range(4)] - exact).max() for u in solutions]
    assert fitted_order(steps, integrals) > 5.5 and integrals[-1] < 1e-11
    assert fitted_order(steps, fluxes) > 5.5 and fluxes[-1] < 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_area_of_random_shapes(seed):
    rng = np.random.default_rng(seed)
    shape, radius = random_blob(rng)
    u = cf.solve(cf.Problem(shape, g=1), rng.uniform(0.03, 0.4), origin=rng.uniform(0, 1, 2))
    assert u.integral() == pytest.approx(np.pi * np.mean(radius(np.arange(64) * np.pi / 32) ** 2), abs=1e-12)


@pytest.mark.parametrize("origin", [(0, 0), (0.05, 0.05)], ids=["edges on nodes", "edges between cells"])
def test_area_with_edges_along_the_grid(origin):
    assert cf.solve(cf.Problem(cf.Polygon(L_SHAPE), g=1), 0.1, origin=origin).integral() == pytest.approx(3, abs=1e-13)


def test_new_data_reuse_the_system():
    first, second = (cf.Problem.manufactured(CABLE, exact, a=A, c=1) for exact in (U, "cos(x*y + 1)"))
    system = cf.assemble(first, 1 / 24)
    assert error(system.solve(f=second.f, g=second.exact), second.exact) < 1e-11
    assert error(system.solve(), first.exact) < 1e-11
    for new in ({"f": "x"}, {"g": [0, "sin(t)"]}):
        fresh = cf.solve(cf.Problem(CABLE, a=A, c=1, **{"f": first.f, "g": U} | new), 1 / 24)
        again = system.solve(**new)
        assert again.values == pytest.approx(fresh.values, abs=1e-13)
        assert again.flux(1) == pytest.approx(fresh.flux(1), abs=1e-11)


def test_new_data_keep_the_kind_of_condition():
    system = cf.assemble(cf.Problem(DISC, g=cf.Neumann(0)), 1 / 12)
    assert system.solve(f=4, g=-2)(0, 0) == pytest.approx(0.5, abs=1e-12)
    with pytest.raises(cf.DataError, match="imbalance"):
        system.solve(f=1)


def test_report(u):
    report = u.report
    assert sum(report.rows.values()) == report.unknowns == len(u.values)
    assert report.residual < 1e-13 and report.m_matrix and not report.warnings
    assert {"grid", "interior rows", "boundary rows", "solve"} <= set(report.times)
    assert "M-matrix   yes" in str(report)
