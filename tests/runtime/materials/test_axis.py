"""Bodies of revolution, against closed forms."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lpmv

import curvefd as cf
from curvefd.scheme.data import JET, TERMS
from curvefd.support import kernels
from helpers import fitted_order

N = cf.Neumann(0)
RIGHT = cf.Rectangle((0, -5), (5, 5))
BALL = cf.Circle((0, 0), 1) & RIGHT
X, Y = np.random.default_rng(0).random((2, 2000)) ** [[2], [1]] * [[1], [2]] - [[0], [1]]


def error_of(u, exact):
    return np.nanmax(abs(u(X, Y) - exact(X, Y)))


def test_the_generated_solutions_satisfy_the_equation():
    """To the degree that they reach, by arithmetic on polynomials."""
    from scipy.signal import convolve2d

    degree, j = np.tril_indices(9)

    def table(terms):
        out = np.zeros((10, 10))
        out[(degree - j)[: len(terms)], j[: len(terms)]] = terms
        return out

    def slope(p, axis):
        return np.roll(p * np.expand_dims(np.arange(10), 1 - axis), -1, axis)

    jets = np.random.default_rng(1).normal(size=(5, JET))
    f, log_a, c, *b = map(table, jets)
    for k, u in enumerate(map(table, kernels.run("axis", jets.reshape(-1, 1)).reshape(10, TERMS))):
        left = slope(slope(u, 0), 0) + slope(slope(u, 1), 1) + np.roll(slope(u, 0), -1, 0)
        right = convolve2d(c, u) + sum(convolve2d(slope(log_a, n) + b[n], slope(u, n)) for n in (0, 1))
        assert abs((left - right[:10, :10] - (k == 9) * f)[degree - j, j][degree <= 6]).max() < 1e-11
        assert np.array_equal(u[0, :9], np.arange(9) == k) and not u[1].any()


@pytest.mark.parametrize("origin", [(0, 0), (0.003, 0.01)])
def test_sixth_order_up_to_the_axis_with_every_term(origin):
    terms = {"a": "2 + sin(x + 2*y)", "c": "1 + x", "b": ("x", "1 - x^2")}
    problem = cf.Problem.manufactured(BALL, "cos(x^2 + 3*y) + x^3", **terms, axisymmetric=True)
    steps = [1 / 12, 1 / 18, 1 / 27, 1 / 40]
    solutions = [cf.solve(problem, h, origin=origin) for h in steps]
    errors = [error_of(u, problem.exact) for u in solutions]
    assert fitted_order(steps, errors) > 5.5 and errors[-1] < 1e-9 and all(u.report.m_matrix for u in solutions)


def test_a_heated_ball_and_its_answers():
    u = cf.solve(cf.Problem(BALL, a=2, f=12, g=cf.Robin(4, 0), axisymmetric=True), tol=1e-8)
    assert error_of(u, lambda x, y: 2 - x**2 - y**2) < 1e-8
    for other in (u, pickle.loads(pickle.dumps(u))):
        assert other.flux() == pytest.approx(-16 * np.pi, rel=1e-8)
        assert other.integral(1) == pytest.approx(4 / 3 * np.pi) and other.integral() == pytest.approx(28 / 15 * np.pi)
        assert other.flux(along=cf.Circle((0, 0), 0.5)) == pytest.approx(-2 * np.pi, rel=1e-7)


def test_a_dielectric_sphere_in_a_uniform_field():
    def exact(x, y):
        return y * np.where((r := np.hypot(x, y)) < 0.5, 3 / 12, 1 - 9 / 12 * 0.125 / r**3)

    core = cf.Region(cf.Circle((0, 0), 0.5), a=10)
    assert error_of(cf.solve(cf.Problem(BALL, g=exact, regions=[core], axisymmetric=True), tol=1e-8), exact) < 2e-8


def test_a_charged_sphere_in_a_shell():
    shell = BALL - cf.Circle((0, 0), 0.4, name="sphere")
    u = cf.solve(cf.Problem(shell, g={"sphere": cf.Floating(4 * np.pi), "default": 0}, axisymmetric=True), tol=1e-7)
    assert error_of(u, lambda x, y: 1 / np.hypot(x, y) - 1) < 2e-7 * 1.5


def test_the_tip_of_a_cone():
    angle = 2.6
    power = brentq(lambda nu: lpmv(0, nu, np.cos(angle)), 0.1, 1)

    def exact(x, y):
        return np.hypot(x, y) ** power * lpmv(0, power, np.cos(np.arctan2(x, y)))

    body = cf.Polygon([(0, 0), (np.tan(np.pi - angle), -1), (1, -1), (1, 1), (0, 1)])
    u = cf.solve(cf.Problem(body, g=[0, exact, exact, exact, None], axisymmetric=True), tol=1e-4)
    r = 10.0 ** np.linspace(-9, -0.1, 50)
    assert abs(u(0.6 * r, 0.8 * r) - exact(0.6 * r, 0.8 * r)).max() < 2e-4 and error_of(u, exact) < 2e-4


def test_a_pipe_with_a_thin_bore():
    pipe = cf.Rectangle((0.003, 0), (1, 0.2))
    u = cf.solve(cf.Problem(pipe, g={"left": 1, "right": 0, "default": N}, axisymmetric=True), tol=1e-6)
    assert u.flux("left") == pytest.approx(0.4 * np.pi / -np.log(0.003), rel=2e-6)


def test_a_diagonal_tensor_and_flux_conditions_all_round():
    rod = cf.Rectangle((0, -1), (1, 1))
    g = {"right": cf.Neumann(6), "default": cf.Neumann(1)}
    for a, f, along in ((cf.Tensor(3, 0, 0.5), -13, 1), (3, -13, 1 / 6)):
        u = cf.solve(cf.Problem(rod, a=a, f=f, g=g, axisymmetric=True), tol=1e-7)
        assert error_of(u, lambda x, y, along=along: x**2 - 1 / 2 + along * (y**2 - 1 / 3)) < 2e-7
    with pytest.raises(cf.DataError, match="incompatible"):
        cf.solve(cf.Problem(rod, f=-12, g=g, axisymmetric=True), 0.1)


def test_a_ring_source_gives_off_its_strength():
    u = cf.solve(cf.Problem(BALL, sources=[cf.PointSource((0.5, 0), 3)], axisymmetric=True), tol=1e-6)
    assert u.flux() == pytest.approx(-3, rel=2e-6)
    assert u(0, 0) == pytest.approx(3 / (4 * np.pi) * (1 / 0.5 - 1), rel=1e-5)


def test_the_axis_needs_no_condition(tmp_path):
    rod = cf.Rectangle((0, 0), (1, 1))
    for g in ({"top": 1, "bottom": 0, "right": N}, [0, N, 1, None], [0, N, 1, N]):
        assert cf.solve(cf.Problem(rod, g=g, axisymmetric=True), 0.2).flux("top") == pytest.approx(np.pi)
    outline = cf.Outline([(0, -1), *((np.cos(t), np.sin(t)) for t in np.linspace(-1.5, 1.5, 40)), (0, 1)], [0, 41])
    assert cf.solve(cf.Problem(outline, f=6, axisymmetric=True), tol=1e-4)(0, 0) == pytest.approx(1, abs=1e-3)
    text = '[equation]\naxisymmetric = true\nf = 4\n[[boundary]]\nshape = "rectangle"\nlower = [0, 0]\nupper = [1, 1]\n'
    (tmp_path / "rod.toml").write_text(text + "dirichlet = 0\n[conditions]\ntop.neumann = 0\nbottom.neumann = 0\n")
    assert cf.solve(cf.read_problem(tmp_path / "rod.toml")[0], 0.2)(0, 0.5) == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"domain": cf.Circle((0, 0), 1)}, "right half"),
        ({"domain": RIGHT, "g": {"left": 1, "default": 0}}, "lies on the axis"),
        ({"domain": RIGHT, "a": cf.Tensor(2, 1, 2)}, "xy = 0"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(cf.DataError, match=message):
        cf.Problem(**arguments, axisymmetric=True)
