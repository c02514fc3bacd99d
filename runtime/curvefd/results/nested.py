"""A solution as a function on the closed domain: at each point, that of the finest level there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..grid.grid import SPLIT
from ..scheme.data import JET, LOG_A, TERMS, Data
from ..scheme.scheme import RightSide, Scheme
from ..scheme.sources import FOR_PATCHES
from .interpolant import ELSEWHERE, Interpolant, choose_anchors
from .patches import Patches, PatchFitter, polynomial_patches

CHUNK = 1 << 18  # points per call, so that Ctrl-C is heard
LENIENCY = 20  # more than for nodes: users' own points of the boundary carry their round-off too
MOST_LENIENCY = 0.3  # steps


class Located(NamedTuple):
    """The points that one level answers for."""

    level: int
    which: np.ndarray  # of all the points
    points: np.ndarray  # in the level's units
    anchors: np.ndarray


class Nested:
    """Points are in the units of the base lattice. Values are clipped to `limits`, which patches overshoot at jumps."""

    def __init__(self, levels: Sequence[Interpolant], limits: tuple[float, float] | None = None) -> None:
        self.levels, self.limits = levels, limits

    def locate(self, points: np.ndarray, leniency: float = 0.0, is_on_wall: bool = False) -> list[Located]:
        found: list[Located] = []
        which = np.arange(len(points))
        tolerance = max(LENIENCY * self.levels[0].grid.wall.tolerance, leniency)
        for number, level in enumerate(self.levels):
            anchors = level.locate(points, -1 if is_on_wall else min(tolerance * level.grid.wall.scale, MOST_LENIENCY))
            is_finer = anchors == ELSEWHERE
            if not is_finer.any():
                return [*found, Located(number, which, points, anchors)]
            found.append(Located(number, which[~is_finer], points[~is_finer], anchors[~is_finer]))
            which, points = which[is_finer], 2 * points[is_finer]
        raise AssertionError("the finest level has split cells")

    def values_at(self, located: list[Located], gradient: bool = False) -> np.ndarray:
        """(n,) values or (n, 2) gradients per step of the base lattice; NaN outside."""
        values, gradients = self.read(located, gradient)
        return gradients if gradient else values

    def read(self, located: list[Located], gradient: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Both at once. The gradients are empty unless asked for."""
        count = sum(len(part.which) for part in located)
        values, gradients = np.empty(count), np.empty((count * gradient, 2))
        for number, which, points, anchors in located:
            if len(which):
                place = slice(None) if len(which) == count else which
                values[place], slopes = self.levels[number].read(points, anchors, gradient)
                if slopes is not None:
                    gradients[place] = slopes * 2.0**number
        return values if self.limits is None else values.clip(*self.limits), gradients

    def misfits(self, located: list[Located]) -> np.ndarray:
        """Of the patch at each point, or 0."""
        result = np.zeros(sum(len(part.which) for part in located))
        for number, which, _, anchors in located:
            level, has_patch = self.levels[number], anchors >= 0
            result[which[has_patch]] = level.fit(anchors[has_patch]).misfit[level.slot[anchors[has_patch]]]
        return result

    def evaluate(self, points: np.ndarray, gradient: bool = False, leniency: float = 0.0) -> np.ndarray:
        """Patches also serve points that are `leniency` outside."""
        starts = range(0, max(len(points), 1), CHUNK)
        return np.concatenate([self.values_at(self.locate(points[k : k + CHUNK], leniency), gradient) for k in starts])

    def steps(self, points: np.ndarray) -> np.ndarray:
        """Of the finest level at each point."""
        steps, which = np.ones(len(points)), np.arange(len(points))
        for level in self.levels[:-1]:
            which = which[level.grid.zone_at(points[which] * level.grid.wall.scale) == SPLIT]
            steps[which] /= 2
        return steps

    def integral(self, keep: Sequence[np.ndarray] | None = None) -> float:
        """`keep` marks, on each level, the nodes and then the wall points of whole regions."""
        parts = (level.integral(keep[k] if keep else None) / 4**k for k, level in enumerate(self.levels))
        return math.fsum(parts)


class Fitted:
    """The values of all unknowns, with what their patches are fitted from. It calls no function of the problem."""

    def __init__(
        self, scheme: Scheme, right_side: RightSide, values: np.ndarray, limits: tuple[float, float] | None = None
    ) -> None:
        values = values.view()
        values.flags.writeable = False  # everything else is derived from them, some of it later
        self.values, self.limits, self.grids = values, limits, scheme.grids
        self.joints, self._sampled = right_side.joints, right_side.levels
        self._conditions = [level.conditions for level in scheme.levels]
        self.fitters = self._fitters(values, FOR_PATCHES)

    @cached_property
    def nested(self) -> Nested:
        levels = []
        for grid, fitter in zip(self.grids, self.fitters, strict=True):
            singular = fitter.conditions.singular
            levels.append(Interpolant(grid, fitter.values, singular, choose_anchors(grid, singular), fitter))
        return Nested(levels, self.limits)

    @cached_property
    def log_a(self) -> Nested:
        """ln a, from the scheme's own samples and fits. It must not be constant."""
        levels = []
        for level, fitter in zip(self.nested.levels, self.fitters, strict=True):
            values, patches = -fitter.data.samples[LOG_A], partial(_log_a_patches, fitter.data)
            levels.append(Interpolant(level.grid, values, level.singular, level.anchors, patches))
        return Nested(levels)

    def refitted(self, values: np.ndarray, purpose: int, like: Fitted | None = None) -> Nested:
        """Other values, fitted on the same anchors. `like` is a solution on these lattices that has its anchors."""
        pairs = zip((like or self).nested.levels, self._fitters(values, purpose), strict=True)
        return Nested(
            [Interpolant(old.grid, new.values, old.singular, old.anchors, new) for old, new in pairs], self.limits
        )

    def _fitters(self, values: np.ndarray, purpose: int) -> list[PatchFitter]:
        levels = zip(self.grids, self._sampled, self._conditions, strict=True)
        return [PatchFitter(sampled, conditions, grid.pick(values), purpose) for grid, sampled, conditions in levels]


def _log_a_patches(data: Data, centres: np.ndarray) -> Patches:
    polynomials = np.zeros((len(centres), TERMS))
    polynomials[:, :JET] = -data.jets(centres)[LOG_A * JET : (LOG_A + 1) * JET].T
    return polynomial_patches(polynomials)
