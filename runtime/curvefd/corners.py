"""The singular functions r^λ cos(λθ − phase) of each corner, for the rows near it to respect.

A row that is exact only for polynomials can miss such a term by its whole size, which at a re-entrant corner between
flux walls acts as a spurious source. Rows that respect them must give up degree, so they are used only once a first
solve has shown that the solution is singular.
"""

from __future__ import annotations

import numpy as np

from .boundary import SpotConditions
from .grid import Grid
from .problem import Problem
from .wall import NORMAL, POINT, Wall

LARGEST_POWER = 2.6  # smoother terms do little harm
REACH = 2.9  # nodes this near a singular corner give up their interior rows
NEARLY_WHOLE = 0.02  # a power this near a whole number is as good as a polynomial


def singular_functions(problem: Problem, wall: Wall) -> np.ndarray:
    """One row for each (see cfd_singular in singular.h)."""
    before, after = wall.joints()
    slope = SpotConditions(problem, wall, wall.spots[np.concatenate([before, after])]).slope
    is_flux_before, is_flux_after = slope.reshape(2, -1) > 0.5  # a stiff Robin wall acts as a Dirichlet one
    into, out = (wall.spots[ends, NORMAL] @ [1j, -1] for ends in (before, after))  # tangents
    turn = np.angle(out / into)
    if (is_cusp := abs(turn) > 3.1).any():
        # Tangents cannot tell a spike of the domain from one of the obstacle; the neighbouring spots can.
        last, here, following = (wall.spots[ends, POINT] @ [1, 1j] for ends in (before - 1, after, after + 1))
        turn[is_cusp] = np.copysign(turn, ((following - here) * np.conj(here - last)).imag)[is_cusp]
    opening = np.maximum(np.pi - turn, 0.1)
    powers = (np.arange(1, 4) - 0.5 * (is_flux_before != is_flux_after)[:, None]) * np.pi / opening[:, None]
    corner, term = np.nonzero((powers < LARGEST_POWER) & (abs(powers - np.round(powers)) > NEARLY_WHOLE))
    functions = np.empty((len(corner), 6))
    functions[:, :2] = wall.spots[before[corner], POINT]
    functions[:, 2], functions[:, 3] = np.angle(out[corner]), opening[corner]
    functions[:, 4], functions[:, 5] = powers[corner, term], np.where(is_flux_after[corner], 0, np.pi / 2)
    return functions


def nodes_near(grid: Grid, functions: np.ndarray) -> np.ndarray:
    """The owned nodes that need rows of their own."""
    nodes, distances = grid.around(functions[:, :2])
    nodes = np.unique(nodes[distances < REACH])
    return nodes[(nodes >= grid.owned.start) & (nodes < (len(grid) if grid.owned.stop is None else grid.owned.stop))]


def explain(functions: np.ndarray, places: np.ndarray) -> bool:
    """Whether any of the functions belongs to one of the places."""
    return bool(np.isin(functions[:, :2] @ [1, 1j], places @ [1, 1j]).any())
