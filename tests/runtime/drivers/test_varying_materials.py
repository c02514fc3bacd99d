"""Time and nonlinear terms with regions, tensors and walls of no thickness."""

import numpy as np
import pytest
from scipy.optimize import brentq

import curvefd as cf
from curvefd.drivers.equation import Equation
from curvefd.drivers.pencil import Pencil
from curvefd.drivers.posed import Posed
from curvefd.problem.fields import as_field
from curvefd.problem.options import Options

DISC, SQUARE, INSULATED = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1)), cf.Neumann(0)
RIGHT = cf.Rectangle((0.47, -1), (2, 2))
X, Y = np.array([(0.013, 0.021), (0.31, 0.38), (0.32, 0.39), (0.7, 0.7139), (0.469, 0.001), (0.471, 0.2), (0.9, 0.1)]).T
R = np.hypot(X, Y)


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_moving_robin_data_and_two_materials(tol):
    """Both sides have harmonic functions, times sin(1 + time), whose values and fluxes meet at r = 0.5."""
    inner, outer = "(1 + x)", "(1 + x*(2 - 1/(4*r^2)))"
    core = cf.Region(DISC.scale(0.5), a=3, capacity=5, f=f"5*{inner}*cos(1 + time)", initial=f"{inner}*sin(1)")
    wall = cf.Robin(2, f"(2*{outer} + 2.25*x)*sin(1 + time)")
    problem = cf.Problem(DISC, f=f"{outer}*cos(1 + time)", g=wall, regions=[core])
    found = cf.evolve(problem, f"where(r < 0.4, 0, {outer}*sin(1))", [0.01, 0.1, 1], tol=tol)
    shape = np.where(R < 0.5, 1 + X, 1 + X * (2 - 1 / (4 * R**2)))
    for time, u in zip(found.times, found, strict=True):
        assert u(X, Y) == pytest.approx(shape * np.sin(1 + time), abs=3.5 * tol)  # that is the range of u


def test_a_layered_wall_after_a_sudden_start():
    """The series of cos(k x) on the left and sin(4 k (1 − x)) on the right, with a resistance between."""

    def mode(k):
        return 0.25 * k * np.cos(2.12 * k), k * np.sin(0.47 * k)

    def jump(k):
        left, right = mode(k)[0] * 4, mode(k)[1]
        return left * (np.cos(0.47 * k) - 0.2 * k * np.sin(0.47 * k)) - right * np.sin(2.12 * k)

    tried, expected = np.linspace(0.01, 40, 4000), 0
    for j in np.flatnonzero(np.diff(np.sign(jump(tried)))):
        k = brentq(jump, tried[j], tried[j + 1])
        left, right = mode(k)[0] * 4, mode(k)[1]
        heat = left * np.sin(0.47 * k) / k + right * (1 - np.cos(2.12 * k)) / k
        size = left**2 * (0.235 + np.sin(0.94 * k) / (4 * k)) + right**2 * (1.06 - np.sin(4.24 * k) / (4 * k))
        expected += (
            heat
            / size
            * np.exp(-0.3 * k * k)
            * np.where(X < 0.47, left * np.cos(k * X), right * np.sin(4 * k * (1 - X)))
        )
    layer = cf.Region(RIGHT, a=0.25, capacity=4, resistance=0.2)
    u = cf.evolve(cf.Problem(SQUARE, g=[INSULATED, 0, INSULATED, INSULATED], regions=[layer]), 1, 0.3, tol=1e-4)[0]
    assert u(X, Y) == pytest.approx(expected, abs=1e-4)


def test_a_hot_core_keeps_its_heat_through_files_and_a_restart(tmp_path):
    core = cf.Region(DISC.scale(0.5), a=10, capacity=4, initial=1, resistance=0.1, name="core")
    found = cf.evolve(cf.Problem(DISC, g=INSULATED, regions=[core]), 0, [0, 0.1, 0.2], 0.09)
    found.save(tmp_path / "u.npz")
    found.save(tmp_path / "u.pvd")
    loaded = cf.load(tmp_path / "u.npz")
    assert [u.integral() + 3 * u.integral("u", "core") for u in loaded] == pytest.approx([np.pi] * 3, rel=1e-5)
    core = cf.Region(DISC.scale(0.5), a=10, capacity=4, resistance=0.1)
    again = cf.evolve(cf.Problem(DISC, g=INSULATED, regions=[core]), loaded[1], 0.1, 0.1)[0]
    assert again(X, Y) == pytest.approx(found[2](X, Y), abs=2e-5)


def test_an_a_that_changes_in_time_on_one_side_of_a_junction():
    def exact(x, y, time):
        return (x - 0.47) * np.where(x < 0.47, 1 + 9 * time, 1) + time

    problem = cf.Problem(SQUARE, f="1 + 9*(x - 0.47)", g=exact, regions=[cf.Region(RIGHT, a="1 + 9*time", f=1)])
    u = cf.evolve(problem, "x - 0.47", 1, 0.11)[0]
    assert u(X, Y) == pytest.approx(exact(X, Y, 1), abs=1e-4) and u.flux(0, 1) == pytest.approx(10, rel=1e-4)


def test_a_tensor():
    wave, slope = "sin(x + 2*y + time)", "cos(x + 2*y + time)"
    wall = cf.Robin(2, f"(6*nx + 5*ny)*{slope} + 2*{wave}")
    problem = cf.Problem(DISC, a=cf.Tensor(4, 1, 2), f=f"(2 + x)*{slope} + 17*{wave} - u", g=wall)
    u = cf.evolve(problem, "sin(x + 2*y)", 0.3, tol=1e-4, capacity="2 + x")[0]
    assert u(X, Y) == pytest.approx(np.sin(X + 2 * Y + 0.3), abs=2e-4)


@pytest.mark.parametrize("resistance", [0, 0.2])
def test_each_layer_has_its_own_law(resistance, tmp_path):
    """∫ a du is linear in x in each."""
    flux = brentq(lambda q: 14 / 3 - (v := np.log1p(0.47 * q) + resistance * q) - v**3 / 3 - 0.53 * q, 0, 9, xtol=1e-14)
    cubic = 1.5 * (14 / 3 - flux * (1 - X))
    exact = np.where(X < 0.47, np.log1p(flux * X), 2 * np.sinh(np.arcsinh(cubic) / 3))
    layer = cf.Region(RIGHT, a="1 + u^2", resistance=resistance)
    u = cf.solve(cf.Problem(SQUARE, a="exp(u)", g=[INSULATED, 2, INSULATED, 0], regions=[layer]), tol=1e-8)
    u.save(tmp_path / "u.npz")
    for found in (u, cf.load(tmp_path / "u.npz")):
        assert found(X, Y) == pytest.approx(exact, abs=2e-8) and found.flux(0, 1) == pytest.approx(flux, rel=1e-8)


def test_a_radiating_sphere_with_a_heated_core():
    ball, core = DISC & cf.Rectangle((0, -2), (2, 2)), cf.Region(DISC.scale(0.5), a="exp(u)", f=24)
    problem = cf.Problem(ball, a="u", g=cf.Neumann("-u^4"), regions=[core], axisymmetric=True)
    exact = np.where(R > 0.5, np.sqrt(2 / R - 1), np.log(np.exp(3**0.5) + 1 - 4 * R**2))
    assert cf.solve(problem, tol=1e-6, initial=1.5)(X, Y) == pytest.approx(exact, abs=1e-6)


def test_laws_of_their_own_in_time():
    """The first integrals of a are linear in x, with one slope."""
    layer = cf.Region(RIGHT, a="2*u", f="1/(2*u)", capacity=1)
    left, right = "x - 0.47 + sqrt(2 + time)", "sqrt(x + 1.53 + time)"
    problem = cf.Problem(SQUARE, f="1/sqrt(2 + time)", g=f"where(x < 0.47, {left}, {right})", regions=[layer])
    u = cf.evolve(problem, f"where(x < 0.47, {left}, {right})".replace("time", "0"), 0.2, 0.14, capacity=2)[0]
    assert u(X, Y) == pytest.approx(np.where(X < 0.47, X - 0.47 + 2.2**0.5, np.sqrt(X + 1.73)), abs=1e-5)


def test_a_hot_core_does_not_overshoot_out_of_the_range_of_its_laws():
    """It once reached u = −2, where the outer a vanishes."""
    problem = cf.Problem(DISC, a="1 + u/2", regions=[cf.Region(DISC.scale(0.5), a="5 - u", capacity=3, initial=1)])
    with pytest.warns(cf.AccuracyWarning, match="does not resolve"):
        assert cf.evolve(problem, 0, 1e-5, 0.0878)[0].values == pytest.approx(0.5, abs=0.7)


def test_no_eigenvalue_of_the_stepped_pencil_lies_in_the_left_half_plane():
    """The unlumped one fails on most of these."""
    random, one = np.random.default_rng(0), as_field(1, "one")
    for k in range(8):
        left, (a, capacity, resistance, width) = random.uniform(0.2, 0.7), 10 ** random.uniform(-2, [2, 2, 0, 0])
        strip = cf.Rectangle((left, random.choice([-1, 0.3])), (left + width, 2)).rotate(0.1 * k, (0.5, 0.5))
        region = cf.Region(strip, a=a, capacity=capacity, resistance=k % 2 * resistance)
        posed = Posed(cf.Problem(SQUARE, g=[INSULATED, 0, cf.Robin(5, 0), 0], regions=[region]), one, [0.0], one)
        pencil = Pencil(posed.linear, 0.13, Options())
        inverses = np.linalg.eigvals(
            np.linalg.solve(pencil.stiffness.toarray(), Equation(pencil, posed).square_mass.toarray())
        )
        assert abs(np.angle(inverses[abs(inverses) > 1e-12 * abs(inverses).max()])).max() < np.radians(45)


def test_a_problem_file_gives_a_region_all_that(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        '[[boundary]]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\nneumann = 0\n'
        "[evolve]\ninitial = 0\ntimes = [0.01]\n"
        '[[regions]]\nshape = "circle"\ncenter = [0, 0]\nradius = 2\nf = "8*time - u"\ncapacity = 2\ninitial = 1\n'
    )
    problem, options = cf.read_problem(path)
    assert cf.evolve(problem, h=0.3, **options)[0](0, 0) == pytest.approx(0.08 - 16 + 17 * np.exp(-0.005))


def test_a_layer_with_no_node_is_named():
    film = cf.Region(cf.Rectangle((0.47, -1), (0.48, 2)), f="1 - u")
    with pytest.warns(cf.AccuracyWarning) as caught:
        cf.solve(cf.Problem(SQUARE, regions=[film]), 0.2)
    assert "is only 0.01 wide and holds no node" in str(caught[0].message)
