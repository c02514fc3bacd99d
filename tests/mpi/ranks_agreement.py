"""Run on every rank by test_ranks.py: the distributed answer is the serial one."""

import pickle
import warnings

import numpy as np
import pytest
from mpi4py import MPI

import curvefd as cf
from curvefd.distributed import DistributedSteady
from curvefd.problem.options import Options

WORLD = MPI.COMM_WORLD
N = cf.Neumann(0)
A = "2 + sin(x + y)"
DISC = cf.Circle((0, 0), 1)
# Every cut into 2, 3 or 4 parts passes through the hole.
RING = cf.Domain(cf.Ellipse((0, 0), (0.6, 1)), holes=[cf.Ellipse((0, 0.01), (0.25, 0.7))])
PAIR = cf.LevelSet("(x^2 + (y - 1)^2 - 0.2) * (x^2 + (y + 1)^2 - 0.3)", box=(-1, 1, -2, 2))
ELL = cf.Polygon([(-0.5, -1), (0.5, -1), (0.5, -0.33), (0, -0.33), (0, 1), (-0.5, 1)])
SPIKE = cf.Polygon([(-0.5, 0), (0.5, 0), (0.5, 0.5), (0.02, 0.5), (0.013, 2), (0.002, 0.5), (-0.5, 0.5)])
BOX = cf.Rectangle((0, -1), (0.5, 1))
H = 1 / 70  # so fine that no window on 2 or more ranks is the whole grid


def ring(**data):
    return cf.Problem(RING, **{"a": A, "f": "exp(x*y)", "g": ["cos(2*t)", "x"]} | data)


QUIET = {
    "dirichlet": (ring(), {}),
    "constant data": (cf.Problem(RING, f=1), {"origin": (0.003, 0.001)}),
    "second order": (ring(), {"order": 2}),
    "fourth order": (ring(), {"order": 4}),
    "taylor": (ring(), {"closure": "taylor"}),
    "taylor with repairs": (ring(a="1.2 + sin(12*x*y)"), {"closure": "taylor", "order": 4}),
    "robin and neumann": (ring(g=[cf.Robin("1 + x^2", "y"), cf.Neumann("x*y")]), {}),
    "reaction": (ring(c="2 + x*y", g=cf.Neumann("y")), {}),
    "reaction in one part": (ring(c="exp(-40*(y - 0.9)^2)", g=cf.Neumann(0)), {}),
    "convection": (ring(b=("-9*y", "9*x"), c=1), {}),
    "helmholtz": (ring(c=-260), {}),
    "long waves": (ring(c="-30*y"), {}),
    "negative robin": (ring(g=[cf.Robin(-0.5, 1), 0]), {}),
    "contrast": (ring(a="exp(7*y)"), {}),
    "pure neumann": (cf.Problem(RING, a=A, f="x*(2 + y)", g=cf.Neumann("sin(x)")), {}),
    "no data": (cf.Problem(RING), {}),
    "pure neumann with sources": (cf.Problem(DISC, f="4 + y", g=cf.Neumann(-2)), {}),
    "two regions": (cf.Problem(PAIR, a=A, f=1, g="x"), {}),
    "two floating regions": (cf.Problem(PAIR, f="x", g=cf.Neumann(0)), {}),
    "edges on grid lines": (cf.Problem(BOX, f=2, g=[0, cf.Neumann(0), 0, cf.Neumann(0)]), {}),
    "corner": (cf.Problem(ELL, a=A, f=1), {}),
    "spike without nodes": (cf.Problem(SPIKE, a=A, f=1, g="y"), {}),
    "jump in g": (cf.Problem(BOX, g=[0, "y > 0.003", 1, 1]), {}),
    "point sources": (cf.Problem(DISC, a=3, sources=[cf.PointSource((0.1, y), 2) for y in (0.004, -0.8)]), {}),
}
WARNED = {
    "cooled corner": (cf.Problem(ELL, f=1, g=[N, N, N, cf.Robin(100, 0), N, N]), "singular"),
    "jump in f": (cf.Problem(DISC, f=lambda x, y: 1.0 * (np.hypot(x - 0.1, y - 0.613) < 0.05)), "f is not smooth"),
    "layer": (cf.Problem(DISC, f=1, b=("900*exp(-300*(y - 0.7)^2 - 300*x^2)", 0)), "Péclet"),
    "resonance": (cf.Problem(DISC, f=1, c=-5.783), "resonance"),
}
REFUSED = {
    "imbalance": (cf.Problem(DISC, f=1, g=cf.Neumann(0)), cf.DataError, "imbalance is 3.14159"),
    "tiny hole": (cf.Problem(cf.Domain(DISC, [cf.Circle((0, 0.8), 1e-3)]), g=[0, 1]), cf.ResolutionError, "the hole"),
    "passage": (
        cf.Problem(
            cf.Polygon([(-0.5, 0), (0.5, 0), (0.5, 1), (0.01, 1), (0.01, 1.5), (0.002, 1.5), (0.002, 1), (-0.5, 1)]),
            c=1,
            f="y",
            g=cf.Neumann(0),
        ),
        cf.ResolutionError,
        "between Neumann",
    ),
    "no node": (cf.Problem(cf.Circle((0.5 * H, 0.5 * H), 0.1 * H)), cf.ResolutionError, "No node"),
}


def joined(array):
    return np.concatenate(WORLD.allgather(array))


def assert_close(found, expected, tolerance=1e-11):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.nanmax(np.abs(expected), initial=0))


def assert_same(u, serial, tolerance=1e-11):
    counts = WORLD.allgather(len(u.values))
    assert max(counts) - min(counts) <= 1
    assert np.array_equal(joined(u.points), serial.points)
    assert_close(joined(u.values), serial.values, tolerance)
    for name in ("unknowns", "h", "rows", "m_matrix", "warnings"):
        assert getattr(u.report, name) == getattr(serial.report, name)
    assert u.report.fallbacks | {"direct solver": 0} == serial.report.fallbacks | {"direct solver": 0}

    # Each rank asks for its own points: anywhere in the box, and on the wall.
    rng, wall = np.random.default_rng(WORLD.rank), serial._grid.wall
    rim = np.stack(wall.physical(wall.points["position"][WORLD.rank :: 7]), axis=1)
    x, y = np.concatenate([rng.uniform(rim.min(axis=0) - 0.1, rim.max(axis=0) + 0.1, (500, 2)), rim]).T
    size = abs(serial.values).max()
    for found, expected, unit in [
        (u(x, y), serial(x, y), size),
        (u.gradient(x, y), serial.gradient(x, y), size / u.h),
        (joined(u.gradient()), serial.gradient(), size / u.h),
        (u.integral(), serial.integral(), size),
        *((u.flux(k), serial.flux(k), size / u.h) for k in range(len(wall.panels.piece_counts))),
        (u.flux(0, piece=-1), serial.flux(0, piece=-1), size / u.h),
    ]:
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * unit)


@pytest.mark.parametrize("name", QUIET)
def test_answers_agree_and_cut_edges_raise_no_warning(name):
    problem, options = QUIET[name]
    assert_same(cf.solve(problem, H, solver="petsc", **options), cf.solve(problem, H, **options))


@pytest.mark.parametrize("name", WARNED)
def test_every_rank_gets_the_serial_warnings(name):
    problem, words = WARNED[name]
    solutions = []
    for solver in ("petsc", "auto"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            solutions.append(cf.solve(problem, H, solver=solver))
        assert any(words in str(warning.message) for warning in caught)
        assert all(warning.filename == __file__ for warning in caught)
    assert_same(*solutions, 1e-11)


@pytest.mark.parametrize("name", REFUSED)
def test_every_rank_gets_the_serial_error(name):
    problem, kind, words = REFUSED[name]
    errors = []
    for solver in ("petsc", "auto"):
        with pytest.raises(kind, match=words) as caught:
            cf.solve(problem, H, solver=solver)
        errors.append((str(caught.value), getattr(caught.value, "h", None)))
    assert errors[0] == errors[1]


@pytest.mark.parametrize("name", ["dirichlet", "taylor with repairs", "robin and neumann", "convection", "two regions"])
def test_owned_rows_are_the_serial_ones_bit_for_bit(name):
    problem, options = QUIET[name]
    scheme = DistributedSteady(problem, H, Options(**options)).scheme
    serial, window = cf.assemble(problem, H, **options), scheme.grid
    rows = slice(*window.node_cuts[WORLD.rank : WORLD.rank + 2])
    own, expected = scheme.matrix.to_csr()[window.owned], serial.matrix[rows]
    assert np.array_equal(own.indices + window.offset, expected.indices)
    assert np.array_equal(own.data, expected.data)
    assert np.array_equal(scheme.right_side.rhs[window.owned], serial.rhs[rows])
    assert WORLD.size == 1 or len(window) < 0.9 * window.total


def test_against_an_exact_solution():
    u = cf.solve(cf.Problem.manufactured(RING, "exp(x)*cos(2*y)", a=A), H, solver="petsc")
    assert_close(u.values, np.exp(u.points[:, 0]) * np.cos(2 * u.points[:, 1]))
    assert u.report.solver == "petsc gmres with hypre"
    assert not u.report.fallbacks.get("direct solver")


@pytest.mark.parametrize(
    "problem",
    [cf.Problem(cf.Circle((0.5, 0), 0.9), f=4), cf.Problem(cf.Circle((0, 0), 0.9), a="2 + x/100", f=1, g=3)],
    ids=["two nodes", "one node"],
)
def test_ranks_with_no_nodes(problem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.AccuracyWarning)
        u, serial = (cf.solve(problem, 1, solver=solver) for solver in ("petsc", "auto"))
    assert WORLD.rank < 2 or u.points.shape == (0, 2)
    assert_same(u, serial)


def test_a_tolerance_is_met_on_one_uniform_grid():
    u = cf.solve(cf.Problem.manufactured(RING, "exp(x)*cos(9*y)", a=A), tol=1e-7, solver="petsc")
    exact = joined(np.exp(u.points[:, 0]) * np.cos(9 * u.points[:, 1]))
    assert abs(joined(u.values) - exact).max() < 1e-7 * np.ptp(exact) and 1e-10 < u.error_estimate < 1e-7
    assert u.report.levels == 1 and len(set(WORLD.allgather((u.h, u.error_estimate)))) == 1


def test_all_ranks_take_a_finer_step_when_one_finds_a_passage():
    neck = cf.Rectangle((0, 0), (0.5, 0.5)) | cf.Rectangle((0.203, 0), (0.219, 0.9))
    u = cf.solve(cf.Problem(neck, c=1, f="y", g=cf.Neumann("ny")), 0.1, tol=1e-4, solver="petsc")
    assert u.h < 0.016 and u(0.21, 0.89) == pytest.approx(0.89, abs=1e-8)


def test_gather_gives_an_ordinary_solution():
    u, serial = (cf.solve(QUIET["corner"][0], H, solver=solver) for solver in ("petsc", "auto"))
    whole = u.gather(root=WORLD.size - 1)
    for method in (u.to_grid, u.plot, u.stencil_gradient):
        with pytest.raises(cf.DataError, match="gather"):
            method()
    if WORLD.rank < WORLD.size - 1:
        assert whole is None
        return
    assert type(whole) is cf.Solution
    assert_close(whole.to_grid()[2], serial.to_grid()[2])
    assert_close(whole._answers.stencil_gradient()[1], serial._answers.stencil_gradient()[1], 1e-10)
    assert whole._answers.nested.limits == serial._answers.nested.limits
    assert_close(whole.gradient(), serial.gradient(), 1e-10)
    assert_close([whole.flux(0, 2), whole.integral()], [serial.flux(0, 2), serial.integral()])
    assert np.array_equal(whole._answers.row_kinds[0]["collocation"], serial._answers.row_kinds[0]["collocation"])


def test_points_keep_their_shape():
    u = cf.solve(cf.Problem(DISC, f=4), 0.1, solver="petsc")
    assert u(0.5, 0.5) == pytest.approx(0.5, abs=1e-12)
    assert u(np.zeros((2, 1)), np.zeros(WORLD.rank)).shape == (2, WORLD.rank)
    assert u.gradient(0.5, 0).shape == (2,)
    assert np.isnan(u([0, 0, 0, np.nan], [np.nan, np.inf, -1e300, 0])).all()


def test_formulas_and_names():
    half = cf.Rectangle((-1, 0), (1, 2))
    problem = cf.Problem(RING.label("cap", within=half), a=A, f="exp(x*y)", g="x")

    def answers(u):
        line, peak = [(-1, 0.8), (1, 0.9)], u.max("u - 9*(x - 0.4)^2")
        found = [u.flux("cap"), u.flux(along=line), u.integral("a*ux^2", half), peak.value, u.min("uy").value]
        return np.array([*found, u((0, 0.9)), *u.profile(line, "a*u", 9).values])

    assert_close(answers(cf.solve(problem, H, solver="petsc")), answers(cf.solve(problem, H)), 1e-9)


@pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")
@pytest.mark.parametrize("g", [{"left": 0, "right": 1, "bore": cf.Floating(1), "default": N}, cf.Neumann("nx")])
def test_materials_agree(g):
    regions = [
        cf.Region(cf.Circle((0.25, 0.5), 0.15), a=1e4),
        cf.Region(cf.Circle((0.25, 0), 0.1), a=cf.Tensor(2, 1, 3)),
    ]
    problem = cf.Problem(BOX - cf.Circle((0.25, -0.5), 0.1, name="bore"), a=A, g=g, regions=regions)
    u, serial = (cf.solve(problem, 1 / 40, solver=solver) for solver in ("petsc", "auto"))
    assert u.report.solver == "petsc gmres with hypre" and np.array_equal(joined(u.points), serial.points)
    assert_close(joined(u.values), serial.values, 1e-10)
    assert_close(joined(u.gradient()), serial.gradient(), 1e-8)
    assert_close(
        [u.flux("left"), u.integral(), u.max().value],
        [serial.flux("left"), serial.integral(), serial.max().value],
        1e-9,
    )
    whole = u.gather()
    assert (whole is None) == (WORLD.rank > 0)
    if whole is not None:
        assert_close(pickle.loads(pickle.dumps(whole)).values, serial.values, 1e-10)
