"""Small inputs that once gave a wrong number, a crash or a false refusal, each with others of its kind.

Right values are closed forms, or from hp finite elements where that is said. A warning that is not expected fails.
More such inputs stand with the code that they try:

| About | Test |
|---|---|
| parameter names that suggest u or the normal | problem/test_fields.py: a_name_that_suggests_another_argument |
| Samples at the centres of cells | problem/test_samples.py: cell_centres_cover_their_cells |
| Neumann data typed to a few digits | drivers/test_balance.py: typed_data |
| a rounded box that swells | shapes/test_outline.py: a_box_with_fillets_keeps_its_sides |
| a tail that nearly closes | shapes/test_outline.py: a_tail_that_closes_within_its_digits |
| coarse, rounded or blunt aerofoils | shapes/test_outline.py: a_coarse_thick, rounding_makes, a_thick_tail |
| a level set with a shallow corner | shapes/test_levelset.py: a_shallow_bite |
| a fork after a solve; limits on memory and CPU | support/test_limits.py |
| a PETSc that is complex, or has no MPI | ../mpi/test_serial_use.py: an_unfit_petsc_is_named |
| the size of a corner's error in its warning | checks/test_checks.py: a_corner_that_is_not_resolved |
| the step that a small hole is told to take | checks/test_checks.py: tiny_hole_asks_for_a_step_that_works |
| hints on text | expressions/test_choices.py: hints |
| hints on `robin = [1, 0]` and on backslashes | problem_file/test_named_shapes.py: mistakes |
"""

import pickle
import threading
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from math import acosh, log, pi

import meshio
import numpy as np
import pytest

import curvefd as cf
from helpers import field

N = cf.Neumann(0)
DISC, SQUARE = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1))
L = cf.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
may_warn = pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")


def scattered(shape, count=4000):
    left, right, bottom, top = shape.bounds
    x, y = np.random.default_rng(0).uniform((left, bottom), (right, top), (count, 2)).T
    inside = shape.contains(x, y)
    return x[inside], y[inside]


def is_right_or_says_so(answer, expected, rel):
    with warnings.catch_warnings():
        warnings.simplefilter("error", cf.AccuracyWarning)
        try:
            return answer() == pytest.approx(expected, rel=rel)
        except (cf.AccuracyWarning, cf.CurveFDError):
            return True


# Wrong numbers


@may_warn
@pytest.mark.parametrize("steps", [7, 15, 16, 18, 23])
def test_a_heated_plate_cooled_beside_its_inner_corner_is_warm(steps):
    u = cf.solve(cf.Problem(L, f=1, g=[N, N, cf.Robin(10, 0), N, N, N]), 1 / steps)
    assert u.values.min() > 0 and u.report.m_matrix
    assert u.integral() == pytest.approx(5.479554, rel=2e-3)  # hp elements


@may_warn
@pytest.mark.parametrize("alpha", [0.1, 30, 1e3, 1e6])
def test_that_plate_loses_its_heat_however_it_is_cooled(alpha):
    problem = cf.Problem(L, f=1, g=[N, N, N, cf.Robin(alpha, 0), N, N])
    u = cf.solve(problem, 1 / 17)
    assert u.values.min() > 0 and (u.report.warnings or u.flux(0, 3) == pytest.approx(-3, rel=1e-3))
    assert cf.solve(problem, tol=1e-4).flux(0, 3) == pytest.approx(-3, rel=1e-4)


def test_a_loop_variable_does_not_change_earlier_solutions():
    solutions = [cf.solve(cf.Problem(DISC, a=lambda x, y: k + 0 * x, f=1), 0.05) for k in (1, 2, 3)]  # noqa: B023
    assert [u.flux(0) for u in solutions] == pytest.approx([-pi] * 3, rel=1e-9)


@pytest.mark.parametrize("options", [{"h": 0.1}, {"tol": 1e-4}, {"h": 0.1, "closure": "taylor"}], ids=str)
@may_warn
def test_no_function_is_called_after_the_solve(options, tmp_path):
    calls = []

    def counted(text):
        return lambda x, y: calls.append(text) or field(text)(x, y)

    g = [counted("x*y")] * 6
    if "closure" not in options:
        g[1:3] = cf.Neumann(counted("y")), cf.Robin(counted("2 + x"), counted("x"))
    terms = {"a": counted("2 + x*y"), "f": counted("exp(y)"), "c": counted("1 + x"), "b": (counted("y"), counted("x"))}
    u = cf.solve(cf.Problem(L, g=g, **terms), **options)
    assert len(calls) >= 6
    calls.clear()
    answers = [u(0.5, 0.01), *u.gradient(2, 0.3), u.integral("a*u"), u.flux(0, 2), u.flux(along=[(0, 0), (1, 0.5)])]
    answers += [u.max().value, u.estimate_error(), u.stencil_gradient()[1].sum()]
    for suffix in ("npz", "vtu", "csv"):
        u.save(tmp_path / f"u.{suffix}")
    assert np.isfinite(answers).all() and not calls


@pytest.mark.parametrize("terms", [{"c": "0.1*x"}, {"b": ("0.1*y", 0)}, {"a": "1 + 0.01*x"}], ids=str)
def test_a_nearly_harmonic_equation_is_as_accurate_between_the_nodes(terms):
    u = cf.solve(cf.Problem.manufactured(DISC, "sin(3*x + 2*y)", **terms), tol=1e-8)
    x, y = np.column_stack([scattered(DISC, 20_000), (-0.045, 0.645)])
    assert abs(u(x, y) - np.sin(3 * x + 2 * y)).max() < 2e-8


def sheet_pile(e):
    points = [(-2, -1), (2, -1), (2, 0), (e, 0), (e, -0.5), (-e, -0.5), (-e, 0), (-2, 0)]
    return cf.Problem(cf.Polygon(points), g=[N, N, 0, N, N, N, 1, N])


def test_seepage_under_a_sheet_pile():
    u = cf.solve(sheet_pile(0.001), tol=1e-6)
    assert u.flux(0, 6) == pytest.approx(0.49618, abs=1e-5)  # hp elements
    assert -u.gradient(0.001, 0)[1] == pytest.approx(0.597, abs=5e-4)


@may_warn
@pytest.mark.parametrize("h", [0.1, 0.047, 0.02])
def test_no_data_cross_the_mouth_of_the_sheet_pile(h):
    u = cf.solve(sheet_pile(0.001), h)
    assert u.flux(0, 6) == pytest.approx(0.49618, rel=5e-3)
    assert u([-0.002, 0.002], -0.01) == pytest.approx([1 - 0.00597, 0.00597], abs=2e-4)


@pytest.mark.parametrize(("gap", "turn"), [(0.06, 0), (0.01, 0.4), (1e-4, 1)])
def test_no_data_cross_the_gap_of_a_split_ring(gap, turn):
    end = pi - gap / 2
    corners = [(r * np.cos(t), r * np.sin(t)) for t in (end, -end) for r in (1, 0.5)]
    arcs = [cf.Arc((0, 0), 1, -end, end), cf.Arc((0, 0), 0.5, end, -end)]
    ring = cf.Loop([arcs[0], cf.Segment(*corners[:2]), arcs[1], cf.Segment(*corners[2:])]).rotate(turn)

    def angle(x, y):
        return np.angle((x + 1j * y) * np.exp(-1j * turn))

    x, y = scattered(ring)
    errors = [abs(cf.solve(cf.Problem(ring, g=angle), h)(x, y) - angle(x, y)).max() for h in (1 / 20, 1 / 40)]
    assert errors[0] < 1e-6 and errors[1] < errors[0] / 2**5.5


def near_contact(gap):
    """A cable whose core nearly touches the sheath, and its capacitance."""
    problem = cf.Problem(cf.Domain(DISC, [cf.Circle((0.5 - gap, 0), 0.5)]), g=[0, 1])
    return problem, 2 * pi / acosh(1.25 - (0.5 - gap) ** 2)


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
def test_the_flux_across_a_narrow_gap(gap):
    problem, capacitance = near_contact(gap)
    assert cf.solve(problem, tol=1e-4).flux(1) == pytest.approx(capacitance, rel=1e-4)
    assert is_right_or_says_so(lambda: cf.solve(problem, 0.05).flux(1), capacitance, 1e-3)


@pytest.mark.parametrize("offset", [0, 101325, -1e7])
def test_an_offset_does_not_hide_a_small_well(offset):
    problem = cf.Problem(cf.Domain(DISC, [cf.Circle((0, 0), 0.02)]), g=[offset, offset + 1])
    assert cf.solve(problem, tol=1e-6).flux(1) == pytest.approx(2 * pi / log(50), rel=1e-6)
    assert is_right_or_says_so(lambda: cf.solve(problem, 0.05).flux(1), 2 * pi / log(50), 1e-3)


@may_warn
@pytest.mark.parametrize("width", [0.2, 0.03, 0.002, 1e-6])
@pytest.mark.parametrize("given_as", ["piece", "text"])
def test_what_enters_through_a_strip_leaves(width, given_as):
    if given_as == "piece":
        plate = cf.Polygon([(1, 1), (0, 1), (0, 0), (0.43, 0), (0.43 + width, 0), (1, 0)])
        problem, top = cf.Problem(plate, g=[0, N, N, cf.Neumann(1 / width), N, N]), 0
    else:
        problem, top = cf.Problem(SQUARE, g=[cf.Neumann(f"(0.43 < x < 0.43 + {width}) / {width}"), N, 0, N]), 2
    assert cf.solve(problem, 0.05).flux(0, top) == pytest.approx(-1, rel=1e-4)


@pytest.mark.parametrize(("width", "tol"), [(0.003, 1e-10), (1e-5, 1e-6)])
def test_a_narrow_source_is_not_missed(width, tol):
    f = f"1 + exp(-((x - 0.3)^2 + (y - 0.2)^2) / {width}^2) / (pi * {width}^2)"
    assert cf.solve(cf.Problem(DISC, f=f), tol=tol).flux(0) == pytest.approx(-pi - 1, rel=tol)


LAYERED = cf.Rectangle((0, 0), (1, 0.5))


@pytest.mark.parametrize(
    "a",
    ["where(abs(x - 0.413) < 0.0005, 0.2, 200)", lambda x, y: np.where(abs(x - 0.413) < 0.0005, 0.2, 200)],
    ids=["text", "function"],
)
def test_a_thin_insulating_layer_is_not_missed(a):
    problem = cf.Problem(LAYERED, a=a, g=[N, 0, N, 100])
    with pytest.raises(cf.ResolutionError, match="jumps by a factor of 1000.*Region"):
        cf.solve(problem, tol=1e-6)
    with pytest.warns(cf.AccuracyWarning, match="a has a feature only"):
        cf.solve(problem, 0.02)


def test_that_thin_insulating_layer_is_solved_as_a_region():
    layer = cf.Region(cf.Rectangle((0.4125, -1), (0.4135, 1)), a=0.2)
    u = cf.solve(cf.Problem(LAYERED, a=200, g=[N, 0, N, 100], regions=[layer]), tol=1e-6)
    assert u.flux(0, 3) == pytest.approx(50 / (0.999 / 200 + 0.001 / 0.2), rel=1e-6)


@pytest.mark.parametrize("h", [0.1, 0.093, 0.05, 0.025])
def test_a_smooth_solution_has_no_singular_corner(h):
    shape = cf.Polygon([(1.8, 0.8), (0.7, 1.8), (0.1, 1.8), (1.4, 0.3)])
    u = cf.solve(cf.Problem.manufactured(shape, "sin(3*x + y)", a="2 + sin(3*x + 2*y)"), h)
    assert abs(u.values - np.sin(u.points @ [3, 1])).max() < h**6  # a false corner leaves 1e-2


@pytest.mark.parametrize(("lobes", "depth", "h"), [(5, 0.2, 1 / 20), (7, 0.3, 1 / 32), (8, 0.15, 1 / 16)])
def test_the_flux_round_a_smooth_star(lobes, depth, h):
    radius = f"(1 + {depth}*cos({lobes}*t + 1))"
    star = cf.Curve(f"{radius}*cos(t)", f"{radius}*sin(t)")
    u = cf.solve(cf.Problem.manufactured(star, "exp(x)*cos(y) + x^2"), h)
    assert u.flux(0) == pytest.approx(2 * pi * (1 + depth**2 / 2), rel=1e-7)


@may_warn
@pytest.mark.parametrize("options", [{"h": 0.05}, {"tol": 1e-5}], ids=str)
def test_data_that_jump_are_not_overshot(options):
    u = cf.solve(cf.Problem(DISC, g="sign(y)"), **options)
    z = 1 - np.geomspace(1e-9, 0.5, 200)[:, None] * np.exp(1j * np.linspace(-1.2, 1.2, 25))
    values = u(z.real, z.imag)
    assert abs(values).max() <= 1 and abs(values - 2 / pi * np.angle((1 + z) / (1 - z))).max() < 1e-5


@may_warn
@pytest.mark.parametrize("options", [{"h": 0.05}, {"h": 0.047}, {"tol": 1e-4}], ids=str)
def test_a_file_has_the_values_of_the_calls_at_a_jump(options, tmp_path):
    u = cf.solve(cf.Problem(SQUARE, g=[0, 0, 1, 0]), **options)
    u.save(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    values, (x, y, _) = mesh.point_data["u"].ravel(), mesh.points.T
    has_a_limit = np.hypot(abs(x - 0.5) - 0.5, y - 1) > 1e-9
    assert values.min() >= 0 and values.max() <= 1 and abs(values - u(x, y))[has_a_limit].max() < 1e-9


# Wrong shapes


@pytest.mark.parametrize("header", ['"y\n(mm)","x\n(mm)"', '"Height\ny",x', 'y,"x\r\n\r\n[m]"'])
def test_a_header_cell_with_a_line_break_still_names_its_column(header, tmp_path):
    (path := tmp_path / "box.csv").write_bytes(f"{header}\n0,0\n0,4\n1,4\n1,0\n".encode())
    assert cf.Outline.read(path).points.tolist() == [[0, 0], [4, 0], [4, 1], [0, 1]]


# Crashes and false refusals


@may_warn
@pytest.mark.parametrize(("shape", "roughness"), [(cf.Polygon, 0.3), (cf.Outline, 0)])
def test_a_flux_round_many_points_takes_memory_in_proportion(shape, roughness):
    def peak(count):
        radius = 1 + roughness * 2 * pi / count * np.random.default_rng(0).uniform(-1, 1, count)
        z = radius * np.exp(2j * pi * np.arange(count) / count)
        u = cf.solve(cf.Problem(domain := shape(np.c_[z.real, z.imag]), f=1, g="x^2"), 0.1)
        tracemalloc.start()
        try:
            flux, size = u.flux(0), tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert flux == pytest.approx(-domain.area, rel=100 * roughness / count + 1e-9)  # h does not resolve the teeth
        return size

    assert peak(4000) < 5 * peak(1000)


@may_warn
@pytest.mark.parametrize("h", [0.01, 0.02, 0.05, 0.1])
def test_corners_on_the_lattice_are_no_thin_passage(h):
    shape = cf.Polygon([(1.4, 0.1), (1.3, 1), (1, 0.8), (1, 1.5), (0.1, 1.5)])
    assert cf.solve(cf.Problem(shape, f=1, g=cf.Robin(1, 0)), h).flux(0) == pytest.approx(-0.635, rel=5e-3)


@pytest.mark.parametrize("width", [0.01, 0.0003])
def test_a_hot_spot_on_the_wall_meets_its_tolerance(width):
    u = cf.solve(cf.Problem(DISC, g=f"1 + exp(-(t - 1)^2 / {width}^2)"), tol=1e-4)
    assert u(0, 0) == pytest.approx(1 + width / (2 * pi**0.5), abs=1e-5)  # the mean of the data


@pytest.mark.parametrize("tol", [1e-2, 1e-8])
def test_one_hot_side_meets_its_tolerance(tol):
    assert cf.solve(cf.Problem(SQUARE, g=[0, 0, 5, 0]), tol=tol)(0.5, 0.5) == pytest.approx(1.25, abs=5 * tol)


@may_warn
def test_threads_may_make_the_first_solves_of_one_system():
    system, start = cf.assemble(cf.Problem(L, f=1), 1 / 24), threading.Barrier(4)

    def integral(f):
        start.wait()
        return system.solve(f=f).integral() / f

    with ThreadPoolExecutor(4) as pool:
        integrals = list(pool.map(integral, [1, 2, 3, 4]))
    assert integrals == pytest.approx([0.2140758036] * 4, rel=1e-4)  # hp elements


@may_warn
@pytest.mark.parametrize("options", [{"h": 0.05}, {"h": 0.013}, {"tol": 1e-4}], ids=str)
def test_cusps_leave_no_nan_in_a_file(options, tmp_path):
    cf.solve(cf.Problem(cf.Curve("cos(t)^3", "sin(t)^3"), f=1), **options).save(tmp_path / "u.vtu")
    assert all(np.isfinite(values).all() for values in meshio.read(tmp_path / "u.vtu").point_data.values())


@pytest.mark.parametrize("radius", [1e13, 1e16, 1e99])
def test_a_hole_that_round_off_hides_is_named(radius):
    with pytest.raises(cf.CurveFDError, match="hole"):
        cf.solve(cf.Problem(cf.Domain(cf.Circle((0, 0), radius), [cf.Circle((0.4, 0), 0.25)]), g=[0, 1]), radius / 5)


def test_a_system_says_why_it_cannot_be_pickled():
    with pytest.raises(cf.CurveFDError, match="Send its Problem") as caught:
        pickle.dumps(cf.assemble(cf.Problem(DISC), 0.2))
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize("rounded", [np.float32, lambda values: values.round(6)], ids=["float32", "six decimals"])
@pytest.mark.parametrize("options", [{"h": 0.05}, {"tol": 1e-8}], ids=str)
def test_rounded_points_of_the_boundary_have_values(rounded, options):
    u = cf.solve(cf.Problem.manufactured(DISC, "exp(x)*cos(y)"), **options)
    x, y = np.cos(t := np.arange(500.0)), np.sin(t)
    assert u(rounded(x), rounded(y)) == pytest.approx(np.exp(x) * np.cos(y), abs=3e-6)
    assert u.gradient(rounded(x), rounded(y))[:, 0] == pytest.approx(np.exp(x) * np.cos(y), abs=3e-6)
    assert np.isnan(u(1.001 * x, 1.001 * y)).all()


# Messages that mislead


@pytest.mark.parametrize("h", [0.1, 0.03, 0.01])
def test_a_heated_square_gets_no_warning_about_its_corners(h):
    n = np.arange(1, 2000, 2)
    integral = 1 / 12 - 16 / pi**5 * (np.tanh(n * pi / 2) / n.astype(float) ** 5).sum()
    u = cf.solve(cf.Problem(SQUARE, f=1), h)
    assert not u.report.warnings and u.integral() == pytest.approx(integral, rel=1e-5)


# Stiff walls, needles and corners


def _waves(shape, kinds, **rest):
    """u = sin(3x + 2y), with a Robin coefficient for each piece, or None for Dirichlet."""
    flux = "cos(3*x + 2*y)*(3*nx + 2*ny)"
    g = [WAVE if alpha is None else cf.Robin(alpha, f"{flux} + {alpha}*{WAVE}") for alpha in kinds]
    return cf.Problem(shape, f=f"{13 + rest.get('c', 0)}*{WAVE}", g=g, **rest)


WAVE = "sin(3*x + 2*y)"


@pytest.mark.parametrize("kinds", [(900, 400, 700, None), (None, 300, 100, 800)])
def test_stiff_robin_walls_put_no_jump_into_a_smooth_solution(kinds):
    u = cf.solve(_waves(cf.Rectangle((0, 0), (1, 0.3)), kinds), 0.06)
    x, y = np.array([(1e-5, 0), (1 - 1e-5, 0), (1, 0.3 - 1e-5), (0, 0.3 - 1e-5)]).T
    assert abs(u.gradient(x, y) - np.cos(3 * x + 2 * y)[:, None] * [3, 2]).max() < 1e-3


def test_data_are_known_across_a_needle_along_a_grid_line():
    u = cf.solve(_waves(cf.Polygon([(-1, 0), (1, -0.063), (1, 0.063)]), [None] * 3, c=70), 0.012)
    x = np.linspace(-1, -0.5, 400)
    y = 0.02 * (x + 1)
    assert abs(u(x, y) - np.sin(3 * x + 2 * y)).max() < 1e-11  # a slope taken for a cubic leaves 1e-8


@pytest.mark.parametrize("turn", [0, pi / 4])
def test_a_needle_between_flux_walls_beside_a_grid_line(turn):
    needle = cf.Polygon([(-1, 0), (1, -0.01), (1, 0.01)]).rotate(turn).translate(0.0123, 0.0071)
    u = cf.solve(_waves(needle, [1, 1, 1]), tol=1e-5)
    x, y = np.outer([np.cos(turn), np.sin(turn)], np.linspace(-0.9999, 0.9, 300)) + [[0.0123], [0.0071]]
    assert abs(u(x, y) - np.sin(3 * x + 2 * y)).max() < 2e-5


@pytest.mark.parametrize(("width", "turn", "shift"), [(0.095, 0.1, (0.076, 0.051)), (0.081, 3.043, (0.09, 0.009))])
def test_an_insulated_fin_is_solved_though_one_lattice_cuts_its_tip_off(width, turn, shift):
    fin = cf.Polygon([(-1, 0), (1, -width), (1, width)]).rotate(turn).translate(*shift)
    x, y, r = shift[0] - np.cos(turn), shift[1] - np.sin(turn), np.linspace(1e-4, 1.9, 50)
    u = cf.solve(cf.Problem(fin, f=1, g=[cf.Neumann(0), f"-((x - {x})^2 + (y - {y})^2)/4", cf.Neumann(0)]), tol=1e-6)
    assert u(x + r * np.cos(turn), y + r * np.sin(turn)) == pytest.approx(-(r**2) / 4, abs=1e-6)


def test_a_weakly_held_level_warns_of_its_error():
    with pytest.warns(cf.AccuracyWarning, match="Little holds the level of u"):
        u = cf.solve(_waves(cf.Circle((0, 0), 1), [1e-5]), 0.2)
    assert 0.2 < u.estimate_error() / (abs(u.values - np.sin(u.points @ [3, 2])).max() / 2) < 5


@pytest.mark.parametrize("peak", [0.003, 0.01, 0.03])
def test_data_that_turn_just_short_of_a_corner_do_not_jump(peak):
    x, y = 678489, 4881779  # so far out, g cannot be read very near the corner
    g = f"cos((x - {x} - {peak})/3)*cosh((y - {y})/3)"
    u = cf.solve(cf.Problem(cf.Rectangle((x, y), (x + 5, y + 5)), g=g), 0.25)
    assert u.flux(0, 3) == pytest.approx(-np.sin(peak / 3) * np.sinh(5 / 3), abs=1e-6)


@pytest.mark.parametrize("h", [0.05, 0.0428, 0.037, 0.031])
def test_a_line_of_sight_past_a_gentle_corner_keeps_its_branch(h):
    def angle(x, y):
        return (np.arctan2(y - 0.284, x + 0.2646) + 1) % (2 * pi) - 1

    shape = cf.Polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -0.66)]).translate(-0.2646, 0.284)
    u = cf.solve(cf.Problem(shape, g=[0, angle, angle, angle, pi + np.arctan(0.66)]), h)
    assert abs(u.values - angle(*u.points.T)).max() < 1e-7 and u.estimate_error() < 1e-7
