"""What the data of one part add to the rows of the whole. One material is the case of one part.

A *state* has the unknowns, and then the datum at each wall point that is no site, part by part. A part's *field* (see
mass.py) is picked from it, with the sites as the data on its interfaces.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse

from ..problem.fields import Field
from .composite import CompositeScheme
from .mass import NO_WALL, VALUE_WALLS, Csr, mass_matrix, on_fields, wall_starts
from .part_formulas import PartFormulas
from .scheme import Scheme


class PartRows:
    """Of the only part, whose field is the state itself."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.count, self.length = scheme, len(scheme), int(wall_starts(scheme)[-1])
        self.columns: np.ndarray | slice = slice(None)  # of the state, for each entry of the field
        self.nodes = slice(0, self.count)  # its own rows, of all
        self.shared = np.empty(0, int)  # the entries of the field that are sites
        self.fed: np.ndarray | slice = slice(self.count)  # those at which a source must be known
        self.walls_of_sources = NO_WALL
        self.interface: PartFormulas | None = None

    def on_state(self, matrix: Csr) -> Csr:
        """From a matrix that acts on the field."""
        return matrix

    def mass(self, weight: Field, walls: int) -> Csr:
        """From the field v to what f = weight × v in this part adds to all rows."""
        return mass_matrix(self.scheme, weight, walls)

    @cached_property
    def of_data(self) -> Csr:
        """From the data at the wall points to all rows."""
        blocks = []
        for number, level in enumerate(self.scheme.levels):
            nodes, targets, weights, _ = level.collocation.stencils()
            blocks.append((number, level.grid.unknowns(nodes), targets, weights * (targets < 0)))
        return on_fields(self.scheme, self.count, blocks)[:, self.count :]


class SharedRows(PartRows):
    """Of one of several parts. On its interfaces, `of_data` takes what its values have besides those of the sites."""

    interface: PartFormulas

    def __init__(self, whole: CompositeScheme, number: int, data_starts: np.ndarray) -> None:
        """`data_starts` says where each part's data begin in a state, and then its length."""
        super().__init__(scheme := whole.parts[number])
        self.whole, self.number, self._first_site = whole, number, int(whole.starts[-1])
        self.nodes, self.walls_of_sources = slice(*whole.starts[number : number + 2].tolist()), VALUE_WALLS
        sites = np.concatenate(whole.sites.of_points[number])
        on_wall = np.where(sites < 0, data_starts[number] + np.cumsum(sites < 0) - 1, self._first_site + sites)
        self.columns = np.append(np.arange(self.nodes.start, self.nodes.stop), on_wall)
        self.shared, self._state_length = self.count + np.flatnonzero(sites >= 0), int(data_starts[-1])
        # A layer may hold no node, so sources are taken on the walls too.
        slopes = np.concatenate([level.conditions.slope for level in scheme.levels])
        self.fed = np.append(np.arange(self.count), self.count + np.flatnonzero(slopes == 0))
        self.interface = PartFormulas(whole, number)

    def on_state(self, matrix: Csr) -> Csr:
        assert isinstance(self.columns, np.ndarray)
        picked = np.ones(self.length), self.columns, np.arange(self.length + 1)
        return matrix @ Csr(picked, shape=(self.length, self._state_length))

    def _of_all(self, of_nodes: Csr, of_sites: Csr) -> Csr:
        before, after = (
            Csr((count, of_nodes.shape[1])) for count in (self.nodes.start, self._first_site - self.nodes.stop)
        )
        return scipy.sparse.vstack([before, of_nodes, after, of_sites], format="csr")

    def mass(self, weight: Field, walls: int) -> Csr:
        return self._of_all(super().mass(weight, walls), self.interface.to_sites @ self.interface.mass(weight))

    @cached_property
    def of_data(self) -> Csr:
        return self._of_all(super().of_data, self.interface.to_sites @ self.interface.of_field[:, self.count :])

    @cached_property
    def of_ends(self) -> Csr:
        """From the data at the wall points to the rows of the sites whose values a Dirichlet wall gives."""
        sites, junctions, sides = self.whole.sites, self.whole.junctions, self.whole.adjacency
        fixed = sites.fixed_values(junctions)[0]
        side, end = sites.side[fixed], (sites.s[fixed] > 0).astype(int)
        walls = junctions.walls[junctions.cluster[np.where(end, sides.following[side], side)]]
        shares = np.column_stack([1 - (blends := junctions.blends[side, end]), blends])
        row, end = np.nonzero((sides.part[walls] == self.number) & (shares != 0))
        points = self.scheme.grid.wall.run_start[walls[row, end] - sides.first_side[self.number] + end] - end
        entries = shares[row, end], (self._first_site + fixed[row], points)
        return Csr(entries, shape=(len(self.whole), self.length - self.count))


def rows_of_parts(scheme: Scheme | CompositeScheme) -> Sequence[PartRows]:
    if isinstance(scheme, Scheme):
        return [PartRows(scheme)]
    counts = [sum(np.count_nonzero(sites < 0) for sites in part) for part in scheme.sites.of_points]
    return [SharedRows(scheme, number, np.cumsum([len(scheme), *counts])) for number in range(len(counts))]
