"""Values at any points of the wall, from those at the wall points of the same side."""

from __future__ import annotations

import numpy as np

from .level import Level

POINTS, DEGREE = 10, 5
SAME = 1e-9  # steps
CLOSE = 0.05  # steps; a wall point this near counts about as much as one at the very place


def along_wall(level: Level, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Targets and weights, where −1 − k is the level's wall point k."""
    known, wall = level.conditions.points, level.grid.wall
    keys, wanted = (4 * own["panel"] + own["s"] for own in (known, points))
    order = np.argsort(keys, kind="stable")
    sides, own_side = wall.side_of(known)[order], wall.side_of(points)
    first, end = np.searchsorted(sides, own_side), np.searchsorted(sides, own_side, "right")
    start = np.minimum(np.searchsorted(keys[order], wanted) - POINTS // 2, end - POINTS).clip(first)
    is_own = (places := start[:, None] + np.arange(POINTS)) < end[:, None]
    near = order[places.clip(max=len(order) - 1)]
    # A chord with a sign is a smooth coordinate along a side.
    chords = np.linalg.norm(known["position"][near] - points["position"][:, None], axis=2)
    chords = np.where(keys[near] < wanted[:, None], -chords, chords)
    is_same = (known["panel"][near] == points["panel"][:, None]) & (known["s"][near] == points["s"][:, None])
    merit = is_own * (1.0 * (abs(chords) < SAME) + is_same)
    weights = 1.0 * ((np.arange(POINTS) == merit.argmax(axis=1)[:, None]) & (merit > 0))
    if len(rest := np.flatnonzero(~weights.any(axis=1))):
        chords, trust = chords[rest], is_own[rest] / (CLOSE + abs(chords[rest]))
        is_term = np.arange(DEGREE + 1) < is_own[rest].sum(axis=1, keepdims=True) * (DEGREE + 1) / POINTS
        scaled = chords / abs(chords * is_own[rest]).max(axis=1, keepdims=True).clip(SAME)
        powers = trust[..., None] * scaled[..., None] ** np.arange(DEGREE + 1) * is_term[:, None]
        weights[rest] = np.linalg.pinv(powers, 1e-10)[:, 0] * trust
    return -1 - near, weights
