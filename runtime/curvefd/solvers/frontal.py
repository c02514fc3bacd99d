"""Sparse LU by nested dissection (see frontal.h). It does not pivot, which an M-matrix never needs."""

from __future__ import annotations

import numpy as np

from ..support import kernels
from ..support.memory import memory
from ..support.progress import announce

OPERATIONS_PER_CALL = 2e9  # so that Ctrl-C is heard
MOST_OPERATIONS = 2e5  # for each unknown; multigrid takes as long as so many
SMALL, MEMORY_SHARE = 1e7, 0.25  # bytes that any machine has to spare; and the share of the memory that may be taken


class Fronts:
    """Making this only orders the unknowns, which tells what the factors would cost."""

    def __init__(self, matrix: kernels.Struct, points: np.ndarray) -> None:
        self._matrix, self._count, costs = matrix, len(points), np.empty(3)  # C goes on reading the matrix
        pointer = kernels.call("frontal_create", matrix=matrix, points=points, costs=costs)
        self._fronts = kernels.own(pointer, "frontal_destroy")
        self.operations, self._lengths = float(costs[0]), costs[1:].astype(np.int64)

    @property
    def is_affordable(self) -> bool:
        size = 8 * int(self._lengths.sum())
        return self.operations <= MOST_OPERATIONS * self._count and (size < SMALL or size < MEMORY_SHARE * memory())

    def factorise(self, diagonal: np.ndarray) -> Fronts:
        """The matrix with these added to its diagonal."""
        self._factors, work = map(np.empty, self._lengths)  # numpy asks for large pages, which are far quicker to touch
        arguments = {
            "solver": self._fronts,
            "n": self._count,
            "diagonal": diagonal,
            "factors": self._factors,
            "work": work,
        }
        while kernels.call("frontal_factorise", **arguments, operations=OPERATIONS_PER_CALL):
            announce("factorising")
        return self

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        x = np.empty(self._count + 1)
        x[:-1] = rhs
        if not kernels.call("frontal_substitute", solver=self._fronts, factors=self._factors, n=self._count, x=x):
            raise MemoryError
        return x[:-1]
