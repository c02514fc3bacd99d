"""Parts of the domain that hold no nodes.

Between Dirichlet walls such a part needs none: u there follows from the walls alone, and patches give it. Between flux
walls it conducts along its length, which no row would describe.
"""

from __future__ import annotations

import numpy as np

from ..errors import ResolutionError, rounded_down
from ..interpolant import find_lonely
from ..scheme import Scheme
from ..wall import NORMAL, POINT, Wall

REACH = 2.0


def require_nodes_in_passages(scheme: Scheme) -> None:
    if not scheme.conditions.has_flux:
        return
    grid, wall = scheme.grid, scheme.grid.wall
    is_flux = scheme.conditions.slope[: len(wall.spots)] > 0
    tried = np.flatnonzero(is_flux & grid.owns(wall.spots))
    if not len(lonely := grid.team.join(tried[find_lonely(grid, wall.spots[tried], REACH).view(bool)])):
        return
    from scipy.spatial import KDTree

    is_lonely = np.zeros_like(is_flux)
    is_lonely[lonely] = True
    lonely, tree = np.flatnonzero(is_lonely & ~_in_tips(wall, is_lonely)), KDTree(wall.spots[:, POINT])
    around = tree.query(wall.spots[lonely, POINT], k=min(40, len(wall.spots)))[1]
    own, others = wall.spots[lonely, None], wall.spots[around]
    across = ((own[..., POINT] - others[..., POINT]) * own[..., NORMAL]).sum(axis=2)
    is_opposite = ((own[..., NORMAL] * others[..., NORMAL]).sum(axis=2) < -0.5) & (across > 0)
    gaps = np.where(is_opposite, across, REACH)
    facing = np.take_along_axis(around, gaps.argmin(axis=1)[:, None], axis=1)[:, 0]
    conducts = is_flux[facing] | ~is_opposite.any(axis=1)
    if conducts.any():
        widths = gaps.min(axis=1)[conducts]
        width = float(np.quantile(widths, 0.25, method="lower"))
        where = wall.place(wall.spots[lonely[conducts][widths == width][0], POINT])
        better = rounded_down(wall.h * min(width, 1) / 3)
        raise ResolutionError(
            f"Near {where} the domain is only {width * wall.h:.2g} wide between Neumann or Robin walls, and holds no "
            f"node at h = {wall.h:.3g}. Use h = {better:g} or less.",
            better,
        )


def _in_tips(wall: Wall, is_lonely: np.ndarray) -> np.ndarray:
    """The runs of lonely spots that end in an acute corner. These exist at any h, and lead nowhere."""
    before, after = wall.joints()
    normals = wall.spots[:, NORMAL]
    is_acute = (normals[before] * normals[after]).sum(axis=1) < -0.01
    is_acute &= normals[before, 0] * normals[after, 1] > normals[before, 1] * normals[after, 0]
    starts_run = ~is_lonely
    starts_run[after] = True
    run = np.cumsum(starts_run)
    loop_has_node = np.logical_or.reduceat(~is_lonely, wall.side_spots[wall.panels.loop_start[:-1]])
    is_acute &= loop_has_node[wall.panels.side_loop]
    return np.isin(run, run[np.concatenate([before[is_acute], after[is_acute]])])
