"""Whether a field jumps between two nodes."""

from __future__ import annotations

import numpy as np

from ..problem.fields import Field
from ..scheme.scheme import Scheme

TRIED = 32  # steps between nodes that stand out the most
HALVINGS = 40
NOTICEABLE = 1e-4  # of the range; an earlier solution has smaller steps between its patches


def jump_of(field: Field, scheme: Scheme) -> np.ndarray | None:
    """A point at which it does, if one is found."""
    if field.constant is not None:
        return None
    for grid in scheme.grids:
        nodes = np.flatnonzero(grid.is_member & (grid.depth > 0))
        if not len(nodes):
            continue
        steps = np.repeat(np.eye(2), len(nodes), axis=0)
        line = np.tile(grid.points(nodes), (2, 1)) + np.arange(-1, 2)[:, None, None] * steps
        values = field(*grid.wall.physical(line))
        odd = np.argsort(-abs(np.diff(values, 2, axis=0)[0]))[:TRIED]
        low, high, left, right = line[0, odd], line[2, odd], values[0, odd], values[2, odd]
        seen = []  # the nodes may miss a narrow peak, whose flank would then seem steep
        for _ in range(HALVINGS):
            value = field(*grid.wall.physical(middle := (low + high) / 2))
            seen.append(value)
            is_left = abs(value - left) > abs(value - right)
            high[is_left], right[is_left] = middle[is_left], value[is_left]
            low[~is_left], left[~is_left] = middle[~is_left], value[~is_left]
        jumps = abs(right - left)
        if jumps.max() > NOTICEABLE * np.ptp(np.append(values, seen)) + 1e-12 * abs(values).max():
            return np.array(grid.wall.physical(low[jumps.argmax()]))
        return None
    return None
