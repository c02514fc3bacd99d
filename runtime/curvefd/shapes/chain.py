"""Open runs of panels, and how they close into a loop."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError, place
from ..support import kernels
from .chebyshev import EPS
from .curves import Curves
from .layout import layout, point_on
from .panels import MIRROR, PANEL_TERMS, Panels, reverse, weld
from .shape import Movable, mapped
from .shape import Shape as Shape

JOIN = 1e-8  # ends this close, relative to the shape's size, are meant to meet


class Chain(NamedTuple):
    """The panels of one piece, in the order of its t."""

    coefficients: np.ndarray
    t_range: np.ndarray
    side_start: np.ndarray  # first panel of each side
    size: float  # roughly its extent
    noise: float = 0.0  # how uncertain the points are, if more than by round-off

    @property
    def start(self) -> np.ndarray:
        return self.coefficients[0] @ MIRROR

    @property
    def end(self) -> np.ndarray:
        return self.coefficients[-1].sum(axis=1)

    def reversed(self) -> Chain:
        sides = np.concatenate([[0], len(self.t_range) - self.side_start[:0:-1]])
        return Chain(self.coefficients[::-1] * MIRROR, self.t_range[::-1, ::-1], sides, self.size, self.noise)


class Piece(Movable["Piece"]):
    """Anything that can be part of a Loop."""

    _chain: Chain
    name: str | None = None

    def _mapped(self, matrix: np.ndarray, shift: np.ndarray, text: str) -> Piece:
        chain, stretch = self._chain, float(np.linalg.norm(matrix, 2))
        coefficients = mapped(chain.coefficients, matrix, shift, text)
        moved = chain._replace(coefficients=coefficients, size=chain.size * stretch, noise=chain.noise * stretch)
        return _MovedPiece(moved, self.name, text)

    def _as_slit(self) -> Curves | None:
        return None if getattr(self, "_is_closed", False) else Curves.along(self._chain, self.name or "")


class _MovedPiece(Piece):
    def __init__(self, chain: Chain, name: str | None, text: str) -> None:
        self._chain, self.name, self._text = chain, name, text

    def __repr__(self) -> str:
        return self._text


def straight(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    coefficients = np.zeros((len(starts), 2, PANEL_TERMS))
    coefficients[:, :, 0], coefficients[:, :, 1] = (starts + ends) / 2, (ends - starts) / 2
    return coefficients


def sides_of(coefficients: np.ndarray, noise: float) -> np.ndarray:
    """The first panel of each side: 0, and wherever the tangent jumps by more than noise can explain."""
    side_start = np.empty(len(coefficients), np.int32)
    return side_start[
        : kernels.call(
            "find_sides", count=len(coefficients), coefficients=coefficients, noise=noise, side_start=side_start
        )
    ]


def join_tolerance(size: float, distance: float, noise: float) -> float:
    """The widest gap to close in a shape of this size, at this distance from the origin."""
    return JOIN * size + 16 * (EPS * distance + noise)


def one_loop(coefficients: np.ndarray, t_range: np.ndarray, side_start: np.ndarray, side_piece: np.ndarray) -> Panels:
    return Panels(
        np.ascontiguousarray(coefficients),
        np.ascontiguousarray(t_range),
        np.array([*side_start.tolist(), len(coefficients)], np.int32),
        side_piece.astype(np.int32),
        np.array([0, len(side_piece)], np.int32),
        np.zeros(1, np.int32),
        np.zeros(1, bool),
    )


def close(chains: Sequence[Chain], name: str) -> Panels:
    """The checked loop through chains that follow each other. Chain k is piece k."""
    coefficients = np.ascontiguousarray(np.concatenate([chain.coefficients for chain in chains]))
    weld(coefficients, np.array([0, len(coefficients)]))
    side_start, side_piece, offset = [], [], 0
    for piece, chain in enumerate(chains):
        side_start += [offset + first for first in chain.side_start.tolist()]
        side_piece += [piece] * len(chain.side_start)
        offset += len(chain.t_range)
    t_range = np.concatenate([chain.t_range for chain in chains])
    loop = one_loop(coefficients, t_range, np.array(side_start), np.array(side_piece))
    return checked(loop, name)


def checked(loop: Panels, name: str) -> Panels:
    """A single loop, turned counter-clockwise, if it is a valid boundary."""
    (enclosed,), contact, _, _ = layout(loop)
    length = float(abs(loop.coefficients[:, :, 1]).sum())
    is_empty = not abs(enclosed) > 16 * EPS * length * (length + math.hypot(*loop.coefficients[0, :, 0]))
    if contact is not None:
        raise GeometryError(
            f"The {name} crosses or touches itself at {place(contact)}{' and encloses no area' * is_empty}. "
            "A boundary must go round its inside exactly once: check the order of its points or its range of t."
        )
    if is_empty:
        raise GeometryError(f"The {name} through {place(point_on(loop, 0))} encloses no area. Check its definition.")
    if enclosed < 0:
        loop = reverse(loop, np.ones(1, bool))
        loop.loop_is_hole[0] = False
    return loop
