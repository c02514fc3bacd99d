"""Singular, unresolved and invalid problems must never give a quiet wrong answer."""

import re

import numpy as np
import pytest

import curvefd as cf
from helpers import L_SHAPE, U, condition, error, field, polygon_problem
from paper_examples import example2

DISC = cf.Circle((0, 0), 1)
SQUARE = cf.Rectangle((0, 0), (1, 1))
quiet = pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")


def corner_angle(x, y):
    """From the L-shape's upper inner edge, with the cut outside the domain."""
    return (np.arctan2(y, x) - np.pi / 4) % (2 * np.pi) - np.pi / 4


def corner_solution(x, y):
    return np.hypot(x, y) ** (2 / 3) * np.sin(2 / 3 * corner_angle(x, y))


def test_re_entrant_corner_is_solved_without_a_warning():
    for h in (1 / 16, 1 / 32, 1 / 64):
        u = cf.solve(cf.Problem(cf.Polygon(L_SHAPE), g=corner_solution), h)
        assert error(u, corner_solution) < 5e-9
        assert u.report.m_matrix and u.values.min() >= 0
        assert abs(u.flux(0)) < 1e-8


def test_a_corner_that_is_not_resolved_warns_with_the_error():
    problem = cf.Problem(
        cf.Rectangle((0, 0), (0.6, 1)), a=52, g=[100, cf.Robin(750, 0), cf.Robin(750, 0), cf.Neumann(0)]
    )
    with pytest.warns(cf.AccuracyWarning, match=r"singular.* at the corner \(0\.6, 0\).* estimated at") as caught:
        u = cf.solve(problem, 0.1)
    stated = float(re.search(r"estimated at (\S+)", str(caught[0].message))[1])
    x, y = 0.6 - np.r_[0, np.geomspace(1e-4, 0.3, 30)][:, None], np.r_[0, np.geomspace(1e-4, 0.3, 30)]
    assert 1 / 3 < stated / (abs(u(x, y) - cf.solve(problem, tol=1e-6)(x, y)).max() / 100) < 3


@quiet
@pytest.mark.parametrize("origin", [(0, 0), (0.003, 0.001), (-0.004, 0.007), (1e-9, -1e-7), (0.03, 0.03)])
def test_singular_corners_of_flux_walls_are_no_sources(origin):
    def around(x, y):
        return np.hypot(x, y) ** (2 / 3) * np.cos(2 / 3 * corner_angle(x, y))

    def along(x, y):
        return np.sqrt(x + 1j * abs(y)).imag

    insulated = cf.Neumann(0)
    corner = cf.Problem(cf.Polygon(L_SHAPE), g=[[around, around, insulated, insulated, around, around]])
    joint = cf.Problem(cf.Polygon([(-1, 0), (0, 0), (1, 0), (1, 1), (-1, 1)]), g=[[insulated, 0, along, along, along]])
    assert error(cf.solve(corner, 1 / 16, origin=origin), around) < 3e-5
    assert error(cf.solve(joint, 1 / 16, origin=origin), along) < 3e-5


@quiet
def test_one_system_serves_singular_and_smooth_data_in_any_order():
    system = cf.assemble(cf.Problem(cf.Polygon(L_SHAPE)), 1 / 16)
    for _ in range(2):
        assert error(system.solve(g=corner_solution), corner_solution) < 1e-5
        assert error(system.solve(g="exp(x)*cos(y)"), lambda x, y: np.exp(x) * np.cos(y)) < 1e-11


@quiet
@pytest.mark.parametrize("h", [1 / 8, 1 / 11, 1 / 16, 1 / 23])
def test_singular_pure_neumann_problem_is_judged_by_its_data(h):
    g = [cf.Neumann(0)] * 6
    g[1], g[4] = cf.Neumann(1), cf.Neumann(-1)
    u = cf.solve(cf.Problem(cf.Polygon(L_SHAPE), f="x - y", g=[g]), h, origin=(0.01, 0.03))
    assert u(0.5, -0.5) == pytest.approx(-u(-0.5, 0.5), abs=1e-3)
    with pytest.warns(cf.AccuracyWarning, match=r"imbalance is 3e-05"):
        cf.solve(cf.Problem(cf.Polygon(L_SHAPE), f="x - y + 1e-5", g=[g]), h, origin=(0.01, 0.03))


def test_jump_at_a_corner():
    u = cf.solve(cf.Problem(SQUARE, g=[[0, 0, 1, 0]]), 1 / 32)
    assert [u(0.5, 0.5), u(1 - 1e-7, 1 - 1e-7)] == pytest.approx([0.25, 0.5], abs=1e-7)
    assert [u.flux(0, piece) for piece in (1, 2, 3)] == [-np.inf, np.inf, -np.inf] and abs(u.flux(0)) < 1e-6
    near = 1 - np.geomspace(1e-4, 0.2, 60)
    values = np.r_[u.values, u(near[:, None], near).ravel()]
    assert values.min() >= 0 and values.max() <= 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"g": "tanh(200*(y - 0.1))"}, r"boundary data are not smooth.*\(-?0\.9"),
        ({"g": "sqrt(abs(x))"}, r"singular.*\(0, -?1\)"),
        ({"f": "sign(x - 0.11)"}, r"f is not smooth.*\(0\.[01]"),
        ({"f": 1, "a": "2 + sign(x - 0.11)"}, "a is not smooth"),
        ({"f": "sin(40*x)"}, "f is not smooth"),
    ],
)
def test_rough_data_warn(data, message):
    with pytest.warns(cf.AccuracyWarning) as caught:
        u = cf.solve(cf.Problem(DISC, **data), 1 / 16)
    assert [str(warning.message) for warning in caught] == u.report.warnings
    assert caught[0].filename == __file__
    assert any(re.search(message, text) for text in u.report.warnings)


@pytest.mark.parametrize("order", [2, 4, 6])
@pytest.mark.parametrize("closure", ["collocation", "taylor"])
def test_smooth_solutions_at_corners_do_not_warn(order, closure):
    problem = cf.Problem.manufactured(cf.Polygon(L_SHAPE), "sin(3*x)*exp(y)", a="2 + x*y")
    for h in (1 / 12, 1 / 25, 1 / 60):
        assert not cf.solve(problem, h, order=order, closure=closure).report.warnings


@pytest.mark.parametrize("radius", [0.002, 0.02, 0.04])
def test_tiny_hole_asks_for_a_step_that_works(radius):
    problem = cf.Problem(cf.Domain(cf.Circle((0, 0), 0.2), [cf.Circle((0, 0), radius)]), g=[0, 1])
    with pytest.raises(cf.ResolutionError, match=r"Boundary 1, the hole at") as caught:
        cf.solve(problem, 1 / 32, origin=(0.01, 0.004))
    assert f"h = {caught.value.h:g}" in str(caught.value)
    u = cf.solve(problem, caught.value.h)
    assert u.flux(1) == pytest.approx(2 * np.pi / np.log(0.2 / radius), rel=1e-4)


def dumbbell(width):
    """Two unit squares joined by a passage of length 1, between the grid lines of h = 1/10."""
    low, high = 0.55 - width / 2, 0.55 + width / 2
    lower = [(0, 0), (1, 0), (1, low), (2, low), (2, 0), (3, 0)]
    return cf.Polygon([*lower, (3, 1), (2, 1), (2, high), (1, high), (1, 1), (0, 1)])


@quiet
def test_insulated_passage_without_nodes_is_refused():
    g = [cf.Neumann(0)] * 12
    g[5], g[11] = 1, 0
    problem = cf.Problem(dumbbell(0.02), g=[g])
    with pytest.raises(cf.ResolutionError, match=r"only 0\.02 wide") as caught:
        cf.solve(problem, 1 / 10)
    # The passage's resistance is 50, and each square adds about 2.
    assert cf.solve(problem, caught.value.h).flux(0, 5) == pytest.approx(1 / 54.2, rel=0.01)


@quiet
def test_dirichlet_passage_needs_no_nodes():
    u = cf.solve(cf.Problem(dumbbell(0.02), f=2), 1 / 10)
    assert u(1.5, 0.55) == pytest.approx(0.01**2, rel=1e-6)


@quiet
@pytest.mark.parametrize("thickness", [1e-2, 1e-6])
def test_no_row_reaches_across_a_thin_wall(thickness):
    """A slit from the left edge, whose faces are at 0 and 1, as are the walls on their sides."""
    low, high = 0.52, 0.52 + thickness
    slit = cf.Polygon([(0, 0), (4, 0), (4, 1), (0, 1), (0, high), (3.5, high), (3.5, low), (0, low)])
    system = cf.assemble(cf.Problem(slit, g=[[0, 0, 1, 1, 1, 0, 0, 0]]), 1 / 16)
    rows, columns = system.matrix.nonzero()
    (x, y), u = system.points.T, system.solve()
    assert ((y[rows] > low) == (y[columns] > low))[
        np.maximum(x[rows], x[columns]) < 3.25
    ].all()  # others go round the tip
    assert u(1, [low - 0.01, low, high, high + 0.01]) == pytest.approx([0, 0, 1, 1], abs=1e-6)


@quiet
def test_two_holes_half_a_step_apart():
    holes = [cf.Circle((sign * (0.3 + 1 / 100), 0), 0.3) for sign in (-1, 1)]
    problem = cf.Problem(cf.Domain(cf.Rectangle((-1, -1), (1, 1)), holes), g=[0, 1, -1])
    solutions = [cf.solve(problem, h) for h in (1 / 25, 1 / 50, 1 / 100)]
    assert all(abs(u.values).max() <= 1 for u in solutions)
    first, second = abs(np.diff([u.flux(1) for u in solutions]))
    assert second < min(first / 8, 1e-4)


def test_two_foils_with_a_slot():
    def foil(chord, nose, angle):
        x = (1 + np.cos(np.linspace(0, 2 * np.pi, 80, endpoint=False))) / 2
        y = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
        z = complex(*nose) + chord * np.exp(-1j * angle) * (x + 1j * np.where(np.arange(80) < 40, y, -y))
        return cf.Outline(np.c_[z.real, z.imag])

    domain = cf.Domain(cf.Rectangle((-1, -1.2), (3.6, 1)), [foil(2, (0, 0), 0), foil(1, (2, -0.15), 0.5)])
    with pytest.warns(cf.AccuracyWarning):
        solutions = [cf.solve(cf.Problem(domain, g=[0, 1, 2]), h) for h in (1 / 25, 1 / 50, 1 / 100)]
    assert all(u.values.min() >= 0 and u.values.max() <= 2 for u in solutions)
    fluxes = np.array([[u.flux(k) for k in range(3)] for u in solutions])
    assert abs(fluxes[2] - fluxes[1]).max() < 0.01 * abs(fluxes[2]).max()
    assert abs(fluxes[2].sum()) < 1e-3 * abs(fluxes[2]).max()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"a": "x + 0.5"}, r"a must be positive, but is -0\.4.* at \(-0\.9"),
        ({"a": "x^2 + y^2"}, r"a must be positive, but is 0 at \(0, 0\)"),
        ({"f": "1/x"}, r"f is not finite at \(0, "),
        ({"g": "log(x)"}, "g is not finite"),
        ({"c": lambda x, y: np.where(x > 0.5, np.nan, 1)}, "c is not finite"),
        ({"a": 1e-300, "f": 1e300}, "overflows"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(cf.DataError, match=message):
        cf.solve(cf.Problem(DISC, **data), 0.1)


@pytest.mark.parametrize(
    ("h", "message"),
    [
        *((h, "must be a positive number") for h in (0, -0.1, np.nan, np.inf, True, [0.1], 1j)),
        (1e-7, r"3\.1e\+14 unknowns.*limit is .* GiB"),
        (1e-300, "too many"),
        (5, "No node"),
        (1e300, "No node"),
    ],
)
def test_bad_step(h, message):
    with pytest.raises(cf.ResolutionError, match=message):
        cf.solve(cf.Problem(cf.Circle((2, 2), 1)), h)


@pytest.mark.parametrize(
    "options", [{"order": 3}, {"closure": "ghost"}, {"solver": "lu"}, {"origin": (0,)}, {"origin": (0, np.nan)}]
)
def test_bad_options(options):
    with pytest.raises(cf.DataError, match=next(iter(options))):
        cf.solve(cf.Problem(DISC), 0.1, **options)


def test_a_grid_of_one_node_warns():
    with pytest.warns(cf.AccuracyWarning, match="steps across|does not resolve"):
        u = cf.solve(cf.Problem(DISC, f="exp(3*x)"), 50)
    assert any("steps across" in text for text in u.report.warnings)


@quiet
@pytest.mark.parametrize("width", [1e-6, 1e-3])
def test_insulated_crack_with_blunt_ends(width):
    """Flow across a flat plate from -i/2 to i/2."""

    def exact(x, y):
        z = x + 1j * y
        return (z * np.sqrt(1 + 0.25 / z**2)).real

    crack = cf.Rectangle((-width / 2, -0.5), (width / 2, 0.5))
    problem = cf.Problem(cf.Domain(DISC, [crack]), g=[exact, cf.Neumann(0)])
    for origin in [(0.01, 0.013), (0.03, 0.001), (0.02, 0.04)]:
        u = cf.solve(problem, 1 / 16, origin=origin)
        assert error(u, exact) < 1e-3 + 5 * width
        assert abs(u.flux(0)) < 1e-3 + 5 * width


def test_integral_with_thousands_of_arcs_in_few_cells():
    t = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    u = cf.solve(cf.Problem(cf.Outline(np.c_[np.cos(t), 0.5 * np.sin(t)]), f=2), 0.2)
    assert 2 * u.integral() == pytest.approx(np.pi * 0.5**3 / 1.25, abs=1e-12)


def test_taylor_closure_warns_where_it_is_far_off():
    with pytest.warns(cf.AccuracyWarning) as caught:
        cf.solve(example2(), 1 / 12, closure="taylor")
    assert any("Taylor closure is off" in str(warning.message) for warning in caught)


def test_stencil_gradient_warns_where_it_is_far_off():
    u = cf.solve(cf.Problem.manufactured(cf.Domain(DISC, [cf.Circle((0.03, 0.02), 0.2)]), "exp(x)*cos(y)"), 0.1)
    with pytest.warns(cf.AccuracyWarning, match="Use gradient"):
        u.stencil_gradient()


INSULATED = cf.Neumann(0)


@quiet
@pytest.mark.parametrize("h", [0.1, 0.05])
def test_short_neck_between_flux_walls_is_not_taken_as_closed(h):
    lower = [(0, 0), (1, 0), (1, 0.51), (1.06, 0.51), (1.06, 0), (2, 0)]
    rooms = cf.Polygon([*lower, (2, 1), (1.06, 1), (1.06, 0.54), (1, 0.54), (1, 1), (0, 1)])
    problem = cf.Problem(rooms, g=[[INSULATED] * 5 + [1] + [INSULATED] * 5 + [0]])
    with pytest.raises(cf.ResolutionError, match=r"only 0\.03 wide") as caught:
        cf.solve(problem, h)
    assert cf.solve(problem, caught.value.h).flux(0, 5) == pytest.approx(0.1686, rel=0.01)


def test_width_of_a_curved_passage():
    problem = cf.Problem(cf.Domain(DISC, [cf.Circle((0, 0), 0.98)]), c=1, f=1, g=INSULATED)
    with pytest.raises(cf.ResolutionError, match=r"only 0\.02 wide") as caught:
        cf.solve(problem, 0.1)
    assert abs(cf.solve(problem, caught.value.h).values - 1).max() < 1e-9


@pytest.mark.parametrize("degrees", [8, 10, 15])
@pytest.mark.parametrize("turn", [0, 0.3, 1.1, 2.2])
def test_tip_of_a_wedge_between_flux_walls(degrees, turn):
    z = np.exp(1j * turn) * np.array([0, 2, 2 + 2j * np.tan(np.radians(degrees))])
    u = cf.solve(polygon_problem(np.c_[z.real, z.imag], "NDN"), 1 / 40, origin=(0.003, 0.011))
    axis = np.linspace(0, 1, 200) * (z[1] + z[2]) / 2
    assert abs(u(axis.real, axis.imag) - field(U)(axis.real, axis.imag)).max() < 1e-8


def test_needle_between_flux_walls_warns_if_it_matters():
    needle, g = cf.Polygon([(0, 0), (1, 0), (1, 0.1)]), [[INSULATED, 1, INSULATED]]
    with pytest.warns(cf.AccuracyWarning) as caught:
        cf.solve(cf.Problem(needle, f="cos(20*x)", g=g), 1 / 20)
    assert any("tip at (0, 0) is sharper than 7°" in str(warning.message) for warning in caught)
    u = cf.solve(cf.Problem(needle, g=g), 1 / 20)
    assert [u(0, 0), u.integral()] == pytest.approx([1, 0.05], abs=1e-12)


def test_tip_out_of_reach_of_every_node_is_refused():
    wedge = cf.Polygon([(0, 0), (10, 0), (10, 0.1)])
    with pytest.raises(cf.ResolutionError, match=r"tip at .* is so sharp"):
        cf.solve(cf.Problem(wedge, g=[[INSULATED, 1, INSULATED]]), 1 / 30)


@quiet
@pytest.mark.parametrize(
    "points",
    [
        [(-0.18, 0.88), (-0.13, 0.4), (-0.59, 0.19), (-0.76, -0.01), (0.05, -1)],
        [(0.5, 0.1), (0.8, 0.1), (0.5, 0.5), (-0.1, 1), (-0.7, 0.6), (-0.6, 0.5), (-0.4, 0), (-0.9, -0.1)],
    ],
)
def test_isolated_nodes_in_a_tip_find_rows(points):
    u = cf.solve(cf.Problem(cf.Polygon(points), c=1, f=1, g=INSULATED), 1 / 32)
    assert abs(u.values - 1).max() < 1e-11 and u(*np.transpose(points)) == pytest.approx(1, abs=1e-9)


def test_rows_with_huge_weights_are_not_accepted():
    points = np.array([(0.21, 0.32), (0.21, 0.78), (-0.04, 0.6), (-0.72, -0.51), (-0.42, -0.49), (0.17, -0.53)])
    edges = np.roll(points, -1, axis=0) - points
    g = [condition(k, lambda x, y, e=e: (e[1], -e[0]), "x", "1", "2") for k, e in zip("RDRDRN", edges, strict=True)]
    assert error(cf.solve(cf.Problem(cf.Polygon(points), g=g), 1 / 40), field("x")) < 1e-13


@pytest.mark.parametrize("h", [1 / 10, 1 / 12, 1 / 16])
def test_steep_a_warns(h):
    with pytest.warns(cf.AccuracyWarning) as caught:
        cf.solve(cf.Problem.manufactured(DISC, "sin(x + 2*y)", a="1 + 1e6*exp(-20*(x^2 + y^2))"), h)
    assert any("from node to node" in str(warning.message) for warning in caught)
