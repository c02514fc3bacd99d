"""The rows of one lattice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..grid.grid import OWN, Grid
from ..problem.options import Options
from ..problem.problem import Problem
from ..support.progress import stage
from .collocation import CollocationRows
from .data import Data
from .joints import Joints, nodes_near
from .rows import InteriorRows, Rows, Stencils
from .sources import FOR_ROWS, FOR_SOURCES, logarithm_terms

AXIS_BAND = 0.6  # a wider band hardly lowers the error
ROUND_OFF = 1e-14


def _axis_band(size: float, order: int) -> float:
    """The steps from the axis within which rows are by collocation.

    The compact stencil expands in h / r. Beyond m steps, that leaves an error of h² / m^order, which is to be no more
    than the h^order of the rest, or than round-off.
    """
    return max(AXIS_BAND * min(size ** (order - 2), 1 / (ROUND_OFF * size**2)) ** (1 / order), 3)


class Sampled(NamedTuple):
    """One f and g as a level sees them."""

    data: Data
    given: np.ndarray  # the datum at each wall point of the level's conditions
    amplitudes: np.ndarray  # of the singular functions, where g fixes them
    rhs: np.ndarray  # at each node; it means something where the row is the level's own


class Level:
    """On a window, only the nodes that it owns get the closure's rows."""

    def __init__(self, problem: Problem, grid: Grid, joints: Joints, options: Options, times: dict[str, float]) -> None:
        self.grid = grid
        with stage(times, "data"):
            data = Data(problem, grid)
        with stage(times, "interior rows"):
            self.interior = interior = InteriorRows(data, options.order)
        with stage(times, "boundary rows"):
            self.has_row = np.zeros(len(grid), bool)
            self.has_row[grid.owned] = grid.role[grid.owned] == OWN
            is_special = self.has_row & (grid.depth < interior.depth)
            shallow = np.flatnonzero(is_special)
            if data.axis:
                is_special |= self.has_row & (data.radii < _axis_band(grid.wall.size, options.order))
            # A collocation row stands in for an interior one whose signs would break the maximum principle,
            self.wrong_sign = interior.wrong_sign[self.has_row[interior.wrong_sign] & ~is_special[interior.wrong_sign]]
            is_special[self.wrong_sign] = True
            # or that lacks a neighbour beyond the level's rim, or that is near a joint.
            by_rim = np.flatnonzero(self.has_row & ~is_special & (grid.room < interior.depth))
            if len(by_rim):
                is_special[by_rim] = (interior.stencils(by_rim).targets < 0).any(axis=1)
            singular, self.taylor = joints.functions(grid), None
            if options.closure == "taylor":
                from .taylor import TaylorRows

                self.taylor = TaylorRows(data, shallow, self.wrong_sign, options.order)
                is_special[self.taylor.nodes] = False
            elif len(singular):
                is_special |= self.has_row & nodes_near(grid, singular, FOR_ROWS)
            self.collocation = CollocationRows(data, np.flatnonzero(is_special), options.order, singular)
            self.conditions = self.collocation.conditions
            self.closures: list[Rows] = [self.collocation] + ([self.taylor] if self.taylor else [])
            self.near_source = nodes_near(grid, singular, FOR_SOURCES)
            self.by_source = (
                np.flatnonzero(self.near_source & self.has_interior_row()) if problem.sources else shallow[:0]
            )
            self.sampled = self._close(problem, joints, data, interior.first_rhs)

    def resample(self, problem: Problem, joints: Joints) -> Sampled:
        """For a problem that differs from the first only in f and g."""
        if problem.f is self.sampled.data.problem.f:
            return self._close(problem, joints, self.sampled.data, self.interior.first_rhs.copy())
        data = self.sampled.data.with_source(problem)
        return self._close(problem, joints, data, self.interior.rhs(data))

    def _close(self, problem: Problem, joints: Joints, data: Data, rhs: np.ndarray) -> Sampled:
        """Complete a right-hand side that holds the interior rows' part."""
        given = self.conditions.given(problem, joints.limits)
        rhs[self.collocation.nodes] = self.collocation.rhs(data, given)
        if self.taylor:
            rhs[self.taylor.nodes] = self.taylor.rhs(problem, data)
        amplitudes = joints.amplitudes(self.conditions.singular)
        if problem.sources:
            rhs = rhs.copy()  # the interior rows' own part is needed again
            for rows in self.stencils(self.by_source):
                near = Stencils(*(part[self.near_source[rows.nodes]] for part in rows))
                centres, degree = self.grid.points(near.nodes), self.interior.order + 1
                rhs[near.nodes] += logarithm_terms(data, self.conditions, amplitudes, centres, near, degree)
        return Sampled(data, given, amplitudes, rhs)

    def has_interior_row(self) -> np.ndarray:
        is_interior = self.has_row.copy()
        for rows in self.closures:
            is_interior[rows.nodes] = False
        return is_interior

    def stencils(self, interior_nodes: np.ndarray) -> list[Stencils]:
        """The closures' rows, and some interior ones."""
        return [self.interior.stencils(interior_nodes), *(rows.stencils() for rows in self.closures)]

    def row_kinds(self) -> dict[str, np.ndarray]:
        """The nodes of each kind of row but the interior one."""
        return {kind: nodes for rows in self.closures for kind, nodes in rows.kinds.items() if len(nodes)}

    def fallbacks(self) -> dict[str, int]:
        counts = {"wrong interior signs": len(self.wrong_sign)}
        for rows in self.closures:
            counts |= rows.fallbacks
        if self.taylor:
            counts["collocation for taylor"] = len(self.collocation.nodes)
        return counts
