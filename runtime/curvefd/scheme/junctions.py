"""The points where an interface has a corner, or meets a wall or other interfaces."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..errors import DataError
from ..grid.wall import Wall
from ..problem.materials import Material
from ..shapes.adjacency import Adjacency
from ..support import kernels
from .data import positive_a
from .joints import STIFF, Joints

SMOOTH = 1e-7  # radians by which a wall or an interface may turn at a joint
TERMS, CHAIN = kernels.constant("JUNCTION_TERMS"), kernels.record("chain")


class Junctions:
    """Arrays are over all sectors, or all sides (see Adjacency). Sectors with no resistance between them form a
    cluster, which has one value of u at the junction."""

    def __init__(self, materials: Sequence[Material], adjacency: Adjacency, walls: Sequence[Wall]) -> None:
        self.adjacency = sides = adjacency
        plain = [Joints(m.problem, wall, limits=m.limits) for m, wall in zip(materials, walls, strict=True)]

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(joints, name) for joints in plain])

        self._is_interface = sides.twin >= 0
        number = np.array([material.part.material for material in materials])[sides.part]
        self.is_seam = self._is_interface & (number == number[sides.twin]) & (sides.resistance == 0)  # of each side
        self.opening = joined("openings")[sides.preceding]
        self.is_joint = joined("is_joint")[sides.preceding]
        self.is_junction = self._is_interface | self._is_interface[sides.preceding]
        self.is_real = self.is_junction & self.is_joint  # and not where a smooth loop closes
        starts = [wall.physical(joints.ends["position"][:, 0]) for wall, joints in zip(walls, plain, strict=True)]
        self.a = np.concatenate([positive_a(m.problem.a, *at) for m, at in zip(materials, starts, strict=True)])
        self._stretch = np.concatenate([material.stretch for material in materials])
        self._is_plain = joined("is_plain") & (sides.resistance == 0)
        # Within this many steps of its ends, an interface with a resistance acts as an insulated wall.
        conductance = 1 / (1 / self.a + 1 / self.a[sides.following[sides.twin]])
        self._softness = joined("softness")
        at_start = sides.resistance * conductance / self._stretch[:, 0] / walls[0].h
        self._softness[self._is_interface] = np.column_stack([at_start, at_start[sides.twin]])[self._is_interface]
        self._tables: dict[bytes, dict[str, np.ndarray]] = {}

        self.clusters, is_closed = sides.chains(self._is_interface & (sides.resistance == 0))
        self.cluster = sides.chain_of(self.clusters)
        # The sides before and after each cluster, or −1
        self.walls = np.where(is_closed[:, None], -1, sides.outer_sides(self.clusters))
        floating = [condition for material in materials for condition in material.floating]
        is_floating = np.array([condition is not None for condition in floating])
        is_fixed = np.append(joined("is_dirichlet") & ~self._is_interface & ~is_floating, False)[self.walls]
        self._is_end_fixed = is_fixed
        self.limits = self._limits(joined("limits"), self._is_interface | is_floating)
        self.is_fixed: np.ndarray = is_fixed[:, 0] | is_fixed[:, 1]  # of each cluster
        touches = np.append(is_floating, False)[self.walls]
        for cluster in np.flatnonzero(self.is_fixed & touches.any(axis=1))[:1]:
            raise DataError(
                f"A Floating boundary touches a Dirichlet one at {self.place(cluster, walls)}, which fixes its value. "
                "Give both the same Dirichlet condition, or put an insulated piece between them."
            )

    @cached_property
    def blends(self) -> np.ndarray:
        """The share of the wall after the cluster in each limit, where the wall before it has the rest."""
        return self._limits(np.tile([0.0, 1.0], (len(self.limits), 1)), self._is_interface)

    def place(self, cluster: int, walls: Sequence[Wall]) -> str:
        sector = self.clusters[cluster, 0]
        part = self.adjacency.part[sector]
        wall = walls[part]
        return wall.place(wall.points["position"][wall.run_start[sector - self.adjacency.first_side[part]]])

    def _limits(self, limits: np.ndarray, is_unknown: np.ndarray) -> np.ndarray:
        """Of u at the ends of sides, or NaN. Where g jumps, each sector takes its share, as resistors in series do."""
        is_fixed, first, last = self._is_end_fixed, limits[self.walls[:, 0], 0], limits[self.walls[:, 1], 1]
        first, last = np.where(is_fixed[:, 0], first, last), np.where(is_fixed[:, 1], last, first)
        first[~is_fixed.any(axis=1)] = np.nan
        is_sector, shares = self.clusters >= 0, np.zeros((len(first), self.clusters.shape[1] + 1))
        shares[:, 1:] = ((self.opening / self.a)[self.clusters] * is_sector).cumsum(axis=1)
        values = first[:, None] + (last - first)[:, None] * (shares / shares[:, -1:])
        found, sectors = np.empty_like(limits), self.clusters[is_sector]
        found[sectors, 0], found[self.adjacency.preceding[sectors], 1] = (
            values[:, :-1][is_sector],
            values[:, 1:][is_sector],
        )
        return np.where(is_unknown[:, None], found, limits)

    def terms(self, part: int, scale: float) -> kernels.Struct:
        """Those of one part's sectors, on the level of this scale."""
        is_soft = scale * self._softness >= STIFF
        is_soft[self._is_interface] = is_soft[self._is_interface].any(axis=1, keepdims=True)
        if (key := is_soft.tobytes()) not in self._tables:
            self._tables[key] = self._table(is_soft)
        own = {name: column[self.adjacency.sides_of(part)] for name, column in self._tables[key].items()}
        return kernels.Struct("junctions", count=len(own["soft"]), **own)

    def _table(self, is_soft: np.ndarray) -> dict[str, np.ndarray]:
        """See cfd_junctions in joints.h."""
        sides, count = self.adjacency, len(self.opening)
        chains, is_closed = sides.chains(self._is_interface & ~is_soft[:, 0])
        is_sector, before = chains >= 0, sides.preceding[chains]
        first, last = sides.outer_sides(chains).T
        # Where only seams meet a side of the domain, u goes smoothly on.
        is_smooth = (self.is_seam[before] | ~is_sector).sum(axis=1) == chains.shape[1] - 1
        is_smooth &= (sides.outer[first] == sides.outer[last]) & (sides.outer[first] >= 0)
        is_needed = self.is_real[chains[:, 0]] & ~(
            is_smooth & (abs((self.opening[chains] * is_sector).sum(axis=1) - np.pi) < SMOOTH)
        )
        kinds = np.array([is_needed, is_closed, is_soft[first, 0], is_soft[last, 1]], np.int64).T.ravel().view(CHAIN)
        terms = dict(zip(("powers", "phases", "shares"), np.empty((3, count, TERMS)), strict=True))
        terms["is_inexact"] = np.empty(count, np.uint8)
        kernels.call(
            "junction_terms",
            n=len(chains),
            width=chains.shape[1],
            chains=kinds,
            members=chains,
            count=count,
            openings=self.opening,
            a=self.a,
            stretches=self._stretch[:, 0] / self._stretch[sides.twin, 1],
            **terms,
        )
        stiff = np.where(is_soft, 0, self._softness)
        soft = (np.maximum(stiff[chains, 0], stiff[before, 1]) * is_sector).max(axis=1)
        is_plain = (self._is_plain[chains] & self._is_plain[before] | ~is_sector).all(axis=1)
        chain = sides.chain_of(chains)
        return terms | {
            "is_junction": self.is_junction.view(np.uint8),
            "wholes": TERMS * chains[chain, :1] + np.arange(TERMS),
            "soft": soft[chain],
            "is_plain": is_plain[chain].view(np.uint8),
        }
