"""The boundary in grid units, where node (i, j) is the point (i, j). Its size and its cost follow its length."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..errors import place
from ..shapes.panels import PANEL_TERMS, Panels, bounds
from ..support import kernels

MARGIN = kernels.constant("DEEP") + 2  # empty lines around the domain, so that no stencil leaves the arrays
POINT_SPACING = 1 / 3
LEAST_POINTS = 16  # on a loop, however small

ARC = kernels.record("arc", start=("x0", "y0"), end=("x1", "y1"), s=("s0", "s1"))
WALL_POINT = kernels.record("wall_point", position=("x", "y"), normal=("nx", "ny"))
MOST_FEET = kernels.constant("MOST_FEET")


class Wall:
    """A boundary cut into short arcs, with evenly spread points on it (wall points) at which conditions are imposed."""

    def __init__(self, panels: Panels, h: float, origin: tuple[float, float]) -> None:
        self.panels, self.h, self.origin = panels, h, np.array(origin, dtype=float)
        box = np.reshape(bounds(panels), (2, 2))
        self.shift = np.floor((box[:, 0] - self.origin) / h) - MARGIN  # node (0, 0) is at origin + shift h
        self.nx, self.ny = (int(n) for n in np.ceil((box[:, 1] - self.origin) / h) - self.shift + MARGIN + 1)
        self.size = float(np.ptp(box, axis=1).max()) / h
        # What the panels and the coordinates are uncertain by
        self.tolerance = 1e-13 * self.size + 4e-15 * float(np.abs([*box.flat, *origin]).max()) / h
        self.panel_side = panels.panel_side

        powers = panels.coefficients.copy()
        powers[:, :, 0] -= self.origin + self.shift * h
        powers = (powers.reshape(-1, PANEL_TERMS) / h @ _chebyshev_to_powers()).reshape(powers.shape)
        terms = (PANEL_TERMS - np.argmax(powers.any(axis=1)[:, ::-1], axis=1)).astype(np.int32)
        fields = {"panel_count": len(powers), "panels": powers, "terms": terms, "tolerance": self.tolerance}
        self.arcs = self._cut(kernels.Struct("wall", **fields))
        fields |= {"arc_count": len(self.arcs), "arcs": self.arcs}
        fields["arc_bins"] = self.bin((self.arcs["start"] + self.arcs["end"]) / 2)
        self.points, self.side_start = self._spread(kernels.Struct("wall", **fields))
        fields |= {
            "point_count": len(self.points),
            "points": self.points,
            "point_bins": self.bin(self.points["position"]),
        }
        self.struct = kernels.Struct("wall", **fields)

    def _cut(self, struct: kernels.Struct) -> np.ndarray:
        sides, loops = self.panels.side_start, self.panels.loop_start
        capacity = 8 * (self.nx + self.ny) + 80 * len(loops) + 8 * len(self.panel_side)
        while True:
            arcs = np.empty(capacity, ARC)
            count = kernels.call(
                "cut_arcs",
                wall=struct,
                sides=len(sides) - 1,
                side_start=sides,
                loops=len(loops) - 1,
                loop_start=loops,
                capacity=capacity,
                arcs=arcs,
            )
            if count <= capacity:
                return arcs[:count]
            capacity = count

    def _spread(self, struct: kernels.Struct) -> tuple[np.ndarray, np.ndarray]:
        """The wall points, and where each side's begin. Both ends of every side are among them."""
        chords = self.arcs["end"] - self.arcs["start"]
        length = np.bincount(self.arcs["side"], np.sqrt(chords[:, 0] ** 2 + chords[:, 1] ** 2))
        loop_length = np.add.reduceat(length, self.panels.loop_start[:-1])
        spacing = np.minimum(POINT_SPACING, loop_length / LEAST_POINTS)[self.panels.side_loop]
        intervals = np.maximum(np.ceil(length / spacing), 1).astype(np.int64)
        start = np.concatenate([[0], np.cumsum(intervals + 1)])
        wall_points = np.empty(start[-1], WALL_POINT)
        kernels.call(
            "spread_points",
            wall=struct,
            sides=len(length),
            length=length,
            intervals=intervals,
            capacity=len(wall_points),
            wall_points=wall_points,
        )
        return wall_points, start

    def bin(self, points: np.ndarray) -> kernels.Struct:
        """An index by which C finds the points in a box."""
        keys = np.floor(points[:, 1]) * self.nx + points[:, 0]
        order = np.argsort(keys, kind="stable")
        start = np.searchsorted(keys[order], np.arange(self.ny + 1.0) * self.nx)
        return kernels.Struct("bins", strips=self.ny, count=len(order), start=start, x=points[order, 0], item=order)

    def feet(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Wall points at and around the places nearest to each point, and where each point's begin."""
        start, feet = np.empty(len(points) + 1, np.int64), np.empty((MOST_FEET, len(points)), WALL_POINT)
        kernels.call("find_feet", wall=self.struct, n=len(points), points=points, start=start, feet=feet)
        return feet.ravel()[: start[-1]], start

    def joints(self) -> tuple[np.ndarray, np.ndarray]:
        """The last wall point of each side, and the first of the side that follows it round its loop."""
        loop_start = self.panels.loop_start
        following = np.arange(1, len(self.side_start))
        following[loop_start[1:] - 1] = loop_start[:-1]
        return self.side_start[1:] - 1, self.side_start[following]

    def side_of(self, wall_points: np.ndarray) -> np.ndarray:
        return self.panel_side[wall_points["panel"]]

    def parameter(self, wall_points: np.ndarray) -> np.ndarray:
        """The user's t at wall points."""
        first, last = self.panels.t_range[wall_points["panel"]].T
        along = (wall_points["s"] + 1) / 2
        return np.clip(first + along * (last - first), np.minimum(first, last), np.maximum(first, last))

    def physical(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x and y of points in grid units."""
        if points.dtype == np.int32 and points.ndim == 2 and points.flags.c_contiguous:
            x, y = np.empty((2, len(points)))
            kernels.call(
                "node_positions", n=len(points), nodes=points, shift=self.shift, h=self.h, origin=self.origin, x=x, y=y
            )
            return x, y
        x, y = ((points[..., axis] + self.shift[axis]) * self.h + self.origin[axis] for axis in (0, 1))
        return x, y

    def place(self, point: np.ndarray) -> str:
        """A point in grid units as messages show it."""
        coordinates = np.array(self.physical(point))
        return place(np.where(abs(coordinates) < self.tolerance * self.h, 0, coordinates))

    def scaled(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """(n, 2) points in grid units."""
        points = np.empty((x.size, 2))
        with np.errstate(over="ignore"):
            for axis, values in enumerate((x, y)):
                points[:, axis] = (values.ravel() - self.origin[axis]) / self.h - self.shift[axis]
        return points


@cache
def _chebyshev_to_powers() -> np.ndarray:
    matrix = np.eye(PANEL_TERMS)
    for k in range(2, PANEL_TERMS):
        matrix[k] = 2 * np.roll(matrix[k - 1], 1) - matrix[k - 2]
    return matrix
