import numpy as np
import pytest
import shapely
from numpy import pi

from curvefd import AccuracyWarning, GeometryError, Outline, Polygon
from curvefd.shapes.panels import area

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


def rounded_box(chords, width=100):
    arc = 3 * np.exp(1j * np.linspace(0, pi / 2, chords + 1))
    return np.concatenate([centre + arc * 1j**k for k, centre in enumerate([width + 10j, 10j, 0, width])])


@pytest.mark.parametrize("chords", [3, 4, 5, 6, 9])
@pytest.mark.parametrize("width", [100, 4])
@pytest.mark.parametrize(("turn", "digits", "corners"), [(0, 15, None), (0.3, 4, None), (0.3, 15, [])])
def test_a_box_with_fillets_keeps_its_sides(check, chords, width, turn, digits, corners):
    shape = check(Outline(xy(rounded_box(chords, width) * np.exp(1j * turn)).round(digits), corners))
    assert shape.area == pytest.approx((width + 6) * 16 - 36 + 9 * pi, abs=0.05)
    z = (shape.x + 1j * shape.y) / np.exp(1j * turn) - (width / 2 + 5j)
    assert abs(z.real).max() < width / 2 + 3.001 and abs(z.imag).max() < 8.001 and not len(shape.corners)


@pytest.mark.parametrize("spacing", [1.5, 7, 60])
def test_a_run_of_points_in_line_stays_straight(check, spacing):
    outline = Outline(np.array(shapely.Polygon(xy(rounded_box(4))).segmentize(spacing).exterior.coords))
    shape = check(outline)
    assert abs(abs(shape.y - 5) - 8)[abs(shape.x - 50) < 50].max() < 1e-12 and not len(shape.corners)
    assert check(Outline(outline.points, outline.corners)).area == shape.area


@pytest.mark.parametrize("seed", range(40))
def test_a_drawn_shape_stays_near_its_polygon_or_says_so(check, recwarn, seed):
    rng = np.random.default_rng(seed)
    hull = shapely.MultiPoint(rng.uniform(0, 10 ** rng.uniform(0, 2), (5, 2))).convex_hull
    polygon = hull.buffer(1, quad_segs=int(rng.integers(1, 7)))
    found = check(Outline(np.array(polygon.exterior.coords))).area
    assert found == pytest.approx(polygon.area, rel=0.05) or "bulges" in str(recwarn.pop(AccuracyWarning).message)


def test_a_bulge_is_named():
    with pytest.warns(AccuracyWarning, match="bulges by 0.049 between point"):
        Outline(xy(np.exp(2j * pi * np.arange(10) / 10)))
    with pytest.warns(AccuracyWarning, match="bulges.*between point (0 and point 1|2 and point 3)"):
        Outline([(0, 0), (9, 0), (9, 1), (0, 1)], corners=[])


@pytest.mark.parametrize("last", [(1.00001, 0), (0.99999, 0), (1, 1e-5), (1, -1e-5), (0.9999999, 0)])
@pytest.mark.parametrize("chord", [1, 250])
def test_a_tail_that_closes_within_its_digits_is_closed(check, last, chord):
    points = np.array([(1, 0), (0.5, 0.05), (0, 0), (0.5, 0.01), (1, 0)]) * chord
    outline = Outline([*points[:-1], np.add(last, (chord - 1, 0))])
    assert outline.points.tolist() == points.tolist()
    assert check(outline).area == check(Outline(points)).area


def test_a_tail_that_crosses_by_more_is_closed_with_a_warning(check):
    points = foil(STATIONS, 0.12 * half_thickness(STATIONS, last=0.1037))
    with pytest.warns(AccuracyWarning, match="ends cross each other, 0.00012 apart"):
        assert Outline(points).corners == (0,)


def test_small_true_edges_are_kept(check):
    assert check(Outline([(0, 0), (100_000, 0), (100_000, 1), (0, 1)])).area == 100_000
    points = foil(STATIONS, 0.12 * half_thickness(STATIONS, last=0.1035)).round(5)
    assert Outline(points).corners == (0, len(points) - 1)


@pytest.mark.parametrize(("thickness", "camber"), [(0.12, 0), (0.24, 0.1), (0.3, 0.04)])
def test_a_coarse_thick_aerofoil_has_a_sharp_tail_and_a_round_nose(thickness, camber):
    points = foil(STATIONS, thickness * half_thickness(STATIONS, last=0.1036))
    x = points[:, 0]
    points[:, 1] += 4 * camber * x * (1 - x) + 0.4 * camber * np.sqrt(x) * (1 - x)
    points[[1, -2], 1] += [0.004, -0.004]  # a tail that looks a little like a nose
    assert Outline(points.round(5)).corners == (0,)


def test_a_coarse_ellipse_has_no_tail():
    t = np.linspace(0, 2 * pi, 41)
    assert Outline(np.column_stack([np.cos(t), 0.1 * np.sin(t)]).round(5)).corners == ()


@pytest.mark.parametrize("thickness", [0.04, 0.06, 0.1])
def test_rounding_makes_no_corners(thickness):
    x = np.append([0, 0.002, 0.005], np.linspace(0.01, 1, 100))
    points = foil(x, thickness * half_thickness(x)).round(4)
    assert Outline(points).corners == (0, len(points) - 1)


def test_a_thick_tail_closes_straight(check):
    t = np.linspace(0.3, 2 * pi - 0.3, 120)
    t[[1, -2]] = 0.31, 2 * pi - 0.31
    outline = Outline(np.column_stack([np.cos(t), np.sin(t) * (1 + 0.2 * np.cos(t))]))
    assert outline.corners == (0, 119) and check(outline).x.max() == pytest.approx(np.cos(0.3), abs=1e-15)


def test_many_corners_and_long_edges_side_by_side():
    rng, turn = np.random.default_rng(0), np.exp(2j * pi * np.arange(200_000) / 200_000)
    points = xy(turn * (1 + rng.random(len(turn))))
    assert area(Polygon(points)._panels) == pytest.approx(shapely.Polygon(points).area, rel=1e-10)
    assert area(Outline(points[::20])._panels) == pytest.approx(shapely.Polygon(points[::20]).area, rel=0.01)
    points[123_456] = 2.1 * xy(turn[123_460:123_461])[0]
    with pytest.raises(GeometryError, match="crosses"):
        Polygon(points)


@pytest.mark.filterwarnings("ignore:The Outline bulges")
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


def test_a_name():
    assert Outline([(0, 0), (1, 0), (0, 1)], name="wing").names == ("wing",)
