"""The lines, arcs and splines of a drawing, as exact curves. Points are complex numbers."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import DataError, GeometryError
from ...support.spelling import suggestion
from .. import series
from ..adaptive import approximate
from ..arguments import LARGEST
from ..basic import unit_arc
from ..chebyshev import EPS
from ..curves import Curves
from ..panels import DEFAULT, LONGEST_NAME, PANEL_TERMS

MAX_NESTING = 32  # of blocks, groups and collections
MAX_ELEMENTS = 200_000  # with every use of a block or symbol counted
MAX_PANELS = 1_000_000
FLAT_BULGE = 1e-8  # an arc this flat is as near to its chord as its far centre can be placed

_BEZIER_TO_SERIES = np.array([[10, -15, 6, -1], [6, -3, -6, 3], [6, 3, -6, -3], [10, 15, 6, 1]]) / 32


class Request(NamedTuple):
    """What the caller of a reader asked for."""

    source: str  # what warnings call the drawing
    layers: tuple[str, ...] | None = None
    gap: float | None = None

    def check_layers(self, found: Collection[str]) -> None:
        for layer in self.layers or ():
            if layer not in found:
                advice = suggestion(layer, found, "layers") if found else "It has no layers or names."
                raise DataError(f"Nothing is drawn on a layer {reprlib.repr(layer)}. {advice}")


class Budget:
    """Counts what a file expands to, which its size does not bound."""

    def __init__(self) -> None:
        self.elements = self.panels = 0

    def spend(self, elements: int = 0, panels: int = 0) -> None:
        self.elements, self.panels = self.elements + elements, self.panels + panels
        if self.elements > MAX_ELEMENTS or self.panels > MAX_PANELS:
            raise DataError(
                f"The drawing expands to more than {MAX_ELEMENTS:,} elements or {MAX_PANELS:,} edges. "
                "Export only the outline, or simplify it."
            )


def check_depth(depth: int) -> None:
    if depth > MAX_NESTING:
        raise DataError(f"Its parts are nested more than {MAX_NESTING} deep, or one contains itself. Flatten them.")


def as_name(text: object) -> str:
    """A layer or an id as a name that is safe to print."""
    name = "".join(c if c.isprintable() else " " for c in str(text)[:LONGEST_NAME]).strip()
    return "" if name == DEFAULT else name


def finite(values: Sequence[complex] | np.ndarray) -> np.ndarray:
    array = np.asarray(values)
    if not (abs(array) < LARGEST).all():
        raise GeometryError("A coordinate is not a finite number. The file may be damaged.")
    return array


def polyline(points: Sequence[complex] | np.ndarray) -> list[Curves]:
    """Each edge is a piece. Like all that follow, this gives an empty list for a stroke with no length."""
    z = finite(points).astype(complex)
    z = z[np.append(True, abs(np.diff(z)) > 4 * EPS * abs(z[1:]))[: len(z)]]
    if len(z) < 2:
        return []
    edges, t_range = np.arange(len(z) - 1), np.tile([0.0, 1.0], (len(z) - 1, 1))
    return [Curves(series.lines(z[:-1], z[1:]), t_range, edges, edges, np.full(len(edges), "", object))]


def arc(centre: complex, first_axis: complex, second_axis: complex, start: float, end: float) -> list[Curves]:
    """centre + first_axis cos t + second_axis sin t, for t from start to end."""
    finite([centre, first_axis, second_axis, start, end])
    if abs(end - start) * min(abs(first_axis), abs(second_axis)) <= 4 * EPS * abs(centre):
        return []
    coefficients, t_range = unit_arc(start, end)
    return [_piece(series.from_panels(coefficients), t_range).mapped(first_axis, second_axis, centre)]


def bulged(start: complex, end: complex, bulge: float) -> list[Curves]:
    """The circular arc that turns left by 4 atan(bulge) on its way."""
    if abs(bulge) < FLAT_BULGE:
        return polyline([start, end])
    centre = (start + end) / 2 + 1j * (end - start) * (1 / bulge - bulge) / 4
    first, radius = float(np.angle(start - centre)), abs(start - centre)
    return pinned(arc(centre, radius, 1j * radius, first, first + 4 * math.atan(bulge)), start, end)


def pinned(strokes: list[Curves], start: complex, end: complex) -> list[Curves]:
    """With the ends that the file gives, which a centre and angles only come near."""
    return [stroke.with_ends(start, end) for stroke in strokes]


def bezier(points: Sequence[complex]) -> list[Curves]:
    """A quadratic or cubic Bézier curve."""
    z = finite(points).astype(complex)
    if len(z) == 3:
        z = np.array([z[0], (z[0] + 2 * z[1]) / 3, (z[2] + 2 * z[1]) / 3, z[2]])
    chord, legs = z[3] - z[0], np.diff(z)
    if abs(((z - z[0]) * chord.conjugate()).imag).max() <= 8 * EPS * abs(chord) * abs(z).max() and (
        chord or not legs.any()
    ):
        return polyline(z[[0, 3]])
    curve = np.zeros((1, PANEL_TERMS), complex)
    curve[0, :4] = (z - z[0]) @ _BEZIER_TO_SERIES
    curve[0, 0] += z[0]
    if (legs * chord.conjugate()).real.min() > 0.2 * abs(legs).max() * abs(chord):  # then it never slows down much
        return [_piece(curve, np.array([[0.0, 1.0]]))]
    return fitted(lambda t: series.at(curve[:, :4], 2 * t.reshape(1, -1) - 1).reshape(t.shape), np.array([0.0, 1.0]))


def fitted(function: Callable[[np.ndarray], np.ndarray], knots: np.ndarray) -> list[Curves]:
    """One piece that follows a function of t, which is smooth between the knots."""

    def sample(t: np.ndarray) -> np.ndarray:
        z = finite(function(t))
        return np.array([z.real, z.imag])

    chain = approximate(sample, knots, 1, "spline")
    side = np.searchsorted(chain.side_start, np.arange(len(chain.t_range)), "right") - 1
    return [_piece(series.from_panels(chain.coefficients), chain.t_range)._replace(side=side)]


def in_a_row(parts: list[Curves]) -> list[Curves]:
    """One stroke of parts that follow each other."""
    return [Curves.joined(parts)] if len(parts) > 1 else parts


def closed(parts: list[Curves]) -> list[Curves]:
    """The same, with a straight edge back to its start if it needs one."""
    return in_a_row(parts + polyline([parts[-1].ends[1], parts[0].ends[0]])) if parts else []


def _piece(curves: np.ndarray, t_range: np.ndarray) -> Curves:
    zeros = np.zeros(len(curves), int)
    return Curves(curves, t_range, zeros, zeros, np.full(len(curves), "", object))
