"""The boundary in grid units, where node (i, j) is the point (i, j). Its size and its cost follow its length."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..errors import place
from ..shapes.panels import PANEL_TERMS, Panels, bounds
from ..support import kernels
from ..support.records import joined, picked
from .interfaces import on_interfaces, towards_junctions

MARGIN = kernels.constant("DEEP") + 2  # empty lines around the domain, so that no stencil leaves the arrays
POINT_SPACING = 1 / 3
LEAST_POINTS = 16  # on a loop, however small
MOST_TOLERANCE = 1e-6  # steps; on finer levels only round-off puts a point on the wall

ARC = kernels.record("arc", start=("x0", "y0"), end=("x1", "y1"), s=("s0", "s1"))
WALL_POINT = kernels.record("wall_point", position=("x", "y"), normal=("nx", "ny"))
MOST_FEET = kernels.constant("MOST_FEET")


class Wall:
    """A boundary cut into short arcs, with evenly spread points on it at which conditions are imposed.

    The points come in runs from `run_start`, which on the whole wall are its sides. On an interface, each arc has its
    own `spacing` for them.
    """

    scale = 1.0  # steps in one step of the base lattice

    def __init__(
        self,
        panels: Panels,
        h: float,
        origin: tuple[float, float],
        like: np.ndarray | None = None,
        is_interface: np.ndarray | None = None,
        frame: np.ndarray | None = None,
    ) -> None:
        """If `like` is given, `shift` differs from it by even numbers, so that both have the same blocks.

        `is_interface` marks the sides that another material has too. Messages name the point x as frame x.
        """
        self.panels, self.h, self.origin = panels, h, np.array(origin, dtype=float)
        self.is_interface, self.frame = is_interface, frame
        box = np.reshape(bounds(panels), (2, 2))
        self.shift = np.floor((box[:, 0] - self.origin) / h) - MARGIN  # node (0, 0) is at origin + shift h
        if like is not None:
            self.shift -= (self.shift - like) % 2
        self.nx, self.ny = (int(n) for n in np.ceil((box[:, 1] - self.origin) / h) - self.shift + MARGIN + 1)
        self.size = float(np.ptp(box, axis=1).max()) / h
        extent = float(np.abs([*box.flat, *origin]).max()) / h
        self.tolerance = 1e-13 * self.size + 4e-15 * extent  # what the panels and the coordinates are uncertain by
        self.round_off = 1e-15 * max(self.size, extent)  # and the coordinates alone

        powers = panels.coefficients.copy()
        powers[:, :, 0] -= self.origin + self.shift * h
        powers = (powers.reshape(-1, PANEL_TERMS) / h @ _chebyshev_to_powers()).reshape(powers.shape)
        terms = (PANEL_TERMS - np.argmax(powers.any(axis=1)[:, ::-1], axis=1)).astype(np.int32)
        self.curves = {"panel_count": len(powers), "panels": powers, "terms": terms}
        sides, loops = panels.side_start, panels.loop_start
        self._cut(
            "cut_arcs",
            8 * (self.nx + self.ny) + 80 * len(loops) + 8 * len(powers),
            sides=len(sides) - 1,
            side_start=sides,
            loops=len(loops) - 1,
            loop_start=loops,
        )
        first = np.searchsorted(self.arcs["side"], np.arange(len(sides)))
        self.side_length = self._lengths(first)
        self.spacing = np.full(0 if is_interface is None else len(self.arcs), POINT_SPACING * h)
        self._spread(first, self.side_length)

    @property
    def whole(self) -> Wall:
        """The wall of the base lattice."""
        return self

    def _cut(self, function: str, capacity: int, **source: Any) -> None:
        """Make the arcs by a C function that tells how much room it needs."""
        wall = kernels.Struct("wall", **self.curves, scale=self.scale)
        count, found = kernels.collect(function, capacity, lambda n: {"arcs": np.empty(n, ARC)}, wall=wall, **source)
        self.arcs = picked(found["arcs"], np.arange(count))
        self.arc_bins = bins((self.arcs["start"] + self.arcs["end"]) / 2)

    def _lengths(self, first: np.ndarray) -> np.ndarray:
        """Of the runs of arcs that start at `first`."""
        chords = self.arcs["end"] - self.arcs["start"]
        return np.add.reduceat(np.sqrt(chords[:, 0] ** 2 + chords[:, 1] ** 2), first[:-1])

    def _spread(self, first: np.ndarray, length: np.ndarray) -> None:
        """Spread points over each run of arcs, with one at each end and one or more between."""
        loop_length = self.scale * np.add.reduceat(self.whole.side_length, self.panels.loop_start[:-1])
        spacing = np.minimum(POINT_SPACING, loop_length / LEAST_POINTS)[self.arcs["loop"][first[:-1]]]
        intervals = np.maximum(np.ceil(length / spacing), 2).astype(np.int64)
        self.run_start = np.concatenate([[0], np.cumsum(intervals + 1)])
        points = np.empty(self.run_start[-1], WALL_POINT)
        wall = kernels.Struct("wall", **self.curves, scale=self.scale, arc_count=len(self.arcs), arcs=self.arcs)
        kernels.call(
            "spread_points",
            wall=wall,
            runs=len(length),
            first=first,
            length=length,
            intervals=intervals,
            wall_points=points,
        )
        self.use_points(points if self.is_interface is None else self._beside_interfaces(wall, first, points))

    def _beside_interfaces(self, wall: kernels.Struct, first: np.ndarray, even: np.ndarray) -> np.ndarray:
        """The evenly spread points, with those that interfaces call for."""
        assert self.is_interface is not None
        starts, ends = self.run_start[:-1], self.run_start[1:] - 1
        is_kept = ~self.is_interface[self.side_of(even)]
        is_kept[starts] = is_kept[ends] = True
        arc, s = map(
            np.concatenate,
            zip(
                on_interfaces(self.panels, self.arcs, self.is_interface, self.spacing, LEAST_POINTS),
                towards_junctions(self.panels, self.arcs, self.is_interface),
                strict=True,
            ),
        )
        added, speeds = np.empty(len(s), WALL_POINT), np.empty(len(s))
        panels = self.arcs["panel"][arc]
        kernels.call("place_points", wall=wall, n=len(s), panels=panels, s=s, wall_points=added, speeds=speeds)
        added["arc"], start = arc, even[starts[np.searchsorted(first, arc, "right") - 1]]
        points = joined([picked(even, is_kept), picked(added, (panels != start["panel"]) | (s > start["s"]))])
        points = picked(points, np.lexsort((points["s"], points["arc"])))
        self.run_start = np.searchsorted(points["arc"], first)
        return points

    def use_points(self, points: np.ndarray) -> None:
        self.points = points
        self.struct = kernels.Struct(
            "wall",
            **self.curves,
            scale=self.scale,
            arc_count=len(self.arcs),
            arcs=self.arcs,
            arc_bins=self.arc_bins,
            point_count=len(points),
            points=points,
            point_bins=bins(points["position"]),
            whole_arcs=self.whole.arcs,
            whole_bins=self.whole.arc_bins,
            tolerance=self.tolerance,
        )

    def points_at(self, panels: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The wall points at s on some panels, and the steps that they move for a unit of s."""
        points, speeds = np.empty(len(s), WALL_POINT), np.empty(len(s))
        kernels.call("place_points", wall=self.struct, n=len(s), panels=panels, s=s, wall_points=points, speeds=speeds)
        return points, speeds

    def feet(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Wall points at and around the places nearest to each point, and where each point's begin."""
        start, feet = np.empty(len(points) + 1, np.int64), np.empty((MOST_FEET, len(points)), WALL_POINT)
        kernels.call("find_feet", wall=self.struct, n=len(points), points=points, start=start, feet=feet)
        return feet.ravel()[: start[-1]], start

    def holds(self, points: np.ndarray, tolerance: float = 0.0) -> np.ndarray:
        """Whether each point is in the domain, or within `tolerance` of it."""
        is_inside = np.empty(len(points), np.uint8)
        kernels.call(
            "hold_points", wall=self.struct, tolerance=tolerance, n=len(points), points=points, is_inside=is_inside
        )
        return is_inside.view(bool)

    def widths(self) -> tuple[np.ndarray, np.ndarray]:
        """From each point to a wall that faces it, and that wall's side; or 1 and −1 if none is within a step."""
        widths, sides = np.empty(len(self.points)), np.empty(len(self.points), np.int64)
        kernels.call("measure_widths", wall=self.struct, widths=widths, sides=sides)
        return widths, sides

    def small_holes(self, across: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The boundary numbers, widths and centres of the holes that are fewer steps across than this."""
        first = self.run_start[self.panels.loop_start[:-1]]
        low, high = (limit.reduceat(self.points["position"], first) for limit in (np.minimum, np.maximum))
        widths = (high - low).max(axis=1)
        small = np.flatnonzero(self.panels.loop_is_hole & (widths < across))
        return small, widths[small], (low + high)[small] / 2

    def side_of(self, wall_points: np.ndarray) -> np.ndarray:
        return self.panels.panel_side[wall_points["panel"]]

    def parameter(self, wall_points: np.ndarray) -> np.ndarray:
        """The user's t at wall points."""
        first, last = self.panels.t_range[wall_points["panel"]].T
        along = (wall_points["s"] + 1) / 2
        return np.clip(first + along * (last - first), np.minimum(first, last), np.maximum(first, last))

    def physical(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x and y of points in grid units."""
        if points.dtype == np.int64 and points.ndim == 2 and points.flags.c_contiguous:
            x, y = np.empty((2, len(points)))
            kernels.call(
                "node_positions", n=len(points), nodes=points, shift=self.shift, h=self.h, origin=self.origin, x=x, y=y
            )
            return x, y
        x, y = ((points[..., axis] + self.shift[axis]) * self.h + self.origin[axis] for axis in (0, 1))
        return x, y

    def in_space(self, points: np.ndarray) -> np.ndarray:
        """Points in grid units as the user knows them, with x and y on the last axis."""
        points = np.stack(self.physical(points), axis=-1)
        return points if self.frame is None else points @ self.frame.T

    def from_space(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The inverse, as (n, 2)."""
        if self.frame is None:
            return self.scaled(x, y)
        with np.errstate(all="ignore"):
            return self.scaled(*np.linalg.inv(self.frame) @ [x.ravel(), y.ravel()])

    def from_wall(self, other: Wall, points: np.ndarray) -> np.ndarray:
        """Points in another wall's units, in this one's."""
        if self.frame is None and other.frame is None:
            return points + (other.shift - self.shift)
        return points if other is self else self.from_space(*other.in_space(points).T)

    def gradients_in_space(self, per_step: np.ndarray) -> np.ndarray:
        return (per_step if self.frame is None else per_step @ np.linalg.inv(self.frame)) / self.h

    def place(self, point: np.ndarray) -> str:
        """A point in grid units as messages show it."""
        coordinates = self.in_space(point)
        return place(np.where(abs(coordinates) < self.tolerance * self.h, 0, coordinates))

    def scaled(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """(n, 2) points in grid units."""
        points = np.empty((x.size, 2))
        with np.errstate(over="ignore"):
            for axis, values in enumerate((x, y)):
                points[:, axis] = (values.ravel() - self.origin[axis]) / self.h - self.shift[axis]
        return points


class RefinedWall(Wall):
    """Some arcs of a wall, on the lattice with half its step. Every point's coordinates are exactly doubled.

    Points on an interface are unknowns, so it gets more of them only where `is_used` holds.
    """

    def __init__(self, coarser: Wall, arcs: np.ndarray, is_used: Callable[[np.ndarray], np.ndarray]) -> None:
        self.panels, self.origin, self.curves, self._whole = (
            coarser.panels,
            coarser.origin,
            coarser.curves,
            coarser.whole,
        )
        self.is_interface, self.frame = coarser.is_interface, coarser.frame
        self.h, self.shift, self.scale = coarser.h / 2, 2 * coarser.shift, 2 * coarser.scale
        self.nx, self.ny, self.size, self.round_off = (
            2 * coarser.nx,
            2 * coarser.ny,
            2 * coarser.size,
            2 * coarser.round_off,
        )
        self.tolerance = max(min(2 * coarser.tolerance, MOST_TOLERANCE), self.round_off)
        self._cut("halve_arcs", 4 * len(arcs), coarser=coarser.struct, n=len(arcs), chosen=arcs)
        if self.is_interface is not None:
            self.spacing = np.where(
                is_used(self.arcs["start"]), POINT_SPACING * self.h, coarser.spacing[self.arcs["parent"]]
            )
        is_first = np.diff(self.arcs["side"], prepend=-1) != 0
        is_first[1:] |= (self.arcs["start"][1:] != self.arcs["end"][:-1]).any(axis=1)
        first = np.append(np.flatnonzero(is_first), len(self.arcs))
        self._spread(first, self._lengths(first))

    @property
    def whole(self) -> Wall:
        return self._whole


def bins(points: np.ndarray) -> kernels.Struct:
    """An index by which C finds the points in a box."""
    count = len(points)
    bottom, start, ordered, item = (
        np.empty(count),
        np.empty(count + 1, np.int64),
        np.empty((count, 2)),
        np.empty(count, np.int64),
    )
    points = np.ascontiguousarray(points)
    strips = kernels.call(
        "sort_into_bins", n=count, points=points, bottom=bottom, start=start, sorted=ordered, item=item
    )
    if strips < 0:
        raise MemoryError
    return kernels.Struct("bins", strips=strips, count=count, bottom=bottom, start=start, points=ordered, item=item)


@cache
def _chebyshev_to_powers() -> np.ndarray:
    matrix = np.eye(PANEL_TERMS)
    for k in range(2, PANEL_TERMS):
        matrix[k] = 2 * np.roll(matrix[k - 1], 1) - matrix[k - 2]
    return matrix
