"""Points at which a boundary touches itself. Nothing flows through a point, so the solver must see a gap there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import boxes, series
from .panels import MIRROR, Panels, bounds
from .winding import joined_ends, predecessors

GAP = 1e-9  # of the size. The grid sees through a gap of less than 1e-9 steps.
GAP_ROUND_OFF = 1e-13  # of the coordinates, which is 25 times what the grid allows its wall
REACH = 1e-3  # of the size; further from the point, the boundary stays as it is
SAME_POINT = 1e-3  # of the gap
BUMP = np.array([3, 4, 1]) / 8  # the series of ((1 + s) / 2)²


def opened(panels: Panels) -> Panels:
    """With each corner at such a point drawn back into its own wedge, by too little to change any answer."""
    left, right, bottom, top = box = bounds(panels)
    size, round_off = max(right - left, top - bottom), GAP_ROUND_OFF * max(map(abs, box))
    vertex, before = boxes.clusters(joined_ends(panels)[0], SAME_POINT * GAP * size + round_off), predecessors(panels)
    is_long = vertex != vertex[before]  # the two ends of a tiny panel are no pinch
    after = np.flatnonzero(is_long & (np.bincount(vertex, is_long)[vertex] > 1))
    if not len(after):
        return panels
    curves, before = series.from_panels(panels.coefficients), before[after]
    leaving, arriving = series.ends(series.derivative(curves))
    out, into = leaving[after] / abs(leaving[after]), arriving[before] / abs(arriving[before])
    turn = out / into
    inwards = np.where(turn.real > -0.5, 1j * (into + out), (out - into) * np.where(turn.imag < -1e-6, -1, 1))
    shift = (GAP * size + round_off) * inwards / abs(inwards)

    width = np.minimum(REACH * size / abs(np.append(leaving[after], arriving[before])), 0.5)
    end = np.repeat([-1, 1], len(after))
    source, low, high = series.stretches(len(curves), np.append(after, before), end * (1 - width))
    curves = series.restricted(curves[source], low, high)
    curves[np.searchsorted(source, after), :3] += shift[:, None] * BUMP * MIRROR[:3]
    curves[np.searchsorted(source, before, "right") - 1, :3] += shift[:, None] * BUMP
    return replace(
        panels,
        coefficients=series.to_panels(curves),
        t_range=series.part_of_range(panels.t_range[source], low, high),
        side_start=np.searchsorted(source, panels.side_start).astype(np.int32),
    )
