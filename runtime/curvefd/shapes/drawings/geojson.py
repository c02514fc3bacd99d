"""GeoJSON, and Python objects that offer the same as `__geo_interface__`."""

from __future__ import annotations

import json
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import CurveFDError, DataError, GeometryError, warn
from ...support.textfile import decoded, is_unicode, read_bytes
from ..curves import Curves
from ..panels import Panels
from . import strokes
from .features import Features
from .strokes import Request

MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
NAME_KEYS = ("name", "layer", "id")  # among a feature's properties, in any case


def read(path: Path, request: Request) -> Panels:
    source = read_bytes(path)
    try:
        data = json.loads(decoded(source, path))
    except json.JSONDecodeError as error:
        raise DataError(f"{path}, line {error.lineno}: this is not valid JSON. {error.msg}.") from None
    except (RecursionError, ValueError):
        raise DataError("It is nested too deeply, or has a number with thousands of digits.") from None
    panels = _shape(data, request)
    doubtful = [name for name in panels.distinct_names if not name.isascii()]
    if doubtful and not is_unicode(source):  # JSON has no way to state another encoding
        warn(
            f"{path} is not in UTF-8, so it was read as Windows-1252, and a name such as {doubtful[0]!r} may be "
            "garbled. Save it as UTF-8."
        )
    return panels


def from_geo_interface(source: object, name: str) -> Panels:
    try:
        return _shape(source, Request(name))
    except CurveFDError as error:
        raise GeometryError(f"{name}: {error}") from None


def _shape(data: object, request: Request) -> Panels:
    features = Features(request)
    _visit(data, "", features, 0)
    return features.shape()


def _visit(item: Any, name: str, features: Features, depth: int) -> None:
    strokes.check_depth(depth)
    item = getattr(item, "__geo_interface__", item)
    kind = item.get("type") if isinstance(item, Mapping) else None
    if not isinstance(kind, str):
        raise DataError(f'Expected GeoJSON, which is an object with a "type", not {reprlib.repr(item)}.')
    if kind in MEMBERS:
        for member in _listed(item.get(MEMBERS[kind]), kind):
            _visit(member, name, features, depth + 1)
    elif kind == "Feature":
        if item.get("geometry") is not None:
            _visit(item["geometry"], _name(item), features, depth + 1)
    elif kind.removeprefix("Multi") in ("Polygon", "LineString", "LinearRing"):
        coordinates = _listed(item.get("coordinates"), kind)
        for part in coordinates if kind.startswith("Multi") else [coordinates]:
            if kind.endswith("Polygon"):
                features.add_polygon([_line(ring, kind) for ring in _listed(part, kind)], name)
            else:
                features.add_line(_line(part, kind), name)
    elif kind not in ("Point", "MultiPoint"):
        raise DataError(
            f"GeoJSON has no type {reprlib.repr(kind)}. Give a Polygon, a MultiPolygon or features of them."
        )


def _name(feature: Mapping[str, Any]) -> str:
    properties = feature.get("properties")
    known = {str(key).lower(): value for key, value in properties.items()} if isinstance(properties, Mapping) else {}
    candidates = [*(known.get(key) for key in NAME_KEYS), feature.get("id")]
    return next((strokes.as_name(value) for value in candidates if isinstance(value, str | int) and value != ""), "")


def _listed(value: Any, kind: str) -> Any:
    if not isinstance(value, list | tuple | np.ndarray):
        raise DataError(f"A {kind} needs a list here, not {reprlib.repr(value)}.")
    return value


def _line(positions: Any, kind: str) -> list[Curves]:
    try:
        xy = np.array([position[:2] for position in positions] or np.empty((0, 2)))
    except (TypeError, ValueError, LookupError):
        xy = np.empty(0)
    if xy.shape[1:] != (2,) or xy.dtype.kind not in "iuf":
        raise DataError(f"A {kind} needs a list of positions [x, y] here, not {reprlib.repr(positions)}.")
    return strokes.polyline(strokes.finite(xy) @ [1, 1j])
