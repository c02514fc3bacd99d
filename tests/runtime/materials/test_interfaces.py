"""Smooth interfaces, tensors and contact resistance, against closed forms."""

import numpy as np
import pytest
import sympy

import curvefd as cf
from sweeps.materials import misses

N = cf.Neumann(0)
DISC = cf.Circle((0, 0), 1)
X, Y = sympy.symbols("x y", real=True)


def scattered(count=1500, radius=1.0):
    rng = np.random.default_rng(0)
    z = radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    return z.real, z.imag


def order_of(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


# A star whose edge is φ = 0. With u = φ w / a, both u and the flux are continuous across it, whatever the a's are.
PHI = X**2 + Y**2 - 0.25 - 0.8 * (X**5 - 10 * X**3 * Y**2 + 5 * X * Y**4) * sympy.exp(-4 * (X**2 + Y**2))
STAR = cf.LevelSet(PHI, (-0.8, 0.8, -0.8, 0.8))


def star_problem(contrast, strong=False):
    """A strong inner flux is one that does not leave the star: φ² has no slope on its edge."""
    outer, inner, w = 2 + sympy.sin(X + 2 * Y), contrast * sympy.exp(X * Y), sympy.cos(2 * X - Y)
    exact = [PHI * w / outer, PHI * w / inner + int(strong) * PHI**2 * sympy.sin(3 * X + 1)]
    f = [-sum(sympy.diff(a * sympy.diff(u, v), v) for v in (X, Y)) for a, u in zip((outer, inner), exact, strict=True)]
    problem = cf.Problem(DISC, a=outer, f=f[0], g=exact[0], regions=[cf.Region(STAR, a=inner, f=f[1])])
    phi, outside, inside = (sympy.lambdify((X, Y), formula) for formula in (PHI, *exact))
    return problem, lambda x, y: np.where(phi(x, y) < 0, inside(x, y), outside(x, y))


def relative_error(u, exact):
    truth = exact(*scattered())
    return abs(u(*scattered()) - truth).max() / np.ptp(truth)


def test_a_star_with_variable_a_converges_at_sixth_order_with_an_m_matrix():
    problem, exact = star_problem(10)
    steps = [1 / 12, 1 / 18, 1 / 27, 1 / 40]
    solutions = [cf.solve(problem, h) for h in steps]
    errors = [relative_error(u, exact) for u in solutions]
    assert all(u.report.m_matrix for u in solutions)
    assert order_of(steps, errors) > 5.5 and errors[-1] < 1e-9


@pytest.mark.parametrize("strong", [False, True])
def test_neither_the_error_nor_the_iterations_depend_on_the_contrast(strong):
    errors, iterations = [], []
    for contrast in (1e-6, 1e-2, 1, 1e2, 1e6):
        problem, exact = star_problem(contrast, strong)
        u = cf.solve(problem, 1 / 20, solver="multigrid")
        errors.append(relative_error(u, exact))
        iterations.append(u.report.iterations)
    assert max(errors) < 30 * min(errors) and max(errors) < 1e-6
    assert max(iterations) < 1.3 * iterations[2]


def layered_cylinder(radii, a, resistances):
    """u = (p r + q / r) cos θ in each ring, from the core out, with u = x on the unit circle."""
    terms = [np.array([1.0, 0.0])]
    for r, inner, outer, resistance in zip(radii, a, a[1:], resistances, strict=False):
        flux = inner * terms[-1] @ [1, -(r**-2)]
        value = terms[-1] @ [r, 1 / r] + resistance * flux
        terms.append(np.linalg.solve([[r, 1 / r], [outer, -outer / r**2]], [value, flux]))
    terms = np.array(terms) / terms[-1].sum()

    def exact(x, y):
        p, q = terms[np.searchsorted(radii, np.hypot(x, y))].T
        return x * (p + q / (x**2 + y**2))

    rings = zip(radii, a, resistances, strict=False)
    regions = [cf.Region(cf.Circle((0, 0), r), a=own, resistance=resistance) for r, own, resistance in rings]
    return cf.Problem(DISC, a=a[-1], g="x", regions=regions[::-1]), exact


@pytest.mark.parametrize("coating", [1e-3, 1e3])
def test_a_coating_far_thinner_than_the_step(coating):
    problem, exact = layered_cylinder([0.5, 0.5005], [3, coating, 1], [0, 0])
    u = cf.solve(problem, tol=1e-7)
    angle = np.linspace(0, 6, 50)
    inside = 0.5002 * np.cos(angle), 0.5002 * np.sin(angle)
    assert relative_error(u, exact) < 1e-7 and abs(u(*inside) - exact(*inside)).max() < 2e-7
    assert u.report.unknowns < 20_000


@pytest.mark.parametrize("resistance", [1e-5, 0.3, 1e4])
def test_contact_resistance(resistance):
    problem, exact = layered_cylinder([0.5], [5, 1], [resistance])
    u = cf.solve(problem, tol=1e-7)
    assert relative_error(u, exact) < 1e-7 and u.report.m_matrix
    for r in (0.5 - 1e-9, 0.5 + 1e-9):  # each side has its own value
        assert u(r, 0) == pytest.approx(exact(np.array([r]), 0)[0], abs=2e-7)


@pytest.mark.parametrize("resistance", [0, 1e-4, 2])
def test_layers_in_series_are_exact_on_any_grid(resistance):
    layers = [cf.Region(cf.Rectangle((0.413, -1), (0.414, 1)), a=0.2, resistance=resistance)]
    g = {"left": 0, "right": 100, "default": N}
    u = cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 0.5)), a=200, g=g, regions=layers), 0.05)
    assert u.flux("right") == pytest.approx(50 / (0.999 / 200 + 0.001 / 0.2 + 2 * resistance), rel=1e-7)


def test_values_and_gradients_are_one_sided_and_the_later_region_has_its_edge():
    problem, exact = layered_cylinder([0.5], [4, 1], [0])
    u = cf.solve(problem, 1 / 24)
    inside, edge, outside = u.gradient([0.5 - 1e-9, 0.5, 0.5 + 1e-9], 0)[:, 0]
    assert outside == pytest.approx(4 * inside, rel=1e-6) and edge == pytest.approx(inside, rel=1e-7)
    assert abs(u.values[u.points.any(axis=1)] - exact(*u.points[u.points.any(axis=1)].T)).max() < 1e-7
    assert np.array_equal(u.points, cf.solve(cf.Problem(DISC), 1 / 24).points)


def test_a_region_may_only_carry_a_source():
    u = cf.solve(cf.Problem(DISC, regions=[cf.Region(cf.Circle((0, 0), 0.3), f=4, name="coil")]), tol=1e-8)
    exact = lambda x, y: np.where((r := np.hypot(x, y)) < 0.3, 0.09 - r**2 - 0.18 * np.log(0.3), -0.18 * np.log(r))  # noqa: E731
    assert relative_error(u, exact) < 1e-8 and u.flux() == pytest.approx(-0.36 * np.pi, rel=1e-8)
    assert u.integral(1, "coil") == pytest.approx(0.09 * np.pi) and u.max().value == pytest.approx(exact(0, 1e-9))
    assert u.min(region="coil").value == pytest.approx(exact(0.3, 0), rel=1e-7)
    assert u.flux(along=cf.Circle((0, 0), 0.3)) == pytest.approx(u.flux(along=cf.Circle((0.1, 0), 0.5)), rel=1e-7)


def test_fields_are_never_sampled_outside_their_regions():
    def only(is_inside, value):
        def field(x, y):
            assert (is_inside * (0.5 - np.hypot(x - 0.1, y)) > -1e-9).all()
            return value + 0.1 * x

        return field

    core = cf.Region(cf.Circle((0.1, 0), 0.5), a=only(1, 3), f=only(1, 1), c=only(1, 1), b=(only(1, 1), 0))
    u = cf.solve(cf.Problem(DISC, a=only(-1, 1), f=only(-1, 2), regions=[core]), tol=1e-6)
    assert u.values.min() > 0


def test_each_material_has_its_own_flow_and_reaction():
    """Each u solves its own equation, and at x = 0 they have the same value and flux."""
    exact = lambda x, y: np.where(x < 0, np.exp(3 * x), np.cosh(2 * x) + 0.3 * np.sinh(2 * x))  # noqa: E731
    right = cf.Region(cf.Rectangle((0, -2), (2, 2)), a=5, b=0, c=20)
    u = cf.solve(cf.Problem(DISC, b=(3, 0), g=exact, regions=[right]), tol=1e-7)
    assert relative_error(u, exact) < 2e-7


def test_a_point_source_beside_an_interface_has_an_image():
    def exact(x, y):
        direct, image = np.log(np.hypot(x + 0.1, y)), np.log(np.hypot(x - 0.1, y) + (x > 0))
        return -np.where(x < 0, direct - 0.6 * image, 0.4 * direct) / (2 * np.pi)

    right = cf.Region(cf.Rectangle((0, -2), (2, 2)), a=4)
    u = cf.solve(cf.Problem(DISC, g=exact, regions=[right], sources=[cf.PointSource((-0.1, 0))]), tol=1e-7)
    assert relative_error(u, exact) < 1e-7


def test_a_tensor_with_every_kind_of_condition():
    tensor, u = sympy.Matrix([[7, 3], [3, 2]]), sympy.sin(2 * X + Y) + X * Y**2
    flux = tensor * sympy.Matrix([u.diff(X), u.diff(Y)])
    f = -flux[0].diff(X) - flux[1].diff(Y) + Y * u.diff(X) + u.diff(Y) + 2 * u
    normal = f"nx*({flux[0]}) + ny*({flux[1]})"
    plate = cf.Domain(cf.Rectangle((-1, -1), (1, 1)), [cf.Circle((0.2, 0), 0.3)])
    g = [[u, cf.Neumann(normal), cf.Robin(3, f"{normal} + 3*({u})"), u], cf.Neumann(normal)]
    solution = cf.solve(cf.Problem(plate, a=cf.Tensor(7, 3, 2), b=("y", 1), c=2, f=f, g=g), tol=1e-7)
    x, y = (part[plate.contains(*scattered())] for part in scattered())
    assert abs(solution(x, y) - sympy.lambdify((X, Y), u)(x, y)).max() < 2e-7 * 3
    assert abs(solution.gradient(x, y)[:, 1] - sympy.lambdify((X, Y), u.diff(Y))(x, y)).max() < 1e-5
    through_left = float(sympy.integrate(-flux[0].subs(X, -1), (Y, -1, 1)))
    assert solution.flux("left") == pytest.approx(through_left, rel=1e-6)
    assert solution.flux(along=[(-1, 1), (-1, -1)]) == pytest.approx(through_left, rel=1e-6)
    with pytest.raises(cf.DataError, match="Tensor"):
        solution.integral("a*ux")


def test_an_anisotropic_inclusion_has_a_uniform_field():
    inner = np.linalg.solve(np.array([[9, 2], [2, 3]]) + np.eye(2), [2, 0])

    def exact(x, y):
        near = x * inner[0] + y * inner[1]
        return np.where((r2 := x**2 + y**2) < 0.25, near, x + (near - x) * 0.25 / r2)

    u = cf.solve(cf.Problem(DISC, g=exact, regions=[cf.Region(cf.Circle((0, 0), 0.5), a=cf.Tensor(9, 2, 3))]), tol=1e-8)
    assert relative_error(u, exact) < 1e-8 and u.report.m_matrix


def test_flux_conditions_all_round_leave_a_mean_of_zero():
    problem, exact = layered_cylinder([0.5], [100, 1], [0])
    flux = (exact(np.array([1 + 1e-5]), 0) - exact(np.array([1 - 1e-5]), 0))[0] / 2e-5
    u = cf.solve(cf.Problem(DISC, g=cf.Neumann(f"{flux!s}*x"), regions=problem.regions), tol=1e-7)
    assert relative_error(u, exact) < 1e-7
    heated = [cf.Region(cf.Circle((0, 0), 0.5), a=100, f=1)]
    assert abs(cf.solve(cf.Problem(DISC, g=cf.Neumann(-1 / 8), regions=heated), 0.1).integral()) < 1e-9
    with pytest.raises(cf.DataError, match="incompatible.*0.785398"):
        cf.solve(cf.Problem(DISC, g=N, regions=heated), 0.1)


def test_a_system_takes_new_data():
    regions = [cf.Region(cf.Rectangle((0.1, -2), (2, 2)), a=5), cf.Region(cf.Circle((-0.5, 0), 0.2), a=2, f=3)]
    system = cf.assemble(cf.Problem(DISC, regions=regions), 0.08)
    fresh = cf.solve(cf.Problem(DISC, f="x", g="y", regions=regions), 0.08)
    assert abs(system.solve(f="x", g="y").values - fresh.values).max() < 1e-12
    assert abs(system.matrix @ system.solve()(system.points) - system.rhs).max() < 1e-6


@pytest.mark.parametrize("h", [0.1, 0.093, 0.07])
def test_no_site_by_a_junction_is_made_of_itself(h):
    """A tensor's sector has other units, in which a site must still be known. If not, its row may read u = u."""
    wedge = cf.Region(cf.Polygon([(0, 0.2), (0.8, 0.2), (0.4, 0.6)]), a=cf.Tensor(4, 0.8, 1))
    problem = cf.Problem(cf.Rectangle((0, 0), (1, 1)), g={"bottom": 0, "top": 1, "default": N}, regions=[wedge])
    assert cf.assemble(problem, h).matrix.diagonal().min() > 0.999


@pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")
@pytest.mark.parametrize(
    ("corners", "a", "h", "bound"),
    [
        ([(1, 0.6), (0.9, 0.1), (0.7, 0.1)], 50, 1 / 30, 1e-3),  # a seam ends in a part that has no node
        ([(1, 1), (0.2, 0.9), (0.2, 0.7)], 50, 0.029, 1e-5),  # narrow sectors at the wall
        ([(1, 1), (0.9, 0.2), (0.7, 0.2)], 0.02, 0.029, 1e-5),
    ],
)
def test_a_wedge_that_touches_the_wall_obeys_kellers_duality(corners, a, h, bound):
    def conductance(low, high, a):
        regions = [cf.Region(cf.Polygon(corners), a=a)]
        problem = cf.Problem(cf.Rectangle((0, 0), (1, 1)), g={low: 0, high: 1, "default": N}, regions=regions)
        return cf.solve(problem, h).flux(high)

    assert conductance("left", "right", a) * conductance("bottom", "top", 1 / a) == pytest.approx(1, abs=bound)


def test_a_tensor_that_meets_another_material_in_a_corner_of_the_wall():
    """Each sector's share of the singular functions depends on how its coordinates stretch the edge."""
    found, unknowns = misses(12, 1e-4)
    assert max(found.values()) < 1 and unknowns < 30_000


def test_corners_at_which_a_tensor_makes_the_exponents_complex():
    """No singular function is exact there, so both opinions could have the same error."""
    corners = np.array([(0.3, 0.25), (0.75, 0.4), (0.45, 0.8)])
    regions = [cf.Region(cf.Polygon(corners), a=cf.Tensor(0.3, -0.5, 1))]
    problem = cf.Problem(cf.Rectangle((0, 0), (1, 1)), g={"left": 0, "right": 1, "default": N}, regions=regions)
    ring = np.geomspace(1e-7, 0.08, 8)[:, None] * np.exp(0.7j * np.arange(9))
    z = (corners @ [1, 1j])[:, None] + ring.ravel()
    u, finer = (cf.solve(problem, tol=tol) for tol in (3e-3, 2e-5))
    assert abs(u(z.real, z.imag) - finer(z.real, z.imag)).max() < 2 * u.error_estimate
