"""The rows of the sites. Each says that what flows out of one material flows into the other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..grid.refined import leaf_arcs
from ..problem.axis import girths
from .formulas import Formulas, by_level, flux_formulas, unformed
from .joints import SHORT_SIDE
from .junction_rows import junction_formulas
from .junctions import SMOOTH, Junctions
from .scheme import Scheme
from .sites import Sites

BESIDE, LEAST_DEGREE = 1.0, 5  # steps from a junction within which a formula of lower degree gives way to its row
MOST_MISS = 1.0  # likewise; that is about the price of a formula's distances
GAUSS = np.array([-1, 1]) / np.sqrt(3)  # on each arc of a floating wall
INTERIOR_DIAGONAL = 10 / 3  # of the compact stencil, as a multiple of a


class InterfaceRows:
    """Rows with a diagonal of 1. `weights` says what each weighs in the symmetric form, where a node weighs its a."""

    def __init__(self, schemes: Sequence[Scheme], junctions: Junctions, sites: Sites) -> None:
        self._schemes, self._sides, self._sites = schemes, junctions.adjacency, sites
        sides, count = junctions.adjacency, len(sites.fluxes)
        self.formulas: list[Formulas] = []
        self.weights = np.ones(len(sites))
        self.part = sides.part[sites.side]
        self.points, self.scales = np.empty((len(sites), 2)), np.empty(len(sites))
        steps = np.empty(len(sites))  # for each unit of s, on the site's own level
        for part, scheme in enumerate(schemes):
            own = np.flatnonzero(self.part == part)
            at = sites.panels[own] - sides.first_panel[part], sites.s[own]
            points, steps[own] = scheme.grid.wall.points_at(*at)
            self.points[own] = points["position"]
            for number, which in by_level(scheme, *at) if len(own) else ():
                self.scales[own[which]] = 2.0**number
        steps *= self.scales

        is_free, fixed = np.arange(len(sites)) >= count, sites.fixed_values(junctions)[0]
        is_free[fixed] = False
        sector, distance = self._nearest_sectors(junctions)
        about = _sectors_about(junctions, sector)
        length = np.concatenate([scheme.grid.wall.side_length for scheme in schemes])
        # Where an interface goes smoothly on, or has corners that the grid cannot tell apart, there is no junction.
        is_short = np.minimum(length, length[sides.preceding])[sector] * self.scales < SHORT_SIDE
        is_plain = is_short | (abs(junctions.opening[sector] - np.pi) < SMOOTH)
        is_plain &= ((about >= 0).sum(axis=1) == 2) & ((sides.twin[about] >= 0) | (about < 0)).all(axis=1)
        is_joint = is_free & ~is_plain & (sites.cluster >= 0)
        plain = np.flatnonzero(is_free & ~is_joint)
        conductances, is_joint[plain] = self._across(plain, (~is_plain & (distance * self.scales < BESIDE))[plain])
        self.weights[plain] = conductances / (3 * steps[plain] * INTERIOR_DIAGONAL)
        if len(rows := np.flatnonzero(is_joint)):
            self.formulas += junction_formulas(schemes, sides, about[rows], rows, sites.panels[rows], sites.s[rows])
        others = np.append(rows, fixed)
        self.weights[others] = np.where(about[others] < 0, 0, junctions.a[about[others]]).max(axis=1, initial=0)
        problem = schemes[0].right_side.problem
        if problem.axisymmetric:  # a point on the axis still stands for a small disc
            self.weights *= sides.radii(sites.panels, sites.s) + 0.1 * schemes[0].grid.wall.h / self.scales
        self.conductances = self._of_conductors()
        self.weights[:count] = self.conductances / INTERIOR_DIAGONAL / (2 * np.pi if problem.axisymmetric else 1)
        for formulas in self.formulas:
            if not formulas.degrees.all():
                raise unformed(schemes[formulas.part].levels[formulas.number], formulas.centres[formulas.degrees == 0])

    def _nearest_sectors(self, junctions: Junctions) -> tuple[np.ndarray, np.ndarray]:
        """The sector at the nearer end of each site's side, and its distance in steps of the base lattice."""
        side, following = self._sites.side, self._sides.following
        corners = np.concatenate([scheme.joints.ends["position"][:, 0] for scheme in self._schemes])
        start, end = (np.hypot(*(self.points - corners[own]).T) for own in (side, following[side]))
        return np.where(end < start, following[side], side), np.minimum(start, end)

    def _fluxes(self, panels: np.ndarray, s: np.ndarray) -> tuple[list[Formulas], np.ndarray]:
        """Flux formulas at points of any parts, and their conductances."""
        sides, found, conductances = self._sides, [], np.empty(len(s))
        parts = sides.part[sides.panels.panel_side[panels]]
        for part in np.unique(parts).tolist():
            own = np.flatnonzero(parts == part)
            for formulas, values in flux_formulas(
                self._schemes[part], part, panels[own] - sides.first_panel[part], s[own]
            ):
                formulas.renumber(own)
                conductances[formulas.rows] = values
                found.append(formulas)
        return found, conductances

    def _use(self, found: list[Formulas], factors: np.ndarray, rows: np.ndarray) -> None:
        for formulas in found:
            formulas.scale(factors[formulas.rows])
            formulas.renumber(rows)
        self.formulas += [formulas for formulas in found if len(formulas.rows)]

    def _across(self, rows: np.ndarray, is_beside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add the two sides' formulas, with the far side in series with the resistance.

        Returns the conductances, and which of the rows beside a junction were left out for their low degree.
        """
        sides, panels, s, count = self._sides, self._sites.panels[rows], self._sites.s[rows], len(rows)
        found, conductances = self._fluxes(np.append(panels, sides.across(panels)), np.append(s, -s))
        is_poor = np.zeros(count, bool)
        for formulas in found:
            is_low = formulas.degrees < min(LEAST_DEGREE, self._schemes[0].options.order)
            is_poor[formulas.rows[is_low | (formulas.misses > MOST_MISS)] % count] = True
        is_poor &= is_beside
        conductances[np.tile(is_poor, 2)] = 1
        for formulas in found:
            formulas.keep(~is_poor[formulas.rows % count])
        resistance = sides.resistance[self._sites.side[rows]]
        share = (
            1 / (1 + conductances[count:] * resistance / sides.speeds(panels, s))
            if resistance.any()
            else np.ones(count)
        )
        total = conductances[:count] + share * conductances[count:]
        self._use(found, np.append(1 / total, share / total), np.tile(rows, 2))
        return total, is_poor

    def _of_conductors(self) -> np.ndarray:
        """Add the formulas whose sum is each conductor's flux, over its conductance; and return that."""
        sides, conductor, count = self._sides, self._sites.conductor, len(self._sites.fluxes)
        if not count:
            return np.empty(0)
        every = [leaf_arcs(scheme.grids) for scheme in self._schemes]
        for arcs, first in zip(every, sides.first_panel, strict=False):
            arcs["panel"] += first
        arcs = np.concatenate(every)
        arcs = arcs[conductor[sides.panels.panel_side[arcs["panel"]]] >= 0]
        middle, half = arcs["s"].mean(axis=1, keepdims=True), np.diff(arcs["s"]) / 2
        panels, weights = arcs["panel"].repeat(len(GAUSS)), half.repeat(len(GAUSS))
        found, conductances = self._fluxes(panels, s := (middle + half * GAUSS).ravel())
        weights = weights * girths(self._schemes[0].right_side.problem.axisymmetric, sides.radii(panels, s))
        rows = conductor[sides.panels.panel_side[panels]]
        total = np.bincount(rows, weights * conductances, count)
        self._use(found, weights / total[rows], rows)
        return total


def _sectors_about(junctions: Junctions, sectors: np.ndarray) -> np.ndarray:
    """For each sector, all those of its junction, with itself first and −1 to fill the row."""
    sides = junctions.adjacency
    chains = sides.chains(sides.twin >= 0)[0]
    about = chains[sides.chain_of(chains)[sectors]]
    return np.take_along_axis(about, np.argsort(about != sectors[:, None], axis=1, kind="stable"), axis=1)
