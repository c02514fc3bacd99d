"""Floating regions (see floating.py) that are made of several materials."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..problem.axis import loop_volumes
from ..problem.materials import Materials, with_source
from ..problem.problem import Problem, with_data
from ..results.flux import WallQuadrature
from ..results.materials import fitted_parts
from ..results.nested import Nested
from ..scheme.composite import CompositeRightSide, CompositeScheme
from ..solvers.matrix import SparseMatrix
from ..support.graphs import components
from .floating import FloatingRegions, integrals_by_region, source_interpolant


class FloatingMaterials(FloatingRegions):
    """A region is all that interfaces and floating conductors connect."""

    scheme: CompositeScheme  # type: ignore[assignment]

    def __init__(self, scheme: CompositeScheme, regions: np.ndarray, of_cell: np.ndarray) -> None:
        sides, matrix = scheme.adjacency, scheme.matrix
        self.scheme, self.regions, self._of_cell, self.count = scheme, regions, of_cell, len(of_cell)
        self.node_region = of_cell[scheme.cells]
        self.areas = np.bincount(
            of_cell[sides.cell[sides.panels.loop_start[:-1]]],
            loop_volumes(sides.panels, scheme.right_side.problem.axisymmetric),
        )[regions]
        self.pins = np.array([_pin(matrix, self.node_region == region) for region in regions])
        self._has_pin = np.ones(len(regions), bool)
        row_sum = matrix.row_sum.copy()
        row_sum[self.pins] += matrix.diagonal[self.pins]
        self.pinned = dataclasses.replace(matrix, row_sum=row_sum)
        unit = with_source(with_data(scheme.right_side.problem, g=0), lambda *_: 1, keeps_points=False)
        self.unit_rhs, self._unit_response = scheme.right_side_of(unit).rhs, None

    @classmethod
    def find(cls, scheme: CompositeScheme) -> FloatingMaterials | None:  # type: ignore[override]
        if not any(level.conditions.has_flux for part in scheme.parts for level in part.levels) and not len(
            scheme.sites.fluxes
        ):
            return None
        sides, conductor = scheme.adjacency, scheme.sites.conductor
        shared, floating = np.flatnonzero(sides.twin >= 0), np.flatnonzero(conductor >= 0)
        others = np.append(sides.twin[shared], scheme.sites.side[conductor[floating]])
        of_cell = components(sides.cell_count, sides.cell[np.append(shared, floating)], sides.cell[others])
        if not of_cell.any() and scheme.matrix.row_sum.any():
            return None
        region = of_cell[scheme.cells]
        regions = np.setdiff1d(region, region[scheme.matrix.row_sum != 0])
        return cls(scheme, regions, of_cell) if len(regions) else None

    def _region_integrals(self, fields: list[Nested]) -> np.ndarray:
        scheme, total = self.scheme, np.zeros(len(self.regions))
        for k, (part, region) in enumerate(zip(scheme.parts, scheme.split(self.node_region), strict=False)):
            of_own = self._of_cell[scheme.adjacency.first_cell[k] :]
            total += integrals_by_region(part, fields[k], region, of_own, self.regions)
        return total

    def _integrals_of(self, right_side: CompositeRightSide, values: np.ndarray) -> np.ndarray:  # type: ignore[override]
        return self._region_integrals([u.nested for u in fitted_parts(self.scheme, right_side, values)])

    def total_sources(self, problem: Problem) -> np.ndarray:
        assert isinstance(problem, Materials)
        scheme, pairs = self.scheme, list(zip(problem.parts, self.scheme.parts, strict=True))
        walls = [WallQuadrature(material.problem, part.grids) for material, part in pairs]
        by_side = np.concatenate([wall.by_side(wall.fluxes()) for wall in walls])
        given = [condition for material in problem.parts for condition in material.floating]
        for side in scheme.sites.side[: len(scheme.sites.fluxes)]:
            by_side[side] += given[side].flux  # type: ignore[union-attr]
        inflow = np.bincount(self._of_cell[scheme.adjacency.cell], by_side, self.count)
        sources = [Nested([source_interpolant(m.problem, grid) for grid in part.grids]) for m, part in pairs]
        return (inflow + self._point_sources(problem))[self.regions] - self._region_integrals(sources)


def _pin(matrix: SparseMatrix, is_in_region: np.ndarray) -> int:
    """The middle one of the rows that weigh most, as a tie in a poor conductor would hardly be felt in a good one."""
    assert matrix.log_scale is not None
    merit = np.where(is_in_region, np.round(-matrix.log_scale), -np.inf)
    merit[matrix.closure_rows] -= 3  # they weigh more than they hold
    rows = np.flatnonzero(merit == merit.max())
    return int(rows[len(rows) // 2])
