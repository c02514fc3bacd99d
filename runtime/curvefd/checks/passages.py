"""Parts of the domain that hold no nodes.

Between Dirichlet walls such a part needs none: u there follows from the walls alone, and patches give it. Between flux
walls it conducts along its length, which no row would describe.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import rounded_down
from ..grid.grid import Grid
from ..grid.nesting import Unresolved, demands
from ..grid.wall import Wall
from ..problem.options import finest_step
from ..problem.problem import Problem
from ..results.interpolant import by_leaf, find_isolated
from ..scheme.sides import Sides
from ..support import kernels
from .finding import Finding

NODE_REACH = 2.0  # rows see through a gentle narrowing if nodes are this near
IN_PASSAGE = 0.75  # a node this near a wall point is in the passage itself
TIGHT = 0.4  # the width below which they see too little of it
NEEDLE = np.radians(7)
LONGEST_REACH = kernels.constant("LONGEST_REACH")


def of_passages(problem: Problem, grids: Sequence[Grid]) -> list[Finding]:
    sides = Sides.of(problem)
    return [finding for grid in grids for finding in _of_level(grid, sides.is_flux)] if sides.has_flux else []


def _of_level(grid: Grid, side_is_flux: np.ndarray) -> list[Finding]:
    wall, positions = grid.wall, grid.wall.points["position"]
    width, facing = wall.widths()
    is_narrow = facing >= 0
    conducts = side_is_flux[wall.side_of(wall.points)] & (~is_narrow | side_is_flux[facing]) & by_leaf(grid, positions)
    is_isolated = _isolated(grid, conducts, NODE_REACH)
    if wall.is_interface is not None and len(tried := (is_isolated | (conducts & is_narrow)).nonzero()[0]):
        conducts[tried] = ~_is_by_interface(wall, tried)
        is_isolated &= conducts
    if not (is_isolated | (conducts & is_narrow)).any():
        return []
    before, after, turn = _turns(wall)
    is_abrupt = conducts & is_narrow & ((width < TIGHT) | _is_by_re_entrant_corner(wall, before, after, turn))
    is_isolated |= _isolated(grid, is_abrupt, IN_PASSAGE)
    in_tips = _in_tips(wall, before, after, turn, is_isolated | is_narrow)
    is_flux = side_is_flux[wall.side_of(wall.points)]
    is_lost = is_isolated & _in_tips(
        wall, before, after, turn * (is_flux[before] & is_flux[after]), is_isolated | is_narrow
    )
    if len(lost := np.flatnonzero(_isolated(grid, is_lost, LONGEST_REACH - 1))):
        raise _lost_tip(wall, np.flatnonzero(is_lost & is_narrow), lost[width[lost].argmin()], width)
    if len(lost := np.flatnonzero(is_isolated & ~in_tips)):
        k = lost[np.argsort(width[lost])[len(lost) // 10]]  # the very narrowest may be at a corner
        better = rounded_down(wall.h * width[k] / 4)
        advice = f"Use h = {better:g} or less, or tol= in place of h."
        if better < finest_step(wall.panels):
            advice = "A uniform grid that has one would not fit in memory. Use tol= in place of h."
        raise Unresolved(
            f"Near {wall.place(positions[k])} the domain is only {width[k] * wall.h:.2g} wide between Neumann "
            f"or Robin walls, and holds no node at h = {wall.h:.3g}. {advice}",
            better,
            # Down in stages, or most of each square would lie beside the passage.
            demands(wall.in_space(positions[lost]), wall.h / 2, wall.h * (width[lost] / 2).clip(1 / 8)),
        )
    next_to = np.minimum(after + 1, len(width) - 1)
    if len(needles := after[(abs(turn) > np.pi - NEEDLE) & conducts[next_to] & (width[next_to] < 0.1)]):
        text = (
            f"The tip at {wall.place(positions[needles[0]])} is sharper than {np.degrees(NEEDLE):.0f}° and has "
            "flux conditions on both walls, so u in it rests on a few distant nodes. To avoid that, cut the tip off "
            "with a short side."
        )
        return [Finding(text)]
    return []


def _lost_tip(wall: Wall, thin: np.ndarray, lost: int, width: np.ndarray) -> Unresolved:
    """Mostly the tip lies along a line of the lattice, and beside it. A node in the tip puts that line into it too."""
    points, tip = wall.points[thin], wall.points["position"][lost]
    origin, advice = None, "Cut the tip off with a short side, or give one of its walls a Dirichlet condition."
    if len(thin):
        k = abs(np.hypot(*(points["position"] - tip).T) - NODE_REACH).argmin()
        x, y = wall.physical(points["position"][k] - points["normal"][k] * width[thin[k]] / 2)
        origin = float(x), float(y)
        advice = f"tol= in place of h seeks a grid with a node there, such as that of origin={origin}. {advice}"
    return Unresolved(
        f"The tip at {wall.place(tip)} is so sharp that no node is within {LONGEST_REACH} steps of it, and flux "
        f"conditions alone do not fix u there. {advice}",
        origin=origin,
    )


def _is_by_interface(wall: Wall, tried: np.ndarray) -> np.ndarray:
    """The unknowns on an interface stand in for nodes, as at the end of a thin layer or in a small corner of a part."""
    assert wall.is_interface is not None
    from scipy.spatial import KDTree

    positions = wall.points["position"]
    sites = KDTree(positions[wall.is_interface[wall.side_of(wall.points)]])
    return np.isfinite(sites.query(positions[tried], distance_upper_bound=NODE_REACH)[0])


def _isolated(grid: Grid, is_tried: np.ndarray, reach: float) -> np.ndarray:
    """Which of some wall points see no node within reach."""
    wall_points = grid.wall.points
    tried = np.flatnonzero(is_tried & grid.owns(wall_points["position"]))
    is_isolated = np.zeros_like(is_tried)
    is_isolated[grid.comm.join(tried[find_isolated(grid, wall_points[tried], reach)])] = True
    return is_isolated


def _turns(wall: Wall) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wall points before and after each joint, and the angle that the wall turns left by."""
    loop = wall.arcs["loop"][wall.points["arc"][wall.run_start[:-1]]]
    following, is_last = np.arange(1, len(loop) + 1), np.diff(loop, append=-1) != 0
    following[is_last] = np.searchsorted(loop, loop[is_last])
    before, after = wall.run_start[1:] - 1, wall.run_start[following]
    positions, normals = (wall.points[name] @ [1, 1j] for name in ("position", "normal"))
    is_joint = abs(positions[before] - positions[after]) < 0.5  # a refined level's wall has loose ends
    return before, after, np.angle(normals[after] / normals[before]) * is_joint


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
    loop = wall.arcs["loop"][wall.points["arc"]]
    starts_run[np.diff(loop, prepend=-1) != 0] = True
    run = np.cumsum(starts_run)
    is_tip &= np.bincount(loop, ~is_thin)[loop[before]] > 0  # in a loop that is thin all round, no part is a tip
    return np.isin(run, run[np.concatenate([before[is_tip], after[is_tip]])])
