"""Partitioned VTK: each rank writes the cells above its own grid lines, and rank 0 an index of the pieces."""

from __future__ import annotations

import os
from contextlib import ExitStack
from xml.sax.saxutils import quoteattr

import numpy as np

from ..errors import DataError
from ..files.atomic import atomic_write, path_text
from ..files.vtk import write_vtu
from ..grid.mesh import STRAY, cover
from ..results.nested import Nested
from .ranks import Ranks
from .window import Window

INDEX = """<?xml version="1.0"?>
<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<PUnstructuredGrid GhostLevel="0">
<PPointData Scalars="u" Vectors="gradient">
<PDataArray type="Float64" Name="u"/>
<PDataArray type="Float64" Name="gradient" NumberOfComponents="3"/>
{material}</PPointData>
<PPoints>
<PDataArray type="Float64" Name="Points" NumberOfComponents="3"/>
</PPoints>
{pieces}</PUnstructuredGrid>
</VTKFile>
"""
MATERIAL = '<PDataArray type="Float64" Name="material"/>\n'


def write_pvtu(window: Window, u: Nested, path: str | os.PathLike[str]) -> None:
    write_pieces(window.comm, path, *_piece(window, u))


def write_pieces(
    comm: Ranks,
    path: str | os.PathLike[str],
    points: np.ndarray,
    cells: list[np.ndarray],
    fields: dict[str, np.ndarray],
) -> None:
    comm.agree("path", name := path_text(path))
    if not name.lower().endswith(".pvtu"):
        raise DataError(
            f"Cannot write {name}: a solution that is spread over the ranks is saved as .pvtu. For one file, call "
            "whole = u.gather() on every rank, then whole.save() on rank 0."
        )
    own = f"{name[: -len('.pvtu')]}-{comm.rank + 1}-of-{comm.size}.vtu"
    pieces = comm.share(os.path.basename(own) if len(points) else "")
    with ExitStack() as files:
        if comm.rank == 0:
            listed = "".join(f"<Piece Source={quoteattr(piece)}/>\n" for piece in pieces if piece)
            index = INDEX.format(pieces=listed, material=MATERIAL * ("material" in fields))
            files.enter_context(atomic_write(name)).write(index.encode(errors="surrogateescape"))
        with ExitStack() as piece:
            if len(points):
                write_vtu(file := piece.enter_context(atomic_write(own)), points, cells, fields)
                file.flush()
            comm.share(None)  # no earlier file is replaced until all the new ones are written
        comm.share(None)  # and the index comes last


def _piece(window: Window, u: Nested) -> tuple[np.ndarray, list[np.ndarray], dict[str, np.ndarray]]:
    mesh = cover(window)
    row, lines = np.floor(mesh.points[:, 1]).astype(np.int32), range(*window.own_lines)
    cells, is_used = [], np.zeros(len(row), bool)
    for block in (mesh.quads, mesh.triangles):
        lowest = row[block].min(axis=1)
        cells.append(block[(lowest >= lines.start) & (lowest < lines.stop)])
        is_used[cells[-1]] = True
    points = mesh.points[is_used]
    values, gradient = np.zeros(len(row)), np.zeros((len(row), 2))
    values[is_used], gradient[is_used] = (
        u.evaluate(points, leniency=STRAY),
        u.evaluate(points, True, STRAY) / window.wall.h,
    )
    values[: len(window)] = u.levels[0].values
    number = np.cumsum(is_used) - 1
    fields = {"u": values[is_used], "gradient": gradient[is_used]}
    return np.stack(window.wall.physical(points), axis=1), [number[block] for block in cells], fields
