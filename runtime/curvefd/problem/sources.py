"""Sources at single points."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..errors import DataError, GeometryError, place
from ..shapes import Domain
from ..shapes.arguments import point as as_point
from .fields import finite

CLEARANCE = 1e-9  # of the size of the domain: a source that is nearer to the boundary is on it


class PointSource:
    """Adds strength × δ(x − point) to f: a line heater, a line charge, or with a negative strength a well.

    Args:
        point: (x, y), strictly inside the domain.
        strength: The total source, in the units of a flux: a number or a constant expression. In an axisymmetric
            problem the source is a ring, and this is its total.
    """

    point: tuple[float, ...]
    strength: float

    def __init__(self, point: tuple[float, float], strength: float | str = 1) -> None:
        try:
            self.point = tuple(map(float, as_point(point, "A PointSource's point")))
        except GeometryError as error:
            raise DataError(str(error)) from None
        self.strength = finite(strength, "A PointSource's strength")

    def __repr__(self) -> str:
        return f"PointSource({place(self.point)}, {self.strength:.6g})"


def strictly_inside(points: list[tuple[float, ...]], domain: Domain) -> np.ndarray:
    left, right, bottom, top = domain.bounds
    around = CLEARANCE * max(right - left, top - bottom) * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[:, None]
    return domain.contains(*np.array(points).T[:, :, None] + around).all(axis=1)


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
        for k in np.flatnonzero(~strictly_inside(list(strengths), domain))[:1]:
            raise DataError(
                f"The PointSource at {place(list(strengths)[k])} is not strictly inside the domain. Move it, or for a "
                "source on the boundary give Neumann data on a short piece."
            )
    return tuple(PointSource((x, y), strength) for (x, y), strength in strengths.items() if strength)
