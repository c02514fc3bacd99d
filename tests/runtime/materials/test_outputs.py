"""Materials in files, plots and problem files."""

import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest

import curvefd as cf

X, Y = np.random.default_rng(0).uniform(-1, 1, (2, 500))


@pytest.fixture(scope="module")
def u():
    """It has a part of every kind: a variable a, a tensor, a layer that holds no node, and one behind a seam."""
    plate = cf.Rectangle((-1, -1), (1, 1)) - cf.Segment((0.5, -0.5), (0.8, -0.3), name="foil")
    regions = [
        cf.Region(cf.Circle((-0.4, 0.3), 0.3201), a=0.1, name="coat"),
        cf.Region(cf.Circle((-0.4, 0.3), 0.32), a=cf.Tensor(4, 1, 2), name="core"),
        cf.Region(cf.Rectangle((0.3, 0.4), (2, 2)), a="5 + x", f=3, resistance=0.5),
    ]
    g = {"left": 0, "right": 1, "foil": 0.5, "default": cf.Neumann(0)}
    return cf.solve(cf.Problem(plate, g=g, regions=regions), tol=1e-3)


def test_a_file_keeps_everything(u, tmp_path):
    u.save(tmp_path / "u.npz")
    for other in (cf.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u))):
        assert np.array_equal(other(X, Y), u(X, Y)) and np.array_equal(other.gradient(X, Y), u.gradient(X, Y))
        assert np.array_equal(other.values, u.values) and other.report == u.report
        assert other.flux("foil") == u.flux("foil") and other.estimate_error() == u.estimate_error()
    assert other.integral("ux", "coat") == u.integral("ux", "coat")
    assert other.flux(along=[(0.5, 0), (0.5, 1)]) == pytest.approx(u.flux(along=[(0.5, 0), (0.5, 1)]), rel=1e-12)
    assert [len(level.values) for level in other.levels] == [len(level.values) for level in u.levels]


@pytest.mark.parametrize(
    ("entry", "change"),
    [
        ("part_outer", lambda outer: outer + 100),
        ("part_outer", lambda outer: outer[1:]),
        ("part_frame", lambda frame: 0 * frame),
        ("part_name", lambda names: np.char.add(names, "\x1b")),
        ("h", lambda h: h * 1e-9),
        ("panels", lambda panels: panels * 1e9),
        ("part 1/values", None),
    ],
)
def test_a_damaged_file_is_refused(u, tmp_path, entry, change):
    u.save(tmp_path / "u.npz")
    arrays = dict(np.load(tmp_path / "u.npz"))
    old = arrays.pop(entry)
    np.savez(tmp_path / "bad.npz", **arrays, **({entry: change(old)} if change else {}))
    with pytest.raises(cf.DataError, match="Cannot load"):
        cf.load(tmp_path / "bad.npz")


def test_exports_keep_both_sides_of_an_interface(u, tmp_path):
    u.save(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    (x, y, _), values, material = mesh.points.T, mesh.point_data["u"].ravel(), mesh.point_data["material"].ravel()
    assert np.isfinite(values).all() and set(material) == {0, 1, 2, 3}
    on_edge = (abs(x - 0.3) < 1e-12) & (y > 0.5)
    for own, shift in ((0, -1e-10), (3, 1e-10)):
        chosen = on_edge & (material == own)
        assert chosen.any() and values[chosen] == pytest.approx(u(x[chosen] + shift, y[chosen]), abs=1e-4)
    u.save(tmp_path / "u.csv")
    table = np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1)
    assert table[:, 2] == pytest.approx(u(table[:, :2]), abs=1e-12)


@pytest.mark.parametrize("kind", ["solution", "gradient", "flux", "grid"])
def test_plots_draw_the_interfaces_but_no_seams(u, kind):
    ax = u.plot(kind)
    drawn = np.concatenate(next(lines for lines in ax.collections if lines.zorder == 2.4).get_segments())
    plt.close(ax.figure)
    is_round = abs(np.hypot(drawn[:, 0] + 0.4, drawn[:, 1] - 0.3) - 0.32) < 2e-4
    assert is_round.any() and (is_round | (drawn[:, 1] > 0.399)).all()


def test_a_profile_and_the_regions_of_answers(u):
    profile = u.profile([(0, 0.7), (0.6, 0.7)], "a", count=4)
    assert profile.values == pytest.approx([1, 1, 5.4, 5.6])
    assert u.integral(1, cf.Rectangle((-0.5, 0), (0.5, 0.5))) == pytest.approx(0.5)
    with pytest.raises(cf.DataError, match="No region is named 'cor'.*core"):
        u.max(region="cor")


FILE = """
[equation]
a = { tensor = [2, 0, 5] }
[[boundary]]
shape = "rectangle"
lower = [0, 0]
upper = [2, 1]
[[boundary]]
shape = "segment"
p = [0.2, 0.5]
q = [0.7, 0.5]
neumann = 0
[[regions]]
name = "cap"
shape = "rectangle"
lower = [1, 0]
upper = [2, 1]
a = 4
resistance = "1/4"
[conditions]
left = 0
right = { floating = 3 }
default = { neumann = 0 }
"""


def test_a_problem_file_has_every_form(tmp_path):
    (tmp_path / "p.toml").write_text(FILE)
    problem, _ = cf.read_problem(tmp_path / "p.toml")
    assert cf.solve(problem, tol=1e-5)(2, 0.5) == pytest.approx(3 * (1 / 2 + 1 / 4 + 1 / 4), rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2, 0, 5]", "[2, 9, 5]", "line 3: .*principal values"),
        ("[2, 0, 5]", "[2, 5]", "line 3: .*xx, xy and yy"),
        ("a = 4", "a = -4", "line 18: .*positive"),
        ("a = 4", "dirichlet = 4", "line 18: A condition cannot stand here"),
        ('"1/4"', "-1", "line 19: .*negative"),
        ("floating = 3", 'floating = "x"', "line 22"),
    ],
)
def test_mistakes_name_their_line(tmp_path, old, new, message):
    (tmp_path / "p.toml").write_text(FILE.replace(old, new))
    with pytest.raises(cf.DataError, match=message):
        cf.read_problem(tmp_path / "p.toml")


def test_what_cannot_work_says_so():
    disc, core = cf.Circle((0, 0), 1), cf.Region(cf.Circle((0, 0), 0.5), a=2)
    with pytest.warns(cf.AccuracyWarning, match=r"regions\[0\].*cover"):
        cf.solve(cf.Problem(disc, regions=[cf.Region(cf.Circle((0, 0), 0.2), a=3), core]), 0.2)
    with pytest.raises(cf.DataError, match="taylor"):
        cf.solve(cf.Problem(disc, regions=[core]), 0.2, closure="taylor")
    with pytest.raises(cf.DataError, match="edge of a region"):
        cf.solve(cf.Problem(disc, regions=[core], sources=[cf.PointSource((0.5, 0))]))
    with pytest.raises(cf.ResolutionError, match="Region"):
        cf.solve(cf.Problem(disc, a="where(x < 0.1, 1, 5)", f=1))


def test_a_file_of_version_2_keeps_opening():
    """A unit ball with f = 6, whose core of radius ½ has a = 4."""
    u = cf.load(Path(__file__).parents[1] / "files" / "version_2_materials.npz")
    assert u([0, 0.3, 0.6], [0, 0.1, -0.5]) == pytest.approx([0.8125, 0.7875, 0.39])
    assert [u.flux(), u.integral(1, "core")] == pytest.approx([-8 * np.pi, np.pi / 6])


def test_a_file_of_version_2_with_a_map_in_each_part_keeps_opening():
    """A slab from u = 0 to 1, with a = 1 + u up to x = ½ and twice that beyond."""
    u = cf.load(Path(__file__).parents[1] / "files" / "version_2_mapped_parts.npz")
    assert u([0.2, 0.8], [0.1, 0.3]) == pytest.approx(np.sqrt([1.8, 3.6]) - 1) and u.flux("right") == pytest.approx(0.8)


def test_an_a_whose_flux_would_overflow_is_refused():
    region = cf.Region(cf.Rectangle((0, 0), (0.5, 0.5)), a=1e308)
    with pytest.raises(cf.DataError, match="overflows; rescale"):
        cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 1)), f=1, regions=[region]), 0.1)
