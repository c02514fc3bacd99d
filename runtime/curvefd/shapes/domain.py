"""A shape with holes."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import GeometryError, place
from .chain import Piece, Shape
from .layout import layout, point_on, regions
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
    panels = reverse(join(parts), owner > 0)
    _, contact, pair, parents = layout(panels)

    def name(loop: int) -> str:
        return f"holes[{owner[loop] - 1}]" if owner[loop] else "the outer shape"

    if contact is not None:
        first, second = sorted(pair)
        raise GeometryError(
            f"The boundary of {name(second)} crosses or touches that of {name(first)} at {place(contact)}. "
            "Leave a gap between them, or describe the combined shape with one Loop or LevelSet."
        )
    # A hole must lie directly in a region, and a region in a hole or in nothing.
    is_hole = panels.loop_is_hole
    misplaced = np.flatnonzero(is_hole != ((parents >= 0) & ~is_hole[parents]))
    if len(misplaced):
        loop = misplaced[is_hole[misplaced].argmax()]
        where, parent = place(point_on(panels, loop)), parents[loop]
        if parent >= 0 and owner[parent]:
            raise GeometryError(
                f"The boundary of {name(loop)}, through {where}, lies inside {name(parent)}. "
                "Holes must not overlap or cover other boundaries: move or remove one."
            )
        raise GeometryError(
            f"The boundary of {name(loop)}, through {where}, lies outside the outer shape. "
            "Move it inside, or check that the outer shape is given first."
        )
    return replace(panels, loop_region=regions(is_hole, parents))
