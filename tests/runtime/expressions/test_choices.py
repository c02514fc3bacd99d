"""Polar variables, comparisons, the normal, parameters, and the hints for text that is nearly right."""

import numpy as np
import pytest

import curvefd as cf
from curvefd.expressions import parse

X, Y = np.meshgrid(np.arange(-4, 5) / 2, np.arange(-4, 5) / 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r", np.hypot(X, Y)),
        ("theta", np.arctan2(Y, X)),
        ("2*(x < y) + (x >= 1)", 2 * (X < Y) + (X >= 1)),
        ("x + 1 > 2*y", X + 1 > 2 * Y),
        ("-1 < x <= y < 2", (X > -1) & (X <= Y) & (Y < 2)),
        ("x > 0 or y > 0 and not x < -1", (X > 0) | ((Y > 0) & (X >= -1))),
        ("(x > 0) & (y > 0) | (r < 1)", ((X > 0) & (Y > 0)) | (np.hypot(X, Y) < 1)),
        ("where(x > 0, sqrt(x), -1)", np.where(X > 0, abs(X) ** 0.5, -1)),
        ("where(x, 1/x, 7)", np.where(X, 1 / np.where(X, X, 1), 7)),
        ("where(2 == 1 + 1, x, y) + (1 != 1)", X),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(parse(text, ("x", "y"), "f")(X, Y), expected, rtol=1e-15)


def test_derivative_of_a_choice():
    slope = parse("where(x > 0, x^3, r^2)", ("x", "y"), "u").derivative("x")
    np.testing.assert_allclose(slope(X, Y), np.where(X > 0, 3 * X**2, 2 * X))


def test_theta_is_pi_all_along_a_wall_on_the_negative_axis():
    arch = (cf.Circle((0, 0), 2) - cf.Circle((0, 0), 1)) & cf.Rectangle((-3, 0), (3, 3))
    u = cf.solve(cf.Problem(arch, g="theta"), 0.047, origin=(0.1, 0.013))
    assert abs(u.values - np.arctan2(*u.points.T[::-1])).max() < 1e-8


def test_the_normal_points_out_of_the_domain():
    domain = cf.Ellipse((0, 0), (2, 1), 0.3) - cf.Circle((0.3, 0), 0.4, name="hole")
    slope = "exp(x)*(nx*sin(y) + ny*cos(y))"
    g = {"hole": cf.Neumann(slope), "default": cf.Robin("2 + nx", f"{slope} + (2 + nx)*exp(x)*sin(y)")}
    u = cf.solve(cf.Problem(domain, g=g), 0.04)
    assert abs(u.values - np.exp(u.points[:, 0]) * np.sin(u.points[:, 1])).max() < 1e-7


def test_parameters_hide_built_in_names():
    assert parse("r*e + gamma*gamma(3)", ("x", "y"), "f", {"r": 2, "e": 3, "gamma": 5}).constant == 16


@pytest.mark.parametrize(
    ("text", "hint", "misleading"),
    [
        ("k*x", "[parameters]", "Did you mean"),
        ("T^4", "cannot use the solution", "Did you mean"),
        ("1 mm", "no units", "1*mm"),
        ("2 x", "write 2*x", "units"),
        ("x(1-x)", "write x*(...)", "Did you mean"),
        ("X + 1", "Did you mean 'x'", "[parameters]"),
        ("thetta", "Did you mean 'theta'", "[parameters]"),
        ("nx", "Only boundary data", "Did you mean"),
        ("1 if x > 0 else 2", "where(test, p, q)", "product"),
        ("where(y == 1, 1, 0)", "round-off", "unexpected"),
    ],
)
def test_hints(text, hint, misleading):
    with pytest.raises(cf.DataError) as error:
        cf.Problem(cf.Circle((0, 0), 1), f=text)
    assert hint in str(error.value) and misleading not in str(error.value)
