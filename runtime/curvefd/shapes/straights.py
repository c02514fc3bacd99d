"""Which edges of an outline are meant to be straight. A spline would bulge along them, or ring."""

from __future__ import annotations

import numpy as np

from .ring import Ring

SHARP = np.radians(40)  # a turn beyond this is a corner, unless it is the tip of a rounded nose
LONG = 3  # an edge this many times longer than the next was not sampled along with it
VERY_LONG = 5  # as above, where only one end says so
FLATTER = 0.25  # the most curvature at the end of a straight edge, relative to that of the arc which follows
EVEN = 0.02  # how nearly the chords of a drawn arc, and their turns, agree
LEAST_ARC_TURN = np.radians(1)  # below this, equal turns say little


def long_sides(ring: Ring, corner: np.ndarray, is_open: bool) -> np.ndarray:
    """Sides given by their two ends alone, as drawings give them: each end is a corner or leaves an even arc.

    So is a wide gap between the last point and the first, such as a thick tail or the flat of a shaft.
    """
    is_closing = np.zeros(len(ring), bool)
    is_closing[-1] = is_open

    def leaves_even_arc(side: int) -> np.ndarray:
        short = np.roll(ring.lengths, side)
        is_even = abs(np.log(short / np.roll(short, side))) < 0.2
        return _leaves_arc(ring, corner, side, LONG) & (is_even | is_closing)

    start, end = leaves_even_arc(1), leaves_even_arc(-1)
    is_gap = is_closing & (ring.lengths[-1] > VERY_LONG * np.roll(ring.lengths[:-1], 3)[:6].max())
    return (start & end) | (start & np.roll(corner, -1)) | (corner & end) | is_gap


def meets_arc_smoothly(ring: Ring, side: int) -> np.ndarray:
    """Whether each edge is the tangent of a circular arc with equal chords: at its start (side 1) or its end (-1)."""
    own, first, second = (_at(ring.turns, side, step) for step in range(3))
    slack = EVEN * abs(first) + np.minimum(_at(ring.turn_doubts, side, 1), EVEN * abs(first))
    is_arc = abs(np.roll(ring.lengths, side) / np.roll(ring.lengths, 2 * side) - 1) < EVEN
    is_arc &= (abs(first) > LEAST_ARC_TURN) & (np.minimum(abs(second - first), abs(second - own)) < slack)
    return is_arc & (abs(own - first / 2) < slack)


def straight_runs(ring: Ring, corner: np.ndarray, strays: np.ndarray, is_smooth: np.ndarray) -> np.ndarray:
    """The straight edges that a first spline failed to keep straight, as a number for each run; 0 elsewhere.

    `strays` is how far that spline leaves each edge, and `is_smooth` where the points proved to lie on a smooth curve.
    """
    is_flat = (abs(ring.turns) <= np.minimum(ring.turn_doubts, 2 * LEAST_ARC_TURN)) & ~corner
    if is_flat.all():
        return np.zeros(len(ring), int)
    first = np.flatnonzero(~is_flat)
    last, run = np.roll(first, -1) - 1, (np.cumsum(~is_flat) - 1) % len(first)
    counts = np.bincount(run)
    start, end = meets_arc_smoothly(ring, 1)[first], meets_arc_smoothly(ring, -1)[last]
    is_tangent = (start | corner[first]) & (end | corner[last + 1])
    is_long = _leaves_arc(ring, corner, 1, VERY_LONG)[first] | _leaves_arc(ring, corner, -1, VERY_LONG)[last]
    is_long |= _leaves_arc(ring, corner, 1, LONG)[first] & _leaves_arc(ring, corner, -1, LONG)[last]
    # Three points in line may be a smooth curve's inflection, or an accident of rounding.
    is_triple = (counts == 2) & (not ring.is_rounded)
    is_straight = (counts > 2) | ((is_tangent | is_long | is_triple) & ~is_smooth[first])
    has_strayed = np.bincount(run, strays > ring.rounding + 1e-9 * ring.size) > 0
    must_bend = (abs(ring.turns) > SHARP) & ~corner  # a sharp turn that is no corner needs room on both sides
    return (run + 1) * ((is_straight & has_strayed)[run] & ~must_bend & ~np.roll(must_bend, -1))


def _leaves_arc(ring: Ring, corner: np.ndarray, side: int, ratio: float) -> np.ndarray:
    """Whether each edge is far longer, and far less curved, than what lies before (side 1) or after it (-1)."""
    here, beyond = (abs(_at(ring.curvatures, side, step)) for step in (0, 1))
    is_bend = abs(_at(ring.turns, side, 1)) > _at(ring.turn_doubts, side, 1)
    is_long = ring.lengths > ratio * np.roll(ring.lengths, side)
    return is_long & is_bend & (here < FLATTER * beyond) & ~_at(corner, side, 1)


def _at(values: np.ndarray, side: int, steps: int) -> np.ndarray:
    """For each edge, the value at the point so many steps before its start (side 1) or after its end (-1)."""
    return np.roll(values, steps if side > 0 else -1 - steps)
