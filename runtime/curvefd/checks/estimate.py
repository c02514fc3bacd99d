"""The error of a solution, from the solution itself.

At the nodes it is e in A e = τ, where τ is each row's truncation error. Between them, and in the fluxes, it is the
difference from a second opinion: u − e, fitted again from more points and with more functions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..grid.wall import Wall
from ..results.flux import WallQuadrature
from ..results.nested import Fitted
from ..scheme.collocation import WALL_IN_REACH
from ..scheme.data import LOG_A, SOURCE, girths_on
from ..scheme.joints import CANCELLED
from ..scheme.level import Level
from ..scheme.rows import AROUND, stacked
from ..scheme.scheme import Scheme
from ..scheme.sources import FOR_CHECKS
from ..shapes.panels import Panels
from ..support.records import joined, picked
from .survey import ARCS, BY_MISFITS, CHANGE, FLUX, GROSS, SIDE_SUMS, SUM_OF_A, Survey, survey

Response = Callable[[np.ndarray], np.ndarray]  # a right side -> roughly its solution

NEAREST_FIRST = AROUND[abs(AROUND).sum(axis=1).argsort(kind="stable")]
NARROW, UNCANCELLED = 100.0, 0.25  # on peaks narrower than that, up to 0.44 of the bound was found to be left
FLAT = 1e-12  # a range below this share of |u| is round-off on a constant
FLUX_PARTS = 8  # the scale of the fluxes is no less than ∮|a ∂u/∂n| over this, so that they may cancel, or be many
SOURCE_PARTS = 1000  # nor than what cancels of the sources over this


@dataclass
class Estimate:
    """Positions are in the units of the base lattice, and a scale is that of a level."""

    spread: float  # the range of u
    largest: float  # of |u|
    values: float  # the largest error anywhere, relative to the range
    integral: float  # relative to ∫|u − its mean|
    flux: float  # of the worst finite one, relative to the largest
    truncation: np.ndarray  # of each row, over its diagonal
    diagonal: np.ndarray
    misfit: np.ndarray  # of the fit that gave it, or 0
    nodal: np.ndarray  # e
    probes: np.ndarray  # between the nodes, with the part of the error that is the patches' own
    flux_probes: np.ndarray  # on the wall, with the error of the flux nearby, relative to the largest
    terms: np.ndarray  # the singular terms at each joint, on its finest level
    narrowness: float = 1.0  # the range of u, over the mean of |u − its mean|

    @property
    def worst(self) -> float:
        return max(self.values, self.integral, self.flux)


def estimate_error(scheme: Scheme, u: Fitted, wall: WallQuadrature, respond: Response) -> Estimate:
    rows = truncation_errors(scheme, u)
    nodal, panels = respond(rows[0]), wall.wall.panels
    found = survey(scheme, u, wall, nodal, u.refitted(u.values - nodal, FOR_CHECKS))
    return estimate_from([found], rows, nodal, panels, [np.arange(len(panels.side_piece))], wall.wall)


def estimate_from(
    surveys: Sequence[Survey],
    rows: np.ndarray,
    nodal: np.ndarray,
    panels: Panels,
    outer: Sequence[np.ndarray],
    units: Wall,
) -> Estimate:
    """`rows` has the truncation errors. `outer` has the side of `panels` that each side of a survey lies on, or −1."""
    comm, owned = surveys[0].scheme.grid.comm, [part.scheme.grid.owned for part in surveys]
    high, low = max(part.high for part in surveys), min(part.low for part in surveys)
    largest = max(high, -low) or 1.0
    spread = high - low if high - low > FLAT * largest else largest

    parts = [(p.scheme.areas[own], p.u.values[own], p.nodal[own]) for p, own in zip(surveys, owned, strict=True)]
    areas, values, errors = map(np.concatenate, zip(*parts, strict=True)) if len(parts) > 1 else parts[0]
    area, values = comm.sum(areas.sum()), values / spread
    bulk = comm.sum(areas @ abs(values - comm.sum(areas @ values) / area)) if spread == high - low else area
    integral = abs(comm.sum(areas @ errors)) / spread / (bulk or np.inf)

    # Where u is constant, or constant in each part of the domain, the fluxes are round-off and give no scale.
    totals = [part.by_side.sum(axis=0) for part in surveys]
    is_still = spread != high - low or all(own[GROSS] <= FLAT * largest * own[SUM_OF_A] for own in totals)
    flux, sizes = _flux_error(surveys, panels, outer, (1 if is_still else FLAT) * largest)
    flux_probes = []
    for part, sides in zip(surveys, outer, strict=True):
        of_arcs = sides[part.wall.arcs["side"]]
        part.flux_probes["error"] /= sizes[of_arcs]
        flux_probes.append(picked(part.flux_probes, of_arcs >= 0))

    def in_units(found: list[np.ndarray]) -> np.ndarray:
        for part, own in zip(surveys, found, strict=True):
            if part.wall.wall is not units:
                own["position"] = units.from_wall(part.wall.wall, own["position"])
        return joined(found)

    truncation, misfit, diagonal = rows
    return Estimate(
        spread,
        largest,
        np.array([part.worst for part in surveys]).max() / spread,
        integral,
        flux,
        truncation / diagonal,
        diagonal,
        misfit,
        nodal,
        in_units([part.probes for part in surveys]),
        in_units(flux_probes),
        in_units([part.terms for part in surveys]),
        area / (bulk or np.inf),
    )


def doubt_integral(estimate: Estimate, scheme: Scheme, respond: Response) -> None:
    """The integral of a narrow peak feels the sum of the rows' errors, which is far less sure than each of them."""
    if estimate.narrowness > NARROW:
        comm, owned = scheme.grid.comm, scheme.grid.owned
        bound, areas = abs(respond(abs(estimate.truncation) * estimate.diagonal))[owned], scheme.areas[owned]
        mean = comm.sum(areas @ bound) / comm.sum(areas.sum())
        estimate.integral = max(estimate.integral, UNCANCELLED * estimate.narrowness * mean / estimate.spread)


def truncation_errors(scheme: Scheme, u: Fitted) -> np.ndarray:
    """(3, unknowns): each row's truncation error, the misfit of the fit that gave it, and its diagonal."""
    parts = []
    for level, fitter in zip(scheme.levels, u.fitters, strict=True):
        found = np.zeros((3, len(level.grid)))
        found[0] = np.where(level.has_interior_row(), level.interior.truncation(fitter.data, fitter.values), 0)
        found[0, level.by_source] = np.nan  # at twice the step, a row would need its logarithm again
        found[2] = 4 if scheme.options.order == 2 else 20
        unjudged = np.flatnonzero(np.isnan(found[0]))
        if len((rows := stacked(level.stencils(unjudged))).nodes):
            hosts, points = _hosts(level, rows.nodes, len(unjudged)), level.grid.points
            errors = fitter.truncation(rows, points(rows.nodes), _groups(level, hosts), points(hosts))
            found[:2, rows.nodes], found[2, rows.nodes] = errors, rows.diagonal
        parts.append(found.T)
    return np.ascontiguousarray(scheme.by_row(parts).T)


def _hosts(level: Level, nodes: np.ndarray, interior: int) -> np.ndarray:
    """The node whose fit judges each row. The first rows are `interior` ones, which may borrow one at the wall.

    They cannot do without a fit, as τ may grow tenfold in the last step towards a small hole.
    """
    if not level.sampled.data.is_constant:  # a step from its centre, a fit would miss the equation by more than their τ
        return nodes
    grid, hosts = level.grid, nodes.copy()
    is_host = np.zeros(len(grid) + 1, bool)  # the last stands for no node
    is_host[nodes[interior:]] = grid.depth[nodes[interior:]] < level.interior.depth
    beside = grid.beside(grid.nodes.take(nodes[:interior], axis=0), NEAREST_FIRST)
    first = beside[np.arange(interior), is_host[beside].argmax(axis=1)]
    hosts[:interior] = np.where(is_host[first] & ~level.near_source[nodes[:interior]], first, nodes[:interior])
    return hosts


def _groups(level: Level, nodes: np.ndarray) -> np.ndarray:
    """Clear of the wall and of point sources, the rows of 2 × 2 nodes share a fit."""
    grid = level.grid
    is_clear = (grid.depth[nodes] >= WALL_IN_REACH) & ~level.near_source[nodes]
    return np.where(is_clear, grid.find_cells(grid.nodes.take(nodes, axis=0) & -2), -2 - nodes)


def _cancelled(surveys: Sequence[Survey]) -> float:
    """About ∫|f| − |∫f|. Sources that cancel may leave no flux at all, while their errors do not cancel."""
    if len(surveys) == 1 and surveys[0].u.fitters[0].data.is_constant:
        return 0.0
    sums = np.zeros(2)
    for part in surveys:
        problem = part.scheme.right_side.problem
        for level, fitter in zip(part.scheme.levels, part.u.fitters, strict=True):
            samples = fitter.data.samples[: LOG_A + 1].compress(level.has_row, axis=1)
            sources = samples[SOURCE] * (problem.a.constant or np.exp(-samples[LOG_A]))
            if problem.axisymmetric:
                sources *= girths_on(problem, level.grid.wall, level.grid.points(np.flatnonzero(level.has_row)))
            sums += abs(sources).sum(), sources.sum()
    gross, net = surveys[0].scheme.grid.comm.sum(sums)
    return gross - abs(net)


def _flux_error(
    surveys: Sequence[Survey], panels: Panels, outer: Sequence[np.ndarray], least_range: float
) -> tuple[float, np.ndarray]:
    """The largest error of a finite flux through a piece or a boundary, relative to a size; and each side's size.

    A side with an infinite flux counts only in a sum where that cancels. Its error there is set against the flux that
    it passes each time the distance from the jump shrinks by e, if that is larger than all finite fluxes.
    """
    count = len(panels.side_piece)
    sums, divergence = np.zeros((count + 1, SIDE_SUMS)), np.zeros(count + 1)
    for part, sides in zip(surveys, outer, strict=True):
        np.add.at(sums, sides, part.by_side)
        np.add.at(divergence, sides, part.u.joints.divergence)
    by_side, divergence, groups = sums[:-1].T, divergence[:-1], panels.side_groups
    a, steepest = (by_side[SUM_OF_A] / np.maximum(by_side[ARCS], 1)).max(), abs(divergence).max()
    size = max(by_side[GROSS][divergence == 0].sum() / FLUX_PARTS, least_range * a, _cancelled(surveys) / SOURCE_PARTS)
    size = max(size, steepest / FLUX_PARTS * divergence.all())

    def totals(values: np.ndarray) -> np.ndarray:
        return abs(np.bincount(groups, values.repeat(2)))

    is_finite = totals(divergence) <= CANCELLED * steepest
    sizes = np.maximum(max(size, totals(by_side[FLUX])[is_finite].max(initial=0)), abs(divergence))
    errors = np.maximum(totals(by_side[CHANGE] / sizes), totals(by_side[BY_MISFITS] / sizes))
    return errors[is_finite].max(initial=0), sizes
