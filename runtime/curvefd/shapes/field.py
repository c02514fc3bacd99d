"""A level-set function on its box, and its zeros along line segments. Points are complex numbers x + iy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import GeometryError, place
from ..support import kernels
from .chebyshev import EPS

HUGE = 1e150  # stands in for infinity, as at the pole of log(r)


class Undersampled(GeometryError):
    """phi has detail that a finer first lattice may resolve."""


def where(point: complex) -> str:
    return place((point.real, point.imag))


class Field:
    """phi, which is only ever evaluated in the box. On and beyond the box's edge it counts as outside."""

    def __init__(self, phi: Callable[..., np.ndarray], box: tuple[float, ...]) -> None:
        self.phi, self.box = phi, box
        self.size = max(box[1] - box[0], box[3] - box[2])
        self.round_off = EPS * max(map(abs, box))
        self.slope = 0.0  # a typical |∇phi|, set from the first samples

    def surrounds(self, x: np.ndarray, y: np.ndarray) -> bool:
        left, right, bottom, top = (
            edge + way * 4 * self.round_off for edge, way in zip(self.box, (1, -1, 1, -1), strict=True)
        )
        return bool(left < x.min() and x.max() < right and bottom < y.min() and y.max() < top)

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """phi anywhere, rising steadily beyond the box."""
        left, right, bottom, top = self.box
        inner_x, inner_y = x.clip(left, right), y.clip(bottom, top)
        return self.in_box(inner_x, inner_y) + self.slope * (abs(x - inner_x) + abs(y - inner_y))

    def in_box(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        left, right, bottom, top = self.box
        values = self.finite(x, y)
        if not self.slope:
            sizes = np.sort(abs(values[::37]))
            self.slope = 4 * float(sizes[len(sizes) // 2]) / self.size or 1.0
        edge = np.flatnonzero(((x == left) | (x == right) | (y == bottom) | (y == top)) & (values < 0))
        if len(edge):
            k = edge[values[edge].argmin()]
            if values[k] < -64 * self.slope * self.round_off:
                raise GeometryError(
                    f"The LevelSet reaches the edge of its box: phi is {values[k]:.3g} at {place((x[k], y[k]))}. "
                    "Enlarge the box, or check that phi is negative inside the shape."
                )
            values[edge] = 0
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

    def zeros(self, ends: np.ndarray, end_values: np.ndarray | None = None) -> np.ndarray:
        """The zero between each inner point ends[0] and outer point ends[1]; NaN if their signs are not so."""
        count = ends.shape[1]
        x, y = ends.real.ravel(), ends.imag.ravel()
        evaluate = self.finite if self.surrounds(x, y) else self
        trials, zeros = np.empty((3, count)), np.empty((count, 2))
        search = kernels.Struct(
            "zero_search",
            count=count,
            tolerance=self.round_off,
            ends=ends.view(float).reshape(2, count, 2),
            end_values=evaluate(x, y).reshape(2, count) if end_values is None else end_values,
            state=np.empty((count, kernels.constant("SEARCH_STATE"))),
            active=np.empty(count, np.int64),
            trials=trials,
            zeros=zeros,
        )
        step = active = 0
        while active := kernels.call("zero_search_step", search=search, step=step, active=active):
            trials[2, :active] = evaluate(trials[0, :active], trials[1, :active])
            step += 1
        return zeros.view(complex)[:, 0]
