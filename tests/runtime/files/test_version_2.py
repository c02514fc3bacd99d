"""version_2.npz must load forever, so it is never written again. It is u = r^(2/3) sin(2θ/3), the solution of

    shape = cf.Circle((0, 0), 1, name="båge") - cf.Rectangle((0, -2), (2, 0), name="cut")
    cf.Problem(shape, a="1 + r^2", c=4 / 3, g={"båge": u, "cut": 0})

with h = 0.2 and origin = (0.01, 0.005). To keep the file small, it has just two finer levels about the corner, so the
error is 1e-3 far from there. Some of their nodes need no patch.
"""

from pathlib import Path

import numpy as np
import pytest

import curvefd as cf


@pytest.fixture(scope="module")
def u():
    return cf.load(Path(__file__).with_name("version_2.npz"))


def test_recorded_numbers(u):
    assert [(level.h, len(level.values)) for level in u.levels] == [(0.2, 57), (0.1, 146), (0.05, 201)]
    assert (u.report.levels, u.report.rows) == (3, {"interior": 41, "collocation": 264})
    assert (u.values[20], u.levels[2].values[20]) == (0.01521066662005523, 0.221500579095809)
    assert (u.flux("båge"), u.estimate_error()) == (3.999907305974504, 0.0018300832198782737)
    points = [(-0.013, 0.021), (-0.21, 0.19), (0.52, 0.03), (-0.6, -0.79)]
    values = [0.08381461003500812, 0.43101238582329265, 0.02484690390144806, 0.41739047025961895]
    slopes = [-1.4892205203067934, -0.7297415270487526, -0.015836512201587993, -0.6527922393723173]
    assert u(points) == pytest.approx(values, abs=1e-12)
    assert u.gradient(points)[:, 0] == pytest.approx(slopes, abs=1e-11)


def test_the_corner_is_singular(u):
    r = np.geomspace(1e-8, 0.9, 30)
    x, y = r * np.cos(2), r * np.sin(2)
    assert u(x, y) == pytest.approx(r ** (2 / 3) * np.sin(4 / 3), abs=2e-5)
    assert np.hypot(*u.gradient(x, y).T) == pytest.approx(2 / 3 * r ** (-1 / 3), rel=5e-4)
    assert np.isnan(u([1e-6, 0.5], [-1e-6, -0.5])).all()


def test_names_and_the_coefficient(u):
    assert [u.flux("båge"), u.flux("cut")] == pytest.approx([4, -2.5], rel=1e-3)
    assert [u.integral(), u.integral("a*u")] == pytest.approx([9 / 8, 9 / 8 + 9 / 14], rel=1e-4)
    line = u.profile([(0, 0), (-0.6, 0.8)], "a")
    assert line.values == pytest.approx(1 + line.distance**2, rel=1e-4)
