"""VTK and CSV files, read back by other programs' readers."""

import io
import xml.etree.ElementTree

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curvefd as cf
from awkward_domains import DOMAINS, exact, solved
from curvefd.files import vtk
from curvefd.grid.grid import Grid
from curvefd.grid.mesh import cover
from curvefd.grid.wall import Wall


def areas(points, cells):
    corners = points[cells] - points[cells[:, :1]]
    following = np.roll(corners, -1, axis=1)
    return (corners[..., 0] * following[..., 1] - corners[..., 1] * following[..., 0]).sum(axis=1) / 2


def free_edges(blocks):
    """The edges that only one cell has."""
    edges = np.concatenate([np.stack([b, np.roll(b, -1, axis=1)], axis=2).reshape(-1, 2) for b in blocks])
    edges = set(listed := list(map(tuple, edges.tolist())))
    assert len(edges) == len(listed)
    return np.array([edge for edge in edges if edge[::-1] not in edges])


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
@pytest.mark.parametrize("name", DOMAINS)
def test_cells_cover_the_domain_and_carry_the_solution(name, suffix, tmp_path):
    u = solved(name)
    u.save(tmp_path / f"u.{suffix}")
    mesh = meshio.read(tmp_path / f"u.{suffix}")
    x, y, z = mesh.points.T
    values, blocks = mesh.point_data["u"].ravel(), [block.data for block in mesh.cells]
    assert np.array_equal(mesh.points[: len(u.values), :2], u.points) and not z.any()
    assert np.array_equal(values[: len(u.values)], u.values)
    size = abs(values).max()
    assert abs(values - exact(x, y)).max() < 1e-8 * size
    assert abs(mesh.point_data["gradient"] - np.column_stack([2 + y, x - 3, z])).max() < 1e-7 * size / u.h

    cell_areas = np.concatenate([areas(mesh.points, block) for block in blocks])
    assert cell_areas.min() > -1e-11 * u.h**2
    assert cell_areas.sum() == pytest.approx(DOMAINS[name][1], rel=2e-3, abs=0)
    # Cells meet edge to edge: just beyond the start of a free edge, the domain ends.
    start, end = mesh.points[free_edges(blocks).T, :2]
    length = np.hypot(*(end - start).T)
    beyond = start + 1e-3 * (end - start) + (end - start)[:, ::-1] * [1, -1] * 2e-4
    assert np.isnan(u(*beyond[(length > 0.01 * u.h) & (name != "cusp" or start[:, 0] < 0.99)].T)).all()


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(1, 12), min_size=8, max_size=8), st.sampled_from([1, 2, 4, 0.7, 50]), st.booleans())
def test_polygons_on_the_lattice_are_covered_exactly(radii, h, is_hole):
    rays = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
    star = rays * np.array(radii, float)[:, None]
    area, length = areas(star, np.arange(8)[None])[0], np.hypot(*(star - np.roll(star, 1, axis=0)).T).sum()
    domain = cf.Domain(cf.Polygon(star))
    if is_hole:
        domain, area, length = cf.Domain(cf.Rectangle((-14, -14), (14, 14)), domain.outer), 784 - area, 112 + length
    mesh = cover(Grid(Wall(domain.panels, h, (0, 0))))
    cell_areas = areas(mesh.points, mesh.all_triangles()) * h**2
    assert cell_areas.min() >= -1e-12 and cell_areas.sum() == pytest.approx(area, rel=1e-9)
    start, end = mesh.points[free_edges([mesh.quads, mesh.triangles]).T]
    assert np.hypot(*(end - start).T).sum() * h == pytest.approx(length, rel=1e-9)


def test_long_arrays_are_encoded_in_blocks(monkeypatch):
    def written():
        points = np.arange(20.0).reshape(10, 2)
        vtk.write_vtu(file := io.BytesIO(), points, [np.arange(10)[:, None]], {"u": points[:, 0]})
        return file.getvalue()

    whole = written()
    monkeypatch.setattr(vtk, "BLOCK", 6)
    assert written() == whole
    assert xml.etree.ElementTree.fromstring(whole).find(".//Piece").get("NumberOfCells") == "10"


def test_csv_loses_no_digit(tmp_path, monkeypatch):
    monkeypatch.setattr("curvefd.files.CSV_ROWS", 50)
    u = solved("tiny")
    u.save(tmp_path / "u.CSV")
    table = np.genfromtxt(tmp_path / "u.CSV", delimiter=",", names=True)
    assert np.array_equal(np.column_stack([table["x"], table["y"]]), u.points)
    assert np.array_equal(table["u"], u.values)
