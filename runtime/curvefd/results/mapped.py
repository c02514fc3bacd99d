"""A solution that is a given function of the one that the lattices hold, as after Kirchhoff's transform."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np

from ..support.piecewise import Piecewise
from .integrals import area_integral
from .nested import Nested
from .quantity import Quantity, Readings
from .solved import Answers

QUADRATURE_NOISE = 1e-13  # of |u|


class Mapped:
    """The answers for u = to_u(φ) from those for φ. Both have the same fluxes, so their a differ by the map's slope."""

    def __init__(self, inner: Answers, to_u: Piecewise, error: Callable[[], float]) -> None:
        self.inner, self.to_u, self.error = inner, to_u, error
        self.grids, self.divergence, self.row_kinds, self.exact = (
            inner.grids,
            inner.divergence,
            inner.row_kinds,
            inner.exact,
        )
        self.is_axisymmetric = inner.is_axisymmetric
        self.values = to_u(inner.values)
        self.values.flags.writeable = False

    @cached_property
    def nested(self) -> Nested:
        return _Values(self.inner.nested, self.to_u, self._noise)

    @property
    def side_fluxes(self) -> np.ndarray:
        return self.inner.side_fluxes

    @property
    def a(self) -> Nested | None:
        return None if (a := self.inner.a) is None else _LogA(self.inner.nested, self.to_u, a)

    def stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        points, gradients = self.inner.stencil_gradient()
        phi = self.inner.nested.evaluate(self.grids[0].wall.scaled(*points.T))
        return points, gradients * self.to_u.with_slope(phi)[1][:, None]

    def _noise(self) -> float:
        values = self.values if len(self.values) else self.to_u(self.to_u.breaks)  # a thin part may hold no node
        return float(0.1 * self.error() * np.ptp(values) + QUADRATURE_NOISE * abs(values).max())


class _Values(Nested):
    def __init__(self, phi: Nested, to_u: Piecewise, noise: Callable[[], float]) -> None:
        super().__init__(phi.levels, phi.limits)
        self._to_u, self._noise = to_u, noise

    def read(self, places: np.ndarray, gradient: bool = True) -> tuple[np.ndarray, np.ndarray]:
        phi, gradients = super().read(places, gradient)
        u, slope = self._to_u.with_slope(phi)
        return u, gradients * slope[:, None] if gradient else gradients

    def integral(self, keep: object = None) -> float:
        grid = self.levels[0].grid

        def read(x: np.ndarray, y: np.ndarray, names: Collection[str]) -> dict[str, np.ndarray]:
            points = grid.wall.scaled(x, y)
            return {"u": self.evaluate(points, leniency=1e-6), "step": grid.wall.h * self.steps(points)}

        readings = Readings(grid.wall.panels, grid.wall.h, self._noise, read, grid.comm.join)
        return area_integral(Quantity("u", readings), grid.wall.panels) / grid.wall.h**2


class _LogA(Nested):
    def __init__(self, phi: Nested, to_u: Piecewise, a: float | Nested) -> None:
        super().__init__(phi.levels, phi.limits)
        self._to_u, self._a = to_u, a

    def evaluate(self, points: np.ndarray, gradient: bool = False, leniency: float = 0.0) -> np.ndarray:
        inner = self._a.evaluate(points, leniency=leniency) if isinstance(self._a, Nested) else np.log(self._a)
        return inner - np.log(self._to_u.with_slope(super().evaluate(points, leniency=leniency))[1])
