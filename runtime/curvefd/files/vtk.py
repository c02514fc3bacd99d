"""VTK's unstructured grids, in binary.

`points` is (n, 2). `cells` lists blocks of point numbers: (m, 4) quadrilaterals, (m, 3) triangles or (m, 1) vertices.
`fields` are (n,) scalars or (n, 2) vectors at the points. Points and vectors get a zero third component.
"""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from typing import BinaryIO

import numpy as np

CELL_TYPES = {1: 1, 3: 5, 4: 9}  # by the number of points
NUMBER_TYPES = {"<f8": "Float64", "<i8": "Int64", "u1": "UInt8"}
BLOCK = 3 << 20  # bytes encoded at a time; a multiple of three needs no padding


def write_vtu(
    file: BinaryIO, points: np.ndarray, cells: Sequence[np.ndarray], fields: Mapping[str, np.ndarray]
) -> None:
    """An XML file of one piece."""
    counts = [len(block) for block in cells]
    active = "".join(
        f' {role}="{names[0]}"'
        for role, ndim in (("Scalars", 1), ("Vectors", 2))
        if (names := [name for name in fields if fields[name].ndim == ndim])
    )
    file.write(
        '<?xml version="1.0"?>\n'
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<UnstructuredGrid>\n<Piece NumberOfPoints="{len(points)}" NumberOfCells="{sum(counts)}">\n'
        f"<PointData{active}>\n".encode()
    )
    for name, values in fields.items():
        _data_array(file, name, _spatial(values), "<f8")
    file.write(b"</PointData>\n<Points>\n")
    _data_array(file, "Points", _spatial(points), "<f8")
    file.write(b"</Points>\n<Cells>\n")
    _data_array(file, "connectivity", np.concatenate([block.ravel() for block in cells]), "<i8")
    _data_array(file, "offsets", np.cumsum(np.repeat([block.shape[1] for block in cells], counts)), "<i8")
    _data_array(file, "types", _types(cells), "u1")
    file.write(b"</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def write_legacy(
    file: BinaryIO, points: np.ndarray, cells: Sequence[np.ndarray], fields: Mapping[str, np.ndarray]
) -> None:
    def section(heading: str, values: np.ndarray, dtype: str) -> None:
        file.write(f"{heading}\n".encode())
        file.write(values.astype(dtype).tobytes())
        file.write(b"\n")

    types = _types(cells)
    listed = np.concatenate([np.insert(block, 0, block.shape[1], axis=1).ravel() for block in cells])
    file.write(b"# vtk DataFile Version 3.0\ncurvefd solution\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
    section(f"POINTS {len(points)} double", _spatial(points), ">f8")
    section(f"CELLS {len(types)} {len(listed)}", listed, ">i4")
    section(f"CELL_TYPES {len(types)}", types, ">i4")
    file.write(f"POINT_DATA {len(points)}\n".encode())
    for name, values in fields.items():
        heading = f"SCALARS {name} double 1\nLOOKUP_TABLE default" if values.ndim == 1 else f"VECTORS {name} double"
        section(heading, _spatial(values), ">f8")


def _types(cells: Sequence[np.ndarray]) -> np.ndarray:
    return np.repeat([CELL_TYPES[block.shape[1]] for block in cells], [len(block) for block in cells])


def _spatial(values: np.ndarray) -> np.ndarray:
    return values if values.ndim == 1 else np.column_stack([values, np.zeros(len(values))])


def _data_array(file: BinaryIO, name: str, values: np.ndarray, dtype: str) -> None:
    components = ' NumberOfComponents="3"' if values.ndim == 2 else ""
    file.write(f'<DataArray type="{NUMBER_TYPES[dtype]}" Name="{name}"{components} format="binary">'.encode())
    data = np.ascontiguousarray(values, dtype).ravel().view(np.uint8)
    # The length is encoded together with the data, and with their first byte it fills three groups of three.
    file.write(base64.b64encode(len(data).to_bytes(8, "little") + data[:1].tobytes()))
    for start in range(1, len(data), BLOCK):
        file.write(base64.b64encode(data[start : start + BLOCK].data))
    file.write(b"</DataArray>\n")
