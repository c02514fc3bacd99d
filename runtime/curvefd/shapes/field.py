"""A level-set function on its box, and its zeros along line segments. Points are complex numbers x + iy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import GeometryError, place
from .chebyshev import EPS

HUGE = 1e150  # stands in for infinity, as at the pole of log(r)
SECANT_STEPS = 9


def where(point: complex) -> str:
    return place((point.real, point.imag))


class Field:
    """phi, which is only ever evaluated in the box. On and beyond the box's edge it counts as outside."""

    def __init__(self, phi: Callable[..., np.ndarray], box: tuple[float, ...]) -> None:
        self.phi, self.box = phi, box
        self.size = max(box[1] - box[0], box[3] - box[2])
        self.round_off = EPS * max(map(abs, box))
        self.slope = 0.0  # a typical |∇phi|, set from the first samples

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        left, right, bottom, top = self.box
        if self.slope and left < x.min() and x.max() < right and bottom < y.min() and y.max() < top:
            return self.finite(x, y)
        inner_x, inner_y = x.clip(left, right), y.clip(bottom, top)
        values = self.finite(inner_x, inner_y).copy()
        if not self.slope:
            sizes = np.sort(abs(values[::37]))
            self.slope = 4 * float(sizes[len(sizes) // 2]) / self.size or 1.0
        edge = np.flatnonzero((x <= left) | (x >= right) | (y <= bottom) | (y >= top))
        if len(edge) and values[k := edge[values[edge].argmin()]] < -64 * self.slope * self.round_off:
            raise GeometryError(
                f"The LevelSet reaches the edge of its box: phi is {values[k]:.3g} at "
                f"{place((inner_x[k], inner_y[k]))}. Enlarge the box, or check that phi is negative inside the shape."
            )
        beyond = abs(x[edge] - inner_x[edge]) + abs(y[edge] - inner_y[edge])
        values[edge] = np.maximum(values[edge], 0) + self.slope * beyond
        return values

    def finite(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        values = self.phi(x, y)
        if abs(values).max() < HUGE:
            return values
        values = values.clip(-HUGE, HUGE)
        bad = np.flatnonzero(np.isnan(values))
        if len(bad):  # 0/0 at a single point, as in x/r, has a value nearby
            left, right, bottom, top = self.box
            step = 8 * self.round_off
            nearby = self.phi((x[bad] + step).clip(left, right - step), (y[bad] + step / 2).clip(bottom, top - step))
            if np.isnan(nearby).any():
                k = bad[np.isnan(nearby).argmax()]
                raise GeometryError(
                    f"The LevelSet's phi is not a number at {place((x[k], y[k]))}. It must be defined in the whole box."
                )
            values[bad] = nearby.clip(-HUGE, HUGE)
        return values

    def at(self, points: np.ndarray) -> np.ndarray:
        return self(points.real, points.imag)

    def zeros(self, inside: np.ndarray, outside: np.ndarray, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        """The zero between each pair of points, at which phi is `below` < 0 and `above` ≥ 0."""
        span = outside - inside
        x, y, dx, dy = inside.real.copy(), inside.imag.copy(), span.real.copy(), span.imag.copy()
        tolerance = 4 * self.round_off / abs(span)
        s = below / (below - above)
        step, previous = 1 - s, above  # the secant method, which settles nearly all of them
        with np.errstate(all="ignore"):
            moving = np.ones(len(s), bool)
            for _ in range(SECANT_STEPS):
                values = self(x + s * dx, y + s * dy)
                step = np.where(moving & (values != 0), step * values / (previous - values), 0)
                s = np.fmin(np.fmax(s - step, 0), 1)
                previous, moving = values, ~(abs(step) <= tolerance)
                if not moving.any():
                    return inside + s * span
        k = np.flatnonzero(moving)
        middle, width = np.full(len(k), 0.5), 0.25
        x, y, dx, dy, finest = x[k], y[k], dx[k], dy[k], tolerance[k].min() / 32
        while width > finest:
            middle += np.where(self(x + middle * dx, y + middle * dy) < 0, width, -width)
            width /= 2
        s[k] = middle
        return inside + s * span
