"""A shape with holes."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import GeometryError
from .chain import Piece, Shape
from .panels import Panels, join, reverse


class Domain:
    """The inside of `outer` without the holes. The boundaries of `outer` come first, then the holes' in order."""

    def __init__(self, outer: Shape, holes: Iterable[Shape] | Shape = ()) -> None:
        self.outer = outer
        self.holes = tuple(holes) if isinstance(holes, Iterable) and not isinstance(holes, str) else (holes,)
        parts = [_panels_of(outer, "The domain")]
        parts += [_panels_of(hole, f"holes[{k}]") for k, hole in enumerate(self.holes)]
        self.panels = _combined(parts) if self.holes else parts[0]

    def __repr__(self) -> str:
        holes = list(self.holes) if len(self.holes) < 5 else f"<{len(self.holes)} shapes>"
        return f"Domain({self.outer!r}, holes={holes})"


def as_domain(shape: Shape | Domain) -> Domain:
    return shape if isinstance(shape, Domain) else Domain(shape)


def _panels_of(shape: Any, name: str) -> Panels:
    if isinstance(shape, Shape):
        return shape._panels
    advice = "Use a Circle, Ellipse, Rectangle, Polygon, Curve, Loop, Outline or LevelSet."
    if isinstance(shape, Piece):
        advice = "Join it to other pieces in a Loop."
    elif isinstance(shape, Domain):
        advice = "Give one Domain the outer shape and all the holes."
    raise GeometryError(f"{name} must be a closed shape, not {reprlib.repr(shape)}. {advice}")


def _combined(parts: list[Panels]) -> Panels:
    owner = np.repeat(np.arange(len(parts)), [len(part.loop_region) for part in parts])
    return reverse(join(parts), owner > 0)
