"""A loaded solution is the saved one."""

import copy
import pickle

import numpy as np
import pytest

import curvefd as cf
from awkward_domains import DOMAINS, solved
from curvefd.shapes.panels import polylines


def probes(u):
    """Points of the boundary, and others all around them."""
    wall = np.concatenate(polylines(u._grid.wall.panels))
    rng = np.random.default_rng(0)
    on_edges = wall[:-1] + rng.random((40, len(wall) - 1, 1)) * np.diff(wall, axis=0)
    on_edges = rng.permutation(on_edges.reshape(-1, 2))[:500]
    return np.concatenate([wall, *(on_edges + rng.normal(size=on_edges.shape) * u.h * k for k in (0, 0.1, 1, 5))]).T


def answers(u):
    counts = u._grid.wall.panels.piece_counts
    fluxes = [u.flux(k, piece) for k, count in enumerate(counts) for piece in (None, *range(count))]
    at = probes(u)
    return [u.h, u.points, u.values, u(*at), u.gradient(*at), u.gradient(), u.integral(), fluxes, *u.to_grid()]


def assert_same(loaded, u):
    assert isinstance(loaded, cf.Solution) and repr(loaded) == repr(u)
    np.testing.assert_equal(answers(loaded), answers(u))
    np.testing.assert_equal(loaded.stencil_gradient(), u.stencil_gradient())
    np.testing.assert_equal(loaded._answers.row_kinds, u._answers.row_kinds)
    assert (loaded.report, loaded.error_estimate) == (u.report, u.error_estimate)


def from_callables(**options):
    domain = cf.Domain(cf.Curve(lambda t: 1.5 * np.cos(t), np.sin), [cf.Circle((0.3, 0), 0.4)])
    g = [lambda x, y: np.sin(x) * y, cf.Robin(lambda x, y: 2 + x, 1)]
    return cf.solve(cf.Problem(domain, a=lambda x, y: 2 + x * y, f=lambda x, y: np.exp(y), g=g), **options)


@pytest.mark.parametrize("name", DOMAINS)
def test_every_answer_and_every_byte_comes_back(name, tmp_path):
    u = solved(name)
    u.save(tmp_path / "first.npz")
    loaded = cf.load(tmp_path / "first.npz")
    assert_same(loaded, u)
    loaded.save(tmp_path / "second.npz")
    assert (tmp_path / "second.npz").read_bytes() == (tmp_path / "first.npz").read_bytes()


def test_callables_an_origin_and_an_estimate(tmp_path):
    u = from_callables(tol=1e-5, origin=(0.013, -7))
    u.save(tmp_path / "u.npz")
    assert_same(loaded := cf.load(str(tmp_path / "u.npz")), u)
    assert loaded.error_estimate > 0
    for solution, name in ((u, "first.vtu"), (loaded, "second.vtu")):
        solution.save(tmp_path / name)
    assert (tmp_path / "second.vtu").read_bytes() == (tmp_path / "first.vtu").read_bytes()


def test_numpy_reads_the_nodes(tmp_path):
    (u := from_callables(h=0.1, origin=(0.013, -7))).save(tmp_path / "u.npz")
    with np.load(tmp_path / "u.npz", allow_pickle=False) as saved:
        assert np.array_equal(saved["origin"] + (saved["corner"] + saved["nodes"]) * saved["h"], u.points)
        assert np.array_equal(saved["values"], u.values) and saved["curvefd_format"] == 2


def test_compressed_big_endian_and_extended_files_load(tmp_path):
    (u := from_callables(h=0.1)).save(tmp_path / "u.npz")
    with np.load(tmp_path / "u.npz") as saved:
        arrays = {name: array.astype(array.dtype.newbyteorder(">"), order="F") for name, array in saved.items()}
    np.savez_compressed(tmp_path / "other.npz", note="mine", **arrays)
    assert_same(cf.load(tmp_path / "other.npz"), u)


def test_files_outlive_the_internals(tmp_path, monkeypatch):
    with pytest.warns(cf.AccuracyWarning):
        u = cf.solve(cf.Problem(DOMAINS["spike without nodes"][0], f=1), 1 / 8)
    u.save(tmp_path / "u.npz")
    at = probes(u)
    for name, value in (
        ("grid.wall.MARGIN", 12),
        ("grid.wall.POINT_SPACING", 0.9),
        ("results.interpolant.ISOLATED", 0.5),
    ):
        monkeypatch.setattr(f"curvefd.{name}", value)
    loaded = cf.load(tmp_path / "u.npz")
    assert loaded._grid.wall.nx > u._grid.wall.nx
    np.testing.assert_allclose(loaded(*at), u(*at), atol=1e-12)
    assert loaded.integral() == pytest.approx(u.integral(), rel=1e-5)


def test_files_that_switch_to_patches_at_another_depth(tmp_path):
    u = cf.solve(cf.Problem.manufactured(cf.Circle((0, 0), 1), "exp(x)*cos(2*y)"), 1 / 24)
    u.save(tmp_path / "u.npz")
    with np.load(tmp_path / "u.npz") as file:
        saved = {name: array for name, array in file.items() if name != "has_patch"}  # as in version 1
    kept = saved["depth"][saved["depth"] < saved["deep"]] < 4
    fewer = {name: saved[name][kept] for name in ("anchors", "anchor_normals", "patches")}
    fewer |= {"deep": np.uint8(4), "depth": np.minimum(saved["depth"], 4)}
    more = {
        "deep": np.uint8(saved["deep"] + 1),
        "anchors": saved["nodes"] * 1.0,
        "anchor_normals": saved["nodes"] * 0.0,
    }
    more["patches"] = np.zeros((len(u.values), saved["patches"].shape[1]))
    more["patches"][saved["depth"] < saved["deep"]] = saved["patches"]
    at = probes(u)
    for change in (fewer, more):
        np.savez(tmp_path / "other.npz", **saved | change)
        loaded = cf.load(tmp_path / "other.npz")
        np.testing.assert_allclose(loaded(*at), u(*at), atol=1e-10)
        assert loaded.integral() == pytest.approx(u.integral(), abs=1e-11)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda u: pickle.loads(pickle.dumps(u))])
def test_copies(duplicate):
    u = from_callables(h=0.1)
    assert_same(other := duplicate(u), u)
    assert (other.report is u.report) == (duplicate is copy.copy)
