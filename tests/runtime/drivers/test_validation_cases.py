"""The problems and references of benchmarks/validation are what they claim to be."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from benchmarks.validation import references
from benchmarks.validation.cases import CASES
from benchmarks.validation.outlines import SHARPEST, WIDEST, Edge, inner_angle
from benchmarks.validation.random_problems import Case, Wall, random_case, random_problem
from curvefd.shapes.panels import area

STORED = json.loads(Path(__file__).with_name("random_references.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")


@pytest.mark.parametrize("seed", STORED)
def test_a_stored_reference_belongs_to_its_problem(seed):
    reference, case, problem = STORED[seed], random_case(int(seed)), random_problem(int(seed))
    assert references.describes(reference, case) and not references.describes(reference, random_case(int(seed) + 1))
    assert reference["doubt"] < references.GOAL
    fluxes = sum(reference["fluxes"], [])
    if None not in fluxes:
        assert abs(sum(fluxes) + case.f * area(problem.domain.panels)) < 1e-9 * max(map(abs, fluxes))
    # A uniform grid is far off near the corners, but a mistaken problem would be off everywhere.
    miss = abs(cf.solve(problem, 0.005)(*np.transpose(reference["points"])) - reference["values"])
    assert np.isfinite(miss).all() and np.median(miss) < 5e-3 * reference["range"]


def test_random_problems_are_valid_and_varied():
    angles = []
    for seed in range(20):
        assert len(random_problem(seed).domain.panels.side_piece) == len((case := random_case(seed)).walls)
        angles += [inner_angle(before.edge, after.edge) for before, after in case.joints()]
    assert SHARPEST <= min(angles) < math.radians(15) and math.radians(280) < max(angles) <= WIDEST


@pytest.mark.parametrize("name", ["square", "lshape_g", "lshape_f", "motz", "nafems_t4", "square_coax", "keyway"])
def test_a_listed_case_is_near_its_values_on_a_uniform_grid(name):
    assert max(CASES[name].errors(cf.solve(CASES[name].problem(), 0.01))) < 0.02


def test_the_peer_meets_a_series_across_jumps():
    pytest.importorskip("ngsolve")
    from benchmarks.validation import hp_peer

    corners, points = [0, 1, 1 + 1j, 1j], np.array([0.5 + 0.5j, 0.3 + 0.9j, 0.001 + 0.999j])
    walls = [Wall(Edge(complex(corners[k]), complex(corners[(k + 1) % 4])), None, 1.0 * (k == 2)) for k in range(4)]
    result = hp_peer.solve(Case([walls], 0, 1, 0, (0, 0), 0, points.tolist()), hp_peer.SETTINGS[0])
    k, x, y = np.pi * np.arange(1, 20_000, 2)[:, None], points.real, points.imag
    series = 4 / k * np.sin(k * x) * np.exp(k * (y - 1)) * np.expm1(-2 * k * y) / np.expm1(-2 * k)
    assert result["values"] == pytest.approx(series.sum(axis=0), abs=1e-9)
    assert result["integral"] == pytest.approx(0.25, abs=1e-11)
    assert result["fluxes"][0] == [pytest.approx(-(8 / k[:9] / np.sinh(k[:9])).sum(), abs=1e-9), None, None, None]
