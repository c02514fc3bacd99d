"""Regions where nothing fixes the level of u: Neumann walls all round, and c = 0.

There A u = rhs has a solution only if the sources balance, which the discrete ones never do exactly. So the scheme
solves A u = rhs − λ z, where z is the right side of f = 1, and λ is the excess source. Tying one node down makes A
regular, and λ is what leaves that tie unloaded.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..problem.problem import with_data
from ..results.interpolant import Interpolant
from ..results.patches import PatchFitter
from ..scheme.data import FLOW, REACTION
from ..scheme.scheme import RightSide, Scheme
from ..shapes.panels import area, select
from ..solvers import LinearSolver


class FloatingRegions:
    def __init__(self, scheme: Scheme, regions: np.ndarray, node_region: np.ndarray) -> None:
        self.scheme, self.regions, self.node_region = scheme, regions, node_region
        panels = scheme.grid.wall.panels
        self.areas = np.array([area(select(panels, np.flatnonzero(panels.loop_region == r))) for r in regions])
        pins = np.array([_pin(scheme, node_region == r) for r in regions])
        self.pins, self._has_pin = pins[pins >= 0], pins >= 0
        row_sum = scheme.matrix.row_sum.copy()
        row_sum[self.pins] += np.where(np.isin(self.pins, scheme.matrix.closure_rows), 1, 20)
        self.pinned = dataclasses.replace(scheme.matrix, row_sum=row_sum)
        self.unit_rhs = scheme.right_side_of(with_data(scheme.right_side.problem, f=1, g=0)).rhs
        self._unit_response: np.ndarray | None = None

    @classmethod
    def find(cls, scheme: Scheme) -> FloatingRegions | None:
        conditions, wall = scheme.conditions, scheme.grid.wall
        if not conditions.has_flux:
            return None
        panels = wall.panels
        point_region = panels.loop_region[panels.side_loop[wall.side_of(conditions.points)]]
        regions = np.setdiff1d(panels.loop_region, point_region[conditions.level != 0])
        if not len(regions):
            return None
        node_region, data = _node_regions(scheme), scheme.right_side.data
        if data.fields > REACTION and data.values is not None:
            regions = np.setdiff1d(regions, scheme.grid.comm.join(np.unique(node_region[data.values[REACTION] != 0])))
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

    def settle(self, solver: LinearSolver, right_side: RightSide, values: np.ndarray) -> np.ndarray:
        """Turn the tied system's solution into the one with zero mean, in place. Returns λ."""
        grid, excess = self.scheme.grid, self.excess(solver, values)
        panels = grid.wall.panels
        by_region = np.zeros(len(panels.loop_region))
        by_region[self.regions] = excess
        values -= by_region[self.node_region] * self.unit_response(solver)
        u = Interpolant(grid, values, PatchFitter(right_side, self.scheme.conditions, values))
        by_region[self.regions] = self.integrals(u) * grid.wall.h**2 / self.areas
        values -= by_region[self.node_region]
        return excess

    def integrals(self, u: Interpolant) -> np.ndarray:
        """Over each region, in grid units."""
        wall = u.grid.wall
        point_region = wall.panels.loop_region[wall.panels.side_loop[wall.side_of(wall.points)]]
        anchor_region = np.concatenate([self.node_region, point_region])
        return np.array([u.integral(anchor_region == region) for region in self.regions])


def _pin(scheme: Scheme, is_in_region: np.ndarray) -> int:
    """The middle one of a region's deepest nodes, or −1 if another window owns it.

    In a strong flow it is the one farthest upstream, since a tie downstream would hardly be felt.
    """
    grid, data = scheme.grid, scheme.right_side.data
    nodes = np.flatnonzero(is_in_region[grid.owned]) + grid.owned.start
    merit = grid.depth[nodes].astype(float)
    if data.problem.b and data.values is not None:
        flow = grid.comm.sum(data.values[FLOW, nodes].sum(axis=1)) / grid.comm.sum(len(nodes))
        if np.hypot(*flow) * grid.wall.size > 4:
            merit = -(grid.nodes[nodes] @ flow.astype(np.float32))
    nodes = nodes[merit == grid.comm.max(merit.max(initial=-np.inf))]
    counts = grid.comm.share(len(nodes))
    middle = sum(counts) // 2 - sum(counts[: grid.comm.rank])
    return int(nodes[middle]) if 0 <= middle < len(nodes) else -1


def _node_regions(scheme: Scheme) -> np.ndarray:
    """Each run of nodes along x takes the region of the wall next to its first node."""
    grid, panels = scheme.grid, scheme.grid.wall.panels
    if not panels.loop_region.any():
        return np.zeros(len(grid), np.int32)
    from scipy.spatial import KDTree

    shallow = np.flatnonzero(grid.depth == 0)
    wall_points = grid.wall.points
    # Moved just inside, a wall point is nearer to its own region's nodes than the one across a thin gap is.
    nearest = KDTree(wall_points["position"] - 0.2 * wall_points["normal"]).query(grid.points(shallow))[1]
    regions = panels.loop_region[panels.side_loop[grid.wall.side_of(wall_points[nearest])]]
    return np.repeat(regions, np.diff(shallow, append=len(grid)))
