"""Rows of the matrix: the interior scheme's, and what a boundary closure must provide."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..solvers.matrix import NEIGHBOURS, GridMatrix
from ..support import kernels
from .data import Data

AROUND = np.array(NEIGHBOURS, np.int64)
KNIGHTS = 4  # of the eight knight's moves, which have a weight in a wide row


class Stencils(NamedTuple):
    """Rows as diagonal u = Σ weights (u or a datum at targets) + …, where target −1 − k is wall point k."""

    nodes: np.ndarray
    targets: np.ndarray  # (nodes, width)
    weights: np.ndarray  # (nodes, width), and 0 where unused
    diagonal: np.ndarray


def stacked(parts: Sequence[Stencils]) -> Stencils:
    """Narrower rows are filled with weights of zero."""
    nodes, diagonal = np.concatenate([part.nodes for part in parts]), np.concatenate([part.diagonal for part in parts])
    shape, end = (len(nodes), max(part.targets.shape[1] for part in parts)), 0
    targets, weights = np.zeros(shape, np.int64), np.zeros(shape)
    for part in parts:
        block = slice(end, end := end + len(part.nodes)), slice(part.targets.shape[1])
        targets[block], weights[block] = part.targets, part.weights
    return Stencils(nodes, targets, weights, diagonal)


class Rows:
    """Rows in the difference form of GridMatrix, for some nodes."""

    nodes: np.ndarray
    row_sums: np.ndarray
    lengths: np.ndarray  # off-diagonal entries in each row
    columns: np.ndarray  # int32, row after row
    values: np.ndarray
    kinds: dict[str, np.ndarray]  # for the report: the nodes with each kind of row
    fallbacks: dict[str, int]

    def compressed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their lengths, columns and values."""
        return self.lengths, self.columns, self.values

    def stencils(self) -> Stencils:
        is_used = np.arange(self.lengths.max(initial=1)) < self.lengths[:, None]
        targets, weights = np.zeros(is_used.shape, np.int64), np.zeros(is_used.shape)
        targets[is_used], weights[is_used] = self.columns, -self.values
        return Stencils(self.nodes, targets, weights, self.row_sums + weights.sum(axis=1))


class InteriorRows:
    """The compact scheme at every node deep enough for it. Other nodes have empty rows."""

    def __init__(self, data: Data, order: int) -> None:
        self.grid, self.order, count = data.grid, order, len(data.grid)
        is_wide = data.family == "convection" and order == 6
        self.depth = 2 if is_wide else 1
        self.near, self.row_sums, self.first_rhs = np.empty((8, count)), np.empty(count), np.empty(count)
        self.swirl = np.empty(count) if is_wide else None
        wrong_sign = np.empty(count, np.uint8)
        kernels.call(
            "interior_rows",
            data=data.struct,
            order=order,
            depth=self.depth,
            n=count,
            near=self.near,
            row_sum=self.row_sums,
            swirl=self.swirl,
            wrong_sign=wrong_sign,
            rhs=self.first_rhs,
        )
        self.wrong_sign = np.flatnonzero(wrong_sign.view(bool))  # the nodes whose rows have a positive entry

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

    def truncation(self, data: Data, values: np.ndarray) -> np.ndarray:
        """Each row's truncation error, or NaN where a wall is in the way of its stencil at twice the step."""
        truncation = np.empty(len(values))
        kernels.call(
            "interior_truncation",
            data=data.struct,
            order=self.order,
            depth=self.depth,
            n=len(values),
            values=values,
            truncation=truncation,
        )
        return truncation

    def stencils(self, nodes: np.ndarray) -> Stencils:
        """A target is −1 where there is no node."""
        width = len(AROUND) + KNIGHTS * (self.swirl is not None)
        rows = Stencils(
            nodes, np.empty((len(nodes), width), np.int64), np.empty((len(nodes), width)), np.empty(len(nodes))
        )
        if len(nodes):
            arrays = {"near": self.near, "row_sum": self.row_sums, "swirl": self.swirl}
            kernels.call(
                "interior_stencils", grid=self.grid.struct, **arrays, n=len(nodes), width=width, **rows._asdict()
            )
        return rows

    def wide_part(self, replaced: np.ndarray) -> Rows:
        assert self.swirl is not None
        self.swirl[replaced] = 0
        part = Rows()
        part.nodes = np.flatnonzero(self.swirl)
        _, knights, weights, _ = self.stencils(part.nodes)
        part.columns = knights[:, len(AROUND) :].astype(np.int32).ravel()
        part.values, part.lengths = -weights[:, len(AROUND) :].ravel(), np.full(len(knights), KNIGHTS)
        return part


def build_matrix(data: Data, interior: InteriorRows, closures: Sequence[Rows]) -> GridMatrix:
    """The closures' rows replace the interior ones at their nodes. This takes over the interior's arrays."""
    replaced = np.sort(np.concatenate([rows.nodes for rows in closures]))
    interior.near[:, replaced] = 0
    for rows in closures:
        interior.row_sums[rows.nodes] = rows.row_sums
    parts = [*closures] if interior.swirl is None else [*closures, interior.wide_part(replaced)]
    nodes, lengths, columns, values = map(
        np.concatenate, zip(*((part.nodes, *part.compressed()) for part in parts), strict=True)
    )
    start = np.concatenate([[0], np.cumsum(lengths)])
    if len(parts) > 1:
        order = np.argsort(nodes, kind="stable")
        old_start, nodes, lengths = start[order], nodes[order], lengths[order]
        start = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(old_start - start[:-1], lengths) + np.arange(start[-1])
        columns, values = columns[entries], values[entries]
    far = nodes.astype(np.int32), start, columns, values
    return GridMatrix(
        data.grid.index, interior.near, interior.row_sums, *far, replaced.astype(np.int32), data.log_scale()
    )
