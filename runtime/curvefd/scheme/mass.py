"""The mass matrix: the scheme's right side for a source that is known only at the nodes and on the wall.

Such a field is one vector: its values at the unknowns, and then a datum for each wall point of each level.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import TypeAlias

import numpy as np
import scipy.sparse

from ..problem.fields import Field
from ..problem.problem import with_data
from ..support import kernels
from .data import JET
from .scheme import Scheme

WIDTH = kernels.constant("MASS_WIDTH")
NO_WALL, VALUE_WALLS, ALL_WALLS = (kernels.constant(name) for name in ("NO_WALL", "VALUE_WALLS", "ALL_WALLS"))
CHUNK = 1 << 15  # rows per call, so that Ctrl-C is heard

Csr: TypeAlias = scipy.sparse.csr_matrix
Rows = tuple[int, np.ndarray, np.ndarray, np.ndarray | None]  # a level's number, some rows, their centres and moments
Block = tuple[int, np.ndarray, np.ndarray, np.ndarray]  # a level's number, some rows, and their targets and weights


def wall_starts(scheme: Scheme) -> np.ndarray:
    """Where each level's wall points begin in a field's vector, and then its length."""
    return np.cumsum([len(scheme), *(len(level.conditions.points) for level in scheme.levels)])


def on_fields(scheme: Scheme, count: int, blocks: Iterable[Block]) -> scipy.sparse.csr_matrix:
    """The matrix of `count` rows that acts on a field's vector. Target −1 − k is its level's wall point k."""
    starts, rows, columns, values = wall_starts(scheme), [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    for number, own_rows, targets, weights in blocks:
        is_used = weights != 0
        targets = targets[is_used]
        found, is_node = starts[number] - 1 - targets, targets >= 0
        found[is_node] = scheme.levels[number].grid.unknowns(targets[is_node])
        rows.append(np.repeat(own_rows, is_used.sum(axis=1)))
        columns.append(found)
        values.append(weights[is_used])
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return scipy.sparse.csr_matrix(entries, shape=(count, starts[-1]))


def mass_matrix(scheme: Scheme, weight: Field, walls: int) -> scipy.sparse.csr_matrix:
    """From a field v to the right side for f = weight × v. `walls` says where its wall data are known."""
    return on_fields(scheme, len(scheme), _mass_rows(scheme, weight, walls, _own_rows(scheme)))


def formula_mass(scheme: Scheme, weight: Field, count: int, formulas: Iterable[Rows]) -> scipy.sparse.csr_matrix:
    """The same for `count` other rows, each a sum of formulas like those of collocation rows."""
    return on_fields(scheme, count, _mass_rows(scheme, weight, VALUE_WALLS, formulas))


def _own_rows(scheme: Scheme) -> Iterable[Rows]:
    for number, level in enumerate(scheme.levels):
        grid, closure = level.grid, level.collocation
        for nodes, moments in ((np.flatnonzero(level.has_interior_row()), None), (closure.nodes, closure.moments)):
            yield number, grid.unknowns(nodes), grid.points(nodes), moments


def _mass_rows(scheme: Scheme, weight: Field, walls: int, given: Iterable[Rows]) -> Iterable[Block]:
    weighted = with_data(scheme.right_side.problem, f=weight)
    data = cache(lambda number: scheme.levels[number].sampled.data.with_source(weighted))
    for number, rows, centres, moments in given:
        for start in range(0, len(rows), CHUNK):
            part = slice(start, start + CHUNK)
            count = len(rows[part])
            targets, weights = np.empty((count, WIDTH), np.int64), np.empty((count, WIDTH))
            if not kernels.call(
                "mass_rows",
                data=data(number).struct,
                conditions=scheme.levels[number].conditions.struct,
                walls=walls,
                order=scheme.options.order,
                diamond=_diamond(),
                n=count,
                points=centres[part],
                moments=None if moments is None else moments[part],
                targets=targets,
                weights=weights,
            ):
                raise MemoryError
            yield number, rows[part], targets, weights


@cache
def _diamond() -> np.ndarray:
    """From values on |i| + |j| ≤ 3 to the jet of their interpolant, which has all even terms up to degree 6."""
    offsets = np.array([(i, j) for j in range(-3, 4) for i in range(-3, 4) if abs(i) + abs(j) <= 3])
    powers = 2 * abs(offsets) - (offsets > 0)
    degrees, jets = powers.sum(axis=1), np.zeros((JET, len(offsets)))
    jets[degrees * (degrees + 1) // 2 + powers[:, 1]] = np.linalg.inv((offsets[:, None] ** powers).prod(axis=2))
    return jets
