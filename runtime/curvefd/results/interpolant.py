"""A solution as a function on the leaf cells of one level, in its grid units (see interpolant.h)."""

from __future__ import annotations

import threading

import numpy as np

from ..grid.grid import LEAF, Grid
from ..scheme.data import TERMS
from ..support import kernels
from .patches import MOST_SINGULAR, SINGULAR_TERM, Patches, PatchFitter

ISOLATED = 1.5  # a wall point that sees no node within this reach anchors a patch of its own
UNFITTED, WANTED = kernels.constant("UNFITTED"), kernels.constant("WANTED")


def find_isolated(grid: Grid, wall_points: np.ndarray, reach: float) -> np.ndarray:
    """Whether each wall point sees no node within reach."""
    is_isolated = np.empty(len(wall_points), np.uint8)
    kernels.call(
        "find_isolated",
        grid=grid.struct,
        reach=reach,
        n=len(wall_points),
        wall_points=wall_points,
        is_isolated=is_isolated,
    )
    return is_isolated.view(bool)


def by_leaf(grid: Grid, points: np.ndarray) -> np.ndarray:
    """Whether each point is within half a step of a leaf."""
    if grid.zone is None:
        return np.ones(len(points), bool)
    return (grid.zone_at(points[:, None] + [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)]) == LEAF).any(axis=1)


def choose_anchors(grid: Grid, singular: np.ndarray) -> np.ndarray:
    """Anchor k is node k, or wall point k − len(grid)."""
    is_anchor = np.zeros(len(grid) + len(grid.wall.points), np.uint8)
    kernels.call(
        "choose_anchors", grid=grid.struct, n=len(singular), singular=singular, reach=ISOLATED, is_anchor=is_anchor
    )
    return is_anchor.view(bool).nonzero()[0]


def centres_of(grid: Grid, anchors: np.ndarray) -> np.ndarray:
    is_node, centres = anchors < len(grid), np.empty((len(anchors), 2))
    centres[is_node] = grid.nodes[anchors[is_node]]
    centres[~is_node] = grid.wall.points["position"][anchors[~is_node] - len(grid)]
    return centres


class Interpolant:
    """The patch of anchor k is in the row `slot[k]`. Given a fitter, each is made when it is first needed."""

    def __init__(
        self, grid: Grid, values: np.ndarray, singular: np.ndarray, anchors: np.ndarray, patches: Patches | PatchFitter
    ) -> None:
        self.grid, self.values, self.singular, self.anchors, count = grid, values, singular, anchors, len(anchors)
        self.slot = np.empty(len(grid) + len(grid.wall.points), np.int32)
        self.slot.fill(-1)
        self.slot[anchors] = np.arange(count)
        self.fitter, self._state, self.lock = None, np.zeros(count, np.uint8), threading.Lock()
        if isinstance(patches, PatchFitter):
            self.fitter = patches
            patches = Patches(
                np.empty((count, TERMS)), np.empty((count, MOST_SINGULAR), SINGULAR_TERM), np.empty(count)
            )
        self._patches = patches
        self.struct = kernels.Struct(
            "interpolant",
            grid=grid.struct,
            values=values,
            slot=self.slot,
            count=count,
            on_wall=np.count_nonzero(anchors >= len(grid)),
            anchors=anchors,
            patches=patches.polynomials,
            terms=patches.terms,
            misfit=patches.misfit,
            singular_count=len(singular),
            singular=singular,
            known=self.fitter and self.fitter.known,
            purpose=self.fitter.purpose if self.fitter else 0,
            state=self._state,
        )

    def patches(self) -> Patches:
        """Of all anchors."""
        with self.lock:
            np.maximum(self._state, WANTED, out=self._state)
            while self.fitter and (left := kernels.call("fit_wanted", u=self.struct)):
                if left < 0:
                    raise MemoryError
        return self._patches

    def forget_patches(self) -> None:
        with self.lock:
            self._state[:] = UNFITTED

    def integral(self, keep: np.ndarray | None = None) -> float:
        """∫u. `keep` marks the nodes, then the wall points, of whole regions."""
        patches, struct, grid = self.patches(), self.struct, self.grid
        if keep is not None:
            terms = patches.terms.copy()
            terms["amplitude"] *= keep[self.anchors, None]
            masked = {
                "values": self.values * keep[: len(grid)],
                "patches": patches.polynomials * keep[self.anchors, None],
            }
            struct = struct.like(**masked, terms=terms)
        sums = np.empty(grid.window.fields["lines"])
        if not kernels.call("integrate", u=struct, lines=len(sums), by_line=sums):
            raise MemoryError
        lines = grid.window.fields["boxes"]["corner"][0, 1] + np.arange(len(sums))  # which matter only to a rank
        return float(grid.comm.join(sums[grid.owns(np.stack([lines, lines], axis=1))]).sum())
