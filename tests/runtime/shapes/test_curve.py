import math

import numpy as np
import pytest
from numpy import pi

from curvefd import AccuracyWarning, Curve, Domain, GeometryError, Loop, Segment


def polar(radius, scale=1, shift=0, t=(0, 2 * pi)):
    return Curve(lambda t: shift + scale * radius(t) * np.cos(t), lambda t: scale * radius(t) * np.sin(t), t)


def flower(t):
    return 1.4 + 0.4 * np.sin(8 * t)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6), (-1, 0)])
@pytest.mark.parametrize("t", [(0, 2 * pi), (pi, -pi)])
def test_panels_match_the_curve_at_the_users_t(check, scale, shift, t):
    shape = check(polar(flower, scale, shift, t))
    exact = shift + scale * flower(shape.t) * np.exp(1j * shape.t)
    assert abs(shape.x + 1j * shape.y - exact).max() < 2e-14 * abs(scale) + 2e-15 * shift
    assert len(shape.panels.side_piece) == 1 and len(shape.x) < 100


@pytest.mark.parametrize(
    "radius",
    [
        lambda t: 1 + 1e-3 * np.sin(960 * t),
        lambda t: 1 + 1e-9 * np.sin(48 * 23 * t),
        lambda t: 1 + 0.1 * np.exp(-(((t - 2.0287) / 1e-3) ** 2)),
    ],
)
def test_wiggles_and_bumps_are_kept(check, radius):
    shape = check(polar(radius))
    assert abs(np.hypot(shape.x, shape.y) - radius(shape.t)).max() < 2e-13


@pytest.mark.parametrize("seed", range(5))
def test_kinks_are_located_to_round_off(check, seed):
    rng = np.random.default_rng(seed)
    knots = np.concatenate([[0], np.sort(rng.random(6)), [1]])
    z = (1 + rng.random(8) / 3) * np.exp(2j * pi * np.arange(8) / 7)
    z[-1] = z[0]
    shape = check(Curve(lambda t: np.interp(t, knots, z.real), lambda t: np.interp(t, knots, z.imag), (0, 1)))
    speed = abs(np.diff(z) / np.diff(knots)).max()  # times the spacing of floats in t, it limits any method
    assert shape.has_corners(z[:-1], 5e-15 + 4e-16 * speed)
    assert not shape.panels.coefficients[:, :, 2:].any()
    assert len(shape.x) < 60 and set(shape.piece) == {0}


@pytest.mark.parametrize(
    ("x", "y", "t", "area", "corners"),
    [
        ("(1-cos(t))*cos(t)", "(1-cos(t))*sin(t)", (0, 2 * pi), 1.5 * pi, [0]),
        ("(1-cos(t))*cos(t)", "(1-cos(t))*sin(t)", (1, 1 + 2 * pi), 1.5 * pi, [0]),
        ("cos(t)^3", "sin(t)^3", (0.1, 0.1 + 2 * pi), 3 * pi / 8, [1, 1j, -1, -1j]),
        ("t^2", "t - t^3", (-1, 1), 8 / 15, [1]),
        ("cos(t)", "sin(t) + abs(cos(t))", (0, 2 * pi), pi, [1j, -1j]),
    ],
)
def test_cusps_and_corners(check, x, y, t, area, corners):
    shape = check(Curve(x, y, t))
    assert shape.area == pytest.approx(area, rel=1e-14)
    assert shape.has_corners(corners, 1e-13)


def test_a_curve_may_stop_pause_or_have_infinite_speed(check):
    assert check(Curve("cos(pi*t^3)", "sin(pi*t^3)", (-1, 1))).area == pytest.approx(pi, rel=1e-14)
    paused = Curve("cos(max(t, 0))", "sin(max(t, 0))", (-1, 2 * pi))
    assert check(paused).area == pytest.approx(pi, rel=1e-14)
    half = Loop([Curve("t", "sqrt(1 - t^2)", (-1, 1)), Segment((-1, 0), (1, 0))])
    assert check(half).area == pytest.approx(pi / 2, rel=1e-14)


def test_scalar_callables_are_called_only_in_range(check):
    def x(t):
        assert 0 <= t <= 3
        return t if t < 1 else 2 - t if t < 2 else 0

    shape = check(Curve(x, lambda t: max(0, 1 - math.fabs(t - 2)), (0, 3)))
    assert shape.has_corners([0, 1, 1j], 1e-14)


def test_noisy_values_warn(check):
    with pytest.warns(AccuracyWarning, match="rough"):
        shape = Curve(lambda t: np.cos(t).astype("f4"), np.sin)
    assert check(shape).area == pytest.approx(pi, rel=1e-7)


@pytest.mark.parametrize(
    ("x", "y", "t", "message"),
    [
        ("cos(t)", "sin(t)", (0, 6.28), "does not close"),
        ("cos(t)", "sin(t)", (0, 4 * pi), "touches itself"),
        ("cos(t)", "sin(2*t)", (0, 2 * pi), "crosses"),
        ("(0.999 + cos(t))*cos(t)", "(0.999 + cos(t))*sin(t)", (0, 2 * pi), "crosses"),
        ("cos(t)", "0", (0, 2 * pi), "no area"),
        ("1", "2", (0, 1), "no size"),
        ("cos(t)", "sqrt(sin(t))", (0, 2 * pi), "not finite at t = 3.1"),
        ("cos(t)", "sin(t)", (1, 1), "two different"),
        (lambda t: np.cos(t) + (abs(t - 2) < 1), np.sin, (0, 2 * pi), "jumps"),
        (lambda t: np.exp(1j * t), np.sin, (0, 2 * pi), "real number"),
        (lambda t: np.cos(t) + 0.01 * np.sin(1e12 * t), np.sin, (0, 2 * pi), "too rough"),
    ],
)
def test_bad_curves_are_named(x, y, t, message):
    with pytest.raises(GeometryError, match=message):
        Domain(Curve(x, y, t))
