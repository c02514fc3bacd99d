"""The unknowns on interfaces and floating walls. Every wall point there, on any level of any material, is one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import DataError
from ..problem.materials import Material
from ..support.graphs import components
from .junctions import Junctions
from .scheme import Scheme


class Sites:
    """Floating conductors come first. Each other site is at `s` on one of `panels`, or is the value of a `cluster`.

    The same point of two levels is one site. So is that of two materials, unless a resistance lies between them.
    """

    def __init__(self, materials: Sequence[Material], schemes: Sequence[Scheme], junctions: Junctions) -> None:
        self._junctions, self._sides = junctions, junctions.adjacency
        self.conductor, self.fluxes = conductors(materials, junctions, schemes)
        masks, keys = [], []
        for part, scheme in enumerate(schemes):
            for level in scheme.levels:
                is_shared = level.conditions.is_shared
                masks.append(np.zeros(len(level.conditions.points), bool) if is_shared is None else is_shared)
                points = level.conditions.points[masks[-1]]
                keys.append(self._keys(points["panel"] + self._sides.first_panel[part], points["s"]))
        distinct, which = np.unique(np.concatenate(keys), return_inverse=True)
        self.panels, self.s = distinct.real.astype(np.int64).clip(0), distinct.imag.copy()
        numbers = iter(np.split(which, np.cumsum([len(own) for own in keys])))
        found = []
        for is_shared in masks:
            found.append(np.full(len(is_shared), -1))
            found[-1][is_shared] = next(numbers)
        levels = iter(found)
        self.of_points = [[next(levels) for _ in scheme.levels] for scheme in schemes]  # or −1, by part and level

        count, sides = len(self.fluxes), self._sides
        first_side = np.unique(self.conductor, return_index=True)[1][len(np.unique(self.conductor)) - count :]
        self.panels[:count], self.s[:count] = sides.end_panels[first_side, 0], 0
        self.side = sides.panels.panel_side[self.panels]
        is_end = (self.s == -1) & (self.panels == sides.end_panels[self.side, 0])
        self.cluster = np.where(is_end, junctions.cluster[self.side], -1)

    def __len__(self) -> int:
        return len(self.s)

    def _keys(self, panels: np.ndarray, s: np.ndarray) -> np.ndarray:
        sides, junctions = self._sides, self._junctions
        side = sides.panels.panel_side[panels]
        at_start, at_end = np.transpose((s[:, None] == [-1, 1]) & (panels[:, None] == sides.end_panels[side]))
        is_joined, own = (sides.twin[side] >= 0) & (sides.resistance[side] == 0), panels + 1j * s
        keys = np.where(is_joined & (sides.twin[side] < side), sides.across(panels) - 1j * s, own)
        keys, conductor = np.where(keys.imag == 1, keys + 1 - 2j, keys), self.conductor[side]
        ends = np.flatnonzero(at_start | at_end)
        cluster = junctions.cluster[np.where(at_start, side, sides.following[side])[ends]]
        # On a Dirichlet wall g may jump, so there each interface has a value of its own.
        walls, is_fixed = junctions.walls[cluster], junctions.is_fixed[cluster]
        leader = np.where(is_fixed, np.where(at_start, side, sides.twin[side])[ends], junctions.clusters[cluster, 0])
        keys[ends] = np.where(is_fixed & ~is_joined[ends], own[ends], sides.end_panels[leader, 0] - 1j)
        conductor[ends] = np.append(self.conductor, -1)[walls].max(axis=1)
        return np.where(conductor < 0, keys, conductor - len(self.fluxes))

    def fixed_values(self, junctions: Junctions) -> tuple[np.ndarray, np.ndarray]:
        """The sites at which a Dirichlet wall gives u, and those values."""
        fixed = np.flatnonzero(np.equal(self.s, 1) | ((self.cluster >= 0) & junctions.is_fixed[self.cluster]))
        return fixed, junctions.limits[self.side[fixed], (self.s[fixed] > 0).astype(int)]


def conductors(
    materials: Sequence[Material], junctions: Junctions, schemes: Sequence[Scheme]
) -> tuple[np.ndarray, np.ndarray]:
    """The floating conductor that each side belongs to, or −1; and the flux of each."""
    fluxes = np.array([np.nan if given is None else given.flux for m in materials for given in m.floating])
    is_floating, number = ~np.isnan(fluxes), np.full(len(fluxes), -1)
    if not is_floating.any():
        return number, fluxes[:0]
    sides = junctions.adjacency
    chains, is_closed = sides.chains(sides.twin >= 0)
    after, before = sides.outer_sides(chains[~is_closed]).T
    joins = np.flatnonzero(is_floating[before] & is_floating[after])
    for k in joins[fluxes[before[joins]] != fluxes[after[joins]]][:1]:
        where = junctions.place(junctions.cluster[after[k]], [scheme.grid.wall for scheme in schemes])
        raise DataError(
            f"Floating pieces with the fluxes {fluxes[before[k]]:g} and {fluxes[after[k]]:g} touch at {where}, so they "
            "are one conductor. Give each of its pieces the flux of the whole."
        )
    labels = components(len(fluxes), before[joins], after[joins])[is_floating]
    _, first, number[is_floating] = np.unique(labels, return_index=True, return_inverse=True)
    return number, fluxes[is_floating][first]
