"""Multiplying a row by a polynomial Q(h), and dropping the highest levels, keeps its order and can mend its signs."""

from __future__ import annotations

import numpy as np

from ...solvers.matrix import NEIGHBOURS
from ...support import kernels
from ..data import JET, Data
from .polynomials import homogeneous, monomials, particular


def repaired(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights with the right signs and Q, from (levels, nodes, places) whose first place is the centre.

    Rows whose signs are right already keep Q = 1. Where a leading weight is zero Q may be of no help.
    """
    is_wrong = has_wrong_sign(levels.sum(axis=0))
    signed = np.concatenate([levels, row_sums(levels)[..., None]], axis=2)
    growth = np.maximum(-signed / np.where(signed[0] == 0, np.inf, signed[0]), 0).max(axis=2) * is_wrong  # λ_j
    q = np.ones(growth.shape)
    for j in range(1, len(q)):
        q[j] = (growth[j:0:-1] * q[:j]).sum(axis=0)
    partial = np.cumsum(q, axis=0)
    weights = np.einsum("jnp,jn->np", levels, partial[::-1])
    return weights, partial[-1]


def row_sums(weights: np.ndarray) -> np.ndarray:
    """With round-off taken for the zero that it stands for."""
    sums = weights.sum(axis=-1)
    return np.where(abs(sums) > 1e-13 * abs(weights).sum(axis=-1), sums, 0)


def has_wrong_sign(weights: np.ndarray) -> np.ndarray:
    return ~((weights[:, 1:] <= 0).all(axis=1) & (weights[:, 0] > 0) & (row_sums(weights) >= 0))


class RepairedInterior:
    """Interior rows with mended signs and a diagonal near 1, for those of the nodes where that can be done."""

    def __init__(self, data: Data, nodes: np.ndarray, order: int) -> None:
        if data.family == "convection" and order == 6:  # its rows have more than nine points
            nodes = nodes[:0]
        grid, self._degree = data.grid, order + 1
        jets = np.zeros(((3 if order == 6 else 5) * JET, len(nodes)))  # the kernel is for the widest family
        if len(nodes):
            jets[: data.fields * JET] = data.jets(grid.points(nodes))
        levels = kernels.run(f"interior_levels{order}", jets).reshape(order + 1, 8, len(nodes)).transpose(0, 2, 1)
        weights = repaired(np.concatenate([-levels.sum(axis=2, keepdims=True), levels], axis=2))[0]
        is_mended = ~has_wrong_sign(weights)
        self.nodes, weights = nodes[is_mended], weights[is_mended]
        self.values, self._points = weights[:, 1:] / weights[:, :1], grid.points(self.nodes)
        i, j = (grid.nodes[self.nodes, None] + np.array(NEIGHBOURS)).transpose(2, 0, 1)
        self.columns = grid.index[j - grid.lines.start, i]
        self._moments = monomials(np.array(NEIGHBOURS), self._degree) @ self.values.T
        self.row_sums = -(homogeneous(data, self._points, 1, self._degree)[0] * self._moments)[1:].sum(axis=0)

    def rhs(self, data: Data) -> np.ndarray:
        return (particular(data, self._points, self._degree) * self._moments).sum(axis=0)
