"""Places on the wall where a uniform grid may not resolve the solution.

Geometry and data only name the suspects, since a corner does no harm to a solution that the patches follow there. A
patch that fits badly is a reason to estimate the error.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import ResolutionError, rounded_down
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.options import finest_step
from ..results.interpolant import ISOLATED, find_isolated
from ..results.nested import Fitted
from ..results.patches import PatchFitter
from ..scheme.scheme import Scheme
from .finding import WORTH_A_WARNING, Finding

SUSPECT = 1e-6  # a misfit, relative to the range of u, that can go with an error a hundred times as large
IN_TAYLOR_ROWS = {2: 1e-1, 4: 1e-2, 6: 4e-3}  # by order
SMALL_HOLE = 3.0  # across, in grid steps
APART = 5.0  # places nearer than this are one
MOST_PLACES = 4  # named in one message
NEAREST = 3  # nodes whose patches judge a place


def of_wall(scheme: Scheme, u: Fitted, spread: float, error: Callable[[], float]) -> list[Finding]:
    """`spread` is the range of u, and `error` estimates its relative error."""
    level, grid, wall, joints, fitter = scheme.levels[0], scheme.grid, scheme.grid.wall, u.joints, u.fitters[0]
    findings = _of_taylor_rows(scheme, fitter, spread) if level.taylor else []
    if len(sources := joints.logarithms[0]):
        findings.append(
            Finding(
                f"h = {wall.h:.3g} is too coarse for the source at {_places(wall, sources)}. Use tol= in place of h."
            )
        )
    positions, given = wall.points["position"], fitter.given[: len(wall.points)]
    ends, rough = joints.ends["position"][:, 1], positions[_rough_data(wall, given / spread)]
    jumps, corners = ends[joints.jumps], ends[joints.is_joint & ~joints.jumps]
    tight = level.collocation.nodes[level.collocation.is_open == 0]
    if not (len(jumps) or len(corners) or len(rough) or grid.comm.max(len(tight))):
        return findings
    holes, across, centres = wall.small_holes(SMALL_HOLE)
    # The nodes' own errors follow no local solution either.
    order = scheme.options.order - 2 * bool(level.taylor)
    least = spread * max(SUSPECT, min(10.0 ** (2 - order) * (6 / wall.size) ** (order + 2), 10.0 ** (-1 - order / 2)))

    def poor(places: np.ndarray) -> np.ndarray:
        """The numbers of the places that have a poor patch nearby, worst first."""
        nodes, owner = nodes_around(grid, places)
        distinct, which = np.unique(nodes, return_inverse=True)
        worst = np.zeros(len(places))
        np.maximum.at(worst, owner, fitter(grid.points(distinct)).misfit[which])
        worst = grid.comm.sum(worst)
        return np.argsort(-worst, kind="stable")[: np.count_nonzero(worst > least)]

    if len(small := poor(centres)) and error() > WORTH_A_WARNING:
        _refuse_hole(wall, *(part[small[across[small].argmin()]] for part in (holes, across, centres)))
    named = {
        "g jumps at {}": jumps,
        "The solution is singular, or not resolved, at the corner {}": corners[poor(corners)],
        "The boundary data are not smooth on the scale of h near {}": rough[poor(rough)],
    }
    advice = ", so the error falls slowly with h. Use tol= in place of h."
    findings += [Finding(text.format(_places(wall, at)) + advice) for text, at in named.items() if len(at)]

    if level.taylor:  # its own errors would show everywhere
        return findings
    own = wall.points[grid.owns(positions)]
    tried = np.concatenate([grid.points(tight), own["position"][find_isolated(grid, own, ISOLATED)]])
    misfit = fitter(tried).misfit
    points, misfit = (grid.comm.join(part[misfit > least]) for part in (tried, misfit))
    if len(points := _apart_from(points[np.argsort(-misfit, kind="stable")], np.concatenate([*named.values()]))):
        text = (
            f"h = {wall.h:.3g} does not resolve the solution near {_places(wall, points)}, where the boundary bends "
            f"sharply or leaves a narrow gap. Try h = {wall.h / 2:.3g}, or tol= in place of h."
        )
        findings.append(Finding(text))
    return findings


def _of_taylor_rows(scheme: Scheme, fitter: PatchFitter, spread: float) -> list[Finding]:
    """The paper's rows expand g along the wall, so they can be far off where a collocation row would not be."""
    grid, points = scheme.grid, scheme.grid.points(scheme.matrix.closure_rows)
    misfit = np.append(fitter(points).misfit / spread, 0)
    worst, point = grid.comm.best(misfit.max(), points[misfit.argmax() :][:1])
    if worst < IN_TAYLOR_ROWS[scheme.options.order]:
        return []
    text = (
        f"The Taylor closure is off near {grid.wall.place(point[0])}. Try "
        f'h = {grid.wall.h / 2:.3g}, or closure="collocation".'
    )
    return [Finding(text)]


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
    same_side = np.searchsorted(wall.run_start, found, "right") == np.searchsorted(wall.run_start, found + 6, "right")
    return found[same_side] + 3


def nodes_around(grid: Grid, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearest nodes within 3 steps of each owned point, and the point that each belongs to."""
    if not len(points):
        return np.empty(0, int), np.empty(0, int)
    owned = np.flatnonzero(grid.owns(points))
    nodes, distance = grid.around(points[owned], 3)
    nodes = np.take_along_axis(nodes, np.argsort(distance, axis=1, kind="stable")[:, :NEAREST], axis=1)
    return nodes[nodes >= 0], owned[np.nonzero(nodes >= 0)[0]]


def _refuse_hole(wall: Wall, hole: int, across: float, centre: np.ndarray) -> None:
    """Around a hole smaller than a stencil no polynomial follows u, and the error spreads over the whole domain."""
    better = rounded_down(across * wall.h / 10)
    step = f"h = {better:g} or less, or " if better >= finest_step(wall.panels) else ""
    raise ResolutionError(
        f"Boundary {hole}, the hole at {wall.place(centre)}, is only {across * wall.h:.2g} across, and "
        f"h = {wall.h:.3g} does not resolve the solution around it. Use {step}tol= in place of h.",
        better,
    )


def _apart_from(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    if len(others) < 8 or not len(points):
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
