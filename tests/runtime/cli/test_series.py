"""`curvefd modes` and `curvefd evolve`, and their tables in a problem file."""

import json
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from curvefd.cli import main

SQUARE = '[[boundary]]\nshape = "polygon"\npoints = [[0, 0], [1, 0], [1, 1], [0, 1]]\n[solve]\nh = "1/16"\n'


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, text):
        Path("p.toml").write_text(SQUARE + text)
        return main(line.split()), *capsys.readouterr()

    return run


def test_modes(run):
    status, out, _ = run("solve p.toml --json --probe 0.5,0.5 -o m.npz", "[modes]\ncount = 2\nweight = 4\n")
    facts = json.loads(out)
    assert status == 0 and facts["eigenvalues"] == pytest.approx(np.pi**2 * np.array([0.5, 1.25]), rel=1e-5)
    assert facts["solutions"][0]["probes"][0]["u"] == pytest.approx(1, rel=1e-6)
    problem, options = cf.read_problem("p.toml")
    assert cf.modes(problem, **options).eigenvalues == pytest.approx(cf.load("m.npz").eigenvalues, rel=1e-12)
    status, out, _ = run("modes p.toml --count 1 --near 80", "")
    assert status == 0 and "78.956" in out


def test_evolve(run):
    text = '[equation]\nf = "2*time"\n[conditions]\ndefault = "time^2/2"\n[evolve]\ninitial = 0\ncapacity = 2\n'
    status, out, _ = run("solve p.toml --json", text + "times = { end = 2, intervals = 2 }")
    facts = json.loads(out)
    assert status == 0 and facts["times"] == [0, 1, 2]
    assert [state["integral"] for state in facts["solutions"]] == pytest.approx([0, 0.5, 2], abs=1e-6)
    status, out, _ = run("evolve p.toml --initial sin(pi*x)*sin(pi*y) --times 0.1 --probe 0.5,0.5", "")
    assert status == 0 and f"{np.exp(-0.2 * np.pi**2):.5f}" in out


def test_a_nonlinear_file_with_a_start(run):
    text = 'initial = 0.9\n[equation]\nf = "u - u^3"\n[conditions]\ndefault = { neumann = "1 - u^2" }\n'
    assert json.loads(run("solve p.toml --json", text)[1])["integral"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("modes p.toml", "[modes]\ncount = 1.5", "line 7: count must be a whole number"),
        ("modes p.toml", "count = 2", "belongs under the heading [modes]"),
        ("modes p.toml --solver petsc", "", "cannot do eigenvalues"),
        ("evolve p.toml --times 1", "", "no initial under [evolve]"),
        ("evolve p.toml", "[evolve]\ntimes = [2, 1]", "line 7: times must ascend"),
        ("solve p.toml", "[modes]\n[evolve]", "conflict"),
        ("modes p.toml -o m.vtu", "", ".pvd for ParaView"),
        ("solve p.toml --kind flux --plot p.png", "[modes]", "--kind is for one solution"),
    ],
)
def test_mistakes(run, line, text, message):
    status, _, err = run(line, text)
    assert status == 1 and message in err
