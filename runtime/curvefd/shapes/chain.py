"""Open runs of panels, and how they close into a loop."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError, place
from . import chebyshev
from .chebyshev import EPS
from .layout import layout, point_on
from .panels import MIRROR, TERMS, Panels, reverse

JOIN = 1e-8  # ends this close, relative to the shape's size, are meant to meet
SMALLEST_CORNER = 1e-6  # radians


class Chain(NamedTuple):
    """The panels of one piece, in the order of its t."""

    coefficients: np.ndarray
    t_range: np.ndarray
    side_start: np.ndarray  # first panel of each side
    noise: float = 0.0  # how uncertain the points are, if more than by round-off

    @property
    def start(self) -> np.ndarray:
        return self.coefficients[0] @ MIRROR

    @property
    def end(self) -> np.ndarray:
        return self.coefficients[-1].sum(axis=1)

    def reversed(self) -> Chain:
        sides = np.concatenate([[0], len(self.t_range) - self.side_start[:0:-1]])
        return Chain(self.coefficients[::-1] * MIRROR, self.t_range[::-1, ::-1], sides, self.noise)


class Shape:
    """Anything that bounds a domain."""

    @property
    def _panels(self) -> Panels:
        return self._boundary

    _boundary: Panels


class Piece:
    """Anything that can be part of a Loop."""

    _chain: Chain


def straight(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    coefficients = np.zeros((len(starts), 2, TERMS))
    coefficients[:, :, 0], coefficients[:, :, 1] = (starts + ends) / 2, (ends - starts) / 2
    return coefficients


def sides_of(coefficients: np.ndarray, noise: float) -> np.ndarray:
    """The first panel of each side: 0, and wherever the tangent jumps by more than noise can explain."""
    slopes = chebyshev.transform(coefficients, chebyshev.to_slopes(TERMS, 2))
    tangents = slopes[:, 0] + 1j * slopes[:, 1]
    before, after = tangents[:-1, 1], tangents[1:, 0]
    doubt = np.minimum(TERMS**2 * noise / np.minimum(abs(before), abs(after)), 0.1)
    return np.concatenate([[0], 1 + np.flatnonzero(abs(np.angle(after / before)) > SMALLEST_CORNER + doubt)])


def join_tolerance(coefficients: np.ndarray, noise: float = 0.0) -> float:
    middles, reach = coefficients[:, :, 0], abs(coefficients[:, :, 1])
    size = ((middles + reach).max(axis=0) - (middles - reach).min(axis=0)).max()
    return float(JOIN * size + 16 * EPS * abs(middles).max() + 16 * noise)


def weld(coefficients: np.ndarray, first: np.ndarray) -> None:
    """Close what is left of the gaps in the loops that start at panels `first`, in place, by moving the longer panel."""
    following = np.arange(1, len(coefficients) + 1)
    following[first[1:] - 1] = first[:-1]
    gaps = (coefficients @ MIRROR)[following] - coefficients.sum(axis=2)
    lengths = abs(coefficients[:, :, 1]).sum(axis=1)
    gaps[abs(gaps) <= 2 * EPS * abs(coefficients[:, :, 0])] = 0  # leave exact edges exact
    at_end = np.where((lengths >= lengths[following])[:, None], gaps / 2, 0)
    at_start = np.empty_like(gaps)
    at_start[following] = at_end - gaps / 2
    coefficients[:, :, 0] += at_end + at_start
    coefficients[:, :, 1] += at_end - at_start


def one_loop(coefficients: np.ndarray, t_range: np.ndarray, side_start: np.ndarray, side_piece: np.ndarray) -> Panels:
    return Panels(
        np.ascontiguousarray(coefficients),
        np.ascontiguousarray(t_range),
        np.append(side_start, len(coefficients)).astype(np.int32),
        side_piece.astype(np.int32),
        np.array([0, len(side_piece)], np.int32),
        np.zeros(1, np.int32),
        np.zeros(1, bool),
    )


def close(chains: Sequence[Chain], name: str) -> Panels:
    """The checked loop through chains that follow each other. Chain k is piece k."""
    coefficients = np.concatenate([chain.coefficients for chain in chains])
    weld(coefficients, np.array([0, len(coefficients)]))
    offsets = np.cumsum([0] + [len(chain.t_range) for chain in chains[:-1]])
    loop = one_loop(
        coefficients,
        np.concatenate([chain.t_range for chain in chains]),
        np.concatenate([chain.side_start + offset for chain, offset in zip(chains, offsets, strict=True)]),
        np.repeat(np.arange(len(chains)), [len(chain.side_start) for chain in chains]),
    )
    return checked(loop, name)


def checked(loop: Panels, name: str) -> Panels:
    """A single loop, turned counter-clockwise, if it is a valid boundary."""
    (enclosed,), contact, _, _ = layout(loop)
    length = abs(loop.coefficients[:, :, 1]).sum()
    is_empty = not abs(enclosed) > 16 * EPS * length * (length + abs(loop.coefficients[0, :, 0]).max())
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
