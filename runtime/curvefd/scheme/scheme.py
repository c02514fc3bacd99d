"""A problem discretised on nested lattices: its matrix, and right-hand sides for any f and g."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import DataError
from ..grid.grid import Grid
from ..problem.options import Options
from ..problem.problem import Problem, is_composite
from ..solvers.matrix import Matrix, SparseMatrix
from ..support.progress import stage
from .data import REACTION
from .joints import LEFT_BEYOND, Joints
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
    def __init__(
        self,
        problem: Problem,
        grids: Sequence[Grid],
        options: Options,
        times: dict[str, float],
        joints: Joints | None = None,
    ) -> None:
        """One of several materials is given its joints. Its matrix then lacks the columns of the shared unknowns."""
        self.grids, self.grid, self.options = grids, grids[0], options
        if joints is None and is_composite(problem):
            raise DataError(
                "Regions, tensors, floating boundaries and walls of no thickness work only in solve() and assemble(), "
                "and only in linear problems."
            )
        if options.closure == "taylor":
            _check_taylor(problem)
        with stage(times, "boundary rows"):
            self.joints = joints or Joints(problem, self.grid.wall, options.tol or LEFT_BEYOND)
        self.levels = [Level(problem, grid, self.joints, options, times) for grid in grids]
        with stage(times, "boundary rows"):
            base = self.levels[0]
            is_uniform = len(grids) == 1 and joints is None
            self.matrix: Matrix = (
                build_matrix(base.sampled.data, base.interior, base.closures) if is_uniform else self._join()
            )
            self.right_side = self._right_side(problem, self.joints, [level.sampled for level in self.levels])

    def __len__(self) -> int:
        return len(self.matrix)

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
        for level, part in zip(self.levels, parts, strict=True):
            nodes = np.flatnonzero(level.has_row)
            whole[level.grid.unknowns(nodes)] = part[nodes]
        return whole

    def _join(self) -> SparseMatrix:
        rows, columns, values, closure_rows = [], [], [], []
        for level in self.levels:
            for nodes, targets, weights, _ in level.stencils(np.flatnonzero(level.has_interior_row())):
                is_entry = (targets >= 0) & (weights != 0)
                rows.append(np.repeat(level.grid.unknowns(nodes), is_entry.sum(axis=1)))
                columns.append(level.grid.unknowns(targets[is_entry]))
                values.append(-weights[is_entry])
            level.interior.row_sums[level.collocation.nodes] = level.collocation.row_sums
            closure_rows.append(level.grid.unknowns(level.collocation.nodes))
        log_a = [own for level in self.levels if (own := level.sampled.data.log_weights()) is not None]
        return SparseMatrix.from_entries(
            *(np.concatenate(parts) for parts in (rows, columns, values)),
            row_sum=self.by_row([level.interior.row_sums for level in self.levels]),
            closure_rows=np.sort(np.concatenate(closure_rows)),
            log_a=self.by_row(log_a) if log_a else None,
        )

    def field(self, row: int) -> np.ndarray:
        """One row of the data's samples at every unknown, in the units of its own level."""
        return self.by_row([level.sampled.data.samples[row] for level in self.levels])

    @cached_property
    def scales(self) -> np.ndarray:
        """For each unknown, how many of its level's steps make one of the base lattice."""
        return self.by_row([np.full(len(grid), grid.wall.scale) for grid in self.grids])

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
        return {"interior": len(self) - len(self.matrix.closure_rows), **kinds}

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
