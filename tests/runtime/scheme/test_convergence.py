"""Accuracy must not depend on how the boundary happens to meet the grid."""

import numpy as np
import pytest

import curvefd as cf
from helpers import L_SHAPE, A, U, error, field, fitted_order, polygon_problem, random_blob, random_polygon
from paper_examples import example2

DISC = cf.Circle((0, 0), 1)


@pytest.fixture(scope="module")
def usual_error():
    """On the unit disc at h = 1/25, on a grid in no special position."""
    problem = cf.Problem.manufactured(DISC, U, a=A)
    result = error(cf.solve(problem, 1 / 25, origin=(0.0123, 0.0071)), problem.exact)
    assert result < 1e-11
    return result


@pytest.mark.parametrize(("order", "bound"), [(2, 2e-4), (4, 3e-8), (6, 3e-12)])
def test_orders(order, bound):
    problem, steps = cf.Problem.manufactured(DISC, U, a=A), [1 / 12, 1 / 18, 1 / 32]
    errors = [error(cf.solve(problem, h, order=order), problem.exact) for h in steps]
    assert fitted_order(steps, errors) == pytest.approx(order, abs=0.3)
    assert errors[-1] < bound


@pytest.mark.parametrize("gap", [0, 1e-14, -1e-14, 1e-11, -1e-11, 1e-8, 1e-5, 1e-2])
def test_nodes_on_or_next_to_the_wall_and_tangent_grid_lines(gap, usual_error):
    h = 1 / 25  # (1, 0), (0.6, 0.8) and (0.28, 0.96) are all nodes
    problem = cf.Problem.manufactured(cf.Circle((0, 0), 1 + gap * h), U, a=A)
    u = cf.solve(problem, h)
    assert error(u, problem.exact) < 1.1 * usual_error
    assert not u.report.fallbacks


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize("turn", ["", "-"])
def test_size_and_orientation(size, turn, usual_error):
    def scaled(text):
        return text.replace("exp", "@").replace("x", f"(x/{size})").replace("y", f"(y/{size})").replace("@", "exp")

    problem = cf.Problem.manufactured(cf.Curve(f"{size}*cos(t)", f"{turn}{size}*sin(t)"), scaled(U), a=scaled(A))
    assert error(cf.solve(problem, size / 25), problem.exact) < 1.1 * usual_error


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_size_of_the_data(scale, usual_error):
    problem = cf.Problem.manufactured(DISC, f"{scale}*({U})", a=A)
    u = cf.solve(problem, 1 / 25)
    assert error(u, problem.exact) < 1.1 * usual_error
    assert u(0.6, 0.8) == pytest.approx(scale * field(U)(0.6, 0.8), rel=1e-10, abs=0)


def test_twenty_origins():
    problem, rng = example2(), np.random.default_rng(0)
    errors = [error(cf.solve(problem, 1 / 40, origin=rng.uniform(0, 1, 2)), problem.exact) for _ in range(20)]
    assert max(errors) < min(3 * min(errors), 1e-8)


@pytest.mark.parametrize("seed", range(25))
def test_random_smooth_domains_and_coefficients(seed):
    rng = np.random.default_rng(seed)
    k = rng.uniform(-1.5, 1.5, 6)
    a, exact = f"exp(sin({k[0]}*x + {k[1]}*y))", f"sin({k[2]}*x + {k[3]}*y + 1) + exp({k[4]}*x*y + {k[5]}*y)"
    problem, origin = cf.Problem.manufactured(random_blob(rng)[0], exact, a=a), rng.uniform(0, 1, 2)
    coarse, fine = (cf.solve(problem, h, origin=origin) for h in (1 / 16, 1 / 32))
    assert error(fine, problem.exact) < min(error(coarse, problem.exact) / 2**5.5, 1e-10)
    assert fine.report.m_matrix


@pytest.mark.parametrize("origin", [(0, 0), (1e-9, 1e-5), (-0.001, 0.002), (0.013, -1e-4)])
@pytest.mark.parametrize("points", [L_SHAPE, [(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 0), (2, 0.1), (2, 0.9)]])
def test_corners_keep_the_order_of_a_smooth_solution(points, origin):
    problem, steps = polygon_problem(points, "D" * len(points)), [1 / 12, 1 / 24]
    errors = [error(cf.solve(problem, h, origin=origin), field(U)) for h in steps]
    assert fitted_order(steps, errors) > 5.5
    assert errors[-1] < 5e-12


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize(("kinds", "bound"), [("D", 1e-11), ("DNR", 2e-9)])
def test_random_polygons(seed, kinds, bound):
    rng = np.random.default_rng(seed)
    points = random_polygon(rng)
    if seed % 3 == 1:
        points = np.round(12 * points) / 12  # corners on nodes
    origin = points[0] + rng.normal(size=2) * 10 ** rng.uniform(-9, -2) if seed % 3 == 2 else (0, 0)
    u = cf.solve(polygon_problem(points, ["D", *rng.choice(list(kinds), len(points) - 1)]), 1 / 24, origin=origin)
    assert error(u, field(U)) < bound
    assert u(*points.T) == pytest.approx(field(U)(*points.T.copy()), abs=20 * bound)


def test_square_minus_disc():
    problem = cf.Problem.manufactured(cf.Domain(cf.Rectangle((-2, -2), (2, 2)), [DISC]), "log(x^2 + y^2)/2")
    assert error(cf.solve(problem, 1 / 16), problem.exact) < 1e-9


def test_outline_of_200_points():
    t = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    star = cf.Outline((1 + 0.3 * np.cos(5 * t))[:, None] * np.c_[np.cos(t), np.sin(t)])
    assert error(cf.solve(cf.Problem(star, g="exp(x)*cos(y)"), 1 / 30), field("exp(x)*cos(y)")) < 1e-12
    assert cf.solve(cf.Problem(star, g=1), 1 / 30).integral() == pytest.approx(1.045 * np.pi, abs=1e-10)


@pytest.mark.parametrize("h", [1e-2, 1e-3, 7e-4, 1e-4, 1e-5])
def test_tiny_disc_gives_its_constant(h):
    u = cf.solve(cf.Problem(cf.Circle((0, 0), 0.001), a=400, g=300), h)
    assert abs(u.values - 300).max() < 1e-12
    assert u(0.0006, 0.0008) == pytest.approx(300, abs=1e-12)


def test_sampled_coefficients():
    exact, axis = cf.Problem.manufactured(DISC, U, a=A), np.linspace(-1, 1, 61)
    a, f = (cf.Samples(axis, axis, part(*np.meshgrid(axis, axis))) for part in (exact.a, exact.f))
    assert error(cf.solve(cf.Problem(DISC, a=a, f=f, g=U), 1 / 24), exact.exact) < 1e-10


@pytest.mark.parametrize("closure", ["collocation", "taylor"])
def test_data_are_never_evaluated_outside(closure):
    domain = cf.Domain(DISC, [cf.Circle((0.2, 0), 0.4)])
    exact = cf.Problem.manufactured(domain, U, a=A, b=("y", "x"), c=1)

    def guarded(part):
        def values(x, y):
            assert (np.hypot(x, y) <= 1 + 1e-14).all() and (np.hypot(x - 0.2, y) >= 0.4 - 1e-14).all()
            return part(x, y)

        return values

    a, f, g, c, *b = map(guarded, (exact.a, exact.f, exact.exact, exact.c, *exact.b))
    u = cf.solve(cf.Problem(domain, a=a, f=f, g=g, b=b, c=c), 1 / 25, closure=closure)
    assert error(u, exact.exact) < (1e-10 if closure == "collocation" else 1e-4)
    assert np.isfinite([u.integral(), u.flux(1)]).all()


def test_a_thousand_holes():
    holes = [cf.Circle((i + 0.5, j + 0.5), 0.3) for i in range(40) for j in range(25)]
    problem = cf.Problem.manufactured(cf.Domain(cf.Rectangle((0, 0), (40, 25)), holes), "sin(x)*cos(y)")
    assert error(cf.solve(problem, 1 / 7), problem.exact) < 1e-10
