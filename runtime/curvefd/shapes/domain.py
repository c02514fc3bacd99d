"""A shape with holes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import GeometryError, place
from .chain import Piece
from .layout import layout, point_on, regions
from .panels import Panels, extent, join, reverse, select
from .paths import inside
from .pinches import opened
from .shape import Composite, Shape, ShapeLike, as_shape, is_geometry
from .slits import with_slits

LEAST_HOLE = 1e-14  # of the domain; in grid units, all points of a smaller one may be the same


class Domain(Shape):
    """The inside of `outer` without the holes. The boundaries of `outer` come first, then the holes' in order.

    Args:
        outer: any shape.
        holes: shapes that lie inside it and touch neither it nor each other. `outer - hole` has no such limits. A
            `Segment`, an `Arc` or an open `Curve` is a wall of no thickness, which may touch and cross anything.
    """

    def __init__(self, outer: ShapeLike, holes: Iterable[ShapeLike | Piece] | ShapeLike | Piece = ()) -> None:
        is_one = not isinstance(holes, Iterable) or isinstance(holes, str) or is_geometry(holes)
        listed: Any = [holes] if is_one else list(holes)  # type: ignore[arg-type]
        slits = [hole._as_slit() if isinstance(hole, Piece) else None for hole in listed]
        self.outer = as_shape(outer, "The domain")
        self.holes = tuple(
            hole if slit else as_shape(hole, f"holes[{k}]")
            for k, (hole, slit) in enumerate(zip(listed, slits, strict=True))
        )
        closed = [0, *(k + 1 for k, slit in enumerate(slits) if slit is None)]
        shapes = (self.outer, *self.holes)
        parts = [_apart(shapes[k]) for k in closed]
        for k, part in zip(closed[1:], parts[1:], strict=True):
            if extent(part) < LEAST_HOLE * extent(parts[0]):
                raise GeometryError(
                    f"holes[{k - 1}] measures {extent(part):.3g}, which round-off hides in a domain that measures "
                    f"{extent(parts[0]):.3g}. Check the units of both."
                )
        owner = np.repeat(closed, [len(part.loop_region) for part in parts])
        self.panels = _combined(parts, owner) if len(parts) > 1 else parts[0]
        self._boundary = self.panels if len(parts) > 1 else self.outer._panels
        self._slits = (*self.outer._slits, *filter(None, slits))
        for k in closed[1:]:
            if shapes[k]._slits:
                raise GeometryError(f"holes[{k - 1}] has a wall of no thickness. List that as a hole of its own.")
        if self._slits:
            owner = np.concatenate(
                [owner, [0] * len(self.outer._slits), [k + 1 for k, slit in enumerate(slits) if slit]]
            )
            self.panels = select(with_slits(self.panels, self._slits), np.argsort(owner, kind="stable"))
        for slit in self._slits:
            if not len(inside(slit.series, self._boundary)):
                raise GeometryError(
                    f"The wall of no thickness from {place((slit.ends[0].real, slit.ends[0].imag))} lies outside the "
                    "domain. Check its place and its units."
                )

    @property
    def _with_slits(self) -> Panels:
        return self.panels

    @classmethod
    def _of(cls, panels: Panels) -> Domain:
        """With a boundary that is known to be valid, and not to touch itself."""
        domain = cls.__new__(cls)
        domain.outer, domain.holes, domain.panels, domain._boundary = Composite(panels, "<part>"), (), panels, panels
        return domain

    def __repr__(self) -> str:
        holes = list(self.holes) if len(self.holes) < 5 else f"<{len(self.holes)} shapes>"
        return f"Domain({self.outer!r}, holes={holes})"


def as_domain(shape: ShapeLike) -> Domain:
    return shape if isinstance(shape, Domain) else Domain(shape)


def _apart(shape: Shape) -> Panels:
    """Only set operations and drawings can leave a boundary that touches itself."""
    return opened(shape._panels) if isinstance(shape, Composite) else shape._panels


def _combined(parts: list[Panels], owner: np.ndarray) -> Panels:
    """`owner` is 0 for each loop of the outer shape, and k + 1 for those of holes[k]."""
    panels = reverse(join(parts), owner > 0)
    _, contact, pair, parents = layout(panels)

    def name(loop: int) -> str:
        return f"holes[{owner[loop] - 1}]" if owner[loop] else "the outer shape"

    if contact is not None:
        first, second = sorted(pair)
        raise GeometryError(
            f"The boundary of {name(second)} crosses or touches that of {name(first)} at {place(contact)}. "
            'Leave a gap between them, or cut the hole out by a difference: outer - hole, or shape = "difference".'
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
