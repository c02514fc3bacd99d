"""Each example runs as a script, and gives the answer that it states."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.optimize import brentq
from scipy.special import iv

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name):
        shown = []
        monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf()))
        names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert len(shown) == 1 and capsys.readouterr().out
        return names

    plt.switch_backend("agg")
    yield run
    plt.close("all")


def states(example, value, digits):
    """Whether the example's opening text has the value, cut off after so many decimals."""
    return f"{value:.{digits + 4}f}"[:-4] in example["__doc__"]


def test_every_example_has_a_test():
    assert {f"test_{path.stem}" for path in EXAMPLES.glob("*.py")} <= globals().keys()


def test_keyway_torsion(run):
    example = run("keyway_torsion")
    edge = np.arccos(0.125)
    exact = dblquad(lambda r, t: (r**2 - 0.0625) * (2 * np.cos(t) - r), -edge, edge, 0.25, lambda t: 2 * np.cos(t))[0]
    assert example["torque"] == pytest.approx(exact, rel=1e-9) and states(example, exact, 8)
    assert example["stress"] == pytest.approx(1.75, rel=1e-6)


def test_cable_capacitance(run):
    example = run("cable_capacitance")
    exact = 2 * np.pi * 2.25 * 8.8541878 / np.arccosh((4 + 0.25 - 0.64) / 2)
    assert example["capacitance"] * 1e12 == pytest.approx(exact, rel=1e-7) and states(example, exact, 6)


def blade_by_series(holes):
    """Sources outside the blade and multipoles in its holes, fitted to the conditions. Lengths are in mm."""

    def outline(t):
        return 20 * np.cos(t) + 1j * (5 * np.sin(t) * (1 - 0.4 * np.cos(t)) + 8 * np.sin(t) ** 2)

    sources = outline(np.linspace(0, 2 * np.pi, 400, endpoint=False) - 0.06j)
    powers = np.arange(1, 31)

    def series(z):
        """Analytic functions, whose real parts are the terms, and their derivatives."""
        z = z[:, None]
        values, slopes = [1 + 0 * z, np.log(z - sources)], [0 * z, 1 / (z - sources)]
        for centre, radius in holes:
            pole = (radius / (z - centre)) ** powers
            values += [np.log(z - centre), pole, 1j * pole]
            slopes += [1 / (z - centre), -powers * pole / (z - centre), -1j * powers * pole / (z - centre)]
        return np.hstack(values), np.hstack(slopes)

    t, ring = np.linspace(0, 2 * np.pi, 900, endpoint=False), np.exp(2j * np.pi * np.arange(120) / 120)
    tangent = -20 * np.sin(t) + 1j * (5 * np.cos(t) - 2 * np.cos(2 * t) + 8 * np.sin(2 * t))
    surfaces = [(outline(t), -1j * tangent / abs(tangent), 1, 1500)]
    surfaces += [(centre + radius * ring, -ring, 3, 700) for centre, radius in holes]
    rows, given = [], []
    for z, normal, transfer, gas in surfaces:
        values, slopes = series(z)
        rows.append(20 * (slopes * normal[:, None]).real + transfer * values.real)
        given.append(np.full(len(z), transfer * gas))
    rows, given = np.vstack(rows), np.concatenate(given)
    amounts = np.linalg.lstsq(rows, given, rcond=1e-14)[0]
    assert abs(rows @ amounts - given).max() < 1e-4  # by the maximum principle, a bound on its error in K
    heat = 2 * np.pi * np.mean((1500 - series(outline(t))[0].real @ amounts) * abs(tangent))
    return heat, *series(np.array([-20 + 0j, 20]))[0].real @ amounts


def test_turbine_blade(run):
    example = run("turbine_blade")
    heat, leading, trailing = blade_by_series([(1e3 * complex(x, y), 1e3 * r) for x, y, r in example["HOLES"]])
    assert [example["heat_in"], sum(example["heat_out"])] == pytest.approx([heat, heat], rel=1e-7)
    assert [example["leading_edge"], example["trailing_edge"]] == pytest.approx([leading, trailing], abs=5e-4)
    assert states(example, heat, 1) and states(example, leading, 3) and states(example, trailing, 3)


def test_aerofoil_flow(run):
    example = run("aerofoil_flow")
    centre, attack = -0.15 + 0.1j, np.radians(6)
    exact = 4 * np.pi * (1.15 * np.sin(attack) + 0.1 * np.cos(attack))
    offset = (1 - centre) * np.exp(1j * np.linspace(0.3, 2 * np.pi - 0.3, 400))
    on_circle = 2 * np.sin(np.angle(offset) - attack) + exact / (2 * np.pi * abs(offset))
    speed = on_circle / abs(1 - (centre + offset) ** -2)
    assert example["circulation"] == pytest.approx(exact, rel=1e-5) and states(example, exact, 6)
    assert example["pressure"] == pytest.approx(1 - speed**2, abs=5e-4)


def test_swirl_dispersion(run):
    example = run("swirl_dispersion")
    u, q = example["u"], np.sqrt((0.2 + 2j) / 0.05)
    z = u.points @ [1, 1j]
    exact = iv(0, 2 * abs(z)) / iv(0, 2) + (np.exp(1j * np.angle(z)) * iv(1, q * abs(z)) / iv(1, q)).real
    rate = 2 * np.pi * 0.05 * 2 * iv(1, 2) / iv(0, 2)
    assert abs(u.values - exact).max() < 1e-8
    assert [example["given_off"], example["decayed"]] == pytest.approx([rate, rate], rel=1e-7)
    assert states(example, rate, 8)


def test_i_beam_torsion(run):
    example = run("i_beam_torsion")
    assert example["section"].area == pytest.approx(2 * 100 * 8.5 + 183 * 5.6 + (4 - np.pi) * 144, rel=1e-13)
    assert 2 * example["phi"].integral() == pytest.approx(68461.9996, rel=1e-6)
    assert example["phi"].max("hypot(ux, uy)").value == pytest.approx(13.90903, rel=1e-4)


def test_waveguide_cutoffs(run):
    example = run("waveguide_cutoffs")
    exact = 299_792_458 * np.sqrt([0.8775714095971238, 2.922443777499974]) / (2 * np.pi * 1e-2)
    assert example["cutoffs"][:2] == pytest.approx(exact, rel=1e-7) and states(example, exact[0] / 1e9, 6)


def test_radiating_fuel_rod(run):
    example = run("radiating_fuel_rod")
    exact = (500**4 + 1.25e5 / (0.9 * 5.670374e-8)) ** 0.25 * np.exp(312.5 / 3000)
    assert example["hottest"] == pytest.approx(exact, rel=1e-8) and states(example, exact, 2)


def test_boiling_egg(run):
    example, n = run("boiling_egg"), np.arange(1, 9)
    rate = np.pi**2 * 0.5 / 3.44e6 / 0.022**2
    exact = brentq(lambda time: -2 * (-1) ** n @ np.exp(-(n**2) * rate * time) - 35 / 96, 100, 900)
    assert example["seconds"] == pytest.approx(exact, abs=0.02) and states(example, exact, 1)
