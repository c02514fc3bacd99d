"""Surfaces whose total flux is known, and which the rows alone would not hold to it.

A floating conductor's row sums its flux only roughly at corners. An island that conducts far better than all around it
has rows that leak a little, and the leak raises its level as many times more as the contrast is. Both are mended by
measuring the flux as `Solution.flux` does, from the side where it is accurate, and putting in what is missing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..problem.axis import loop_volumes
from ..problem.materials import Material, with_source
from ..problem.problem import with_data
from ..results.flux import WallQuadrature
from ..results.integrals import field_integral
from ..results.nested import Nested
from ..scheme.composite import CompositeRightSide, CompositeScheme
from ..shapes.panels import select
from ..support.graphs import components

ISLAND = 30.0  # the contrast from which a leak matters more than the error of the rows around the island


class Outflows:
    """Conductors come first, and then the islands that have sources. Without any, an island carries no flux to leak."""

    def __init__(self, scheme: CompositeScheme) -> None:
        self._scheme, sides, cell = scheme, scheme.adjacency, scheme.adjacency.cell
        a, materials = scheme.junctions.a, scheme.right_side.problem.parts
        shared = np.flatnonzero(sides.twin >= 0)
        ratio = a[shared] / a[sides.following[sides.twin[shared]]]
        alike = shared[(ratio < ISLAND) & (ratio > 1 / ISLAND)]
        group = components(sides.cell_count, cell[alike], cell[sides.twin[alike]])[cell]  # of each side
        conditions = [condition for material in materials for row in material.physical.conditions for condition in row]
        is_plain = np.array([m.physical.c.constant == 0 and not m.physical.b for m in materials])[sides.part]
        is_flux = np.array([condition.is_flux for condition in conditions])
        is_held = ~is_plain | ((sides.twin < 0) & ~is_flux)
        is_held[shared[ratio <= 1 / ISLAND]] = True
        is_fed = np.array([m.physical.f.constant != 0 or bool(m.physical.sources) for m in materials])[sides.part]
        is_fed |= is_flux & np.array(
            [condition.g.constant != 0 or condition.alpha is not None for condition in conditions]
        )
        shores = shared[(ratio >= ISLAND) & (group[shared] != group[sides.twin[shared]])]
        islands = np.intersect1d(group[shores], np.setdiff1d(group[is_fed], group[is_held]))
        self._conductors = len(scheme.sites.fluxes)
        self._island = np.where(np.isin(group, islands), np.searchsorted(islands, group), -1)  # of each side
        self.count = self._conductors + len(islands)
        self._surface = scheme.sites.conductor.copy()  # whose flux each side measures, or −1
        self._surface[is_flux & (self._island >= 0)] = self._conductors + self._island[is_flux & (self._island >= 0)]
        self._signs = np.where(is_flux, -1, 1)  # what comes in through an island's own walls is one more source
        shores = shores[self._island[shores] >= 0]
        self._surface[sides.twin[shores]] = self._conductors + self._island[shores]

        # What a source of 1 adds to each row, and whose source that is
        self._unit, self._owner = np.zeros(len(scheme)), np.full(len(scheme), -1)
        if len(islands):
            of_cell = np.full(sides.cell_count, -1)
            of_cell[cell] = self._island
            self._owner = of_cell[scheme.cells]
            beyond = of_cell[cell[sides.twin[scheme.sites.side]]]
            self._owner[scheme.starts[-1] :] = np.maximum(
                self._owner[scheme.starts[-1] :], np.where(sides.twin[scheme.sites.side] < 0, -1, beyond)
            )
            of_loop = self._island[sides.panels.loop_start[:-1]]
            areas = np.bincount(of_loop + 1, loop_volumes(sides.panels, scheme.right_side.problem.axisymmetric))[1:]
            fed = {id(materials[k].part) for k in np.unique(sides.part[self._island >= 0])}
            unit = with_source(with_data(scheme.right_side.problem, g=0), lambda _, part: float(id(part) in fed), False)
            self._unit = scheme.right_side_of(unit).rhs / areas[self._owner] * (self._owner >= 0)
            self._owner[self._owner >= 0] += self._conductors
        rows = scheme.starts[-1] + np.arange(self._conductors)
        self._unit[rows], self._owner[rows] = 1 / scheme.rows.conductances, np.arange(self._conductors)

    def wanted(self, right_side: CompositeRightSide) -> np.ndarray:
        sides, totals = self._scheme.adjacency, np.zeros(self.count - self._conductors)
        for part in np.unique(sides.part[self._island >= 0]).tolist():
            island, material = self._island[sides.sides_of(part)], right_side.problem.parts[part]
            for own in np.unique(island[island >= 0]).tolist():
                totals[own] += self._sources(material, island == own)
        return np.append(right_side.fluxes, totals)

    def _sources(self, material: Material, is_own: np.ndarray) -> float:
        problem, panels = material.physical, material.physical.domain.panels
        panels = select(panels, np.flatnonzero(is_own[panels.loop_start[:-1]]))
        own = type(problem.domain)._of(panels)
        points = math.fsum(source.strength for source in problem.sources if own.contains(source.point))
        return points + field_integral(problem.f, panels, self._scheme.grid.wall.h, problem.axisymmetric)

    def measured(self, walls: Sequence[WallQuadrature], fields: Sequence[Nested]) -> np.ndarray:
        sides, fluxes = self._scheme.adjacency, np.zeros(len(self._surface))
        for part in np.unique(sides.part[self._surface >= 0]).tolist():
            fluxes[sides.sides_of(part)] = walls[part].by_side(walls[part].fluxes(fields[part]))
        return np.bincount(self._surface + 1, np.where(self._surface < 0, 0, self._signs * fluxes), self.count + 1)[1:]

    def rhs(self, missing: np.ndarray) -> np.ndarray:
        return self._unit * missing[self._owner]
