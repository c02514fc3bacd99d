"""Corrections to the flux where patches are poor.

At a re-entrant corner much of the flux leaves within h of the tip, where no polynomial follows it, so a quadrature
along the wall converges like h^(2/3) or worse. But what leaves through the wall inside a small disc about the corner
came in through the disc's rim or from its sources, and there the solution is smooth.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ..grid.wall import Wall
from ..problem.problem import Problem
from ..scheme.boundary import by_condition
from ..scheme.data import positive_a
from ..shapes.panels import evaluate
from .flux import flux_density, quadrature
from .interpolant import Interpolant

RADIUS, LEAST_RADIUS = 6.3, 0.8  # in grid steps
MERGE = 4.0  # places nearer than this share a disc
RINGS, SECTORS, GAUSS = 5, 12, 4


def discs_around(wall: Wall, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centres and radii of discs that each meet one boundary, and no other disc of it. Earlier places prevail."""
    wall_points, loop = wall.points["position"], wall.panels.side_loop[wall.side_of(wall.points)]
    all_spots = KDTree(wall_points)
    centres = all_spots.query(places)[1]
    # Lifting each boundary to a height of its own keeps their discs from merging with or crowding each other.
    lifted = np.c_[wall_points[centres], 10 * RADIUS * loop[centres]]
    is_kept = np.ones(len(centres), bool)
    for first, second in sorted(KDTree(lifted).query_pairs(MERGE)):
        is_kept[second] &= ~is_kept[first]
    centres, lifted = centres[is_kept], lifted[is_kept]
    first = wall.side_start[wall.panels.loop_start[:-1]]
    extent = (np.maximum.reduceat(wall_points, first) - np.minimum.reduceat(wall_points, first)).max(axis=1)
    to_next = KDTree(lifted).query(lifted, 2)[0][:, 1]
    radii = np.minimum(np.minimum(RADIUS, 0.45 * extent[loop[centres]]), 0.49 * to_next)
    near = KDTree(wall_points[centres]).sparse_distance_matrix(all_spots, 2 * RADIUS, output_type="ndarray")
    near = near[loop[centres[near["i"]]] != loop[near["j"]]]
    np.minimum.at(radii, near["i"], 0.85 * near["v"])
    return wall_points[centres[radii > LEAST_RADIUS]], radii[radii > LEAST_RADIUS]


def corrections(problem: Problem, u: Interpolant, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """What to add to each side's flux."""
    wall, count = u.grid.wall, len(radii)
    if not count:
        return np.zeros(len(wall.panels.side_piece))
    near = KDTree(centres).sparse_distance_matrix(KDTree(wall.arcs["start"]), RADIUS + 1.1, output_type="ndarray")
    disc, arcs = near["i"], wall.arcs[near["j"]]

    inside, owner, rim = _cut(wall, centres, radii, disc, arcs)
    wall_points, weights = quadrature(wall, inside)
    owner = np.repeat(owner, len(wall_points) // len(inside))
    through_wall = weights * flux_density(problem, u, wall_points)
    points, normals, angles, on = _along_rim(centres, radii, *rim)
    slope = (u.evaluate(points, gradient=True) * normals).sum(axis=1)
    through_rim = angles * radii[on] * positive_a(problem.a, *wall.physical(points)) * slope
    missing = np.zeros(count) - np.bincount(on, through_rim, count) - np.bincount(owner, through_wall, count)
    if problem.b or problem.c.constant != 0 or problem.f.constant != 0:
        for fraction, share in zip(*_gauss(RINGS), strict=True):
            ring = fraction * radii
            points, _, angles, on = _along_rim(centres, ring, *_cut(wall, centres, ring, disc, arcs)[2])
            areas = angles * share * (ring * radii)[on] * wall.h**2
            missing -= np.bincount(on, areas * _net_source(problem, u, points), count)

    # A Neumann wall's flux is given. The others share what is missing as they share what was found.
    shares = abs(through_wall)
    for condition, group, _ in by_condition(problem, wall, wall_points):
        shares[group] *= not condition.is_flux or condition.alpha is not None
    totals = np.bincount(owner, shares, count)
    missing = np.where((totals > 0) & np.isfinite(missing), missing, 0) / np.where(totals > 0, totals, 1)
    return np.bincount(wall.side_of(wall_points), shares * missing[owner], len(wall.panels.side_piece))


def _net_source(problem: Problem, u: Interpolant, points: np.ndarray) -> np.ndarray:
    x, y = u.grid.wall.physical(points)
    source = problem.f(x, y) - problem.c(x, y) * u.evaluate(points)
    for part, slope in zip(problem.b or (), u.evaluate(points, gradient=True).T, strict=False):
        source -= part(x, y) * slope / u.grid.wall.h
    return source


def _cut(
    wall: Wall, centres: np.ndarray, radii: np.ndarray, disc: np.ndarray, arcs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The parts of the arcs inside their discs, those discs, and the (disc, first angle, span) of the rims' parts
    inside the domain."""
    starts_in, ends_in = (np.hypot(*(arcs[end] - centres[disc]).T) < radii[disc] for end in ("start", "end"))
    crosses = np.flatnonzero(starts_in != ends_in)
    on, leaves, panel = disc[crosses], starts_in[crosses], arcs["panel"][crosses]
    low, high = arcs["s"][crosses].T
    for _ in range(36):
        s = (low + high) / 2
        offset = wall.scaled(*evaluate(wall.panels, panel, s).T) - centres[on]
        is_before = (np.hypot(*offset.T) < radii[on]) == leaves
        low, high = np.where(is_before, s, low), np.where(is_before, high, s)
    arcs = arcs.copy()
    arcs["s"][crosses, leaves.astype(int)] = s
    # The domain is on the wall's left, so going anticlockwise the rim enters it where the wall leaves the disc.
    angle = np.arctan2(offset[:, 1], offset[:, 0])
    order = np.lexsort((leaves, angle, on))
    on, angle, leaves = on[order], angle[order], leaves[order]
    following = np.arange(1, len(on) + 1)
    is_last = np.diff(on, append=-1) != 0
    following[is_last] = np.searchsorted(on, on[is_last])
    span = (angle[following] - angle) % (2 * np.pi)
    is_inside = starts_in | ends_in
    return arcs[is_inside], disc[is_inside], (on[leaves], angle[leaves], span[leaves])


def _along_rim(
    centres: np.ndarray, radii: np.ndarray, disc: np.ndarray, first: np.ndarray, span: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Gauss points on parts of rims: the points, outward normals, weights in angle, and discs."""
    fractions, shares = _gauss(GAUSS)
    fractions, shares = (np.arange(SECTORS)[:, None] + fractions).ravel() / SECTORS, np.tile(shares, SECTORS) / SECTORS
    angle = (first[:, None] + span[:, None] * fractions).ravel()
    on, normals = np.repeat(disc, len(fractions)), np.stack([np.cos(angle), np.sin(angle)], axis=1)
    return centres[on] + radii[on, None] * normals, normals, np.outer(span, shares).ravel(), on


def _gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """On [0, 1]."""
    abscissas, weights = np.polynomial.legendre.leggauss(count)
    return (abscissas + 1) / 2, weights / 2
