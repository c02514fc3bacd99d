"""A function of one variable as polynomials on intervals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Piecewise(NamedTuple):
    """Beyond its ends it goes on straight."""

    breaks: np.ndarray  # (n + 1,) ascending
    coefficients: np.ndarray  # (n, terms), of the powers of s, which runs from −1 to 1 over an interval

    def __call__(self, x: np.ndarray) -> np.ndarray:
        if not np.size(x) or np.min(x) < self.breaks[0] or np.max(x) > self.breaks[-1]:
            return self.with_slope(x)[0]
        piece = np.searchsorted(self.breaks[1:-1], x)
        s = (x - self.breaks[piece]) / (np.diff(self.breaks) / 2)[piece] - 1
        value, *columns = self.coefficients.T[::-1].take(piece, axis=1)
        for column in columns:
            value *= s
            value += column
        return value

    def with_slope(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        within = np.clip(x, self.breaks[0], self.breaks[-1])
        piece = np.searchsorted(self.breaks[1:-1], within)
        half = (self.breaks[piece + 1] - self.breaks[piece]) / 2
        s, value, slope = (within - self.breaks[piece]) / half - 1, np.zeros(np.shape(x)), np.zeros(np.shape(x))
        for column in self.coefficients.T[::-1]:
            slope, value = slope * s + value, value * s + column[piece]
        slope /= half
        return value + slope * (x - within), slope
