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


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("modes p.toml", "[modes]\ncount = 1.5", "line 7: count must be a whole number"),
        ("modes p.toml", "count = 2", "belongs under the heading [modes]"),
        ("modes p.toml --solver petsc", "", "cannot do eigenvalues"),
        ("modes p.toml -o m.vtu", "", ".pvd for ParaView"),
        ("solve p.toml --kind flux --plot p.png", "[modes]", "--kind is for one solution"),
    ],
)
def test_mistakes(run, line, text, message):
    status, _, err = run(line, text)
    assert status == 1 and message in err
