"""Places on the wall where the solution is singular or not resolved.

Geometry only names the suspects, since a re-entrant corner does no harm to a solution that is smooth there. The test
is a patch: where u is smooth, one of degree 8 fits the nodes and the boundary data far better than one of degree 4.
"""

from __future__ import annotations

import numpy as np

from ..errors import ResolutionError, place, rounded_down
from ..grid import Grid
from ..patches import PatchFitter
from ..scheme import Scheme
from ..wall import NORMAL, POINT, Wall
from .finding import Finding

SLOW_DECAY = 0.03  # the misfit at degree 8 over that at degree 4
# Misfits, relative to the solution, that matter
AT_CORNER = 1e-10
AT_SMALL_HOLE = 1e-6
ANYWHERE = 1e-4
SMALL_HOLE = 3.0  # across, in grid steps
MOST_PLACES = 4  # named in one message


def of_wall(scheme: Scheme, fitter: PatchFitter, size: float) -> list[Finding]:
    grid, wall, rows = scheme.grid, scheme.grid.wall, scheme.collocation
    given = fitter.given[: len(wall.spots)]
    size = max(size, float(abs(given).max())) or 1.0
    before, after = wall.joints()
    slope, normals = scheme.conditions.slope, wall.spots[:, NORMAL]
    step = abs(given[before] - given[after])
    is_jump = (slope[before] == 0) & (slope[after] == 0) & (step > 1e-8 * size)
    # A closed curve that meets itself smoothly has no corner there.
    is_corner = (wall.side_of(wall.spots[before]) != wall.side_of(wall.spots[after])) | (step > 1e-8 * size)
    is_corner |= abs(normals[before] - normals[after]).sum(axis=1) > 1e-7
    corners, rough = before[is_corner & ~is_jump], _rough_data(wall, given / size)
    marks = wall.spots[np.concatenate([corners, rough]), POINT]
    tight = rows.nodes[rows.is_open == 0]
    if scheme.taylor:
        tight = scheme.matrix.closure_rows
    near, owner = _nodes_around(grid, marks)
    nodes = np.concatenate([near, tight])
    misfit, coarse_misfit = (fitter.at_nodes(nodes)[1] / size).T
    is_slow = misfit > SLOW_DECAY * coarse_misfit
    _require_holes_resolved(grid, nodes[is_slow & (misfit > AT_SMALL_HOLE)])

    singular = np.unique(owner[(is_slow & (misfit > AT_CORNER))[: len(near)]])
    worst = np.zeros(len(marks))
    np.maximum.at(worst, owner, misfit[: len(near)])
    singular = singular[np.argsort(-worst[singular], kind="stable")]
    jumps = wall.spots[before[is_jump], POINT]
    at_corners, at_data = marks[singular[singular < len(corners)]], marks[singular[singular >= len(corners)]]
    findings = []
    if len(jumps):
        text = f"g jumps at {_places(wall, jumps)}. The solution is singular there"
        findings.append(Finding(text + _CONSEQUENCE, is_lasting=True))
    if len(at_corners):
        text = f"The solution is singular, or not resolved, at the corner or joint {_places(wall, at_corners)}"
        findings.append(Finding(text + _CONSEQUENCE, is_lasting=True))
    if len(at_data):
        text = f"The boundary data are not smooth on the scale of h near {_places(wall, at_data)}"
        findings.append(Finding(text + _CONSEQUENCE, is_lasting=True))
    poor = np.flatnonzero((is_slow & (misfit > ANYWHERE)) | (misfit > 10 * ANYWHERE))
    points = grid.points(nodes[poor[np.argsort(-misfit[poor])]])
    if len(points := _apart_from(points, np.concatenate([jumps, marks[singular]]))):
        text = (
            f"h = {wall.h:.3g} does not resolve the solution near {_places(wall, points)}, where the boundary bends "
            f"sharply or leaves a narrow gap. Try h = {wall.h / 2:.3g}."
        )
        findings.append(Finding(text))
    return findings


_CONSEQUENCE = (
    ": the error falls more slowly than the scheme's order, most of all nearby. Compare with a finer h, or make the "
    "shape and the data smooth there."
)


def _rough_data(wall: Wall, given: np.ndarray) -> np.ndarray:
    """Spots where the data along a side jump or kink, which makes higher differences grow and not shrink."""
    if len(given) < 8:
        return np.empty(0, int)
    second = np.diff(given, 2)
    sixth, second = abs(np.diff(second, 4)), abs(second)
    around = np.maximum(np.maximum(second[1:-3], second[2:-2]), second[3:-1])
    found = np.flatnonzero((sixth > 3 * around) & (sixth > 1e-7))
    same_side = np.searchsorted(wall.side_spots, found, "right") == np.searchsorted(wall.side_spots, found + 6, "right")
    return found[same_side] + 3


def _nodes_around(grid: Grid, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Up to three nearest nodes within 3 steps of each point, and the point that each belongs to."""
    if not len(points):
        return np.empty(0, int), np.empty(0, int)
    offsets = np.mgrid[-3:4, -3:4].reshape(2, -1).T
    cells = np.rint(points).astype(int)[:, None] + offsets
    lines = np.clip(cells[..., 1] - grid.lines.start, 0, len(grid.lines) - 1)  # the outermost lines are empty
    nodes = grid.index[lines, cells[..., 0]]
    distance = np.where(nodes >= 0, ((cells - points[:, None]) ** 2).sum(axis=2), np.inf)
    nodes = np.take_along_axis(nodes, np.argsort(distance, axis=1, kind="stable")[:, :3], axis=1)
    return nodes[nodes >= 0], np.nonzero(nodes >= 0)[0]


def _require_holes_resolved(grid: Grid, unresolved: np.ndarray) -> None:
    """Around a hole smaller than a stencil no polynomial follows u, and the error spreads over the whole domain."""
    if not len(unresolved):
        return
    wall = grid.wall
    first = wall.side_spots[wall.panels.loop_start[:-1]]
    low, high = (limit.reduceat(wall.spots[:, POINT], first) for limit in (np.minimum, np.maximum))
    across, centres = (high - low).max(axis=1), (low + high) / 2
    small = np.flatnonzero(wall.panels.loop_is_hole & (across < SMALL_HOLE))
    small = small[_distances(centres[small], grid.points(unresolved)) < across[small] / 2 + 1.5]
    if len(small):
        hole = small[across[small].argmin()]
        better = rounded_down(across[hole] * wall.h / 8)
        raise ResolutionError(
            f"Boundary {hole}, the hole at {place(wall.physical(centres[hole]))}, is only {across[hole] * wall.h:.2g} "
            f"across, and h = {wall.h:.3g} does not resolve the solution around it. Use h = {better:g} or less.",
            better,
        )


def _distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each point to the nearest of the others."""
    if len(points) * len(others) < 1e5:
        return np.linalg.norm(points[:, None] - others, axis=2).min(axis=1, initial=np.inf)
    from scipy.spatial import KDTree

    return KDTree(others).query(points)[0]


def _apart_from(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return points[_distances(points, others) > 5]


def _places(wall: Wall, points: np.ndarray) -> str:
    """The first few distinct places."""
    named: list[str] = []
    while len(points) and len(named) < MOST_PLACES:
        coordinates = np.array(wall.physical(points[0]))
        named.append(place(np.where(abs(coordinates) < wall.tolerance * wall.h, 0, coordinates)))
        points = _apart_from(points, points[:1])
    return ", ".join(named) + (" and elsewhere" if len(points) else "")
