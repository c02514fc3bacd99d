"""Layers that hold no node. The rows know their linear part, but no fit tells how a source varies across them."""

from __future__ import annotations

import numpy as np

from ..errors import place, rounded_down
from ..grid.grid import Grid
from ..grid.nesting import Unresolved, demands
from ..results.interpolant import by_leaf, find_isolated
from .equation import Equation

NODE_REACH = 1.5  # steps


def thin_layers(equation: Equation) -> list[str]:
    """A warning or, with a tolerance, a demand for finer lattices."""
    parts = [
        part for part in equation.parts if part.interface and (part.capacity or part.has_source or not part.is_affine)
    ]
    found = [_empty_places(grid) for part in parts for grid in part.scheme.grids]
    if not any(len(widths) for _, widths, _ in found):
        return []
    places, widths, steps = map(np.concatenate, zip(*found, strict=True))
    k = widths.argmax()
    text = (
        f"The layer at {place(places[k])} is only {widths[k]:.2g} wide and holds no node, which time and nonlinear "
        f"terms need. Try h = {rounded_down(widths[k] / 2):g}, or tol= in place of h, or a resistance in its place."
    )
    if equation.pencil.options.tol is None:
        return [text]
    raise Unresolved(text, wanted=demands(places, steps / 2, np.maximum(widths / 2, steps / 8)))


def _empty_places(grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """With the widths and the steps there. The tip of a wedge is left to the estimate, as no step would fill it."""
    wall, following = grid.wall, grid.wall.panels.following
    (widths, facing), side = wall.widths(), wall.side_of(wall.points)
    is_layer = (facing >= 0) & (following[side] != facing) & (following[facing] != side)
    is_layer |= facing == side
    tried = np.flatnonzero(is_layer & by_leaf(grid, wall.points["position"]))
    empty = tried[find_isolated(grid, wall.points[tried], NODE_REACH)]
    return wall.in_space(wall.points["position"][empty]), widths[empty] * wall.h, np.full(len(empty), wall.h)
