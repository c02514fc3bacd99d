"""Shapes given by the sign of a function."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GeometryError, place
from . import arguments
from .adaptive import approximate
from .chain import Shape, weld
from .contours import FIRST_CELLS, trace
from .field import Field, Undersampled
from .layout import layout, point_on, regions
from .panels import Panels, prefixed, select
from .tracks import Tracks


class LevelSet(Shape):
    """The part of box = (xmin, xmax, ymin, ymax) where phi(x, y) < 0. It may have holes and several regions.

    Each closed contour is a boundary with one piece and no t. Outer contours come first and then holes, each from the
    largest to the smallest, and those of equal area from left to right and then from bottom to top.

    Args:
        phi: an expression in x and y, or a function of two arrays. It is evaluated only in the box.
        box: (xmin, xmax, ymin, ymax). phi must not be negative on its edge.
        name: what conditions and fluxes call all its boundaries.
    """

    def __init__(
        self, phi: str | Callable[..., ArrayLike], box: Iterable[float | str], *, name: str | None = None
    ) -> None:
        self.phi = phi
        self.box = arguments.numbers(box, 4, "A LevelSet's box", "(xmin, xmax, ymin, ymax)")
        if not (self.box[0] < self.box[1] and self.box[2] < self.box[3]):
            raise GeometryError(f"A LevelSet's box {self.box} is empty. Give it as (xmin, xmax, ymin, ymax).")
        field = Field(arguments.function(phi, ("x", "y"), "The LevelSet's phi"), self.box)
        for cells in FIRST_CELLS:
            try:
                self._boundary = prefixed(_numbered(_fitted(field, cells), field.size), name)
                return
            except Undersampled as error:
                message = str(error)
        raise GeometryError(message)

    def __repr__(self) -> str:
        return f"LevelSet({self.phi!r}, box={self.box})"


def _fitted(field: Field, cells: int) -> Panels:
    contours = trace(field, cells)
    if not contours:
        raise Undersampled(
            f"The LevelSet is empty: phi is negative nowhere in the box {field.box}. "
            "Check that phi < 0 inside the shape, and that the box fits closely around it."
        )
    tracks = Tracks(field, contours)
    try:
        chain = approximate(tracks.sample, np.arange(tracks.loop_start[-1] + 1.0), 1, "LevelSet", field.round_off)
    except GeometryError as error:  # a notch smaller than a cell shows as a jump
        raise Undersampled(str(error)) from error
    first = np.searchsorted(chain.t_range[:, 0], tracks.loop_start)
    weld(chain.coefficients, first)
    side_start = np.array(sorted({*first.tolist(), *chain.side_start.tolist()}), np.int32)
    return Panels(
        chain.coefficients,
        np.full_like(chain.t_range, np.nan),
        side_start,
        np.zeros(len(side_start) - 1, np.int32),
        np.searchsorted(side_start, first).astype(np.int32),
        np.zeros(len(first) - 1, np.int32),
        np.zeros(len(first) - 1, bool),
    )


def _numbered(panels: Panels, size: float) -> Panels:
    areas, contact, _, parents = layout(panels)
    if contact is not None:
        raise GeometryError(
            f"The LevelSet's boundary crosses or touches itself at {place(contact)}. "
            "Add a small constant to phi, or subtract one, to part or join the shape there."
        )
    is_hole = areas < 0
    if (misplaced := is_hole != ((parents >= 0) & ~is_hole[parents])).any():
        raise Undersampled(
            f"The LevelSet has detail too fine for its box near {place(point_on(panels, int(misplaced.argmax())))}. "
            "Use a tighter box and a phi that varies like a distance."
        )
    if len(areas) == 1:
        return panels
    first = panels.loop_panel_start[:-1]
    # Centres by length, so that they do not depend on how a loop is cut into panels.
    lengths = np.hypot(*panels.coefficients[:, :, 1].T)
    centres = np.add.reduceat(panels.coefficients[:, :, 0].T * lengths, first, axis=1) / np.add.reduceat(lengths, first)
    x, y = (_ranks(centre, 1e-3 * min(size, np.sqrt(abs(areas).max()))) for centre in centres)
    order = np.lexsort((y, x, _ranks(-np.log(abs(areas)), 1e-7), is_hole))
    parents = np.argsort(order)[parents[order]]
    return replace(select(panels, order), loop_is_hole=is_hole[order], loop_region=regions(is_hole[order], parents))


def _ranks(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Each value's place in sorted order, shared by values that differ by less than the tolerance."""
    order = np.argsort(values)
    ranks = np.empty(len(values), int)
    ranks[order] = np.append(0, np.cumsum(np.diff(values[order]) > tolerance))
    return ranks
