import numpy as np
import pytest
from numpy import pi

from curvefd import GeometryError, Outline

STATIONS = np.array([0, 1.25, 2.5, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 95, 100]) / 100


def xy(z):
    return np.column_stack([z.real, z.imag])


def star(t):
    return xy((1 + 0.3 * np.cos(5 * t)) * np.exp(1j * t))


def half_thickness(x, last=0.1015):
    return 5 * (0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - last * x**4)


def foil(x, y):
    return np.vstack([np.column_stack([x, y])[::-1], np.column_stack([x, -y])[1:]])


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e3)])
def test_smooth_points_give_a_high_order_curve(check, scale, shift):
    shape = check(Outline(star(np.linspace(2 * pi, 0, 201)) * scale + shift))
    assert shape.area == pytest.approx(1.045 * pi * scale**2, rel=1e-11)
    points = (np.column_stack([shape.x.ravel(), shape.y.ravel()]) - shift) / scale
    assert abs(points - star(2 * pi * (1 - shape.t.ravel() / 200))).max() < 1e-10


def test_unevenly_spaced_points(check):
    t = (np.arange(300) + np.random.default_rng(0).uniform(-0.4, 0.4, 300)) * 2 * pi / 300
    assert check(Outline(star(t))).area == pytest.approx(1.045 * pi, rel=1e-7)


@pytest.mark.parametrize("per_side", [1, 2, 10])
@pytest.mark.parametrize("roll", [0, 3])
def test_a_square_is_a_square(check, per_side, roll):
    side = 1 + 1j * np.linspace(-1, 1, per_side, endpoint=False)
    shape = check(Outline(np.roll(xy(np.concatenate([side * 1j**k for k in range(4)])), roll, axis=0)))
    assert shape.has_corners([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], 1e-15)
    assert shape.panels.piece_counts == [4] and not shape.panels.coefficients[:, :, 2:].any()


def test_straight_sides_among_arcs_stay_straight(check):
    arc = 1 + 1j + 0.2 * np.exp(1j * np.linspace(0, pi / 2, 7))
    rounded = check(Outline(xy(np.concatenate([arc * 1j**k for k in range(4)]))))
    assert rounded.area == pytest.approx(5.6 + 0.04 * pi, rel=2e-6)
    assert check(Outline(xy(np.exp(1j * np.linspace(0, pi, 12))))).area == pytest.approx(pi / 2, rel=1e-6)
    assert check(Outline([(0, 0), (2, 0), (2, 1), (1, 1.2), (0, 1)])).area == pytest.approx(2.2)


@pytest.mark.parametrize("thickness", [0.06, 0.12, 0.24])
@pytest.mark.parametrize("x", [STATIONS, (1 - np.cos(np.linspace(0, pi, 16))) / 2, np.linspace(0, 1, 80) ** 2])
def test_a_four_digit_aerofoil_has_a_round_nose_and_a_blunt_tail(check, thickness, x):
    outline = Outline(foil(x, thickness * half_thickness(x)).round(4))
    assert outline.corners == (0, 2 * len(x) - 2)
    shape = check(outline)
    error = abs(abs(shape.y) - thickness * half_thickness(shape.x.clip(0)))
    assert error[(shape.x > 0.05) & (shape.piece == 0)[:, None]].max() < 2e-4
    assert shape.x.min() > -1e-4 and (shape.x[shape.piece == 1] == 1).all()


def test_a_cusped_tail_does_not_cross_itself(check):
    x = (1 - np.cos(np.linspace(0, pi, 14))) / 2
    y = 0.2 * np.sqrt(x) * (1 - x) ** 3
    assert check(Outline(foil(x, y))).area == pytest.approx(0.4 * 32 / 315, rel=2e-3)


def test_given_corners_index_the_given_points(check):
    points = xy(np.exp(2j * pi * np.array([0, 1, 1, 2, 3, 4, 5, 6, 7, 8]) / 8))
    assert check(Outline(points, corners=[])).area == pytest.approx(pi, rel=1e-3)
    assert check(Outline(points)).area == pytest.approx(2 * np.sqrt(2))
    outline = Outline(points, corners=[-1, 2, 5])
    assert outline.corners == (0, 1, 5)
    shape = check(outline)
    assert [(shape.t[shape.piece == k].min(), shape.t[shape.piece == k].max()) for k in range(3)] == [
        (0, 1),
        (2, 5),
        (5, 9),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_any_simple_polygon_gives_a_valid_outline_through_its_points(check, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(8, 60)
    z = (1 + rng.random() ** 2 * rng.random(count)) * np.exp(2j * pi * (np.arange(count) + rng.random(count)) / count)
    shape = check(Outline(xy(z), corners=[] if seed % 2 else None))
    assert abs(shape.x[:, 0] + 1j * shape.y[:, 0] - z).max() < 1e-14


@pytest.mark.parametrize(
    ("points", "corners", "message"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], None, r"crosses.*\(0.5, 0.5\)"),
        ([(0, 0), (1, 1), (1, 1)], None, "fewer than 3"),
        (np.zeros((2, 9)), None, "one row"),
        ("wing.dat", None, "list of points"),
        ([(0, 0), (1, 0), (0, 1)], [3], "indices"),
        ([(0, 0), (1, 0), (0, 1)], [0.5], "indices"),
    ],
)
def test_bad_outlines_are_named(points, corners, message):
    with pytest.raises(GeometryError, match=message):
        Outline(points, corners)
