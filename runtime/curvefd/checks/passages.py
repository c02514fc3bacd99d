"""Parts of the domain that hold no nodes.

Between Dirichlet walls such a part needs none: u there follows from the walls alone, and patches give it. Between flux
walls it conducts along its length, which no row would describe.
"""

from __future__ import annotations

import numpy as np

from ..errors import ResolutionError, rounded_down
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..results.interpolant import find_isolated
from ..scheme.scheme import Scheme
from ..support import kernels
from .finding import Finding

NODE_REACH = 2.0  # rows see through a gentle narrowing if nodes are this near
IN_PASSAGE = 0.75  # a node this near a wall point is in the passage itself
TIGHT = 0.4  # the width below which they see too little of it
NEEDLE = np.radians(7)
LONGEST_REACH = kernels.constant("LONGEST_REACH")


def of_passages(scheme: Scheme) -> list[Finding]:
    if not scheme.conditions.has_flux:
        return []
    grid, wall = scheme.grid, scheme.grid.wall
    is_flux = scheme.conditions.slope[: len(wall.points)] > 0
    width, facing = np.empty(len(wall.points)), np.empty(len(wall.points), np.int64)
    kernels.call("measure_widths", wall=wall.struct, widths=width, sides=facing)
    is_narrow = facing >= 0
    conducts = is_flux & (~is_narrow | is_flux[wall.side_start[:-1]][facing])
    is_isolated = _isolated(grid, conducts, NODE_REACH)
    if not (is_isolated | (conducts & is_narrow)).any():
        return []
    positions = wall.points["position"]
    before, after, turn = _turns(wall)
    is_abrupt = conducts & is_narrow & ((width < TIGHT) | _is_by_re_entrant_corner(wall, before, after, turn))
    is_isolated |= _isolated(grid, is_abrupt, IN_PASSAGE)
    in_tips = _in_tips(wall, before, after, turn, is_isolated | is_narrow)
    if (is_lost := _isolated(grid, is_isolated & in_tips, LONGEST_REACH - 1)).any():
        raise ResolutionError(
            f"The tip at {wall.place(positions[np.where(is_lost, width, np.inf).argmin()])} is so sharp that "
            f"no node is within {LONGEST_REACH} steps of it, and flux conditions alone do not fix u there. Cut the "
            "tip off with a short side, or give one of its walls a Dirichlet condition."
        )
    if len(wall_points := np.flatnonzero(is_isolated & ~in_tips)):
        k = wall_points[np.argsort(width[wall_points])[len(wall_points) // 10]]  # the very narrowest may be at a corner
        better = rounded_down(wall.h * width[k] / 4)
        raise ResolutionError(
            f"Near {wall.place(positions[k])} the domain is only {width[k] * wall.h:.2g} wide between Neumann "
            f"or Robin walls, and holds no node at h = {wall.h:.3g}. Use h = {better:g} or less.",
            better,
        )
    next_to = np.minimum(after + 1, len(width) - 1)
    if len(needles := after[(abs(turn) > np.pi - NEEDLE) & conducts[next_to] & (width[next_to] < 0.1)]):
        text = (
            f"The tip at {wall.place(positions[needles[0]])} is sharper than {np.degrees(NEEDLE):.0f}° and has "
            "flux conditions on both walls, so u in it rests on a few distant nodes and may be off by 1e-3. To avoid "
            "that, cut the tip off with a short side."
        )
        return [Finding(text, is_lasting=True)]
    return []


def _isolated(grid: Grid, is_tried: np.ndarray, reach: float) -> np.ndarray:
    """Which of some wall points see no node within reach."""
    wall_points = grid.wall.points
    tried = np.flatnonzero(is_tried & grid.owns(wall_points["position"]))
    is_isolated = np.zeros_like(is_tried)
    is_isolated[grid.comm.join(tried[find_isolated(grid, wall_points[tried], reach).view(bool)])] = True
    return is_isolated


def _turns(wall: Wall) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wall points before and after each joint, and the angle that the wall turns left by."""
    before, after = wall.joints()
    normals = wall.points["normal"] @ [1, 1j]
    return before, after, np.angle(normals[after] / normals[before])


def _is_by_re_entrant_corner(wall: Wall, before: np.ndarray, after: np.ndarray, turn: np.ndarray) -> np.ndarray:
    is_near = np.zeros(len(wall.points), bool)
    for ends, way in ((before, -1), (after, 1)):
        is_near[np.clip(ends[turn < -0.5, None] + way * np.arange(6), 0, len(is_near) - 1)] = True
    return is_near


def _in_tips(wall: Wall, before: np.ndarray, after: np.ndarray, turn: np.ndarray, is_thin: np.ndarray) -> np.ndarray:
    """The runs of thin wall points that end in an acute corner or a cusp. These exist at any h, and lead nowhere."""
    is_tip = (turn > np.pi / 2 + 0.01) | (turn < -3.14)
    is_thin = is_thin.copy()
    is_thin[before[is_tip]] = is_thin[after[is_tip]] = True
    starts_run = ~is_thin
    starts_run[after[abs(turn) > 1e-6]] = True
    starts_run[wall.side_start[wall.panels.loop_start[:-1]]] = True
    run = np.cumsum(starts_run)
    loop_has_room = np.logical_or.reduceat(~is_thin, wall.side_start[wall.panels.loop_start[:-1]])
    is_tip &= loop_has_room[wall.panels.side_loop]
    return np.isin(run, run[np.concatenate([before[is_tip], after[is_tip]])])
