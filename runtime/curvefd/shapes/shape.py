"""What every shape can do: set operations, transforms, names, measures and a picture."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from io import BytesIO
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeometryError
from . import arguments, overlay, series, winding
from .chebyshev import EPS
from .curves import Curves
from .panels import Panels, area, checked_name, prefixed, reverse
from .slits import with_slits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .chain import Piece

Number: TypeAlias = float | str  # text is a constant expression, such as "pi/2"
Point: TypeAlias = Sequence[Number] | np.ndarray

LONGEST_REPR = 200  # a shape made in a long loop would otherwise hold all of its history


class HasGeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


class Bounds(NamedTuple):
    xmin: float
    xmax: float
    ymin: float
    ymax: float


Moved = TypeVar("Moved")  # a Shape or a Piece, as the original is


class Movable(Generic[Moved]):
    """Shapes and pieces. A transform gives a new one, with the same pieces, names and t."""

    def translate(self, dx: Number, dy: Number) -> Moved:
        """A moved copy.

        Args:
            dx: the step along x.
            dy: the step along y.
        """
        shift = arguments.number(dx, "translate's dx"), arguments.number(dy, "translate's dy")
        return self._mapped(np.eye(2), np.array(shift), _short(f"{self!r}.translate{shift}"))

    def rotate(self, angle: Number, about: Point = (0, 0)) -> Moved:
        """A turned copy.

        Args:
            angle: in radians, counter-clockwise.
            about: the point that stays in place.
        """
        turn = arguments.number(angle, "rotate's angle")
        matrix = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
        matrix[abs(matrix) < 4 * EPS * min(abs(turn), 10)] = 0  # so that quarter turns keep edges on grid lines
        return self._about(matrix, arguments.point(about, "rotate's about"), f"rotate({turn}")

    def scale(self, factor: Number | Point, about: Point = (0, 0)) -> Moved:
        """A scaled copy.

        Args:
            factor: a positive number, or a pair for x and y, in which a negative one mirrors.
            about: the point that stays in place.
        """
        if isinstance(factor, str) or not np.iterable(factor):
            factors: tuple[float, ...] = (arguments.positive(factor, "scale's factor"),) * 2
        else:
            factors = arguments.numbers(factor, 2, "scale's factor", "(for x, for y)")
            if not min(map(abs, factors)) > 1e-12 * max(map(abs, factors)):
                raise GeometryError(f"scale's factor {factors} would flatten the shape. Neither may be zero.")
        shown = factors[0] if factors[0] == factors[1] > 0 else factors
        return self._about(np.diag(factors), arguments.point(about, "scale's about"), f"scale({shown}")

    def _about(self, matrix: np.ndarray, centre: tuple[float, ...], call: str) -> Moved:
        text = f"{self!r}.{call}{f', about={centre}' * any(centre)})"
        return self._mapped(matrix, centre - matrix @ centre, _short(text))

    def _mapped(self, matrix: np.ndarray, shift: np.ndarray, text: str) -> Moved:
        raise NotImplementedError

    def _as_slit(self) -> Curves | None:
        """An open piece, as a wall of no thickness."""
        return None


class Shape(Movable["Shape"]):
    """Anything that bounds a domain. `A | B`, `A & B` and `A - B` are the union, intersection and difference."""

    _boundary: Panels
    _slits: tuple[Curves, ...] = ()  # walls of no thickness

    @property
    def _panels(self) -> Panels:
        return self._boundary

    @property
    def _with_slits(self) -> Panels:
        return with_slits(self._panels, self._slits)

    @property
    def area(self) -> float:
        """The area, to round-off."""
        return area(self._panels)

    @cached_property
    def bounds(self) -> Bounds:
        """(xmin, xmax, ymin, ymax) of the smallest box around the shape."""
        return Bounds(*series.extent(series.from_panels(self._panels.coefficients)))

    @property
    def names(self) -> tuple[str, ...]:
        """The names that its pieces have."""
        return self._with_slits.distinct_names

    @overload
    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray: ...
    @overload
    def contains(self, x: ArrayLike, y: ArrayLike | None = None) -> np.ndarray | bool: ...
    def contains(self, x: ArrayLike, y: ArrayLike | None = None) -> np.ndarray | bool:
        """Whether points lie inside the shape or on its boundary.

        Args:
            x: numbers that broadcast with y or, if y is left out, one point or an (N, 2) array.
            y: the second coordinates.
        """
        x, y = arguments.coordinates(x, y)
        is_finite = (abs(x) < arguments.LARGEST) & (abs(y) < arguments.LARGEST)
        inside = np.zeros(x.shape, bool)
        inside[is_finite] = winding.contains(self._panels, x[is_finite] + 1j * y[is_finite])
        return inside if inside.ndim else bool(inside)

    def label(self, name: str, within: ShapeLike | None = None) -> Shape:
        """A copy in which part of the boundary has a new name.

        Args:
            name: what conditions and fluxes will call that part.
            within: the boundary in or on this shape is cut into pieces of its own, which lose their old names.
                Without it, the whole shape is named, as by `name=`.
        """
        name = checked_name(name)
        if within is None:
            slits = [slit.named(".".join(filter(None, (name, slit.name[0])))) for slit in self._slits]
            return Composite(prefixed(self._panels, name), f"{self!r}.label({name!r})", slits)
        other = as_shape(within, "label's within")
        panels = overlay.labelled(self._panels, name, other._panels)
        if panels is None:
            raise GeometryError(
                f"No part of the boundary of {self!r} lies within {other!r}, so {name!r} would name nothing. "
                "Make that shape cover the part to be named."
            )
        return Composite(panels, f"{self!r}.label({name!r}, within={other!r})", self._slits)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the shape with its corners, and the number and name of each piece.

        Args:
            ax: the matplotlib axes to draw in. They are returned, and are new ones unless given.
        """
        from ..plots.shapes import plot

        return plot(self._with_slits, ax)

    def _repr_png_(self) -> bytes | None:
        """The picture that a notebook shows."""
        from matplotlib.figure import Figure

        try:
            self._panels  # noqa: B018
        except GeometryError:  # an open Curve
            return None
        figure, picture = Figure(layout="compressed"), BytesIO()
        self.plot(figure.subplots())
        figure.savefig(picture, format="png", bbox_inches="tight")
        return picture.getvalue()

    def __or__(self, other: ShapeLike) -> Shape:
        """The union."""
        return _combined(self, "|", other)

    def __and__(self, other: ShapeLike) -> Shape:
        """The intersection."""
        return _combined(self, "&", other)

    def __sub__(self, other: ShapeLike | Piece) -> Shape:
        """What is left of this shape outside the other. An open piece becomes a wall of no thickness."""
        if isinstance(other, Movable) and (slit := other._as_slit()) is not None:
            return Composite(self._panels, f"({self!r} - {other!r})", [*self._slits, slit])
        return _combined(self, "-", other)

    def __ror__(self, other: ShapeLike) -> Shape:
        return _combined(other, "|", self)

    def __rand__(self, other: ShapeLike) -> Shape:
        return _combined(other, "&", self)

    def __rsub__(self, other: ShapeLike) -> Shape:
        return _combined(other, "-", self)

    def _mapped(self, matrix: np.ndarray, shift: np.ndarray, text: str) -> Shape:
        panels = replace(self._panels, coefficients=mapped(self._panels.coefficients, matrix, shift, text))
        if np.linalg.det(matrix / abs(matrix).max()) < 0:
            is_hole = panels.loop_is_hole
            panels = replace(reverse(panels, np.ones_like(is_hole)), loop_is_hole=is_hole)
        image = [complex(*column) for column in (*matrix.T, shift)]
        return Composite(panels, text, [slit.mapped(*image) for slit in self._slits])


ShapeLike: TypeAlias = Shape | HasGeoInterface | Mapping[str, Any]


class Composite(Shape):
    """A shape that came from other shapes or from a drawing."""

    def __init__(self, panels: Panels, text: str, slits: Sequence[Curves] = ()) -> None:
        self._boundary, self._text, self._slits = panels, _short(text), tuple(slits)

    def __repr__(self) -> str:
        return self._text


def as_shape(source: object, name: str) -> Shape:
    """A shape as it is, or one made from GeoJSON-like data. `name` says in errors what it stands for."""
    if isinstance(source, Shape):
        return source
    if is_geometry(source):
        from .drawings.geojson import from_geo_interface

        return Composite(from_geo_interface(source, name), f"<{type(source).__name__}>")
    advice = "Use a Circle, Ellipse, Rectangle, Polygon, Curve, Loop, Outline or LevelSet."
    if isinstance(source, Movable):
        advice = "Join it to other pieces in a Loop."
    elif isinstance(source, str) or hasattr(source, "__fspath__"):
        advice = "Read a file with read_shape(path)."
    raise GeometryError(f"{name} must be a closed shape, not {reprlib.repr(source)}. {advice}")


def is_geometry(source: object) -> bool:
    return hasattr(source, "__geo_interface__") or (isinstance(source, Mapping) and "type" in source)


def mapped(coefficients: np.ndarray, matrix: np.ndarray, shift: np.ndarray, text: str) -> np.ndarray:
    """Panels under p → matrix p + shift, if floating point can still hold them."""
    image = matrix @ coefficients
    image[:, :, 0] += shift
    size, reach = abs(image[:, :, 1]).sum(), abs(image).max()
    if not (reach < arguments.LARGEST and size > 1 / arguments.LARGEST):
        raise GeometryError(f"{text} is too large or too small to compute with. Check the numbers.")
    if size < 1e3 * EPS * reach:
        raise GeometryError(f"{text} is so far from the origin that round-off hides it. Move the origin nearer.")
    return image


def _combined(first: object, operation: str, second: object) -> Shape:
    one, other = (as_shape(shape, f"Each side of {operation}") for shape in (first, second))
    panels = overlay.combined(one._panels, operation, other._panels)
    if panels is None:
        reason = "the shapes do not overlap" if operation == "&" else "the second shape covers the first"
        raise GeometryError(f"{one!r} {operation} {other!r} is empty: {reason}. Check their places and their order.")
    return Composite(panels, f"({one!r} {operation} {other!r})", one._slits + other._slits * (operation != "-"))


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_REPR else f"{text[: LONGEST_REPR // 2 - 3]} ... {text[2 - LONGEST_REPR // 2 :]}"
