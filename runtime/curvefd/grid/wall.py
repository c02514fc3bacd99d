"""The boundary in grid units, where node (i, j) is the point (i, j). Its size and its cost follow its length."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import place
from ..shapes.panels import Panels, bounds
from ..support import kernels

MARGIN = kernels.constant("DEEP") + 2  # empty lines around the domain, so that no stencil leaves the arrays
POINT_SPACING = 1 / 3
MOST_TOLERANCE = 1e-6  # steps; on finer levels only round-off puts a point on the wall

ARC = kernels.record("arc", start=("x0", "y0"), end=("x1", "y1"), s=("s0", "s1"))
WALL_POINT = kernels.record("wall_point", position=("x", "y"), normal=("nx", "ny"))
MOST_FEET = kernels.constant("MOST_FEET")
IS_INTERFACE, AFTER_INTERFACE, BEFORE_INTERFACE = (
    kernels.constant(f"{name}_INTERFACE") for name in ("IS", "AFTER", "BEFORE")
)


class Wall:
    """A boundary cut into short arcs, with evenly spread points on it at which conditions are imposed.

    The points come in runs from `run_start`, which on the whole wall are its sides.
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
        (left, right, bottom, top), (x, y) = bounds(panels), origin
        i, j = math.floor((left - x) / h) - MARGIN, math.floor((bottom - y) / h) - MARGIN
        if like is not None:
            i, j = i - (i - int(like[0])) % 2, j - (j - int(like[1])) % 2
        self.shift = np.array([i, j], float)  # node (0, 0) is at origin + shift h
        self.nx, self.ny = math.ceil((right - x) / h) - i + MARGIN + 1, math.ceil((top - y) / h) - j + MARGIN + 1
        self.size = max(right - left, top - bottom) / h
        extent = max(map(abs, (left, right, bottom, top, x, y))) / h
        self.tolerance = 1e-13 * self.size + 4e-15 * extent  # what the panels and the coordinates are uncertain by
        self.round_off = 1e-15 * max(self.size, extent)  # and the coordinates alone

        series, count = np.ascontiguousarray(panels.coefficients), len(panels.coefficients)
        powers, self.terms = np.empty(series.shape), np.empty(count, np.int32)
        kernels.call(
            "scale_panels", n=count, chebyshev=series, x=x + i * h, y=y + j * h, h=h, powers=powers, terms=self.terms
        )
        self.side_length, loop_length = np.empty(len(panels.side_piece)), np.empty(len(panels.loop_region))
        lengths = {"side_length": self.side_length, "loop_length": loop_length}
        self.struct = kernels.Struct(
            "wall",
            panel_count=count,
            panels=powers,
            scale=self.scale,
            terms=self.terms,
            panel_side=panels.panel_side,
            sides=len(self.side_length),
            loops=len(loop_length),
            side_start=panels.side_start,
            loop_start=panels.loop_start,
            **lengths,
            tolerance=self.tolerance,
        )
        self._interfaces: dict[str, np.ndarray | None] = {"kinds": None, "chebyshev": None}
        if is_interface is not None:
            kinds = IS_INTERFACE * is_interface + BEFORE_INTERFACE * is_interface[panels.following]
            kinds[panels.following] += AFTER_INTERFACE * is_interface
            self._interfaces = {"kinds": kinds.astype(np.uint8), "chebyshev": series}
        self._cut("cut_arcs", 8 * (self.nx + self.ny) + 80 * len(loop_length) + 8 * count, **lengths)
        self.struct.set(whole_arcs=self.arcs, whole_bins=self.struct.fields["arc_bins"])

    @property
    def whole(self) -> Wall:
        """The wall of the base lattice."""
        return self

    def _cut(self, function: str, capacity: int, **source: Any) -> None:
        """Make the arcs, by a C function that tells how much room it needs, and the points on them."""
        wall, given = self.struct, {"wall": self.struct, "spacing": POINT_SPACING}
        self.arcs = arcs = kernels.listed(function, "arcs", ARC, capacity, **given, **source)
        wall.set(arc_count=len(arcs), arcs=arcs, arc_bins=bins(arcs, pairs=2))
        run_start, runs = np.empty(len(arcs) + 1, np.int64), np.empty(1, np.int64)
        room = 4 * len(arcs) + 8 * min(len(arcs), len(self.panels.side_piece))
        self.use_points(
            kernels.listed(
                "spread_points", "points", WALL_POINT, room, **given, **self._interfaces, run_start=run_start, runs=runs
            )
        )
        self.run_start = run_start[: runs[0] + 1]

    def use_points(self, points: np.ndarray) -> None:
        self.points = points
        self.struct.set(point_count=len(points), points=points, point_bins=bins(points))

    def points_at(self, panels: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The wall points at s on some panels, and the steps that they move for a unit of s."""
        points, speeds = np.empty(len(s), WALL_POINT), np.empty(len(s))
        kernels.call("place_points", wall=self.struct, n=len(s), panels=panels, s=s, wall_points=points, speeds=speeds)
        return points, speeds

    def feet(self, points: np.ndarray, for_rows: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Wall points at and around the places nearest to each point, and where each point's begin (see wall.h)."""
        shared = self.is_interface.view(np.uint8) if for_rows and self.is_interface is not None else None
        start, feet = np.empty(len(points) + 1, np.int64), np.empty((MOST_FEET, len(points)), WALL_POINT)
        kernels.call(
            "find_feet", wall=self.struct, is_interface=shared, n=len(points), points=points, start=start, feet=feet
        )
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
        (i, j), (left, bottom) = self.shift.tolist(), self.origin.tolist()
        return (points[..., 0] + i) * self.h + left, (points[..., 1] + j) * self.h + bottom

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
    """The arcs of a wall near a window, on the lattice with half its step. All coordinates are exactly doubled."""

    def __init__(self, coarser: Wall, window: kernels.Struct, zone: np.ndarray) -> None:
        self.panels, self.origin, self._whole, self._interfaces = (
            coarser.panels,
            coarser.origin,
            coarser.whole,
            coarser._interfaces,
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
        self.struct = coarser.struct.like(scale=self.scale, tolerance=self.tolerance)
        room = min(3 * len(coarser.arcs), len(zone)) + 16
        self._cut("halve_arcs", room, coarser=coarser.struct, window=window, zone=zone)

    @property
    def whole(self) -> Wall:
        return self._whole


def bins(rows: np.ndarray, pairs: int = 1) -> Any:
    """See bins.h. The rows may be records that start with their points."""
    width = rows.itemsize // 8 if rows.ndim == 1 else rows.shape[1]
    numbers = rows.view(float).reshape(-1, width)
    return kernels.own(kernels.call("bins_create", n=len(rows), width=width, rows=numbers, pairs=pairs), "bins_destroy")
