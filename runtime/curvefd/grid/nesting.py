"""From places that need a finer step to the blocks of each level."""

from __future__ import annotations

import numpy as np

from ..errors import ResolutionError
from ..support import kernels
from ..support.ranges import ranges
from .grid import BLOCK
from .wall import Wall

# A square that needs a lattice of some step or finer. All lengths are physical, so a demand outlasts a change of h.
DEMAND = np.dtype([("centre", float, 2), ("half_width", float), ("step", float)])
GAP = 2  # each level reaches so many of its own steps beyond the next
AROUND = 8  # steps of half-width, on every level, about a place that is refined at a stroke
# So many steps in the size of a feature and around it leave an error of about SEEN. The first grows with the fineness
# and the second with its power WIDENING, as was found best on wires, peaks, necks and strips from 1e-4 to 1e-8.
ACROSS, AROUND_FEATURE, SEEN, WIDENING = 3.6, 10, 1e-4, 0.7
MOST_FINENESS, FEW_CELLS = 5.0, 150_000  # the latter bounds what is lost if the features prove to be faint
MOST_ROUND_OFF = 0.03  # of a step: coordinates are too coarse for a finer level
SLACK = 1e-9  # so that a demand that fits a lattice exactly takes no more


class Unresolved(ResolutionError):
    """A refusal that local refinement can lift. `wanted` has the demands for that, or `origin` a node that may do."""

    def __init__(
        self,
        message: str,
        h: float | None = None,
        wanted: np.ndarray | None = None,
        origin: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(message, h)
        self.origin = origin
        self.wanted = np.empty(0, DEMAND) if wanted is None else wanted


def demands(centres: np.ndarray, half_widths: np.ndarray | float, steps: np.ndarray | float) -> np.ndarray:
    result = np.empty(len(centres), DEMAND)
    result["centre"], result["half_width"], result["step"] = centres, half_widths, steps
    return result


def graded(
    centres: np.ndarray, half_widths: np.ndarray | float, steps: np.ndarray, h: float, around: float = AROUND
) -> np.ndarray:
    """Demands for these steps, and for every step between them and h a little farther out."""
    owner, doublings = ranges(np.zeros(len(steps), int), np.ceil(np.log2(h / steps) - SLACK).clip(1).astype(int))
    steps = steps[owner] * 2.0**doublings
    return demands(centres[owner], np.maximum(np.broadcast_to(half_widths, len(centres))[owner], around * steps), steps)


def about_features(features: np.ndarray, h: float, tol: float = SEEN) -> np.ndarray:
    """Demands that let a lattice see things of some size, given as (n, 3) x, y and size.

    If there are few, the levels are made as fine and as wide as `tol` is likely to need, which saves a pass.
    """
    if not len(features):
        return np.empty(0, DEMAND)
    levels = np.log2(ACROSS * h / features[:, 2]).clip(0).sum() + len(features)
    fineness = min((SEEN / tol) ** (1 / 6), (FEW_CELLS / (levels * (2 * AROUND_FEATURE) ** 2)) ** 0.5, MOST_FINENESS)
    across, around = ACROSS * max(fineness, 1), max(AROUND_FEATURE * fineness**WIDENING, AROUND)
    features = features[features[:, 2] < across * h]
    steps = h / 2 ** np.ceil(np.log2(across * h / features[:, 2]))
    return graded(features[:, :2], features[:, 2], steps, h, around)


def most_levels(wall: Wall) -> int:
    return max(int(np.log2(MOST_ROUND_OFF / wall.round_off)), 0)


def level_of(steps: np.ndarray, wall: Wall) -> np.ndarray:
    """The coarsest level that has each step or a finer one, if there can be one."""
    return np.ceil(np.log2(wall.h / steps) - SLACK).clip(0, most_levels(wall)).astype(int)


def nest(wall: Wall, wanted: np.ndarray) -> list[np.ndarray]:
    """The blocks of levels 1, 2, … that meet the demands, each as (n, 2) indices sorted by j and then i."""
    if not len(wanted):
        return []
    levels, centres = level_of(wanted["step"], wall), wall.from_space(*wanted["centre"].T)
    half = wanted["half_width"][:, None] / wall.h
    low, high = np.maximum(centres - half, 2), np.minimum(centres + half, (wall.nx - 3, wall.ny - 3))
    levels[(low > high).any(axis=1)] = 0
    scale = 2.0 ** levels[:, None] / BLOCK
    first = np.floor(low * scale + SLACK).astype(np.int64)
    last = np.maximum(np.floor(high * scale - SLACK).astype(np.int64), first)
    blocks = [np.empty((0, 2), np.int64)]
    for level in range(levels.max(initial=0), 0, -1):
        chosen, cells = levels == level, BLOCK // 2 * blocks[-1]  # of this level, where the finer blocks start
        blocks.append(
            covering(
                np.concatenate([first[chosen], (cells - GAP) // BLOCK]),
                np.concatenate([last[chosen], (cells + (BLOCK // 2 - 1 + GAP)) // BLOCK]),
            )
        )
    return blocks[:0:-1]


def covering(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The distinct (i, j) in boxes from `first` to `last`, ends included, sorted by j and then i."""
    count, found = kernels.collect(
        "cover",
        4 * len(first) + 256,
        lambda n: {"points": np.empty((n, 2), np.int64)},
        n=len(first),
        first=first,
        last=last,
    )
    return found["points"][:count].copy()
