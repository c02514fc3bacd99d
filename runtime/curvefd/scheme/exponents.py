"""The singular solutions at a point where sectors of several materials meet.

In each sector, u = r^λ cos φ, where φ grows by λ for each radian. Across an edge a tan φ is continuous, and φ keeps its
quadrant. So φ at the last edge grows with λ, and bisection finds every root, at any contrast.

Arrays have a row for each junction and a column for each sector. A row is filled up with empty sectors.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support import kernels

TERMS = kernels.constant("JUNCTION_TERMS")
HIGHEST = 8.0  # no exponent above it is sought
BISECTIONS, BATCH = 56, 400
DOUBLE = 1e-6  # roots this close are one, since bisection finds a double root to half its digits only
NOT_A_ROOT = 1e-3  # what is left of a matrix that is 0 at a double root
WHOLE = 1e-11  # from a whole number, which is what round-off in the angles leaves


def open_terms(
    openings: np.ndarray, a: np.ndarray, is_flux_first: np.ndarray, is_flux_last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Between two walls: λ (junctions, TERMS), and φ where each sector starts (sectors, junctions, TERMS)."""
    first = np.where(is_flux_first, 0, -np.pi / 2)[:, None]
    last = first + (np.arange(1, TERMS + 1) - 0.5 * (is_flux_first != is_flux_last)[:, None]) * np.pi
    powers = _snapped(_reaching(openings, a, first, last))
    return powers, np.stack(_angles(openings, a, powers, first)[:-1])


def closed_terms(openings: np.ndarray, a: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same for sectors all round a point. Anisotropic ones make r grow by the factor `gain` in one turn.

    Exponents come in pairs, one on each side of every other exponent of the sectors cut open along a Dirichlet wall.
    Where anisotropy makes a pair complex, that exponent stands for both. The third result says if the first pair is.
    """
    cut = _reaching(openings, a, np.array(-np.pi / 2), (np.arange(1, TERMS + 2) - 0.5) * np.pi)
    middle, outer = cut[:, 1::2].repeat(2, axis=1), cut[:, ::2].repeat(2, axis=1)[:, 1:-1]

    def is_outside(powers: np.ndarray) -> np.ndarray:
        matrix = _turn(openings, a, powers)
        return matrix[0] + matrix[3] < 2 * np.cosh(powers * np.log(gain)[:, None])

    powers = _bisected(is_outside, middle, outer)
    is_double = (powers[:, 1::2] - powers[:, ::2] < DOUBLE).repeat(2, axis=1)
    powers = _snapped(np.where(is_double, middle, powers))
    # The value and the flux on the first edge are a null vector of this.
    top_left, top_right, bottom_left, bottom_right = _turn(openings, a, powers)
    factor = gain[:, None] ** -powers
    top, bottom = top_right + 1j * (top_left - factor), bottom_right - factor + 1j * bottom_left
    first = np.where(
        is_double, np.resize([0, -np.pi / 2], TERMS), np.angle(np.where(abs(top) > abs(bottom), top, bottom))
    )
    is_complex = is_double[:, 0] & (abs(top[:, 0]) + abs(bottom[:, 0]) > NOT_A_ROOT)
    return powers, np.stack(_angles(openings, a, powers, first)[:-1]), is_complex


def shares(
    openings: np.ndarray, a: np.ndarray, stretches: np.ndarray, powers: np.ndarray, angles: np.ndarray
) -> np.ndarray:
    """The amplitude in each sector, up to 1. Across each edge, r shrinks by its one of `stretches`."""
    ends = angles[:-1] + powers * openings.T[:-1, :, None]
    steps = (
        np.hypot(np.cos(ends), (a[:, :-1] / a[:, 1:]).T[:, :, None] * np.sin(ends)) * stretches.T[:, :, None] ** powers
    )
    amplitudes = np.cumprod(np.concatenate([np.ones((1, *powers.shape)), steps]), axis=0)
    return amplitudes / amplitudes.max(axis=0)


def _angles(openings: np.ndarray, a: np.ndarray, powers: np.ndarray, first: np.ndarray) -> list[np.ndarray]:
    """φ where each sector starts, and where the last one ends."""
    angles = [np.broadcast_to(first, powers.shape)]
    for k in range(openings.shape[1]):
        angle = angles[-1] + powers * openings[:, k, None]
        if k + 1 < openings.shape[1]:
            whole = np.pi * np.round(angle / np.pi)
            angle = whole + np.arctan2((a[:, k] / a[:, k + 1])[:, None] * np.sin(angle - whole), np.cos(angle - whole))
        angles.append(angle)
    return angles


def _reaching(openings: np.ndarray, a: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The exponents that take φ from `first` to each of `last`."""
    low = np.zeros((len(openings), last.shape[-1]))
    return _bisected(lambda powers: _angles(openings, a, powers, first)[-1] > last, low, low + HIGHEST)


def _turn(openings: np.ndarray, a: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """The matrix, by rows, that takes u and its flux over the first sector's a once round the point."""
    matrix = np.multiply.outer([1.0, 0, 0, 1], np.ones_like(powers))
    for k in range(openings.shape[1]):
        ratio, angle = (a[:, k] / a[:, 0])[:, None], powers * openings[:, k, None]
        cosine, sine, upper, lower = np.cos(angle), np.sin(angle), matrix[:2], matrix[2:]
        matrix = np.concatenate([cosine * upper + sine / ratio * lower, cosine * lower - sine * ratio * upper])
    return matrix


def _bisected(is_past: Callable[[np.ndarray], np.ndarray], near: np.ndarray, far: np.ndarray) -> np.ndarray:
    """`is_past` takes several tries at once, along a first axis, if the arrays are too small to be worth a call."""
    bits = int(np.clip(np.log2(BATCH / near.size), 1, 4))
    shares = np.arange(1, 2**bits)[:, None, None] / 2**bits
    width = far - near
    for _ in range(-(-BISECTIONS // bits)):
        short = np.logical_and.accumulate(~is_past(near + shares * width)).sum(axis=0)
        width = width / 2**bits
        near = near + short * width
    return near + width / 2


def _snapped(powers: np.ndarray) -> np.ndarray:
    return np.where((abs(powers - np.round(powers)) < WHOLE) & (powers > 0.5), np.round(powers), powers)
