"""A file that is not a whole, consistent solution gets a DataError, and never a crash or a huge allocation."""

import contextlib
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curvefd as cf
from awkward_domains import solved
from curvefd.files.schema import ENTRIES, OPTIONAL, SINCE_VERSION_2
from curvefd.grid.wall import Wall
from curvefd.shapes.panels import bounds

seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)

OF_NONLINEAR_BODY = ("axisymmetric", "map_breaks", "map_coefficients")


@pytest.fixture(autouse=True)
def small_grids_only(monkeypatch):
    """The loader's large allocations are those of the wall and its grid, and follow from the box."""

    def checked(panels, h, origin, like, frame):
        assert np.ptp(np.reshape(bounds(panels), (2, 2)), axis=1).max() < 200 * h
        return Wall(panels, h, origin, like, frame=frame)

    monkeypatch.setattr("curvefd.files.restore.Wall", checked)


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    solved("spike without nodes").save(path := tmp_path_factory.mktemp("damage") / "good.npz")
    return path


@pytest.fixture(scope="module")
def arrays(good):
    domain = cf.Domain(
        cf.Polygon([(-1, -1), (1, -1), (1, 0.02), (2, 0.04), (1, 0.06), (1, 1), (-1, 1)]),
        [cf.Circle((-0.6, -0.6), 0.2)],
    )
    cf.solve(cf.Problem.manufactured(domain, "x*y"), 0.1).save(path := good.with_name("rich.npz"))
    with np.load(path) as saved:
        assert saved["depth"].max() == saved["deep"] and saved["anchor_normals"].any()
        return dict(saved)


@pytest.fixture(scope="module")
def refined():
    with np.load(Path(__file__).with_name("version_2.npz")) as saved:
        return dict(saved)


def load_bytes(good, data):
    (path := good.with_name("bad.npz")).write_bytes(data)
    return cf.load(path)


def load_arrays(good, arrays):
    np.savez(path := good.with_name("bad.npz"), **arrays)
    return cf.load(path)


def test_foreign_files(good):
    for data, message in [(b"", "empty"), (b"x,y,u\n0,0,1\n", "not a saved"), (b"PK\3\4", "cut short")]:
        with pytest.raises(cf.DataError, match=rf"bad\.npz.*{message}"):
            load_bytes(good, data)
    with pytest.raises(cf.DataError, match="not a saved"):
        load_arrays(good, {"values": np.ones(3)})
    for path in (good.with_name("missing.npz"), good.parent):
        with pytest.raises(cf.DataError, match="Cannot read"):
            cf.load(path)


def test_a_newer_file_asks_for_an_upgrade(good):
    with pytest.raises(cf.DataError, match="version 3.*Upgrade"):
        load_arrays(good, {"curvefd_format": 3, "anything": np.array([{}])})


def test_objects_are_not_unpickled(good, arrays):
    with pytest.raises(cf.DataError, match="neither numbers nor text"):
        load_arrays(good, arrays | {"report": np.array({}, object)})


def test_a_claimed_size_is_not_believed(good):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(data := io.BytesIO(good.read_bytes()), "a") as archive:
        archive.writestr("more.npy", header.getvalue())
    with pytest.raises(cf.DataError, match="length that it claims"):
        load_bytes(good, data.getvalue())


@pytest.mark.parametrize("name", sorted(ENTRIES.keys() - OPTIONAL))
def test_an_entry_missing_or_of_another_type_or_shape(good, arrays, name):
    for change in ({}, {name: np.zeros(arrays[name].shape, "f4")}, {name: arrays[name][None]}):
        with pytest.raises(cf.DataError, match=name):
            load_arrays(good, {key: arrays[key] for key in arrays if key != name} | change)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("h", lambda h: h / 1e4),
        ("h", lambda h: h * 1.05),
        ("origin", lambda origin: origin + 0.2),
        ("corner", lambda corner: corner + 1),
        ("panels", lambda panels: panels * 1e5),
        ("panels", lambda panels: panels[::-1]),
        ("nodes", lambda nodes: nodes[::-1]),
        ("depth", lambda depth: np.minimum(depth + 1, depth.max())),
        ("values", lambda values: values * np.nan),
        ("anchors", lambda anchors: anchors + 0.5),
        ("side_panels", lambda counts: counts + 1),
        ("row_kind", lambda kinds: kinds + 7),
        ("report", lambda _: "[" * 10**5),
        ("report", lambda text: str(text).replace('"order": 6', '"order": "six"')),
    ],
)
def test_entries_that_disagree(good, arrays, name, change):
    with pytest.raises(cf.DataError, match="damaged"):
        load_arrays(good, arrays | {name: change(arrays[name])})


@seeded
@given(st.data())
def test_damaged_bytes_are_noticed_or_harmless(good, data):
    whole = good.read_bytes()
    place = data.draw(st.integers(0, len(whole) - 1) | st.integers(len(whole) - 1500, len(whole) - 1))
    if data.draw(st.booleans()):
        with pytest.raises(cf.DataError):
            load_bytes(good, whole[:place])
        return
    damaged = bytearray(whole)
    damaged[place] ^= data.draw(st.integers(1, 255))
    with contextlib.suppress(cf.DataError):
        load_bytes(good, damaged).save(again := good.with_name("again.npz"))
        assert again.read_bytes() == whole


def mutated(arrays, data, names):
    """With another number in a place or two, or throughout an entry."""
    changed = dict(arrays)
    names = [name for name in names if arrays[name].dtype.kind in "iuf" and arrays[name].size]
    for name in data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=2)):
        changed[name] = array = arrays[name].copy()
        where = data.draw(st.integers(0, array.size - 1) | st.just(slice(None)))
        if array.dtype.kind == "f":
            number = data.draw(st.floats() | st.floats(-2, 2) | st.floats(-1e-7, 1e-7))
        else:
            number = data.draw(st.integers(np.iinfo(array.dtype).min, np.iinfo(array.dtype).max) | st.integers(0, 6))
        with np.errstate(all="ignore"):
            operation = data.draw(st.sampled_from([np.add, np.multiply, lambda _, new: new]))
            array.reshape(-1)[where] = operation(array.reshape(-1)[where], array.dtype.type(number))
    return changed


@seeded
@given(st.data())
def test_any_numbers_give_an_error_or_a_solution_that_works(good, arrays, data):
    changed = mutated(arrays, data, [*arrays, "panels", "anchors", "depth"])
    try:
        u = load_arrays(good, changed)
    except cf.DataError:
        return
    assert u.to_grid()[2].ndim == 2 and u.gradient().shape == u.points.shape and str(u.report)
    if all((abs(changed[name]) < 1e100).all() for name in ("values", "patches", "side_flux")):
        assert np.isfinite([u.integral(), u.flux(1)]).all()


@pytest.mark.parametrize("name", OF_NONLINEAR_BODY)
def test_an_entry_of_a_nonlinear_body_of_another_type_or_length(good, name):
    cf.solve(cf.Problem(cf.Circle((2, 0), 1), a="1 + u", f=1, axisymmetric=True), 0.2).save(good.with_name("body.npz"))
    arrays = dict(np.load(good.with_name("body.npz")))
    for array in (arrays[name].astype("f4"), arrays[name][None], np.append(arrays[name], arrays[name])):
        with pytest.raises(cf.DataError, match=r"bad\.npz.*damaged"):
            load_arrays(good, arrays | {name: array})


@pytest.mark.parametrize("name", sorted(SINCE_VERSION_2.keys() - {"a", *OF_NONLINEAR_BODY}))
def test_a_refined_entry_missing_or_of_another_type_or_length(good, refined, name):
    array = refined[name]
    changes = [{name: array.astype("f4")}, {name: array[None]}]
    changes += [{name: array[:-1]}] if array.ndim and name != "names" else []
    changes += [] if name in ("side_divergence", "estimated_error") else [{}]
    for change in changes:
        with pytest.raises(cf.DataError, match=r"bad\.npz.*damaged"):
            load_arrays(good, {key: refined[key] for key in refined if key != name} | change)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("level_sizes", lambda sizes: sizes[::-1]),
        ("level_sizes", lambda sizes: -sizes),
        ("level_blocks", lambda blocks: blocks + 1),
        ("level_blocks", lambda blocks: blocks << 40),
        ("level_nodes", lambda nodes: nodes + 1),
        ("level_nodes", lambda nodes: nodes[::-1]),
        ("level_has_patch", np.logical_not),
        ("level_row_kind", lambda kinds: kinds + 7),
        ("level_anchors", lambda anchors: anchors + 0.5),
        ("level_values", lambda values: values * np.nan),
        ("term_numbers", lambda numbers: numbers + [0, 10**6, 0]),
        ("term_numbers", lambda numbers: numbers + [0, 0, 10**6]),
        ("term_numbers", lambda numbers: numbers + [3, 0, 0]),
        ("term_numbers", lambda numbers: numbers * [1, 0, 1]),
        ("joint_functions", lambda table: table * 1e9),
        ("names", lambda text: text | 128),
        ("side_name", lambda lines: lines + 9),
        ("report", lambda text: str(text).replace('"levels": 3', '"levels": 2')),
    ],
)
def test_refined_entries_that_disagree(good, refined, name, change):
    with pytest.raises(cf.DataError, match="damaged"):
        load_arrays(good, refined | {name: change(refined[name])})


@settings(seeded, max_examples=100)
@given(st.data())
def test_any_numbers_in_the_levels_give_an_error_or_a_solution_that_works(good, refined, data):
    changed = mutated(refined, data, [name for name in refined if name in SINCE_VERSION_2 or name == "corner"])
    try:
        u = load_arrays(good, changed)
    except cf.DataError:
        return
    assert all(u(level.points).shape == level.values.shape for level in u.levels)
    if all((abs(array) < 100).all() for name, array in changed.items() if name.endswith(("values", "factors"))):
        assert u.gradient().shape == u.points.shape and isinstance(u.integral(), float)
