"""How loops lie relative to each other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support import kernels
from .panels import MIRROR, Panels


class Layout(NamedTuple):
    areas: np.ndarray  # negative for clockwise loops
    contact: np.ndarray | None  # a point where loops cross or touch
    pair: np.ndarray  # the two loops that meet there, which may be the same
    parents: np.ndarray  # if there is no contact, the smallest loop around each, or -1


def layout(panels: Panels, clearance: float = 0.0) -> Layout:
    areas = np.empty(len(panels.loop_region))
    where, pair, parents = np.empty(2), np.zeros(2, np.int32), np.empty(len(areas), np.int32)
    count, first = len(panels.coefficients), panels.loop_panel_start
    status = kernels.call(
        "loop_layout",
        panels=count,
        coefficients=panels.coefficients,
        loops=len(areas),
        first=first,
        clearance=clearance,
        areas=areas,
        where=where,
        pair=pair,
        parents=parents,
    )
    if status < 0:
        raise MemoryError
    return Layout(areas, where if status else None, pair, parents)


def regions(is_hole: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Number the outer loops in order, and give each hole the number of the loop around it."""
    numbers = np.cumsum(~is_hole) - 1
    return np.where(is_hole, numbers[parents], numbers).astype(np.int32)


def point_on(panels: Panels, loop: int) -> np.ndarray:
    return panels.coefficients[panels.loop_panel_start[loop]] @ MIRROR
