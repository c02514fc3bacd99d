"""How the sides and panels of a partition's parts adjoin. Both are numbered through all the parts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .panels import evaluate, join
from .partition import Part


class Adjacency:
    """The corner of a part at which side k starts is sector k. Sectors about one point form a junction."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.panels = panels = join([part.panels for part in parts])
        self.first_side = np.cumsum([0, *(len(part.outer) for part in parts)])
        self.first_panel = panels.side_start[self.first_side].astype(np.int64)
        self.part = np.repeat(np.arange(len(parts)), np.diff(self.first_side))  # of each side
        self.outer, self.twin, self.resistance = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("outer", "twin", "resistance")
        )
        self.following, self.preceding = panels.following, np.argsort(panels.following)
        # A cell is one connected region of a part.
        self.first_cell = np.cumsum([0, *(part.panels.loop_region.max() + 1 for part in parts)])
        self.cell, self.cell_count = (
            panels.loop_region[panels.side_loop] + self.first_cell[self.part],
            self.first_cell[-1],
        )
        self.end_panels = np.column_stack([panels.side_start[:-1], panels.side_start[1:] - 1]).astype(np.int64)
        self._chains: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    def sides_of(self, part: int) -> slice:
        return slice(self.first_side[part], self.first_side[part + 1])

    def across(self, panels: np.ndarray) -> np.ndarray:
        """The same panels of an interface, in the part beyond. There s has the other sign."""
        sides = self.panels.panel_side[panels]
        return self.end_panels[self.twin[sides], 1] - (panels - self.end_panels[sides, 0])

    def speeds(self, panels: np.ndarray, s: np.ndarray) -> np.ndarray:
        """The length for each unit of s."""
        return np.hypot(*evaluate(self.panels, panels, s, derivative=1).T)

    def radii(self, panels: np.ndarray, s: np.ndarray) -> np.ndarray:
        return evaluate(self.panels, panels, s)[:, 0].clip(0)

    def outer_sides(self, chains: np.ndarray) -> np.ndarray:
        """The sides with which each chain starts and ends."""
        last = chains[np.arange(len(chains)), (chains >= 0).sum(axis=1) - 1]
        return np.column_stack([chains[:, 0], self.preceding[last]])

    def chains(self, is_linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sectors that some interfaces join, counter-clockwise in rows that −1 fills; and which rows close."""
        if (key := is_linked.tobytes()) not in self._chains:
            self._chains[key] = self._find_chains(is_linked)
        return self._chains[key]

    def chain_of(self, chains: np.ndarray) -> np.ndarray:
        """The row that each sector is in."""
        rows, places = (chains >= 0).nonzero()
        chain = np.empty(len(self.part), int)
        chain[chains[rows, places]] = rows
        return chain

    def _find_chains(self, is_linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sectors = np.arange(len(self.part))
        after = np.where(is_linked[self.preceding], self.twin[self.preceding], -1)
        # A chain starts at a side that is not linked or, if it closes, at its least sector.
        least, walker, is_closed = sectors.copy(), after.copy(), np.zeros(len(sectors), bool)
        while (walking := np.flatnonzero((walker >= 0) & ~is_closed)).size:
            least[walking] = np.minimum(least[walking], walker[walking])
            is_closed[walking], walker[walking] = walker[walking] == walking, after[walker[walking]]
        columns = [heads := np.flatnonzero(~is_linked | (is_closed & (least == sectors)))]
        while (
            (step := np.where((columns[-1] < 0) | (after[columns[-1]] == heads), -1, after[columns[-1]])) >= 0
        ).any():
            columns.append(step)
        return np.stack(columns, axis=1), is_closed[heads]
