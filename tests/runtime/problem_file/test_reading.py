"""What problem files can state, each checked against a known answer."""

import math

import numpy as np
import pytest

import curvefd as cf

DISC = '[[boundary]]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n'
SQUARE = '[[boundary]]\nshape = "rectangle"\nlower = [0, 0]\nupper = [1, 1]\n'
HALF_DISC = """shape = "loop"
[[boundary.pieces]]
shape = "segment"
p = [-1, 0]
q = [1, 0]
[[boundary.pieces]]
shape = "arc"
center = [0, 0]
radius = 1
start = 0
end = "pi/2"
[[boundary.pieces]]
shape = "curve"
x = "cos(t)"
y = "sin(t)"
t = ["pi/2", "pi"]
"""


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ('shape = "circle"\ncenter = [0, "1/3"]\nradius = "sqrt(2)"', 2 * math.pi),
        ('shape = "Ellipse"\ncenter = [0, 0]\nsemi_axes = [2, 1]\nangle = "pi/5"', 2 * math.pi),
        ('shape = "rectangle"\nlower = [-1, 0]\nupper = ["pi - 1", 2]', 2 * math.pi),
        ('shape = "polygon"\npoints = [[0, 0], ["2*pi", 0], [0, 2]]', 2 * math.pi),
        ('shape = "curve"\nx = "2*cos(2*pi*t)"\ny = "sin(2*pi*t)"\nt = [0, 1]', 2 * math.pi),
        ('shape = "level_set"\nphi = "x^2/4 + y^2 - 1"\nbox = [-3, 3, "-pi", "pi"]', 2 * math.pi),
        ('shape = "outline"\npoints = [[0, 0], [1, 0], [1, 1], [0, 1]]\ncorners = [0, 1, 2, 3]\nscale = 2', 4),
        (HALF_DISC, math.pi / 2),
    ],
)
def test_every_shape_has_its_area(read, shape, area):
    problem, _ = read(f"[[boundary]]\ndirichlet = 1\n{shape}")
    assert cf.solve(problem, 0.1).integral() == pytest.approx(area, rel=1e-10)


def test_an_outline_is_found_from_the_file_and_then_scaled_turned_and_shifted(read, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "wedge.csv").write_text("x;y\n0;0\n1;0\n0;0,5\n")
    for name in ('"data/wedge.csv"', r"'data\wedge.csv'"):
        text = f'[[boundary]]\nshape = "outline"\nfile = {name}\nscale = 2\nangle = "pi/2"\nshift = [5, 0]'
        np.testing.assert_allclose(read(text)[0].domain.outer.points, [[5, 0], [5, 2], [4, 0]], atol=1e-15)


@pytest.mark.parametrize(
    "conditions",
    [
        'dirichlet = ["2*x", 2, "2 - 2*t", 0]',
        "neumann = [0, 2, 0, -2]",
        "neumann = 0\npieces = [{}, { robin = { alpha = 3, g = 8 } }, {}, { dirichlet = 0 }]",
        "robin = [{ alpha = 0, g = 0 }, { alpha = 1, g = 4 }, { alpha = 0, g = 0 }, { alpha = 5, g = -2 }]",
    ],
)
def test_conditions_by_piece(read, conditions):
    u = cf.solve(read(SQUARE + conditions)[0], 0.1)
    mean = 0 if conditions.startswith("neumann = [") else 1
    np.testing.assert_allclose(u.values, 2 * u.points[:, 0] - 1 + mean, atol=1e-11)


def test_the_contours_of_a_level_set_are_boundaries_before_the_holes(read):
    ring = '[[boundary]]\nshape = "levelset"\nphi = "(hypot(x, y) - 1)*(hypot(x, y) - 3)"\nbox = [-4, 4, -4, 4]\n'
    hole = '[[boundary]]\nshape = "circle"\ncenter = [2, 0]\nradius = 0.5\ndirichlet = 7'
    u = cf.solve(read(ring + "dirichlet = [5, 6]\n" + hole)[0], 0.05)
    np.testing.assert_allclose(u([0, 0, 2], [3, 1, 0.5]), [5, 6, 7], atol=1e-6)


def test_all_terms_keep_their_signs(read):
    terms = 'a = "2 + x"\nb = ["-y", 3]\nc = "1/2"\n'
    stated = f'[equation]\n{terms}f = "-y - y^2 + 3*x + x*y/2"\nexact = "x*y"\n{DISC}dirichlet = "cos(t)*sin(t)"'
    for text in (stated, f'[equation]\n{terms}manufactured = "x*y"\n{DISC}'):
        errors = cf.study(read(text)[0], [0.1, 0.05]).errors
        assert errors["u"]["max"][-1] < 1e-9 and errors["gradient"]["max"][-1] < 1e-8


def test_every_option(read):
    text = '[solve]\nh = "1/60"\ntol = 1e-8\norder = 4\nclosure = "taylor"\norigin = ["1/4", 0]\nsolver = "direct"'
    expected = {"h": 1 / 60, "tol": 1e-8, "order": 4, "closure": "taylor", "origin": (0.25, 0), "solver": "direct"}
    assert read(DISC + text)[1] == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    problem, options = read(f"# 20 °C\n{DISC}[solve]\nh\xa0= 0.25\n".replace("\n", end), encoding)
    assert problem.domain.outer.radius == 1 and options == {"h": 0.25}


X, Y = [-1.0, 0.5, 2.0], [-1.5, 1.5]
ROWS = [(x, y, 4 + x + 2 * y) for x in X for y in Y]
VALUES = [[4 + x + 2 * y for x in X] for y in Y]
COLUMNS = "".join(f"{x},{y},{value}\n" for x, y, value in ROWS)


@pytest.mark.parametrize(
    "text",
    [
        COLUMNS,
        "Run 3\nx (m);y (m);f\n\n" + COLUMNS.replace(",", ";").replace(".", ",") + "Measured twice\n",
        ",y,x,f\n" + "".join(f"{k},{y},{x},{value},ok\n" for k, (x, y, value) in enumerate(ROWS)),
        "# f y x\n" + "".join(f"{value} {y} {x}\n" for x, y, value in [*ROWS[::-1], ROWS[0]]),
    ],
)
def test_samples_from_columns(read, tmp_path, text):
    (tmp_path / "f.csv").write_text(text)
    problem, _ = read('[equation]\nf = { file = "f.csv" }\n' + DISC)
    assert problem.f.samples(0.25, -0.5) == pytest.approx(3.25)


def test_samples_from_an_archive_or_in_place(read, tmp_path):
    np.savez(tmp_path / "f.npz", x=X, y=Y, values=VALUES)
    for table in ('{ file = "f.npz" }', f"{{ x = {X}, y = ['-3/2', 1.5], values = {VALUES} }}"):
        problem, _ = read(f"[equation]\nf = {table}\n{DISC}dirichlet = {table}")
        assert problem.f.samples(0.25, -0.5) == pytest.approx(3.25)
        assert cf.solve(problem, 0.1)(0, 1) == pytest.approx(6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COLUMNS.replace("0.5,1.5,7.5\n", ""), r"f.csv has no value at \(0.5, 1.5\)"),
        (COLUMNS.replace("7.5", "n/a"), "f.csv, line 4: .* not like the other lines"),
        (COLUMNS.replace("9.0", ""), "f.csv, line 6: .* not like the other lines"),
        (COLUMNS + "0.5,1.5,8\n", "f.csv, line 7: .* line 4 another value"),
        (COLUMNS.replace(",", ";").replace("7.5", "7,500"), "f.csv, line 4: .* ambiguous"),
        ("1 2 3 4\n5 6 7 8\n", "three numbers"),
    ],
)
def test_damaged_columns(read, tmp_path, text, message):
    (tmp_path / "f.csv").write_text(text)
    with pytest.raises(cf.DataError, match=f"problem.toml, line 2: .*{message}"):
        read('[equation]\nf = { file = "f.csv" }\n' + DISC)


def test_an_archive_is_never_unpickled(read, tmp_path):
    np.savez(tmp_path / "f.npz", x=X, y=Y, values=np.array(VALUES, object))
    with pytest.raises(cf.DataError, match="Cannot read .*f.npz: Object arrays"):
        read('[equation]\nf = { file = "f.npz" }\n' + DISC)
