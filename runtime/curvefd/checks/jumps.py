"""Jumps and kinks in a field, which the nodes cannot place and the estimate of the error does not see."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import ResolutionError, place
from ..grid.grid import Grid
from ..problem.fields import Field
from ..scheme.data import FLOW, LOG_A, REACTION, SOURCE, positive_a
from ..scheme.level import Level
from ..scheme.scheme import Scheme
from ..support import kernels

FIRST_ROOM = 4096  # for what a scan finds
TRIED = 32  # steps between nodes that stand out the most
HALVINGS = 40
STAYS = 0.1  # the share of a step that is left after them, if it is a jump
NOTICEABLE = 1e-4  # of the range; an earlier solution has smaller steps between its patches
MISPLACED = 0.3  # steps by which the nodes misplace a jump: a quarter on average, and a half at most
MISSED_OF_SIXTH = 1 / 160  # a kink of 1 in the slope has sixth differences that add up to 16, and a sum misses 1/12
SOURCE_PER_DIAGONAL = 0.3  # in an interior row
TO_REGION = "Give each material as a Region: Problem(…, regions=[Region(shape, {}=…)])."

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Jumps(NamedTuple):
    """Of f, b and c, or else of their derivatives."""

    text: str  # on one of them, or empty if there is none
    sources: np.ndarray  # what each row may have wrong by them, over its diagonal


def require_continuous(scheme: Scheme, tol: float) -> None:
    a = scheme.right_side.problem.a
    if a.constant is not None:
        return
    steps = [_odd_steps(level, level.sampled.data.samples[LOG_A], tol) for level in scheme.levels]
    jump, at = _largest(scheme, steps, lambda x, y: np.log(positive_a(a, x, y)))
    if jump > tol:
        raise ResolutionError(
            f"tol = {tol:g} cannot be reached: a is not smooth, but jumps by a factor of {np.exp(jump):.4g} at "
            f"{place(at)}, and no grid gives the right flux across a jump. {TO_REGION.format('a')}"
        )


def of_sources(scheme: Scheme, values: np.ndarray, in_slopes: bool) -> Jumps:
    """`values` are those of the unknowns. With `in_slopes`, it finds kinks and any weaker breaks."""
    problem, text = scheme.right_side.problem, ""
    sources = [np.zeros(len(grid)) for grid in scheme.grids]
    flows = zip(range(FLOW.start, FLOW.stop), "bb", problem.b or (), strict=False)
    fields = [(SOURCE, "f", problem.f), (REACTION, "c", problem.c), *flows, *[(LOG_A, "a", problem.a)] * in_slopes]
    for row, name, field in fields:
        if field.constant is not None:
            continue
        find = _rough_nodes if in_slopes else _odd_steps
        found = [find(level, level.sampled.data.samples[row]) for level in scheme.levels]
        size, at = _roughest(scheme, found) if in_slopes else _largest(scheme, found, field)
        if not size:
            continue
        what = "has a kink near" if in_slopes else "jumps at"
        text = text or f"{name} {what} {place(at)}, which a grid follows only slowly. {TO_REGION.format(name)}"
        for grid, (ends, sizes), own in zip(scheme.grids, found, sources, strict=True):
            missed = sizes * _factors(grid, ends[0], values, row) * (MISSED_OF_SIXTH if in_slopes else MISPLACED)
            np.add.at(own, ends[0], SOURCE_PER_DIAGONAL * missed)
    return Jumps(text, scheme.by_row(sources))


def jump_of(field: Field, scheme: Scheme) -> np.ndarray | None:
    """A point at which a field that the scheme has not sampled jumps, if one is found."""
    if field.constant is not None:
        return None
    samples = [np.array(field(*grid.physical_points(np.arange(len(grid))).T.copy())) for grid in scheme.grids]
    jump, at = _largest(scheme, list(map(_odd_steps, scheme.levels, samples)), field)
    # The nodes may miss a narrow peak, whose flank would then seem steep.
    return at if jump > NOTICEABLE * np.ptp(np.concatenate(samples)) else None


def _odd_steps(level: Level, samples: np.ndarray, least: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """(2, n) neighbouring nodes, of which the first has a row, between which the samples change far more than beside
    them; and by how much."""
    return _scan("odd_steps", level, samples, least)


def _rough_nodes(level: Level, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Likewise, with both ends the same: nodes whose sixth difference exceeds the fourth ones; and its size."""
    return _scan("rough_nodes", level, samples, 0.0)


def _scan(kernel: str, level: Level, samples: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    grid, least = level.grid, max(least, 1e-12 * abs(samples).max(initial=0))
    given = {"grid": grid.struct, "is_tried": (level.has_row & (grid.depth > 0)).view(np.uint8), "samples": samples}
    count, found = kernels.collect(
        kernel, FIRST_ROOM, lambda n: {"ends": np.empty((2, n), np.int32), "sizes": np.empty(n)}, **given, least=least
    )
    return found["ends"][:, :count], found["sizes"][:count]


def _largest(
    scheme: Scheme, steps: list[tuple[np.ndarray, np.ndarray]], function: Function
) -> tuple[float, np.ndarray]:
    """The largest jump that is left of the largest steps after halving each many times, and its place."""
    if not any(len(sizes) for _, sizes in steps):
        return scheme.grid.comm.best(0.0, np.zeros(2))
    tried = [ends[:, np.argsort(-sizes)[:TRIED]] for ends, sizes in steps]
    low, high = (
        np.concatenate([grid.physical_points(ends[k]) for grid, ends in zip(scheme.grids, tried, strict=True)])
        for k in (0, 1)
    )

    def at(points: np.ndarray) -> np.ndarray:
        return function(points[:, 0].copy(), points[:, 1].copy()) if len(points) else np.empty(0)

    left, right = at(low), at(high)
    least = STAYS * abs(left - right)
    for _ in range(HALVINGS):
        value = at(middle := (low + high) / 2)
        is_left = abs(value - left) > abs(value - right)
        high[is_left], right[is_left] = middle[is_left], value[is_left]
        low[~is_left], left[~is_left] = middle[~is_left], value[~is_left]
        stays = abs(left - right) > least
        low, high, left, right, least = (array[stays] for array in (low, high, left, right, least))
        if not len(low):
            break
    jumps = np.append(abs(left - right), 0)
    return scheme.grid.comm.best(jumps.max(), np.vstack([low, np.zeros(2)])[jumps.argmax()])


def _roughest(scheme: Scheme, found: list[tuple[np.ndarray, np.ndarray]]) -> tuple[float, np.ndarray]:
    points = [grid.physical_points(nodes[0]) for grid, (nodes, _) in zip(scheme.grids, found, strict=True)]
    sizes = np.concatenate([*(own for _, own in found), [0]])
    return scheme.grid.comm.best(sizes.max(), np.vstack([*points, np.zeros(2)])[sizes.argmax()])


def _factors(grid: Grid, nodes: np.ndarray, values: np.ndarray, row: int) -> np.ndarray | float:
    """The size of what a row of the samples multiplies in the equation, at some nodes."""
    if row == SOURCE:
        return 1.0
    around = grid.find(grid.nodes[nodes] + np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])[:, None])
    u = values[grid.unknowns(nodes)]
    changes = values[grid.unknowns(np.where(around < 0, nodes, around))] - u
    if row == LOG_A:  # its differences add up to the right total, which leaves the next order
        return 4 * abs(changes[:2] + changes[2:]).max(axis=0)
    return abs(u) if row == REACTION else abs(changes).max(axis=0)
