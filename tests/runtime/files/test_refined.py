"""A refined solution gives the same numbers by every route: calls, .npz, pickle, VTK, CSV and plots."""

import functools
import pickle

import meshio
import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import curvefd as cf
from helpers import L_SHAPE

N = cf.Neumann(0)
SQUARE = cf.Rectangle((0, 0), (1, 1))
# Each problem, and the point about which it is refined
CASES = {
    "corner": (cf.Problem(cf.Polygon(L_SHAPE, name="wall"), a="2 + x*y", f=1), (0, 0)),
    "jump": (cf.Problem(SQUARE, g={"top": "x > 0.3", "left": N, "default": 0}, c="9*y"), (0.3, 1)),
    "source": (cf.Problem(SQUARE, a=3, g=cf.Robin(2, 0), sources=[cf.PointSource((0.43, 0.0123), 2)]), (0.43, 0.0123)),
    "well": (cf.Problem(cf.Circle((0, 0), 1) - cf.Circle((0.3, 0), 1e-3, name="well"), g="r < 0.5"), (0.3, 0)),
}
each_case = pytest.mark.parametrize("name", CASES)


@functools.cache
def solved(name):
    problem, centre = CASES[name]
    u = cf.solve(problem, tol=1e-4, refine=[(*centre, 0.03)])
    assert len(u.levels) > 2
    return u


def answers(u, name):
    """At points on every scale about the refined place."""
    problem, centre = CASES[name]
    offsets = np.geomspace(1e-7, 1, 400)[:, None] * np.random.default_rng(0).normal(size=(400, 2))
    points, line = centre + offsets, [np.add(centre, (-0.2, -0.007)), np.add(centre, (0.2, -0.005))]
    assert np.isfinite(u(points)).sum() > 50
    return [
        [*map(tuple, u.levels), *u.to_grid(), u(points), u.gradient(points), u.gradient()],
        [u.integral(), u.flux(0), u.flux(along=line), *map(u.flux, problem.domain.names), u.profile(line, "a").values],
        [u.estimate_error(), u.error_estimate, repr(u), str(u.report)],
    ]


@each_case
def test_every_answer_and_every_byte_comes_back(name, tmp_path):
    (u := solved(name)).save(tmp_path / "u.npz")
    expected = answers(u, name)
    for other in (cf.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u))):
        np.testing.assert_equal(answers(other, name), expected)
    other.save(tmp_path / "again.npz")
    assert (tmp_path / "again.npz").read_bytes() == (tmp_path / "u.npz").read_bytes()


@each_case
@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_cells_of_all_levels_cover_the_domain_once_and_carry_the_solution(name, suffix, tmp_path):
    (u := solved(name)).save(tmp_path / f"u.{suffix}")
    mesh = meshio.read(tmp_path / f"u.{suffix}")
    points, values, gradient = mesh.points[:, :2], mesh.point_data["u"].ravel(), mesh.point_data["gradient"][:, :2]
    corners = [(points @ [1, 1j])[block.data] for block in mesh.cells]
    areas = np.concatenate([((z - z[:, :1]).conj() * np.roll(z - z[:, :1], -1, 1)).imag.sum(1) / 2 for z in corners])
    assert areas.min() >= -1e-15 and areas.sum() == pytest.approx(CASES[name][0].domain.area, rel=1e-3)
    assert np.isclose(areas, u.levels[-1].h ** 2, rtol=1e-6, atol=0).any()
    assert np.isfinite(values).all() and np.isfinite(gradient).all()

    # Round-off in a point may move it to the next patch, so the two agree as patches do.
    compared = np.isfinite(u(points)) & (np.hypot(*(points - CASES[name][1]).T) > 1e-9)
    assert compared.mean() > 0.9 and abs(values - u(points))[compared].max() < 1e-4 * np.ptp(values)
    assert np.median(abs(values - u(points))[compared]) < 1e-14
    assert np.median(abs(gradient - u.gradient(points))[compared]) < 1e-11


@each_case
def test_nodes_have_one_value_in_the_table_the_levels_and_the_calls(name, tmp_path):
    (u := solved(name)).save(tmp_path / "u.csv")
    assert np.array_equal(np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1), np.c_[u.points, u.values])
    assert abs(u(u.points) - u.values).max() < 1e-13
    for level in u.levels[1:]:  # on a level's rim, a call may go to the coarser one
        misses = abs(u(level.points) - level.values)
        assert np.mean(misses < 1e-12) > 0.85 and misses.max() < 1e-4 * np.ptp(u.values)


@each_case
def test_a_picture_draws_the_values_of_the_calls_down_to_the_finer_levels(name, monkeypatch):
    drawn, draw = [], Axes.tricontourf
    monkeypatch.setattr(
        Axes, "tricontourf", lambda ax, *given, **style: drawn.extend(given) or draw(ax, *given, **style)
    )
    (u := solved(name)).plot(ax=Figure().subplots(), levels=[-10, 10], colorbar=False)
    mesh, values = drawn
    expected, distance = u(mesh.x, mesh.y), np.hypot(mesh.x - CASES[name][1][0], mesh.y - CASES[name][1][1])
    assert np.isfinite(values).all() and np.nanmax(abs(values - expected)[distance > 1e-9]) < 1e-9
    assert (distance < 16 * u.levels[-1].h).sum() > 20


@pytest.mark.parametrize("kind", ["gradient", "flux", "grid"])
def test_a_loaded_solution_gives_the_same_picture(kind):
    images = []
    for u in (solved("corner"), pickle.loads(pickle.dumps(solved("corner")))):
        canvas = FigureCanvasAgg(Figure(figsize=(3, 3)))
        u.plot(kind, ax=canvas.figure.subplots(), colorbar=False)
        canvas.draw()
        images.append(np.array(canvas.buffer_rgba()))
    assert np.array_equal(*images) and images[0].std() > 10
