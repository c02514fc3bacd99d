"""Points of the boundary that lie just outside it because they were printed, or kept in single precision."""

from __future__ import annotations

import numpy as np

from ..grid.wall import Wall

DECIMALS = range(12, 3, -1)
MOST_ROUNDING = 1e-5  # of the size of the domain. Coarser numbers, such as 0.8, are taken to mean what they say
CHUNK = 1 << 14


def onto_wall(wall: Wall, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of the points are no farther from the wall than their digits explain, and their feet in grid units."""
    most = MOST_ROUNDING * wall.size * wall.h
    with np.errstate(all="ignore"):
        points, slack = wall.scaled(x, y), np.stack([_rounding(x, most), _rounding(y, most)], axis=1) / wall.h
    tried = np.flatnonzero(
        (slack > wall.tolerance).any(axis=1) & ((points > 0) & (points < (wall.nx, wall.ny))).all(axis=1)
    )
    found = [(tried[:0], points[:0])]
    for part in np.split(tried, range(CHUNK, len(tried), CHUNK)) if len(tried) else ():
        feet, start = wall.feet(points[part])
        has_foot = np.diff(start) > 0
        part, feet = part[has_foot], feet["position"][start[:-1][has_foot]]
        away = abs(feet - points[part])
        is_near = (away * away).sum(axis=1) <= (away * slack[part]).sum(axis=1)  # along the way to the foot
        found.append((part[is_near], feet[is_near]))
    which, feet = map(np.concatenate, zip(*found, strict=True))
    return which, feet


def _rounding(values: np.ndarray, most: float) -> np.ndarray:
    """The most that rounding can have moved each value."""
    single = values.astype(np.float32)
    rounding = np.where(single == values, 2.0 * np.spacing(abs(single)), 0.0)  # a few operations' worth
    for decimals in DECIMALS:
        if (half := 0.5 * 10.0**-decimals) <= most:
            rounding = np.where(np.round(values, decimals) == values, np.maximum(rounding, half), rounding)
    return np.minimum(rounding, most)
