"""What a release offered keeps working. Each folder here is one release's record, made by record.py."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from released import record

RELEASES = {path.parent: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*/record.json"))}
each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
POSITIONAL = {"POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"}
# The scheme may improve, so an answer may move by its error. A key that lost its meaning moves it by far more.
SCHEME_ERROR = 1e-3


def breaks(old, new):
    """The parameters with which a call that was valid would now fail, or mean something else."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        is_moved = new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (kind in POSITIONAL and new_place != place)
        if is_moved or default not in (None, new_default):
            yield name
    yield from (name for name, (_, kind, default) in now.items() if default is None and not kind.startswith("VAR"))


@each_release
def test_signatures(folder):
    old, new = RELEASES[folder]["signatures"], record.signatures()
    assert not old.keys() - new.keys()
    assert not [f"{name}: {parameter}" for name in old for parameter in breaks(old[name], new[name])]


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda p, h=1, tol=0, more=0, *, order=6, **rest: 0, []),
        (lambda p=0, h=1, order=6: 0, []),
        (lambda p, step=1, *, order=6: 0, ["h"]),
        (lambda p, tol=0, h=1, *, order=6: 0, ["h"]),
        (lambda p, *, h=1, order=6: 0, ["h"]),
        (lambda p, h, *, order=6: 0, ["h"]),
        (lambda p, /, h=1, *, order=4: 0, ["p", "order"]),
        (lambda p, h=1, *, order=6, needed: 0, ["needed"]),
    ],
)
def test_a_broken_signature_is_found(function, broken):
    old = record.parameters(lambda p, h=1, *, order=6: 0)
    assert list(breaks(old, record.parameters(function))) == broken


@each_release
@pytest.mark.parametrize("part", ["bases", "attributes", "flags"])
def test_nothing_is_taken_away(folder, part):
    old, new = RELEASES[folder][part], getattr(record, part)()
    assert not [(name, item) for name in old for item in old[name] if item not in new[name]]


@pytest.mark.parametrize(
    ("folder", "command"),
    [(folder, command) for folder in RELEASES for command in RELEASES[folder]["answers"]],
    ids=lambda value: getattr(value, "name", value),
)
def test_problem_files_and_flags_keep_their_meaning(folder, command):
    old, new = RELEASES[folder]["answers"][command], record.answer(folder, command)
    assert not old.keys() - new.keys()
    given = ["files", "order", "closure", "steps"]
    if old.get("error_estimate") is None:  # otherwise tol chose the grid
        given += ["h", "unknowns"]
    assert {key: new[key] for key in given if key in old} == {key: old[key] for key in given if key in old}
    if "integral" in old:
        assert numbers(new) == pytest.approx(numbers(old), rel=SCHEME_ERROR, abs=SCHEME_ERROR)
        assert (new["error"] is None) == (old["error"] is None)


def numbers(answer):
    fluxes = [flux for pieces in answer["piece_fluxes"] for flux in pieces]
    return [answer["integral"], *answer["fluxes"], *fluxes, *(probe["u"] for probe in answer["probes"])]


@each_release
def test_a_pickled_solution_loads(folder):
    """It is u = exp(x) cos(y) + x² with a = 2, on the unit disc less a hole of radius 0.3 about (0.2, 0)."""
    u = pickle.loads((folder / "solution.pickle").read_bytes())
    x, y = np.array([(-0.6, 0.1), (0.6, 0.8), (0.52, 0.03)]).T
    assert isinstance(u, cf.Solution) and u.h == 0.1 and str(u.report)
    assert u(x, y) == pytest.approx(np.exp(x) * np.cos(y) + x**2, abs=1e-9)
    assert u.gradient(x, y)[:, 1] == pytest.approx(-np.exp(x) * np.sin(y), abs=1e-7)
    assert u.integral() == pytest.approx(np.pi * (1.25 - 0.09 * (np.exp(0.2) + 0.04 + 0.0225)), abs=1e-9)
    assert [u.flux(0), u.flux(1)] == pytest.approx([4 * np.pi, -4 * 0.09 * np.pi], abs=1e-7)
