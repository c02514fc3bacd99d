"""Separately drawn shapes as one: those that overlap are joined, and one that lies wholly in another is a hole."""

from __future__ import annotations

import numpy as np

from .. import boxes, overlay, series, winding
from ..panels import Panels, area, bounds

LEFT_OVER = 1e-9  # of an area; less than this outside another shape is round-off


def nested(parts: list[Panels]) -> Panels | None:
    areas = np.array([area(part) for part in parts])
    limits = np.array([bounds(part) for part in parts])[:, [0, 2, 1, 3]]
    inner, outer = boxes.all_overlaps(limits, limits)
    smaller = np.flatnonzero(areas[inner] < areas[outer] * (1 - LEFT_OVER))
    depth = np.zeros(len(parts), int)
    for k in smaller[np.argsort(-areas[inner[smaller]], kind="stable")]:
        if depth[inner[k]] <= depth[outer[k]] and _lies_in(parts[inner[k]], parts[outer[k]]):
            depth[inner[k]] = depth[outer[k]] + 1
    result = None
    for level in range(depth.max() + 1):
        layer = overlay.union([parts[k] for k in np.flatnonzero(depth == level)])
        result = overlay.combined(result, "|-"[level % 2], layer) if result and layer else result or layer
    return result


def _lies_in(inner: Panels, outer: Panels) -> bool:
    corners = series.ends(series.from_panels(inner.coefficients))[0]
    if not winding.contains(outer, corners).all():
        return False
    rest = overlay.combined(inner, "-", outer)
    return rest is None or area(rest) < LEFT_OVER * area(inner)
