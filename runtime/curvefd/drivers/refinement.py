"""From the estimated error of one solve to the lattices of the next.

The unknowns are fewest when all rows have the same truncation error θ. So each row wants its step times
(θ / τ)^(1 / (order + 2)), with the θ whose predicted error is the aim. At a joint that rule would add a level or two in
each solve, but there τ is known from the singular terms for any step, which gives all the levels at once.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..checks import Estimate
from ..checks.estimate import Response
from ..grid.nesting import demands, graded, most_levels
from ..grid.wall import Wall
from ..scheme.data import FLOW
from ..scheme.joints import LIKE_A_JUMP, nodes_near
from ..scheme.rows import AROUND
from ..scheme.scheme import Scheme
from ..scheme.sources import FOR_ROWS, FOR_SOURCES
from ..support.ranges import ranges
from ..support.records import joined
from .costs import REFINED_COST, cost_of_pass

MOST_SHRINKING = 4.0  # of a step in one pass, away from joints: τ foretells little beyond that
SHADES = 8  # steps that are told apart within a factor of 2
LEAST_CANCELLATION = 0.05  # the error over what it would be if all τ had one sign; rims undo more than this
MOST_AMPLIFICATION = 100.0  # of the error of u in fluxes and the integral, as far as it is planned for
FIRST_AMPLIFICATION = 5.0  # on the first grid most of it is the error of patches, which falls faster
ROWS_ABOUT_JOINT = 30.0  # the error from the levels about a joint, over their θ
CORE = 5.0  # steps from a joint within which an error is the joint's own
LEAST_CORE = 7.0  # steps of one level that the next covers about a joint
WORTH_A_LEVEL = 11.0  # steps; within this radius, rows have the singular functions or are too few to matter
WIDEST = 40.0  # steps; farther out, the rows' own τ is the better guide
JOINT = np.dtype([("position", float, 2), ("step", float), ("finest", float), ("leaves", float)])
LOCAL_SHARE = 0.5  # of the aim, for an error that stays where it is made
INTERIOR_BOUND = 1 / 64  # of the interior stencil, as a collocation row measures it
LEAST_POWER = 0.2  # of the step, with which the error at a joint is taken to fall
ORDER_AT_JOINTS = 4.0  # the most that is counted on with singular functions alone
ROWS_BEYOND_RADIUS = 6.0  # the error from the rows just too far from a joint to take a function, over their τ
LEAST_UNIFORM = (0.25, 0.5)  # of the last step, after each pass. A second wide miss has a cause that needs levels
CLEAR_GAIN = 2.0  # for which levels are given up; costs are foretold no better than this
HOPELESS_PECLET, RESOLVED_PECLET = 4.0, 3.7  # |b| h / a. Above the first, rows drop to first order (collocation.c)
MOST_FOR_FLOW = 1e6  # unknowns that are spent on the word of first-order rows


class Plan(NamedTuple):
    h: float
    by_rows: np.ndarray | None  # demands that the next estimate can make again, or improve on; None keeps the last
    by_places: np.ndarray  # demands that it cannot, as they remove the errors that gave them
    widening: float = 1.0  # of the radius of the singular functions


def plan(
    scheme: Scheme, estimate: Estimate, respond: Response, aim: float, enough: float, local_order: float, passes: int
) -> Plan:
    """The base step and the demands that should bring every error to the aim.

    An error between the nodes is left if it is below `enough`. If not, it is taken to fall like step^local_order.
    """
    wall, order = scheme.grid.wall, scheme.options.order
    power, steps = order + 2, 1 / scheme.scales  # lengths are in steps of the base lattice until the end
    no_sites = np.zeros(len(scheme) - sum(map(len, scheme.parts)), bool)
    in_core = np.concatenate([*map(_in_core, scheme.parts), no_sites])
    truncation = np.nan_to_num(estimate.truncation / estimate.spread, nan=1).clip(-1e6, 1e6)
    most = FIRST_AMPLIFICATION if passes == 1 else MOST_AMPLIFICATION
    # That of the integral comes from the nodes alone, and is large if u is all but zero outside a narrow peak.
    felt = max(min(estimate.worst, most * estimate.values), min(estimate.integral, most**2 * estimate.values))
    aim_at_values = aim / np.nan_to_num(max(felt / (estimate.values + 1e-300), 1), nan=1)

    local = _local_errors(scheme, estimate, in_core)
    joints, local = _joints(estimate, local, LOCAL_SHARE * aim, (local_order / (order + 1)) ** 2)
    is_counted = ~_in_joints_core(scheme, joints)
    *of_parts, of_sites = np.split(truncation * is_counted, np.cumsum([len(part) for part in scheme.parts]))
    sizes = np.concatenate([*map(_sizes, scheme.parts, of_parts), abs(of_sites) + 1e-300])
    logs = scheme.matrix.log_scale if len(scheme.parts) > 1 else None
    weights = 1.0 if logs is None else np.exp(logs.min() - logs)
    shares = _shares(sizes, truncation * is_counted, lambda rows: respond(rows * estimate.diagonal), weights)
    h, by_rows = 1.0, None
    if not shares.sum() <= aim_at_values:
        is_refined = bool((joints["finest"] < joints["step"]).any()) or len(scheme.parts[0]) < len(scheme)
        h, theta = _cheapest(steps, sizes, shares / aim_at_values, order, is_refined)
        wanted = steps * np.maximum((theta / sizes) ** (1 / power), 1 / MOST_SHRINKING)
        finer = np.flatnonzero(wanted < h)
        # The last node stands for all up to the wall. A sliver left coarse there has a poor patch, and costs a pass.
        reach = 0.5 + 0.5 * np.concatenate([*map(_by_wall, scheme.parts), no_sites])
        by_rows = _physical(wall, demands(scheme.points[finer], (reach * steps)[finer], wanted[finer]))

    local = local[local["error"] > max(LOCAL_SHARE * aim, enough)]
    # An error that has outlasted some passes may not fall at all until its cause is resolved.
    local_steps = (
        np.clip((LOCAL_SHARE * aim / local["error"]) ** (1 / local_order), MOST_SHRINKING**-2, local_order / 4)
        / local["scale"]
    )
    by_places = [
        graded(local["position"], 2 / local["scale"], local_steps, h),
        _about_joints(estimate, joints, aim_at_values / ROWS_ABOUT_JOINT, power, most_levels(wall)),
    ]
    widening = _widening(estimate, aim_at_values, power)
    refined = Plan(h * wall.h, by_rows, _physical(wall, np.concatenate(by_places)), widening)
    # Levels are padded and have rims, so a uniform grid is often cheaper than their count of unknowns suggests.
    uniform, none = (aim_at_values / (shares @ steps**-order)) ** (1 / order), refined.by_places[:0]
    if scheme.depth > 1:
        uniform = min(uniform, steps.min(), refined.by_places["step"].min(initial=np.inf) / wall.h)
        is_possible = uniform > math.sqrt(np.mean(steps**2) / REFINED_COST) / MOST_SHRINKING  # else it cannot win
    else:  # singular functions go a long way without levels
        leaves = joints["leaves"]
        uniform = min(
            uniform,
            (aim / estimate.worst) ** (1 / (ORDER_AT_JOINTS if len(joints) else local_order)),
            (local_steps * LOCAL_SHARE ** (-1 / local_order)).min(initial=1),
            # A joint's own measures of its error may exceed the error itself.
            (np.maximum(joints["finest"] ** leaves / LOCAL_SHARE, aim / estimate.worst) ** (1 / leaves)).min(initial=1),
            _for_far_rows(estimate, aim, power),
        )
        is_possible = passes <= len(LEAST_UNIFORM) and uniform > LEAST_UNIFORM[passes - 1]
    if is_possible:
        cost = cost_of_pass(scheme, refined.h, joined([refined.by_places, none if by_rows is None else by_rows]))
        if cost_of_pass(scheme, uniform * wall.h, none) * (CLEAR_GAIN if scheme.depth > 1 else 1) < cost:
            return Plan(uniform * wall.h, None, none, widening)
    return refined


def _of_far_rows(estimate: Estimate, power: int) -> np.ndarray:
    """The error that each term leaves in the rows beyond its radius."""
    terms = estimate.terms
    radius = np.where(terms["function"]["uses"] & FOR_ROWS, terms["function"]["radius"], 1)
    return ROWS_BEYOND_RADIUS * _truncation_factors(estimate, power) * radius ** (terms["power"] - power).clip(max=0)


def _for_far_rows(estimate: Estimate, aim: float, power: int) -> float:
    """The share of the step at which that is the aim, for the terms that a finer step helps."""
    error, exponents = _of_far_rows(estimate, power), estimate.terms["power"]
    return float(((aim / np.maximum(error, aim)) ** (1 / exponents.clip(0.1)))[exponents > 0].min(initial=1))


def _widening(estimate: Estimate, aim: float, power: int) -> float:
    """A jump looks the same at every step, so only a wider radius lowers what it leaves."""
    terms = estimate.terms
    is_jump = (terms["power"] == 0) & (terms["function"]["uses"] & FOR_ROWS != 0)
    return max(_of_far_rows(estimate, power)[is_jump].max(initial=0) / aim, 1) ** (1 / power)


def plan_for_flow(scheme: Scheme, estimate: Estimate, aim: float) -> tuple[Plan | None, float]:
    """Steps that give rows their order back, where a strong flow has taken it and u is not flat; and their unknowns.

    Until then the estimate says only that much is wrong, and not how much. No plan if that is nowhere, or too dear.
    """
    if not any(part.right_side.problem.b for part in scheme.parts):
        return None, 0
    wall, steps = scheme.grid.wall, 1 / scheme.scales
    peclet = np.hypot(*(scheme.field(row) for row in range(FLOW.start, FLOW.stop)))
    is_wrong = (peclet > HOPELESS_PECLET) & ~(abs(estimate.truncation) <= aim * estimate.spread)
    if not is_wrong.any():
        return None, 0
    wanted = np.where(is_wrong, steps * RESOLVED_PECLET / peclet.clip(1), 1)
    # The candidates for the base step fit the strongest flow exactly on some level.
    bases = wanted.min() * 2.0 ** np.arange(math.floor(-math.log2(wanted.min())) + 1)
    levels = [np.ceil(np.log2(h / wanted)).clip(0) for h in bases]
    counts = np.array([(steps / h) ** 2 @ 4**level for h, level in zip(bases, levels, strict=True)])
    best = np.argmin(counts * np.where(bases > bases[0], REFINED_COST, 1))
    if counts[best] > MOST_FOR_FLOW:
        return None, counts[best]
    finer = np.flatnonzero(levels[best])
    by_places = demands(scheme.points[finer], steps[finer], wanted[finer])
    return Plan(bases[best] * wall.h, None, _physical(wall, by_places)), counts[best]


def _physical(wall: Wall, wanted: np.ndarray) -> np.ndarray:
    return demands(wall.in_space(wanted["centre"]), wall.h * wanted["half_width"], wall.h * wanted["step"])


def _shares(sizes: np.ndarray, truncation: np.ndarray, respond: Response, weights: np.ndarray | float) -> np.ndarray:
    """Each row's part in the largest error. The weighted rows are nearly symmetric, so each counts as a source does."""
    bound = abs(respond(sizes / sizes.max())) * sizes.max()
    error = max(abs(respond(truncation)).max(), LEAST_CANCELLATION * bound.max())
    shares = sizes * weights * abs(respond((bound / (bound.max() or 1)) ** 2 / weights)) + 1e-300
    return shares * (error / shares.sum())


def _cheapest(
    steps: np.ndarray, sizes: np.ndarray, shares: np.ndarray, order: int, is_refined: bool
) -> tuple[float, float]:
    """The base step and θ with the fewest unknowns for which the shares, which go as step^order, sum to 1 or less."""
    # Steps are in shades below the present base step. A row wants its `need`, shifted by as much as θ says.
    needs = np.round(SHADES * (np.log2(sizes) / (order + 2) - np.log2(steps))).astype(int)
    least = max(needs.min(), needs[steps == steps.max()].max() - 8 * SHADES)
    bins = (needs - least).clip(0)
    areas, weights = np.bincount(bins, steps**2), np.bincount(bins, shares / steps**order)
    used = np.flatnonzero(areas)
    # Where levels cover much of the domain, one fine uniform grid may take the place of them all.
    bases = np.arange(math.ceil(SHADES * math.log2(MOST_SHRINKING / math.sqrt(np.mean(steps**2)))) + 1)[:, None]
    shifts = np.arange(math.ceil(SHADES * 64 / (order + 2)))  # from θ = 1 to far below round-off
    levels = ((used + least + shifts[:, None] - bases[:, None] + SHADES - 1) // SHADES).clip(0)
    halvings, steps_of_bases = np.arange(levels.max() + 1.0), 2.0 ** (-bases / SHADES)
    errors = (2 ** (-order * halvings))[levels] @ weights[used] * steps_of_bases**order
    counts = (4**halvings)[levels] @ areas[used] / steps_of_bases**2
    keeps_levels = steps_of_bases > steps.min()
    costs = counts * np.where((levels[..., -1] > 0) | keeps_levels | is_refined, REFINED_COST, 1)
    base, shift = np.unravel_index(np.argmin(costs * (1 + 1e30 * (errors - 1).clip(0))), costs.shape)
    return 2.0 ** (-base / SHADES), 2.0 ** (-(shift - 0.5) * (order + 2) / SHADES)


def _sizes(scheme: Scheme, truncation: np.ndarray) -> np.ndarray:
    """|τ| as an interior row in each row's place would have it, with the valleys filled where τ changes sign."""
    parts = []
    for level in scheme.levels:
        grid, rows = level.grid, level.collocation
        sizes = np.append(abs(grid.pick(truncation)) * level.has_row, 0)  # the last stands for no node
        sizes[rows.nodes] /= np.maximum(rows.bounds / INTERIOR_BOUND, 1)
        nodes = np.flatnonzero(level.has_row)
        around = np.ascontiguousarray(grid.beside(grid.nodes[nodes], AROUND).T)
        for _ in range(2):
            sizes[nodes] = np.maximum(sizes[nodes], sizes[around].max(axis=0, initial=0) / 3)
        parts.append(sizes[:-1])
    return scheme.by_row(parts) + 1e-300


def _in_core(scheme: Scheme) -> np.ndarray:
    """Marks the unknowns whose rows have singular functions."""
    return scheme.by_row(
        [nodes_near(level.grid, level.conditions.singular, FOR_ROWS | FOR_SOURCES) for level in scheme.levels]
    )


def _by_wall(scheme: Scheme) -> np.ndarray:
    return scheme.by_row([level.grid.depth == 0 for level in scheme.levels])


def _local_errors(scheme: Scheme, estimate: Estimate, in_core: np.ndarray) -> np.ndarray:
    """Probes with relative errors that only a finer step at their own place can lower."""
    at_rows = np.empty(np.count_nonzero(in_core), estimate.probes.dtype)
    at_rows["position"], at_rows["scale"] = scheme.points[in_core], scheme.scales[in_core]
    at_rows["error"] = np.maximum(abs(estimate.truncation), estimate.misfit)[in_core]
    probes = np.concatenate([estimate.probes, at_rows])
    probes["error"] /= estimate.spread
    probes = np.concatenate([probes, estimate.flux_probes])
    probes["error"] = np.nan_to_num(probes["error"], nan=1)
    return probes


def _joints(estimate: Estimate, probes: np.ndarray, aim: float, trust: float) -> tuple[np.ndarray, np.ndarray]:
    """Each joint with the step that its own errors ask for, and the probes that are no joint's.

    Only the share `trust` of the order is counted on. In a narrow sector, the error may fall no faster than u does.
    """
    terms = estimate.terms
    _, first, joint = np.unique(terms["position"] @ [1, 1j], return_index=True, return_inverse=True)
    joints = np.empty(len(first), JOINT)
    if not len(joints):
        return joints, probes
    from scipy.spatial import KDTree

    joints["position"], joints["step"] = terms["position"][first], 1 / terms["scale"][first]
    distance, nearest = KDTree(joints["position"]).query(probes["position"])
    is_near = distance < CORE * joints["step"][nearest]
    error, lead = np.full(len(joints), 1e-300), np.full(len(joints), np.inf)
    np.maximum.at(error, nearest[is_near], probes["error"][is_near])
    np.minimum.at(lead, joint, np.clip(terms["power"].clip(LEAST_POWER), trust * terms["leaves"], terms["leaves"]))
    finest = joints["step"] * np.minimum(aim / error, 1) ** (1 / lead)
    blurred = np.flatnonzero(abs(terms["amplitude"]) * terms["blur"] > aim * estimate.spread)
    np.minimum.at(finest, joint[blurred], (terms["width"] / terms["scale"])[blurred] / 2)
    joints["finest"], joints["leaves"] = finest, lead
    return joints, probes[~is_near]


def _in_joints_core(scheme: Scheme, joints: np.ndarray) -> np.ndarray:
    """Marks the unknowns whose rows a joint's own refinement will replace."""
    in_core, joints = np.zeros(len(scheme), bool), joints[joints["finest"] < joints["step"]]
    if len(scheme.parts) > 1 or len(scheme.parts[0]) < len(scheme):  # the lattices have units of their own
        from scipy.spatial import KDTree

        for step in np.unique(joints["step"]):
            own = np.flatnonzero(scheme.scales * step == 1)
            tree = KDTree(joints["position"][joints["step"] == step])
            in_core[own] = np.isfinite(tree.query(scheme.points[own], distance_upper_bound=CORE * step)[0])
        return in_core
    for grid in scheme.parts[0].grids:
        centres = joints["position"][joints["step"] * grid.wall.scale == 1] * grid.wall.scale
        in_core[grid.unknowns(np.flatnonzero(grid.in_discs(centres, CORE)))] = True
    return in_core


def _about_joints(estimate: Estimate, joints: np.ndarray, theta: float, power: int, deepest: int) -> np.ndarray:
    """Squares about each joint, out to where its singular terms leave a truncation error of θ."""
    terms = estimate.terms
    finest = joints["finest"][np.unique(terms["position"] @ [1, 1j], return_inverse=True)[1]]
    exponent, factor = terms["power"], _truncation_factors(estimate, power)
    first = np.log2(terms["scale"]).astype(int)  # on coarser levels, the rows' own τ is known
    term, level = ranges(first, deepest - first)
    step, scale = 2.0**-level, terms["scale"][term]
    radius = (factor[term] * (step * scale) ** power / theta) ** (1 / (power - exponent[term]).clip(1)) / scale
    is_split = (step > finest[term]) | ((radius > WORTH_A_LEVEL * step) & (exponent[term] >= LIKE_A_JUMP))
    radius = np.clip(0.9 * radius, LEAST_CORE * step, WIDEST * step)
    return demands(terms["position"][term[is_split]], radius[is_split], step[is_split] / 2)


def _truncation_factors(estimate: Estimate, power: int) -> np.ndarray:
    """Of each term, in τ = factor × step^power × r^(exponent − power), with lengths in steps of its own level."""
    exponent = estimate.terms["power"]
    factors = abs(exponent[:, None] - np.arange(power))
    factors[np.arange(power) == np.floor(exponent[:, None] + 0.5)] = 1
    return 4 * abs(estimate.terms["amplitude"]) / estimate.spread * factors.prod(axis=1) / math.factorial(power)
