"""The error of a solution, from the solution itself.

At the nodes it is e in A e = τ, where τ is each row's truncation error. Between them, and in the fluxes, it is the
difference from a second opinion: u − e, fitted again from more points and with more functions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..grid.wall import Wall
from ..results.flux import GAUSS, WallQuadrature
from ..results.nested import Fitted, Located, Nested
from ..results.terms import joint_terms
from ..scheme.collocation import WALL_IN_REACH
from ..scheme.data import LOG_A, SOURCE, girths_on
from ..scheme.joints import CANCELLED
from ..scheme.level import Level
from ..scheme.rows import AROUND
from ..scheme.scheme import Scheme
from ..scheme.sources import FOR_CHECKS
from ..shapes.panels import Panels
from ..support.records import joined

Response = Callable[[np.ndarray], np.ndarray]  # a right side -> roughly its solution

PROBE = np.dtype([("position", float, 2), ("scale", float), ("error", float)])
OFF_NODE = np.array([(0.45, 0.45), (-0.45, -0.45)])  # a patch is worst at the corners of its cell
# Round a small hole both opinions err alike. There the error of u, and of its slope per step, is about the misfit.
MISFIT_TO_ERROR = 0.7
SOURCE_MISFIT_TO_ERROR = 10.0  # for K₀ it is 4 to 8, and 23 if the source is on a node
SMALL_LOOP = 100.0  # steps round a hole whose curvature shows in the misfits, however short its sides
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


class Survey(NamedTuple):
    """What the two opinions say in one material. Errors are absolute."""

    scheme: Scheme
    u: Fitted
    wall: WallQuadrature
    nodal: np.ndarray
    high: float
    low: float
    worst: float
    probes: np.ndarray
    terms: np.ndarray
    by_arc: np.ndarray  # the fluxes, and two measures of their errors


def estimate_error(scheme: Scheme, u: Fitted, wall: WallQuadrature, respond: Response) -> Estimate:
    rows = truncation_errors(scheme, u)
    nodal, panels = respond(rows[0]), wall.wall.panels
    found = survey(scheme, u, wall, nodal, u.refitted(u.values - nodal, FOR_CHECKS))
    return estimate_from([found], rows, nodal, panels, [np.arange(len(panels.side_piece))], wall.wall)


def survey(scheme: Scheme, u: Fitted, wall: WallQuadrature, nodal: np.ndarray, second: Nested) -> Survey:
    first = u.nested
    on_wall = wall.locate(first)
    inside = np.concatenate([_tried_inside(level) for level in scheme.levels])
    between = first.locate(inside)
    for opinion in (first, second):  # one call for each level
        for number, parts in enumerate(zip_longest(on_wall, between)):
            anchors = np.concatenate([part.anchors for part in parts if part])
            opinion.levels[number].fit(anchors[anchors >= 0])
    (wall_values, gradients), other, g = first.read(on_wall), second.read(on_wall), wall.g.ravel()
    is_dirichlet = np.isinf(wall.alpha).ravel() & ~np.isnan(g)
    on_wall_miss = abs(wall_values - np.where(is_dirichlet, g, other[0]))
    # Next to a jump, the round-off in a point's own place counts for more than any error.
    on_wall_miss = (on_wall_miss - wall.wall.round_off * np.hypot(*gradients.T)).clip(0)
    wall_misfit = MISFIT_TO_ERROR * first.misfits(on_wall)
    on_wall_miss = np.maximum(on_wall_miss, wall_misfit)
    inside_miss = np.nan_to_num(abs(first.values_at(between) - second.values_at(between)))
    terms = joint_terms(first)
    probes = [_own_part(scheme, nodal, on_wall, on_wall_miss), _own_part(scheme, nodal, between, inside_miss)]
    probes.append(
        by_peaks := joined([_by_peaks(first, abs(nodal).max(initial=0)), _by_sources(first, u.joints.logarithms[0])])
    )

    high, low = _extremes(scheme, u, wall.positions, np.where(is_dirichlet, g, wall_values))
    blurs = abs(terms["amplitude"]) * terms["blur"]
    misses = (abs(nodal[scheme.grid.owned]), on_wall_miss, inside_miss, blurs, by_peaks["error"])
    worst = scheme.grid.comm.max(np.max([miss.max(initial=0) for miss in misses]))
    fluxes = wall.fluxes_from(first, on_wall, wall_values, gradients)
    by_arc = [
        fluxes,
        fluxes - wall.fluxes_from(second, on_wall, *other),
        wall.slope_errors(wall_misfit) * _is_coherent(wall),
    ]
    return Survey(scheme, u, wall, nodal, high, low, worst, joined(probes), terms, np.array(by_arc))


def _tried_inside(level: Level) -> np.ndarray:
    """Beside the nodes that have patches. Away from the wall those are all much alike, and one in five will do."""
    grid, nodes = level.grid, level.collocation.nodes
    points = grid.points(nodes)
    points = points[(grid.depth[nodes] < WALL_IN_REACH) | (points @ [1, 2] % 5 == 0)]
    return (points[:, None] + OFF_NODE).reshape(-1, 2) / grid.wall.scale


def _by_peaks(u: Nested, nodal: float) -> np.ndarray:
    """The rows know f, so they may follow a peak that no polynomial through the nodes does."""
    found = []
    for level in u.levels:
        grid, errors = level.grid, level.tensor_errors()
        points = grid.points(nodes := np.flatnonzero(errors > nodal / 2))
        found.append(_probes(points / grid.wall.scale, grid.wall.scale, errors[nodes] * grid.owns(points)))
    return joined(found)


def _by_sources(u: Nested, positions: np.ndarray) -> np.ndarray:
    """Unless a is constant and alone, weaker singularities come with a logarithm. Both opinions lack them alike."""
    if not len(positions := positions[u.levels[0].grid.owns(positions)]):
        return np.empty(0, PROBE)
    steps = u.steps(positions)
    around = positions[:, None] + steps[:, None, None] * np.vstack([(0, 0), AROUND])
    misfits = u.misfits(u.locate(around.reshape(-1, 2))).reshape(len(positions), -1)
    return _probes(positions, 1 / steps, SOURCE_MISFIT_TO_ERROR * misfits.max(axis=1))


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

    parts = [
        (p.scheme.scales[own] ** -2.0, p.u.values[own], p.nodal[own]) for p, own in zip(surveys, owned, strict=True)
    ]
    areas, values, errors = map(np.concatenate, zip(*parts, strict=True))
    mean = comm.sum(areas @ (values := values / spread)) / comm.sum(areas.sum())
    bulk = comm.sum(areas @ abs(values - mean)) if spread == high - low else comm.sum(areas.sum())
    integral = abs(comm.sum(areas @ errors)) / spread / (bulk or np.inf)

    # Where u is constant, or constant in each part of the domain, the fluxes are round-off and give no scale.
    is_still = spread != high - low or all(
        comm.sum(abs(part.by_arc[0]).sum()) <= FLAT * largest * comm.sum((part.wall.a * part.wall.girths).sum()) / GAUSS
        for part in surveys
    )
    flux, sizes = _flux_error(surveys, panels, outer, (1 if is_still else FLAT) * largest)
    flux_probes = [
        _probes(
            part.wall.positions[GAUSS // 2 :: GAUSS],
            part.wall.parts["scale"],
            abs(part.by_arc[1:]).max(axis=0) / sizes[sides[part.wall.sides]],
        )[sides[part.wall.sides] >= 0]
        for part, sides in zip(surveys, outer, strict=True)
    ]

    def in_units(found: list[np.ndarray]) -> np.ndarray:
        for part, own in zip(surveys, found, strict=True):
            own["position"] = units.from_wall(part.wall.wall, own["position"])
        return joined(found)

    truncation, misfit, diagonal = rows
    return Estimate(
        spread,
        largest,
        np.max([part.worst for part in surveys]) / spread,
        integral,
        flux,
        truncation / diagonal,
        diagonal,
        misfit,
        nodal,
        in_units([part.probes for part in surveys]),
        in_units(flux_probes),
        in_units([part.terms for part in surveys]),
        comm.sum(areas.sum()) / (bulk or np.inf),
    )


def doubt_integral(estimate: Estimate, scheme: Scheme, respond: Response) -> None:
    """The integral of a narrow peak feels the sum of the rows' errors, which is far less sure than each of them."""
    if estimate.narrowness > NARROW:
        comm, owned = scheme.grid.comm, scheme.grid.owned
        bound, areas = abs(respond(abs(estimate.truncation) * estimate.diagonal))[owned], scheme.scales[owned] ** -2.0
        mean = comm.sum(areas @ bound) / comm.sum(areas.sum())
        estimate.integral = max(estimate.integral, UNCANCELLED * estimate.narrowness * mean / estimate.spread)


def _extremes(scheme: Scheme, u: Fitted, on_wall: np.ndarray, wall_values: np.ndarray) -> tuple[float, float]:
    """Of u less the logarithms of its point sources, with room for the largest factor on one."""
    positions, factors = u.joints.logarithms
    values = u.values
    for position, factor in zip(positions, factors, strict=True):
        distances = np.hypot(*(scheme.points - position).T)
        distances = np.where(distances > 2 * scheme.grid.wall.round_off, distances, 1 / scheme.scales)
        values = values - factor * np.log(distances / scheme.grid.wall.size)
        wall_values = wall_values - factor * np.log(np.hypot(*(on_wall - position).T) / scheme.grid.wall.size)
    high, low = scheme.grid.extremes(values, wall_values)
    return max(high, low + abs(factors).max(initial=0)), low


def truncation_errors(scheme: Scheme, u: Fitted) -> np.ndarray:
    """(3, unknowns): each row's truncation error, the misfit of the fit that gave it, and its diagonal."""
    parts = []
    for level, fitter in zip(scheme.levels, u.fitters, strict=True):
        found = np.zeros((3, len(level.grid)))
        found[0] = np.where(level.has_interior_row(), level.interior.truncation(fitter.data, fitter.values), 0)
        found[0, level.by_source] = np.nan  # at twice the step, a row would need its logarithm again
        found[2] = 4 if scheme.options.order == 2 else 20
        for rows in level.stencils(np.flatnonzero(np.isnan(found[0]))):
            found[:2, rows.nodes], found[2, rows.nodes] = fitter.truncation(rows), rows.diagonal
        parts.append(found.T)
    return np.ascontiguousarray(scheme.by_row(parts).T)


def _is_coherent(wall: WallQuadrature) -> np.ndarray:
    """Whether misfits add up along each arc. On a rough outline they are noise, and its fluxes average that out."""
    whole, panels = wall.wall, wall.wall.panels
    loop_length = np.add.reduceat(whole.side_length, panels.loop_start[:-1])[panels.side_loop]
    return np.where(
        loop_length[wall.sides] * wall.parts["scale"] < SMALL_LOOP,
        True,
        whole.side_length[wall.sides] * wall.parts["scale"] > 1,
    )


def _probes(positions: np.ndarray, scales: np.ndarray | float, errors: np.ndarray) -> np.ndarray:
    probes = np.empty(len(positions), PROBE)
    probes["position"], probes["scale"], probes["error"] = positions, scales, errors
    return probes


def _own_part(scheme: Scheme, nodal: np.ndarray, located: list[Located], misses: np.ndarray) -> np.ndarray:
    """What the error at the anchors does not explain."""
    found: list[np.ndarray] = []
    for number, which, points, anchors in located:
        if not len(which) and found:
            continue
        grid, own = scheme.grids[number], misses[which]
        at_node = np.flatnonzero((anchors >= 0) & (anchors < len(grid)))
        own[at_node] -= abs(nodal[grid.unknowns(anchors[at_node])])
        found.append(_probes(points / grid.wall.scale, grid.wall.scale, own.clip(0)))
    return joined(found)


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
    sums, a = np.zeros((len(panels.side_piece) + 1, 5)), 0.0
    for (_, u, wall, *_, by_arc), sides in zip(surveys, outer, strict=True):
        own = [*(wall.by_side(part) for part in (*by_arc, abs(by_arc[0]))), u.joints.divergence]
        np.add.at(sums, sides, np.transpose(own))
        a = max(a, wall.comm.max((wall.a * wall.girths)[sides[wall.sides] >= 0].max(initial=0)))
    by_side, divergence = sums[:-1, :4].T, sums[:-1, 4]
    pieces = np.cumsum([0, *panels.piece_counts])[panels.side_loop] + panels.side_piece
    size = max(by_side[3, divergence == 0].sum() / FLUX_PARTS, least_range * a, _cancelled(surveys) / SOURCE_PARTS)
    size = max(size, abs(divergence).max() / FLUX_PARTS * (divergence != 0).all())

    def largest(values: np.ndarray) -> float:
        """Of the finite sums over a piece or a boundary."""
        both = [[np.bincount(group, part) for group in (pieces, panels.side_loop)] for part in (values, divergence)]
        totals, infinite = (abs(np.concatenate(parts)) for parts in both)
        return totals[infinite <= CANCELLED * abs(divergence).max()].max(initial=0)

    sizes = np.maximum(max(size, largest(by_side[0])), abs(divergence))
    return np.max([largest(errors / sizes) for errors in by_side[1:3]]), sizes
