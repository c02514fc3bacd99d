"""∮ a ∂u/∂n over each side of the boundary."""

from __future__ import annotations

import numpy as np

from .boundary import by_condition
from .data import positive_a
from .interpolant import Interpolant
from .problem import Problem
from .shapes.panels import evaluate
from .wall import ARC_PANEL, ARC_S, NORMAL, POINT, SPOT_FIELDS, SPOT_PANEL, SPOT_S, Wall

GAUSS = 4  # points on each arc, which is no longer than h


def quadrature(wall: Wall, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points on some arcs, as spots, and their weights in physical length."""
    abscissas, weights = np.polynomial.legendre.leggauss(GAUSS)
    first, last = arcs[:, ARC_S].T[:, :, None]
    s = ((first + last) / 2 + (last - first) / 2 * abscissas).ravel()
    panel = np.repeat(arcs[:, ARC_PANEL].astype(int), GAUSS)
    tangent = evaluate(wall.panels, panel, s, 1)
    speed = np.hypot(*tangent.T)
    spots = np.empty((len(s), SPOT_FIELDS))
    spots[:, POINT] = wall.scaled(*evaluate(wall.panels, panel, s).T)
    spots[:, NORMAL] = tangent[:, ::-1] * [1, -1] / speed[:, None]
    spots[:, SPOT_S], spots[:, SPOT_PANEL] = s, panel
    return spots, speed * ((last - first) / 2 * weights).ravel()


def flux_density(problem: Problem, u: Interpolant, spots: np.ndarray) -> np.ndarray:
    """a ∂u/∂n at spots. Where a condition gives it, that is exact or at least more accurate than a gradient."""
    wall = u.grid.wall
    density = np.empty(len(spots))
    for condition, group, at in by_condition(problem, wall, spots):
        points = spots[group, POINT].copy()
        if condition.is_flux and condition.alpha is None:
            density[group] = condition.g(*at)
            continue
        a = positive_a(problem.a, *at[:2])
        density[group] = a / wall.h * (u.evaluate(points, gradient=True) * spots[group, NORMAL]).sum(axis=1)
        if condition.alpha is not None:
            # A large alpha would multiply the error of u.
            alpha = condition.alpha(*at)
            from_value = condition.g(*at) - alpha * u.evaluate(points)
            density[group] = np.where(abs(alpha) * wall.h < a, from_value, density[group])
    return density


def all_side_fluxes(u: Interpolant) -> np.ndarray:
    problem, grid, wall, places = u.fitter.problem, u.grid, u.grid.wall, u.fitter.poor_places
    fluxes = side_fluxes(problem, u, wall.arcs[grid.owns(wall.arcs)])
    if len(places):
        from .detours import corrections, discs_around

        centres, radii = discs_around(wall, places)
        fluxes = fluxes + corrections(problem, u, centres[grid.owns(centres)], radii[grid.owns(centres)])
    return grid.team.sum(fluxes)


def side_fluxes(problem: Problem, u: Interpolant, arcs: np.ndarray) -> np.ndarray:
    """The flux through these arcs, summed by side."""
    wall = u.grid.wall
    spots, weights = quadrature(wall, arcs)
    return np.bincount(wall.side_of(spots), weights * flux_density(problem, u, spots), len(wall.panels.side_piece))
