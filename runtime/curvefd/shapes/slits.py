"""Walls of no thickness. Among a domain's panels each is a hole of no area: there along one face, and back."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import series
from .curves import Curves
from .panels import Panels, join


def as_loop(slit: Curves) -> Panels:
    both = Curves.joined([slit, slit.reversed()])
    starts = np.flatnonzero(np.diff(both.side, prepend=-1))
    return Panels(
        series.to_panels(both.series),
        both.t_range,
        np.append(starts, len(both.side)).astype(np.int32),
        np.zeros(len(starts), np.int32),
        np.array([0, len(starts)], np.int32),
        np.zeros(1, np.int32),
        np.ones(1, bool),
        both.name[starts],
    )


def with_slits(panels: Panels, slits: Sequence[Curves]) -> Panels:
    return join([panels, *map(as_loop, slits)]) if slits else panels
