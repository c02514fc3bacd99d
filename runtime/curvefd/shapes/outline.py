"""Shapes through listed points."""

from __future__ import annotations

import operator
import os
import reprlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..errors import GeometryError, place
from . import arguments
from .basic import distinct
from .chain import Shape, checked, one_loop, sides_of, straight
from .chebyshev import EPS
from .corners import find_corners
from .layout import layout
from .outline_file import read_points
from .panels import Panels
from .splines import is_wild, spline


class Outline(Shape):
    """A closed spline through points, with sharp corners: those it detects, or the indices given as `corners`.

    Piece k runs from the k-th corner to the next. t is k at point k, and goes on rising along the edge that closes it.
    """

    def __init__(self, points: Any, corners: Iterable[int] | None = None) -> None:
        self._build(points, corners, lambda k: f"point {k}")

    @classmethod
    def read(cls, path: str | os.PathLike[str], corners: Iterable[int] | None = None) -> Outline:
        """Read columns of x and y, or a Selig or Lednicer aerofoil file."""
        points, lines = read_points(path)
        outline = cls.__new__(cls)
        try:
            outline._build(points, corners, lambda k: f"line {lines[k]}")
        except GeometryError as error:
            raise GeometryError(f"{path}: {error}") from None
        return outline

    def __repr__(self) -> str:
        return f"Outline(<{len(self.points)} points from {place(self.points[0])}>, corners={list(self.corners)})"

    def _build(self, points: Any, corners: Iterable[int] | None, label: Callable[[int], str]) -> None:
        self.points = arguments.points(points, "Outline")
        keep = distinct(self.points, "Outline")
        index = np.flatnonzero(keep)
        ring = self.points[np.append(index, 0)]
        chords = straight(ring[:-1], ring[1:])
        position = np.cumsum(keep) - 1  # of each point in the ring; repeats of the first point are at its end
        position += np.hypot(*(self.points - ring[position + 1]).T) < np.hypot(*(self.points - ring[position]).T)
        t = np.searchsorted(position, np.arange(1, len(ring)))
        t_range = np.column_stack([t - 1.0, t])
        contact = layout(one_loop(chords, t_range, np.zeros(1), np.zeros(1))).contact
        if contact is not None:
            raise GeometryError(
                f"The Outline crosses or touches itself at {place(contact)}, near "
                f"{label(int(np.hypot(*(self.points - contact).T).argmin()))}. "
                "List the points of one body, in order, once round it."
            )
        if corners is None:
            corner = find_corners(ring[:-1] @ [1, 1j])
        else:
            corner = np.zeros(len(index), bool)
            corner[position[_indices(corners, len(keep))] % len(index)] = True
        self.corners = tuple(index[corner].tolist())
        self._boundary = checked(_untangled(_splines(ring, corner), chords, t_range, corner), "Outline")


def _indices(corners: Any, count: int) -> list[int]:
    try:
        indices = [count if isinstance(k, bool | np.bool_) else operator.index(k) for k in corners]
    except TypeError:
        indices = [count]
    if not all(-count <= k < count for k in indices):
        raise GeometryError(
            f"An Outline's corners must be a list of indices into its {count} points, not {reprlib.repr(corners)}."
        )
    return indices


def _splines(ring: np.ndarray, corner: np.ndarray) -> np.ndarray:
    """Panel k runs from point k to the next."""
    if not corner.any():
        return spline(ring, closed=True)
    starts, count = np.flatnonzero(corner), len(corner)
    coefficients = straight(ring[:-1], ring[1:])
    for start, end in zip(starts, np.append(starts[1:], starts[0] + count), strict=True):
        if end > start + 1:
            run = np.arange(start, end + 1) % count
            coefficients[run[:-1]] = spline(ring[run], closed=False)
    return coefficients


def _untangled(coefficients: np.ndarray, chords: np.ndarray, t_range: np.ndarray, corner: np.ndarray) -> Panels:
    """The loop, with chords wherever the spline strays across itself, as it may at a thin trailing edge."""
    piece = (np.cumsum(corner) - 1) % max(corner.sum(), 1)
    flat = is_wild(coefficients)
    batch = 1
    while True:
        coefficients[flat] = chords[flat]
        is_start = corner.copy()
        is_start[sides_of(coefficients, EPS * abs(chords).max())] = True
        loop = one_loop(coefficients, t_range, np.flatnonzero(is_start), piece[is_start])
        contact = layout(loop).contact
        if contact is None or flat.all():
            return loop
        distance = np.hypot(*(chords[:, :, 0] - contact).T) / np.hypot(*chords[:, :, 1].T)
        flat[np.argsort(np.where(flat, np.inf, distance))[: 1 + batch // 8]] = True
        batch += 1
