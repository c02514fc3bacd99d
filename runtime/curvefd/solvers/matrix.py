"""The assembled matrix: by grid structure for one lattice, and by compressed rows for several."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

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
    log_scale: np.ndarray | None = None  # (nodes,) −ln a, or whatever else divides each row; None when a is constant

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

    @property
    def points(self) -> np.ndarray:
        return np.ascontiguousarray(np.argwhere(self.index >= 0), float)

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


def sparse_struct(matrix: scipy.sparse.csr_matrix) -> kernels.Struct:
    """The matrix as C sees it. The arrays are shared, not copied, unless their type differs."""
    start, column = (indices.astype(np.int32, copy=False) for indices in (matrix.indptr, matrix.indices))
    return kernels.Struct(
        "sparse", rows=matrix.shape[0], columns=matrix.shape[1], start=start, column=column, value=matrix.data
    )


class Entries(NamedTuple):
    """Of some rows. See cfd_entries in sparse.h."""

    rows: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    of_nodes: np.ndarray
    of_points: np.ndarray = np.empty(0, np.int64)

    def native(self) -> kernels.Struct:
        (count, width), sizes = self.targets.shape, {"nodes": len(self.of_nodes), "points": len(self.of_points)}
        return kernels.Struct("entries", count=count, width=width, **sizes, **self._asdict())


@dataclass(eq=False)
class SparseMatrix:
    """The same difference form and the same sizes of rows as GridMatrix, for unknowns on several lattices."""

    native: kernels.Struct  # the entries off the diagonal, as a cfd_sparse
    row_sum: np.ndarray
    closure_rows: np.ndarray
    log_scale: np.ndarray | None = None
    points: np.ndarray | None = None  # (unknowns, 2): where they lie, in any units

    @classmethod
    def from_entries(cls, blocks: Iterable[Entries], row_sum: np.ndarray, **rest: Any) -> SparseMatrix:
        """Entries that share a place are summed."""
        structs, size = [block.native() for block in blocks], len(row_sum)
        start = np.zeros(size + 1, np.int32)
        for entries in structs:
            kernels.call("place_entries", entries=entries, next=start[1:], column=None, value=None)
        if (count := int(start.sum(dtype=np.int64))) >= 2**31:
            raise MemoryError
        column, value, work = np.empty(count, np.int32), np.empty(count), np.cumsum(start, out=start)[:-1].copy()
        for entries in structs:
            kernels.call("place_entries", entries=entries, next=work, column=column, value=value)
        work[:] = -1
        kernels.call("merge_entries", rows=size, start=start, column=column, value=value, work=work)
        arrays = {"start": start, "column": column[: start[-1]], "value": value[: start[-1]]}
        return cls(kernels.Struct("sparse", rows=size, columns=size, **arrays), row_sum, **rest)

    def __len__(self) -> int:
        return len(self.row_sum)

    @cached_property
    def diagonal(self) -> np.ndarray:
        diagonal = np.empty(len(self))
        kernels.call("sparse_diagonal", matrix=self.native, row_sum=self.row_sum, out=diagonal)
        return diagonal

    @property
    def off_diagonal(self) -> scipy.sparse.csr_matrix:
        arrays = tuple(self.native.fields[name] for name in ("value", "column", "start"))
        return scipy.sparse.csr_matrix(arrays, shape=(len(self), len(self)), copy=True)

    def apply(self, u: np.ndarray) -> np.ndarray:
        """A u."""
        product = np.empty(len(self))
        u = np.ascontiguousarray(u, dtype=float)
        kernels.call("sparse_apply", matrix=self.native, row_sum=self.row_sum, u=u, out=product)
        return product

    def has_m_signs(self) -> bool:
        return bool(self.native.fields["value"].max(initial=0) <= 0 and self.diagonal.min() > 0)

    def to_csr(self) -> scipy.sparse.csr_matrix:
        return (self.off_diagonal + scipy.sparse.diags(self.diagonal)).tocsr().sorted_indices()


Matrix = GridMatrix | SparseMatrix
