"""Polynomial patches of a solution near the wall, fitted when first needed."""

from __future__ import annotations

import numpy as np

from . import kernels
from .boundary import SpotConditions
from .data import TERMS, Data
from .scheme import Load

CHUNK = 1 << 15  # patches per call, so that Ctrl-C is heard


class PatchFitter:
    """Fits local solutions of the equation to the nodal values and the boundary data."""

    def __init__(self, load: Load, conditions: SpotConditions, values: np.ndarray) -> None:
        self.problem, self.data, self.given = load.problem, load.data, load.given
        self.conditions, self.values = conditions, values
        self.poor_places = np.empty((0, 2))  # near the wall, where the checks found that no patch fits well

    def at_nodes(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The patches, and for each its misfit and that of the best patch of degree 4."""
        return self._fit(self.data, self.data.grid.points(nodes))

    def at_spots(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._fit(Data(self.problem, self.data.grid, points), points)

    def _fit(self, data: Data, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        patches, misfit = np.empty((len(centres), TERMS)), np.empty((len(centres), 2))
        known = data.struct, self.conditions.struct, self.given, self.values
        for start in range(0, len(centres), CHUNK):
            part = slice(start, start + CHUNK)
            if not kernels.call("fit_patches", *known, len(centres[part]), centres[part], patches[part], misfit[part]):
                raise MemoryError
        return patches, misfit
