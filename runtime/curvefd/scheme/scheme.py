"""A problem discretised on nested lattices: its matrix, and right-hand sides for any f and g."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import DataError
from ..grid.grid import Grid
from ..problem.options import Options
from ..problem.problem import Problem, is_composite
from ..solvers.matrix import Entries, Matrix, SparseMatrix
from ..support.progress import stage
from .data import REACTION
from .joints import Joints
from .level import Level, Sampled
from .rows import build_matrix


@dataclass
class RightSide:
    """One f and g as the scheme sees them."""

    problem: Problem
    joints: Joints
    levels: list[Sampled]
    rhs: np.ndarray


class Scheme:
    matrix: Matrix

    def __init__(
        self,
        problem: Problem,
        grids: Sequence[Grid],
        options: Options,
        times: dict[str, float],
        joints: Joints | None = None,
    ) -> None:
        """One of several materials is given its joints. It then has no matrix of its own."""
        self.grids, self.grid, self.options = grids, grids[0], options
        if joints is None and is_composite(problem):
            raise DataError(
                "Regions, tensors, floating boundaries and walls of no thickness work only in solve() and assemble(), "
                "and only in linear problems."
            )
        if options.closure == "taylor":
            _check_taylor(problem)
        with stage(times, "boundary rows"):
            self.joints = joints or Joints(problem, self.grid.wall, options)
        self.levels = [Level(problem, grid, self.joints, options, times) for grid in grids]
        with stage(times, "boundary rows"):
            if joints is None:
                self.matrix = self._uniform() if len(grids) == 1 else self._join()
            self.right_side = self._right_side(problem, self.joints, [level.sampled for level in self.levels])

    def __len__(self) -> int:
        """On a rank's window, only the unknowns that it holds."""
        return self.grids[-1].total if len(self.grids) > 1 else len(self.grid)

    @property
    def parts(self) -> list[Scheme]:
        """As in CompositeScheme."""
        return [self]

    @property
    def depth(self) -> int:
        """How many levels there are."""
        return len(self.grids)

    def lacks_jumps(self, problem: Problem) -> bool:
        """Whether another g jumps where the rows do not expect it."""
        return bool((Joints(problem, self.grid.wall).jumps > self.joints.jumps).any())

    def right_side_of(self, problem: Problem, joints: Joints | None = None) -> RightSide:
        """Of a problem that differs from the first only in f and g."""
        first = self.right_side.problem
        joints = joints or (
            self.joints
            if problem.conditions is first.conditions and problem.sources == first.sources
            else Joints(problem, self.grid.wall)
        )
        return self._right_side(problem, joints, [level.resample(problem, joints) for level in self.levels])

    def _right_side(self, problem: Problem, joints: Joints, sampled: list[Sampled]) -> RightSide:
        return RightSide(problem, joints, sampled, self.by_row([part.rhs for part in sampled]))

    def by_row(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        """One array over the unknowns from arrays over each level's nodes, by the level that makes the row."""
        if len(parts) == 1:
            return parts[0]
        whole = np.empty((self.grids[-1].total, *parts[0].shape[1:]), parts[0].dtype)
        for (nodes, unknowns), part in zip(self._rows_of_levels, parts, strict=True):
            whole[unknowns] = part.take(nodes, axis=0)
        return whole

    @cached_property
    def _rows_of_levels(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(nodes := np.flatnonzero(level.has_row), level.grid.unknowns(nodes)) for level in self.levels]

    def _uniform(self) -> Matrix:
        level = self.levels[0]
        return build_matrix(level.sampled.data, level.interior, level.closures)

    def _join(self) -> Matrix:
        rest = {"closure_rows": self.closure_rows(), "log_scale": self.log_scale(), "points": self.points}
        return SparseMatrix.from_entries(self.entries(), self.row_sums(), **rest)

    def entries(self, first: int = 0, of_points: Sequence[np.ndarray] | None = None) -> Iterator[Entries]:
        """With the unknowns numbered from `first`. `of_points` has the unknown at each wall point of each level."""
        for number, level in enumerate(self.levels):
            of_nodes = first + level.grid.unknowns(np.arange(len(level.grid)))
            shared = () if of_points is None else (of_points[number],)
            for nodes, targets, weights, _ in level.stencils(np.flatnonzero(level.has_interior_row())):
                yield Entries(of_nodes[nodes], targets, weights, of_nodes, *shared)

    def row_sums(self) -> np.ndarray:
        for level in self.levels:
            level.interior.row_sums[level.collocation.nodes] = level.collocation.row_sums
        return self.by_row([level.interior.row_sums for level in self.levels])

    def closure_rows(self) -> np.ndarray:
        rows = [level.grid.unknowns(rows.nodes) for level in self.levels for rows in level.closures]
        return np.sort(np.concatenate(rows))

    def log_scale(self) -> np.ndarray | None:
        parts = [own for level in self.levels if (own := level.sampled.data.log_scale()) is not None]
        return self.by_row(parts) if parts else None

    def field(self, row: int) -> np.ndarray:
        """One row of the data's samples at every unknown, in the units of its own level."""
        return self.by_row([level.sampled.data.samples[row] for level in self.levels])

    @cached_property
    def scales(self) -> np.ndarray:
        """For each unknown, how many of its level's steps make one of the base lattice."""
        return self.by_row([np.full(len(grid), grid.wall.scale) for grid in self.grids])

    @property
    def areas(self) -> np.ndarray:
        """Of a cell of each unknown's level."""
        return 1 / self.scales**2

    @cached_property
    def points(self) -> np.ndarray:
        """Every unknown's place, in the units of the base lattice."""
        return self.by_row([grid.nodes / grid.wall.scale for grid in self.grids])

    @cached_property
    def is_indefinite(self) -> bool:
        """Whether c or a Robin coefficient is negative somewhere."""
        is_negative = any(level.conditions.level.min(initial=0) < 0 for level in self.levels)
        is_negative |= self.levels[0].sampled.data.fields > REACTION and self.field(REACTION).min() < 0
        return any(self.grid.comm.share(bool(is_negative)))

    def row_counts(self) -> dict[str, int]:
        kinds = sum(
            (Counter({k: len(v) for k, v in level.row_kinds().items()}) for level in self.levels), Counter[str]()
        )
        return {"interior": len(self) - len(self.closure_rows()), **kinds}

    def fallbacks(self) -> dict[str, int]:
        return dict(sum((Counter(level.fallbacks()) for level in self.levels), Counter[str]()))


def _check_taylor(problem: Problem) -> None:
    if problem.axisymmetric:
        raise DataError('closure="taylor" is for plane problems. Use closure="collocation", the default.')
    if problem.sources:
        raise DataError('closure="taylor" takes no point sources. Use closure="collocation", the default.')
    if any(condition.is_flux for row in problem.conditions for condition in row):
        raise DataError(
            'closure="taylor" takes only Dirichlet data. Use closure="collocation", the default, for Neumann and '
            "Robin conditions."
        )
