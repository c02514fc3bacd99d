"""SVG, through svgelements: what is painted, in the units of the viewBox, with y turned upwards."""

from __future__ import annotations

from io import StringIO
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import svgelements as se

from ...errors import CurveFDError, DataError, GeometryError, warn
from .. import overlay
from ..curves import Curves
from ..panels import Panels
from . import strokes
from .loose import enclosed
from .nesting import nested
from .strokes import Request
from .svg_source import NAMES, SEPARATOR, prepared


class _Painted(NamedTuple):
    panels: Panels
    erases: bool  # white with no outline, so that it looks like a cut


def read(path: Path, request: Request) -> Panels:
    try:
        text, page, effects = prepared(path)
        drawing = se.SVG.parse(StringIO(text), reify=False, on_error="raise")
        elements = [element for element in drawing.elements() if isinstance(element, se.Shape) and _shows(element)]
        request.check_layers({name: None for element in elements for name in _names(element)})
        elements = [e for e in elements if request.layers is None or set(request.layers) & set(_names(e))]
        budget = strokes.Budget()
        drawn = [(element, _subpaths(element, page, budget)) for element in elements]
    except (CurveFDError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways
        reason = strokes.as_name(error)[:200].rstrip(".") or "a path or a transform is damaged"
        raise DataError(f"This is not valid SVG: {reason}. Save it again as plain SVG.") from None
    if effects:
        warn(f"{request.source}: its {' and '.join(effects)} are not applied, so the shape may show more than it does.")

    painted, lines = [], []
    is_blank = not any(_has_paint(element.fill) or _has_paint(element.stroke) for element in elements)
    for element, subpaths in drawn:
        name = next(iter(_names(element)), "")
        if (panels := _fill(element, subpaths, name)) is not None:
            painted.append(_Painted(panels, element.fill == "white" and not _has_paint(element.stroke)))
        elif _has_paint(element.stroke) or is_blank or isinstance(element, se.SimpleLine):
            lines += [stroke.named(name) for parts in subpaths for stroke in strokes.in_a_row(parts)]
    if lines:
        painted.insert(0, _Painted(enclosed(lines, request), False))
    if all(part.erases for part in painted):
        painted = [part._replace(erases=False) for part in painted]
    return _picture(painted)


def _picture(painted: list[_Painted]) -> Panels:
    result = None
    while painted and painted[0].erases:  # the background
        painted = painted[1:]
    for erases, group in groupby(painted, lambda part: part.erases):
        parts = [part.panels for part in group]
        layer = overlay.union(parts) if erases else nested(parts)
        if result is not None and layer is not None:
            result = overlay.combined(result, "-" if erases else "|", layer)
        elif not erases:
            result = result or layer
    if result is None:
        raise GeometryError("It shows no path or shape with an area. Text and images are not read: make them paths.")
    return result


def _names(element: Any) -> list[str]:
    """Its own label and id, and then those of the groups around it."""
    return [name for name in element.values.get(NAMES, "").split(SEPARATOR) if name]


def _shows(element: Any) -> bool:
    return element.values.get("visibility") not in ("hidden", "collapse") and element.values.get("opacity") != "0"


def _has_paint(colour: Any) -> bool:
    return colour is not None and colour.value is not None and colour.alpha > 0


def _fill(element: Any, subpaths: list[list[Curves]], name: str) -> Panels | None:
    rings = [ring.named(name) for parts in subpaths for ring in strokes.closed(parts)]
    if not rings or not _has_paint(element.fill):
        return None
    is_even_odd = element.values.get("fill-rule") == "evenodd"
    return overlay.filled([Curves.joined(rings)], lambda turns: (turns % 2 if is_even_odd else turns) != 0)


def _subpaths(element: Any, page: complex, budget: strokes.Budget) -> list[list[Curves]]:
    """Segments are taken before the transform and mapped here, so that a sheared arc stays exact."""
    subpaths: list[list[Curves]] = [[]]
    corners: list[complex] = []  # of the straight segments that are not yet in a stroke
    for segment in [*element.segments(transformed=False), se.Move()]:
        if isinstance(segment, se.Line | se.Close):
            corners += [complex(point) for point in (segment.start, segment.end)[bool(corners) :] if point is not None]
        if not isinstance(segment, se.Line):
            parts, corners = strokes.polyline(corners) + _curve(segment), []
            budget.spend(panels=sum(len(part.side) for part in parts))
            subpaths[-1] += parts
        if isinstance(segment, se.Move | se.Close):
            subpaths.append([])
    m = element.transform
    x_axis, y_axis, origin = strokes.finite([complex(m.a, -m.b), complex(m.c, -m.d), complex(m.e, -m.f) + page])
    if (x_axis.conjugate() * y_axis).imag == 0:
        return []
    return [[part.mapped(x_axis, y_axis, origin) for part in parts] for parts in subpaths if parts]


def _curve(segment: Any) -> list[Curves]:
    if isinstance(segment, se.QuadraticBezier | se.CubicBezier):
        return strokes.bezier([complex(point) for point in segment])
    if not isinstance(segment, se.Arc):
        return []
    start, end, centre = complex(segment.start), complex(segment.end), complex(segment.center)
    if not segment.sweep:
        return strokes.polyline([start, end])
    first = complex(segment.prx) - centre
    second = 1j * first / abs(first) * abs(complex(segment.pry) - centre)
    along = (start - centre) / first
    angle = float(np.arctan2(along.imag * abs(first / second), along.real))
    return strokes.pinned(strokes.arc(centre, first, second, angle, angle + segment.sweep), start, end)
