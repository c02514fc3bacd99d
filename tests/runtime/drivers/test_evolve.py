"""Problems in time, against series and closed forms."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import exp1, j0, j1, jn_zeros

import curvefd as cf
from helpers import L_SHAPE, fitted_order

DISC, SQUARE, INSULATED = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1)), cf.Neumann(0)
X, Y = np.array([(0.013, 0.021), (0.31, 0.47), (0.7, 0.7139), (0.95, 0.1), (0.85, 0.03), (1e-4, 1e-4)]).T
ZEROS = jn_zeros(0, 60)


def cooling(time):
    """Of a disc at 1 whose wall is put to 0."""
    return (
        j0(np.outer(np.hypot(X, Y), ZEROS)) @ (2 / (ZEROS * j1(ZEROS)) * np.exp(-(ZEROS**2) * time)) if time > 0 else 1
    )


@pytest.mark.parametrize("tol", [1e-4, 1e-7])
def test_a_sudden_start(tol):
    found = cf.evolve(cf.Problem(DISC), 1, [0, 0.03, 0.1, 1], tol=tol)
    for time, u in zip(found.times, found, strict=True):
        assert u(X, Y) == pytest.approx(cooling(time), abs=tol)
    assert found.error_estimates.max() <= tol
    assert found[2].flux() == pytest.approx(-4 * np.pi * np.exp(-0.1 * ZEROS**2).sum(), rel=10 * tol)


def test_a_wall_that_is_switched_on_for_a_moment():
    found = cf.evolve(cf.Problem(DISC, g="0.3 < time < 0.3001"), 0, [0.3, 0.4], 0.1)
    assert not found[0].values.any() and found[1](X, Y) == pytest.approx(cooling(0.0999) - cooling(0.1), abs=1e-7)


@pytest.mark.parametrize("f", ["exp(-((time - 0.6)/1e-3)^2)/1e-3/sqrt(pi)", lambda time: 200.0 * (0.6 < time < 0.605)])
def test_a_pulse_is_not_stepped_over(f):
    assert cf.evolve(cf.Problem(DISC, f=f, g=INSULATED), 0, 1, 0.25)[0](X, Y) == pytest.approx(1, abs=1e-5)


def moving_robin():
    def g(x, y, time):
        return ((2 + y) * np.sin(x + 3 * time) + x * np.cos(x + 3 * time)) * np.exp(y)

    return cf.Problem(DISC, f="3*(2 + x)*cos(x + 3*time)*exp(y)", g=cf.Robin(2, g))


def test_moving_robin_data_and_a_variable_capacity():
    found = cf.evolve(moving_robin(), "sin(x)*exp(y)", [0.1, 0.3], tol=1e-8, capacity="2 + x")
    for time, u in zip(found.times, found, strict=True):
        assert u(X, Y) == pytest.approx(np.sin(X + 3 * time) * np.exp(Y), abs=1e-8 * 4)


def test_sixth_order():
    steps = [1 / 5, 1 / 8, 1 / 13]
    solutions = [cf.evolve(moving_robin(), "sin(x)*exp(y)", 0.3, h, capacity="2 + x")[0] for h in steps]
    errors = [abs(u(X, Y) - np.sin(X + 0.9) * np.exp(Y)).max() for u in solutions]
    assert fitted_order(steps, errors) > 5.5 and errors[-1] < 1e-7


def test_an_insulated_body_keeps_its_heat():
    found = cf.evolve(
        cf.Problem(cf.Polygon(L_SHAPE), g=INSULATED), "x + y^2", [0.1, 50], tol=1e-4, refine=[(0, 0, 0.1)]
    )
    assert [u.integral() / 3 for u in found] == pytest.approx([1 / 6] * 2, abs=1e-5) and found.report.levels > 1
    assert found[1](-X, -Y) == pytest.approx(1 / 6, abs=1e-5)


def test_a_sphere_cools():
    u, n = (
        cf.evolve(
            cf.Problem(cf.Circle((0, 0), 1) & cf.Rectangle((0, -2), (2, 2)), axisymmetric=True), 1, 0.1, tol=1e-6
        )[0],
        np.arange(1, 9),
    )
    decay = np.exp(-0.1 * (np.pi * n) ** 2)
    assert u(X, Y) == pytest.approx(np.sinc(np.outer(np.hypot(X, Y), n)) @ (-2 * (-1) ** n * decay), abs=1e-6)
    assert u.integral() == pytest.approx(8 / np.pi * (decay / n**2).sum(), rel=2e-6)


def test_a_point_source():
    u = cf.evolve(cf.Problem(DISC.scale(3), sources=[cf.PointSource((0, 0), 1)]), 0, 0.2, tol=1e-4)[0]
    assert u(X, Y) == pytest.approx(exp1((X**2 + Y**2) / 0.8) / (4 * np.pi), abs=5e-5)


def test_a_that_depends_on_u():
    problem = cf.Problem(DISC, a="1 + u", f="-u - exp(-2*time)", g=cf.Neumann("(1 + u)*nx*exp(-time)"))
    assert cf.evolve(problem, "1 + x", 1, tol=1e-6)[0](X, Y) == pytest.approx((1 + X) / np.e, abs=2e-6)


def test_a_sudden_flux_into_such_a_body_is_all_stored():
    problem = cf.Problem(SQUARE, a="exp(u)", g=[INSULATED] * 3 + [cf.Neumann(1)])
    assert cf.evolve(problem, 0, 0.3, 1 / 12, capacity=2)[0].integral() == pytest.approx(0.15, abs=1e-5)


def test_coefficients_that_change_in_time():
    problem = cf.Problem(SQUARE, a="1 + time", c="20*time", g=INSULATED)
    u = cf.evolve(problem, "cos(pi*x)", 0.2, 1 / 12)[0]
    assert u(X, Y) == pytest.approx(np.cos(np.pi * X) * np.exp(-0.22 * np.pi**2 - 0.4), abs=1e-5)
    assert u.integral("a") == pytest.approx(1.2)


def test_blowing_up():
    with pytest.raises(cf.SolverError, match=r"cannot get past time (0\.99|1\b).*ask for earlier times"):
        cf.evolve(cf.Problem(DISC, f="u^2", g=INSULATED), 1, 2, 0.3)


def test_an_earlier_state_starts_the_next_run_and_multigrid_agrees():
    first = cf.evolve(cf.Problem(DISC), 1, 0.1, 0.07)[0]
    assert cf.evolve(cf.Problem(DISC), first, 0.1, 0.06, solver="multigrid")[0](X, Y) == pytest.approx(
        cooling(0.2), abs=1e-7
    )


def test_files_and_pictures(tmp_path):
    calls = []

    def wall(time):
        calls.append(1)
        return time

    found = cf.evolve(cf.Problem(DISC, f=1, g=wall), 0, [0, 1, 2], 0.25)
    calls.clear()
    found.save(tmp_path / "u.npz")
    found.save(tmp_path / "u.pvd")
    again = cf.load(tmp_path / "u.npz")
    assert isinstance(again, cf.Evolution) and [u(0.3, 0.1) for u in again] == pytest.approx(again.times, abs=1e-6)
    assert 'timestep="2.0"' in (tmp_path / "u.pvd").read_text() and not calls
    again.animate(figure=Figure(figsize=(2, 2)), levels=4).save(tmp_path / "u.gif", writer="pillow", dpi=40)
    assert (tmp_path / "u.gif").read_bytes().startswith(b"GIF")


def test_what_a_grid_cannot_follow_is_said():
    with pytest.warns(cf.AccuracyWarning, match="does not resolve the solution at time 0.001"):
        cf.evolve(cf.Problem(DISC), 1, [0.001, 1], 0.1)
    with pytest.warns(cf.AccuracyWarning, match="initial jumps at"):
        cf.evolve(cf.Problem(DISC), "r < 0.3", 1, 0.1)
    with pytest.raises(cf.ResolutionError, match="initial jumps at"):
        cf.evolve(cf.Problem(DISC), "r < 0.3", 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": []}, "times must list"),
        ({"times": 0}, "times must list"),
        ({"times": "soon"}, "times must list"),
        ({"times": [1, 0.5]}, "0.5 follows 1"),
        ({"capacity": "x"}, "capacity must be positive"),
        ({"capacity": "1 + u"}, "cannot use the solution"),
        ({"solver": "petsc"}, "cannot do time steps"),
        ({"closure": "taylor"}, "cannot do time steps"),
        ({"problem": cf.Problem(DISC, f="sqrt(0.5 - time)")}, "f is not finite at .* where time = "),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(cf.DataError, match=message):
        cf.evolve(**{"problem": cf.Problem(DISC), "initial": 0, "times": 1} | arguments)


def test_a_steady_solve_takes_no_time():
    with pytest.raises(cf.DataError, match="f uses time, but solve"):
        cf.solve(cf.Problem(DISC, f="time"))
    with pytest.warns(cf.AccuracyWarning, match="time is the curve's parameter t"):
        assert cf.solve(cf.Problem(DISC, g=lambda x, y, time: np.cos(time)), 0.2)(0.5, 0) == pytest.approx(0.5)
