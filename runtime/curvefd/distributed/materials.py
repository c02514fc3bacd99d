"""Several materials under MPI. Every rank assembles the whole matrix, and only the linear solve is shared."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..drivers.materials import MaterialAttempt, MaterialSteady
from ..files import on_cells
from ..problem.options import Options
from ..problem.problem import Problem
from ..results.materials import MaterialSolution
from ..results.solution import Solution, _index
from ..solvers.algebraic import row_weights
from ..solvers.matrix import SparseMatrix
from .linear import Block, PetscSolver
from .open_solvers import closers
from .pvtu import write_pieces
from .ranks import Ranks, world
from .solution import DistributedSolution
from .system import PetscSteady


class Share:
    """An even share of some entries, of which each rank holds all. It stands in for a `Window`."""

    def __init__(self, total: int, comm: Ranks) -> None:
        self.comm, self.total = comm, total
        self._cuts = total * np.arange(comm.size + 1) // comm.size
        self.owned = slice(*self._cuts[comm.rank : comm.rank + 2].tolist())

    def fill_halo(self, values: np.ndarray) -> None:
        others = {rank: part for rank, part in enumerate(np.split(values, self._cuts[1:-1])) if rank != self.comm.rank}
        self.comm.exchange(dict.fromkeys(others, values[self.owned]), others)


class SharedSolver(PetscSolver):
    matrix: SparseMatrix  # type: ignore[assignment]

    def _row_scale(self) -> np.ndarray:
        return row_weights(self.matrix)[self._owned]

    def _rows(self) -> tuple[Block, Block, np.ndarray]:
        first, end = self._owned.start, self._owned.stop
        rows = self.matrix.to_csr()[first:end].multiply(self._scale[:, None]).tocsr()
        own, other = rows[:, first:end].sorted_indices(), rows.sorted_indices()
        other.data[(other.indices >= first) & (other.indices < end)] = 0
        other.eliminate_zeros()
        diagonal = self.matrix.diagonal[first:end].copy()
        return (own.indptr, own.indices, own.data), (other.indptr, other.indices, other.data), diagonal


class SharedSteady(PetscSteady, MaterialSteady):
    def __init__(self, problem: Problem, h: float, options: Options, wanted: np.ndarray | None = None) -> None:
        with world().together("solve()"):  # as in DistributedSteady
            super().__init__(problem, h, options)
            world().agree("h, domain or option", (h, options, self.scheme.starts.tolist(), len(self.scheme)))

    def _make_solver(self) -> SharedSolver:
        closers.append(self.release)
        matrix = self.floating.pinned if self.floating else self.scheme.matrix
        return SharedSolver(cast(Any, matrix), cast(Any, Share(len(matrix), world())), self.options.order)

    def finish(self, attempt: MaterialAttempt, warnings: list[str], error_estimate: float | None = None) -> Solution:  # type: ignore[override]
        _ = attempt.estimate  # it takes a solve by all ranks, and later only one might ask for it
        return SharedSolution(cast(MaterialSolution, super().finish(attempt, warnings, error_estimate)))


class SharedSolution(MaterialSolution):
    """It acts as a `DistributedSolution` does, although each rank has all of it."""

    _comm: Ranks

    def __init__(self, whole: MaterialSolution) -> None:
        super().__init__(whole._mosaic, whole.report, whole.error_estimate)
        self._whole, self._comm = whole, world()

    @cached_property
    def _owned(self) -> slice:
        return Share(len(self._grid), self._comm).owned

    @cached_property
    def points(self) -> np.ndarray:
        return self._whole.points[self._owned]

    @cached_property
    def values(self) -> np.ndarray:  # type: ignore[override]
        return self._whole.values[self._owned]

    def gradient(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> np.ndarray:
        return self._whole.gradient(self.points) if x is None and y is None else self._whole.gradient(x, y)

    def gather(self, root: int = 0) -> Solution | None:
        with self._comm.together("gather()"):
            self._comm.agree("root", root := _index(root, self._comm.size, "This run", "rank"))
            return self._whole if self._comm.rank == root else None

    def save(self, path: str | os.PathLike[str]) -> None:
        with self._comm.together("save()"):
            points, cells, fields = on_cells(self._whole)
            cells = [block[Share(len(block), self._comm).owned] for block in cells]
            used = np.unique(np.concatenate([block.ravel() for block in cells]))
            cells = [np.searchsorted(used, block) for block in cells]
            write_pieces(self._comm, path, points[used], cells, {name: field[used] for name, field in fields.items()})

    to_grid, plot = DistributedSolution.to_grid, DistributedSolution.plot
    __reduce__ = DistributedSolution.__reduce__
