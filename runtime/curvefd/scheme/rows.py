"""Rows of the matrix: the interior scheme's, and what a boundary closure must provide."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..solvers.matrix import GridMatrix
from ..support import kernels
from .data import LOG_A, Data

# The knight's moves at which Im z⁴ is positive. Mirrored in the x axis, they are those where it is negative.
KNIGHTS = np.array([(2, 1), (-1, 2), (-2, -1), (1, -2)])


class Rows:
    """Rows in the difference form of GridMatrix, for some nodes."""

    nodes: np.ndarray
    row_sums: np.ndarray
    lengths: np.ndarray  # off-diagonal entries in each row
    columns: np.ndarray  # int32, row after row
    values: np.ndarray
    kinds: dict[str, np.ndarray]  # for the report: the nodes with each kind of row
    fallbacks: dict[str, int]


class InteriorRows:
    """The compact scheme at every node deep enough for it. Other nodes have empty rows."""

    def __init__(self, data: Data, order: int) -> None:
        self.grid, self.order, count = data.grid, order, len(data.grid)
        is_wide = data.family == "convection" and order == 6
        self.depth = 2 if is_wide else 1
        self.near, self.row_sums, self.first_rhs = np.empty((8, count)), np.empty(count), np.empty(count)
        self.swirl = np.empty(count) if is_wide else None
        self.wrong_sign = np.empty(count, np.uint8)
        kernels.call(
            "interior_rows",
            data=data.struct,
            order=order,
            depth=self.depth,
            n=count,
            near=self.near,
            row_sum=self.row_sums,
            swirl=self.swirl,
            wrong_sign=self.wrong_sign,
            rhs=self.first_rhs,
        )

    def rhs(self, data: Data) -> np.ndarray:
        rhs = np.empty(len(self.grid))
        kernels.call(
            "interior_rows",
            data=data.struct,
            order=self.order,
            depth=self.depth,
            n=len(rhs),
            near=None,
            row_sum=None,
            swirl=None,
            wrong_sign=None,
            rhs=rhs,
        )
        return rhs

    def wide_part(self, replaced: np.ndarray) -> Rows:
        """The entries a knight's move away: −|γ| ± γ, of which four are zero."""
        assert self.swirl is not None
        self.swirl[replaced] = 0
        part = Rows()
        part.nodes = np.flatnonzero(self.swirl)
        swirl, (i, j) = self.swirl[part.nodes], self.grid.nodes[part.nodes].T
        index = self.grid.index
        cells = (j - self.grid.lines.start).astype(np.int64) * index.shape[1] + i
        down = np.where(swirl < 0, index.shape[1], -index.shape[1])
        part.columns = np.stack([index.ravel()[cells + di + dj * down] for di, dj in KNIGHTS], axis=1).ravel()
        part.values = np.repeat(-2 * abs(swirl), 4)
        part.lengths = np.full(len(swirl), 4)
        return part


def build_matrix(data: Data, interior: InteriorRows, closures: Sequence[Rows]) -> GridMatrix:
    """The closures' rows replace the interior ones at their nodes. This takes over the interior's arrays."""
    replaced = np.sort(np.concatenate([rows.nodes for rows in closures]))
    interior.near[:, replaced] = 0
    for rows in closures:
        interior.row_sums[rows.nodes] = rows.row_sums
    parts = [*closures] if interior.swirl is None else [*closures, interior.wide_part(replaced)]
    interior.swirl = None
    nodes, lengths, columns, values = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("nodes", "lengths", "columns", "values")
    )
    start = np.concatenate([[0], np.cumsum(lengths)])
    if len(parts) > 1:
        order = np.argsort(nodes, kind="stable")
        old_start, nodes, lengths = start[order], nodes[order], lengths[order]
        start = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(old_start - start[:-1], lengths) + np.arange(start[-1])
        columns, values = columns[entries], values[entries]
    assert data.values is not None
    log_a = None if data.problem.a.constant else -data.values[LOG_A]
    far = nodes.astype(np.int32), start, columns, values
    return GridMatrix(data.grid.index, interior.near, interior.row_sums, *far, replaced.astype(np.int32), log_a)
