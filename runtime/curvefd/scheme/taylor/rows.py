"""The rows of the Taylor closure. Nodes that it cannot serve are left for collocation."""

from __future__ import annotations

import numpy as np

from ...problem.problem import Problem
from ..data import TILE, Data
from ..rows import Rows
from .base_points import find_base_points
from .expansion import Expansion
from .repair import RepairedInterior, has_wrong_sign, repaired, row_sums
from .stencils import KINDS, choose_stencils

MOST_RESCALING = 8.0  # Q, which is at least 2 for any row that needs it; it inflates the terms that a row leaves out
MOST_RESPONSE = 0.1  # the terms left out then act like moving the wall by about a tenth of a step


class BoundaryRows:
    """Σ C_p u(p) = Σ C_p G(p), divided by the centre's weight."""

    def __init__(self, data: Data, nodes: np.ndarray, order: int) -> None:
        grid = data.grid
        bases, self.fallbacks = find_base_points(grid, nodes)
        if grid.comm.size > 1:
            # Base points in one tile share a fit of the data, so a window needs its neighbours' too.
            around = np.flatnonzero(grid.depth == 0)
            bases = find_base_points(grid, around[grid.owns(grid.nodes[around], TILE + 4)])[0]
        stencils = choose_stencils(bases, order)
        fits, is_wanted = stencils.kinds > 0, np.isin(bases.nodes, nodes)
        self.fallbacks["no stencil fits"] = int(np.count_nonzero(is_wanted & ~fits))
        bases, stencils, is_wanted = bases[fits], stencils[fits], is_wanted[fits]
        self._expansion = Expansion(data, bases, stencils, order)
        weights, rescaling = repaired(self._expansion.row_levels())
        has_signs = is_wanted & (rescaling <= MOST_RESCALING) & ~has_wrong_sign(weights)
        self._kept = kept = has_signs & (abs(self._expansion.response(weights)) <= MOST_RESPONSE * weights[:, 0])
        self._weights = weights[kept] / weights[kept, :1]
        self.nodes, self.columns, self.values = bases.nodes[kept], stencils.columns[kept, 1:], self._weights[:, 1:]
        self.row_sums = row_sums(self._weights)
        self.kinds = {name: self.nodes[stencils.kinds[kept] == number] for number, name in KINDS.items()}
        self.fallbacks["boundary signs repaired"] = int(np.count_nonzero(rescaling[kept] > 1))
        self.fallbacks["boundary signs beyond repair"] = int(np.count_nonzero(is_wanted & ~has_signs))
        self.fallbacks["series not converging"] = int(np.count_nonzero(has_signs & ~kept))

    def rhs(self, problem: Problem, data: Data) -> np.ndarray:
        g, _ = self._expansion.bases.data(problem)
        return (self._weights * self._expansion.known_part(data, g)[self._kept]).sum(axis=1)


class TaylorRows(Rows):
    """Boundary stencils for the `shallow` nodes, and repaired interior stencils for those of `wrong_sign`."""

    def __init__(self, data: Data, shallow: np.ndarray, wrong_sign: np.ndarray, order: int) -> None:
        self._boundary = BoundaryRows(data, shallow[data.grid.depth[shallow] == 0], order)
        self._interior = RepairedInterior(data, wrong_sign, order)
        parts = self._boundary, self._interior
        nodes = np.concatenate([part.nodes for part in parts])
        self._order = np.argsort(nodes)
        self.nodes = nodes[self._order]
        self.row_sums = np.concatenate([part.row_sums for part in parts])[self._order]
        columns, values = np.zeros((len(nodes), 8), np.int32), np.zeros((len(nodes), 8))
        count, width = self._boundary.values.shape
        columns[:count, :width], values[:count, :width] = self._boundary.columns, self._boundary.values
        columns[count:], values[count:] = self._interior.columns, self._interior.values
        is_entry = values[self._order] != 0
        self.lengths = is_entry.sum(axis=1)
        self.columns, self.values = columns[self._order][is_entry], values[self._order][is_entry]
        self.kinds = self._boundary.kinds | {"sign repair": self._interior.nodes}
        self.fallbacks = self._boundary.fallbacks

    def rhs(self, problem: Problem, data: Data) -> np.ndarray:
        return np.concatenate([self._boundary.rhs(problem, data), self._interior.rhs(data)])[self._order]
