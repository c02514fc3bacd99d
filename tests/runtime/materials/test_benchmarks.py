"""Singular junctions, against the references of the validation page."""

import pytest

import curvefd as cf
from benchmarks.validation.material_cases import MATERIAL_CASES


@pytest.mark.parametrize(
    ("name", "tol"),
    [("square_inclusion", 1e-6), ("checker_100", 1e-6), ("microstrip", 1e-6), ("anisotropic", 1e-7)],
)
def test_listed_values_meet_the_tolerance(name, tol):
    case = MATERIAL_CASES[name]
    assert max(case.errors(cf.solve(case.problem(), tol=tol))) < 2 * tol
