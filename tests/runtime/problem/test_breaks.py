import math

import numpy as np
import pytest

import curvefd as cf
from curvefd.problem.breaks import end_values, split_at_breaks
from curvefd.problem.probing.zoom import MOST_BREAKS
from curvefd.shapes.panels import area, evaluate
from paper_examples import EXAMPLES

DISC, SQUARE = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1))
INSULATED = cf.Neumann(0)
SEEDS = range(6)


def new_joints(problem):
    """Their (x, y, t)."""
    panels = split_at_breaks(problem).domain.panels
    is_new = (np.diff(panels.side_piece) == 0) & (np.diff(panels.side_loop) == 0)
    first = panels.side_start[1:-1][is_new]
    return np.column_stack([evaluate(panels, first, -1.0), panels.t_range[first, 0]])


@pytest.mark.parametrize(
    ("g", "angles", "error"),
    [
        ("sign(y)", [math.pi], 0),
        ("atan2(y, x)", [math.pi], 0),
        ("theta", [math.pi], 0),
        ("where(x > 0.5, 1, y)", [math.pi / 3, 5 * math.pi / 3], 1e-14),
        ("max(0, nx - 0.5)", [math.pi / 3, 5 * math.pi / 3], 1e-7),
        ("abs(x)", [math.pi / 2, 3 * math.pi / 2], 0),
        ("sin(5*y) + 1e-6*sign(x - 0.5)", [math.pi / 3, 5 * math.pi / 3], 1e-14),
        ("sqrt(abs(x - 0.5))", [math.pi / 3, 5 * math.pi / 3], 1e-12),
        (lambda x, y: abs(x - 0.5) / (x - 0.5) if y < 2 else 0, [math.pi / 3, 5 * math.pi / 3], 1e-14),
        (lambda t: np.float32(np.sin(t)) + (t > 2), [2], 1e-14),
        (lambda t: np.interp(t, np.arange(51) / 8, np.arange(51) ** 2 % 7), np.arange(1, 51) / 8, 1e-10),
    ],
)
def test_breaks_on_a_circle(g, angles, error):
    assert new_joints(cf.Problem(DISC, g=g))[:, 2] == pytest.approx(angles, abs=error, rel=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_jumps_and_kinks_on_a_flower(seed):
    random = np.random.default_rng(seed)
    jumps, kinks = random.uniform(0, 2 * math.pi, (2, 3))
    heights, slopes = 10 ** random.uniform(-2, 1, (2, 3))

    def g(x, y, t):
        return np.sin(x + 2 * y) + np.greater.outer(t, jumps) @ heights + abs(np.subtract.outer(t, kinks)) @ slopes

    found = new_joints(cf.Problem(EXAMPLES[1]().domain, g=g))[:, 2]
    assert len(found) == 6
    assert abs(found[:, None] - jumps).min(axis=0).max() < 2e-14
    assert abs(found[:, None] - kinks).min(axis=0).max() < 1e-8


@pytest.mark.parametrize(
    ("g", "width"),
    [
        (lambda x, y: np.where((x > 0.43) & (x < 0.432), 500, 0), 0.002),
        ("heaviside(x - 0.43)*heaviside(0.4300001 - x)", 1e-7),
    ],
)
def test_both_edges_of_a_strip(g, width):
    problem = cf.Problem(SQUARE, g=[cf.Neumann(g), INSULATED, 0, INSULATED])
    assert new_joints(problem)[:, 0] == pytest.approx([0.43, 0.43 + width], abs=2e-15, rel=0)


def test_a_kink_in_alpha_at_a_jump_in_g_is_one_joint():
    problem = cf.Problem(SQUARE, g=[cf.Robin("1 + abs(x - 0.3)", "sign(x - 0.3)"), 0, cf.Robin("abs(x - 0.6)", 1), 0])
    (first, second) = new_joints(problem)[:, 0]
    assert abs(first - 0.3) < 1e-15 and abs(second - 0.6) < 1e-11


@pytest.mark.parametrize(
    "g",
    [
        1,
        "sin(3*x)/(2 + y)",
        "sqrt(2 + x)",
        "abs(x - 0.3)*(x - 0.3)",
        "sqrt((x - 0.3)^2 + 1e-16)",
        "hypot(x, y) - 1",
        "hypot(x - 1, y)^0.25",
        lambda x, y: np.exp(x) * np.sin(40 * y),
        lambda t: np.exp(-((t - 1) ** 2) / 1e-6),
        lambda x, y: x + 1e-3 * np.sin(1e9 * x),
        lambda x, y: np.round(x, 3),
        *(lambda x, y, w=w: np.tanh((x - 0.3) / w) + np.tanh(y / w) for w in (1e-2, 1e-5, 1e-9)),
    ],
)
def test_smooth_steep_and_noisy_data_have_no_breaks(g):
    problem = cf.Problem(DISC, g=g)
    assert split_at_breaks(problem) is problem


def test_a_change_of_parameter_between_panels_is_no_break():
    for shape in (EXAMPLES[0]().domain, cf.Outline([(2, 0), (1, 1), (-1, 1.2), (-2, 0), (0, -1)], corners=[])):
        for g in (lambda x, y: np.exp(x + 2 * y), "sqrt(2 + nx)"):
            problem = cf.Problem(shape, g=g)
            assert split_at_breaks(problem) is problem


def test_the_number_of_breaks_is_bounded():
    assert len(new_joints(cf.Problem(DISC, g="floor(30*t)"))) == 188
    assert len(new_joints(cf.Problem(DISC, g="floor(70*t)"))) <= MOST_BREAKS


def test_many_sides():
    t = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    x, y, _ = new_joints(cf.Problem(cf.Polygon(np.c_[np.cos(t), np.sin(t)]), g="sign(x - 0.3) + abs(y - 0.2)")).T
    assert [*y[::2], *x[1::2]] == pytest.approx([0.2, 0.2, 0.3, 0.3], abs=1e-11, rel=0)


def test_the_split_domain_is_the_same_domain():
    domain = cf.Domain(cf.Polygon([(-2, -2), (-2, 2), (2, 2), (2, -2)]), [DISC.label("pipe")])
    problem = cf.Problem(domain, g=[[0, "sign(x - 0.5)", 0, 0], "abs(t - 1)"])
    before, split = domain.panels, split_at_breaks(problem)
    panels = split.domain.panels
    assert problem.domain.panels is before and split.conditions is problem.conditions
    assert sorted(panels.side_piece[:5]) == [0, 1, 1, 2, 3] and panels.loop_start.tolist() == [0, 5, 7]
    assert panels.names.tolist() == [""] * 5 + ["pipe"] * 2
    assert area(panels) == pytest.approx(16 - math.pi, abs=1e-13)
    assert not panels.coefficients[:5, :, 2:].any()
    arcs = np.arange(5, len(panels.coefficients))
    t = panels.t_range[arcs] @ [0.35, 0.65]
    assert evaluate(panels, arcs, 0.3) == pytest.approx(np.c_[np.cos(t), np.sin(t)], abs=1e-14)
    assert split_at_breaks(split) is split


def test_limits_come_from_within_each_side():
    def limits(shape, g):
        return end_values(split_at_breaks(cf.Problem(shape, g=g)))

    assert limits(SQUARE, [1, 2, cf.Neumann(3), 4]).tolist() == [[1, 1], [2, 2], [3, 3], [4, 4]]
    assert limits(SQUARE, cf.Neumann("nx + 2*ny"))[:, 0].tolist() == [-2, 1, 2, -1]
    assert limits(DISC, "sign(y)").tolist() == [[1, 1], [-1, -1]]
    assert limits(DISC, "atan2(y, x)") == pytest.approx(np.array([[0, 1], [-1, 0]]) * math.pi, abs=1e-13)
    assert limits(SQUARE, "atan2(y, x)")[[0, 3], [0, 1]] == pytest.approx([0, math.pi / 2], abs=1e-13)
    assert limits(SQUARE, ["x", "1 + 1e-9 + y", 0, 0])[:2].ravel() == pytest.approx(
        [0, 1, 1 + 1e-9, 2 + 1e-9], abs=1e-13
    )


@pytest.mark.parametrize(("power", "error"), [(0.1, 2e-6), (0.25, 1e-7), (0.5, 1e-8), (2 / 3, 1e-9), (1, 1e-14)])
def test_a_root_at_a_corner_does_not_seem_to_jump(power, error):
    g = f"hypot(x - 0.7, y - 0.3)^{power}*(2 + sin(3*atan2(y - 0.3, x - 0.7))) + exp(x - 0.7)"
    limits = end_values(cf.Problem(cf.Polygon([(0.7, 0.3), (1.9, 0.5), (1, 1.4)]), g=g))
    assert (limits[:, 0] == np.roll(limits[:, 1], 1)).all()
    assert limits[0, 0] == pytest.approx(1, abs=error)
    jumping = end_values(cf.Problem(cf.Polygon([(0.7, 0.3), (1.9, 0.5), (1, 1.4)]), g=[g, g, f"{g} + 0.01"]))
    assert jumping[2, 1] - jumping[0, 0] == pytest.approx(0.01, abs=2 * error)


@pytest.mark.parametrize("size", [10, 100])
def test_smooth_data_keep_their_corner_values_in_map_coordinates(size):
    offset, corners = 6.5e6, np.array([(0, 0), (1, 0.1), (0.8, 1), (0, 0.7)])

    def exact(x, y):
        return np.exp(3 * (x - offset) / size) * np.cos(3 * (y - offset) / size)

    problem = cf.Problem(cf.Polygon(offset + size * corners), g=exact)
    assert end_values(problem)[:, 0] == pytest.approx(exact(*(offset + size * corners).T), abs=2e-7 / size)
    beside = (offset + size * (0.999 * corners + 0.0005)).T
    assert cf.solve(problem, tol=1e-8)(*beside) == pytest.approx(exact(*beside), abs=2e-7)
    jumping = cf.Problem(problem.domain, g=[exact, exact, exact, lambda x, y: exact(x, y) + 1e-4])
    assert end_values(jumping)[3, 1] - end_values(jumping)[0, 0] == pytest.approx(1e-4, abs=1e-7)
