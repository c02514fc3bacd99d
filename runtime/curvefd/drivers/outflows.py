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
from ..problem.conditions import Condition
from ..problem.materials import Material, plain_problems, with_source
from ..problem.problem import with_data
from ..results.flux import WallQuadrature
from ..results.integrals import field_integral
from ..results.nested import Nested
from ..scheme.composite import CompositeRightSide, CompositeScheme
from ..shapes.panels import select
from ..support.graphs import components

ISLAND = 30.0  # the contrast from which a leak matters more than the error of the rows around the island


def _conditions(scheme: CompositeScheme) -> list[Condition]:
    return [own for material in scheme.right_side.problem.parts for row in material.physical.conditions for own in row]


def _is_flux(scheme: CompositeScheme) -> np.ndarray:
    return np.array([condition.is_flux for condition in _conditions(scheme)])


def _islands(scheme: CompositeScheme) -> np.ndarray:
    """The island with sources that each side belongs to, or −1."""
    sides, a, problems = scheme.adjacency, scheme.junctions.a, plain_problems(scheme.right_side.problem)
    is_fed = np.array([own.f.constant != 0 or bool(own.sources) for own in problems])[sides.part]
    is_fed |= [own.is_flux and (own.g.constant != 0 or own.alpha is not None) for own in _conditions(scheme)]
    if not is_fed.any():
        return np.full(len(a), -1)
    shared = np.flatnonzero(sides.twin >= 0)
    ratio = a[shared] / a[sides.following[sides.twin[shared]]]
    alike = shared[(ratio < ISLAND) & (ratio > 1 / ISLAND)]
    group = components(sides.cell_count, sides.cell[alike], sides.cell[sides.twin[alike]])[sides.cell]  # of each side
    is_plain = np.array([own.c.constant == 0 and not own.b for own in problems])[sides.part]
    is_held = ~is_plain | ((sides.twin < 0) & ~_is_flux(scheme))
    is_held[shared[ratio <= 1 / ISLAND]] = True
    shores = shared[(ratio >= ISLAND) & (group[shared] != group[sides.twin[shared]])]
    islands = np.intersect1d(group[shores], np.setdiff1d(group[is_fed], group[is_held]))
    return np.where(np.isin(group, islands), np.searchsorted(islands, group), -1)


class Outflows:
    """Conductors come first, and then the islands that have sources. Without any, an island carries no flux to leak."""

    def __init__(self, scheme: CompositeScheme) -> None:
        self._scheme, sides = scheme, scheme.adjacency
        self._conductors, self._island = len(scheme.sites.fluxes), _islands(scheme)  # the latter of each side
        self.count = self._conductors + self._island.max() + 1
        if not self.count:
            return
        is_flux, is_own = _is_flux(scheme), self._island >= 0
        self._surface = scheme.sites.conductor.copy()  # whose flux each side measures, or −1
        self._surface[is_flux & is_own] = self._conductors + self._island[is_flux & is_own]
        self._signs = np.where(is_flux, -1, 1)  # what comes in through an island's own walls is one more source
        shores = np.flatnonzero(is_own & (sides.twin >= 0) & (self._island != self._island[sides.twin]))
        self._surface[sides.twin[shores]] = self._conductors + self._island[shores]

        # What a source of 1 adds to each row, and whose source that is
        self._unit, self._owner = np.zeros(len(scheme)), np.full(len(scheme), -1)
        if is_own.any():
            of_cell = np.full(sides.cell_count, -1)
            of_cell[sides.cell] = self._island
            self._owner = of_cell[scheme.cells]
            beyond = of_cell[sides.cell[sides.twin[scheme.sites.side]]]
            self._owner[scheme.starts[-1] :] = np.maximum(
                self._owner[scheme.starts[-1] :], np.where(sides.twin[scheme.sites.side] < 0, -1, beyond)
            )
            of_loop, materials = self._island[sides.panels.loop_start[:-1]], scheme.right_side.problem
            areas = np.bincount(of_loop + 1, loop_volumes(sides.panels, materials.axisymmetric))[1:]
            fed = {id(materials.parts[k].part) for k in np.unique(sides.part[is_own])}
            unit = with_source(with_data(materials, g=0), lambda _, part: float(id(part) in fed), False)
            self._unit = scheme.right_side_of(unit).rhs / areas[self._owner] * (self._owner >= 0)
            self._owner[self._owner >= 0] += self._conductors
        rows = scheme.starts[-1] + np.arange(self._conductors)
        self._unit[rows], self._owner[rows] = 1 / scheme.rows.conductances, np.arange(self._conductors)

    def wanted(self, right_side: CompositeRightSide) -> np.ndarray:
        if not self.count:
            return right_side.fluxes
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
