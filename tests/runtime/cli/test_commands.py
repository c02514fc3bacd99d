"""The commands, run in this process."""

import io
import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from curvefd.cli import commands, main
from curvefd.cli.example import examples
from paper_examples import EXAMPLES

DISC = '[equation]\nf = 4\n[[boundary]]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n[solve]\nh = "1/10"\n'
PNG = b"\x89PNG"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("disc.toml").write_text(DISC)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.fixture
def facts(run):
    def facts(line):
        status, out, err = run(f"{line} --json")
        result = json.loads(out, parse_constant=pytest.fail)
        assert status == 0 and err.splitlines() == [f"curvefd: warning: {text}" for text in result["warnings"]]
        return result

    return facts


def test_json(facts):
    result = facts("solve disc.toml --probe -0.4,0.4 --probe=2,0 --probe -1/2,-1e-1")
    assert (result["unknowns"], result["h"], result["error_estimate"]) == (305, 0.1, None)
    assert [result["integral"], *result["fluxes"]] == pytest.approx([math.pi / 2, -4 * math.pi], rel=1e-11)
    assert result["probes"] == [
        {"x": -0.4, "y": 0.4, "u": pytest.approx(0.68)},
        {"x": 2, "y": 0, "u": None},
        {"x": -0.5, "y": -0.1, "u": pytest.approx(0.74)},
    ]
    assert result["warnings"] == ["The probe at (2, 0) lies outside the domain."]


def test_summary_and_files(run):
    status, out, err = run("solve disc.toml --probe 0.5,0 -o u.npz --plot u.png")
    assert (status, err) == (0, "")
    assert all(text in out for text in ("305 at h = 1/10", "1.57079632679", "-12.56637061", "0.75", "u.png"))
    assert cf.load("u.npz")(0, 0) == pytest.approx(1) and Path("u.png").read_bytes().startswith(PNG)


def test_flags_override_the_file(facts):
    result = facts("solve disc.toml --h 1/8 --order 4 --solver direct --origin -1/16,0")
    assert (result["h"], result["order"], result["solver"]) == (0.125, 4, "direct")
    assert result["max"] == pytest.approx(1 - 1 / 256)
    assert facts("solve disc.toml --tol 1e-6")["error_estimate"] < 1e-6
    Path("disc.toml").write_text(DISC.replace('h = "1/10"', "tol = 1e-30"))
    assert facts("solve disc.toml --h 0.2")["h"] == 0.2


def test_an_accuracy_warning_is_one_line(facts):
    Path("lid.toml").write_text(
        '[boundary]\nshape = "rectangle"\nlower = [0, 0]\nupper = [1, 1]\ndirichlet = [0,0,"x^0.1",0]'
    )
    result = facts("solve lid.toml --h 0.1 --probe 0.5,0.5")
    assert "(1, 1)" in result["warnings"][0] and result["probes"][0]["u"] == pytest.approx(0.23077, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("sovle disc.toml", 2, "Did you mean 'solve'"),
        ("solve", 2, "required: FILE"),
        ("solve disc.toml --prob 0,0", 2, "Did you mean '--probe'"),
        ("solve disc.toml --probe 0", 2, "X,Y"),
        ("solve disc.toml --probe 0,nan", 2, "unknown name"),
        ("solve disc.toml --h -1", 2, "positive"),
        ("study disc.toml --steps 0.1", 2, "two or more"),
        ("solve absent.toml", 1, "Cannot read absent.toml"),
        ("solve disc.toml -o u.txt", 1, ".npz"),
        ("solve disc.toml -o absent/u.npz", 1, "folder does not exist"),
        ("solve disc.toml --plot u", 1, ".png"),
        ("solve disc.toml --plot u.png --kind error", 1, "needs exact"),
        ("study disc.toml --plot absent/u.png", 1, "folder does not exist"),
        ("example kit", 1, "Did you mean 'kite'"),
    ],
)
def test_a_mistake_gets_one_line_before_any_work(run, monkeypatch, line, status, message):
    monkeypatch.setattr(commands, "solve", None)
    monkeypatch.setattr(commands, "study", None)
    found, out, err = run(line)
    assert (found, out, err.count("\n")) == (status, "", 1) and message in err


def test_no_input_is_overwritten(run):
    points = "0,0\n1,0\n0,1\n"
    Path("wedge.csv").write_text(points)
    Path("link.csv").symlink_to("wedge.toml")
    Path("wedge.toml").write_text('[[boundary]]\nshape = "outline"\nfile = "wedge.csv"')
    for name in ("./wedge.csv", "link.csv"):
        status, _, err = run(f"solve wedge.toml --h 0.1 -o {name}")
        assert status == 1 and "is an input" in err
    assert Path("wedge.csv").read_text() == points and "outline" in Path("wedge.toml").read_text()


def test_the_numbers_survive_a_failed_write(run, monkeypatch):
    def save(self, path):
        raise cf.DataError("The disk is full.")

    monkeypatch.setattr(cf.Solution, "save", save)
    status, out, err = run("solve disc.toml -o u.npz --json")
    assert status == 1 and "disk is full" in err and json.loads(out)["unknowns"] == 305


def test_running_out_of_memory(run, monkeypatch):
    monkeypatch.setattr(commands, "solve", lambda *_, **__: np.empty(2**59))
    status, _, err = run("solve disc.toml")
    assert status == 1 and "memory ran out" in err


def test_a_terminal_that_has_only_ascii(run, monkeypatch):
    Path("disc.toml").write_text(DISC.replace("f = 4", "a = -1"))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", io.TextIOWrapper(raw := io.BytesIO(), "ascii"))
        assert main(["solve", "disc.toml"]) == 1
        assert b"line 2: a must be positive" in raw.getvalue() and b"-div(a grad u)" in raw.getvalue()


@pytest.mark.parametrize("line", ["", "--help", "solve --help", "--version"])
def test_help_and_version(run, line):
    status, out, err = run(line)
    assert (status, err) == (0, "") and out.startswith("curvefd " if line == "--version" else "usage: curvefd")


def test_study(run, facts):
    run("example flower")
    result = facts("study flower.toml --steps 1/24,1/48 --plot errors.png")
    assert result["errors"]["u"]["max"][1] < 1e-7 and 5.5 < result["orders"]["u"]["max"] < 7
    assert result["local_orders"]["gradient"]["1"][0] is None and Path("errors.png").read_bytes().startswith(PNG)
    status, out, _ = run("study disc.toml --exact -x^2-y^2+1")
    assert status == 0 and "exact solution" in out and out.count("h = 1/") == 8 and "at round-off" in out


def test_an_example_never_replaces_other_text(run):
    assert all(name in run("example")[1] for name in examples())
    assert run("example kite")[0] == run("example kite")[0] == 0
    assert run("example kite -o -")[1] == Path("kite.toml").read_text() == examples()["kite"]
    status, _, err = run("example kite -o disc.toml")
    assert status == 1 and "left as it is" in err and Path("disc.toml").read_text() == DISC


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_papers_examples_are_those_of_the_other_tests(run, number):
    run(f"example paper{number}")
    problem, options = cf.read_problem(f"paper{number}.toml")
    found, expected = cf.solve(problem, **options), cf.solve(EXAMPLES[number - 1](), **options)
    np.testing.assert_allclose(found.values, expected.values, atol=1e-10 * abs(expected.values).max())


def test_the_other_examples(run, facts):
    results = {}
    for name in list(examples())[4:]:
        run(f"example {name}")
        results[name] = facts(f"solve {name}.toml")
        assert results[name]["warnings"] == []
    assert results["cable"]["fluxes"][1] == pytest.approx(5.25242431696174, abs=1e-7)
    assert results["bend"]["piece_fluxes"][0][2] == pytest.approx(2 * math.log(2) / math.pi, abs=1e-8)
    assert sum(results["plate"]["fluxes"]) == pytest.approx(-4 * (3 - math.pi * (0.08 + 0.045)), abs=1e-6)
    assert results["microstrip"]["named_fluxes"]["strip"] == pytest.approx(19.962292736967306, rel=2e-6)
    assert results["roof"]["named_fluxes"]["bottom"] == pytest.approx(9.491447753578639, rel=2e-4)
    swirl = results["swirl"]  # the dye that is made decays or leaves
    assert 0.3 * swirl["integral"] - swirl["fluxes"][0] == pytest.approx(math.pi / 40, rel=1e-5)
