"""Shapes from files. Each reader gives strokes, which become a shape by the format's own rule of what is inside."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from ...errors import CurveFDError, DataError
from ...support.textfile import check_size
from .. import arguments
from ..outline import Outline
from ..shape import Composite, Number, Shape
from .strokes import Request

MAX_BYTES = 64 * 2**20
READERS = {".dxf": "dxf", ".svg": "svg", ".json": "geojson", ".geojson": "geojson", ".wkt": "wkt"}
CONVERTIBLE = {
    **dict.fromkeys((".dwg", ".step", ".stp", ".iges", ".igs", ".stl"), "a 2D DXF file"),
    **dict.fromkeys((".svgz", ".pdf", ".eps", ".ai", ".png", ".jpg"), "a plain SVG file"),
    **dict.fromkeys((".shp", ".kml", ".kmz", ".gpkg"), "GeoJSON"),
}


def read_shape(
    path: str | os.PathLike[str], layer: str | Iterable[str] | None = None, *, gap: Number | None = None
) -> Shape:
    """The shape in a drawing, in the file's own units. Nested loops are holes, and layers and ids become names.

    Args:
        path: a .dxf, .svg, .geojson, .json or .wkt file. Any other is read as the points of an `Outline`.
        layer: read only this layer, or these. In SVG it is the id of a group or an element, and in GeoJSON the
            name of a feature.
        gap: the widest gap to close between loose lines. By default it is 1e-4 of the drawing's size.
    """
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"Expected the path of a drawing, not {reprlib.repr(path)}.")
    file, suffix = Path(path), Path(path).suffix.lower()
    if suffix in CONVERTIBLE:
        raise DataError(f"{path}: {suffix} files cannot be read. Export the shape as {CONVERTIBLE[suffix]}.")
    check_size(file, MAX_BYTES, "Export only the outline.")
    request = Request(str(path), _layers(layer), None if gap is None else arguments.positive(gap, "read_shape's gap"))
    if suffix not in READERS:
        if layer is not None or gap is not None:
            raise DataError(f"{path} is read as a list of points, which has no layers or gaps. Leave those out.")
        return Outline.read(path)
    try:
        panels = import_module(f".{READERS[suffix]}", __name__).read(file, request)
    except CurveFDError as error:
        has_path = str(error).startswith((str(file), f"Cannot read {file}"))
        raise (error if has_path else type(error)(f"{path}: {error}")) from None
    return Composite(panels, f"read_shape({str(path)!r}{f', layer={layer!r}' * (layer is not None)})")


def _layers(layer: object) -> tuple[str, ...] | None:
    if layer is None:
        return None
    layers = tuple(layer) if isinstance(layer, Iterable) and not isinstance(layer, str) else (layer,)
    if not layers or not all(isinstance(name, str) for name in layers):
        raise DataError(f"layer must be a name in quotes, or a list of names, not {reprlib.repr(layer)}.")
    return layers
