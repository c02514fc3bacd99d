"""A solution as a function on the closed domain: at each point, that of the finest level there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any

import numpy as np

from ..grid.grid import SPLIT
from ..scheme.data import JET, LOG_A, TERMS, Data
from ..scheme.scheme import RightSide, Scheme
from ..scheme.sources import FOR_PATCHES
from ..support import kernels
from .interpolant import Interpolant, centres_of, choose_anchors
from .patches import Patches, PatchFitter, polynomial_patches

CHUNK = 1 << 18  # points per call, so that Ctrl-C is heard
LENIENCY = 20  # more than for nodes: users' own points of the boundary carry their round-off too
PLACE = kernels.record("place", position=("x", "y"))


class Nested:
    """Points are in the units of the base lattice. Values are clipped to `limits`, which patches overshoot at jumps."""

    def __init__(self, levels: Sequence[Interpolant], limits: tuple[float, float] | None = None) -> None:
        self.levels, self.limits = levels, limits
        self.tolerance = LENIENCY * levels[0].grid.wall.tolerance
        low, high = limits or (-math.inf, math.inf)
        row = kernels.Struct.row("interpolant", [level.struct for level in levels])
        self.struct = kernels.Struct("nested", depth=len(levels), levels=row, low=low, high=high)

    def locate(self, points: np.ndarray, leniency: float = 0.0) -> np.ndarray:
        places, tolerance = np.empty(len(points), PLACE), max(self.tolerance, leniency)
        kernels.call("locate", u=self.struct, tolerance=tolerance, n=len(points), points=points, places=places)
        return places

    def fitting(self, function: str, /, **arguments: Any) -> int:
        """Call a kernel that may fit patches."""
        with ExitStack() as locks:
            for level in self.levels:
                locks.enter_context(level.lock)
            if (result := kernels.call(function, u=self.struct, **arguments)) < 0:
                raise MemoryError
        return int(result)

    def _fit(self, places: np.ndarray) -> None:
        while self.fitting("fit_places", n=len(places), places=places):
            pass

    def read(self, places: np.ndarray, gradient: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """(n,) values and, if asked for, (n, 2) gradients per step of the base lattice; NaN outside."""
        self._fit(places)
        values, gradients = np.empty(len(places)), np.empty((len(places) * gradient, 2))
        wanted = gradients if gradient else None
        kernels.call("interpolate", u=self.struct, n=len(places), places=places, values=values, gradients=wanted)
        return values, gradients

    def misfits(self, places: np.ndarray) -> np.ndarray:
        """Of the patch at each, or 0."""
        self._fit(places)
        misfits = np.empty(len(places))
        kernels.call("misfits", u=self.struct, n=len(places), places=places, misfits=misfits)
        return misfits

    def evaluate(self, points: np.ndarray, gradient: bool = False, leniency: float = 0.0) -> np.ndarray:
        """Values or gradients. Patches also serve points that are `leniency` outside, up to a third of their step."""
        starts = range(0, max(len(points), 1), CHUNK)
        readings = (self.read(self.locate(points[k : k + CHUNK], leniency), gradient) for k in starts)
        return np.concatenate([gradients if gradient else values for values, gradients in readings])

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
            values, patches = (
                -fitter.data.samples[LOG_A],
                _log_a_patches(fitter.data, centres_of(level.grid, level.anchors)),
            )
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
