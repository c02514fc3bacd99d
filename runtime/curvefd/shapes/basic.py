"""Shapes and pieces made of straight lines and circular or elliptic arcs."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from ..errors import GeometryError, place
from . import arguments
from .chain import Chain, Piece, checked, one_loop, straight
from .chebyshev import EPS
from .panels import PANEL_TERMS, Panels, checked_name, prefixed
from .shape import Number, Point, Shape

RECTANGLE_SIDES = ("bottom", "right", "top", "left")


def unit_arc(start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and t ranges of panels on the unit circle, each a quarter of it at most."""
    count = math.ceil(abs(end - start) / (math.pi / 2) * (1 - 1e-8))
    edges = np.linspace(start, end, count + 1)
    half = (end - start) / (2 * count)
    # exp(i half s) = Σ (2 - δ_k0) i^k J_k(half) T_k(s); the power series of J_k keeps small terms free of noise.
    k, m = np.ogrid[:PANEL_TERMS, :12]
    factorials = np.cumprod(np.arange(PANEL_TERMS + 12.0).clip(1))
    bessel = ((-1.0) ** m * (half / 2) ** (2 * m + k) / (factorials[m] * factorials[m + k])).sum(axis=1)
    series = 2 * np.resize([1, 1j, -1, -1j], PANEL_TERMS) * bessel
    series[0] /= 2
    z = np.exp(0.5j * (edges[:-1] + edges[1:]))[:, None] * series
    return np.stack([z.real, z.imag], axis=1), np.column_stack([edges[:-1], edges[1:]])


@cache
def _unit_circle() -> Panels:
    return one_loop(*unit_arc(0, 2 * math.pi), np.zeros(1), np.zeros(1))


def _placed(coefficients: np.ndarray, center: tuple[float, ...]) -> Panels:
    unit = _unit_circle()
    coefficients[:, :, 0] += center
    return Panels(
        coefficients,
        unit.t_range,
        unit.side_start,
        unit.side_piece,
        unit.loop_start,
        unit.loop_region,
        unit.loop_is_hole,
    )


def _check_size(size: float, center: tuple[float, ...], name: str) -> None:
    if size < 1e3 * EPS * max(abs(center[0]), abs(center[1])):
        raise GeometryError(
            f"The {name} at {place(center)} measures {size:g}, which round-off hides so far from the origin. "
            "Move the origin nearer."
        )


class Circle(Shape):
    """A circle. Its t is the angle from the x axis, counter-clockwise from 0 to 2π.

    Args:
        center: (x, y).
        radius: a positive number.
        name: what conditions and fluxes call its boundary.
    """

    def __init__(self, center: Point, radius: Number, *, name: str | None = None) -> None:
        self.center = arguments.point(center, "A Circle's center")
        self.radius = arguments.positive(radius, "A Circle's radius")
        _check_size(self.radius, self.center, "Circle")
        self._boundary = prefixed(_placed(self.radius * _unit_circle().coefficients, self.center), name)

    def __repr__(self) -> str:
        return f"Circle({self.center}, {self.radius})"


class Ellipse(Shape):
    """The points (p cos t, q sin t) for semi-axes (p, q), turned by `angle` radians and moved to `center`.

    Args:
        center: (x, y).
        semi_axes: (p, q).
        angle: from the x axis to the axis p, counter-clockwise.
        name: what conditions and fluxes call its boundary.
    """

    def __init__(self, center: Point, semi_axes: Point, angle: Number = 0, *, name: str | None = None) -> None:
        self.center = arguments.point(center, "An Ellipse's center")
        self.semi_axes = arguments.numbers(semi_axes, 2, "An Ellipse's semi_axes", "(p, q)")
        self.angle = arguments.number(angle, "An Ellipse's angle")
        p, q = (arguments.positive(axis, "Each of an Ellipse's semi_axes") for axis in self.semi_axes)
        _check_size(min(p, q), self.center, "Ellipse")
        if min(p, q) < 1e-12 * max(p, q):
            raise GeometryError(f"The Ellipse at {place(self.center)} is too flat to enclose an area.")
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        stretch = np.array([[p * cos, -q * sin], [p * sin, q * cos]])
        self._boundary = prefixed(_placed(stretch @ _unit_circle().coefficients, self.center), name)

    def __repr__(self) -> str:
        return f"Ellipse({self.center}, {self.semi_axes}, angle={self.angle})"


def distinct(points: np.ndarray, name: str) -> np.ndarray:
    """Mark the points of a closed outline that do not repeat the one before, or the first, up to round-off."""
    tolerance = 1e-12 * np.ptp(points, axis=0).max() + 8 * EPS * abs(points).max()
    keep = np.append(True, abs(np.diff(points, axis=0)).max(axis=1) > tolerance)
    last = np.flatnonzero(keep)[-1]
    keep[last] = abs(points[last] - points[0]).max() > tolerance
    if keep.sum() < 3:
        raise GeometryError(f"The {name} at {place(points[0])} has fewer than 3 distinct points, so it has no area.")
    return keep


def _polygon(points: np.ndarray, name: str) -> Panels:
    edges = np.arange(len(points))
    coefficients = straight(points, np.roll(points, -1, axis=0))
    return checked(one_loop(coefficients, np.tile([0.0, 1.0], (len(points), 1)), edges, edges), name)


class Polygon(Shape):
    """Piece k is the edge from point k to the next, with t from 0 to 1. A point given twice in a row counts once.

    Args:
        points: the corners (x, y), in order either way round.
        name: what conditions and fluxes call its boundary.
    """

    def __init__(self, points: Iterable[Point], *, name: str | None = None) -> None:
        self.points = arguments.points(points, "Polygon")
        self._boundary = prefixed(_polygon(self.points[distinct(self.points, "Polygon")], "Polygon"), name)

    @classmethod
    def read(cls, path: str | os.PathLike[str], *, name: str | None = None) -> Polygon:
        """The polygon whose corners a file lists.

        Args:
            path: columns of x and y, in any form that `Outline.read` takes.
            name: what conditions and fluxes call its boundary.
        """
        from .outline_file import read_points

        points = read_points(path)[0]
        try:
            return cls(points, name=name)
        except GeometryError as error:
            raise GeometryError(f"{path}: {error}") from None

    def __repr__(self) -> str:
        return f"Polygon(<{len(self.points)} points from {place(self.points[0])}>)"


class Rectangle(Shape):
    """Its pieces are named "bottom", "right", "top" and "left". On each, t runs counter-clockwise from 0 to 1.

    Args:
        lower: (xmin, ymin).
        upper: (xmax, ymax).
        name: with the name "box", the pieces are "box.bottom" and so on, and "box" stands for all four.
    """

    def __init__(self, lower: Point, upper: Point, *, name: str | None = None) -> None:
        self.lower = left, bottom = arguments.point(lower, "A Rectangle's lower corner")
        self.upper = right, top = arguments.point(upper, "A Rectangle's upper corner")
        if not (left < right and bottom < top):
            raise GeometryError(
                f"A Rectangle's lower corner {place(self.lower)} must lie left of and below "
                f"its upper corner {place(self.upper)}. Give (xmin, ymin), (xmax, ymax)."
            )
        panels = _polygon(np.array([self.lower, (right, bottom), self.upper, (left, top)]), "Rectangle")
        self._boundary = prefixed(replace(panels, side_name=np.array(RECTANGLE_SIDES, object)), name)

    def __repr__(self) -> str:
        return f"Rectangle({self.lower}, {self.upper})"


class Segment(Piece):
    """A straight piece of a Loop. Its t runs from 0 at p to 1 at q.

    Args:
        p: its start (x, y).
        q: its end.
        name: what conditions and fluxes call it.
    """

    def __init__(self, p: Point, q: Point, *, name: str | None = None) -> None:
        self.name = None if name is None else checked_name(name)
        self.p, self.q = arguments.point(p, "A Segment's p"), arguments.point(q, "A Segment's q")
        if math.dist(self.p, self.q) <= 8 * EPS * math.hypot(*self.p):
            raise GeometryError(f"The Segment at {place(self.p)} has no length. Leave it out.")
        self._chain = Chain(
            straight(np.array([self.p]), np.array([self.q])),
            np.array([[0.0, 1.0]]),
            np.zeros(1, int),
            math.dist(self.p, self.q),
        )

    def __repr__(self) -> str:
        return f"Segment({self.p}, {self.q})"


class Arc(Piece):
    """A circular piece of a Loop. Its t is the angle in radians from `start` to `end`, clockwise if end < start.

    Args:
        center: (x, y).
        radius: a positive number.
        start: the angle of its first point, from the x axis.
        end: that of its last, at most 2π away.
        name: what conditions and fluxes call it.
    """

    def __init__(self, center: Point, radius: Number, start: Number, end: Number, *, name: str | None = None) -> None:
        self.name = None if name is None else checked_name(name)
        self.center = arguments.point(center, "An Arc's center")
        self.radius = arguments.positive(radius, "An Arc's radius")
        self.start, self.end = arguments.number(start, "An Arc's start"), arguments.number(end, "An Arc's end")
        quarters = abs(self.end - self.start) / (math.pi / 2)
        if not 1e-12 < quarters <= 4 + 1e-8:
            raise GeometryError(
                f"The Arc about {place(self.center)} runs from angle {self.start:g} to {self.end:g}. "
                "Give angles in radians that differ by more than 0 and at most 2π."
            )
        _check_size(self.radius * quarters, self.center, "Arc")
        coefficients, t_range = unit_arc(self.start, self.end)
        coefficients *= self.radius
        coefficients[:, :, 0] += self.center
        self._chain = Chain(coefficients, t_range, np.zeros(1, int), self.radius * min(quarters, 2))

    def __repr__(self) -> str:
        return f"Arc({self.center}, {self.radius}, {self.start}, {self.end})"
