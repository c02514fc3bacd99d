"""Integrals, inner fluxes, extremes and profiles, against closed forms."""

import csv
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy import pi
from scipy.integrate import quad
from scipy.special import ellipe

import curvefd as cf
from curvefd import AccuracyWarning, Circle, Rectangle

DISC, INSULATED = Circle((0, 0), 1), cf.Neumann(0)
ENERGY = "a*(ux^2 + uy^2)"


@pytest.fixture(scope="module")
def bowl():
    """u = 1 − r², on a grid with no node at its top."""
    return cf.solve(cf.Problem(DISC, a=2, f=8), 0.1, origin=(0.03, 0.04))


@pytest.fixture(scope="module")
def corner():
    """u = r^(2/3) sin(2θ/3) on three quarters of the disc."""
    sector = cf.Loop(
        [cf.Segment((0, 0), (1, 0)), cf.Arc((0, 0), 1, 0, 1.5 * pi, name="rim"), cf.Segment((0, -1), (0, 0))]
    )
    return cf.solve(cf.Problem(sector, g={"rim": "sin(2*t/3)", "default": 0}), tol=1e-7)


def test_a_quarter_annulus_conducts_the_same_by_three_routes():
    quarter = (Circle((0, 0), 3) - DISC) & Rectangle((0, 0), (4, 4))
    u = cf.solve(cf.Problem(quarter, g={"bottom": 0, "left": 1, "default": INSULATED}), tol=1e-9)
    routes = [u.flux("left"), -u.flux("bottom"), u.integral(ENERGY), u.flux(along=cf.Segment((3, 3), (0, 0)))]
    assert routes == pytest.approx([2 * np.log(3) / pi] * 4, abs=1e-8)


def test_points_as_pairs(bowl):
    assert bowl((0.6, 0)) == pytest.approx(0.64) and np.ndim(bowl((0.6, 0))) == 0
    assert bowl([(0, 0), (0, 0.5)]) == pytest.approx([1, 0.75])
    np.testing.assert_allclose(bowl.gradient(bowl.points), -2 * bowl.points, atol=1e-11)


@pytest.mark.parametrize(
    ("of", "region", "exact"),
    [
        (ENERGY, None, 4 * pi),
        (lambda uy, a, ux: a * (ux**2 + uy**2), None, 4 * pi),
        (lambda x, y, u, ux, uy, a: max(u, 0) * x * x, None, pi / 12),
        ("x*uy - y*ux", None, 0),
        ("u", Circle((0, 0), 0.5), 7 * pi / 32),
        ("x*u", Rectangle((0, 0), (2, 2)), 2 / 15),
        (1, Circle((1, 0), 1), 2 * pi / 3 - 0.75**0.5),
        ("u/r", None, 4 * pi / 3),
        ("u*(y > 0.001)", None, quad(lambda y: 4 / 3 * (1 - y * y) ** 1.5, 0.001, 1)[0]),
    ],
)
def test_integrals(bowl, of, region, exact):
    assert bowl.integral(of, region) == pytest.approx(exact, abs=1e-10)


def test_integrals_over_a_rough_polygon_with_holes():
    angle, radius = np.arange(700) * 2 * pi / 700, np.random.default_rng(0).uniform(1, 1.02, 700)
    shape = cf.Polygon(radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])) - Circle((0.2, 0), 0.3)
    u = cf.solve(cf.Problem(DISC.scale(2), g="x + 2*y"), 0.2)
    assert u.integral("uy", shape) == pytest.approx(2 * shape.area, rel=1e-11)


def test_fluxes_through_lines(bowl):
    assert bowl.flux(along=Circle((0.2, 0.1), 0.5)) == pytest.approx(-2 * pi)
    assert bowl.flux(along=DISC.rotate(1)) == pytest.approx(-8 * pi)
    assert bowl.flux(along=cf.Arc((0, 0), 0.5, 1, 0)) == pytest.approx(1)
    assert bowl.flux(along=[(0.6, -5), (0.6, 0), (0, 0)]) == pytest.approx(-2.4 * 0.8)
    assert bowl.flux(along=cf.Segment((-1, -1), (1, 1))) == pytest.approx(0, abs=1e-11)


def test_a_function_for_a_is_not_called_again_and_is_saved(tmp_path):
    strength = 1.0
    bar = Rectangle((0, 0), (1, 0.5), name="bar $1")
    g = {"bar $1.left": 0, "bar $1.right": 1, "bar $1": INSULATED}
    u = cf.solve(cf.Problem(bar, a=lambda x, y: strength * (1 + x * x), g=g), 0.025)
    strength = np.nan
    u.save(tmp_path / "u.npz")
    for v in (u, cf.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u))):
        routes = [v.flux("bar $1.right"), v.integral(ENERGY), v.flux(along=[(0.2, 0), (0.9, 0.5)])]
        assert routes == pytest.approx([2 / pi] * 3, abs=1e-8)
        assert (v.flux("bar $1"), v.max("a*ux").value) == pytest.approx((0, 4 / pi), abs=1e-7)


def test_a_is_saved_on_every_level():
    shape = Rectangle((0, 0), (2, 2)) - Rectangle((1, 1), (2, 2))
    u = pickle.loads(pickle.dumps(cf.solve(cf.Problem(shape, a="2 + sin(x*y)", f=1), tol=1e-5)))
    assert len(u.levels) > 1 and u.max("abs(a - 2 - sin(x*y))").value < 1e-6
    assert u.integral(ENERGY) == pytest.approx(u.integral(), rel=1e-5)


def test_a_singular_corner(corner):
    assert corner.integral(ENERGY) == pytest.approx(pi / 2, abs=1e-6)
    assert corner.flux(along=[(0, 0), (0, 1)]) == pytest.approx(-0.5, abs=1e-6)
    with pytest.warns(AccuracyWarning, match=r"without bound at \(0, 0\)"):
        assert corner.max("hypot(ux, uy)") == (np.inf, pytest.approx((0, 0), abs=1e-12))
    assert corner.max("hypot(ux, uy)", DISC - DISC.scale(0.125)).value == pytest.approx(4 / 3, abs=1e-5)
    with pytest.warns(AccuracyWarning, match=r"be infinite.* near \(0, 0\)"):
        corner.integral("(ux^2 + uy^2)^3")


def test_a_smooth_solution_is_bounded_at_a_re_entrant_corner():
    shape = Rectangle((-1, -1), (1, 1)) - Rectangle((0, 0), (1, 1))
    u = cf.solve(cf.Problem.manufactured(shape, "sin(x)*cos(y)"), 0.1)
    assert u.max("ux").value == pytest.approx(1, abs=1e-5)


def test_extremes(bowl):
    for found, value, point in [
        (bowl.max(), 1, (0, 0)),
        (bowl.min("u + 3*x + 4*y"), -5, (-0.6, -0.8)),
        (bowl.max("u + 1.98*x"), 1.9801, (0.99, 0)),  # between the last node and the wall
        (bowl.max("u - 1000*(x - 2*y - 0.5)^2"), 1 - 250 / 5001, (500 / 5001, -1000 / 5001)),  # on a narrow ridge
        (bowl.max(region=Rectangle((0.3, 0.4), (2, 2))), 0.75, (0.3, 0.4)),
        (bowl.min("ux + uy"), -(8**0.5), (0.5**0.5, 0.5**0.5)),
    ]:
        assert (found.value, found.point) == (pytest.approx(value, abs=1e-10), pytest.approx(point, abs=1e-6))


def test_the_highest_of_many_peaks_is_not_the_highest_node(bowl):
    value, point = bowl.max("cos(12*x)*cos(12*y) + 1e-4*u")
    assert (value, point) == (pytest.approx(1.0001, abs=1e-12), pytest.approx((0, 0), abs=1e-6))


def test_profiles(bowl, tmp_path):
    line = bowl.profile([(0, 0), (0.6, 0.8), (2, 0.8)], count=7)
    np.testing.assert_allclose(line.values, [1, 0.84, 0.36, *[np.nan] * 4])
    ellipse = bowl.profile(cf.Ellipse((0, 0), (0.8, 0.4)), "-ux", count=5)
    assert ellipse.distance[1] == pytest.approx(0.8 * ellipe(0.75), rel=1e-12)
    assert ellipse.values == pytest.approx([1.6, 0, -1.6, 0, 1.6], abs=1e-10)
    ellipse.save(tmp_path / "p.csv")
    heading, *rows = csv.reader((tmp_path / "p.csv").read_text().splitlines())
    assert heading == ["distance", "x", "y", "value"] and [float(row[3]) for row in rows] == ellipse.values.tolist()
    ax = ellipse.plot(Figure().subplots())
    assert ax.get_ylabel() == "-ux" and (ax.lines[0].get_ydata() == ellipse.values).all()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda u: u.integral("T"), "The solution is called u"),
        (lambda u: u.integral(lambda p, q: p), "must be named from"),
        (lambda u: u.integral("sqrt(u - 0.5)"), "not finite near"),
        (lambda u: u.max("sqrt(u - 2)"), "no value anywhere"),
        (lambda u: u.min(region=Circle((3, 0), 1)), "does not overlap"),
        (lambda u: u.flux("rim"), "No piece"),
        (lambda u: u.flux(DISC), "along="),
        (lambda u: u.flux("rim", along=DISC), "not both"),
        (lambda u: u.flux(along=[(2, 0), (3, 0)]), "outside the domain"),
        (lambda u: u.flux(along=(0, 1)), "list of points"),
        (lambda u: u.profile([(2, 0), (3, 0)]), "No point"),
        (lambda u: u.profile(DISC, count=1), "count"),
        (lambda u: u.profile(DISC).save("p.txt"), ".csv"),
        (lambda u: u([1, 2, 3]), "one pair"),
    ],
)
def test_mistakes(bowl, ask, message):
    with pytest.raises(cf.CurveFDError, match=message):
        ask(bowl)
