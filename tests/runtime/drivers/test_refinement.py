"""Tolerances on problems with singular corners, small holes, sources and layers. Any warning fails a test."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import k0

import curvefd as cf
from benchmarks.validation import hard_cases, references
from benchmarks.validation.cases import CASES
from benchmarks.validation.random_problems import random_problem
from curvefd.drivers import tolerance

STORED = json.loads(Path(__file__).with_name("random_references.json").read_text())
DISC, INSULATED = cf.Circle((0, 0), 1), cf.Neumann(0)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_listed_cases(name, tol):
    u = cf.solve(CASES[name].problem(), tol=tol)
    assert max(CASES[name].errors(u)) <= 2 * tol and u.error_estimate <= tol
    assert u.report.unknowns < 100_000 and u.report.m_matrix


@pytest.mark.parametrize(
    ("seed", "tol"), [*((seed, 1e-3) for seed in STORED), *((seed, 1e-6) for seed in [*STORED][:3])]
)
def test_random_problems_agree_with_hp_elements(seed, tol):
    u = cf.solve(random_problem(int(seed)), tol=tol)
    assert max(references.errors(STORED[seed], references.measure(u, STORED[seed])).values()) <= 2 * tol


def test_the_estimate_sees_the_error_in_a_tip_between_flux_walls():
    problem, tip = random_problem(31), (-0.97723, 0.598255)
    u, finer = (cf.solve(problem, tol=tol) for tol in (1e-6, 3e-8))
    assert abs(u(*tip) - finer(*tip)) <= 2 * u.error_estimate * np.ptp(u.values)


@pytest.mark.parametrize("name", hard_cases.CLOSED_FORMS)
def test_closed_forms(name):
    case = hard_cases.CLOSED_FORMS[name]
    u = cf.solve(case.problem(), tol=case.tol)
    assert case.error(u) <= case.tol and u.report.unknowns < 150_000


def test_a_strong_flow_past_jumps_is_resolved_at_once():
    u = cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 1)), b=("1200*y*(1 - y)", 0), g=[1, INSULATED, 1, 0]), tol=1e-4)
    assert u.report.unknowns < 25_000 and u(0.7, 0.05) == pytest.approx(u(0.7, 0.95), abs=2e-4)


def test_levels_halve_the_step_and_close_in_on_the_corner():
    u = cf.solve(CASES["nafems_t4"].problem(), tol=1e-6)
    assert len(u.levels) == u.report.levels > 4
    for k, level in enumerate(u.levels):
        assert level.h == u.h / 2**k and u(level.points) == pytest.approx(level.values, abs=1e-4)
    assert abs(u.levels[-1].points - (0.6, 0)).max() < 50 * u.levels[-1].h


@pytest.mark.parametrize(("name", "corner"), [("lshape_f", (1, 1)), ("motz", (0, 0))])
def test_iterations_do_not_grow_with_the_levels(name, corner):
    few, many = (hard_cases.iterations(CASES[name].problem(), corner, levels)[1] for levels in (5, 40))
    assert many <= min(few + 5, 16)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6])
def test_a_neck_between_conductors_is_refined_before_the_first_solve(gap, monkeypatch):
    tried = []
    monkeypatch.setattr(tolerance, "announce", tried.append)
    offset = (0.5 - gap) * np.array([0.6, 0.8])
    u = cf.solve(cf.Problem(cf.Domain(DISC, [cf.Circle(offset, 0.5)]), g=[0, 1]), tol=1e-4)
    assert u.flux(1) == pytest.approx(2 * np.pi / np.arccosh(1.25 - offset @ offset), rel=1e-4)
    assert len(tried) <= 2


@pytest.mark.parametrize(("width", "tol"), [(0.02, 1e-3), (0.007, 1e-4), (0.07, 1e-8), (0.12, 1e-5)])
def test_a_bump_that_leaves_no_flux_at_the_wall(width, tol):
    u = cf.solve(cf.Problem.manufactured(DISC, f"exp(-((x - 0.5)^2 + (y - 0.1)^2)/{width}^2)"), tol=tol)
    z = np.linspace(0, 0.45, 500) * np.exp(1j * np.arange(500))
    assert abs(u(0.5 + z.real, 0.1 + z.imag) - np.exp(-((abs(z) / width) ** 2))).max() < tol
    assert u.integral() == pytest.approx(np.pi * width**2, rel=2 * tol) and u.report.unknowns < 60_000


def test_a_grid_made_for_a_flow_tells_nothing_of_how_the_error_falls():
    u = cf.solve(hard_cases.graetz(), tol=1e-6)
    assert u(1, 0.2) == pytest.approx(u(1, 0.8), abs=2e-6) and u.error_estimate < 1e-6


def test_unknowns_grow_like_the_corners():
    few, many = (cf.solve(hard_cases.comb(corners), tol=1e-3).report.unknowns for corners in (10, 60))
    assert many < 8 * few and many < 60 * 100


def test_slight_corners_are_not_refined():
    u = cf.solve(hard_cases.digitised_circle(10_000, 5), tol=1e-4)
    assert len(u.levels) == 1 and u(0, 0) == pytest.approx(0.25, abs=1e-6)


def test_a_passage_between_flux_walls_is_refined_where_a_step_is_refused():
    domain = cf.Domain(DISC, [cf.Circle((0.6999, 0), 0.3)])
    problem = cf.Problem(domain, c=1, f="x", g=[cf.Neumann("x"), cf.Neumann("(0.6999 - x)/0.3")])
    with pytest.raises(cf.ResolutionError, match="between Neumann or Robin walls.*tol="):
        cf.solve(problem, 0.1)
    assert cf.solve(problem, tol=1e-5)([0.99995, 0], 0) == pytest.approx([0.99995, 0], abs=2e-5)


@pytest.mark.parametrize("gap", [1e-3, 1e-4, 1e-5])
def test_patches_follow_a_gap_that_is_thinner_than_its_chords_sag(gap):
    centre = (0.8 - gap) * np.exp(2.85j)
    domain = cf.Domain(DISC, [cf.Circle((centre.real, centre.imag), 0.2)])
    u, z = cf.solve(cf.Problem(domain, g="exp(x)*cos(y)"), 0.05), np.exp(1j * np.linspace(2.7, 3, 500))
    assert u(z.real, z.imag) == pytest.approx(np.exp(z).real, abs=1e-9)


def test_parts_that_are_each_constant():
    parts = cf.Circle((0, 0), 1, name="a") | cf.Circle((2.01, 0), 1, name="b")
    u = cf.solve(cf.Problem(parts, g={"a": 0, "b": 1}), tol=1e-5)
    assert len(u.levels) == 1 and u([0.99, 1.02], 0) == pytest.approx([0, 1], abs=1e-12)


class TestPointSources:
    def test_all_that_goes_in_comes_out(self):
        sources = [cf.PointSource((0.3, 0.2), 2), cf.PointSource((-0.98, 0), -0.5)]
        u = cf.solve(cf.Problem(DISC, a="2 + x*y", sources=sources, g=cf.Robin(3, 0)), tol=1e-6)
        assert u.flux(0) == pytest.approx(-1.5, abs=3e-6)

    @pytest.mark.parametrize("tol", [1e-3, 1e-5])
    @pytest.mark.parametrize(
        ("terms", "at", "times_two_pi"),
        [
            ({"a": "exp(x)"}, 0.3 + 0.2j, lambda x, r: np.exp(-(x + 0.3) / 2) * k0(r / 2)),
            ({"a": "1 + x^2 + y^2"}, 0j, lambda x, r: np.log(np.sqrt(1 + r**2) / r)),
            ({"b": (4, 0)}, 0.3 + 0.2j, lambda x, r: np.exp(2 * (x - 0.3)) * k0(2 * r)),
            ({"c": 9}, 0.3 + 0.2j, lambda x, r: k0(3 * r)),
            ({"c": 9}, 0j, lambda x, r: k0(3 * r)),
        ],
    )
    def test_right_beside_one_that_brings_more_than_a_logarithm(self, terms, at, times_two_pi, tol):
        def exact(x, y):
            return times_two_pi(x, abs(x + 1j * y - at)) / (2 * np.pi)

        u = cf.solve(cf.Problem(DISC, g=exact, sources=[cf.PointSource((at.real, at.imag))], **terms), tol=tol)
        z = at + np.geomspace(1e-7, 0.5, 400) * np.exp(1j * np.arange(400))
        assert abs(u(z.real, z.imag) - exact(z.real, z.imag)).max() < 2 * tol / (2 * np.pi)

    def test_from_a_problem_file(self, tmp_path):
        path = tmp_path / "heater.toml"
        path.write_text(
            '[[boundary]]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n[[sources]]\npoint = [0, 0]\nstrength = 2\n'
        )
        u = cf.solve(cf.read_problem(path)[0], tol=1e-8)
        assert u(0.01, 0) == pytest.approx(-np.log(0.01) / np.pi, abs=1e-8)

    def test_outside_is_refused(self):
        with pytest.raises(cf.DataError, match="not strictly inside"):
            cf.Problem(DISC, sources=[cf.PointSource((1, 0))])


def peak(width, mass=1.0):
    return lambda x, y: 1 + mass * np.exp(-((x - 0.31) ** 2 + (y - 0.2) ** 2) / (2 * width**2)) / (2 * np.pi * width**2)


class TestNarrowFeatures:
    def test_refine_names_what_probes_miss(self):
        u = cf.solve(cf.Problem(DISC, f=peak(1e-5)), tol=1e-5, refine=[(0.31, 0.2, 2e-5)])
        assert u.flux(0) == pytest.approx(-np.pi - 1, rel=2e-5)

    @pytest.mark.parametrize("arguments", [{"h": 0.1, "refine": [(0, 0, 0.01)]}, {"refine": [(0, 0)]}, {"refine": "x"}])
    def test_bad_refine(self, arguments):
        with pytest.raises(cf.DataError, match="refine"):
            cf.solve(cf.Problem(DISC), **arguments)

    def test_a_step_that_misses_a_peak_warns_with_the_error(self):
        with pytest.warns(cf.AccuracyWarning, match=r"f has a feature.*\(0\.3.*estimated at \de-01.*tol="):
            cf.solve(cf.Problem(DISC, f=peak(0.003)), 0.1)

    def test_a_peak_that_does_not_matter_gives_no_warning(self):
        cf.solve(cf.Problem(DISC, f=peak(0.003, 1e-6)), 0.1)

    def test_a_step_that_misses_a_strip_warns(self):
        problem = cf.Problem(
            cf.Rectangle((0, 0), (1, 0.1)),
            a="where(abs(x - 0.413) < 0.002, 0.2, 200)",
            g=[INSULATED, 0, INSULATED, 100],
        )
        with pytest.warns(cf.AccuracyWarning, match=r"a has a feature.*\(0\.41"):
            cf.solve(problem, 0.025)


def test_one_place_that_the_first_plan_misses_is_no_reason_to_give_up():
    """The second pass has over 50,000 unknowns, and has hardly lowered the error at one corner."""
    u, coarse = (cf.solve(random_problem(64), tol=tol) for tol in (1e-6, 1e-4))
    assert u.error_estimate < 1e-6 and u.report.unknowns < 120_000
    assert abs(u(*coarse.points.T) - coarse.values).max() < 1e-4 * np.ptp(u.values)
