"""Polynomial patches of a solution near the wall, fitted when first needed."""

from __future__ import annotations

import numpy as np

from ..scheme.boundary import WallConditions
from ..scheme.data import TERMS, Data
from ..scheme.scheme import RightSide
from ..support import kernels

CHUNK = 1 << 15  # patches per call, so that Ctrl-C is heard


class PatchFitter:
    """Fits local solutions of the equation to the nodal values and the boundary data."""

    def __init__(self, right_side: RightSide, conditions: WallConditions, values: np.ndarray) -> None:
        self.problem, self.data, self.given = right_side.problem, right_side.data, right_side.given
        self.conditions, self.values = conditions, values
        self.poor_places = np.empty((0, 2))  # near the wall, where the checks found that no patch fits well

    def at_nodes(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The patches, and for each its misfit and that of the best patch of degree 4."""
        return self._fit(self.data, self.data.grid.points(nodes))

    def at_wall_points(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._fit(Data(self.problem, self.data.grid, points), points)

    def _fit(self, data: Data, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        patches, misfit = np.empty((len(centres), TERMS)), np.empty((len(centres), 2))
        for start in range(0, len(centres), CHUNK):
            part = slice(start, start + CHUNK)
            if not kernels.call(
                "fit_patches",
                data=data.struct,
                conditions=self.conditions.struct,
                given=self.given,
                values=self.values,
                n=len(centres[part]),
                centres=centres[part],
                patches=patches[part],
                misfit=misfit[part],
            ):
                raise MemoryError
        return patches, misfit
