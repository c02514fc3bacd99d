"""The sectors about a junction, each with the probes that the rows there use (see junction_rows.py)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..shapes.adjacency import Adjacency
from ..support.records import joined
from .boundary import WallConditions
from .formulas import by_level, flux_per_slope
from .level import Level
from .scheme import Scheme

PROBES = np.array([0.15, 0.35, 0.6, 0.9, 1.3, 1.8, 2.4])  # steps from the junction, along each interface
FARTHEST = 0.95  # of a side that is shorter than that
MOST_SOUGHT = 32  # rows of one plan, whose probes must leave room for the other points


@dataclass(eq=False)
class Sector:
    part: int
    number: int
    level: Level
    room: float  # the steps along its shorter side
    places: np.ndarray  # of each row's site, in this sector's units; NaN unless it lies on one of its sides
    probes: list[np.ndarray] = field(default_factory=list)  # the first is at the junction
    is_slope: list[bool] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # the site whose value each probe stands for, or is near to
    start: int = 0  # of its probes among the points of `conditions`
    conditions: WallConditions | None = None

    def add(self, points: np.ndarray, is_slope: bool, rows: Sequence[int]) -> int:
        """Returns the place of the first among its probes."""
        self.probes.append(points)
        self.is_slope += [is_slope] * len(points)
        self.rows += rows
        return len(self.rows) - len(points)


class Edge(NamedTuple):
    """The probes on one interface, by their places among the probes of the sectors on its two sides."""

    sectors: tuple[Sector, Sector]
    first: tuple[int, int]
    resistance: np.ndarray  # for each unit of s
    flux: tuple[np.ndarray, np.ndarray]  # likewise, for a slope of 1


class Plan(NamedTuple):
    """For some rows of one junction."""

    rows: np.ndarray
    sectors: list[Sector]
    edges: list[Edge]
    sought: list[tuple[Sector, int]]  # the probe of each row's own u


def plans(
    schemes: Sequence[Scheme], sides: Adjacency, about: np.ndarray, rows: np.ndarray, panels: np.ndarray, s: np.ndarray
) -> list[Plan]:
    """Each row of `about` has the sectors about a point, starting with the one that holds the site at s."""
    numbers, first = np.zeros(len(sides.part), int), sides.end_panels[:, 0] - sides.first_panel[sides.part]
    used = np.unique(about[about >= 0])
    for part in np.unique(sides.part[used]).tolist():
        own = used[sides.part[used] == part]
        for number, which in by_level(schemes[part], first[own], np.full(len(own), -1.0)):
            numbers[own[which]] = number
    junction = about.max(axis=1)
    order = junction.argsort(kind="stable")
    found = [
        _plan(schemes, sides, numbers, about[k], rows[k], panels[k], s[k])
        for whole in np.split(order, 1 + np.flatnonzero(np.diff(junction[order])))
        for k in np.array_split(whole, -(-len(whole) // MOST_SOUGHT))
    ]
    for group in by_lattice(found):
        level, start = group[0].level, len(group[0].level.grid.wall.points)
        probes = joined([points for sector in group for points in sector.probes])
        conditions = level.conditions.with_probes(probes, np.concatenate([sector.is_slope for sector in group]))
        for sector in group:
            sector.conditions, sector.start, start = conditions, start, start + len(sector.rows)
    return found


def by_lattice(found: Sequence[Plan]) -> list[list[Sector]]:
    groups: dict[tuple[int, int], list[Sector]] = {}
    for plan in found:
        for sector in plan.sectors:
            groups.setdefault((sector.part, sector.number), []).append(sector)
    return list(groups.values())


def _plan(
    schemes: Sequence[Scheme],
    sides: Adjacency,
    numbers: np.ndarray,
    about: np.ndarray,
    rows: np.ndarray,
    panels: np.ndarray,
    s: np.ndarray,
) -> Plan:
    holder, on_side = about[:, 0], sides.panels.panel_side[panels]
    twin = sides.twin[on_side]
    beyond = np.where(twin < 0, -1, np.where(on_side == holder, sides.following[twin], twin))
    sectors: dict[int, Sector] = {}
    sought: dict[int, tuple[Sector, int]] = {}
    for k in about[0, about[0] >= 0].tolist():
        part = int(sides.part[k])
        lengths = schemes[part].grid.wall.side_length[np.array([k, sides.preceding[k]]) - sides.first_side[part]]
        level, places = schemes[part].levels[numbers[k]], np.full((len(rows), 2), np.nan)
        sector = sectors[k] = Sector(part, numbers[k], level, lengths.min() * 2.0 ** numbers[k], places)
        sector.add(_points(sides, sector, sides.end_panels[k, :1], np.array([-1.0]))[0], False, [rows[0]])
        own, facing = np.flatnonzero(holder == k), np.flatnonzero(beyond == k)
        places[facing] = _points(sides, sector, sides.across(panels[facing]), -s[facing])[0]["position"]
        points = _points(sides, sector, panels[own], s[own])[0]
        places[own], first = points["position"], sector.add(points, False, rows[own].tolist())
        sought |= {row: (sector, first + place) for place, row in enumerate(own.tolist())}
    edges = [_edge(sides, sectors, side, rows[0]) for side in sectors if sides.twin[side] >= 0]
    return Plan(rows, list(sectors.values()), edges, [sought[row] for row in range(len(rows))])


def _points(sides: Adjacency, sector: Sector, panels: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return sector.level.grid.wall.points_at(panels - sides.first_panel[sector.part], s)


def _edge(sides: Adjacency, sectors: dict[int, Sector], side: int, row: int) -> Edge:
    pair = sectors[side], sectors[sides.following[sides.twin[side]]]
    first, last = sides.end_panels[side]
    lengths = 2 * _points(sides, pair[0], np.arange(first, last + 1), np.zeros(last + 1 - first))[1]
    ends = np.append(0, np.cumsum(lengths)) * 2.0 ** max(pair[1].number - pair[0].number, 0)
    along = np.interp(PROBES * min(1, FARTHEST * ends[-1] / PROBES[-1]), ends, np.arange(len(ends)))
    panels, s = first + along.astype(np.int64), 2 * (along % 1) - 1
    starts, flux = [], []
    for sector, at in zip(pair, ((panels, s), (sides.across(panels), -s)), strict=True):
        points, steps = _points(sides, sector, *at)
        flux.append(flux_per_slope(sector.level, points, steps))
        starts.append(sector.add(points, False, [row] * len(s)))
        sector.add(points, True, [row] * len(s))
    resistance = sides.resistance[side] / sides.speeds(panels, s) if sides.resistance[side] else 0 * s
    return Edge(pair, (starts[0], starts[1]), resistance, (flux[0], flux[1]))
