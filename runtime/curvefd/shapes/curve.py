"""Parametric curves."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeometryError, place
from . import arguments
from .adaptive import approximate
from .chain import Piece, close, join_tolerance
from .panels import Panels, checked_name, prefixed
from .shape import Number, Point, Shape

FIRST_PANELS = 48  # with their samples, they leave no gap wider than about 1/700 of the t range


class Curve(Shape, Piece):
    """The points (x(t), y(t)), where x and y are expressions in t or callables.

    A closed Curve is a shape with one piece. An open one can be a piece of a Loop.

    Args:
        x: the first coordinate.
        y: the second.
        t: (start, end), the range of t.
        name: what conditions and fluxes call it.
    """

    def __init__(
        self,
        x: Number | Callable[..., ArrayLike],
        y: Number | Callable[..., ArrayLike],
        t: Point = (0, 2 * math.pi),
        *,
        name: str | None = None,
    ) -> None:
        self.name = None if name is None else checked_name(name)
        self.x, self.y = x, y
        self.t = start, end = arguments.numbers(t, 2, "A Curve's t", "(start, end)")
        if abs(end - start) <= 1e-10 * abs(start):
            raise GeometryError(f"A Curve's t must run between two different values, not from {start:g} to {end:g}.")
        functions = arguments.function(x, ("t",), "The Curve's x"), arguments.function(y, ("t",), "The Curve's y")

        def sample(t: np.ndarray) -> np.ndarray:
            flat = t.ravel()
            values = np.array([function(flat) for function in functions]).reshape(2, *t.shape)
            if not abs(values).max() < arguments.LARGEST:
                bad = ~(abs(values) < arguments.LARGEST).all(axis=0)
                raise GeometryError(f"The Curve is not finite at t = {t[bad][0]:.6g}. Check its formula and t range.")
            return values

        chain = approximate(sample, np.array(sorted(self.t)), FIRST_PANELS, "Curve")
        self._chain = chain if start < end else chain.reversed()
        first = chain.start.tolist()
        self._gap = math.dist(first, chain.end.tolist())
        self._is_closed = self._gap <= join_tolerance(chain.size, math.hypot(*first), chain.noise)
        if self._is_closed:
            self._boundary = prefixed(close([self._chain], "Curve"), name)

    @property
    def _panels(self) -> Panels:
        if not self._is_closed:
            raise GeometryError(
                f"The Curve does not close: it starts at {place(self._chain.start)} for t = {self.t[0]:.10g} and ends "
                f"at {place(self._chain.end)} for t = {self.t[1]:.10g}, {self._gap:.3g} away. "
                "Give t one full period in full precision, or close the Curve with other pieces in a Loop."
            )
        return self._boundary

    def _mapped(self, matrix: np.ndarray, shift: np.ndarray, text: str) -> Any:
        return (Shape if self._is_closed else Piece)._mapped(self, matrix, shift, text)

    def __repr__(self) -> str:
        return f"Curve({self.x!r}, {self.y!r}, t={self.t})"
