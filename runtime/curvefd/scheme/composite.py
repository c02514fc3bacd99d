"""Several materials side by side: a scheme for each, which takes its interfaces for Dirichlet walls, and the rows of
the unknowns on those. The unknowns of each part come in turn, and then the sites."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..errors import DataError
from ..grid.grid import Grid
from ..problem.materials import Materials
from ..problem.options import Options
from ..problem.problem import Problem
from ..solvers.matrix import Entries, SparseMatrix
from ..support.progress import stage
from .interface_rows import InterfaceRows
from .joints import Joints
from .junctions import Junctions
from .regions import node_regions
from .scheme import RightSide, Scheme
from .sites import Sites, conductors


@dataclass
class CompositeRightSide:
    problem: Materials
    parts: list[RightSide]  # in which the values on the interfaces are 0
    fluxes: np.ndarray  # of the floating conductors
    rhs: np.ndarray
    unbalanced: np.ndarray | float = 0.0  # what the probes in the sites' rows do not cancel, if a varies with u or time


class CompositeScheme:
    def __init__(
        self, materials: Materials, grids: Sequence[Sequence[Grid]], options: Options, times: dict[str, float]
    ) -> None:
        if options.closure == "taylor":
            raise DataError(
                'closure="taylor" takes no regions, tensors, floating boundaries or walls of no thickness. Use '
                'closure="collocation", the default.'
            )
        self.options, self._walls = options, [own[0].wall for own in grids]
        with stage(times, "interface rows"):
            self.adjacency = materials.adjacency
            self.junctions, joints = self._joints(materials)
        self.parts = [
            Scheme(material.problem, own, options, times, own_joints)
            for material, own, own_joints in zip(materials.parts, grids, joints, strict=True)
        ]
        self.grid = max(
            (part.grid for part in self.parts), key=lambda grid: grid.wall.size
        )  # gives `points` their units
        self.starts = np.cumsum([0, *map(len, self.parts)])
        with stage(times, "interface rows"):
            self.sites = Sites(materials.parts, self.parts, self.junctions)
            self.rows = InterfaceRows(self.parts, self.junctions, self.sites)
            self.matrix = self._join()
            self.right_side = self._right_side(materials, self.junctions, [part.right_side for part in self.parts])

    def __len__(self) -> int:
        return int(self.starts[-1]) + len(self.sites)

    def _joints(self, materials: Materials) -> tuple[Junctions, list[Joints]]:
        junctions, sides = Junctions(materials.parts, self.adjacency, self._walls), self.adjacency
        return junctions, [
            Joints(
                material.problem, wall, self.options, junctions.limits[sides.sides_of(k)], partial(junctions.terms, k)
            )
            for k, (material, wall) in enumerate(zip(materials.parts, self._walls, strict=True))
        ]

    def lacks_jumps(self, materials: Problem) -> bool:
        assert isinstance(materials, Materials)
        return any(
            (new.jumps > part.joints.jumps).any()
            for new, part in zip(self._joints(materials)[1], self.parts, strict=True)
        )

    def right_side_of(self, materials: Problem) -> CompositeRightSide:
        """Of materials that differ from the first only in f and g."""
        assert isinstance(materials, Materials)
        junctions, joints = self._joints(materials)
        parts = zip(self.parts, materials.parts, joints, strict=True)
        return self._right_side(materials, junctions, [part.right_side_of(m.problem, own) for part, m, own in parts])

    def _right_side(self, materials: Materials, junctions: Junctions, parts: list[RightSide]) -> CompositeRightSide:
        rhs, fluxes = np.zeros(len(self.sites)), conductors(materials.parts, junctions, self.parts)[1]
        for formulas in self.rows.formulas:
            np.add.at(rhs, formulas.rows, formulas.rhs(parts[formulas.part].levels[formulas.number]))
        fixed, rhs[fixed] = self.sites.fixed_values(junctions)
        rhs[: len(fluxes)] += fluxes / self.rows.conductances
        return CompositeRightSide(materials, parts, fluxes, np.concatenate([*(part.rhs for part in parts), rhs]))

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """A vector over all unknowns, as that of each part and then that of the sites."""
        return np.split(values, self.starts[1:])

    def completed(self, right_side: CompositeRightSide, values: np.ndarray) -> list[RightSide]:
        """Each part's right side, with the values of the sites as its Dirichlet data."""
        at_sites, found = np.append(values[self.starts[-1] :], 0), []
        for part, sites in zip(right_side.parts, self.sites.of_points, strict=True):
            levels = [own._replace(given=own.given + at_sites[k]) for own, k in zip(part.levels, sites, strict=True)]
            found.append(replace(part, levels=levels))
        return found

    def _entries(self) -> Iterator[Entries]:
        first_site = self.starts[-1]
        of_points = [[np.where(own < 0, -1, first_site + own) for own in levels] for levels in self.sites.of_points]
        for start, part, shared in zip(self.starts, self.parts, of_points, strict=False):
            yield from part.entries(start, shared)
        for formulas in self.rows.formulas:
            grid = self.parts[formulas.part].grids[formulas.number]
            of_nodes = self.starts[formulas.part] + grid.unknowns(np.arange(len(grid)))
            shared_points = of_points[formulas.part][formulas.number][: len(grid.wall.points)]  # and no probes
            yield Entries(first_site + formulas.rows, formulas.targets, formulas.weights, of_nodes, shared_points)

    def _join(self) -> SparseMatrix:
        leaks = np.zeros(len(self.sites))
        for formulas in self.rows.formulas:
            np.add.at(leaks, formulas.rows, formulas.leaks)
        leaks[self.sites.fixed_values(self.junctions)[0]] = 1
        closure_rows = [start + part.closure_rows() for start, part in zip(self.starts, self.parts, strict=False)]
        return SparseMatrix.from_entries(
            self._entries(),
            row_sum=np.concatenate([*(part.row_sums() for part in self.parts), leaks]),
            closure_rows=np.concatenate([*closure_rows, np.arange(self.starts[-1], len(self))]),
            log_scale=np.concatenate([*map(_log_scale, self.parts), -np.log(abs(self.rows.weights))]),
            points=self.points,
        )

    @cached_property
    def scales(self) -> np.ndarray:
        """As in Scheme."""
        return np.concatenate([*(part.scales for part in self.parts), self.rows.scales])

    @property
    def areas(self) -> np.ndarray:
        return 1 / self.scales**2

    @cached_property
    def points(self) -> np.ndarray:
        at_sites, wall = self.rows.points.copy(), self.grid.wall
        for k, part in enumerate(self.parts):
            at_sites[self.rows.part == k] = wall.from_wall(part.grid.wall, at_sites[self.rows.part == k])
        return np.concatenate([*(wall.from_wall(part.grid.wall, part.points) for part in self.parts), at_sites])

    @cached_property
    def cells(self) -> np.ndarray:
        """The cell of each unknown (see Adjacency)."""
        nodes = (node_regions(part) + first for part, first in zip(self.parts, self.adjacency.first_cell, strict=False))
        return np.concatenate([*nodes, self.adjacency.cell[self.sites.side]])

    @property
    def depth(self) -> int:
        return max(part.depth for part in self.parts)

    def field(self, row: int) -> np.ndarray:
        """As in Scheme, but 0 where it is not sampled."""
        found = (
            part.field(row) if part.levels[0].sampled.data.fields > row else np.zeros(len(part)) for part in self.parts
        )
        return np.concatenate([*found, np.zeros(len(self.sites))])

    @cached_property
    def is_indefinite(self) -> bool:
        return any(part.is_indefinite for part in self.parts)

    def row_counts(self) -> dict[str, int]:
        return dict(
            sum((Counter(part.row_counts()) for part in self.parts), Counter[str]())
            + Counter(interface=len(self.sites))
        )

    def fallbacks(self) -> dict[str, int]:
        lowered = sum(int(np.count_nonzero(f.degrees <= self.options.order)) for f in self.rows.formulas)
        return dict(sum((Counter(part.fallbacks()) for part in self.parts), Counter({"lower degree": lowered})))


def _log_scale(scheme: Scheme) -> np.ndarray:
    logs = scheme.log_scale()
    return np.full(len(scheme), -np.log(scheme.right_side.problem.a.constant or 1)) if logs is None else logs
