"""The polygon through an outline's points, and how far their digits can be trusted."""

from __future__ import annotations

import math

import numpy as np

from .chebyshev import EPS

COARSEST_ROUNDING = 1.05e-3  # of the size; coordinates with fewer digits were chosen, and are exact
COARSEST_REPEAT = 1.05e-4  # of the size; points farther apart than this are two, whatever their digits
SLIVER = 1e-3  # of the area; the most that joining two points may change it
FEWEST_ROUNDED = 12  # points; a shorter list was typed, and is exact


class Ring:
    """Distinct points as complex numbers. Edge k runs from point k to the next, and turn k is at point k."""

    def __init__(self, points: np.ndarray) -> None:
        self.points = points @ [1, 1j]
        self.edges = np.roll(self.points, -1) - self.points
        self.lengths = abs(self.edges)
        self.turns = np.angle(self.edges / np.roll(self.edges, 1))
        self.curvatures = 2 * self.turns / (self.lengths + np.roll(self.lengths, 1))
        self.size, self.area = float(np.ptp(points, axis=0).max()), _area(self.points)
        unit = _last_digit(points, share=0.95)
        self.is_rounded = len(points) >= FEWEST_ROUNDED and 0 < unit <= COARSEST_ROUNDING * self.size
        is_single = unit == 0 and abs(points).max() < 1e38 and (points.astype(np.float32) == points).all()
        round_off = (np.finfo(np.float32).eps if is_single else 8 * EPS) * float(abs(points).max())
        self.rounding = max(unit * self.is_rounded, round_off)
        # Rounding both coordinates of a point moves it by up to 0.7 units across an edge.
        self.turn_doubts = math.sqrt(2) * self.rounding * (1 / self.lengths + 1 / np.roll(self.lengths, 1))

    def __len__(self) -> int:
        return len(self.points)


def with_exact_repeats(points: np.ndarray) -> np.ndarray:
    """A read-only copy in which a point printed twice, with its last digit changed, is the same both times.

    The last point becomes the first in this way, so that a tail which closes within its digits is closed.
    """
    z, size = points @ [1, 1j], float(np.ptp(points, axis=0).max())
    gaps = abs(np.roll(points, -1, axis=0) - points).max(axis=1)
    near = np.flatnonzero((gaps > 0) & (gaps <= COARSEST_REPEAT * size) & _is_sliver(z))
    after = (near + 1) % len(points)
    points = points.copy()
    if len(near):
        unit = min(_last_digit(points, share=0.95), _last_digit(points[np.append(near, after)], share=1, slack=1e-4))
        is_repeat = gaps[near] < 1.5 * unit
        points[np.maximum(near, after)[is_repeat]] = points[np.minimum(near, after)[is_repeat]]
    points.flags.writeable = False
    return points


def with_closed_tail(points: np.ndarray) -> np.ndarray | None:
    """A read-only copy that ends at its first point, if it nearly does already."""
    z = points @ [1, 1j]
    if abs(z[-1] - z[0]) > COARSEST_ROUNDING * np.ptp(points, axis=0).max() or not _is_sliver(z, 3)[-1]:
        return None
    points = np.vstack([points[:-1], points[:1]])
    points.flags.writeable = False
    return points


def _is_sliver(z: np.ndarray, shorter: float = 10) -> np.ndarray:
    """Whether each edge is so many times shorter than those around it, and could go without a change of shape."""
    lengths = abs(np.roll(z, -1) - z)
    around = np.array([np.roll(lengths, 1), np.roll(lengths, -1)])
    return (shorter * lengths < around.min(axis=0)) & (lengths * around.max(axis=0) / 2 < SLIVER * _area(z))


def _area(z: np.ndarray) -> float:
    return float(abs(((z - z[0]).conj() * np.roll(z - z[0], -1)).imag.sum())) / 2


def _last_digit(points: np.ndarray, share: float, slack: float = 0.02) -> float:
    """The largest power of ten of which this share of the coordinates are multiples, or 0 if they have all digits.

    The slack, in units of that digit, lets 0.8996601 pass for five decimals that went through single precision.
    """
    values = points[:: 1 + len(points) // 1000].ravel()
    largest, size = abs(values).max(), np.ptp(points, axis=0).max()
    if not size > 1e-100:
        return 0.0
    for power in range(math.floor(math.log10(size)) + 1, math.floor(math.log10(largest)) - 12, -1):
        digits = values / 10.0**power
        if (abs(digits - digits.round()) < slack).mean() >= share:
            return 10.0**power
    return 0.0
