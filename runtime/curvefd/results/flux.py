"""∮ a ∂u/∂n over each side of the boundary."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..grid.grid import Grid
from ..grid.refined import leaf_arcs
from ..grid.wall import WALL_POINT
from ..problem.problem import Problem
from ..scheme.data import a_at, girths_on
from ..scheme.sides import Sides
from ..support import kernels
from .nested import PLACE, Nested

GAUSS = kernels.constant("GAUSS")


class WallQuadrature:
    """Gauss points on the arcs of the finest level at each part of the wall, with the problem's data (see flux.h)."""

    def __init__(self, problem: Problem, grids: Sequence[Grid]) -> None:
        self.wall, self.comm = wall, _ = grids[0].wall, grids[0].comm
        self.arcs = arcs = leaf_arcs(grids, is_graded=True)
        self.points, weights = np.empty((len(arcs), GAUSS), WALL_POINT), np.empty((len(arcs), GAUSS))
        kernels.call("gauss_points", wall=wall.struct, n=len(arcs), arcs=arcs, points=self.points, weights=weights)
        sides, points, a = Sides.of(problem), self.points.ravel(), np.empty_like(weights)
        g, a.ravel()[:] = sides.g(wall, points).reshape(a.shape), a_at(problem, wall, points["position"])
        if sides.has_shared:
            g[sides.is_shared[arcs["side"]]] = np.nan
        self.struct = kernels.Struct(
            "quadrature",
            wall=wall.struct,
            h=wall.h,
            count=len(arcs),
            arcs=arcs,
            points=self.points,
            weights=weights,
            girths=girths_on(problem, wall, self.points["position"]) if problem.axisymmetric else None,
            a=a,
            g=g,
            alpha=sides.alpha(wall, points).reshape(a.shape),
        )

    def fluxes(self, u: Nested | None = None) -> np.ndarray:
        """Through each arc. Without u, only what Neumann data give."""
        if u is None:
            return self.fluxes_from(None, None, None, None)
        places = self.locate(u)
        return self.fluxes_from(u, places, *u.read(places))

    def fluxes_from(
        self, u: Nested | None, places: np.ndarray | None, values: np.ndarray | None, gradients: np.ndarray | None
    ) -> np.ndarray:
        """The same, from what has been read of u at the points."""
        fluxes, readings = np.empty(len(self.arcs)), {"places": places, "values": values, "gradients": gradients}
        kernels.call("arc_fluxes", u=u and u.struct, q=self.struct, **readings, fluxes=fluxes)
        return fluxes

    def locate(self, u: Nested) -> np.ndarray:
        places = np.empty((len(self.arcs), GAUSS), PLACE)
        kernels.call("locate_arcs", u=u.struct, q=self.struct, places=places)
        return places.ravel()

    def by_side(self, fluxes: np.ndarray) -> np.ndarray:
        return self.comm.sum(np.bincount(self.arcs["side"], fluxes, len(self.wall.panels.side_piece)))
