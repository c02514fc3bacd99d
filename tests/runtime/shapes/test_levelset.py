import numpy as np
import pytest
import shapely.affinity
from numpy import pi

from curvefd import GeometryError, LevelSet

BOX = (-1.5, 1.5, -1.5, 1.5)


def lens(d):
    """The area common to two unit discs 2d apart."""
    return 2 * np.arccos(d) - 2 * d * np.sqrt(1 - d * d)


def test_cassini_oval_to_round_off(check):
    shape = check(LevelSet("((x-1)^2 + (y-2)^2 - 0.75^2) * ((x-3)^2 + (y-2)^2 - 0.75^2) - 0.3", (0, 4, 0.5, 3.5)))
    z = shape.x + 1j * shape.y - (2 + 2j)
    b = 2 * np.cos(np.angle(z)) ** 2 - 0.4375
    assert abs(abs(z) - np.sqrt(b + np.sqrt(b * b + 0.3 - 0.4375**2))).max() < 2e-14
    assert np.isnan(shape.t).all() and len(shape.panels.side_piece) == 1


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6), (0.3, 0.1)])
@pytest.mark.parametrize(("norm", "area"), [(2, pi), (1, 2), (np.inf, 4)])
def test_a_zero_set_may_touch_the_box_and_phi_is_used_only_inside(check, scale, shift, norm, area):
    box = (shift - scale, shift + scale, -scale, scale)

    def phi(x, y):
        assert box[0] <= x.min() and x.max() <= box[1] and abs(y).max() <= scale
        return np.linalg.norm([x - shift, y], norm, axis=0) - scale

    assert check(LevelSet(phi, box)).area == pytest.approx(area * scale**2, rel=1e-14 + 2e-15 * shift)


@pytest.mark.parametrize("d", [0.001, 0.05, 0.5, 0.99])
@pytest.mark.parametrize("combine", ["min", "max"])
def test_corners_of_unions_and_intersections(check, combine, d):
    shape = check(LevelSet(f"{combine}(hypot(x - {d}, y), hypot(x + {d}, y)) - 1", (-2.1, 2.2, -1.2, 1.1)))
    assert shape.area == pytest.approx(lens(d) if combine == "max" else 2 * pi - lens(d), abs=3e-14)
    starts = shape.x[shape.panels.side_start[:-1], 0] + 1j * shape.y[shape.panels.side_start[:-1], 0]
    for corner in np.sqrt(1 - d * d) * np.array([1j, -1j]):
        assert abs(starts - corner).min() < 1e-14 / min(d, np.sqrt(1 - d * d))


@pytest.mark.parametrize(("d", "r"), [(1.36, 0.39), (-1.36, 0.39), (1.36j, 0.39), (1.3, 0.33)])
def test_a_shallow_bite(check, d, r):
    shape = check(LevelSet(f"max(hypot(x, y) - 1, {r} - hypot(x - {d.real}, y - {d.imag}))", BOX))
    d = abs(d)
    big, small = np.arccos((d * d + 1 - r * r) / (2 * d)), np.arccos((d * d + r * r - 1) / (2 * d * r))
    assert shape.area == pytest.approx(pi - big - r * r * small + d * np.sin(big), abs=1e-13)
    assert len(shape.panels.loop_region) == 1 and len(shape.corners) == 2


def test_a_notch_smaller_than_a_cell(check):
    cos, sin = np.cos(2.97), np.sin(2.97)

    def phi(x, y):
        along, across = (x + 0.53) * cos + (y + 0.66) * sin, (y + 0.66) * cos - (x + 0.53) * sin
        box = np.maximum(abs(along) - 0.13, abs(across) - 0.22)
        return np.maximum(np.maximum(abs(x), abs(y)) - 1, np.minimum(box, np.hypot(x + 0.12, y + 0.39) - 0.5))

    box = shapely.affinity.rotate(shapely.box(-0.66, -0.88, -0.4, -0.44), 2.97, use_radians=True)
    union = box | shapely.Point(-0.12, -0.39).buffer(0.5, quad_segs=5000)
    assert check(LevelSet(phi, BOX)).area == pytest.approx(union.area, rel=1e-7)


def test_a_square_has_straight_sides(check):
    shape = check(LevelSet("max(abs(x), abs(y)) - 1", BOX))
    assert shape.has_corners([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], 2e-15)
    assert len(shape.panels.side_piece) == 4 and not shape.panels.coefficients[:, :, 2:].any()


def test_numbering_of_regions_and_holes(check):
    def phi(x, y):
        discs = [(0, 0, 1), (0, 0, 0.5), (0, 0, 0.2), (0.75, 0, 0.1), (-0.75, 0, 0.1), (1.1, 1.1, 0.3)]
        return np.prod([np.hypot(x - a, y - b) - r for a, b, r in discs], axis=0)

    shape = check(LevelSet(phi, BOX))
    first = shape.panels.loop_panel_start[:-1]
    assert np.maximum.reduceat(shape.x.max(axis=1), first) == pytest.approx([1, 1.4, 0.2, 0.5, -0.65, 0.85], abs=1e-3)
    assert shape.panels.loop_is_hole.tolist() == [False] * 3 + [True] * 3
    assert shape.panels.loop_region.tolist() == [0, 1, 2, 0, 0, 0]


@pytest.mark.parametrize(
    ("phi", "loops"),
    [
        ("max(x^2 + y^2 - 1, 1e-12 - (x - 0.3)^2 - (y - 0.1)^2)", 2),
        ("min(hypot(x, y) - 1, hypot(x - 1.2, y - 0.7) - 1e-6)", 2),
        ("(x^2 + y^2)^2 - x^2 + y^2 - 1e-12", 1),
        ("(x^2 + y^2)^2 - x^2 + y^2 + 1e-12", 2),
        ("min(hypot(x - 0.50001, y), hypot(x + 0.50001, y)) - 0.5", 2),
        ("max(hypot(x, y) - 1, 1e-3 - abs(y - 0.2*x))", 2),
        ("max(max(abs(x), abs(y)) - 1, -cos(30*pi*x) - cos(30*pi*y) - 1.5)", 901),
    ],
)
def test_small_parts_and_narrow_necks_are_found(check, phi, loops):
    assert len(check(LevelSet(phi, BOX)).panels.loop_region) == loops


@pytest.mark.parametrize(
    ("phi", "box", "area"),
    [
        ("log(x^2 + y^2)", BOX, pi),
        ("hypot(x, y) - 1 - 0.3*cos(5*atan2(y, x))", BOX, 1.045 * pi),
        ("hypot(x, y) - 1 - 0.3*x/hypot(x, y)", BOX, 1.045 * pi),
        ("(x^2 + y^2 + x/2)^2 - (x^2 + y^2)/4", BOX, 0.375 * pi),
        ("x^2 + y^2 - 1", (-1e3, 1e3, -2, 2e3), pi),
        (lambda x, y: (x * x + y * y - 1) * np.where(x * x + y * y < 0.3, 7, 1), BOX, pi),
    ],
)
def test_awkward_functions(check, phi, box, area):
    assert check(LevelSet(phi, box)).area == pytest.approx(area, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_random_unions_and_differences_of_discs(check, seed):
    rng = np.random.default_rng(seed)
    centres, radii = rng.uniform(-0.8, 0.8, (7, 2)) @ [1, 1j], rng.uniform(0.1, 0.6, 7)

    def phi(x, y):
        distances = abs(np.asarray(x + 1j * y)[..., None] - centres) - radii
        return np.maximum(distances[..., :5].min(axis=-1), -distances[..., 5:].min(axis=-1))

    area = 0  # by Green's theorem, over the arcs between the circles' crossings that lie on the boundary
    for k, (c, r) in enumerate(zip(centres, radii, strict=True)):
        d, others = np.delete(centres, k) - c, np.delete(radii, k)
        cosine = (r * r + abs(d) ** 2 - others**2) / (2 * r * abs(d))
        cuts = [
            np.angle(d[m]) + sign * np.arccos(cosine[m]) for m in np.flatnonzero(abs(cosine) < 1) for sign in (1, -1)
        ]
        t = np.sort(np.append(np.mod(cuts, 2 * pi), [0, 2 * pi]))
        middle = c + r * np.exp(0.5j * (t[1:] + t[:-1]))
        parts = (r * r * np.diff(t) + (c.conjugate() * r * np.diff(np.exp(1j * t))).imag) / 2
        area += parts[abs(phi(middle.real, middle.imag)) < 1e-14].sum() * (1 if k < 5 else -1)
    shape = check(LevelSet(phi, BOX))
    assert shape.area == pytest.approx(area, abs=3e-14)
    assert abs(phi(shape.x, shape.y)).max() < 5e-14


@pytest.mark.parametrize(
    ("phi", "box", "message"),
    [
        ("x^2 + y^2 - 2.26", BOX, "reaches the edge"),
        ("1 - x^2 - y^2", BOX, "negative inside"),
        ("x^2 + y^2 + 1e-9", BOX, "empty"),
        ("(x^2 + y^2)^2 - x^2 + y^2", BOX, "touches itself"),
        ("sqrt(1 - x^2) - y", BOX, "not a number"),
        ("x^2 + y^2 - 1", (-2, -2, 2, 2), "xmin, xmax"),
        (lambda x, y: x * x + y * y < 1, BOX, "real number"),
        (lambda x, y: np.sign(x * x + y * y - 1), BOX, "jumps or is flat"),
    ],
)
def test_bad_level_sets_are_named(phi, box, message):
    with pytest.raises(GeometryError, match=message):
        LevelSet(phi, box)


def test_a_name():
    assert LevelSet("abs(hypot(x, y) - 1) - 0.2", BOX, name="ring").names == ("ring",)
