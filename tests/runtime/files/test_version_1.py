"""version_1.npz must load forever, so it is never written again. It is the solution of

    outer = cf.Polygon([(0, 0), (2, 0), (2, 1.02), (2.5, 1.04), (2, 1.06), (2, 1.5), (0, 1.5)])
    domain = cf.Domain(outer, [cf.Circle((1.7, 0.4), 0.2)])
    cf.solve(cf.Problem.manufactured(domain, "exp(x)*cos(y) + x^2", a=2), h=0.1, tol=1e-6, origin=(0.01, 0.005))

The spike holds no node, and the left part is deep enough to need no patch.
"""

from pathlib import Path

import numpy as np
import pytest

import curvefd as cf


@pytest.fixture(scope="module")
def u():
    return cf.load(Path(__file__).with_name("version_1.npz"))


def exact(x, y):
    return np.exp(x) * np.cos(y) + x**2


def exact_gradient(x, y):
    return np.stack([np.exp(x) * np.cos(y) + 2 * x, -np.exp(x) * np.sin(y)], axis=-1)


def test_recorded_numbers(u):
    assert (u.h, len(u.values), u.report.order, u.report.rows) == (0.1, 289, 6, {"interior": 208, "collocation": 81})
    assert (u.values[100], u.flux(0, 3), u.error_estimate) == (
        2.623411690895616,
        -7.940701385634835,
        1.0067272251035169e-11,
    )


def test_values_and_gradients(u):
    x, y = np.array([(0.72, 0.73), (0.03, 1.4), (0, 0), (2.4, 1.04), (2.5, 1.04), (1.7, 0.6)]).T
    assert u(x, y) == pytest.approx(exact(x, y), abs=1e-8)
    assert u.gradient(x, y) == pytest.approx(exact_gradient(x, y), abs=1e-6)
    assert np.isnan(u([1.7, 2.2], [0.4, 0.5])).all()
    assert u.values == pytest.approx(exact(*u.points.T), abs=1e-9)
    with pytest.warns(cf.AccuracyWarning, match="stencil gradient is off"):
        points, gradients = u.stencil_gradient()
    off_hole = np.hypot(*(points - (1.7, 0.4)).T) > 0.21  # the file's stencils on the hole were not resolved
    assert len(points) == 205 and gradients[off_hole] == pytest.approx(exact_gradient(*points[off_hole].T), abs=1e-4)


def test_integral_and_fluxes(u):
    box = (np.e**2 - 1) * np.sin(1.5) + 4
    hole = 0.04 * np.pi * (exact(1.7, 0.4) + 0.01)  # a harmonic function's mean is its central value
    s, weights = np.polynomial.legendre.leggauss(12)
    x, half = 2.25 + s / 4, 0.01 * (1 - s)
    spike = weights / 4 @ (2 * np.exp(x) * np.cos(1.04) * np.sin(half) + 2 * half * x**2)
    assert u.integral() == pytest.approx(box - hole + spike, abs=1e-9)
    assert u.flux(1) == pytest.approx(-4 * 0.04 * np.pi, abs=1e-7)
    assert u.flux(0, 6) == pytest.approx(-2 * np.sin(1.5), abs=1e-7)
    assert u.flux(0) == pytest.approx(4 * 3.01, abs=1e-6)


def test_formulas_that_need_no_a(u):
    assert u.integral("ux", cf.Rectangle((0, 0), (1, 1))) == pytest.approx((np.e - 1) * np.sin(1) + 1, abs=1e-8)
    with pytest.raises(cf.DataError, match="saved by an older release, without a"):
        u.flux(along=[(1, 0), (1, 1)])
