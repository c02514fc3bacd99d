"""Matrices of the scheme's structure on any mask, built without the assembly."""

import numpy as np

from curvefd.solvers.matrix import NEIGHBOURS, GridMatrix

WIDE = [(di, dj) for di in range(-2, 3) for dj in range(-2, 3) if 0 < di * di + dj * dj <= 5]


def disc(cells, hole=0.0):
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, cells)])
    return (np.hypot(x - 0.003, y) < 0.99) & (np.hypot(x, y) >= hole)


def model_matrix(mask, leak=0.5, reaction=0.0, seed=0):
    """The 9-point Laplacian inside, and random wide convex rows that lose `leak` to the boundary."""
    rng = np.random.default_rng(seed)
    mask = np.pad(mask, 2)
    index = np.where(mask, np.cumsum(mask).reshape(mask.shape) - 1, -1).astype(np.int32)
    j, i = np.nonzero(mask)
    interior = np.all([mask[j + dj, i + di] for di, dj in NEIGHBOURS], axis=0)
    near = np.array([[-1.0 if di and dj else -4.0] for di, dj in NEIGHBOURS]) * interior
    closure = np.flatnonzero(~interior).astype(np.int32)
    columns = np.stack([index[j[closure] + dj, i[closure] + di] for di, dj in WIDE], axis=1)
    weights = rng.uniform(0.2, 1, columns.shape) * (columns >= 0) / [(di * di + dj * dj) ** 2 for di, dj in WIDE]
    used = weights > 0
    weights *= (1 - leak) / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    row_sum = np.full(len(j), float(reaction))
    row_sum[closure] = np.where(used.any(axis=1), leak, 1)
    start = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
    return GridMatrix(index, near, row_sum, closure, start, columns[used], -weights[used], closure)
