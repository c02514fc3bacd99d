import operator

import numpy as np
import pytest
import shapely
from numpy import pi

import curvefd as cf
from curvefd import Circle, GeometryError, Polygon, Rectangle

OPERATIONS = [operator.or_, operator.and_, operator.sub]
SQUARE, DISC = Rectangle((0, 0), (1, 1)), Circle((0, 0), 1)


def area_of(operation, first, second):
    try:
        return operation(first, second).area
    except GeometryError as error:
        assert "is empty" in str(error)
        return 0


def random_polygon(rng):
    """Corners on a coarse lattice, so that edges and corners often coincide."""
    while rng.random() < 0.6:
        points = rng.integers(0, 5, (rng.integers(3, 7), 2))
        points = points[np.argsort(np.angle((points - points.mean(axis=0)) @ [1, 1j]))]
        if (reference := shapely.Polygon(points)).is_valid and reference.area:
            return Polygon(points), reference
    lower = rng.integers(0, 4, 2)
    upper = lower + rng.integers(1, 4, 2)
    return Rectangle(lower, upper), shapely.box(*lower, *upper)


def lens(distance, r, s):
    if distance >= r + s or distance <= abs(r - s):
        return pi * min(r, s) ** 2 * (distance < r + s)
    angles = [np.arccos((distance**2 + p * p - q * q) / (2 * distance * p)) for p, q in ((r, s), (s, r))]
    return sum(p * p * (angle - np.sin(2 * angle) / 2) for p, angle in zip((r, s), angles, strict=True))


def disc_in_polygon(centre, radius, polygon):
    """The sum over the edges of the triangles and sectors that they span with the centre."""
    z, total = np.array(polygon.exterior.coords) @ [1, 1j] - centre, 0
    for p, d in zip(z[:-1], np.diff(z), strict=True):
        if d:
            foot = -(p / d).real
            half = np.sqrt(max(radius**2 * (d * d.conjugate()).real - (p * d.conjugate()).imag ** 2, 0)) / abs(d) ** 2
            a, b = p + d * np.clip([foot - half, foot + half], 0, 1)
            sectors = [np.angle(w / v) for v, w in ((p, a), (b, p + d)) if abs(w - v) > 1e-13]
            total += (a.conjugate() * b).imag / 2 + radius**2 * sum(sectors) / 2
    return abs(total)


def random_placement(rng):
    """Half the cases are turned, scaled and moved, so that what coincided does so only up to round-off."""
    if rng.random() < 0.5:
        return lambda shape: shape, 1
    angle, factor, shift = rng.uniform(0, 7), 10 ** rng.uniform(-4, 4), rng.uniform(-50, 50, 2)
    return lambda shape: shape.rotate(angle).translate(*shift).scale(factor), factor**2


def test_random_chains_of_polygons_agree_with_shapely(check):
    rng, count = np.random.default_rng(0), 0
    while count < 1000:
        placed, unit = random_placement(rng)
        shape, reference = random_polygon(rng)
        shape = placed(shape)
        for _ in range(4):
            operation, (other, other_reference), count = rng.choice(OPERATIONS), random_polygon(rng), count + 1
            reference = operation(reference, other_reference).buffer(0)
            if reference.area < 1e-9:
                assert area_of(operation, shape, placed(other)) == 0
                break
            shape = operation(shape, placed(other))
            assert shape.area / unit == pytest.approx(reference.area, abs=1e-10)


def test_random_circles_agree_with_closed_forms():
    rng = np.random.default_rng(1)
    for _ in range(1000):
        placed, unit = random_placement(rng)
        (centre, other_centre), (radius, other_radius) = rng.integers(0, 5, (2, 2)), rng.integers(1, 6, 2) / 2
        disc = Circle(centre, radius).rotate(rng.choice([0, 1]), about=centre)
        if rng.random() < 0.4:
            other = Circle(other_centre, other_radius)
            common = lens(np.hypot(*(centre - other_centre)), radius, other_radius)
            areas = [pi * radius**2, pi * other_radius**2]
        else:
            other, reference = random_polygon(rng)
            common, areas = disc_in_polygon(centre @ [1, 1j], radius, reference), [pi * radius**2, reference.area]
        first, k = rng.integers(2), rng.integers(3)
        shapes, expected = [placed(disc), placed(other)], [sum(areas) - common, common, areas[first] - common][k]
        assert area_of(OPERATIONS[k], shapes[first], shapes[1 - first]) / unit == pytest.approx(expected, abs=1e-10)


def test_curves_stay_exact_and_keep_their_t(check):
    quarter = check((Circle((0, 0), 3) - DISC) & Rectangle((0, 0), (4, 4)))
    assert quarter.area == pytest.approx(2 * pi, rel=1e-14)
    assert quarter.has_corners([1, 3, 3j, 1j], 1e-14)
    for piece, radius in enumerate((3, 1)):
        assert abs(quarter.x + 1j * quarter.y - radius * np.exp(1j * quarter.t))[quarter.piece == piece].max() < 1e-14


@pytest.mark.parametrize(
    "shape",
    [
        cf.Ellipse((0.1, 0), (1.2, 0.5), 0.4),
        cf.Curve("(1 + 0.3*cos(5*t))*cos(t)", "(1 + 0.3*cos(5*t))*sin(t)"),
        cf.Curve("cos(t)^3", "sin(t)^3"),
        cf.LevelSet("max(hypot(x, y) - 1, 0.4 - hypot(x - 0.2, y))", (-2, 2, -2, 2)),
        cf.Outline([(np.cos(t), 0.6 * np.sin(t) + 0.2 * np.cos(2 * t)) for t in np.arange(40) * pi / 20]),
        cf.Loop([cf.Arc((0, 0), 1, 0, 4), cf.Segment((np.cos(4), np.sin(4)), (1, 0))]),
        cf.Domain(DISC, [Circle((0.2, 0.1), 0.3)]),
    ],
    ids=lambda shape: type(shape).__name__,
)
def test_every_kind_of_shape(shape, check):
    x, y = np.random.default_rng(2).uniform(-1.5, 1.5, (2, 2000))
    turned = shape.rotate(0.7)
    for operation, logic in zip(OPERATIONS, (np.logical_or, np.logical_and, np.greater), strict=True):
        result = operation(shape, turned)
        check(result)
        assert (result.contains(x, y) == logic(shape.contains(x, y), turned.contains(x, y))).all()
    for rebuilt in (shape | shape, (shape - turned) | (shape & turned)):
        assert rebuilt.area == pytest.approx(shape.area, rel=1e-12)
    assert area_of(operator.sub, shape, shape) == 0


@pytest.mark.parametrize("angle", [0, 0.3, pi / 2 + 1e-4])
@pytest.mark.parametrize(
    ("shape", "area", "regions"),
    [
        (lambda turn: turn(SQUARE) | turn(SQUARE.translate(1, 1)), 2, [0, 1]),
        (lambda turn: turn(SQUARE) | turn(SQUARE.translate(1, 0.5)), 2, [0]),
        (lambda turn: DISC | turn(Circle((3, 0), 2)), 5 * pi, [0, 1]),
        (lambda turn: DISC - turn(Circle((0.25, 0), 0.75)), 7 * pi / 16, [0]),
        (lambda turn: turn(Rectangle((-1, -1), (1, 1))) - DISC, 4 - pi, [0, 1, 2, 3]),
        (lambda turn: turn(Rectangle((-2, -1), (0, 1))) | DISC, 4 + pi / 2, [0]),
        (lambda turn: (DISC - DISC.scale(0.8)) | turn(DISC.scale(0.6) - DISC.scale(0.4)), 0.56 * pi, [0, 1, 0, 1]),
    ],
)
def test_contacts_and_parts(shape, area, regions, angle):
    result = shape(lambda part: part.rotate(angle))
    assert result.area == pytest.approx(area, rel=1e-12)
    assert cf.Domain(result).panels.loop_region.tolist() == regions


def test_a_huge_cutter_does_not_blur_a_small_shape():
    half = (DISC - Circle((0, 0.5), 1e-5)) & Rectangle((-1e6, 0), (1e6, 1e6))
    assert half.area == pytest.approx(pi / 2, abs=1e-9)  # the cutter's own round-off is 1e-10
    assert half.contains([0.9e-5, 1.1e-5], 0.5).tolist() == [False, True]
    with pytest.raises(GeometryError, match="round-off hides"):
        DISC & Rectangle((-1e15, 0), (1e15, 1e15))


def test_holes_are_numbered_as_in_a_domain():
    holes = [Circle((0.7, 0.5), 0.1), Polygon([(0.1, 0.1), (0.1, 0.4), (0.4, 0.1)])]
    cut, listed = cf.Domain(SQUARE - holes[0] - holes[1]).panels, cf.Domain(SQUARE, holes).panels

    def middles(panels):
        side = panels.panel_side
        return sorted(
            zip(panels.side_loop[side], panels.side_piece[side], *panels.coefficients[:, :, 0].T, strict=True)
        )

    np.testing.assert_allclose(middles(cut), middles(listed), atol=1e-15)


def test_transforms_and_measures(check):
    ellipse = DISC.scale((2, -0.5)).rotate("pi/6").translate(1, 2)
    half_width, half_height = np.hypot(2 * np.cos(pi / 6), 0.25), np.hypot(1, 0.5 * np.cos(pi / 6))
    assert ellipse.bounds == pytest.approx((1 - half_width, 1 + half_width, 2 - half_height, 2 + half_height), 1e-14)
    assert ellipse.area == check(ellipse).area == pytest.approx(pi, rel=1e-14)
    assert SQUARE.rotate(pi / 2, about=(1, 0)).scale(2, about=(1, 0)).bounds == (-1, 1, -2, 0)
    arc = cf.Arc((0, 0), 1, 0, pi, name="dome")
    lens_shape = cf.Loop([arc, arc.scale((1, -0.5))])
    assert (lens_shape.area, lens_shape.names) == (pytest.approx(0.75 * pi), ("dome",))


def test_contains_to_round_off():
    t = np.append(np.random.default_rng(3).uniform(0, 7, 500), np.arange(4) * pi / 2)
    ring = DISC - DISC.scale(0.5)
    for radius, expected in ((1, True), (1 + 1e-10, False), (1 - 1e-10, True), (0.5, True), (0.5 - 1e-10, False)):
        assert (ring.contains(radius * np.cos(t), radius * np.sin(t)) == expected).all()
    assert ring.contains((0.7, 0)) is True
    assert SQUARE.contains([(-1, 0), (-1, 1), (0, 1), (np.nan, 0)]).tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SQUARE & SQUARE.translate(1, 0), "is empty: the shapes do not overlap"),
        (lambda: SQUARE - 1, "Each side of - must be a closed shape"),
        (lambda: SQUARE | cf.Curve("t", "t", (0, 1)), "does not close"),
        (lambda: SQUARE.scale(0), "positive"),
        (lambda: SQUARE.scale((1, 0)), "flatten"),
        (lambda: SQUARE.translate(1e17, 0), "round-off hides"),
        (lambda: SQUARE.scale(1e90).scale(1e90), "too large"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(GeometryError, match=message):
        make()


@pytest.mark.parametrize("condition", [cf.Dirichlet, lambda level: cf.Robin(1, level)])
@pytest.mark.parametrize(("part", "step"), [(SQUARE, (1, 1)), (DISC.rotate(0.1), (2, 0))])
def test_nothing_flows_through_a_point(part, step, condition):
    pair = part.label("cold") | part.translate(*step).label("hot")
    u = cf.solve(cf.Problem(pair, g={"cold": condition(0), "hot": condition(1)}), 0.07)
    assert abs(u.values - ~part.contains(u.points)).max() < 1e-9
    assert u(*(part.bounds.xmax, 0.99) if part is SQUARE else (np.cos(0.01), np.sin(0.01))) == pytest.approx(
        0, abs=1e-9
    )
