from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Finding:
    """A reason to doubt a solution."""

    text: str
    is_lasting: bool = False  # a finer grid would not remove it
    may_diverge: bool = False  # if it stays on finer grids, they may agree on a wrong answer
    points: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # the singular places on the wall
