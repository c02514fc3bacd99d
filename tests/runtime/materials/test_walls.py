"""Floating conductors and walls of no thickness, against closed forms."""

import numpy as np
import pytest
from scipy.special import ellipk

import curvefd as cf

N = cf.Neumann(0)
DISC = cf.Circle((0, 0), 1)


def test_a_hollow_shaft_in_torsion():
    """The stress function is constant on the hole, and its flux is twice the hole's area."""
    shaft = cf.Domain(cf.Ellipse((0, 0), (2, 1)), [cf.Ellipse((0, 0), (1.2, 0.6))])
    u = cf.solve(cf.Problem(shaft, f=2, g=[0, cf.Floating(2 * 0.72 * np.pi)]), tol=1e-8)
    torsion = 2 * u.integral() + 2 * u(1.2, 0) * 0.72 * np.pi
    assert torsion == pytest.approx(np.pi * 8 / 5 * (1 - 0.6**4), rel=1e-8) and u.report.m_matrix


def test_conductors_with_corners_are_sums_of_plain_solutions():
    holes = [cf.Rectangle((-0.6, -0.2), (-0.2, 0.3)), cf.Polygon([(0.1, -0.3), (0.6, 0), (0.2, 0.4)])]
    domain = cf.Domain(DISC, holes)
    u = cf.solve(cf.Problem(domain, g=["x", cf.Floating(), cf.Floating(0.7)]), tol=1e-7)
    plain = [cf.solve(cf.Problem(domain, g=g), tol=1e-8) for g in (["x", 0, 0], [0, 1, 0], [0, 0, 1])]
    fluxes = np.array([[own.flux(k) for own in plain] for k in (1, 2)])
    levels = np.linalg.solve(fluxes[:, 1:], [0, 0.7] - fluxes[:, 0])
    assert u([-0.6, 0.6], 0) == pytest.approx(levels, abs=2e-7)
    assert [u.flux(1), u.flux(2)] == pytest.approx([0, 0.7], abs=1e-9)


def test_an_electrode_with_a_given_current_across_two_materials():
    upper = cf.Region(cf.Rectangle((-1, 0.3), (3, 2)), a=5)
    g = {"left": 0, "right": cf.Floating(2), "default": N}
    u = cf.solve(cf.Problem(cf.Rectangle((0, 0), (2, 1)), g=g, regions=[upper]), 0.1)
    assert u(2, [0, 0.3, 1]) == pytest.approx(2 * 2 / (0.3 + 0.7 * 5), rel=1e-9)


def test_current_between_two_floating_electrodes():
    g = {"left": cf.Floating(-1), "right": cf.Floating(1), "default": N}
    u = cf.solve(cf.Problem(cf.Rectangle((0, 0), (2, 1)), a=4, g=g))
    assert u([0, 2], 0.5) == pytest.approx([-0.25, 0.25], abs=1e-7)


@pytest.mark.parametrize(
    ("g", "message"),
    [([cf.Floating(), 0, N, N], "touches a Dirichlet"), ([cf.Floating(1), cf.Floating(2), N, N], "one conductor")],
)
def test_a_conductor_that_touches_another_is_refused(g, message):
    with pytest.raises(cf.DataError, match=message):
        cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 1)), g=g), 0.1)


def test_a_stripline_of_no_thickness():
    line = cf.Rectangle((-7, -0.5), (7, 0.5)) - cf.Segment((-0.5, 0), (0.5, 0), name="strip")
    u = cf.solve(cf.Problem(line, g={"strip": 1, "default": 0}), tol=1e-7)
    m = np.tanh(np.pi / 2) ** 2
    assert u.flux("strip") == pytest.approx(4 * ellipk(m) / ellipk(1 - m), rel=1e-7)


def test_a_sheet_pile_through_half_of_a_layer():
    soil = cf.Rectangle((-12, -1), (12, 0)).label("up", within=cf.Rectangle((-12, 0), (0, 1)))
    soil = soil.label("down", within=cf.Rectangle((0, 0), (12, 1))) - cf.Segment((0, 0.2), (0, -0.5))
    u = cf.solve(cf.Problem(soil, g={"up": 1, "down": 0, "default": N}), tol=1e-7)
    assert u.flux("up") == pytest.approx(0.5, rel=1e-7) and u(0, -0.75) == pytest.approx(0.5, abs=1e-7)
    assert u(-1e-9, -0.2) + u(1e-9, -0.2) == pytest.approx(1, abs=2e-7) and u(-1e-9, -0.2) > 0.8


def test_a_crack_in_a_uniform_flow_up_to_its_tips():
    def exact(x, y):
        z = x + 1j * y
        return (np.sqrt(z - 0.4) * np.sqrt(z + 0.4)).imag

    u = cf.solve(cf.Problem(cf.Domain(DISC, [cf.Segment((-0.4, 0), (0.4, 0))]), g=[exact, N]), tol=1e-7)
    z = 0.4 + 10.0 ** np.linspace(-8, -0.3, 40)[:, None] * np.exp(1j * np.linspace(-3.14, 3.14, 31))
    assert abs(u(z.real, z.imag) - exact(z.real, z.imag)).max() < 2e-7


def test_a_curved_floating_foil_takes_the_mean_level():
    """By symmetry it lies at 1/2. It is moved with the domain, and keeps its name."""
    box = cf.Rectangle((-1, -1), (1, 1)) - cf.Curve("t", "0.3*sin(3*t)", t=(-0.6, 0.6), name="foil")
    g = {"left": 0, "right": 1, "foil": cf.Floating(), "default": N}
    u = cf.solve(cf.Problem(box.translate(3, 0), g=g), tol=1e-5)
    assert u(3.6, 0.3 * np.sin(1.8)) == pytest.approx(0.5, abs=1e-5) and u.flux("right") > 1.3


def test_walls_keep_their_place_among_the_holes():
    domain = cf.Domain(DISC, [cf.Arc((0, 0), 0.6, 0, 4), cf.Circle((0, 0), 0.2)])
    u = cf.solve(cf.Problem(domain, g=[0, 1, 2]), tol=1e-4)
    assert u([0, 0], [0.6, 0.2]) == pytest.approx([1, 2], abs=2e-4)
    assert u.flux(0) + u.flux(1) + u.flux(2) == pytest.approx(0, abs=1e-3)
    with pytest.raises(cf.GeometryError, match="outside the domain"):
        cf.Domain(DISC, [cf.Segment((2, 0), (3, 0))])
