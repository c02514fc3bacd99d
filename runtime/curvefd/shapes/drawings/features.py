"""The polygons and lines of GeoJSON or WKT, joined into one shape."""

from __future__ import annotations

import numpy as np

from ...errors import GeometryError, warn
from .. import overlay
from ..curves import Curves
from ..panels import Panels
from . import strokes
from .loose import enclosed
from .strokes import Request


class Features:
    """The shape is the union of the polygons or, if there are none, what the lines enclose."""

    def __init__(self, request: Request) -> None:
        self.request, self.budget = request, strokes.Budget()
        self.rings: list[Curves] = []
        self.lines: list[Curves] = []
        self.names: dict[str, None] = {}

    def add_polygon(self, rings: list[list[Curves]], name: str) -> None:
        """The first ring is the outline and the rest are holes. Each may run either way, and need not be closed."""
        for k, parts in enumerate(rings):
            for ring in self._wanted(strokes.closed(parts), name):
                self.rings.append(ring if (ring.area > 0) == (k == 0) else ring.reversed())

    def add_line(self, parts: list[Curves], name: str) -> None:
        self.lines += self._wanted(strokes.in_a_row(parts), name)

    def shape(self) -> Panels:
        self.request.check_layers(self.names)
        if not self.rings and self.lines:
            return enclosed(self.lines, self.request)
        is_twisted = False

        def is_inside(turns: np.ndarray) -> np.ndarray:
            nonlocal is_twisted
            is_twisted |= bool((turns < 0).any())
            return turns != 0

        panels = overlay.filled([Curves.joined(self.rings)], is_inside) if self.rings else None
        if panels is None:
            raise GeometryError("It holds no polygon with an area. Give a Polygon, or lines that close.")
        if is_twisted:
            warn(
                f"{self.request.source}: a ring crosses itself or another, or a hole lies outside its polygon. "
                "What it encloses there is taken as part of the shape: look at the shape's plot."
            )
        return panels

    def _wanted(self, parts: list[Curves], name: str) -> list[Curves]:
        self.budget.spend(1, sum(len(part.side) for part in parts))
        if name:
            self.names[name] = None
        is_wanted = self.request.layers is None or name in self.request.layers
        return [part.named(name) for part in parts if is_wanted]
