"""Plots, judged by their pixels and their artists."""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import curvefd as cf
from awkward_domains import BOX, DOMAINS, SLOT, exact, solved

KINDS = ["solution", "gradient", "flux", "error", "grid"]
RING = cf.Domain(cf.Circle((0, 0), 1), [cf.Circle((0, 0), 0.3)])


@pytest.fixture(autouse=True)
def headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def ring():
    return cf.solve(cf.Problem.manufactured(RING, "log(x^2 + y^2)"), 1 / 20)


def pixels(ax):
    ax.figure.canvas.draw()
    return np.array(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255


def lines_of(ax):
    return next(artist for artist in ax.collections if isinstance(artist, LineCollection)).get_segments()


@pytest.mark.parametrize("name", ["disc through nodes", "spike without nodes", "hole inside a cell", "thin ring"])
def test_colour_follows_the_solution_up_to_the_boundary_and_no_further(name):
    u, ax = solved(name), plt.figure(figsize=(5, 5)).add_axes((0, 0, 1, 1))
    u.plot(ax=ax, colorbar=False, cmap="winter", levels=np.linspace(-6, 8, 141))
    ax.collections[-1].remove()  # the outline
    ax.set_axis_off()
    image = pixels(ax)
    centres = np.stack(np.meshgrid(np.arange(500), np.arange(500)), axis=2).reshape(-1, 2) + 0.5

    def position(offset):
        return ax.transData.inverted().transform(centres + offset).T.reshape(2, 500, 500)

    inside = np.array([np.isfinite(u(*position((i, j)))) for i in (-1, 1) for j in (-1, 1)])
    assert (image[~inside.any(axis=0), 0] == 1).mean() > 0.9995  # all but the spike's tip, thinner than a pixel
    within = inside.all(axis=0)
    assert (image[within, 0] == 0).all()
    assert abs(14 * image[..., 1] - 6 - exact(*position(0)))[within].max() < 0.15


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_solution_gives_the_same_picture(ring, kind, tmp_path):
    ring.save(tmp_path / "u.npz")
    ax, again = (plt.figure(figsize=(3, 3)).subplots() for _ in range(2))
    ring.plot(kind, ax=ax)
    cf.load(tmp_path / "u.npz").plot(kind, ax=again, exact="log(x^2 + y^2)" if kind == "error" else None)
    assert np.array_equal(pixels(ax), pixels(again)) and ax.get_aspect() == 1
    assert ax.get_xlim() == pytest.approx((-1.04, 1.04), abs=0.01)


def test_given_axes_are_used_without_pyplot(ring):
    ax = Figure().subplots()
    assert ring.plot(ax=ax) is ax and len(ax.figure.axes) == 2 and not plt.get_fignums()


def test_flux_lines_run_downhill_from_wall_to_wall(ring):
    lines = [line @ [1, 1j] for line in lines_of(ring.plot("flux"))]
    assert len(lines) > 30 and max(abs(np.angle(line / line[0])).max() for line in lines) < 1e-3
    assert all((np.diff(abs(line)) < 0).all() for line in lines)
    assert np.median([abs(line[0]) for line in lines]) == pytest.approx(1, abs=1e-3)
    assert min(abs(line[-1]) for line in lines) == pytest.approx(0.3, abs=1e-3)


def test_flux_lines_stop_at_a_thin_slot():
    u = cf.solve(cf.Problem.manufactured(cf.Domain(BOX, [SLOT]), "x"), 1 / 8)
    level = [line for line in lines_of(u.plot("flux")) if abs(line[0, 1]) < 0.49]
    sides = [(line[:, 0] - 0.06005 - 0.1 * line[:, 1]) for line in level]
    assert len(sides) > 10 and all(side.min() > 0 or side.max() < 0 for side in sides)


def test_gradient_arrows_point_uphill(ring):
    arrows = ring.plot("gradient").collections[1]
    assert abs(np.angle((arrows.U + 1j * arrows.V) / (arrows.X + 1j * arrows.Y))).max() < 1e-3


def test_the_error_against_each_kind_of_reference(ring):
    shifted = cf.solve(cf.Problem(RING, g="log(x^2 + y^2) - 0.5"), 1 / 30)
    for reference in ("log(x^2 + y^2) - 0.5", lambda x, y: np.log(x**2 + y**2) - 0.5, shifted):
        contours = ring.plot("error", exact=reference).collections[0]
        assert (contours.zmin, contours.zmax) == pytest.approx((0.5, 0.5), abs=2e-3)
    assert 0 < ring.plot("error").collections[0].levels[-1] < 1e-4


def test_the_grid_shows_each_node_once_by_kind(ring):
    ax = ring.plot("grid")
    assert [line.get_label() for line in ax.lines] == [f"{kind} ({n})" for kind, n in ring.report.rows.items()]
    assert sorted(np.concatenate([line.get_xydata() for line in ax.lines]).tolist()) == sorted(ring.points.tolist())


@pytest.mark.parametrize("value", [0, 300])
def test_a_constant_has_one_colour_and_no_arrows(value):
    u = cf.solve(cf.Problem.manufactured(cf.Circle((0, 0), 1), value), 1 / 8)
    for kind in ("solution", "gradient", "flux"):
        contours, _outline = u.plot(kind).collections
        assert len(contours.levels) == 2


def test_styles_reach_matplotlib(ring):
    contours = ring.plot(vmin=-1, vmax=0, levels=10, cmap="gray").collections[0]
    assert contours.levels == pytest.approx(np.linspace(-1, 0, 11)) and contours.extend == "min"
    assert isinstance(ring.plot("gradient", norm=LogNorm()).collections[0].norm, LogNorm)
    assert ring.plot("flux", colors="red", lw=2).collections[1].get_color().tolist() == [[1, 0, 0, 1]]


def test_mistakes_are_named(ring):
    elsewhere = cf.solve(cf.Problem(cf.Circle((5, 5), 1), g=1), DOMAINS["disc through nodes"][2])
    for call, message in [
        (lambda: ring.plot("mesh"), "kind must be one of"),
        (lambda: ring.plot(ax=Figure().subplots(2)), "one matplotlib Axes"),
        (lambda: ring.plot(exact="x"), "plot of the error"),
        (lambda: elsewhere.plot("error"), "exact="),
        (lambda: ring.plot("error", exact=elsewhere), "no area in common"),
    ]:
        with pytest.raises(cf.DataError, match=message):
            call()
    assert not plt.get_fignums()


def test_importing_curvefd_does_not_import_matplotlib():
    path = f"import sys; sys.path[:] = {sys.path!r}; "
    subprocess.run([sys.executable, "-c", path + "import curvefd; assert 'matplotlib' not in sys.modules"], check=True)
