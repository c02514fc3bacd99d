"""Set operations, drawings, names and parameters in problem files."""

import json
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from curvefd.cli import main

PLATE = """
[parameters]
k = 2
radius = "k/8"
[equation]
a = "k"
[[boundary]]
shape = "difference"
shapes = [
    { shape = "rectangle", lower = [0, 0], upper = ["k", 1], name = "box" },
    { shape = "circle", center = [0, 0], radius = "radius", translate = [1, 1], name = "notch" },
]
label = { name = "heater", within = { shape = "circle", center = [1, 0], radius = 0.2 } }
[conditions]
box.left = 0
"box.right" = { robin = { alpha = 1, g = "k + x" } }
heater = "x"
default = { neumann = "k*nx" }
[solve]
h = "radius/8"
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, parameters=None):
    Path("p.toml").write_text(text, "utf-8")
    return cf.read_problem("p.toml", parameters)


@pytest.mark.parametrize(("parameters", "k"), [(None, 2), ({"k": "6/2"}, 3)])
def test_a_named_plate(parameters, k):
    problem, options = read(PLATE, parameters)
    assert problem.domain.area == pytest.approx(k - np.pi * k**2 / 128)
    assert [type(condition).__name__[0] for condition in problem.conditions[0]] == list("NDNRNNDN")
    u = cf.solve(problem, **options)
    assert u.h == k / 64 and abs(u.values - u.points[:, 0]).max() < 1e-9


def test_files_transforms_and_conditions_of_both_kinds():
    Path("a.csv").write_text("x,y\n0,0\n2,0\n2,1\n0,1\n")
    Path("b.svg").write_text('<svg><circle id="bore" cx="0.5" cy="-1" r="0.25"/><rect width="1" height="1"/></svg>')
    problem, _ = read("""
        [[boundary]]
        shape = "polygon"
        file = "a.csv"
        scale = [1, 2]
        rotate = { angle = "pi/2", about = [1, 1] }
        translate = [-1, 0]
        dirichlet = 1
        label = [{ name = "foot", within = { shape = "rectangle", lower = [-2, -1], upper = [2, 0] } }]
        [[boundary]]
        shape = "drawing"
        file = "b.svg"
        layer = "bore"
        [conditions]
        foot = 2
        bore = 3
    """)
    assert (problem.domain.area, *problem.domain.bounds) == pytest.approx((4 - np.pi / 16, -1, 1, 0, 2))
    assert [[condition.g.constant for condition in row] for row in problem.conditions] == [[1, 1, 1, 2], [3] * 4]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('heater = "x"', 'heatr = "x"', "line 17: No piece .* Did you mean 'heater'"),
        ('heater = "x"', "heater = { neuman = 1 }", "line 17: .*Did you mean 'neumann'"),
        ('heater = "x"', "heater = {}", "line 17: heater must be a value of u"),
        ('heater = "x"', '"box.left" = 1', "line 17: 'box.left' has two conditions"),
        ('default = { neumann = "k*nx" }', "", "line 14: There is no condition for 'box.bottom', .*'notch'"),
        ('name = "notch"', "neumann = 0", r"line 11: .*use that under \[conditions\]"),
        ('name = "notch"', 'name = "\\u001b[2J"', "line 11: A name must be one line of printable"),
        ("center = [1, 0]", "center = [1, 0.4]", "line 13: .*would name nothing"),
        ('radius = "radius"', "radius = 9", "line 7: .*is empty"),
        ("k = 2", 'k = "radius"', "line 3: k uses radius, which has no value yet"),
        ("k = 2", "k = 2\nx = 1", "line 4: x has a meaning"),
        ('a = "k"', 'a = "raduis"', "line 6: .*Did you mean 'radius'"),
        ('a = "k"', 'manufactured = "x"', "line 14: conditions conflicts with manufactured"),
        ("[conditions]", "robin = [1, 0]\n[conditions]", r"line 14: robin must be a table such as \{ alpha"),
        ('a = "k"', 'a = { file = "data\\new.csv" }', "line 6: .*backslash.*Write / between"),
    ],
)
def test_mistakes(old, new, message):
    with pytest.raises(cf.CurveFDError, match=message):
        read(PLATE.replace(old, new))


def test_set_and_show(capsys):
    Path("p.toml").write_text(PLATE.replace("heater =", "wrong ="))  # conditions need not be right yet
    assert main(["show", "p.toml", "--set", "k=4", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["area"], *facts["bounds"]) == pytest.approx((4 - np.pi / 8, 0, 4, 0, 1))
    assert "heater" in facts["names"] and Path("p-shape.png").read_bytes().startswith(b"\x89PNG")
    assert main(["solve", "p.toml", "--set", "K=4"]) == 1
    assert "no parameter 'K' to set. Did you mean 'k'" in capsys.readouterr().err
    assert main(["solve", "p.toml", "--set", "k"]) == 2


def test_show_keeps_the_drawing(capsys):
    Path("b.svg").write_text(drawing := '<svg><circle id="a&#155;2J" r="1"/></svg>')
    assert main(["show", "b.svg", "-o", "b.svg"]) == 1 and Path("b.svg").read_text() == drawing
    assert main(["show", "b.svg", "-o", "picture.svg"]) == 0
    assert "'a 2J'" in capsys.readouterr().out


ANSWERS = """
[answers]
moment = { integral = "k*u", region = { shape = "rectangle", lower = [0, 0], upper = [0.5, 9] } }
peak = { max = "u + y" }
cut = { flux = { shape = "arc", center = [0, 0], radius = 0.5, start = 0, end = "pi/2" } }
broken = { integral = "log(u - 1)" }
"""


def test_answers(capsys):
    Path("p.toml").write_text(PLATE + ANSWERS)
    line = "solve p.toml --min -u+y --along 1,0:1,1 --profile p.csv --of -k*y"
    assert main([*line.split(), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["answers"] == {
        "moment": pytest.approx(0.25),
        "peak": pytest.approx({"value": 3, "x": 2, "y": 1}),
        "cut": pytest.approx(1),
        "broken": None,
        "min of -u+y": pytest.approx({"value": -2, "x": 2, "y": 0}, abs=1e-9),
        "flux across the line": pytest.approx(1.5),
    }
    assert "no answer for broken" in facts["warnings"][0]
    assert facts["named_fluxes"]["box.right"] == pytest.approx(2)
    assert np.genfromtxt("p.csv", delimiter=",")[101] == pytest.approx([0.5, 1, 0.5, -1])
    assert main(line.replace(".csv", ".png").split()) == 0 and Path("p.png").stat().st_size
    rows = [" ".join(row.split()) for row in capsys.readouterr().out.splitlines()]
    assert "flux 'box.left' -2" in rows and "peak 3 at (2, 1)" in rows
    assert main(["solve", "p.toml", "--profile", "p.csv"]) == 1


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ('"u"', "must be a table"),
        ('{ max = "u", min = "u" }', "conflict"),
        ('{ integral = "T" }', "called u"),
        ("{ flux = [0, 1] }", "list of points"),
        ('{ max = "u", region = { shape = "circle", center = [9, 9], radius = 1 } }', "does not overlap"),
    ],
)
def test_mistaken_answers(answer, message):
    with pytest.raises(cf.CurveFDError, match=f"line 22: .*{message}"):
        read(f"{PLATE}[answers]\nit = {answer}")
