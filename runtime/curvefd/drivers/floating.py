"""Regions where nothing fixes the level of u: Neumann walls all round, and c = 0.

There A u = rhs has a solution only if the sources balance, which the discrete ones never do exactly. So the scheme
solves A u = rhs − λ z, where z is the right side of f = 1, and λ is the excess source. Tying one node down makes A
regular, and λ is what leaves that tie unloaded.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..grid.grid import Grid
from ..problem.axis import loop_volumes
from ..problem.problem import Problem, with_data
from ..results.flux import WallQuadrature
from ..results.integrals import body_integral
from ..results.interpolant import Interpolant, centres_of, choose_anchors
from ..results.nested import Fitted, Nested
from ..results.patches import polynomial_patches
from ..scheme.composite import CompositeRightSide
from ..scheme.data import FLOW, JET, REACTION, SOURCE, TERMS, Data
from ..scheme.regions import node_regions, point_regions
from ..scheme.scheme import RightSide, Scheme
from ..scheme.sources import SINGULAR
from ..shapes.panels import select
from ..solvers import LinearSolver

ROUGH_SHARE = 1e-2  # untying cancels so much of a solution


class FloatingRegions:
    def __init__(self, scheme: Scheme, regions: np.ndarray, node_region: np.ndarray) -> None:
        self.scheme, self.regions, self.node_region = scheme, regions, node_region
        panels = scheme.grid.wall.panels
        self.areas = np.bincount(panels.loop_region, loop_volumes(panels, scheme.right_side.problem.axisymmetric))[
            regions
        ]
        self.count = len(panels.loop_region)  # no region's number is as large
        pins = np.array([_pin(scheme, node_region == r) for r in regions])
        self.pins, self._has_pin = pins[pins >= 0], pins >= 0
        row_sum = scheme.matrix.row_sum.copy()
        row_sum[self.pins] += np.where(np.isin(self.pins, scheme.matrix.closure_rows), 1, 20)
        self.pinned = dataclasses.replace(scheme.matrix, row_sum=row_sum)
        unit = with_data(scheme.right_side.problem, f=1, g=0)
        unit.sources = ()
        self.unit_rhs = scheme.right_side_of(unit).rhs
        self._unit_response: np.ndarray | None = None

    @classmethod
    def find(cls, scheme: Scheme) -> FloatingRegions | None:
        regions = scheme.grid.wall.panels.loop_region
        for level in scheme.levels:
            conditions = level.conditions
            if not conditions.has_flux:
                return None
            regions = np.setdiff1d(regions, point_regions(conditions.wall, conditions.points[conditions.level != 0]))
            if not len(regions):
                return None
        node_region = node_regions(scheme)
        if scheme.levels[0].sampled.data.fields > REACTION:
            regions = np.setdiff1d(regions, scheme.grid.comm.join(np.unique(node_region[scheme.field(REACTION) != 0])))
        return cls(scheme, regions, node_region) if len(regions) else None

    def at_pins(self, values: np.ndarray) -> np.ndarray:
        """The entry at each region's pin, whichever window holds it."""
        found = np.zeros((len(self.regions), *values.shape[1:]))
        found[self._has_pin] = values[self.pins]
        return self.scheme.grid.comm.sum(found)

    def unit_response(self, solver: LinearSolver) -> np.ndarray:
        if self._unit_response is None:
            self._unit_response = solver.solve(self.unit_rhs)
        return self._unit_response

    def excess(self, solver: LinearSolver, values: np.ndarray) -> np.ndarray:
        """λ of each region, from the solution of the tied system."""
        return self.at_pins(values) / self.at_pins(self.unit_response(solver))

    def settle(
        self, solver: LinearSolver, right_side: RightSide | CompositeRightSide, values: np.ndarray
    ) -> np.ndarray:
        """Turn the tied system's solution into the one with zero mean, in place. Returns λ."""
        excess = self._untie(solver, values)
        means = self._integrals_of(right_side, values) * self.scheme.grid.wall.h**2 / self.areas
        values -= self._at_nodes(means)
        return excess

    def response(self, solver: LinearSolver, rhs: np.ndarray, accuracy: float) -> np.ndarray:
        """A solution for any right side, with a mean that is zero only roughly."""
        values, grid = solver.solve(rhs, ROUGH_SHARE * accuracy), self.scheme.grid
        self._untie(solver, values)
        areas, region = self.scheme.scales[grid.owned] ** -2.0, self.node_region[grid.owned]
        sums = grid.comm.sum(
            np.array([np.bincount(region, part, self.count) for part in (areas * values[grid.owned], areas)])
        )
        return values - self._at_nodes(sums[0, self.regions] / sums[1, self.regions])

    def _untie(self, solver: LinearSolver, values: np.ndarray) -> np.ndarray:
        excess = self.excess(solver, values)
        values -= self._at_nodes(excess) * self.unit_response(solver)
        return excess

    def _at_nodes(self, by_floating_region: np.ndarray) -> np.ndarray:
        by_region = np.zeros(self.count)
        by_region[self.regions] = by_floating_region
        return by_region[self.node_region]

    def total_sources(self, problem: Problem) -> np.ndarray:
        """∫f + ∮g of each region. Unlike the scheme's own excess, it is accurate where u is singular."""
        grids, panels = self.scheme.grids, self.scheme.grid.wall.panels
        quadrature = WallQuadrature(problem, grids)
        inflow = np.bincount(panels.loop_region[panels.side_loop], quadrature.by_side(quadrature.fluxes()), self.count)
        source = Nested([source_interpolant(problem, grid) for grid in grids])
        return (inflow + self._point_sources(problem))[self.regions] - self._integrals(source)

    def _point_sources(self, problem: Problem) -> np.ndarray:
        grid, strengths = self.scheme.grid, np.zeros(self.count)
        for source in problem.sources:
            distances = np.hypot(*(self.scheme.points - grid.wall.from_space(*np.array(source.point))).T)
            nearest = distances.argmin()
            strengths[grid.comm.best(-distances[nearest], self.node_region[nearest])[1]] += source.strength
        return strengths

    def _integrals_of(self, right_side: RightSide | CompositeRightSide, values: np.ndarray) -> np.ndarray:
        assert isinstance(right_side, RightSide)
        return self._integrals(Fitted(self.scheme, right_side, values).nested)

    def _integrals(self, u: Nested) -> np.ndarray:
        return integrals_by_region(self.scheme, u, self.node_region, np.arange(self.count), self.regions)


def integrals_by_region(
    scheme: Scheme, u: Nested, node_region: np.ndarray, labels: np.ndarray, regions: np.ndarray
) -> np.ndarray:
    """Over h². `labels` has the region that each of the scheme's own regions belongs to."""
    grids, wall = scheme.grids, scheme.grid.wall
    if scheme.right_side.problem.axisymmetric:
        loops = [np.flatnonzero(labels[wall.panels.loop_region] == region) for region in regions]
        error = scheme.options.tol or 0.0
        return (
            np.array([body_integral(u, select(wall.panels, own), error) if len(own) else 0 for own in loops])
            / wall.h**2
        )
    anchors = [np.append(grid.pick(node_region), labels[point_regions(grid.wall, grid.wall.points)]) for grid in grids]
    return np.array([u.integral([part == region for part in anchors]) for region in regions])


def _pin(scheme: Scheme, is_in_region: np.ndarray) -> int:
    """The middle one of a region's deepest nodes, or −1 if another window owns it.

    In a strong flow it is the one farthest upstream, since a tie downstream would hardly be felt.
    """
    grid = scheme.grid
    nodes = np.flatnonzero(is_in_region[grid.owned]) + grid.owned.start
    merit = scheme.by_row([level.depth / level.wall.scale for level in scheme.grids])[nodes]
    if scheme.right_side.problem.b:
        flow = np.array([(scheme.field(row) * scheme.scales)[nodes].sum() for row in range(FLOW.start, FLOW.stop)])
        flow = grid.comm.sum(flow) / grid.comm.sum(len(nodes))
        if np.hypot(*flow) * grid.wall.size > 4:
            merit = -(scheme.points[nodes] @ flow.astype(np.float32))
    nodes = nodes[merit == grid.comm.max(merit.max(initial=-np.inf))]
    counts = grid.comm.share(len(nodes))
    middle = sum(counts) // 2 - sum(counts[: grid.comm.rank])
    return int(nodes[middle]) if 0 <= middle < len(nodes) else -1


def source_interpolant(problem: Problem, grid: Grid) -> Interpolant:
    """−h² f, with the h of the base lattice, in a form that the solution's quadrature can integrate."""
    data, factor = Data(Problem(problem.domain, f=problem.f), grid), grid.wall.scale**2
    anchors = choose_anchors(grid, smooth := np.empty(0, SINGULAR))
    polynomials = factor * np.pad(data.jets(centres_of(grid, anchors)).T, [(0, 0), (0, TERMS - JET)])
    return Interpolant(grid, factor * data.samples[SOURCE], smooth, anchors, polynomial_patches(polynomials))
