"""∮ a ∂u/∂n over each side of the boundary."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..grid.grid import Grid
from ..grid.refined import leaf_arcs
from ..problem.problem import Problem
from ..scheme.boundary import by_condition
from ..scheme.data import girths_on, positive_a
from ..scheme.joints import SHORT_SIDE
from ..support.records import joined, picked
from .nested import Located, Nested

GAUSS = 4  # points on each arc, which is no longer than a step
ABSCISSAS, WEIGHTS = np.polynomial.legendre.leggauss(GAUSS)
GRADING = np.array([0, 1 / 64, 1 / 16, 1 / 4, 1])  # of an arc that ends in a joint, where u itself is not smooth
SAME_PLACE, SHORT_ARC = 0.1, 0.3  # steps


class WallQuadrature:
    """Gauss points on the arcs of the finest level at each part of the wall, with the problem's data there.

    Arrays are (arcs, GAUSS), and lengths are steps of the base lattice.
    """

    def __init__(self, problem: Problem, grids: Sequence[Grid]) -> None:
        self.wall, self.comm = wall, _ = grids[0].wall, grids[0].comm
        self.parts = parts = _parts(grids)
        self.sides = wall.panels.panel_side[parts["panel"]]
        first, last = parts["s"].T[:, :, None]
        s = (first + last) / 2 + (last - first) / 2 * ABSCISSAS
        points, speeds = wall.points_at(np.repeat(parts["panel"], GAUSS), s.ravel())
        self.positions, self.normals = points["position"].copy(), points["normal"].reshape(-1, GAUSS, 2)
        self.weights = speeds.reshape(s.shape) * (last - first) / 2 * WEIGHTS
        a, g, alpha = np.zeros((3, len(points)))
        for condition, group, at in by_condition(problem, wall, points):
            g[group], a[group] = condition.g(*at), positive_a(problem.a, *at[:2])
            g[group] *= np.nan if condition.is_shared else 1
            alpha[group] = np.inf if not condition.is_flux else 0 if condition.alpha is None else condition.alpha(*at)
        self.a, self.g, self.alpha = (values.reshape(s.shape) for values in (a, g, alpha))
        self.girths = girths_on(problem, wall, self.positions.reshape(-1, GAUSS, 2))
        # Where a condition gives the flux, that is exact, or more accurate than a gradient unless alpha is large.
        self._is_given = abs(self.alpha).max(axis=1) * wall.h < self.a.min(axis=1) * parts["scale"]

    def fluxes(self, u: Nested | None = None) -> np.ndarray:
        """Through each arc. Without u, only what Neumann data give."""
        if u is None:
            return (np.where(self._is_given[:, None], self.g, 0) * self.girths * self.weights).sum(axis=1) * self.wall.h
        located = self.locate(u)
        return self.fluxes_from(u, located, *u.read(located))

    def fluxes_from(self, u: Nested, located: list[Located], values: np.ndarray, gradients: np.ndarray) -> np.ndarray:
        """The same, from what has been read of u at the points."""
        density, given, rest = np.empty_like(self.a), self._is_given, ~self._is_given
        slopes = (gradients.reshape(-1, GAUSS, 2) * self.normals)[rest]
        density[rest] = self.a[rest] * (slopes[..., 0] + slopes[..., 1]) / self.wall.h
        if given.any():
            alpha = self.alpha[given]
            density[given] = self.g[given] - alpha * np.where(alpha != 0, values.reshape(-1, GAUSS)[given], 0)
        return (density * self.girths * self.weights).sum(axis=1) * self.wall.h + self._singular_correction(u, located)

    def locate(self, u: Nested) -> list[Located]:
        """A short arc has one anchor, and very short ones in a row share theirs. To search for each would be dear."""
        lengths = self.weights.sum(axis=1) * self.parts["scale"]
        is_tiny = (lengths < SAME_PLACE) & (self.wall.side_length[self.sides] * self.parts["scale"] < SHORT_SIDE)
        is_short = is_tiny | (lengths < SHORT_ARC)
        if self.comm.sum(2 * np.count_nonzero(is_short) - len(is_short)) < 0 and not is_tiny.any() or not len(lengths):
            return u.locate(self.positions, is_on_wall=True)
        apart = np.hypot(*np.diff(self.positions[::GAUSS], axis=0, prepend=np.inf).T) * self.parts["scale"]
        follows = is_tiny & np.roll(is_tiny, 1) & (apart < SAME_PLACE)
        follows &= np.diff(np.cumsum(lengths) // SAME_PLACE, prepend=-1) == 0
        follows &= np.diff(self.wall.panels.side_loop[self.sides], prepend=-1) == 0
        is_asked = np.stack([~follows] + [~is_short] * (GAUSS - 1), axis=1).ravel()
        asked, found = np.cumsum(is_asked) - 1, []
        for number, which, _, anchors in u.locate(self.positions[is_asked], is_on_wall=True):
            places = np.full(asked[-1] + 1, -1)
            places[which] = np.arange(len(which))
            every = np.flatnonzero(places[asked] >= 0)
            found.append(Located(number, every, self.positions[every] * 2.0**number, anchors[places[asked[every]]]))
        return found

    def slope_errors(self, errors: np.ndarray) -> np.ndarray:
        """What each arc's flux is off by, if the slope per step of its level is off by so much at each point."""
        return (
            (self.a * self.girths * self.weights * errors.reshape(-1, GAUSS)).sum(axis=1)
            * self.parts["scale"]
            * ~self._is_given
        )

    def by_side(self, fluxes: np.ndarray) -> np.ndarray:
        return self.comm.sum(np.bincount(self.sides, fluxes, len(self.wall.panels.side_piece)))

    def _singular_correction(self, u: Nested, located: list[Located]) -> np.ndarray:
        """No Gauss sum follows the slope of a singular term, but its flux is the change of its conjugate."""
        correction = np.zeros(len(self.parts))
        for number, which, _, anchors in located:
            level, scale = u.levels[number], 2.0**number
            if not len(level.singular) or not len(which):
                continue
            arcs = which // GAUSS
            chosen = np.flatnonzero((which % GAUSS == GAUSS // 2) & (anchors >= 0) & ~self._is_given[arcs])
            chosen = chosen[level.fit(anchors[chosen]).terms["function"][level.slot[anchors[chosen]], 0] >= 0]
            arcs, anchors = arcs[chosen], anchors[chosen]
            points = np.concatenate([self._ends[arcs], self.positions.reshape(-1, GAUSS, 2)[arcs]], axis=1)
            conjugates, gradients = level.singular_parts(scale * points.reshape(-1, 2), anchors.repeat(2 + GAUSS))
            slopes = (gradients.reshape(-1, 2 + GAUSS, 2)[:, 2:] * self.normals[arcs]).sum(axis=2)
            exact = conjugates[1 :: 2 + GAUSS] - conjugates[:: 2 + GAUSS]
            correction[arcs] = (self.a * self.girths)[arcs].mean(axis=1) * (
                exact - scale * (slopes * self.weights[arcs]).sum(axis=1)
            )
        return correction

    @cached_property
    def _ends(self) -> np.ndarray:
        return self.wall.points_at(self.parts["panel"].repeat(2), self.parts["s"].ravel())[0]["position"].reshape(
            -1, 2, 2
        )


def _parts(grids: Sequence[Grid]) -> np.ndarray:
    """The arcs of the finest levels, graded towards the joints."""
    parts, wall, panels = leaf_arcs(grids), grids[0].wall, grids[0].wall.panels
    for end, way in enumerate((-1, 1)):
        side = panels.panel_side[parts["panel"]]
        is_tip = (parts["s"][:, end] == way) & (parts["panel"] == panels.side_start[side + end] - end)
        is_tip &= wall.side_length[side] * parts["scale"] > SHORT_SIDE
        tips = picked(parts, is_tip)
        cuts = way + (tips["s"][:, 1 - end, None] - way) * GRADING
        pieces = np.repeat(tips, len(GRADING) - 1)
        pieces["s"][:, end], pieces["s"][:, 1 - end] = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        parts = joined([picked(parts, ~is_tip), pieces])
    return parts
