"""The rows for u at a junction and right beside it, where no one side has a formula for its flux.

It is a collocation row over all the sectors at once. Each sector has its own local solutions, and what ties them is
that the conditions on the interfaces hold at some probes. Those enter like flux data that are zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..shapes.adjacency import Adjacency
from ..support import kernels
from ..support.records import joined
from .data import TERMS
from .formulas import Formulas, unformed
from .scheme import Scheme
from .sectors import PROBES, Edge, Plan, Sector, by_lattice, plans

SEEN, MOST_FUNCTIONS = kernels.constant("MOST_SEEN"), kernels.constant("MOST_FUNCTIONS")
MOST_SINGULAR = kernels.constant("MOST_SINGULAR")
REACH = 3.2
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

LeastError = Callable[[np.ndarray, int], tuple[np.ndarray, np.ndarray]]


class _Columns(NamedTuple):
    """A sector's points, with its probes last, and each of its functions there."""

    targets: np.ndarray
    offsets: np.ndarray  # from the junction
    applied: np.ndarray  # (functions, points)
    singular: np.ndarray  # the last of those functions
    costs: np.ndarray  # of each point
    monomials: np.ndarray  # (points, TERMS)
    leaks: np.ndarray  # what a weight of 1 adds to the sum of the row


class _Weights(NamedTuple):
    """What some rows take from one sector."""

    rows: np.ndarray
    weights: np.ndarray  # (rows, points)
    columns: _Columns


def junction_formulas(
    schemes: Sequence[Scheme], sides: Adjacency, about: np.ndarray, rows: np.ndarray, panels: np.ndarray, s: np.ndarray
) -> list[Formulas]:
    """Each row of `about` has the sectors about a point, starting with the one that holds the site at s."""
    every, degree = plans(schemes, sides, about, rows, panels, s), schemes[0].options.order + 1
    found = {sector: used for plan in every for sector, used in zip(plan.sectors, _solve(plan, degree), strict=True)}
    return [_gathered(group, [found[sector] for sector in group], degree) for group in by_lattice(every)]


def _columns(sector: Sector, degree: int) -> _Columns:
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
        end_probe=sector.start + len(sector.rows),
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
        joined([own.singular for own in columns]),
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


def _solve(plan: Plan, degree: int) -> list[_Weights]:
    columns = [_columns(sector, degree) for sector in plan.sectors]
    ends = np.cumsum([len(own.targets) for own in columns])
    probes = {sector: end - len(sector.rows) for sector, end in zip(plan.sectors, ends, strict=True)}
    kinds = [_usable(plan, sector, own) for sector, own in zip(plan.sectors, columns, strict=True)]
    is_value, is_flux_datum = (np.concatenate(kind, axis=-1) for kind in zip(*kinds, strict=True))
    ties = np.column_stack(
        [np.eye(ends[-1])[:, is_flux_datum], *(_ties(edge, probes, ends[-1]) for edge in plan.edges)]
    )
    costs = np.concatenate([own.costs for own in columns])

    @cache
    def with_decay(decay: float) -> LeastError:
        applied, prices = _priced(columns, degree, decay)
        return _least_error(applied * prices[:, None], costs, ties, TIE_COST + costs @ abs(ties))

    weights = np.empty((len(plan.rows), ends[-1]))
    for own, usable, (sector, place) in zip(weights, is_value, plan.sought, strict=True):
        for decay in _decays(min(each.room for each in plan.sectors)):
            of_values, of_ties = with_decay(decay)(usable, probes[sector] + place)
            # In a narrow wedge a high degree takes weights that would amplify everything else.
            if abs(of_ties).sum() < MOST_TIES:
                break
        if not of_values.sum() > LEAST_TOTAL:
            raise unformed(sector.level, sector.probes[0]["position"])
        own[:] = ties @ of_ties
        own[usable], own[probes[sector] + place] = of_values, -1
    return [_Weights(plan.rows, *pair) for pair in zip(np.split(weights, ends[:-1], axis=1), columns, strict=True)]


def _decays(room: float) -> Iterator[float]:
    decay = min(DECAY_BY_SIDE * room, MOST_DECAY)
    while decay > LEAST_DECAY:
        yield decay
        decay /= 5
    yield LEAST_DECAY


def _usable(plan: Plan, sector: Sector, columns: _Columns) -> tuple[np.ndarray, np.ndarray]:
    """Which of a sector's points may take a nonnegative weight in each row, and which any weight in all."""
    assert sector.conditions is not None and sector.conditions.is_shared is not None
    on_wall, point = columns.targets < 0, (-1 - columns.targets).clip(0)
    radii, is_own = np.hypot(*columns.offsets.T), np.array([own is sector for own, _ in plan.sought])[:, None]
    radius = np.array(
        [
            np.hypot(*(own.places[k] - own.probes[0]["position"][0])) * 2.0 ** (sector.number - own.number)
            for k, (own, _) in enumerate(plan.sought)
        ]
    )[:, None]
    # In the units of another sector, a site that is not on its sides is known only by its distance from the junction.
    apart = np.where(on_wall & sector.conditions.is_shared[point], abs(radii - radius), radii + radius)
    offsets = columns.offsets - (sector.places - sector.probes[0]["position"])[:, None]
    apart = np.fmin(np.where(is_own, np.inf, apart), np.hypot(offsets[..., 0], offsets[..., 1]))
    is_point = np.arange(len(radii)) < len(radii) - len(sector.rows)
    is_free = is_point & on_wall & (sector.conditions.level[point] <= 0)
    least = np.where(radius > AT_JUNCTION, np.minimum(OWN_POINT, radius / 2), OWN_POINT)
    return is_point & ~is_free & (apart > least), is_free


def _ties(edge: Edge, probes: dict[Sector, int], total: int) -> np.ndarray:
    """Combinations of probes that are zero, as columns: the sum of the two fluxes, and the drop of u."""
    ties, k = np.zeros((total, 2 * len(PROBES) + 1)), np.arange(len(PROBES))
    weaker = int(edge.flux[1][0] < edge.flux[0][0])  # its slope is the larger, and so the better known
    drop = edge.resistance * edge.flux[weaker]
    for side, (sector, first) in enumerate(zip(edge.sectors, edge.first, strict=True)):
        values, sign = probes[sector] + first + k, 1 if side == weaker else -1
        ties[values + len(k), k] = edge.flux[side] / np.maximum(*edge.flux)
        ties[values, len(k) + k] = sign / np.maximum(drop, 1)
        ties[values + len(k), len(k) + k] = (side == weaker) * drop / np.maximum(drop, 1)
        ties[probes[sector], -1] = sign * (not drop.any())
    return ties


def nonnegative_fit(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The x ≥ 0 with the least |a x − b|, or 0 if none is found."""
    (rows, columns), x = a.shape, np.empty(a.shape[1])
    if kernels.call("nonnegative_fit", rows=rows, columns=columns, a=np.ascontiguousarray(a), b=b, x=x) < 0:
        raise MemoryError
    return x


def _least_error(applied: np.ndarray, costs: np.ndarray, ties: np.ndarray, tie_costs: np.ndarray) -> LeastError:
    """A function of some columns and of one more as the goal.

    It gives x ≥ 0 and y with the least |columns x + applied ties y − goal|² + (costs·x)² + |tie_costs y|² times a few.
    """
    from scipy.linalg import qr
    from scipy.linalg.blas import dtrsv

    count = ties.shape[1]
    applied = applied[np.argsort(-abs(applied).max(axis=1))]  # heavy rows first keep the light ones' digits
    q, upper = qr(np.vstack([applied @ ties, np.diag(tie_costs * FEW)]), check_finite=False)
    turned = q[: len(applied)].T @ applied
    rest = np.vstack([turned[count:], costs])
    scaled = rest / (sizes := np.linalg.norm(rest, axis=0).clip(1e-300))

    def solve(is_used: np.ndarray, goal: int) -> tuple[np.ndarray, np.ndarray]:
        x = nonnegative_fit(scaled.compress(is_used, axis=1), np.append(rest[:-1, goal], 0)) / sizes[is_used]
        rhs = turned[:count, goal] - turned[:count, is_used] @ x
        return x, dtrsv(upper[:count], rhs) if count else rhs

    return solve


def _gathered(group: list[Sector], found: list[_Weights], degree: int) -> Formulas:
    rows, first = np.concatenate([own.rows for own in found]), group[0]
    width = max(int(np.count_nonzero(own.weights, axis=1).max()) or 1 for own in found)
    used = [np.argsort(own.weights == 0, axis=1, kind="stable")[:, :width] for own in found]
    targets, weights, start = np.zeros((len(rows), width), np.int64), np.zeros((len(rows), width)), 0
    for own, places in zip(found, used, strict=True):
        block = slice(start, start := start + len(places)), slice(places.shape[1])
        targets[block], weights[block] = own.columns.targets[places], np.take_along_axis(own.weights, places, 1)
    assert first.conditions is not None
    return Formulas(
        first.part,
        first.number,
        first.conditions,
        rows,
        np.concatenate([sector.rows for sector in group]),
        np.repeat([sector.probes[0]["position"][0] for sector in group], [len(own.rows) for own in found], axis=0),
        targets * (weights != 0),
        weights,
        np.concatenate([own.weights @ own.columns.monomials for own in found]),
        np.concatenate([own.weights @ own.columns.leaks for own in found]),
        np.full(len(rows), degree),
        np.zeros(len(rows)),
        is_tied=True,
    )
