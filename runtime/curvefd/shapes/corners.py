"""Which points of an outline are corners."""

from __future__ import annotations

import numpy as np

from .ring import Ring
from .straights import SHARP, long_sides

CLEAR = np.radians(10)  # a turn beyond this is a corner if it stands well out from its neighbours
FAINT = np.radians(0.5)  # and beyond this if they hardly turn at all
LONGEST_TIP = 3  # sharp turns in a row that may be one coarsely sampled bend
# How much a tip's two flanks must turn, relative to a parabola's, for it to be round. Found on the UIUC aerofoils.
ROUND, SURELY_ROUND = 0.42, 0.8


def find_corners(ring: Ring, is_open: bool) -> np.ndarray:
    """A mask of the corners. `is_open` says that the last edge was not listed, but only closes the outline."""
    corner, rounded = _tips(ring)
    turns, curvatures = abs(ring.turns), abs(ring.curvatures)
    sure = np.maximum(turns - ring.turn_doubts, 0)  # what the rounding of the points cannot explain
    sure_curvatures = curvatures * sure / np.maximum(turns, 1e-300)

    def stands_out(side: int) -> np.ndarray:
        smooth = np.where(corner, 0, curvatures)
        near, far = np.roll(smooth, side), np.roll(smooth, 2 * side) * ~np.roll(corner, side)
        # Between close points a small turn makes a large curvature, so the turn itself must stand out too.
        clear = (sure > CLEAR) & (sure > 2 * np.roll(turns * ~corner, side))
        clear &= (sure_curvatures > 4 * near) & (sure_curvatures > 2 * far)
        return ~rounded & (clear | ((sure > FAINT) & (sure_curvatures > 50 * np.maximum(near, far))))

    behind, ahead = stands_out(1), stands_out(-1)
    chamfer = behind & np.roll(ahead, -1) & (sure > CLEAR) & (np.roll(sure, -1) > CLEAR)
    corner = corner | (behind & ahead) | chamfer | np.roll(chamfer, 1)
    straight = long_sides(ring, corner, is_open)
    return corner | straight | np.roll(straight, 1)


def _tips(ring: Ring) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the sharp turns that are corners, and of those that are a coarsely sampled bend."""
    sharp, count = abs(ring.turns) > SHARP, len(ring)
    rounded = np.zeros(count, bool)
    first, last = np.flatnonzero(sharp & ~np.roll(sharp, 1)), np.flatnonzero(sharp & ~np.roll(sharp, -1))
    if not len(first):
        return sharp, rounded
    last = np.roll(last, -1 if last[0] < first[0] else 0)
    sizes = (last - first) % count + 1
    steps = np.minimum(np.arange(LONGEST_TIP), sizes[:, None] - 1)
    members, is_member = (first[:, None] + steps) % count, np.arange(LONGEST_TIP) < sizes[:, None]
    way = np.sign(ring.turns[first])[:, None]
    tip, flanks = ring.turns[members] * way, ring.turns[np.column_stack([first - 1, last + 1]) % count] * way
    total = (tip * is_member).sum(axis=1)
    opening = np.pi - total
    outer = np.maximum(ring.lengths[first - 1], ring.lengths[last])
    inner = (ring.lengths[members] * (members != last[:, None])).max(axis=1)
    may_be_round = (sizes <= LONGEST_TIP) & (count > sizes + 3) & (tip.min(axis=1) > 0)
    may_be_round &= (opening > np.radians(25)) & (inner < 2 * outer)
    # However a parabola's tip is sampled, the next two points turn by about this much together.
    roundness = flanks.sum(axis=1) / np.minimum(0.6 * opening, 1.2 * tip.max(axis=1)).clip(np.radians(1))
    is_round = (flanks.min(axis=1) > np.radians(3)) & (flanks.sum(axis=1) > np.radians(12)) & (roundness > ROUND)

    # Tables of aerofoils start at the tail, and are often too coarse to show by themselves which end is round.
    seam = np.isin(members, [0, count - 1]).any(axis=1)
    reach = abs(ring.points - ring.points[0])
    if seam.any() and total[tail := seam.argmax()] > max(np.pi / 2, total[~seam].max(initial=0) + CLEAR):
        is_round[tail] &= roundness[tail] > SURELY_ROUND and not ring.is_rounded
        is_nose = (reach[members].max(axis=1) > 0.99 * reach.max()) & (outer < 0.06 * reach.max())
        is_round |= is_nose & ring.is_rounded & (opening > SHARP) & (flanks.max(axis=1) > CLEAR / 2)
    rounded[members[may_be_round & is_round]] = True
    return sharp & ~rounded, rounded
