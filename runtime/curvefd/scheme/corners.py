"""The singular functions r^λ cos(λθ − phase) of each corner, for the rows near it to respect.

A row that is exact only for polynomials can miss such a term by its whole size, which at a re-entrant corner between
flux walls acts as a spurious source. Rows that respect them must give up degree, so they are used only once a first
solve has shown that the solution is singular.
"""

from __future__ import annotations

import numpy as np

from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.problem import Problem
from .boundary import WallConditions

LARGEST_POWER = 2.6  # smoother terms do little harm
ROW_RADIUS = 2.9  # nodes this near a singular corner give up their interior rows
SHORT_SIDE = 0.4
NEARLY_WHOLE = 0.02  # a power this near a whole number is as good as a polynomial


def singular_functions(problem: Problem, wall: Wall) -> np.ndarray:
    """One row for each (see cfd_singular in singular.h)."""
    before, after, rough_turn = _corners(wall)
    if not len(before):
        return np.empty((0, 7))
    slope = WallConditions(problem, wall, wall.points[np.concatenate([before, after])]).slope
    is_flux_before, is_flux_after = slope.reshape(2, -1) > 0.5  # a stiff Robin wall acts as a Dirichlet one
    into, out = (wall.points["normal"][ends] @ [1j, -1] for ends in (before, after))  # tangents
    turn = np.angle(out / into)
    turn += 2 * np.pi * np.round((rough_turn - turn) / (2 * np.pi))
    opening = np.clip(np.pi - turn, 0.1, 2 * np.pi)
    powers = (np.arange(1, 4) - 0.5 * (is_flux_before != is_flux_after)[:, None]) * np.pi / opening[:, None]
    corner, term = np.nonzero((powers < LARGEST_POWER) & (abs(powers - np.round(powers)) > NEARLY_WHOLE))
    first, last = wall.points["position"][before], wall.points["position"][after]
    phase, width = np.where(is_flux_after, 0, np.pi / 2), np.hypot(*(last - first).T)
    columns = np.column_stack([(first + last) / 2, np.angle(out), opening, phase, width])
    return np.column_stack([columns[corner], powers[corner, term]])


def _corners(wall: Wall) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The last point of each side that is not short, the first of the next such side, and roughly the turn between.

    Short sides, such as the end of a thin slot, are part of the corner. Only chords tell which way a cusp turns.
    """
    chords = (wall.arcs["end"] - wall.arcs["start"]) @ [1, 1j]
    side, loop = wall.arcs["side"], wall.panels.side_loop
    sides = np.flatnonzero(np.bincount(side, abs(chords)) > SHORT_SIDE)
    following = np.roll(sides, -1)
    is_last = np.diff(loop[sides], append=-1) != 0
    following[is_last] = sides[np.searchsorted(loop[sides], loop[sides[is_last]])]
    side_arcs = np.searchsorted(side, np.arange(len(loop) + 1))
    loop_arcs, next_arc = side_arcs[wall.panels.loop_start], np.arange(1, len(side) + 1)
    next_arc[loop_arcs[1:] - 1] = loop_arcs[:-1]
    turned = np.concatenate([[0], np.cumsum(np.angle(chords[next_arc] * chords.conj()))])
    turn = turned[side_arcs[following]] - turned[side_arcs[sides + 1] - 1]
    turn += is_last * np.diff(turned[loop_arcs])[loop[sides]]
    before, after = wall.side_start[sides + 1] - 1, wall.side_start[following]
    is_tight = np.hypot(*(wall.points["position"][before] - wall.points["position"][after]).T) < SHORT_SIDE
    return before[is_tight], after[is_tight], turn[is_tight]


def nodes_near(grid: Grid, functions: np.ndarray) -> np.ndarray:
    """The owned nodes that need rows of their own."""
    nodes, distances = grid.around(functions[:, :2])
    nodes = np.unique(nodes[distances < ROW_RADIUS])
    first, end, _ = grid.owned.indices(len(grid))
    return nodes[(nodes >= first) & (nodes < end)]


def explain(functions: np.ndarray, places: np.ndarray) -> bool:
    """Whether any of the functions belongs to one of the places."""
    if not len(functions) or not len(places):
        return False
    from scipy.spatial import KDTree

    return bool(KDTree(functions[:, :2]).query(places)[0].min() < SHORT_SIDE)
