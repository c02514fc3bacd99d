"""Splines through measured or computed points, as one panel between each two.

Nothing says how the points were spaced or how many digits are true, so several splines are tried. Degree 7 is used
when degrees 3, 5 and 7 converge, and otherwise the fairest cubic.
"""

from __future__ import annotations

import numpy as np

from . import chebyshev
from .chain import straight
from .chebyshev import EPS
from .panels import PANEL_TERMS

PROBES = 9  # points per panel at which splines are compared
SPACINGS = (1.0, 0.5, 0.0)  # the parameter's step is the chord to this power


def spline(points: np.ndarray, closed: bool) -> np.ndarray:
    """Coefficients of the panels through (n, 2) points. If closed, the last point repeats the first."""
    offsets = points - points[0]
    chords = np.hypot(*np.diff(points, axis=0).T)
    off_line = abs(offsets[:, 0] * offsets[-1, 1] - offsets[:, 1] * offsets[-1, 0]).max()
    if len(points) == 2 or off_line < (8 * EPS * abs(points).max()) * (2 * np.hypot(*offsets[-1]) - chords.sum()):
        return straight(points[:-1], points[1:])
    steps = [(chords / chords.mean()) ** power for power in SPACINGS]
    ends = "periodic" if closed else None
    cubics = [_interpolate(offsets, step, min(3, len(chords)), ends) for step in steps]
    best, least = None, 5e-3
    if len(chords) >= 8:
        steps.append(_arc_lengths(offsets, cubics[0], ends))
        for step, cubic in zip(steps, [*cubics, _interpolate(offsets, steps[-1], 3, ends)], strict=True):
            fifth, seventh = (_interpolate(offsets, step, degree, ends) for degree in (5, 7))
            change = _distance(fifth, seventh)
            if change < min(least, _distance(cubic, fifth) / 3):
                best, least = seventh, change
    if best is None:
        relaxed = [] if closed else [_interpolate(offsets, step, 3, "natural") for step in steps[:2]]
        best = min(cubics + relaxed, key=_unfairness)
    best[:, :, 0] += points[0]
    return best


def is_wild(coefficients: np.ndarray) -> np.ndarray:
    """Whether each panel stalls, turns back, or leaves its chord at a steep angle."""
    velocity = _probe(coefficients, 1) / (coefficients[:, :, 1::2].sum(axis=2) @ [1, 1j])[:, None]
    return (velocity.real < 0.05 + 0.1 * abs(velocity.imag)).any(axis=1)


def _interpolate(points: np.ndarray, steps: np.ndarray, degree: int, ends: str | None) -> np.ndarray:
    from scipy.interpolate import make_interp_spline

    knots = np.append(0, np.cumsum(steps))
    coefficients = straight(points[:-1], points[1:])
    try:
        curve = make_interp_spline(knots, points, degree, bc_type=ends)
    except np.linalg.LinAlgError:  # steps of wildly different sizes
        return coefficients
    values = curve(knots[:-1, None] + np.diff(knots)[:, None] * (chebyshev.nodes(degree + 1) + 1) / 2)
    values[:, 0], values[:, -1] = points[:-1], points[1:]
    coefficients[:, :, : degree + 1] = chebyshev.fit(values.transpose(0, 2, 1))
    return coefficients


def _arc_lengths(points: np.ndarray, coefficients: np.ndarray, ends: str | None) -> np.ndarray:
    """Steps that match the spline's own lengths. Unlike chords, they suit a high degree however points are spaced."""
    weights = chebyshev.to_coefficients(PROBES)[:, ::2] @ (1 / (1 - np.arange(0, PROBES, 2) ** 2))
    for degree in (5, 7, 7, 7, 0):
        lengths = abs(_probe(coefficients, 1)) @ weights
        steps = np.maximum(lengths / lengths.mean(), 1e-12)
        if not degree or is_wild(coefficients).any():
            break
        coefficients = _interpolate(points, steps, degree, ends)
    return steps


def _probe(coefficients: np.ndarray, derivative: int) -> np.ndarray:
    matrix = np.linalg.matrix_power(chebyshev.to_derivative(PANEL_TERMS), derivative) @ chebyshev.to_values(
        PANEL_TERMS, PROBES
    )
    return coefficients[:, 0] @ matrix + 1j * (coefficients[:, 1] @ matrix)


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """The widest gap between two splines, across the curve and relative to the local chord."""
    chords = 2 * (second[:, :, 1::2].sum(axis=2) @ [1, 1j])
    return float(abs((_probe(first - second, 0) / chords[:, None]).imag).max())


def _unfairness(coefficients: np.ndarray) -> float:
    """How much the curvature varies, in radians, plus a heavy price for each wild panel."""
    velocity, acceleration = _probe(coefficients, 1), _probe(coefficients, 2)
    speed = abs(velocity)
    with np.errstate(all="ignore"):
        curvature = (acceleration / velocity).imag / speed
        variation = abs(np.diff(curvature, axis=1)).sum(axis=1) * speed.mean(axis=1)
    return float(np.where(is_wild(coefficients), 100, np.fmin(variation, 100)).sum())
