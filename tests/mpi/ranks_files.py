"""Run on every rank by test_ranks.py, in an empty folder: the pieces of a .pvtu add up to the serial .vtu."""

import os
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from mpi4py import MPI

import curvefd as cf

WORLD = MPI.COMM_WORLD
RING = cf.Domain(cf.Ellipse((0, 0), (0.6, 1)), holes=[cf.Ellipse((0, 0.01), (0.25, 0.7))])


def cells_of(paths):
    """A sorted row for each cell: x, y, u and the gradient at its corners."""
    rows = []
    for mesh in map(meshio.read, paths):
        table = np.column_stack([mesh.points[:, :2], mesh.point_data["u"], mesh.point_data["gradient"][:, :2]])
        rows += [table[block.data[:, [0, 1, 2, -1]]].transpose(0, 2, 1).reshape(-1, 20) for block in mesh.cells]
    rows = np.concatenate(rows)
    return rows[np.lexsort(rows[:, :8].T)]


@pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")
@pytest.mark.parametrize(
    ("domain", "h"),
    [(RING, 1 / 70), (cf.Rectangle((0, -1), (0.25, 1)), 1 / 64), (cf.Circle((0.5, 0), 0.9), 1)],
    ids=["ring", "edges on grid lines", "two nodes"],
)
def test_no_cell_is_lost_or_doubled(domain, h):
    problem = cf.Problem.manufactured(domain, "exp(x)*cos(2*y)")
    cf.solve(problem, h, solver="petsc").save(Path("a & b.pvtu"))
    pieces = [piece.get("Source") for piece in ElementTree.parse("a & b.pvtu").iter("Piece")]
    assert len(pieces) == WORLD.size or h == 1
    if WORLD.rank == 0:
        cf.solve(problem, h).save("serial.vtu")
        found, expected = cells_of(pieces), cells_of(["serial.vtu"])
        assert np.array_equal(found[:, :8], expected[:, :8])
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def test_a_failed_save_leaves_the_earlier_files():
    first, second = (cf.solve(cf.Problem(RING, g=g), 0.05, solver="petsc") for g in (1, 2))
    first.save("kept.pvtu")
    if WORLD.rank == WORLD.size - 1:
        os.remove(blocked := f"kept-{WORLD.size}-of-{WORLD.size}.vtu")
        os.mkdir(blocked)
    WORLD.Barrier()
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    WORLD.Barrier()
    with pytest.raises(cf.DataError, match="it is a folder"):
        second.save("kept.pvtu")
    WORLD.Barrier()
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before
    with pytest.raises(cf.DataError, match="gather"):
        second.save("whole.npz")


def test_the_pieces_of_several_materials_add_up():
    problem = cf.Problem(cf.Circle((0, 0), 1), g="x", regions=[cf.Region(cf.Circle((0, 0), 0.5), a=10)])
    (u := cf.solve(problem, tol=1e-6, solver="petsc")).save("parts.pvtu")
    if (whole := u.gather()) is not None:
        whole.save("parts.vtu")
        pieces = [piece.get("Source") for piece in ElementTree.parse("parts.pvtu").iter("Piece")]
        assert np.array_equal(cells_of(pieces), cells_of(["parts.vtu"]))
        assert whole(0.3, 0.1) == pytest.approx(0.3 * 2 / (11 - 9 / 4), abs=2e-6)
