"""The rows for u at a junction and right beside it, where no one side has a formula for its flux.

It is a collocation row over all the sectors at once. Each sector has its own local solutions, and what ties them is
that the conditions on the interfaces hold at some probes. Those enter like flux data that are zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..shapes.adjacency import Adjacency
from ..support import kernels
from .boundary import WallConditions
from .data import TERMS
from .formulas import Formulas, by_level, flux_per_slope, unformed
from .level import Level
from .scheme import Scheme

SEEN, MOST_FUNCTIONS = kernels.constant("MOST_SEEN"), kernels.constant("MOST_FUNCTIONS")
MOST_SINGULAR = kernels.constant("MOST_SINGULAR")
REACH = 3.2
PROBES = np.array([0.15, 0.35, 0.6, 0.9, 1.3, 1.8, 2.4])  # steps from the junction, along each interface
FARTHEST = 0.95  # of a side that is shorter than that
OWN_POINT = 0.02  # steps; a row leaves out nearer unknowns, unless they are half-way to the junction
FEW = 2.0  # a sum of sizes, over the root of the sum of their squares
MOST_TIES = 100.0  # the sum of their weights, which is about 5 at an ordinary junction
AT_JUNCTION = 1e-9
TIE_COST = 0.3  # besides its distance, so that close probes are not differenced with huge weights
# The weights minimise the row's error for a solution whose terms fall by this from each degree to the next.
DECAY_BY_SIDE = 4.0  # times the steps along the junction's shortest side
LEAST_DECAY, MOST_DECAY = 4.0, 100.0
LINEAR = 1e4  # times as much for a linear term, so that layers in series are exact however thin
HIGHEST_PRICE = 1e9  # of a miss; beyond it, round-off would hide the cost of distance
LEAST_TOTAL = 0.5  # of the weights of values, which should sum to about 1


class _Edge(NamedTuple):
    """The probes on one interface, by their places among the probes of the sectors on its two sides."""

    sectors: tuple[_Sector, _Sector]
    first: tuple[int, int]
    distances: np.ndarray
    resistance: np.ndarray  # for each unit of s
    flux: tuple[np.ndarray, np.ndarray]  # likewise, for a slope of 1


@dataclass
class _Sector:
    part: int
    number: int
    level: Level
    row: int
    probes: np.ndarray  # the first is at the junction; in the first sector, the second is the u that is sought
    is_slope: np.ndarray
    room: float  # the steps along its shorter side
    start: int = 0  # of its probes among the points of `conditions`
    conditions: WallConditions | None = None


class _Columns(NamedTuple):
    """A sector's points, with its probes last, and each of its functions there."""

    targets: np.ndarray
    offsets: np.ndarray  # from the junction
    applied: np.ndarray  # (functions, points)
    singular: np.ndarray  # the last of those functions
    costs: np.ndarray  # of each point
    monomials: np.ndarray  # (points, TERMS)
    leaks: np.ndarray  # what a weight of 1 adds to the sum of the row


def junction_formulas(
    schemes: Sequence[Scheme],
    sides: Adjacency,
    junctions: np.ndarray,
    rows: np.ndarray,
    panels: np.ndarray,
    s: np.ndarray,
) -> list[Formulas]:
    """Each row of `junctions` has the sectors about a point, starting with the one that holds the site at s."""
    numbers = np.zeros(len(sides.part), int)
    for part, scheme in enumerate(schemes):
        own = np.intersect1d(junctions, np.arange(len(numbers))[sides.sides_of(part)])
        first = sides.end_panels[own, 0] - sides.first_panel[part]
        for number, which in by_level(scheme, first, np.full(len(own), -1.0)) if len(own) else ():
            numbers[own[which]] = number
    plans = [
        _plan(schemes, sides, numbers, about[about >= 0], *site)
        for about, *site in zip(junctions, rows, panels, s, strict=True)
    ]
    groups: dict[tuple[int, int], list[_Sector]] = {}
    for sectors, _ in plans:
        for sector in sectors:
            groups.setdefault((sector.part, sector.number), []).append(sector)
    for group in groups.values():
        level, start = group[0].level, len(group[0].level.grid.wall.points)
        conditions = level.conditions.with_probes(
            np.concatenate([sector.probes for sector in group]), np.concatenate([sector.is_slope for sector in group])
        )
        for sector in group:
            sector.conditions, sector.start, start = conditions, start, start + len(sector.probes)
    degree = schemes[0].options.order + 1
    found = {id(sector): used for plan in plans for sector, used in zip(plan[0], _solve(*plan, degree), strict=True)}
    return [_gathered(group, [found[id(sector)] for sector in group], degree) for group in groups.values()]


def _plan(
    schemes: Sequence[Scheme],
    sides: Adjacency,
    numbers: np.ndarray,
    about: np.ndarray,
    row: int,
    panel: int,
    place: float,
) -> tuple[list[_Sector], list[_Edge]]:
    def points_on(sector: _Sector, panels: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return sector.level.grid.wall.points_at(panels - sides.first_panel[sector.part], s)

    sectors, edges = {}, []
    for k in about.tolist():
        part = int(sides.part[k])
        lengths = schemes[part].grid.wall.side_length[np.array([k, sides.preceding[k]]) - sides.first_side[part]]
        room = lengths.min() * 2.0 ** numbers[k]
        sector = sectors[k] = _Sector(
            part, numbers[k], schemes[part].levels[numbers[k]], row, np.empty(0), np.zeros(1, bool), room
        )
        sector.probes = points_on(sector, sides.end_panels[k, :1], np.array([-1.0]))[0]
    own = sectors[about[0]]
    own.probes, own.is_slope = (
        np.append(own.probes, points_on(own, np.array([panel]), np.array([place]))[0]),
        np.zeros(2, bool),
    )
    for side in about[sides.twin[about] >= 0].tolist():
        pair = sectors[side], sectors[sides.following[sides.twin[side]]]
        first, last = sides.end_panels[side]
        lengths = 2 * points_on(pair[0], np.arange(first, last + 1), np.zeros(last + 1 - first))[1]
        ends = np.append(0, np.cumsum(lengths)) * 2.0 ** max(pair[1].number - pair[0].number, 0)
        distances = PROBES * min(1, FARTHEST * ends[-1] / PROBES[-1])
        along = np.interp(distances, ends, np.arange(len(ends)))
        panels, s = first + along.astype(np.int64), 2 * (along % 1) - 1
        starts, flux = (len(pair[0].probes), len(pair[1].probes)), []
        for sector, at in zip(pair, ((panels, s), (sides.across(panels), -s)), strict=True):
            points, steps = points_on(sector, *at)
            flux.append(flux_per_slope(sector.level, points, steps))
            sector.probes = np.concatenate([sector.probes, points, points])
            sector.is_slope = np.append(sector.is_slope, np.arange(2 * len(s)) >= len(s))
        resistance = sides.resistance[side] / sides.speeds(panels, s) if sides.resistance[side] else 0 * s
        edges.append(_Edge(pair, starts, distances, resistance, (flux[0], flux[1])))
    return list(sectors.values()), edges


def _columns(sector: _Sector, degree: int) -> _Columns:
    targets, applied, singular = np.empty(SEEN, np.int64), np.empty((MOST_FUNCTIONS, SEEN)), np.full(MOST_SINGULAR, -1)
    monomials, leaks, offsets = np.empty((SEEN, TERMS)), np.empty(SEEN), np.empty((SEEN, 2))
    assert sector.conditions is not None
    count = kernels.call(
        "local_columns",
        data=sector.level.sampled.data.struct,
        conditions=sector.conditions.struct,
        degree=degree,
        reach=REACH,
        first_probe=sector.start,
        end_probe=sector.start + len(sector.probes),
        targets=targets,
        offsets=offsets,
        applied=applied,
        singular=singular,
        monomials=monomials,
        leaks=leaks,
    )
    if count < 0:
        raise MemoryError
    functions, targets = sector.conditions.singular[singular[singular >= 0]], targets[:count]
    slopes = sector.conditions.slope[(-1 - targets).clip(0)] * (targets < 0)
    costs = ((offsets[:count] ** 2).sum(axis=1) / 4 + 0.75 * slopes) ** ((degree + 1) / 2)
    return _Columns(
        targets,
        offsets[:count],
        applied[: 2 * degree + 1 + len(functions), :count],
        functions,
        costs,
        monomials[:count],
        leaks[:count],
    )


def _diagonal(blocks: list[np.ndarray]) -> np.ndarray:
    """As scipy's block_diag, whose checks cost more than the work at this size."""
    whole, row, column = np.zeros(np.sum([block.shape for block in blocks], axis=0)), 0, 0
    for block in blocks:
        whole[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return whole


def _priced(columns: list[_Columns], degree: int, decay: float) -> tuple[np.ndarray, np.ndarray]:
    """The functions over the points of all sectors, and the price of missing each by 1.

    The parts of a singular function are joined. The probes could tie them too, but only with huge weights.
    """
    count = 2 * degree + 1
    polynomials = _diagonal([own.applied[:count] for own in columns])
    parts, singular = (
        _diagonal([own.applied[count:] for own in columns]),
        np.concatenate([own.singular for own in columns]),
    )
    is_part = singular["share"] != 0
    _, first, whole = np.unique(
        np.where(is_part, singular["whole"], -1 - np.arange(len(singular))), return_index=True, return_inverse=True
    )
    shares = (whole == np.arange(len(first))[:, None]) * np.where(is_part, singular["share"], 1)
    shares /= shares.max(axis=1, keepdims=True, initial=0)
    sizes = singular["strength"][first] * 4.0 ** -singular["power"][first]
    degrees = (np.arange(count) + 1) // 2
    sizes = np.append(np.tile(np.where(degrees <= 1, LINEAR, 1) * decay**-degrees, len(columns)), sizes)
    applied = np.vstack([polynomials, shares @ parts])
    return applied, np.minimum(sizes * decay ** (degree + 1), HIGHEST_PRICE / abs(applied).max(axis=1).clip(1e-100))


def _solve(sectors: list[_Sector], edges: list[_Edge], degree: int) -> list[tuple[np.ndarray, _Columns]]:
    """The weight of each point of each sector."""
    columns = [_columns(sector, degree) for sector in sectors]
    ends = np.cumsum([len(own.targets) for own in columns])
    probes = {id(sector): end - len(sector.probes) for sector, end in zip(sectors, ends, strict=True)}
    sought = probes[id(sectors[0])] + 1
    kinds = [
        _usable(sector, own, columns[0].offsets[sought], sectors[0])
        for sector, own in zip(sectors, columns, strict=True)
    ]
    is_value, is_flux_datum = np.concatenate(kinds, axis=1)
    ties = np.column_stack([np.eye(ends[-1])[:, is_flux_datum], *(_ties(edge, probes, ends[-1]) for edge in edges)])

    decay = float(np.clip(DECAY_BY_SIDE * min(sector.room for sector in sectors), LEAST_DECAY, MOST_DECAY))
    costs = np.concatenate([own.costs for own in columns])
    while True:
        applied, prices = _priced(columns, degree, decay)
        applied *= prices[:, None]
        tie_costs = TIE_COST + costs @ abs(ties)
        amounts = _least_error(applied[:, is_value], costs[is_value], applied @ ties, tie_costs, applied[:, sought])
        # In a narrow wedge a high degree takes weights that would amplify everything else.
        if abs(amounts[1]).sum() < MOST_TIES or decay <= LEAST_DECAY:
            break
        decay = max(decay / 5, LEAST_DECAY)
    if not amounts[0].sum() > LEAST_TOTAL:
        raise unformed(sectors[0].level, sectors[0].probes["position"][:1])
    weights = ties @ amounts[1]
    weights[is_value], weights[sought] = amounts[0], -1
    return list(zip(np.split(weights, ends[:-1]), columns, strict=True))


def _usable(sector: _Sector, columns: _Columns, sought: np.ndarray, first: _Sector) -> np.ndarray:
    """Which of a sector's points may take a nonnegative weight, and which any. `sought` is in the first's units."""
    assert sector.conditions is not None and sector.conditions.is_shared is not None
    on_wall, point = columns.targets < 0, (-1 - columns.targets).clip(0)
    radii, radius = np.hypot(*columns.offsets.T), np.hypot(*sought) * 2.0 ** (sector.number - first.number)
    if sector is first:
        apart = np.hypot(*(columns.offsets - sought).T)
    else:  # the site's distance from the junction is all that other units can tell
        apart = np.where(on_wall & sector.conditions.is_shared[point], abs(radii - radius), radii + radius)
    is_point = np.arange(len(radii)) < len(radii) - len(sector.probes)
    is_free = is_point & on_wall & (sector.conditions.level[point] <= 0)
    return np.array(
        [is_point & ~is_free & (apart > (min(OWN_POINT, radius / 2) if radius > AT_JUNCTION else OWN_POINT)), is_free]
    )


def _ties(edge: _Edge, probes: dict[int, int], total: int) -> np.ndarray:
    """Combinations of probes that are zero, as columns: the sum of the two fluxes, and the drop of u."""
    ties, k = np.zeros((total, 2 * len(PROBES) + 1)), np.arange(len(PROBES))
    weaker = int(edge.flux[1][0] < edge.flux[0][0])  # its slope is the larger, and so the better known
    drop = edge.resistance * edge.flux[weaker]
    for side, (sector, first) in enumerate(zip(edge.sectors, edge.first, strict=True)):
        values, sign = probes[id(sector)] + first + k, 1 if side == weaker else -1
        ties[values + len(k), k] = edge.flux[side] / np.maximum(*edge.flux)
        ties[values, len(k) + k] = sign / np.maximum(drop, 1)
        ties[values + len(k), len(k) + k] = (side == weaker) * drop / np.maximum(drop, 1)
        ties[probes[id(sector)], -1] = sign * (not drop.any())
    return ties


def _least_error(
    values: np.ndarray, costs: np.ndarray, ties: np.ndarray, tie_costs: np.ndarray, goal: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """x ≥ 0 and y with the least |values x + ties y − goal|² + (costs·x)² + |tie_costs y|² times a few."""
    from scipy.linalg import qr, solve_triangular
    from scipy.optimize import nnls

    count, order = ties.shape[1], np.argsort(-abs(values).max(axis=1))  # heavy rows first keep the light ones' digits
    system = np.block(
        [[ties[order], values[order], goal[order, None]], [np.diag(tie_costs * FEW), np.zeros((count, len(costs) + 1))]]
    )
    q, upper = qr(system[:, :count])
    turned = q.T @ system[:, count:]
    rest = np.vstack([turned[count:], np.append(costs, 0)])
    sizes = np.linalg.norm(rest[:, :-1], axis=0).clip(1e-300)
    try:
        x = nnls(rest[:, :-1] / sizes, rest[:, -1], maxiter=30 * len(sizes))[0] / sizes
    except RuntimeError:
        x = 0 * sizes
    return x, solve_triangular(upper[:count], turned[:count, -1] - turned[:count, :-1] @ x)


def _gathered(group: list[_Sector], found: list[tuple[np.ndarray, _Columns]], degree: int) -> Formulas:
    width = max(int(np.count_nonzero(weights)) or 1 for weights, _ in found)
    targets, padded = np.zeros((len(group), width), np.int64), np.zeros((len(group), width))
    for k, (weights, columns) in enumerate(found):
        used = np.flatnonzero(weights)
        targets[k, : len(used)], padded[k, : len(used)] = columns.targets[used], weights[used]
    first, rows = group[0], np.array([sector.row for sector in group])
    assert first.conditions is not None
    return Formulas(
        first.part,
        first.number,
        first.conditions,
        rows,
        rows.repeat([len(sector.probes) for sector in group]),
        np.array([sector.probes["position"][0] for sector in group]),
        targets,
        padded,
        np.array([weights @ columns.monomials for weights, columns in found]),
        np.array([weights @ columns.leaks for weights, columns in found]),
        np.full(len(group), degree),
        np.zeros(len(group)),
        is_tied=True,
    )
