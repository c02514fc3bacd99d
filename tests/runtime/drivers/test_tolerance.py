import numpy as np
import pytest

import curvefd as cf
from curvefd.drivers import tolerance
from curvefd.drivers.steady import Steady
from curvefd.grid.nesting import about_features
from curvefd.problem import options
from curvefd.shapes.panels import polylines
from helpers import L_SHAPE, A, U, condition, error, field, polygon_problem, with_conditions
from paper_examples import example1, example2

DISC = cf.Circle((0, 0), 1)


def manufactured(problem):
    return problem, problem.exact


CASES = {
    "example 1": lambda: manufactured(example1()),
    "example 2": lambda: manufactured(example2()),
    "waves": lambda: manufactured(cf.Problem.manufactured(DISC, "sin(9*x)*cos(7*y)", a=A)),
    "polygon": lambda: (polygon_problem(L_SHAPE, "DNRDNR"), field(U)),
    "robin and swirl": lambda: (with_conditions(DISC, condition("R", lambda x, y: (x, y)), b=("-y", "x")), field(U)),
    "small hole": lambda: (
        cf.Problem(cf.Domain(DISC, [cf.Circle((0, 0), 0.08)]), g=[0, 1]),
        lambda x, y: np.log(np.hypot(x, y)) / np.log(0.08),
    ),
}


def true_error(u, exact):
    """Relative to the range, at the nodes of all levels, on the boundary, and at random points between."""
    rng, wall = np.random.default_rng(0), np.concatenate(polylines(u._grid.wall.panels))
    parts = [
        level.points + level.h * rng.uniform(-0.5, 0.5, level.points.shape) * k for level in u.levels for k in (0, 1)
    ]
    x, y = np.concatenate([wall, *parts]).T.copy()
    values = u(x, y)
    inside = ~np.isnan(values)
    expected = exact(x[inside], y[inside])
    return abs(values[inside] - expected).max() / np.ptp(expected)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7, 1e-9, 1e-11])
def test_tolerance_is_met_and_the_estimate_is_close(case, tol):
    problem, exact = CASES[case]()
    u = cf.solve(problem, tol=tol)
    true = true_error(u, exact)
    assert max(true, error(u, exact)) <= 2 * tol and u.error_estimate <= tol
    assert true < 1e-13 or 1 / 3 < u.error_estimate / true < 3


@pytest.mark.parametrize("order", [2, 4])
def test_lower_orders(order):
    problem = cf.Problem.manufactured(DISC, U, a=A)
    u = cf.solve(problem, tol=1e-2**order * 0.3, order=order)
    assert u.error_estimate == pytest.approx(true_error(u, problem.exact), rel=0.5)


def test_taylor_closure_keeps_to_uniform_grids():
    problem = cf.Problem.manufactured(DISC, U, a=A)
    u = cf.solve(problem, tol=1e-8, closure="taylor")
    assert len(u.levels) == 1 and true_error(u, problem.exact) < 2e-8


def test_usual_tolerance():
    problem = example2()
    assert np.array_equal(cf.solve(problem).values, cf.solve(problem, tol=1e-6).values)


@pytest.mark.parametrize("h", [1 / 12, 1 / 40])
def test_estimate_of_a_solution_with_a_given_step(h):
    problem = cf.Problem.manufactured(DISC, "sin(5*x)*cos(4*y)", a=A)
    u = cf.solve(problem, h)
    assert u.estimate_error() == pytest.approx(true_error(u, problem.exact), rel=0.5)


def test_zero_solution():
    assert not cf.solve(cf.Problem(DISC), tol=1e-10).values.any()


def test_estimate_is_set_only_with_a_tolerance():
    assert cf.solve(cf.Problem(DISC, f=1), 0.2).error_estimate is None


@pytest.mark.parametrize(
    ("problem", "tol", "closure", "reason"),
    [
        (cf.Problem.manufactured(DISC, U), 1e-17, "collocation", "double precision"),
        (
            cf.Problem(DISC - cf.Rectangle((0.1, 0), (2, 2)), f=1),
            1e-12,
            "taylor",
            r"would not fit in memory.*near \(0\.[01]",
        ),
    ],
)
def test_unreachable(problem, tol, closure, reason):
    with pytest.raises(cf.ResolutionError, match=f"cannot be reached.*{reason}.*error of about .* was reached"):
        cf.solve(problem, tol=tol, closure=closure)


def test_out_of_memory(monkeypatch):
    for module in (options, tolerance):
        monkeypatch.setattr(module, "memory", lambda: 2e7)
    with pytest.raises(cf.ResolutionError, match="would not fit in memory.*was reached"):
        cf.solve(example2(), tol=1e-11)


@pytest.mark.parametrize("tol", [0, -1, np.nan])
def test_bad_tolerance(tol):
    with pytest.raises(cf.ResolutionError, match="tol must be a positive"):
        cf.solve(cf.Problem(DISC), tol=tol)


SQUARE, INSULATED = cf.Rectangle((0, 0), (1, 1)), cf.Neumann(0)


@pytest.mark.parametrize(
    ("name", "field", "value", "shape", "rest", "tol"),
    [
        ("f", "x < 0.47", 1, cf.Rectangle((0, 0), (0.47, 1)), {"c": 1, "g": INSULATED}, 2e-2),
        ("f", lambda x, y: np.hypot(x - 0.5, y - 0.5) < 0.2, 1, cf.Circle((0.5, 0.5), 0.2), {}, 3e-2),
        ("c", "30*(y < 0.33)", 30, cf.Rectangle((0, 0), (1, 0.33)), {"f": 1}, 1e-2),
        ("b", ("9*(y < 0.33)", 0), (9, 0), cf.Rectangle((0, 0), (1, 0.33)), {"f": 1}, 1e-2),
    ],
)
def test_jumps_in_other_data_meet_a_loose_tolerance_and_point_to_regions(name, field, value, shape, rest, tol):
    problem = cf.Problem(SQUARE, **{name: field}, **rest)
    truth = cf.solve(cf.Problem(SQUARE, regions=[cf.Region(shape, **{name: value})], **rest), tol=1e-5)
    assert abs(cf.solve(problem, tol=tol)(truth.points) - truth.values).max() < tol * np.ptp(truth.values)
    with pytest.raises(cf.ResolutionError, match=f"{name} jumps at.*Region"):
        cf.solve(problem, tol=1e-6)


@pytest.mark.parametrize(("name", "beyond", "rest"), [("f", 0, {"c": 1, "g": INSULATED}), ("a", 1, {"f": 1})])
def test_kinks_in_the_data_meet_the_tolerance(name, beyond, rest):
    region = cf.Region(cf.Rectangle((0, 0), (0.47, 1)), **{name: f"{beyond} + 8*(0.47 - x)"})
    truth = cf.solve(cf.Problem(SQUARE, regions=[region], **rest), tol=1e-6)
    u = cf.solve(cf.Problem(SQUARE, **{name: f"{beyond} + 8*max(0.47 - x, 0)"}, **rest), tol=1e-4)
    assert abs(u(truth.points) - truth.values).max() < 1e-4 * np.ptp(truth.values)


def test_a_jump_in_f_on_a_fine_grid_warns_of_its_true_error():
    with pytest.warns(cf.AccuracyWarning, match="f is not smooth.*estimated at") as caught:
        u = cf.solve(cf.Problem(SQUARE, f="x < 0.4712", c=1, g=INSULATED), 1 / 200)
    stated = float(str(caught[0].message).split("estimated at ")[1].split()[0])
    assert stated / 3 < abs(u.integral() - 0.4712) / np.ptp(u.values) < 3 * stated
    assert u.estimate_error() == pytest.approx(stated, rel=0.5)


def test_jump_in_a_is_refused():
    problem = cf.Problem(DISC, a=lambda x, y: np.where(x * x + y * y < 0.25, 10.0, 1.0), f=4)
    with pytest.raises(cf.ResolutionError, match="cannot be reached.*a is not smooth"):
        cf.solve(problem, tol=0.05)


def test_an_offset_changes_nothing():
    domain = cf.Domain(DISC, [cf.Circle((0, 0), 0.02)])
    plain, offset = (cf.solve(cf.Problem(domain, g=[base, base + 1]), tol=1e-6) for base in (0, 101325))
    assert offset.flux(1) == pytest.approx(2 * np.pi / np.log(50), rel=2e-6)
    assert offset.report.unknowns == pytest.approx(plain.report.unknowns, rel=0.2)
    assert offset(0.3, 0.1) - 101325 == pytest.approx(plain(0.3, 0.1), abs=2e-6)


def test_an_offset_that_leaves_too_few_digits_warns():
    with pytest.warns(cf.AccuracyWarning, match="varies by only .* Take the constant off"):
        u = cf.solve(cf.Problem(DISC, g="1e8 + exp(x)*cos(y)"), tol=1e-10)
    assert u(0, 0) - 1e8 == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("g", [5, [[5, cf.Neumann(0), cf.Robin(2, 10), cf.Neumann(0), 5, cf.Neumann(0)]]])
def test_a_constant_solution(g):
    u = cf.solve(cf.Problem(cf.Polygon(L_SHAPE), a="2 + x*y", g=g), tol=1e-10)
    assert len(u.levels) == 1 and abs(u.values - 5).max() < 1e-12


def test_a_flow_too_strong_for_the_memory_is_refused_at_once():
    with pytest.raises(cf.ResolutionError, match="the flow b is so strong.*too many for the memory"):
        cf.solve(cf.Problem(SQUARE, b=(1e6, 0), f=1e6, g=[INSULATED] * 3 + [0]), tol=1e-3)


@pytest.mark.parametrize(("power", "last"), [(1 / 3, INSULATED), (2 / 3, 0)])
def test_a_re_entrant_corner_to_ten_digits(power, last):
    def exact(x, y):
        return np.hypot(x, y) ** power * np.sin(((np.arctan2(y, x) + 1) % (2 * np.pi) - 1) * power)

    shape = cf.Polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)])
    u = cf.solve(cf.Problem(shape, g=[0, *[exact] * 4, last]), tol=1e-10)
    z = np.outer(np.geomspace(1e-9, 0.99, 200), np.exp(1j * np.linspace(0.001, 1.499 * np.pi, 15)))
    assert abs(u(z.real, z.imag) - exact(z.real, z.imag)).max() < 2e-10


@pytest.mark.parametrize("tol", [1e-5, 1e-6, 3e-7])
def test_the_top_of_a_peak_between_the_nodes(tol):
    x, y = np.mgrid[-0.01:0.01:41j, -0.01:0.01:41j].reshape(2, -1)
    u = cf.solve(cf.Problem.manufactured(DISC, "log((x + 0.1038)^2 + (y - 0.2924)^2 + 1e-4)"), tol=tol)
    error = abs(u(x - 0.1038, y + 0.2924) - np.log(x**2 + y**2 + 1e-4)).max() / np.ptp(u.values)
    assert error < min(tol, 3 * u.error_estimate)


@pytest.mark.parametrize(("radius", "turn"), [(0.016, 0.1), (0.032, 0.1), (0.04, 1)])
def test_tight_fillets_between_robin_walls(radius, turn):
    """With only the base lattice there, rows lose degree and the estimate does not see it all."""
    ways = np.exp(2j * np.pi * np.arange(4) / 3 + 1j * turn)
    pieces = []
    for here, there in zip(ways, ways[1:], strict=False):
        angle, out = np.angle(here), radius * here * np.exp(1j * np.pi / 3)
        pieces.append(cf.Arc((here.real, here.imag), radius, angle - np.pi / 3, angle + np.pi / 3))
        pieces.append(cf.Segment(*((z.real, z.imag) for z in (here + out, there + out))))
    exact = "sin(3*x + 2*y)"
    g = [cf.Robin(alpha, f"{alpha}*{exact} + (3*nx + 2*ny)*cos(3*x + 2*y)") for alpha in (0.4, 0.1, 30, 0.2, 1, 40)]
    u = cf.solve(cf.Problem(cf.Loop(pieces), f=f"13*{exact}", g=g), tol=1e-4)
    z = (ways[:, None] * (1 + radius * np.exp(1j * np.linspace(-1, 1, 50) * np.pi / 3))).ravel()
    assert abs(u(z.real, z.imag) - np.sin(3 * z.real + 2 * z.imag)).max() < 1e-6


def test_the_estimate_with_regions_includes_a_jump_in_f():
    regions = [cf.Region(cf.Rectangle((0.7, 0), (1, 1)), a=3)]
    with pytest.warns(cf.AccuracyWarning, match="f is not smooth.*estimated at") as caught:
        u = cf.solve(cf.Problem(SQUARE, f="x < 0.4712", c=1, g=INSULATED, regions=regions), 1 / 100)
    stated = float(str(caught[0].message).split("estimated at ")[1].split()[0])
    assert u.estimate_error() == pytest.approx(stated, rel=0.5)


def test_a_stall_is_hopeless_only_well_above_the_tolerance():
    attempt = Steady(cf.Problem(DISC, f=1), 0.2, options.Options(), about_features(np.empty((0, 3)), 0.2)).attempt()
    passes = [
        tolerance.Pass(count, error, 0, 9, True) for count, error in [(54000, 1.3e-8), (110000, 1e-8), (119000, 2e-8)]
    ]
    tolerance._require_hope(passes, attempt, 1e-8, 1e7)
    with pytest.raises(cf.ResolutionError, match="hardly falls"):
        tolerance._require_hope(passes, attempt, 1e-9, 1e7)


@pytest.mark.parametrize(("radius", "first_levels"), [(0.022, 1), (0.014, 2)])
def test_levels_that_cover_the_domain_give_way_to_one_grid(radius, first_levels):
    centres = np.mgrid[0.05:1:0.1, 0.05:1:0.1].reshape(2, -1).T
    plate = cf.Domain(cf.Rectangle((0, 0), (1, 1)), holes=[cf.Circle(centre, radius) for centre in centres])
    problem = cf.Problem(plate, f=1)
    assert cf.solve(problem, tol=1e-3).report.levels == first_levels
    u, finer = cf.solve(problem, tol=1e-7), cf.solve(problem, 1 / 900)
    assert u.h < 1 / 300 and u.report.levels == 1
    assert abs(u.values - finer(*u.points.T)).max() < 2e-7 * finer.values.max()


@pytest.mark.parametrize(("angle", "tol"), [(0.4, 1e-7), (0, 1e-8), (0, 1e-9), (0.4, 1e-9)])
def test_a_square_with_one_hot_side_has_a_quarter_of_its_heat(angle, tol):
    """A jump looks the same at any step, and its term is no polynomial within the cells that are integrated."""
    square = cf.Rectangle((-0.5, -0.5), (0.5, 0.5)).rotate(angle)
    u = cf.solve(cf.Problem(square, g={"top": 1, "default": 0}), tol=tol)
    assert abs(u(0, 0) - 0.25) < tol and abs(u.integral() - 0.25) < 0.25 * tol
    assert u.report.unknowns < 10_000


@pytest.mark.parametrize("corner", [(0, 0), (0.013, 0.027), (30, 7)])
@pytest.mark.parametrize("angle", [0.3, 1])
def test_the_angle_about_an_oblique_corner(angle, corner):
    """Round-off moves points across the wall, which next to the corner changes such data by far more than itself."""
    square = cf.Rectangle((0, 0), (1, 1)).rotate(angle).translate(*corner)
    u = cf.solve(cf.Problem(square, g="atan2(y - {1}, x - {0})".format(*corner)), tol=1e-8)
    z = np.geomspace(1e-4, 0.9, 20)[:, None] * np.exp(1j * (angle + np.linspace(0.01, 1.56, 9)))
    assert abs(u(corner[0] + z.real, corner[1] + z.imag) - np.angle(z)).max() < 1e-8 * np.pi / 2
    assert abs(u.integral() - angle - np.pi / 4) < 1e-8 and u.report.unknowns < 10_000


@pytest.mark.parametrize(("radius", "gap", "tol"), [(0.9, 0.03, 1e-5), (1.1, 0.01, 1e-5), (1, 0.001, 1e-7)])
def test_the_estimate_beside_cylinders_that_are_few_steps_wide(radius, gap, tol):
    """The truncation error grows steeply in the last step towards such a wall. The exact u is that of two lines."""
    middle, d = complex(-0.15, 0.1), radius + gap / 2
    focus = np.sqrt(d**2 - radius**2)

    def exact(x, y):
        z = x + 1j * y - middle
        return np.log(abs((z + focus) / (z - focus))) / np.arccosh(d / radius)

    cylinders = [cf.Circle((middle.real + x, middle.imag), radius) for x in (d, -d)]
    u = cf.solve(cf.Problem(cf.Domain(cf.Rectangle((-4, -3), (4, 3)), cylinders), g=[exact, 1, -1]), tol=tol)
    x, y = np.random.default_rng(0).uniform((-3, -1.5), (3, 1.5), (20_000, 2)).T
    assert np.nanmax(abs(u(x, y) - exact(x, y))) / 2 < min(tol, 1.6 * u.error_estimate)


def test_a_long_row_of_wires():
    """The domain is so wide that rays go down, and not along it, to tell inside from outside."""
    count, radius = 40, 0.01
    wires = [cf.Circle((k, 0), radius) for k in range(count)]
    strip = cf.Domain(cf.Rectangle((-0.5, -0.5), (count - 0.5, 0.5)), wires)
    u = cf.solve(cf.Problem(strip, g="log(sin(pi*x)^2 + sinh(pi*y)^2)"), tol=1e-5)
    rng = np.random.default_rng(0)
    offsets = radius * 10 ** rng.uniform(-0.3, 1.6, 5000) * np.exp(2j * np.pi * rng.uniform(size=5000))
    x, y, is_inside = rng.integers(count, size=5000) + offsets.real, offsets.imag, abs(offsets) > radius
    values, exact = u(x, y), np.log(np.sin(np.pi * x) ** 2 + np.sinh(np.pi * y) ** 2)
    assert np.array_equal(np.isfinite(values), is_inside)
    assert abs(values - exact)[is_inside].max() < 1e-5 * np.ptp(exact[is_inside])
    area = cf.solve(cf.Problem(strip, g=1), tol=1e-5).integral()
    assert area == pytest.approx(count * (1 - np.pi * radius**2), rel=1e-12)
