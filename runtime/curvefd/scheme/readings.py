"""Matrices that read a field's slopes at the nodes, and its values and slopes on the wall (see mass.py for fields)."""

from __future__ import annotations

import numpy as np
import scipy.sparse

from ..support import kernels
from .level import Level
from .mass import CHUNK, VALUE_WALLS, Block, on_fields, wall_starts
from .scheme import Scheme

WIDTH = kernels.constant("FIT_WIDTH")
MISSED = 1e-6  # of a constant, by a fit whose points lie on one line
REACH = 4  # of central differences


def gradient_matrices(scheme: Scheme, on_wall: bool) -> list[scipy.sparse.csr_matrix]:
    """∂/∂x and ∂/∂y at the unknowns, and perhaps at the wall points. Of the wall's data they take only values."""
    starts = wall_starts(scheme)
    offsets = np.arange(-REACH, REACH + 1)
    central = np.linalg.inv(np.vander(offsets, increasing=True))[1]
    central = (central - central[::-1]) / 2
    blocks: list[list[Block]] = [[], []]
    for number, level in enumerate(scheme.levels):
        grid, nodes = level.grid, np.flatnonzero(level.has_row)
        lines = [grid.find(grid.nodes[nodes, None] + offsets[:, None] * step) for step in np.eye(2, dtype=int)]
        is_deep = (grid.depth[nodes] >= REACH) & (np.minimum(*lines).min(axis=1, initial=0) >= 0)
        deep, others = grid.unknowns(nodes[is_deep]), grid.unknowns(nodes[~is_deep])
        centres = grid.points(nodes[~is_deep])
        if on_wall:
            others = np.append(others, np.arange(*starts[number : number + 2]))
            centres = np.concatenate([centres, level.conditions.points["position"]])
        targets, weights = jet_weights(level, centres, VALUE_WALLS)
        for axis, own in enumerate(blocks):
            own.append((number, deep, lines[axis][is_deep], np.tile(central / grid.wall.h, (len(deep), 1))))
            own.append((number, others, targets, weights[:, 1 + axis] / grid.wall.h))
    return [on_fields(scheme, starts[-1], own) for own in blocks]


def wall_matrices(scheme: Scheme, is_wanted: np.ndarray) -> tuple[scipy.sparse.csr_matrix, scipy.sparse.csr_matrix]:
    """The value, and ∂/∂n per step of its own level, at some of the flux walls' points of all levels.

    The fits take no flux data, which would tie those to each other with huge weights. The value is then corrected by
    what the fit misses of its own point's datum, in the share that leaves the least weights.
    """
    from scipy.spatial import KDTree

    starts, values, slopes, lost = wall_starts(scheme) - len(scheme), [], [], []
    for number, level in enumerate(scheme.levels):
        own, conditions = np.flatnonzero(is_wanted[starts[number] : starts[number + 1]]), level.conditions
        points, rows = conditions.points[own], starts[number] + own
        targets, weights = jet_weights(level, points["position"].copy(), VALUE_WALLS)
        value, slope = weights[:, 0], np.einsum("nk,nkw->nw", points["normal"], weights[:, 1:])
        # At the edge of a level's window, little may be in sight. No row uses such a point, but it needs some value.
        is_lost = abs(value.sum(axis=1) - 1) > MISSED
        value[is_lost] = slope[is_lost] = 0
        datum = conditions.slope[own, None] * slope + conditions.level[own, None] * value
        share = ((value * datum).sum(axis=1) / ((datum * datum).sum(axis=1) + 1e-6)).clip(0, 1)[:, None]
        values += [(number, rows, targets, value - share * datum), (number, rows, -1 - own[:, None], share)]
        slopes.append((number, rows, targets, slope))
        lost.append((rows[is_lost], points["position"][is_lost] / level.grid.wall.scale))
    trace = on_fields(scheme, len(is_wanted), values)
    rows, places = map(np.concatenate, zip(*lost, strict=True))
    if len(rows):
        base = scheme.levels[0].conditions  # a thin part may have no node
        given = np.flatnonzero(base.slope == 0)
        known = np.concatenate([scheme.points, base.points["position"][given]])
        nearest = np.append(np.arange(len(scheme)), len(scheme) + given)[KDTree(known).query(places)[1]]
        trace += scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, nearest)), shape=trace.shape)
    return trace, on_fields(scheme, len(is_wanted), slopes)


def jet_weights(level: Level, centres: np.ndarray, walls: int) -> tuple[np.ndarray, np.ndarray]:
    targets, weights = np.empty((len(centres), WIDTH), np.int64), np.empty((len(centres), 3, WIDTH))
    for start in range(0, len(centres), CHUNK):
        part = slice(start, start + CHUNK)
        if not kernels.call(
            "jet_weights",
            grid=level.grid.struct,
            conditions=level.conditions.struct,
            walls=walls,
            n=len(centres[part]),
            centres=centres[part],
            targets=targets[part],
            weights=weights[part],
        ):
            raise MemoryError
    return targets, weights
