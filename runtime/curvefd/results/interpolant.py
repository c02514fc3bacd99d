"""A solution as a function on the closed domain, in grid units (see interpolant.h)."""

from __future__ import annotations

import threading

import numpy as np

from ..grid.grid import DEEP, Grid
from ..scheme.data import TERMS
from ..support import kernels
from .patches import PatchFitter

ISOLATED = 1.5  # a wall point that sees no node within this reach anchors a patch of its own
CHUNK = 1 << 18
WINDOW_REACH = 16  # lines beyond a window's own in which its wall points may anchor patches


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
    return is_isolated


class Interpolant:
    """Anchor k is node k, or wall point k − len(grid). `patches[slot[k]]` is its patch once `is_fitted` says so."""

    def __init__(
        self, grid: Grid, values: np.ndarray, fitter: PatchFitter, is_isolated: np.ndarray | None = None
    ) -> None:
        self.grid, self.values, self.fitter = grid, values, fitter
        if is_isolated is None:
            is_isolated = find_isolated(grid, grid.wall.points, ISOLATED) & grid.owns(
                grid.wall.points["position"], WINDOW_REACH
            )
        self.anchors = np.flatnonzero(np.concatenate([grid.depth < DEEP, is_isolated.view(bool)]))
        self.slot = np.zeros(len(grid) + len(is_isolated), np.int32)
        self.slot[self.anchors] = np.arange(len(self.anchors))
        self.patches, self.is_fitted = np.empty((len(self.anchors), TERMS)), np.zeros(len(self.anchors), bool)
        self._lock = threading.Lock()
        self.struct = kernels.Struct(
            "interpolant",
            grid=grid.struct,
            values=values,
            is_isolated=is_isolated,
            slot=self.slot,
            patches=self.patches,
        )

    def fit(self, anchors: np.ndarray) -> None:
        """Make sure that these anchors have their patches."""
        with self._lock:
            missing = np.zeros_like(self.is_fitted)
            missing[self.slot[anchors]] = True
            missing &= ~self.is_fitted
            is_on_wall = self.anchors >= len(self.grid)
            if (chosen := missing & ~is_on_wall).any():
                self.patches[chosen] = self.fitter.at_nodes(self.anchors[chosen])[0]
            if (missing & is_on_wall).any():
                # All at once, since they share fits of the data and no value may depend on what was asked before.
                points = self.grid.wall.points["position"][self.anchors[is_on_wall] - len(self.grid)].copy()
                self.patches[is_on_wall] = self.fitter.at_wall_points(points)[0]
                missing |= is_on_wall
            self.is_fitted |= missing

    def evaluate(self, points: np.ndarray, gradient: bool = False) -> np.ndarray:
        """(n,) values or (n, 2) gradients per grid step; NaN outside."""
        result = np.empty((len(points), 2) if gradient else len(points))
        for start in range(0, len(points), CHUNK):
            part, out = points[start : start + CHUNK], result[start : start + CHUNK]
            anchors = np.empty(len(part), np.int32)
            # More lenient than for nodes: users' own points of the boundary carry their round-off too.
            kernels.call(
                "locate",
                u=self.struct,
                tolerance=20 * self.grid.wall.tolerance,
                n=len(part),
                points=part,
                anchors=anchors,
            )
            self.fit(anchors[anchors >= 0])
            values, gradients = (None, out) if gradient else (out, None)
            kernels.call(
                "interpolate",
                u=self.struct,
                n=len(part),
                points=part,
                anchors=anchors,
                values=values,
                gradients=gradients,
            )
        return result

    def integral(self, keep: np.ndarray | None = None) -> float:
        """∫u. `keep` marks the nodes, then the wall points, of whole regions."""
        self.fit(self.anchors)
        struct, sums = self.struct, np.empty(len(self.grid.lines))
        if keep is not None:
            masked = {
                "values": self.values * keep[: len(self.grid)],
                "patches": self.patches * keep[self.anchors, None],
            }
            struct = kernels.Struct("interpolant", **struct.fields | masked)
        if not kernels.call("integrate", u=struct, ny=len(sums), by_line=sums):
            raise MemoryError
        lines = np.arange(self.grid.lines.start, self.grid.lines.stop)
        return float(self.grid.comm.join(sums[self.grid.owns(np.stack([lines, lines], axis=1))]).sum())
