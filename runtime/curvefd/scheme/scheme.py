"""A problem discretised on one grid: its matrix, and right-hand sides for any f and g."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import DataError
from ..grid.grid import Grid
from ..problem.options import Options
from ..problem.problem import Problem
from ..support.progress import stage
from . import corners
from .collocation import CollocationRows
from .data import REACTION, Data
from .rows import InteriorRows, Rows, build_matrix


@dataclass
class RightSide:
    """One f and g as the scheme sees them."""

    problem: Problem
    data: Data
    given: np.ndarray  # the datum at each wall point of the scheme's conditions
    rhs: np.ndarray


class Scheme:
    """On a window, only the nodes that it owns get the closure's rows."""

    def __init__(self, problem: Problem, grid: Grid, options: Options, times: dict[str, float]) -> None:
        self.grid, self.options = grid, options
        if options.closure == "taylor":
            _check_taylor(problem)
        with stage(times, "data"):
            data = Data(problem, grid)
        with stage(times, "interior rows"):
            self.interior = interior = InteriorRows(data, options.order)
        with stage(times, "boundary rows"):
            wanted, first = grid.owned, grid.owned.start
            shallow = np.flatnonzero(grid.depth[wanted] < interior.depth) + first
            # A collocation row stands in for an interior one whose signs would break the maximum principle.
            self.wrong_sign = np.flatnonzero(interior.wrong_sign[wanted].view(bool)) + first
            rest = np.union1d(shallow, self.wrong_sign) if len(self.wrong_sign) else shallow
            singular = corners.singular_functions(problem, grid.wall) if options.singular_corners else None
            if singular is not None:
                rest = np.union1d(rest, corners.nodes_near(grid, singular))
            self.taylor = None
            if options.closure == "taylor":
                from .taylor import TaylorRows

                self.taylor = TaylorRows(data, shallow, self.wrong_sign, options.order)
                rest = np.setdiff1d(rest, self.taylor.nodes)
            self.collocation = CollocationRows(data, rest, options.order, singular)
            self.conditions = self.collocation.conditions
            self.closures: list[Rows] = [self.collocation] + ([self.taylor] if self.taylor else [])
            self.matrix = build_matrix(data, interior, self.closures)
            self.right_side = self._close(problem, data, interior.first_rhs)

    def right_side_of(self, problem: Problem) -> RightSide:
        """The right_side of a problem that differs from the first only in f and g."""
        if problem.f is self.right_side.problem.f:
            return self._close(problem, self.right_side.data, self.right_side.rhs.copy())
        data = self.right_side.data.with_source(problem)
        return self._close(problem, data, self.interior.rhs(data))

    def _close(self, problem: Problem, data: Data, rhs: np.ndarray) -> RightSide:
        """Complete a right-hand side that holds the interior rows' part."""
        given = self.conditions.given(problem)
        rhs[self.collocation.nodes] = self.collocation.rhs(data, given)
        if self.taylor:
            rhs[self.taylor.nodes] = self.taylor.rhs(problem, data)
        return RightSide(problem, data, given, rhs)

    @cached_property
    def is_indefinite(self) -> bool:
        """Whether c or a Robin coefficient is negative somewhere."""
        data = self.right_side.data
        assert data.values is not None
        is_negative = self.conditions.level.min() < 0 or (data.fields > REACTION and data.values[REACTION].min() < 0)
        return any(self.grid.comm.share(bool(is_negative)))

    def row_kinds(self) -> dict[str, np.ndarray]:
        """The nodes of each kind of row but the interior one."""
        return {kind: nodes for rows in self.closures for kind, nodes in rows.kinds.items() if len(nodes)}

    def fallbacks(self) -> dict[str, int]:
        counts = {"wrong interior signs": len(self.wrong_sign)}
        for rows in self.closures:
            counts |= rows.fallbacks
        if self.taylor:
            counts["collocation for taylor"] = len(self.collocation.nodes)
        return {reason: count for reason, count in counts.items() if count}


def _check_taylor(problem: Problem) -> None:
    if any(condition.is_flux for row in problem.conditions for condition in row):
        raise DataError(
            'closure="taylor" takes only Dirichlet data. Use closure="collocation", the default, for Neumann and '
            "Robin conditions."
        )
