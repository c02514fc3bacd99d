"""A solution as a function on the closed domain, in grid units (see interpolant.h)."""

from __future__ import annotations

import threading

import numpy as np

from . import kernels
from .data import TERMS
from .grid import DEEP, Grid
from .patches import PatchFitter
from .wall import POINT

LONELY = 1.5  # a spot that sees no node within this reach anchors a patch of its own
CHUNK = 1 << 18
WINDOW_REACH = 16  # lines beyond a window's own in which its spots may anchor patches


def find_lonely(grid: Grid, spots: np.ndarray, reach: float) -> np.ndarray:
    """Whether each spot sees no node within reach."""
    is_lonely = np.empty(len(spots), np.uint8)
    kernels.call("find_lonely", grid.struct, reach, len(spots), spots, is_lonely)
    return is_lonely


class Interpolant:
    """Anchor k is node k, or spot k − len(grid). `patches[slot[k]]` is its patch once `is_fitted` says so."""

    def __init__(
        self, grid: Grid, values: np.ndarray, fitter: PatchFitter, is_lonely: np.ndarray | None = None
    ) -> None:
        self.grid, self.values, self.fitter = grid, values, fitter
        if is_lonely is None:
            is_lonely = find_lonely(grid, grid.wall.spots, LONELY) & grid.owns(grid.wall.spots, WINDOW_REACH)
        self.anchors = np.flatnonzero(np.concatenate([grid.depth < DEEP, is_lonely.view(bool)]))
        self.slot = np.zeros(len(grid) + len(is_lonely), np.int32)
        self.slot[self.anchors] = np.arange(len(self.anchors))
        self.patches, self.is_fitted = np.empty((len(self.anchors), TERMS)), np.zeros(len(self.anchors), bool)
        self._lock = threading.Lock()
        self.struct = kernels.Struct(
            "interpolant", grid=grid.struct, values=values, is_lonely=is_lonely, slot=self.slot, patches=self.patches
        )

    def fit(self, anchors: np.ndarray) -> None:
        """Make sure that these anchors have their patches."""
        with self._lock:
            missing = np.zeros_like(self.is_fitted)
            missing[self.slot[anchors]] = True
            missing &= ~self.is_fitted
            is_spot = self.anchors >= len(self.grid)
            if (chosen := missing & ~is_spot).any():
                self.patches[chosen] = self.fitter.at_nodes(self.anchors[chosen])[0]
            if (missing & is_spot).any():
                # All at once, since they share fits of the data and no value may depend on what was asked before.
                points = self.grid.wall.spots[self.anchors[is_spot] - len(self.grid), POINT].copy()
                self.patches[is_spot] = self.fitter.at_spots(points)[0]
                missing |= is_spot
            self.is_fitted |= missing

    def evaluate(self, points: np.ndarray, gradient: bool = False) -> np.ndarray:
        """(n,) values or (n, 2) gradients per grid step; NaN outside."""
        result = np.empty((len(points), 2) if gradient else len(points))
        for start in range(0, len(points), CHUNK):
            part, out = points[start : start + CHUNK], result[start : start + CHUNK]
            anchors = np.empty(len(part), np.int32)
            # More lenient than for nodes: users' own points of the boundary carry their round-off too.
            kernels.call("locate", self.struct, 20 * self.grid.wall.tolerance, len(part), part, anchors)
            self.fit(anchors[anchors >= 0])
            outputs = (None, out) if gradient else (out, None)
            kernels.call("interpolate", self.struct, len(part), part, anchors, *outputs)
        return result

    def integral(self, keep: np.ndarray | None = None) -> float:
        """∫u, summed over the cells centred on each line. `keep` marks the nodes, then the spots, of whole regions."""
        self.fit(self.anchors)
        struct, sums = self.struct, np.empty(len(self.grid.lines))
        if keep is not None:
            masked = {
                "values": self.values * keep[: len(self.grid)],
                "patches": self.patches * keep[self.anchors, None],
            }
            struct = kernels.Struct("interpolant", **struct.fields | masked)
        if not kernels.call("integrate", struct, len(sums), sums):
            raise MemoryError
        lines = np.arange(self.grid.lines.start, self.grid.lines.stop)
        return float(self.grid.team.join(sums[self.grid.owns(np.stack([lines, lines], axis=1))]).sum())
