"""A solution as a function on the leaf cells of one level, in its grid units (see interpolant.h)."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from ..grid.grid import ANCHOR, DEEP, KNOWN, LEAF, Grid
from ..scheme.data import TERMS
from ..scheme.joints import nodes_near
from ..scheme.sources import FOR_PATCHES
from ..support import kernels
from ..support.records import picked
from .patches import MOST_SINGULAR, SINGULAR_TERM, Patches

ELSEWHERE, OUTSIDE = kernels.constant("ELSEWHERE"), kernels.constant("OUTSIDE")
ISOLATED = 1.5  # a wall point that sees no node within this reach anchors a patch of its own
WINDOW_REACH = 16  # lines beyond a window's own in which its wall points may anchor patches


def find_isolated(grid: Grid, wall_points: np.ndarray, reach: float, role: int = KNOWN) -> np.ndarray:
    """Whether each wall point sees no node within reach that has at least this role."""
    is_isolated = np.empty(len(wall_points), np.uint8)
    kernels.call(
        "find_isolated",
        grid=grid.struct,
        role=role,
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
    """The nodes that have no room for a tensor polynomial, and the wall points that are far from all nodes."""
    needs_patch = (grid.role >= ANCHOR) & ((grid.room < DEEP) | nodes_near(grid, singular, FOR_PATCHES))
    positions = grid.wall.points["position"]
    tried = np.flatnonzero(grid.owns(positions, WINDOW_REACH) & by_leaf(grid, positions))
    isolated = tried[find_isolated(grid, picked(grid.wall.points, tried), ISOLATED, ANCHOR)]
    return np.concatenate([np.flatnonzero(needs_patch), len(grid) + isolated])


class Interpolant:
    """Anchor k is node k, or wall point k − len(grid). Its patch, in the row `slot[k]`, is fitted when needed."""

    def __init__(
        self,
        grid: Grid,
        values: np.ndarray,
        singular: np.ndarray,
        anchors: np.ndarray,
        fitter: Callable[[np.ndarray], Patches],
    ) -> None:
        self.grid, self.values, self.singular, self.anchors, self.fitter = grid, values, singular, anchors, fitter
        count = len(anchors)
        self.slot = np.full(len(grid) + len(grid.wall.points), -1, np.int32)
        self.slot[anchors] = np.arange(count)
        self._patches = Patches(
            np.empty((count, TERMS)), np.empty((count, MOST_SINGULAR), SINGULAR_TERM), np.empty(count)
        )
        self._is_fitted, self._lock = np.zeros(count, bool), threading.Lock()
        self.struct = kernels.Struct(
            "interpolant",
            grid=grid.struct,
            values=values,
            slot=self.slot,
            count=count,
            on_wall=int(np.count_nonzero(anchors >= len(grid))),
            patches=self._patches.polynomials,
            terms=self._patches.terms,
            singular=singular,
        )

    def centres(self, anchors: np.ndarray) -> np.ndarray:
        is_node, centres = anchors < len(self.grid), np.empty((len(anchors), 2))
        if is_node.all():
            return self.grid.points(anchors)
        centres[is_node] = self.grid.nodes[anchors[is_node]]
        centres[~is_node] = self.grid.wall.points["position"][anchors[~is_node] - len(self.grid)]
        return centres

    def fit(self, anchors: np.ndarray) -> Patches:
        """Make sure that these anchors have their patches, and return the patches of all slots."""
        with self._lock:
            wanted = self.slot[anchors]
            if not self._is_fitted[wanted].all():
                missing = np.zeros(len(self._is_fitted), bool)
                missing[wanted] = True
                slots = (missing & ~self._is_fitted).nonzero()[0]
                for whole, part in zip(self._patches, self.fitter(self.centres(self.anchors[slots])), strict=True):
                    whole.view(np.float64)[slots] = part.view(np.float64)  # records would go field by field
                self._is_fitted[slots] = True
        return self._patches

    def forget_patches(self) -> None:
        with self._lock:
            self._is_fitted[:] = False

    def locate(self, points: np.ndarray, tolerance: float) -> np.ndarray:
        """Each point's anchor; −1 if it needs none; or OUTSIDE, or ELSEWHERE if a finer level has it."""
        anchors = np.empty(len(points), np.int32)
        kernels.call("locate", u=self.struct, tolerance=tolerance, n=len(points), points=points, anchors=anchors)
        return anchors

    def read(self, points: np.ndarray, anchors: np.ndarray, gradient: bool) -> tuple[np.ndarray, np.ndarray | None]:
        """(n,) values and, if asked for, (n, 2) gradients per grid step; NaN outside."""
        self.fit(anchors[anchors >= 0])
        values, gradients = np.empty(len(points)), np.empty((len(points), 2)) if gradient else None
        kernels.call(
            "interpolate",
            u=self.struct,
            n=len(points),
            points=points,
            anchors=anchors,
            values=values,
            gradients=gradients,
        )
        return values, gradients

    def tensor_errors(self) -> np.ndarray:
        """For each node, about what the polynomial through those around it misses between them."""
        errors = np.empty(len(self.grid))
        kernels.call("tensor_errors", grid=self.grid.struct, values=self.values, slot=self.slot, errors=errors)
        return errors

    def singular_parts(self, points: np.ndarray, anchors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The conjugate and the gradient of the singular terms of fitted patches."""
        conjugates, gradients = np.empty(len(points)), np.empty((len(points), 2))
        kernels.call(
            "singular_parts",
            u=self.struct,
            n=len(points),
            points=points,
            anchors=anchors,
            conjugates=conjugates,
            gradients=gradients,
        )
        return conjugates, gradients

    def integral(self, keep: np.ndarray | None = None) -> float:
        """∫u. `keep` marks the nodes, then the wall points, of whole regions."""
        patches, struct, grid = self.fit(self.anchors), self.struct, self.grid
        if keep is not None:
            terms = patches.terms.copy()
            terms["amplitude"] *= keep[self.anchors, None]
            masked = {
                "values": self.values * keep[: len(grid)],
                "patches": patches.polynomials * keep[self.anchors, None],
            }
            struct = kernels.Struct("interpolant", **struct.fields | masked | {"terms": terms})
        sums = np.empty(grid.window.fields["lines"])
        if not kernels.call("integrate", u=struct, lines=len(sums), by_line=sums):
            raise MemoryError
        lines = grid.window.fields["boxes"]["corner"][0, 1] + np.arange(len(sums))  # which matter only to a rank
        return float(grid.comm.join(sums[grid.owns(np.stack([lines, lines], axis=1))]).sum())
