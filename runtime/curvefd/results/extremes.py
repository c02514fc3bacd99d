"""The largest value of a formula and its place: the best samples on the wall and at the nodes climb to their peaks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..errors import DataError, place, warn
from ..shapes import series, winding
from ..shapes.crossings import flat_arcs
from ..shapes.panels import Panels
from .quantity import Quantity

MOST_PEAKS = 128  # that climb, on the wall and on each level
WALL_SPACING = 0.5  # steps
ZOOMS = 16  # by 4 each, which brings a step down to where round-off hides a smooth peak's place
MOST_MOVES = 100
FINAL_STRIDE = 1e-7  # steps
APPROACH = np.array([1e-1, 1e-3, 1e-5])  # steps from a corner, at which growth without bound shows
LEAST_GROWTH = 5e-3  # between the last two; a kink of 0.2° gives so much, and the error of a smooth solution less
COMPASS = np.array([1, -1, 1j, -1j, 1 + 1j, -1 - 1j, 1 - 1j, -1 + 1j])

Height = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # at complex points: values or -inf, and grid steps


class Extreme(NamedTuple):
    value: float
    point: tuple[float, float]


def extreme(quantity: Quantity, panels: Panels, lattices: Iterable[tuple[float, np.ndarray]], sign: int) -> Extreme:
    """The maximum over the panels' inside, or with a sign of -1 the minimum. A lattice is its step and its nodes."""
    is_part = panels is not quantity.readings.panels

    def height(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, step, _ = quantity(points)
        return np.where(np.isnan(values), -np.inf, sign * values), step

    def height_inside(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Even the whole domain needs this, as a solution has values a little way outside it."""
        values, step = height(points)
        values[~winding.contains(panels, points.ravel()).reshape(points.shape)] = -np.inf
        return values, step

    curves = series.from_panels(panels.coefficients)
    starts = [_wall_peaks(height, curves, quantity.readings.h)]
    for h, nodes in lattices:
        starts.append(quantity.readings.join(_node_peaks(height_inside if is_part else height, nodes @ [1, 1j], h)))
    points, values, steps = _climbed(height_inside, np.concatenate(starts))
    if not (values > -np.inf).any():
        raise DataError(f"{quantity.text} has no value anywhere. Look for a root or logarithm of a negative number.")
    best = values.argmax()
    point, value = points[best], values[best]
    if {"ux", "uy"} & set(quantity.variables):
        point, value = _at_corner(height, panels, curves, point, steps[best]) or (point, value)
    if math.isinf(value):
        warn(
            f"{quantity.text} grows without bound at {place((point.real, point.imag))}. A sharp corner or a jump in "
            "the boundary data does that. Round it off as in the real part, or leave it out with region=."
        )
    return Extreme(float(sign * value), (float(point.real), float(point.imag)))


def _highest(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    return among[np.argsort(-values[among], kind="stable")[:MOST_PEAKS]]


def _wall_peaks(height: Height, curves: np.ndarray, h: float) -> np.ndarray:
    curve, low, high = flat_arcs(curves)
    middle, half, found = (low + high) / 2, (high - low) / 2, []
    while len(curve):  # down to the step of the finest level at each place
        points = series.at(curves[curve], middle[:, None] + half[:, None] * np.array([-1, 0, 1]))
        is_long = abs(points[:, 2] - points[:, 0]) > 2 * WALL_SPACING * h
        near = np.flatnonzero(~is_long)
        values, step = height(points[near])
        is_long[near] = abs(points[near, 2] - points[near, 0]) > 2 * WALL_SPACING * step.min(axis=1)
        found.append((curve[~is_long], middle[~is_long], half[~is_long], values[~is_long[near]].max(axis=1)))
        curve, middle, half = np.tile(curve[is_long], 2), middle[is_long], half[is_long] / 2
        middle, half = np.append(middle - half, middle + half), np.tile(half, 2)
    curve, middle, half, values = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((middle, curve))
    padded = np.concatenate([[-np.inf], values[order], [-np.inf]])
    is_new = np.diff(curve[order], prepend=-1, append=-1) != 0
    is_peak = ((padded[1:-1] >= padded[:-2]) | is_new[:-1]) & ((padded[1:-1] >= padded[2:]) | is_new[1:])
    chosen = _highest(values, order[is_peak])
    own, s, half, rows = curves[curve[chosen]], middle[chosen], 2 * half[chosen], np.arange(len(chosen))
    for zoom in range(ZOOMS):
        tried = (s[:, None] + half[:, None] / 4**zoom * np.linspace(-1, 1, 9)).clip(-1, 1)
        s = tried[rows, height(series.at(own, tried))[0].argmax(axis=1)]
    return series.at(own, s)


def _node_peaks(height: Height, nodes: np.ndarray, h: float) -> np.ndarray:
    """The highest of the nodes that no neighbour tops."""
    values, keys = height(nodes)[0], np.round((nodes - nodes[:1]) / h)
    order = np.argsort(keys)
    values, keys, peaks = values[order], keys[order], np.arange(len(keys))
    for way in COMPASS:
        other = np.searchsorted(keys, keys[peaks] + way).clip(max=len(keys) - 1)
        peaks = peaks[(keys[other] != keys[peaks] + way) | (values[other] <= values[peaks])]
    return nodes[order[_highest(values, peaks)]]


def _climbed(height: Height, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A compass search, which also tries the top of the quadratic through its samples and so follows ridges."""
    values, steps = height(points)
    stride, active = steps / 2, np.flatnonzero(np.isfinite(values))
    for _ in range(MOST_MOVES):
        if not len(active):
            break
        here, level, reach = points[active], values[active], stride[active]
        tried = here[:, None] + reach[:, None] * COMPASS
        around = height(tried)[0]
        with np.errstate(all="ignore"):
            east, west, north, south, *diagonal = (around - level[:, None]).T
            gx, gy, xx, yy = (east - west) / 2, (north - south) / 2, east + west, north + south
            xy = (diagonal[0] + diagonal[1] - diagonal[2] - diagonal[3]) / 4
            leap = ((xy * gy - yy * gx) + 1j * (xy * gx - xx * gy)) / (xx * yy - xy**2)
            leap = np.where(np.isfinite(leap), leap / np.maximum(abs(leap) / 8, 1), 0)
        tried = np.column_stack([tried, here + reach * leap])
        around = np.column_stack([around, height(tried[:, -1])[0]])
        rows, best = np.arange(len(active)), around.argmax(axis=1)
        is_higher = around[rows, best] > level
        points[active], values[active] = np.where(is_higher, tried[rows, best], here), around.max(axis=1).clip(level)
        stride[active] /= np.where(abs(points[active] - here) < reach / 2, 4, 1)
        # A climber that its surroundings could not lift to the leader's height stops.
        hope = 16 * np.where(np.isfinite(around), abs(around - level[:, None]), 0).max(axis=1)
        goes_on = (stride[active] > FINAL_STRIDE * steps[active]) & (values[active] + hope >= values.max())
        active = active[goes_on & np.isfinite(values[active])]
    return points, values, steps


def _at_corner(
    height: Height, panels: Panels, curves: np.ndarray, point: complex, step: float
) -> tuple[complex, float] | None:
    """If the values rise like a singular term towards a corner next to the point: the corner, and their limit."""
    first, last = panels.side_start[:-1], panels.side_start[1:] - 1
    own, end = curves[np.append(first, last)], np.repeat([-1.0, 1.0], len(first))
    corners = series.at(own, end)
    near = np.flatnonzero(abs(corners - point) < APPROACH[1] * step)
    own, end = own[near], end[near]
    speed = abs(series.at(series.derivative(own), end))
    s = end[:, None] * (1 - np.minimum(step / speed, 1)[:, None] * APPROACH)
    limits = []
    for corner, (far, nearer, nearest) in zip(corners[near], height(series.at(own, s))[0].tolist(), strict=True):
        if nearest - nearer > (nearer - far) / 2 > 0:
            limits.append((corner, math.inf if nearest - nearer > LEAST_GROWTH * abs(nearest) else nearer))
    return max(limits, key=lambda limit: limit[1], default=None)
