"""Lines along which a solution is read."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebint

from ..errors import GeometryError
from . import arguments, chebyshev, overlay, series
from .arrangement import Arrangement
from .basic import Segment
from .chain import Piece
from .crossings import flat_arcs
from .curves import Curves
from .panels import PANEL_TERMS, Panels
from .shape import Point, Shape, ShapeLike, as_shape, is_geometry

PathLike: TypeAlias = Piece | ShapeLike | Sequence[Point] | Sequence[Piece] | np.ndarray


def as_path(source: Any) -> np.ndarray:
    """The curves, in order, of a piece, of pieces, of the line through some points, or round a closed shape."""
    if isinstance(source, Piece) and not getattr(source, "_is_closed", False):
        return series.from_panels(source._chain.coefficients)
    geometry = getattr(source, "__geo_interface__", source)
    if is_geometry(geometry) and geometry["type"] == "LineString":
        source = [position[:2] for position in geometry["coordinates"]]
    elif isinstance(source, Shape) or is_geometry(source):
        return series.from_panels(as_shape(source, "along")._panels.coefficients)
    items = list(source) if isinstance(source, list | tuple | np.ndarray) and np.iterable(source) else []
    if items and all(isinstance(item, Piece) for item in items):
        return np.concatenate([as_path(item) for item in items])
    if len(items) < 2 or not all(map(np.iterable, items)):
        raise GeometryError(
            f"along must be a Segment, Arc, Curve, closed shape or list of points, not {reprlib.repr(source)}."
        )
    points = [arguments.point(item, f"Point {k} of along") for k, item in enumerate(items)]
    return np.concatenate([as_path(Segment(p, q)) for p, q in zip(points, points[1:], strict=False)])


def inside(path: np.ndarray, panels: Panels) -> np.ndarray:
    """The parts of a path that lie in the closed domain, as flat arcs that keep its direction."""
    domain, zeros = Curves.of(panels), np.zeros(len(path), int)
    tolerance = overlay.coincidence([domain, Curves(path, np.zeros((len(path), 2)), zeros, zeros, zeros)])
    # Where the two coincide, the edges follow the wall, so their points are in the domain.
    operand = np.repeat([0, 1], [len(domain.side), len(path)])
    edges = Arrangement(np.concatenate([domain.series, path]), operand, tolerance)
    passes = (edges.left - edges.right)[:, 1] * ((edges.left[:, 0] > 0) | (edges.right[:, 0] > 0))
    edge = np.repeat(np.arange(len(passes)), abs(passes))
    way = np.sign(passes[edge]).astype(float)
    return series.restricted(edges.shapes[edge], -way, way)


def evenly(path: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Distances along a path at equal steps from its start to its end, and the complex points there."""
    curve, low, high = flat_arcs(path)
    arcs = series.restricted(path[curve], low, high)
    speeds = abs(series.derivative(arcs) @ chebyshev.to_values(PANEL_TERMS, PANEL_TERMS))
    travelled = chebint(chebyshev.fit(speeds), lbnd=-1, axis=1)
    starts = np.append(0, np.cumsum(series.ends(travelled)[1]))
    distance = np.linspace(0, starts[-1], count)
    arc = (np.searchsorted(starts, distance, "right") - 1).clip(max=len(arcs) - 1)
    left = travelled[arc]
    left[:, 0] -= distance - starts[arc]
    return distance, series.at(arcs[arc], series.root(left, np.full(count, -1.0), np.ones(count)))
