import numpy as np
import pytest
from numpy import pi

from curvefd import Circle, Curve, Domain, GeometryError, LevelSet, Polygon, Rectangle, Segment

PLACES = [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6)]


def test_holes_run_clockwise_and_keep_their_t_and_pieces(check):
    holes = [Curve("0.5*cos(t)", "-0.5*sin(t)"), Rectangle((1, 1), (1.5, 1.25))]
    shape = check(Domain(Circle((0, 0), 3), holes))
    assert shape.area == pytest.approx(8.75 * pi - 0.125, rel=1e-14)
    assert shape.panels.piece_counts.tolist() == [1, 1, 4]
    loop = shape.panels.side_loop[shape.panels.panel_side]
    assert abs(shape.x + 1j * shape.y - 0.5 * np.exp(-1j * shape.t))[loop == 1].max() < 1e-14
    bottom = (loop == 2) & (shape.piece == 0)
    assert abs(shape.x + 1j * shape.y - (1 + 1j + shape.t / 2))[bottom].max() < 1e-15


@pytest.mark.parametrize(("scale", "shift"), PLACES)
@pytest.mark.parametrize("gap", [1e-6, 0, -1e-6])
def test_narrow_gaps(scale, shift, gap):
    def circle(distance, radius):
        return Circle((shift + scale * distance * np.cos(1), scale * distance * np.sin(1)), scale * radius)

    for holes in ([circle(-0.3, 0.3), circle(0.2 + gap, 0.2)], [circle(0.75 - gap, 0.25)]):
        if gap > 0:
            assert Domain(circle(0, 1), holes).panels.loop_is_hole.sum() == len(holes)
        else:
            with pytest.raises(GeometryError, match=r"holes\[\d\] crosses or touches"):
                Domain(circle(0, 1), holes)


def test_random_circles_are_judged_as_their_distances_say():
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(300):
        centres, radii = rng.uniform(-1, 1, (3, 2)) @ [1, 1j], rng.uniform(0.1, 0.6, 3) ** 2
        apart = abs(centres[:, None] - centres) > radii[:, None] + radii
        valid = apart.sum() == 6 and (abs(centres) + radii < 1.1).all()
        holes = [Circle((z.real, z.imag), radius) for z, radius in zip(centres, radii, strict=True)]
        outcomes.add(valid)
        if valid:
            Domain(Circle((0, 0), 1.1), holes)
        else:
            with pytest.raises(GeometryError):
                Domain(Circle((0, 0), 1.1), holes)
    assert outcomes == {True, False}


def test_random_polygons_are_judged_as_exact_arithmetic_says():
    def side(a, b, c):
        return np.sign(((b - a).conjugate() * (c - a)).imag)

    def on(a, b, c):
        return side(a, b, c) == 0 and ((a - c).conjugate() * (b - c)).real <= 0

    rng = np.random.default_rng(1)
    for _ in range(300):
        z = [complex(*divmod(int(k), 4)) for k in rng.choice(16, 5, replace=False)]
        edges = list(zip(z, z[1:] + z[:1], strict=True))
        touches = any(on(a, b, c) for a, b in edges for c in z if c not in (a, b))
        crosses = any(
            side(a, b, c) * side(a, b, d) < 0 > side(c, d, a) * side(c, d, b) for a, b in edges for c, d in edges
        )
        points = [(w.real, w.imag) for w in np.array(z) * np.exp(1j * rng.random())]
        if touches or crosses:
            with pytest.raises(GeometryError):
                Polygon(points)
        else:
            Polygon(points)


def test_a_thousand_holes(check):
    holes = [Circle(divmod(k, 40), 0.3) for k in range(1000)]
    assert check(Domain(Rectangle((-1, -1), (25, 40)), holes)).area == pytest.approx(26 * 41 - 90 * pi, rel=1e-13)


def test_level_sets_as_outer_shape_and_as_hole(check):
    pair = LevelSet("min(hypot(x + 2, y) - 1, hypot(x - 2, y) - 1.5)", (-4, 4, -2, 2))
    ring = LevelSet("(hypot(x + 2, y) - 0.5) * (hypot(x + 2, y) - 0.25)", (-3, -1, -1, 1))
    shape = check(Domain(pair, [ring, Circle((2, 0), 1), Circle((-2, 0), 0.125)]))
    assert shape.panels.loop_is_hole.tolist() == [False, False, True, False, True, True]
    assert shape.panels.loop_region.tolist() == [0, 1, 1, 2, 0, 2]
    assert shape.area == pytest.approx(pi * (2.25 - 0.25 + 0.0625 - 0.125**2), rel=1e-14)
    with pytest.raises(GeometryError, match="outside"):
        Domain(pair, [Circle((0, 0), 0.1)])


@pytest.mark.parametrize(
    ("holes", "message"),
    [
        ([Circle((5, 0), 1)], r"holes\[0\].*outside"),
        ([Circle((0, 0), 2)], r"holes\[0\].*outside"),
        ([Circle((0, 0), 0.1), Circle((0, 0), 0.5)], r"holes\[0\].*inside holes\[1\]"),
        ([Circle((0, 0), 0.5), Circle((0, 0), 0.5)], r"holes\[1\] crosses or touches that of holes\[0\]"),
        ([Rectangle((0, 0), (0.2, 0.2)), Rectangle((0.2, 0.2), (0.4, 0.4))], r"at \(0.2, 0.2\)"),
        ([Segment((2, 0), (2.5, 0))], "no thickness.*outside"),
        ([(0, 0)], "must be a closed shape"),
    ],
)
def test_bad_holes_are_named(holes, message):
    with pytest.raises(GeometryError, match=message):
        Domain(Circle((0, 0), 1), holes)
