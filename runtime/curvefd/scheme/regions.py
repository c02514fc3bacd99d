"""Which connected region of a domain its nodes and wall points lie in."""

from __future__ import annotations

import numpy as np

from ..grid.wall import Wall
from .scheme import Scheme


def point_regions(wall: Wall, points: np.ndarray) -> np.ndarray:
    return wall.panels.loop_region[wall.panels.side_loop[wall.side_of(points)]]


def node_regions(scheme: Scheme) -> np.ndarray:
    """Each run of nodes along x takes the region of the wall nearest to its first node."""
    if not scheme.grid.wall.panels.loop_region.any():
        return np.zeros(len(scheme), np.int32)
    from scipy.spatial import KDTree

    walls = [grid.wall for grid in scheme.grids]
    # Moved just inside, a wall point is nearer to its own region's nodes than the one across a thin gap is.
    tree = KDTree(
        np.concatenate([(wall.points["position"] - 0.2 * wall.points["normal"]) / wall.scale for wall in walls])
    )
    regions, parts = np.concatenate([point_regions(wall, wall.points) for wall in walls]), []
    for grid in scheme.grids:
        shallow = np.flatnonzero(grid.depth == 0)
        nearest = tree.query(grid.points(shallow) / grid.wall.scale)[1]
        parts.append(np.repeat(regions[nearest], np.diff(shallow, append=len(grid))))
    return scheme.by_row(parts)
