"""Which points of an outline are corners."""

from __future__ import annotations

import numpy as np

SHARP = np.radians(40)  # a turn beyond this is a corner, unless it is the tip of a rounded nose
CLEAR = np.radians(10)  # a turn beyond this is one if it stands well out from its neighbours
FAINT = np.radians(0.5)  # and beyond this if they hardly turn at all


def find_corners(points: np.ndarray) -> np.ndarray:
    """A mask of the corners of a closed outline of distinct points, given as complex numbers."""
    after = np.roll(points, -1) - points
    turns, lengths = np.angle(after / np.roll(after, 1)), abs(after)
    corner = _sharp(turns, lengths)
    nose = (abs(turns) > SHARP) & ~corner
    curvature = abs(turns) / (lengths + np.roll(lengths, 1))

    def stands_out(side: int) -> np.ndarray:
        smooth = np.where(corner, 0, curvature)
        near, far = np.roll(smooth, side), np.roll(smooth, 2 * side) * ~np.roll(corner, side)
        clear = (abs(turns) > CLEAR) & (curvature > 4 * near) & (curvature > 2 * far)
        return ~nose & (clear | ((abs(turns) > FAINT) & (curvature > 50 * np.maximum(near, far))))

    behind, ahead = stands_out(1), stands_out(-1)
    chamfer = behind & np.roll(ahead, -1) & (abs(turns) > CLEAR) & (np.roll(abs(turns), -1) > CLEAR)
    corner = corner | (behind & ahead) | chamfer | np.roll(chamfer, 1)

    def leaves_arc(side: int) -> np.ndarray:
        long, short = (lengths, np.roll(lengths, 1))[::side]
        is_even = abs(np.log(short / np.roll(short, side))) < 0.2
        return (long > 3 * short) & is_even & (curvature < 0.25 * np.roll(curvature, side)) & ~np.roll(corner, side)

    # Drawings give a straight side by its two ends alone; a spline would bulge between them.
    start, end = leaves_arc(1), np.roll(leaves_arc(-1), -1)
    straight = (start & end) | (start & np.roll(corner, -1)) | (corner & end)
    return corner | straight | np.roll(straight, 1)


def _sharp(turns: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    sharp = abs(turns) > SHARP
    corner, count = sharp.copy(), len(turns)
    for first in np.flatnonzero(sharp & ~np.roll(sharp, 1)):
        size = next((size for size in (1, 2, 3) if not sharp[(first + size) % count]), 0)
        run = (first + np.arange(-1, size + 1)) % count
        if size and count > size + 3 and _is_nose(turns[run], lengths[run[:-1]]):
            corner[run[1:-1]] = False
    return corner


def _is_nose(turns: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether the sharp turns[1:-1] are a coarsely sampled nose, whose flanks go on turning as a parabola's do."""
    turns = turns * np.sign(turns[1])
    tip, flanks = turns[1:-1], turns[[0, -1]]
    opening = np.pi - tip.sum()
    return bool(
        turns.min() > np.radians(3)
        and opening > np.radians(25)
        and flanks.sum() > max(0.5 * min(tip.max(), opening / 2), np.radians(12))
        and lengths[1:-1].max(initial=0) < 2 * max(lengths[0], lengths[-1])
    )
