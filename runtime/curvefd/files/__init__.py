"""Solutions on disk: `.npz` to load again, and `.vtu`, `.vtk` and `.csv` for other programs."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from ..errors import DataError
from ..grid.mesh import STRAY, Mesh, cover_all
from ..results.materials import PartSolution
from ..results.solution import Solution
from .archive import write_arrays
from .atomic import atomic_write, path_text
from .restore import from_arrays as from_arrays
from .schema import to_arrays
from .vtk import write_legacy, write_vtu

CSV_ROWS = 1 << 16  # at a time


def save(u: Solution, path: str | os.PathLike[str]) -> None:
    write = writer_for(path)
    with atomic_write(path) as file:
        write(file, u)


def writer_for(path: str | os.PathLike[str]) -> Callable[[BinaryIO, Solution], None]:
    """The writer for a path's suffix. Asking first saves a long solve from ending in a misspelt name."""
    name = path_text(path)
    for suffix, write in _WRITERS.items():
        if name.lower().endswith(suffix):
            return write
    raise DataError(
        f"Cannot tell the format of {name!r} from its suffix. End it in .npz to load it again, .vtu or .vtk for "
        "ParaView, or .csv for a table."
    )


def on_cells(u: Solution) -> tuple[np.ndarray, list[np.ndarray], dict[str, np.ndarray]]:
    """Each part has points of its own, so that nothing is smeared across an interface."""
    meshes, fields = [], []
    for part in u._parts:
        own, nested, wall = cover_all(part._answers.grids), part._answers.nested, part._grid.wall
        values = np.concatenate([part.values, nested.evaluate(own.points[len(part.values) :], leniency=STRAY)])
        gradient = wall.gradients_in_space(nested.evaluate(own.points, gradient=True, leniency=STRAY))
        fields.append({"u": values, "gradient": gradient})
        if isinstance(part, PartSolution):
            fields[-1]["material"] = np.full(len(values), part.material)
        meshes.append(own._replace(points=wall.in_space(own.points)))
    mesh = Mesh.joined(meshes)
    return (
        mesh.points,
        [mesh.quads, mesh.triangles],
        {name: np.concatenate([own[name] for own in fields]) for name in fields[0]},
    )


def _write_csv(file: BinaryIO, u: Solution) -> None:
    file.write(b"x,y,u\n")
    wall = u._grid.wall
    # Printing numbers is the cost, so each grid line's coordinate is printed once.
    lines = wall.physical(np.arange(max(wall.nx, wall.ny))[:, None].repeat(2, axis=1))
    x, y = (np.array(list(map(repr, line.tolist())), object) for line in lines)
    for start in range(0, len(u.values), CSV_ROWS):
        i, j = u._grid.nodes[start : start + CSV_ROWS].T
        rows = np.column_stack([x[i], y[j], u.values[start : start + CSV_ROWS]])
        file.write(("%s,%s,%r\n" * len(rows) % tuple(rows.ravel())).encode())


_WRITERS: dict[str, Callable[[BinaryIO, Solution], None]] = {
    ".npz": lambda file, u: write_arrays(file, to_arrays(u)),
    ".vtu": lambda file, u: write_vtu(file, *on_cells(u)),
    ".vtk": lambda file, u: write_legacy(file, *on_cells(u)),
    ".csv": _write_csv,
}
