"""Formulas about points of an interface, each from the points of one level of one material.

The row of an unknown on an interface is a sum of them. Each reads 0 = Σ weights (u, a datum or a probe) − moments·F. A
probe is u or ∂u/∂n at some point, and the conditions on the interface make the probes of a row cancel, but for the
unknown itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import DataError, rounded_down
from ..grid.grid import SPLIT
from ..grid.nesting import Unresolved, demands
from .boundary import WallConditions
from .collocation import collocate, source_terms
from .data import positive_a
from .level import Level, Sampled
from .rows import Stencils
from .scheme import Scheme
from .sources import logarithm_terms

LARGEST_A = 1e280


@dataclass
class Formulas:
    part: int
    number: int  # of the level
    conditions: WallConditions  # with the probes
    rows: np.ndarray  # the row that each formula is for
    probe_rows: np.ndarray  # and each probe
    centres: np.ndarray
    targets: np.ndarray  # as in Stencils
    weights: np.ndarray
    moments: np.ndarray
    leaks: np.ndarray  # what each adds to the sum of its row
    degrees: np.ndarray
    misses: np.ndarray  # the price of the singular functions that each is not exact for
    is_tied: bool = False  # whether they are exact for a junction's functions only as a whole, and not for each part

    def scale(self, factors: np.ndarray) -> None:
        self.weights *= factors[:, None]
        self.moments *= factors[:, None]
        self.leaks *= factors

    def keep(self, is_kept: np.ndarray) -> None:
        for name in ("rows", "centres", "targets", "weights", "moments", "leaks", "degrees", "misses"):
            setattr(self, name, getattr(self, name)[is_kept])

    def renumber(self, rows: np.ndarray) -> None:
        self.rows, self.probe_rows = rows[self.rows], rows[self.probe_rows]

    def given(self, sampled: Sampled, at_probes: np.ndarray | float = 0.0) -> np.ndarray:
        """The datum at each point of the conditions, where a probe of u takes `at_probes` and one of a slope 0."""
        own = len(self.conditions.wall.points)
        return np.append(sampled.given[:own], at_probes * self.conditions.level[own:])

    def stencils(self) -> Stencils:
        return Stencils(self.rows, self.targets, self.weights, np.zeros(len(self.rows)))

    def rhs(self, sampled: Sampled) -> np.ndarray:
        on_wall = (self.weights * (self.targets < 0)) * self.given(sampled)[(-1 - self.targets).clip(0)]
        rhs = on_wall.sum(axis=1) - source_terms(sampled.data, self.centres, self.moments)
        if sampled.data.problem.sources:
            degree = int(self.degrees.max())
            rhs += logarithm_terms(
                sampled.data, self.conditions, sampled.amplitudes, self.centres, self.stencils(), degree
            )
        return rhs


def by_level(scheme: Scheme, panels: np.ndarray, s: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Which of some points of the wall lie in the leaves of each level."""
    which, positions = np.arange(len(s)), scheme.grid.wall.points_at(panels, s)[0]["position"]
    for number, grid in enumerate(scheme.grids):
        is_finer = grid.zone_at(positions[which] * grid.wall.scale) == SPLIT
        if not is_finer.all():
            yield number, which[~is_finer]
        if not len(which := which[is_finer]):
            return


def flux_per_slope(level: Level, points: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """The flux for each unit of s that a slope of 1 per step gives. Both sides of an interface have the same s."""
    a = positive_a(level.sampled.data.problem.a, *level.grid.wall.physical(points["position"]))
    if a.max(initial=0) > LARGEST_A:
        where = level.grid.wall.place(points["position"][a.argmax()])
        raise DataError(f"a is {a.max():g} at {where}, so the flux across the interface overflows; rescale the data.")
    return a * speeds


def flux_formulas(
    scheme: Scheme, part: int, panels: np.ndarray, s: np.ndarray
) -> Iterator[tuple[Formulas, np.ndarray]]:
    """Formulas in which the probes are the flux for each unit of s, and u times minus a conductance; and that.

    Their rows number the points. Weights of values are nonnegative, except across a layer that is too thin for that.
    """
    for number, which in by_level(scheme, panels, s):
        level, count = scheme.levels[number], len(which)
        points, speeds = level.grid.wall.points_at(panels[which], s[which])
        conditions = level.conditions.with_probes(np.tile(points, 2), np.arange(2 * count) < count)
        probes, centres = len(level.grid.wall.points) + np.arange(count + 1), points["position"].copy()
        degrees = np.full(count, scheme.options.order + 1, np.uint8)
        found = collocate(level.sampled.data, conditions, centres, probes, degrees)
        assert conditions.is_shared is not None
        is_unknown = (found.targets >= 0) | conditions.is_shared[(-1 - found.targets).clip(0)]
        diagonal = found.row_sums + (found.weights * is_unknown).sum(axis=1)
        targets = np.column_stack([found.targets, -1 - probes[:-1], -1 - count - probes[:-1]])
        weights = np.column_stack([found.weights, np.ones(count), -diagonal])
        formulas = Formulas(
            part,
            number,
            conditions,
            which,
            np.tile(which, 2),
            centres,
            targets,
            weights,
            found.moments,
            found.row_sums,
            degrees,
            found.bounds,
        )
        formulas.scale(factors := flux_per_slope(level, points, speeds))
        yield formulas, factors * diagonal


def unformed(level: Level, points: np.ndarray) -> Unresolved:
    wall = level.grid.wall
    better = rounded_down(wall.h / 4)
    return Unresolved(
        f"No equation can be formed on the interface at {wall.place(points[0])}: the materials or the data change too "
        f"much within h = {wall.h:.3g} of it. Try h = {better:g}, or tol= in place of h.",
        better,
        demands(wall.in_space(points), 3 * wall.h, wall.h / 4),
    )
