"""One part's formulas on its interfaces, as matrices that act on its field (see formulas.py and mass.py).

In the matrix, the probes of a site's row cancel. If the part's unknown is not u, or its a is not that of the matrix,
they do not, and these give what is left.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse

from ..problem.fields import Field
from .along_wall import along_wall
from .composite import CompositeScheme
from .formulas import Formulas
from .mass import VALUE_WALLS, Csr, formula_mass, on_fields
from .readings import jet_weights


class PartFormulas:
    """The formulas are numbered in turn, and so are their probes."""

    def __init__(self, whole: CompositeScheme, number: int) -> None:
        self._sides, self._number, self._scheme = whole.adjacency, number, whole.parts[number]
        self._groups = [own for own in whole.rows.formulas if own.part == number]
        rows = np.concatenate([np.empty(0, int), *(own.rows for own in self._groups)])
        self._count, self._probe_count = len(rows), sum(len(own.probe_rows) for own in self._groups)
        self.to_sites = Csr((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(len(whole.sites), len(rows)))

    def _numbered(self) -> Iterator[tuple[Formulas, np.ndarray, np.ndarray]]:
        """Each group, with the numbers of its formulas and of its probes."""
        first, first_probe = 0, 0
        for own in self._groups:
            yield own, first + np.arange(len(own.rows)), first_probe + np.arange(len(own.probe_rows))
            first, first_probe = first + len(own.rows), first_probe + len(own.probe_rows)

    def mass(self, weight: Field) -> Csr:
        """From the field v to what f = weight × v adds to each formula."""
        rows = [(own.number, numbers, own.centres, own.moments) for own, numbers, _ in self._numbered()]
        return formula_mass(self._scheme, weight, self._count, rows)

    @cached_property
    def of_field(self) -> Csr:
        """Each formula but for its source and its probes of slopes."""
        blocks = [
            (own.number, numbers, own.targets, own.weights * (-1 - own.targets < len(own.conditions.wall.points)))
            for own, numbers, _ in self._numbered()
        ]
        return on_fields(self._scheme, self._count, blocks) + self.of_values

    @cached_property
    def of_values(self) -> Csr:
        """The part of that which comes from the probes of values."""
        return self._of_probes(is_slope=False) @ self._at_probes

    def _of_probes(self, is_slope: bool) -> Csr:
        found = Csr(shape := (self._count, self._probe_count))
        for own, numbers, probe_numbers in self._numbered():
            probes = -1 - own.targets - len(own.conditions.wall.points)
            is_kind = (own.conditions.slope[(-1 - own.targets).clip(0)] != 0) == is_slope
            row, entry = np.nonzero((probes >= 0) & is_kind)
            found += Csr((own.weights[row, entry], (numbers[row], probe_numbers[probes[row, entry]])), shape=shape)
        return found

    @cached_property
    def _at_probes(self) -> Csr:
        """The field's values there, by those on the interface."""
        sides, blocks = self._sides, []
        first_side, first_panel = sides.first_side[self._number], sides.first_panel[self._number]
        for own, _, numbers in self._numbered():
            level, points = self._scheme.levels[own.number], own.conditions.points[-len(numbers) :].copy()
            # The probe at a junction is on the side that starts there, which may be no interface.
            side = first_side + level.grid.wall.side_of(points)
            is_outer = sides.twin[side] < 0
            points["panel"][is_outer] = sides.end_panels[sides.preceding[side[is_outer]], 1] - first_panel
            points["s"][is_outer] = 1
            blocks.append((own.number, numbers, *along_wall(level, points)))
        return on_fields(self._scheme, self._probe_count, blocks)

    @cached_property
    def _for_ratios(self) -> tuple[Csr, Csr, Csr]:
        """The weights of the probes of slopes, a mean over each formula's probes, and the slopes at junctions."""
        blocks, weights = [], self._of_probes(is_slope=True)
        for own, _, numbers in self._numbered():
            if own.is_tied:
                points = own.conditions.points[-len(numbers) :]
                targets, jets = jet_weights(self._scheme.levels[own.number], points["position"].copy(), VALUE_WALLS)
                blocks.append((own.number, numbers, targets, np.einsum("nk,nkw->nw", points["normal"], jets[:, 1:])))
        sizes = abs(weights) + 1e-9 * abs(self._of_probes(is_slope=False))
        mean = scipy.sparse.diags(1 / (sizes @ np.ones(self._probe_count)).clip(1e-300)) @ sizes
        return weights, mean, on_fields(self._scheme, self._probe_count, blocks)

    def excess(self, ratio: np.ndarray) -> np.ndarray:
        """Each formula is to count as many times as the true a is the matrix's. This is that factor less 1."""
        return self._for_ratios[1] @ (self._at_probes @ ratio - 1)

    def uneven(self, ratio: np.ndarray, field: np.ndarray) -> np.ndarray:
        """What that misses at a junction, where one formula has probes at several places."""
        weights, _, slopes = self._for_ratios
        at_probes = slopes @ field
        return self.excess(ratio) * (weights @ at_probes) - weights @ ((self._at_probes @ ratio - 1) * at_probes)
