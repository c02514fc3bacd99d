"""DXF, through ezdxf: the model space, seen from above."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterable
from io import StringIO
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf.math import Matrix44, Vec3, arc_angle_span_deg, ellipse_param_span

from ...errors import CurveFDError, DataError, GeometryError, place, warn
from ...support.textfile import decoded, read_bytes
from ..curves import Curves
from ..panels import Panels
from . import strokes
from .loose import enclosed
from .strokes import Request

BINARY = b"AutoCAD Binary DXF"
UNREAD = ("REGION", "BODY", "3DSOLID", "SURFACE", "3DFACE", "MESH", "MLINE", "HELIX", "ACAD_PROXY_ENTITY")
TILT = 1e-6  # of a stroke's plane; its area then changes by the square of this


def read(path: Path, request: Request) -> Panels:
    log = logging.getLogger("ezdxf")
    log.addHandler(quiet := logging.NullHandler())  # or it prints the file's own text on the terminal
    try:
        reader = _Reader(_document(path), request)
        reader.visit(reader.document.modelspace(), Matrix44(), "0", 0)
    except (CurveFDError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways
        reason = strokes.as_name(error)[:200].rstrip(".") or "it ends too early"
        raise DataError(f"This is not a valid DXF file: {reason}. Export it again.") from None
    finally:
        log.removeHandler(quiet)
    request.check_layers(reader.layers)
    unread = ", ".join(f"{count} {kind}" for kind, count in reader.unread.items())
    if not reader.strokes:
        raise GeometryError(
            "Its model space shows no line, arc, circle, ellipse, polyline or spline. "
            + (f"Explode its {unread} into those." if unread else "Draw the outline with those, on a visible layer.")
        )
    if unread:
        warn(f"{request.source}: {unread} cannot be read, and the shape is made without. Explode them into lines.")
    return enclosed(reader.strokes, request)


def _document(path: Path) -> Any:
    from ezdxf.document import Drawing
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.tagger import binary_tags_loader

    data = read_bytes(path)
    if data.startswith(BINARY):
        return Drawing.load(binary_tags_loader(data))
    text = decoded(data, path, lambda guess: dxf_stream_info(StringIO(guess.lstrip())).encoding)
    return ezdxf.read(StringIO("".join(line.rstrip() + "\n" for line in text.strip().split("\n"))))


class _Reader:
    def __init__(self, document: Any, request: Request) -> None:
        self.document, self.wanted = document, request.layers
        self.strokes: list[Curves] = []
        self.layers: dict[str, None] = {}
        self.unread: Counter[str] = Counter()
        self.budget = strokes.Budget()
        self.hidden = {layer.dxf.name.lower() for layer in document.layers if layer.is_off() or layer.is_frozen()}
        self.hidden.add("defpoints")  # which is never printed
        self.frozen = {layer.dxf.name.lower() for layer in document.layers if layer.is_frozen()}
        self.spellings = {layer.dxf.name.lower(): layer.dxf.name for layer in document.layers}

    def visit(self, entities: Iterable[Any], matrix: Matrix44, outer_layer: str, depth: int) -> None:
        strokes.check_depth(depth)
        for entity in entities:
            self.budget.spend(elements=1)
            kind = entity.dxftype()
            if not (kind in _CURVES or kind == "INSERT" or kind in UNREAD) or entity.dxf.get("invisible", 0):
                continue
            layer = outer_layer if entity.dxf.layer == "0" else entity.dxf.layer  # layer 0 takes that of its block
            layer = self.spellings.setdefault(layer.lower(), layer)
            name = strokes.as_name(ezdxf.decode_dxf_unicode(layer))
            if kind == "INSERT":
                if self.wanted is not None or layer.lower() not in self.frozen:
                    self.insert(entity, matrix, layer, depth)
                continue
            self.layers[name] = None
            if layer.lower() in self.hidden if self.wanted is None else name not in self.wanted:
                continue
            if kind in UNREAD or (kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)):
                self.unread[kind] += 1
                continue
            for stroke in _CURVES[kind](entity, matrix):
                self.budget.spend(panels=len(stroke.side))
                self.strokes.append(stroke.named(name))

    def insert(self, entity: Any, matrix: Matrix44, layer: str, depth: int) -> None:
        block = entity.block()
        if block is None or block.block_record.is_xref:
            self.unread["reference to another file or a missing block"] += 1
            return
        self.budget.spend(elements=max(entity.mcount - 1, 0))
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            self.visit(block, copy.matrix44() @ matrix, layer, depth + 1)


def _flat(points: Iterable[Any], matrix: Matrix44) -> np.ndarray:
    return np.array([complex(point.x, point.y) for point in matrix.transform_vertices(points)])


def _placed(parts: list[Curves], axes: tuple[Vec3, Vec3], origin: Vec3, matrix: Matrix44) -> list[Curves]:
    """Strokes from the plane of an entity's own coordinates. In a mirrored one, x points to the left."""
    first, second = matrix.transform_directions(axes)
    (start,) = strokes.finite(_flat([origin], matrix))
    strokes.finite([*first, *second])
    if any(abs(axis.z) > TILT * axis.magnitude for axis in (first, second)):
        raise GeometryError(
            f"The entity at {place((start.real, start.imag))} does not lie parallel to the xy plane. "
            "Export the section as a flat drawing."
        )
    return [part.mapped(complex(first.x, first.y), complex(second.x, second.y), start) for part in parts]


def _line(entity: Any, matrix: Matrix44) -> list[Curves]:
    return strokes.polyline(_flat([entity.dxf.start, entity.dxf.end], matrix))


def _arc(entity: Any, matrix: Matrix44) -> list[Curves]:
    start, span = 0.0, 360.0
    if entity.dxftype() == "ARC":
        start, span = entity.dxf.start_angle, arc_angle_span_deg(entity.dxf.start_angle, entity.dxf.end_angle)
    radius, plane = abs(entity.dxf.radius), entity.ocs()
    parts = strokes.arc(0, radius, 1j * radius, math.radians(start), math.radians(start + span))
    return _placed(parts, (plane.ux, plane.uy), plane.to_wcs(entity.dxf.center), matrix)


def _ellipse(entity: Any, matrix: Matrix44) -> list[Curves]:
    start, span = entity.dxf.start_param, ellipse_param_span(entity.dxf.start_param, entity.dxf.end_param)
    if 0 < abs(entity.dxf.end_param - start) - math.tau < 1e-3:  # 2π, rounded up
        span = math.tau
    axes = entity.dxf.major_axis, entity.minor_axis
    return _placed(strokes.arc(0, 1, 1j, start, start + span), axes, entity.dxf.center, matrix)


def _polyline(entity: Any, matrix: Matrix44) -> list[Curves]:
    if entity.dxftype() == "LWPOLYLINE":
        vertices, height = entity.get_points("xyb"), entity.dxf.elevation
    else:
        drawn = [v.dxf for v in entity.vertices if not v.dxf.flags & v.SPLINE_FRAME_CONTROL_POINT]
        if entity.is_3d_polyline:
            return strokes.polyline(_flat([v.location for v in drawn + drawn[: entity.is_closed]], matrix))
        vertices, height = [(v.location.x, v.location.y, v.bulge) for v in drawn], Vec3(entity.dxf.elevation).z
    x, y, bulges = strokes.finite(np.reshape(vertices + vertices[: entity.is_closed], (-1, 3))).T
    z, parts, first = x + 1j * y, [], 0
    for k in np.flatnonzero(bulges[:-1]).tolist():
        parts += strokes.polyline(z[first : k + 1]) + strokes.bulged(z[k], z[k + 1], bulges[k])
        first = k + 1
    plane = entity.ocs()
    whole = strokes.in_a_row(parts + strokes.polyline(z[first:]))
    return _placed(whole, (plane.ux, plane.uy), plane.uz * height, matrix)


def _spline(entity: Any, matrix: Matrix44) -> list[Curves]:
    from scipy.interpolate import BSpline

    if entity.closed and not entity.control_point_count():  # ezdxf would leave it open
        spline = _closed_through(entity.fit_points, matrix)
        return strokes.fitted(spline, spline.x)
    tool = entity.construction_tool()
    z, knots, degree = strokes.finite(_flat(tool.control_points, matrix)), np.array(tool.knots()), tool.degree
    if degree == 1 or (z == z[0]).all():
        return strokes.polyline(z)
    weights = np.array(tool.weights() or np.ones(len(z)))
    above, below = BSpline(knots, weights * (z - z[0]), degree), BSpline(knots, weights, degree)
    return strokes.fitted(lambda t: z[0] + above(t) / below(t), np.unique(knots[degree:-degree]))


def _closed_through(points: Iterable[Any], matrix: Matrix44) -> Any:
    """The periodic cubic spline through fit points, with t the length of the chords."""
    from scipy.interpolate import CubicSpline

    own = [Vec3(point) for point in points]
    own = [point for point, following in zip(own, own[1:] + own[:1], strict=True) if not point.isclose(following)]
    t = np.cumsum([0, *(point.distance(following) for point, following in zip(own, own[1:] + own[:1], strict=True))])
    return CubicSpline(t, _flat(own + own[:1], matrix), bc_type="periodic")


_CURVES = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
}
