"""Sources at single points."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable

import numpy as np

from ..errors import DataError, GeometryError, place
from ..expressions import number
from ..shapes import Domain
from ..shapes.arguments import point as as_point

CLEARANCE = 1e-9  # of the size of the domain: a source that is nearer to the boundary is on it


class PointSource:
    """Adds strength × δ(x − point) to f: a line heater, a line charge, or with a negative strength a well.

    Args:
        point: (x, y), strictly inside the domain.
        strength: The total source, in the units of a flux: a number or a constant expression.
    """

    point: tuple[float, ...]
    strength: float

    def __init__(self, point: tuple[float, float], strength: float | str = 1) -> None:
        try:
            self.point = tuple(map(float, as_point(point, "A PointSource's point")))
        except GeometryError as error:
            raise DataError(str(error)) from None
        value = number(strength, "A PointSource's strength") if isinstance(strength, str) else strength
        if not isinstance(value, numbers.Real) or isinstance(value, bool) or not math.isfinite(value):
            raise DataError(f"A PointSource's strength must be a finite number, not {strength!r}.")
        self.strength = float(value)

    def __repr__(self) -> str:
        return f"PointSource({place(self.point)}, {self.strength:.6g})"


def checked_sources(sources: Iterable[PointSource], domain: Domain) -> tuple[PointSource, ...]:
    """Those at one point become one, and those of no strength are dropped."""
    if isinstance(sources, PointSource):
        sources = [sources]
    listed = list(sources) if isinstance(sources, Iterable) else [sources]
    strengths: dict[tuple[float, ...], float] = {}
    for source in listed:
        if not isinstance(source, PointSource):
            raise DataError(f"sources must list PointSource((x, y), strength), not {source!r}.")
        strengths[source.point] = strengths.get(source.point, 0.0) + source.strength
    if strengths:
        left, right, bottom, top = domain.bounds
        around = CLEARANCE * max(right - left, top - bottom) * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[:, None]
        for k in np.flatnonzero(~domain.contains(*np.array(list(strengths)).T[:, :, None] + around).all(axis=1))[:1]:
            raise DataError(
                f"The PointSource at {place(list(strengths)[k])} is not strictly inside the domain. Move it, or for a "
                "source on the boundary give Neumann data on a short piece."
            )
    return tuple(PointSource((x, y), strength) for (x, y), strength in strengths.items() if strength)
