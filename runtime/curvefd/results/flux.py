"""∮ a ∂u/∂n over each side of the boundary."""

from __future__ import annotations

import numpy as np

from ..grid.wall import WALL_POINT, Wall
from ..problem.problem import Problem
from ..scheme.boundary import by_condition
from ..scheme.data import positive_a
from ..shapes.panels import evaluate
from .interpolant import Interpolant

GAUSS = 4  # points on each arc, which is no longer than h


def quadrature(wall: Wall, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points on some arcs, as wall points, and their weights in physical length."""
    abscissas, weights = np.polynomial.legendre.leggauss(GAUSS)
    first, last = arcs["s"].T[:, :, None]
    s = ((first + last) / 2 + (last - first) / 2 * abscissas).ravel()
    panel = np.repeat(arcs["panel"], GAUSS)
    tangent = evaluate(wall.panels, panel, s, 1)
    speed = np.hypot(*tangent.T)
    wall_points = np.empty(len(s), WALL_POINT)
    wall_points["position"] = wall.scaled(*evaluate(wall.panels, panel, s).T)
    wall_points["normal"] = tangent[:, ::-1] * [1, -1] / speed[:, None]
    wall_points["s"], wall_points["panel"] = s, panel
    return wall_points, speed * ((last - first) / 2 * weights).ravel()


def flux_density(problem: Problem, u: Interpolant, wall_points: np.ndarray) -> np.ndarray:
    """a ∂u/∂n at wall points. Where a condition gives it, that is exact or at least more accurate than a gradient."""
    wall = u.grid.wall
    density = np.empty(len(wall_points))
    for condition, group, at in by_condition(problem, wall, wall_points):
        points = wall_points["position"][group].copy()
        if condition.is_flux and condition.alpha is None:
            density[group] = condition.g(*at)
            continue
        a = positive_a(problem.a, *at[:2])
        density[group] = a / wall.h * (u.evaluate(points, gradient=True) * wall_points["normal"][group]).sum(axis=1)
        if condition.alpha is not None:
            # A large alpha would multiply the error of u.
            alpha = condition.alpha(*at)
            from_value = condition.g(*at) - alpha * u.evaluate(points)
            density[group] = np.where(abs(alpha) * wall.h < a, from_value, density[group])
    return density


def all_side_fluxes(u: Interpolant) -> np.ndarray:
    problem, grid, wall, places = u.fitter.problem, u.grid, u.grid.wall, u.fitter.poor_places
    fluxes = side_fluxes(problem, u, wall.arcs[grid.owns(wall.arcs["start"])])
    if len(places):
        from .detours import corrections, discs_around

        centres, radii = discs_around(wall, places)
        fluxes = fluxes + corrections(problem, u, centres[grid.owns(centres)], radii[grid.owns(centres)])
    return grid.comm.sum(fluxes)


def side_fluxes(problem: Problem, u: Interpolant, arcs: np.ndarray) -> np.ndarray:
    """The flux through these arcs, summed by side."""
    wall = u.grid.wall
    wall_points, weights = quadrature(wall, arcs)
    return np.bincount(
        wall.side_of(wall_points), weights * flux_density(problem, u, wall_points), len(wall.panels.side_piece)
    )
