"""The assembled matrix: by grid structure for one lattice, and by compressed rows for several."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from ..support import kernels

# (di, dj) of a node's neighbours, in the paper's order less the centre
NEIGHBOURS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


@dataclass(eq=False)
class GridMatrix:
    """(A u)[n] = row_sum[n] u[n] + Σ A[n, m] (u[m] - u[n]), over the off-diagonal entries of row n.

    The diagonal is not stored. In this form a constant is reproduced exactly, and round-off scales with the
    differences of u and not with u.

    Interior rows are the equation divided by a, with a diagonal near 20 (4 at second order). Their nearest
    entries are in `near`; with convection four more, a knight's move away, are in `far`. Rows of the boundary
    closure have a diagonal near 1 and lie wholly in `far`.
    """

    index: np.ndarray  # (ny, nx) int32: node number, counted along x first; -1 outside and on the outermost ring
    near: np.ndarray  # (8, nodes) entries for NEIGHBOURS
    row_sum: np.ndarray  # (nodes,)
    far_rows: np.ndarray  # int32, ascending: the rows that have far entries
    far_start: np.ndarray  # (len(far_rows) + 1,) int64
    far_columns: np.ndarray  # int32
    far_values: np.ndarray
    closure_rows: np.ndarray  # int32, ascending
    log_a: np.ndarray | None = None  # (nodes,) ln a; None when a is constant

    def __len__(self) -> int:
        return len(self.row_sum)

    def native(self) -> kernels.Struct:
        """The matrix as C sees it. The arrays are shared, not copied."""
        ny, nx = self.index.shape
        counts = {"far_count": len(self.far_rows), "far_entries": len(self.far_values)}
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return kernels.Struct(
            "grid_matrix", nx=nx, ny=ny, nodes=len(self), closure_count=len(self.closure_rows), **counts, **arrays
        )

    def apply(self, u: np.ndarray) -> np.ndarray:
        """A u."""
        product = np.empty(len(self))
        kernels.call("matrix_apply", matrix=self.native(), u=np.ascontiguousarray(u, dtype=float), out=product)
        return product

    def has_m_signs(self) -> bool:
        """Whether every diagonal entry is positive and no other is."""
        return bool(kernels.call("matrix_has_m_signs", matrix=self.native()))

    def to_csr(self) -> scipy.sparse.csr_matrix:
        size = len(self)
        j, i = np.nonzero(self.index >= 0)
        columns = np.stack([self.index[j + dj, i + di] for di, dj in NEIGHBOURS])
        used = self.near != 0
        nodes = np.arange(size, dtype=np.int32)
        far_rows = np.repeat(self.far_rows, np.diff(self.far_start))
        diagonal = self.row_sum - self.near.sum(axis=0) - np.bincount(far_rows, self.far_values, size)
        values = np.concatenate([self.near[used], self.far_values, diagonal])
        rows = np.concatenate([np.broadcast_to(nodes, used.shape)[used], far_rows, nodes])
        columns = np.concatenate([columns[used], self.far_columns, nodes])
        return scipy.sparse.csr_matrix((values, (rows, columns)), shape=(size, size))


@dataclass(eq=False)
class SparseMatrix:
    """The same difference form and the same sizes of rows as GridMatrix, for unknowns on several lattices."""

    off_diagonal: scipy.sparse.csr_matrix
    row_sum: np.ndarray
    closure_rows: np.ndarray
    log_a: np.ndarray | None = None

    @classmethod
    def from_entries(cls, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, **rest: Any) -> SparseMatrix:
        return cls(scipy.sparse.csr_matrix((values, (rows, columns)), shape=(len(rest["row_sum"]),) * 2), **rest)

    def __len__(self) -> int:
        return len(self.row_sum)

    @cached_property
    def diagonal(self) -> np.ndarray:
        return self.row_sum - self.off_diagonal @ np.ones(len(self))

    @cached_property
    def _native(self) -> kernels.Struct:
        return compressed(self.off_diagonal)

    def apply(self, u: np.ndarray) -> np.ndarray:
        """A u."""
        product = np.empty(len(self))
        u = np.ascontiguousarray(u, dtype=float)
        kernels.call("sparse_apply", matrix=self._native, row_sum=self.row_sum, u=u, out=product)
        return product

    def has_m_signs(self) -> bool:
        return bool(self.off_diagonal.data.max(initial=0) <= 0 and self.diagonal.min() > 0)

    def to_csr(self) -> scipy.sparse.csr_matrix:
        return (self.off_diagonal + scipy.sparse.diags(self.diagonal)).tocsr()


Matrix = GridMatrix | SparseMatrix


def compressed(matrix: scipy.sparse.csr_matrix) -> kernels.Struct:
    """Compressed rows as C sees them. The arrays are shared, not copied."""
    rows, columns = matrix.shape
    return kernels.Struct(
        "sparse", rows=rows, columns=columns, start=matrix.indptr, column=matrix.indices, value=matrix.data
    )
