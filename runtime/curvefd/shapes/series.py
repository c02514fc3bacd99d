"""Many Chebyshev series at once, one to a row. A curve is the complex series x + iy."""

from __future__ import annotations

from functools import cache

import numpy as np

from . import chebyshev
from .chebyshev import EPS
from .panels import PANEL_TERMS

SCAN = 65  # samples that bracket the turning points of a series: four or more to each of its terms' waves
MOST_STEPS = 60  # of a root search; bisection alone reaches round-off in fewer


def from_panels(coefficients: np.ndarray) -> np.ndarray:
    return coefficients[:, 0] + 1j * coefficients[:, 1]


def to_panels(curves: np.ndarray) -> np.ndarray:
    coefficients = np.zeros((len(curves), 2, PANEL_TERMS))
    coefficients[:, 0, : curves.shape[1]], coefficients[:, 1, : curves.shape[1]] = curves.real, curves.imag
    return coefficients


def trimmed(series: np.ndarray) -> np.ndarray:
    """Without the last terms that are zero in every row, which makes polygons cheap."""
    return series[:, : max(np.flatnonzero(series.any(axis=0)).max(initial=0) + 1, 2)]


def lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    curves = np.zeros((len(starts), PANEL_TERMS), complex)
    curves[:, 0], curves[:, 1] = (starts + ends) / 2, (ends - starts) / 2
    return curves


def at(series: np.ndarray, s: np.ndarray) -> np.ndarray:
    """Row k at s[k], which is a number or a row of them."""
    terms = series.T if s.ndim == 1 else series.T[:, :, None]
    twice, last, before = 2 * s, terms[-1], 0.0
    for term in terms[-2:0:-1]:
        last, before = term + twice * last - before, last
    return terms[0] + (s * last - before)


def ends(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    even, odd = series[:, 2::2].sum(axis=1), series[:, 1::2].sum(axis=1)
    return series[:, 0] + (even - odd), series[:, 0] + (even + odd)


def with_ends(curves: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The curves, moved by a linear function so that they have these ends."""
    old_start, old_end = ends(curves)
    moved = curves.copy()
    moved[:, 0] += ((end - old_end) + (start - old_start)) / 2
    moved[:, 1] += ((end - old_end) - (start - old_start)) / 2
    return moved


def derivative(series: np.ndarray) -> np.ndarray:
    return series @ chebyshev.to_derivative(series.shape[1])


def bend(curves: np.ndarray) -> np.ndarray:
    """A bound on |d²z/ds²|. A stretch of length Δs leaves its chord by at most this times Δs² / 8."""
    return abs(derivative(derivative(curves))).sum(axis=1)


@cache
def _times_s(terms: int) -> np.ndarray:
    matrix = (np.eye(terms, k=1) + np.eye(terms, k=-1)) / 2
    matrix[0, 1] = 1
    return matrix


def restricted(series: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The part of each row from s = low to s = high, as a series of its own.

    Clenshaw's rule is run on series. Unlike a fit to samples, it leaves no noise in the high terms of a short part.
    """
    result = series.copy()
    if not len(rows := np.flatnonzero((low != -1) | (high != 1))):
        return result
    source = trimmed(series[rows])
    middle, half = (low + high)[rows, None] / 2, (high - low)[rows, None] / 2
    last, before, times_s = np.zeros_like(source), np.zeros_like(source), _times_s(source.shape[1])
    for k in range(source.shape[1] - 1, -1, -1):
        last, before = (2 if k else 1) * (middle * last + half * (last @ times_s)) - before, last
        last[:, 0] += source[:, k]
    result[rows, : source.shape[1]] = last
    return result


def part_of_range(t_range: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The range of t on each such part."""
    return np.column_stack([(t_range[:, 0] * (1 - s) + t_range[:, 1] * (1 + s)) / 2 for s in (low, high)])


def root(series: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Where each real row is zero, given that it changes sign between low and high."""
    if not len(series):
        return low
    slopes, first, last = derivative(series), at(series, low), at(series, high)
    noise = 2 * EPS * abs(series).sum(axis=1)
    with np.errstate(all="ignore"):
        s = low + (high - low) * np.nan_to_num(first / (first - last)).clip(0, 1)
        for _ in range(MOST_STEPS):
            value = at(series, s)
            is_open = (abs(value) > noise) & (high - low > 4 * EPS)
            if not is_open.any():
                break
            is_past = (value > 0) == (last > first)
            low, high = np.where(is_past, low, s), np.where(is_past, s, high)
            newton = s - value / at(slopes, s)
            s = np.where(is_open, np.where((low < newton) & (newton < high), newton, (low + high) / 2), s)
    return s


def turning_points(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the s of each local extreme of real series, in order."""
    rows = np.flatnonzero(series[:, 2:].any(axis=1))
    slopes, s = derivative(series[rows]), chebyshev.nodes(SCAN)
    rises = slopes @ chebyshev.to_values(series.shape[1], SCAN) > 0
    row, k = np.nonzero(rises[:, 1:] != rises[:, :-1])
    return rows[row], root(slopes[row], s[k], s[k + 1])


def stretches(count: int, rows: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, low and high of the parts into which the places (rows, s) cut `count` rows, in order."""
    every = np.arange(count)
    rows, s = np.concatenate([every, rows, every]), np.concatenate([np.full(count, -1.0), s, np.ones(count)])
    order = np.lexsort((s, rows))
    rows, s = rows[order], s[order]
    parts = np.flatnonzero((rows[1:] == rows[:-1]) & (s[1:] > s[:-1]))
    return rows[parts], s[parts], s[parts + 1]


def nearest(curves: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The s nearest to points[k] on the nearly straight curve k, and the distance. Exact for points close to it."""
    curves = trimmed(curves).copy()
    curves[:, 0] -= points
    slopes, s = derivative(curves), np.zeros(len(curves))
    for _ in range(1 if curves.shape[1] == 2 else 5):
        s = (s - (at(curves, s) / at(slopes, s)).real).clip(-1, 1)
    return s, abs(at(curves, s))


def extent(curves: np.ndarray) -> tuple[float, float, float, float]:
    """(xmin, xmax, ymin, ymax), to round-off."""
    limits = []
    for series in (curves.real, curves.imag):
        rows, s = turning_points(series)
        values = np.concatenate([*ends(series), at(series[rows], s)])
        limits += [float(values.min()), float(values.max())]
    return limits[0], limits[1], limits[2], limits[3]
