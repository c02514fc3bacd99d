"""Eigenvalues and modes against closed forms and published values."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import iv, j0, j1, jn_zeros, jv

import curvefd as cf
from curvefd.solvers.eigen import dominant_eigenpairs
from helpers import L_SHAPE, fitted_order

DISC, SQUARE = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1))
ON_DISC = np.sort([zero**2 for m in range(20) for zero in jn_zeros(m, 8) for _ in range(1 + (m > 0))])
INSULATED = cf.Neumann(0)


def test_l_shape():
    found = cf.modes(cf.Problem(cf.Polygon(L_SHAPE)), 3, tol=1e-9)
    assert found.eigenvalues == pytest.approx([9.639723844021969, 15.197251926454381, 2 * np.pi**2], rel=1e-9)
    x, y = np.array([(-0.001, 0.002), (0.37, -0.61), (-0.999, -0.99)]).T
    exact = np.sin(np.pi * x) * np.sin(np.pi * y) / np.sqrt(0.75)
    assert abs(found[2](x, y)) == pytest.approx(abs(exact), abs=1e-8)
    assert found[0](-1e-6, 1e-6) / found[0](-8e-6, 8e-6) == pytest.approx(0.25, rel=1e-6)  # r^(2/3)


def test_the_isospectral_drums_sound_alike():
    first = [(-1, -1), (1, -1), (1, -3), (3, -1), (3, 1), (-1, 1), (-1, 3), (-3, 1)]
    second = [(1, 1), (-1, 1), (-1, 3), (-3, 3), (-3, 1), (1, -3), (1, -1), (3, -1)]
    for corners in (first, second):
        assert cf.modes(cf.Problem(cf.Polygon(corners)), 1, tol=1e-5).eigenvalues == pytest.approx(2.5379439998, 1e-5)


def test_an_insulated_ellipse_has_the_eigenvalue_zero():
    found = cf.modes(cf.Problem(cf.Ellipse((0, 0), (2, 1)), f=3, g=cf.Neumann("x")), 4, tol=1e-8)
    assert found.eigenvalues[0] == 0 and found[0](0.3, 0.2) == pytest.approx((2 * np.pi) ** -0.5, rel=1e-8)
    assert found.eigenvalues[1:] == pytest.approx([0.8775714095971238, 2.922443777499974, 3.124763147710702], rel=1e-8)


def test_repeats_are_all_found_and_their_modes_are_orthonormal():
    found = cf.modes(cf.Problem(DISC), 21, 0.05)
    errors = abs(found.eigenvalues / ON_DISC[:21] - 1)
    assert errors.max() < 2e-6 and (errors < 2 * found.error_estimates).all()
    radii, weights = np.polynomial.legendre.leggauss(30)
    z = np.outer((radii + 1) / 2, np.exp(2j * np.pi * np.arange(40) / 40)).ravel()
    samples = np.array([u(z.real, z.imag) for u in found])
    gram = samples * (abs(z) * weights.repeat(40) * np.pi / 40) @ samples.T
    worst = max(u.estimate_error() * np.ptp(u.values) for u in found[-4:])
    assert abs(gram - np.eye(21)).max() < 2 * worst * np.sqrt(np.pi) < 1e-3  # by Cauchy and Schwarz
    error = abs(samples[0] - j0(np.sqrt(ON_DISC[0]) * abs(z)) / (np.sqrt(np.pi) * j1(np.sqrt(ON_DISC[0])))).max()
    assert error < 3 * found[0].estimate_error() < 1e-7


def test_the_search_finds_repeats_that_round_off_does_not_reveal():
    diagonal = np.concatenate([[5, 5, 5, 4, 4], np.linspace(3, 0, 300)])
    values, vectors = dominant_eigenpairs(diagonal.__mul__, len(diagonal), 5, 1e-6)
    assert values == pytest.approx([5, 5, 5, 4, 4], rel=1e-6) and np.linalg.matrix_rank(vectors, 1e-3) == 5


def test_each_insulated_part_has_a_zero():
    found = cf.modes(cf.Problem(SQUARE | SQUARE.translate(1.01, 0), g=INSULATED), 7, 1 / 15)
    assert found.eigenvalues == pytest.approx(np.pi**2 * np.array([0, 0, 1, 1, 1, 1, 2]), rel=1e-5)


@pytest.mark.parametrize("alpha", [2.0, -3.0])
def test_robin_walls_converge_at_sixth_order(alpha):
    if alpha > 0:
        exact = brentq(lambda k: k * j1(k) - alpha * j0(k), 0.1, 2.4) ** 2
    else:
        exact = -(brentq(lambda k: k * iv(1, k) + alpha * iv(0, k), 0.1, 9) ** 2)
    steps = [1 / 8, 1 / 16, 1 / 32]
    errors = [abs(cf.modes(cf.Problem(DISC, g=cf.Robin(alpha, 0)), 1, h).eigenvalues[0] / exact - 1) for h in steps]
    assert fitted_order(steps, errors) > 5.5 and errors[-1] < 2e-8


def test_mixed_conditions_with_a_singular_joint():
    """Mirrored in the insulated radius, this is the disc with a crack."""
    half = cf.Loop([cf.Segment((-1, 0), (0, 0)), cf.Segment((0, 0), (1, 0)), cf.Arc((0, 0), 1, 0, np.pi)])
    found = cf.modes(cf.Problem(half, g=[INSULATED, 0, 0]), 2, tol=1e-6)
    assert found.eigenvalues == pytest.approx([np.pi**2, brentq(lambda k: jv(1.5, k), 4, 5) ** 2], rel=1e-6)


def test_variable_coefficients_and_weight():
    """With a = weight = exp(2x), u is exp(−x) times a mode of the square, and λ is more by 1."""
    problem = cf.Problem(SQUARE, a="exp(2*x)", c="-30*exp(2*x)")
    found = cf.modes(problem, 3, tol=1e-7, weight=lambda x, y: np.exp(2 * x))
    assert found.eigenvalues == pytest.approx(np.pi**2 * np.array([2, 5, 5]) - 29, rel=1e-7)
    assert found[0](0.3, 0.99) == pytest.approx(2 * np.exp(-0.3) * np.sin(0.3 * np.pi) * np.sin(0.99 * np.pi), rel=1e-6)


def test_a_harmonic_well():
    found = cf.modes(cf.Problem(DISC.scale(6), c="x^2 + y^2"), 6, tol=1e-5)
    assert found.eigenvalues == pytest.approx([2, 4, 4, 6, 6, 6], rel=1e-5)


def test_a_flow_shifts_the_eigenvalues_or_makes_them_complex():
    found = cf.modes(cf.Problem(DISC, b=(6, 0)), 3, tol=1e-6)
    assert found.eigenvalues == pytest.approx(ON_DISC[:3] + 9, rel=1e-6)
    with pytest.raises(cf.DataError, match="mode 1 has the complex eigenvalue 14.682 ± 2i"):
        cf.modes(cf.Problem(DISC, b=("-2*y", "2*x")), 3)


def test_a_sphere():
    found = cf.modes(cf.Problem(cf.Circle((0, 0), 1) & cf.Rectangle((0, -2), (2, 2)), axisymmetric=True), 2, tol=1e-9)
    assert found.eigenvalues == pytest.approx([np.pi**2, brentq(lambda k: jv(1.5, k), 4, 5) ** 2], rel=1e-9)
    assert found[0](0, 0.5) == pytest.approx(2 / np.sqrt(2 * np.pi), rel=1e-8)


def test_near():
    found = cf.modes(cf.Problem(SQUARE), 3, near=50 * np.pi**2, tol=1e-5)
    assert found.eigenvalues == pytest.approx([50 * np.pi**2] * 3, rel=1e-5)


def test_units_do_not_matter():
    found = cf.modes(cf.Problem(cf.Circle((5e-3, 0), 1e-3), a=2e11), 2, weight=8e3)
    assert found.eigenvalues == pytest.approx(ON_DISC[:2] * 2.5e13, rel=1e-6)


def test_multigrid_agrees_with_the_direct_solver():
    problem = cf.Problem(DISC, g=INSULATED)
    direct, multigrid = (cf.modes(problem, 3, 1 / 12, solver=solver) for solver in ("direct", "multigrid"))
    assert "multigrid" in multigrid.report.solver and multigrid.eigenvalues == pytest.approx(direct.eigenvalues, 1e-10)


def test_a_coarse_grid_warns_or_is_refused():
    with pytest.warns(cf.AccuracyWarning, match="does not resolve mode"):
        cf.modes(cf.Problem(DISC), 10, 0.2)
    with pytest.raises(cf.ResolutionError, match=r"weight jumps at \(0.47, "):
        cf.modes(cf.Problem(SQUARE), 1, weight="where(x < 0.47, 1, 4)")
    with pytest.raises(cf.ResolutionError, match="too few for 50 modes"):
        cf.modes(cf.Problem(DISC), 50, 0.2)
    with pytest.raises(cf.ResolutionError, match="cannot follow the modes near 1000"):
        cf.modes(cf.Problem(DISC), 1, 0.2, near=1000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": 0}, "whole number"),
        ({"count": 0.1}, "whole number"),
        ({"weight": "x"}, "weight must be positive"),
        ({"weight": 0}, "weight must be positive"),
        ({"near": np.nan}, "near must be finite"),
        ({"solver": "petsc"}, "cannot do eigenvalues"),
        ({"closure": "taylor"}, "cannot do eigenvalues"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(cf.DataError, match=message):
        cf.modes(cf.Problem(DISC), **{"count": 1} | arguments)


def test_no_function_is_called_afterwards():
    calls = []

    def field(x, y):
        calls.append(1)
        return 2 + x

    u = cf.modes(cf.Problem(DISC, a=field, c=field, g=cf.Robin(field, 0)), 2, 0.1, weight=field)[1]
    calls.clear()
    assert np.isfinite([u(0.99, 0), u.flux(), u.estimate_error(), u.integral("a*u^2")]).all() and not calls
