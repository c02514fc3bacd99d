"""Places on the wall where the solution is singular or not resolved.

Geometry only names the suspects, since a re-entrant corner does no harm to a solution that is smooth there. The test
is a patch: where u is smooth, one of degree 8 fits the nodes and the boundary data far better than one of degree 4.
"""

from __future__ import annotations

import numpy as np

from ..errors import ResolutionError, rounded_down
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..results.patches import PatchFitter
from ..scheme.scheme import Scheme
from .finding import Finding

SLOW_DECAY = 0.03  # the misfit at degree 8 over that at degree 4
# Misfits, relative to the solution, that matter
AT_CORNER = 1e-10
AT_SMALL_HOLE = 1e-6
ANYWHERE = 1e-4
IN_TAYLOR_ROWS = 1e-2
SMALL_HOLE = 3.0  # across, in grid steps
APART = 5.0  # places nearer than this are one
MOST_PLACES = 4  # named in one message


def of_wall(scheme: Scheme, fitter: PatchFitter, size: float) -> list[Finding]:
    """`size` is that of the solution. Also tells the fitter where its patches are poor."""
    grid, wall, rows = scheme.grid, scheme.grid.wall, scheme.collocation
    given = fitter.given[: len(wall.points)]
    jumps, corners = _joints(wall, given / size, scheme.conditions.slope)
    marks = wall.points["position"][np.concatenate([corners, _rough_data(wall, given / size)])]
    tight = rows.nodes[rows.is_open == 0]
    if not (len(jumps) or len(marks) or grid.comm.max(len(tight)) or scheme.taylor):
        return []
    holes = _small_holes(wall)
    near, owner = _nodes_around(grid, np.concatenate([marks, holes[2]]))
    nodes = np.concatenate([near, tight])
    misfit, coarse_misfit = (fitter.at_nodes(nodes)[1] / size).T
    # The nodes' own errors follow no local solution either.
    order = scheme.options.order - 2 * bool(scheme.taylor)
    misfit[misfit < min(10.0 ** (2 - order) * (6 / wall.size) ** (order + 2), 10.0 ** (-1 - order / 2))] = 0
    is_slow = misfit > SLOW_DECAY * coarse_misfit
    worst = np.zeros(len(marks) + len(holes[0]))
    np.maximum.at(worst, owner, (misfit * is_slow)[: len(near)])
    worst = grid.comm.sum(worst)
    _require_resolved(wall, *(part[worst[len(marks) :] > AT_SMALL_HOLE] for part in holes))

    singular = np.argsort(-worst[: len(marks)], kind="stable")[: np.count_nonzero(worst[: len(marks)] > AT_CORNER)]
    lasting = {
        "g jumps at {}. The solution is singular there": wall.points["position"][jumps],
        "The solution is singular, or not resolved, at the corner {}": marks[singular[singular < len(corners)]],
        "The boundary data are not smooth on the scale of h near {}": marks[singular[singular >= len(corners)]],
    }
    findings = [
        Finding(text.format(_places(wall, at)) + _CONSEQUENCE, is_lasting=True, points=at)
        for text, at in lasting.items()
        if len(at)
    ]
    poor = np.flatnonzero((misfit > ANYWHERE) & (is_slow | (misfit > 10 * ANYWHERE)))
    points = grid.comm.join(grid.points(nodes[poor]))[np.argsort(-grid.comm.join(misfit[poor]), kind="stable")]
    fitter.poor_places = np.concatenate([*lasting.values(), points])
    if len(points) and len(points := _apart_from(points, np.concatenate([*lasting.values()]))):
        text = (
            f"h = {wall.h:.3g} does not resolve the solution near {_places(wall, points)}, where the boundary bends "
            f"sharply or leaves a narrow gap. Try h = {wall.h / 2:.3g}."
        )
        findings.append(Finding(text))
    return findings


def of_taylor_rows(scheme: Scheme, fitter: PatchFitter, size: float) -> list[Finding]:
    """The paper's rows expand g along the wall, so they can be far off where a collocation row would not be."""
    if not scheme.taylor:
        return []
    grid, nodes = scheme.grid, scheme.matrix.closure_rows
    misfit = np.append(fitter.at_nodes(nodes)[1][:, 0] / size, 0)
    worst, point = grid.comm.best(misfit.max(), grid.points(nodes[misfit.argmax() :][:1]))
    if worst < IN_TAYLOR_ROWS:
        return []
    text = (
        f"The Taylor closure is off by {worst:.0%} or more near {grid.wall.place(point[0])}. Try "
        f'h = {grid.wall.h / 2:.3g}, or closure="collocation".'
    )
    return [Finding(text)]


_CONSEQUENCE = (
    ": the error falls more slowly than the scheme's order, most of all nearby. Compare with a finer h, or make the "
    "shape and the data smooth there."
)


def _joints(wall: Wall, given: np.ndarray, slope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The wall points where Dirichlet data jump, and those at other corners and joints."""
    before, after = wall.joints()
    steps = abs(given[before] - given[after]) > 1e-8
    is_jump = steps & (slope[before] == 0) & (slope[after] == 0)
    # A closed curve that meets itself smoothly has no joint there.
    is_joint = steps | (after != wall.side_start[:-1])
    is_joint |= abs(wall.points["normal"][before] - wall.points["normal"][after]).sum(axis=1) > 1e-7
    return before[is_jump], before[is_joint & ~is_jump]


def _rough_data(wall: Wall, given: np.ndarray) -> np.ndarray:
    """Wall points where the data along a side jump or kink, which makes higher differences grow and not shrink."""
    if len(given) < 8:
        return np.empty(0, int)
    first = given[1:] - given[:-1]
    second = first[1:] - first[:-1]
    sixth, second = abs(np.diff(second, 4)), abs(second)
    around = np.maximum(np.maximum(second[1:-3], second[2:-2]), second[3:-1])
    # The wall points are evenly spaced to only three digits, which shows as a share of the first difference.
    found = np.flatnonzero(sixth > np.maximum(3 * around, 0.03 * abs(first[2:-3]) + 1e-7))
    same_side = np.searchsorted(wall.side_start, found, "right") == np.searchsorted(wall.side_start, found + 6, "right")
    return found[same_side] + 3


def _nodes_around(grid: Grid, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Up to three nearest nodes within 3 steps of each owned point, and the point that each belongs to."""
    if not len(points):
        return np.empty(0, int), np.empty(0, int)
    owned = np.flatnonzero(grid.owns(points))
    nodes, distance = grid.around(points[owned])
    nodes = np.take_along_axis(nodes, np.argsort(distance, axis=1, kind="stable")[:, :3], axis=1)
    return nodes[nodes >= 0], owned[np.nonzero(nodes >= 0)[0]]


def _small_holes(wall: Wall) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their boundary numbers, widths and centres."""
    first = wall.side_start[wall.panels.loop_start[:-1]]
    low, high = (limit.reduceat(wall.points["position"], first) for limit in (np.minimum, np.maximum))
    across = (high - low).max(axis=1)
    small = np.flatnonzero(wall.panels.loop_is_hole & (across < SMALL_HOLE))
    return small, across[small], (low + high)[small] / 2


def _require_resolved(wall: Wall, holes: np.ndarray, across: np.ndarray, centres: np.ndarray) -> None:
    """Around a hole smaller than a stencil no polynomial follows u, and the error spreads over the whole domain."""
    if len(holes):
        k = across.argmin()
        better = rounded_down(across[k] * wall.h / 10)
        raise ResolutionError(
            f"Boundary {holes[k]}, the hole at {wall.place(centres[k])}, is only {across[k] * wall.h:.2g} across, and "
            f"h = {wall.h:.3g} does not resolve the solution around it. Use h = {better:g} or less.",
            better,
        )


def _apart_from(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    if len(others) < 8:
        return points[(np.linalg.norm(points[:, None] - others, axis=2) > APART).all(axis=1)]
    from scipy.spatial import KDTree

    return points[KDTree(others).query(points)[0] > APART]


def _places(wall: Wall, points: np.ndarray) -> str:
    """The first few distinct places."""
    named: list[str] = []
    while len(points) and len(named) < MOST_PLACES:
        named.append(wall.place(points[0]))
        points = _apart_from(points, points[:1])
    return ", ".join(named) + (" and elsewhere" if len(points) else "")
