"""Steady problems whose fields depend on u."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq

import curvefd as cf
from helpers import L_SHAPE, error, fitted_order

DISC, SQUARE, INSULATED = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1)), cf.Neumann(0)
X, Y = np.array([(0.013, 0.021), (0.31, 0.47), (0.7, 0.7139), (0.999, 0.001), (1e-4, 1e-4)]).T


@pytest.mark.parametrize(("b", "initial"), [(3 - 8**0.5, None), (3 + 8**0.5, "3.5*(1 - r^2)^2")])
def test_both_branches_of_bratu_on_the_disc(b, initial):
    u = cf.solve(cf.Problem(DISC, f="exp(u)"), tol=1e-8, initial=initial)
    assert u(X, Y) == pytest.approx(2 * np.log((1 + b) / (1 + b * (X**2 + Y**2))), abs=2e-8 * np.log(1 + b))
    assert u.flux() == pytest.approx(-8 * np.pi * b / (1 + b), rel=1e-8)


def test_bratu_on_the_square():
    u = cf.solve(cf.Problem(SQUARE, f=cf.Nonlinear(lambda x, y, u: 6 * np.exp(u))), tol=1e-8)
    expected = [0.002011377471623541, 0.7971090627517096, 0.3529618041794661]
    assert [u(0.01, 0.01), u(0.5, 0.5), u.integral()] == pytest.approx(expected, abs=0.8e-8)


def test_past_the_fold_there_is_no_answer():
    with pytest.raises(cf.SolverError, match=r"steps had the sizes \d.*thermal runaway.*initial="):
        cf.solve(cf.Problem(DISC, f="2.1*exp(u)"), 0.2)


def test_exponential_a_on_a_singular_corner_is_the_kirchhoff_transform(tmp_path):
    shape, g = cf.Polygon(L_SHAPE), [0, 0, 0, 0, cf.Neumann(0), cf.Neumann(1)]
    u, phi = (cf.solve(cf.Problem(shape, a=a, f=3, g=g), tol=1e-7) for a in ("exp(u)", 1))
    u.save(tmp_path / "u.npz")
    for found in (u, cf.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u))):
        assert found(-X, -Y) == pytest.approx(np.log1p(phi(-X, -Y)), abs=1e-7)
        assert found.values == pytest.approx(found(found.points), abs=1e-12)
        assert found.gradient(-0.3, 0.2) == pytest.approx(phi.gradient(-0.3, 0.2) / (1 + phi(-0.3, 0.2)), rel=1e-5)
        assert found.flux(0, 2) == pytest.approx(phi.flux(0, 2), rel=1e-6)
    assert [u.integral(), u.integral("a")] == pytest.approx([phi.integral("log1p(u)"), 3 + phi.integral()], rel=1e-6)


def test_a_with_a_kink_beside_jumps_in_g():
    """φ is u up to 0.1, and reaches 1.81 at u = 1. The centre has a quarter of that."""
    a = cf.Nonlinear(lambda T: np.interp(T, [0.1, 1], [1, 2.8]))
    u = cf.solve(cf.Problem(SQUARE, a=a, g=[0, 0, 1, 0]), tol=1e-6)
    assert u(0.5, 0.5) == pytest.approx(brentq(lambda u: u + (u - 0.1) ** 2 - 1.81 / 4, 0, 1), abs=1e-6)
    with pytest.raises(cf.ResolutionError, match="g jumps at"):
        cf.solve(cf.Problem(SQUARE, a="1 + x*u", g=[0, 0, 1, 0]))


@pytest.mark.parametrize("a", [2, 0.02])
def test_a_radiating_slab(a):
    cold = brentq(lambda T: a * (1000 - T) - 5.67e-8 * (T**4 - 300**4), 300, 1000, xtol=1e-13)
    g = [INSULATED, cf.Neumann("5.67e-8*(300^4 - u^4)"), INSULATED, 1000]
    u = cf.solve(cf.Problem(SQUARE, a=a, g=g), tol=1e-8)
    assert u(X, Y) == pytest.approx(1000 + (cold - 1000) * X, abs=1e-8 * (1000 - cold))
    assert u.flux(0, 1) == pytest.approx(a * (cold - 1000), rel=1e-8)


def test_radiation_alone_fixes_the_level_from_a_start_at_zero():
    u = cf.solve(cf.Problem(DISC, a=20, f=1e4, g=cf.Neumann(cf.Nonlinear(lambda u: -5.67e-8 * u**4))), 0.1)
    assert u(X, Y) == pytest.approx((5e3 / 5.67e-8) ** 0.25 + 125 * (1 - X**2 - Y**2), abs=1e-8)


def test_every_term_at_once_converges_at_sixth_order():
    import sympy

    x, y, v = sympy.symbols("x y u")
    exact, a, c, alpha = sympy.sin(2 * x + y) + x * y, 3 + x * v + v**2, v**2, 2 + sympy.sin(v)
    qx, qy = (a.subs(v, exact) * exact.diff(z) for z in (x, y))
    f = -qx.diff(x) - qy.diff(y) + y * exact.diff(x) + exact.diff(y) + exact**3 + sympy.cos(exact) - sympy.cos(v)
    g = cf.Robin(alpha, x * qx + y * qy + (alpha * v).subs(v, exact))
    problem, steps = cf.Problem(DISC, a=a, b=("y", 1), c=c, f=f, g=g), [1 / 28, 1 / 40]
    solutions = [cf.solve(problem, h) for h in steps]
    errors = [error(u, lambda x, y: np.sin(2 * x + y) + x * y) for u in solutions]
    assert fitted_order(steps, errors) > 5.5 and errors[-1] < 1e-7
    assert errors[-1] < 3 * solutions[-1].estimate_error()


def test_a_radiating_sphere_whose_a_grows_with_u():
    ball = cf.Circle((0, 0), 1) & cf.Rectangle((0, -2), (2, 2))
    u = cf.solve(cf.Problem(ball, a="u", f=3, g=cf.Neumann("-u^4"), axisymmetric=True), tol=1e-8, initial=2)
    assert u(X, Y) == pytest.approx(np.sqrt(2 - X**2 - Y**2), abs=1e-8) and u.flux() == pytest.approx(-4 * np.pi)
    assert u.integral("u^2") == pytest.approx(28 * np.pi / 15)


def test_constant_answers():
    assert not cf.solve(cf.Problem(DISC, f="u - u^3"), initial=1).values.any()
    assert cf.solve(cf.Problem(DISC, f="u - u^3", g=INSULATED), initial="0.8 + x/9").values == pytest.approx(1, 1e-12)


def test_no_function_is_called_afterwards(tmp_path):
    calls = []

    def field(x, y, u):
        calls.append(1)
        return 2 + np.tanh(u + x / 4)

    term = cf.Nonlinear(field)
    u = cf.solve(cf.Problem(DISC, a=term, f=term, c=term, g=cf.Robin(term, term)), 0.1)
    calls.clear()
    u.save(tmp_path / "u.npz")
    assert np.isfinite([u.flux(), u.estimate_error(), u.integral(), u.integral("a")]).all() and not calls


def test_what_a_grid_cannot_follow_is_said():
    with pytest.raises(cf.ResolutionError, match="f jumps at"):
        cf.solve(cf.Problem(DISC, f="(x < 0.47) - u"))
    with pytest.warns(cf.AccuracyWarning, match="does not resolve the solution near"):
        cf.solve(cf.Problem(DISC, f="-100*sinh(u)", g=3), 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cf.solve(cf.Problem(DISC, f="log(u)")), r"f is not finite at .* where u = 0\. Give an initial="),
        (lambda: cf.solve(cf.Problem(DISC, a="u", g=-1)), "a .*positive"),
        (lambda: cf.solve(cf.Problem(DISC, a="1 + u^2", g=INSULATED)), "Nothing fixes the level"),
        (lambda: cf.solve(cf.Problem(DISC, f="u", sources=[cf.PointSource((0, 0), 1)])), "beside point sources"),
        (lambda: cf.solve(cf.Problem(DISC - DISC.scale(0.3), f="u", g=[0, cf.Floating()])), "not with nonlinear terms"),
        (lambda: cf.solve(cf.Problem(DISC, f="u"), solver="petsc"), "cannot do nonlinear terms"),
        (lambda: cf.solve(cf.Problem(DISC, f="u"), closure="taylor"), "cannot do nonlinear terms"),
        (lambda: cf.assemble(cf.Problem(DISC, f="u"), 0.1), "f uses u, but assemble"),
        (lambda: cf.assemble(cf.Problem(DISC, c=1, g=INSULATED), 0.2).solve(g=cf.Neumann("u")), "uses u"),
        (lambda: cf.modes(cf.Problem(DISC, g=cf.Neumann("-u")), 1), "uses u, but modes"),
        (lambda: cf.Problem(DISC, f=lambda x, y, u: u), "Wrap it"),
        (lambda: cf.Problem(DISC, g="u^2"), "cannot use the solution"),
        (lambda: cf.Dirichlet(cf.Nonlinear(np.exp)), "cannot use the solution"),
        (lambda: cf.Region(DISC, capacity="1 + u"), "cannot use the solution"),
        (lambda: cf.assemble(cf.Problem(DISC, regions=[cf.Region(SQUARE, a="1 + u")]), 0.1), "uses u, but assemble"),
        (lambda: cf.modes(cf.Problem(DISC, regions=[cf.Region(SQUARE, c="time")]), 1), "uses time, but modes"),
        (lambda: cf.Nonlinear(lambda x, y: x), r"takes \(x, y\)"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(cf.DataError, match=message):
        call()
