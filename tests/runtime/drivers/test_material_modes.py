"""Modes with regions, tensors and walls of no thickness."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import j0, j1, jv, y0, y1

import curvefd as cf

DISC, SQUARE, INSULATED = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1)), cf.Neumann(0)


def first_root(function, end):
    k = np.linspace(1e-3, end, 3000)
    at = np.flatnonzero(np.diff(np.sign(function(k))))[0]
    return brentq(function, k[at], k[at + 1], xtol=1e-14)


def with_core(a, weight, resistance, radius):
    def mismatch(k):
        inner, r = k * np.sqrt(weight / a), k * radius
        flux = -a * inner * j1(inner * radius)
        value, slope = j0(r) * y0(k) - y0(r) * j0(k), -k * (j1(r) * y0(k) - y1(r) * j0(k))
        return (j0(inner * radius) + resistance * flux) * slope - flux * value

    return first_root(mismatch, 4) ** 2


@pytest.mark.parametrize(("a", "weight", "resistance"), [(1e4, 3, 0), (0.05, 2, 0.5)])
def test_a_core(a, weight, resistance, tmp_path):
    core = cf.Region(DISC.scale(0.47), a=a, f=5, weight=weight, resistance=resistance, name="core")
    found = cf.modes(cf.Problem(DISC, regions=[core]), 1, tol=1e-6)
    assert found.eigenvalues[0] == pytest.approx(with_core(a, weight, resistance, 0.47), rel=1e-6)
    found.save(tmp_path / "m.npz")
    u = cf.load(tmp_path / "m.npz")[0]
    assert u.integral("u^2") + (weight - 1) * u.integral("u^2", "core") == pytest.approx(1, rel=1e-5)


def test_two_densities_meet_an_insulated_wall():
    heavy = cf.Region(cf.Rectangle((0.47, -1), (2, 2)), weight=4)
    found = cf.modes(cf.Problem(SQUARE, g=[INSULATED, 0, INSULATED, 0], regions=[heavy]), 1, tol=1e-6)
    exact = brentq(lambda k: np.tan(0.47 * k) + np.tan(1.06 * k) / 2, 1.6, 3.2) ** 2
    assert found.eigenvalues[0] == pytest.approx(exact, rel=1e-6)


def test_a_tensor():
    found = cf.modes(cf.Problem(SQUARE, a=cf.Tensor(4, 0, 1), g=INSULATED), 4, 1 / 16)
    assert found.eigenvalues == pytest.approx(np.pi**2 * np.array([0, 1, 4, 4]), rel=1e-4)
    assert abs(found[1](0.3, 0)) == pytest.approx(np.sqrt(2), rel=1e-5)


def test_a_crack():
    found = cf.modes(cf.Problem(DISC - cf.Segment((0, 0), (1, 0))), 2, tol=1e-5)
    assert found.eigenvalues == pytest.approx([np.pi**2, brentq(lambda k: jv(1, k), 3, 4) ** 2], rel=1e-5)


def test_a_floating_boundary_is_refused():
    with pytest.raises(cf.DataError, match="Floating boundaries work only"):
        cf.modes(cf.Problem(DISC - DISC.scale(0.3), g=[0, cf.Floating()]), 1)
