import itertools

import numpy as np
import pytest
from numpy import pi

from curvefd import Arc, Circle, Curve, Ellipse, GeometryError, Loop, Outline, Polygon, Rectangle, Segment
from curvefd.shapes.panels import bounds, polylines


def test_circle_and_ellipse_follow_their_angle(check):
    circle = check(Circle((1, -2), "1/2"))
    assert abs(circle.x + 1j * circle.y - (1 - 2j + 0.5 * np.exp(1j * circle.t))).max() < 2e-15
    ellipse = check(Ellipse((1, 0), (3, 0.5), angle=0.7))
    exact = 1 + np.exp(0.7j) * (3 * np.cos(ellipse.t) + 0.5j * np.sin(ellipse.t))
    assert abs(ellipse.x + 1j * ellipse.y - exact).max() < 5e-15
    assert ellipse.area == pytest.approx(1.5 * pi, rel=1e-14)
    assert bounds(circle.panels) == pytest.approx((0.5, 1.5, -2.5, -1.5), abs=0.01)


def test_rectangle_pieces_are_bottom_right_top_left(check):
    shape = check(Rectangle((0, 1), (4, 3)))
    assert shape.panels.coefficients[np.argsort(shape.piece), :, 0].tolist() == [[2, 1], [4, 2], [2, 3], [0, 2]]
    assert not shape.panels.coefficients[:, :, 2:].any()
    assert polylines(shape.panels)[0].tolist() == [[0, 1], [4, 1], [4, 3], [0, 3], [0, 1]]


@pytest.mark.parametrize("step", [1, -1])
def test_polygon_keeps_pieces_and_t_in_either_orientation(check, step):
    points = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])[::step]
    shape = check(Polygon([(z.real, z.imag) for z in [*points, points[0]]]))
    start, end = points[shape.piece, None], np.roll(points, -1)[shape.piece, None]
    assert abs(shape.x + 1j * shape.y - (start + shape.t * (end - start))).max() < 1e-15
    assert shape.area == 3


@pytest.mark.parametrize("flips", range(16))
def test_loop_pieces_may_point_either_way(check, flips):
    def way(k, *ends):
        return ends[:: -1 if flips >> k & 1 else 1]

    pieces = [Segment(*way(0, (1, 0), (2, 0))), Arc((0, 0), 2, *way(1, 0, pi / 2))]
    pieces += [Segment(*way(2, (0, 2), (0, 1))), Curve("cos(t)", "sin(t)", way(3, "pi/2", 0))]
    shape = check(Loop(pieces))
    assert shape.area == pytest.approx(0.75 * pi, rel=1e-14)
    for piece, radius in ((1, 2), (3, 1)):
        assert abs(shape.x + 1j * shape.y - radius * np.exp(1j * shape.t))[shape.piece == piece].max() < 1e-14


def test_tangent_arcs_make_valid_cusps(check):
    arbelos = Loop([Arc((0, 0), 1, 0, pi), Arc((-0.3, 0), 0.7, pi, 0), Arc((0.7, 0), 0.3, pi, 0)])
    assert check(arbelos).area == pytest.approx(pi * 0.7 * 0.3, rel=1e-14)


def test_a_gap_from_rounded_input_is_closed(check):
    shape = check(Loop([Arc((0, 0), 1, 0, 3.141592654), Segment((-1, 0), (1, 0))]))
    assert shape.area == pytest.approx(pi / 2, rel=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Circle((0, 0), 0), "radius must be positive"),
        (lambda: Circle((0, np.nan), 1), "finite"),
        (lambda: Circle(0, 1), "2 numbers"),
        (lambda: Circle((0, 0), 1j), "real number"),
        (lambda: Circle((1e9, 0), 1e-9), "round-off"),
        (lambda: Ellipse((0, 0), (1, -1)), "positive"),
        (lambda: Rectangle((1, 0), (0, 1)), "left of and below"),
        (lambda: Polygon([(0, 0), (1, 0)]), "at least 3"),
        (lambda: Polygon([(0, 0), (1, 0), (2, 0)]), "no area"),
        (lambda: Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), r"crosses.*\(0.5, 0.5\)"),
        (lambda: Polygon([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)]), r"touches itself at \(1, 0\)"),
        (lambda: Polygon([(0, 0), (2, 0), (1, 0), (1, 1)]), "touches"),
        (lambda: Polygon([(0, 0), (1, 0), (1, np.inf)]), "finite"),
        (lambda: Segment((1, 1), (1, 1)), "no length"),
        (lambda: Arc((0, 0), 1, 0, 90), "radians"),
        (lambda: Loop([]), "needs a list"),
        (lambda: Loop([Circle((0, 0), 1)]), "Piece 0"),
        (lambda: Loop([Segment((0, 0), (1, 0)), Segment((1, 0), (0, 0))]), "no area"),
        (lambda: Loop([Arc((0, 0), 1, 0, pi), Segment((-1, 0), (0.99, 0))]), r"piece 1 ends at \(0.99, 0\)"),
    ],
)
def test_bad_shapes_are_named(make, message):
    with pytest.raises(GeometryError, match=message):
        make()


@pytest.mark.parametrize("shape", [Polygon, Outline])
def test_too_many_points_are_refused_before_any_work(shape):
    for points in (np.zeros((500_001, 2)), [(0, 0)] * 500_001, itertools.repeat((0, 0))):
        with pytest.raises(GeometryError, match="limit is 500,000 points"):
            shape(points)
