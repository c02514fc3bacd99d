"""The equation's coefficients in grid units, and their derivatives from values inside the domain.

The equation becomes Δu = (∇ã + b/a)·∇u + (c/a) u + f̃, with ã = −ln a and f̃ = −f/a. Deep nodes take central
differences of one sample per node. Near the wall, polynomials are fitted to samples on the half-step lattice.
"""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ..errors import DataError, place
from ..grid.grid import Grid
from ..grid.wall import Wall, bins
from ..problem.axis import girths
from ..problem.fields import Field
from ..problem.problem import Problem, axis_sides
from ..support import kernels

TILE, TERMS, JET = (kernels.constant(name) for name in ("TILE", "TERMS", "JET"))
CENTRAL_REACH, LARGEST_DISC = kernels.constant("CENTRAL_REACH"), kernels.constant("LARGEST_DISC")
INTO_PASSAGE = 0.3  # of its width
CHUNK = 1 << 16  # points per call of a field: small enough for the cache, and for Ctrl-C

SOURCE, LOG_A, REACTION, FLOW = 0, kernels.constant("LOG_A"), 2, slice(3, 5)  # rows of the samples
FAMILIES = {1: "poisson", 2: "diffusion", 3: "reaction", 5: "convection"}  # by how many rows they use


def positive_a(a: Field, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    values = a(x, y)
    if values.size and values.min() <= 0:
        k = values.argmin()
        advice = "The equation is elliptic only where a > 0; change a or keep the domain away from there."
        if a.samples is not None:
            advice = "The spline through Samples overshoots at jumps and noise; smooth the samples."
        raise DataError(f"a must be positive, but is {values[k]:.6g} at {place((x[k], y[k]))}. {advice}")
    return values


def a_at(
    problem: Problem, wall: Wall, points: np.ndarray, which: np.ndarray | slice = slice(None)
) -> np.ndarray | float:
    """At some of (n, 2) points in grid units."""
    return problem.a.constant or positive_a(problem.a, *wall.physical(points[which]))


def girths_on(problem: Problem, wall: Wall, points: np.ndarray) -> np.ndarray | float:
    """At points in grid units."""
    return girths(True, wall.in_space(points)[..., 0]) if problem.axisymmetric else 1.0


def _axis(problem: Problem, wall: Wall) -> dict[str, Any]:
    """The fields of cfd_data that describe a body of revolution."""
    if not problem.axisymmetric:
        return {}
    whole, sides = wall.whole, np.flatnonzero(axis_sides(problem))
    ends = np.column_stack([whole.run_start[sides], whole.run_start[sides + 1] - 1])
    spans = np.sort(wall.scale * whole.points["position"][ends, 1], axis=1)
    return {
        "is_revolved": 1,
        "axis": wall.scaled(np.zeros(1), np.zeros(1))[0, 0],
        "span_count": len(spans),
        "spans": spans,
    }


class Data:
    """Gives jets at the level's nodes and on its wall."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid = problem, grid
        self.fields = 5 if problem.b else 3 if problem.c.constant != 0 else 1 if problem.a.constant else 2
        self.fields, self.axis = max(self.fields, 1 + problem.axisymmetric), _axis(problem, grid.wall)
        self.family = FAMILIES[self.fields]
        self._is_planned = False
        self.samples = self._sample(grid.nodes)
        self._fit()

    def with_source(self, problem: Problem) -> Data:
        """The data of a problem that differs only in f."""
        changed = copy.copy(self)
        changed.problem = problem
        changed.samples = changed._sample(self.grid.nodes, self.samples.copy())
        changed._fit()
        return changed

    def jets(self, points: np.ndarray) -> np.ndarray:
        """The input of the family's kernels: one column of Taylor coefficients for each point."""
        jets = np.empty((self.fields, JET, len(points)))
        kernels.call("jets", data=self.struct, n=len(points), points=points, jets=jets)
        return jets.reshape(self.fields * JET, len(points))

    @property
    def radii(self) -> np.ndarray:
        """Of the nodes of a body of revolution, in steps."""
        return self.grid.nodes[:, 0] - self.axis["axis"]

    def log_scale(self) -> np.ndarray | None:
        """The logarithm of each node's row over that in the symmetric form of the equation. None if all the same."""
        if self.axis:
            return self.samples[LOG_A] - np.log(self.radii * self.grid.wall.h * (self.problem.a.constant or 1))
        return None if self.problem.a.constant else self.samples[LOG_A]

    @property
    def is_constant(self) -> bool:
        problem = self.problem
        return all(field.constant is not None for field in (problem.a, problem.f, problem.c, *(problem.b or ())))

    def _sample(self, points: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """(fields, points). Given `known` samples, only their source is renewed."""
        problem, h = self.problem, self.grid.wall.h
        samples = np.empty((self.fields, len(points))) if known is None else known
        terms = {SOURCE: (problem.f, -h)}  # row -> field, and its factor besides h / a
        if known is None and self.fields > REACTION:
            terms |= {REACTION: (problem.c, h)} | {FLOW.start + k: (b, 1.0) for k, b in enumerate(problem.b or ())}
        for start in range(0, len(points), CHUNK):
            x, y = self.grid.wall.physical(points[start : start + CHUNK])
            out = samples[:, start : start + CHUNK]
            a = None if problem.a.constant else positive_a(problem.a, x, y)
            for row, (field, factor) in terms.items():
                scale = h / (problem.a.constant or 1)
                if not kernels.call(
                    "scale_samples", n=len(x), values=field(x, y), a=a, first=scale, second=factor, out=out[row]
                ):
                    k = np.isfinite(out[row]).argmin()
                    raise DataError(f"{field.name} divided by a overflows at {place((x[k], y[k]))}; rescale the data.")
            if known is None and self.fields > LOG_A:
                if a is None:
                    out[LOG_A] = 0  # only its derivatives count
                else:
                    kernels.call("negative_log", n=len(a), a=a, out=out[LOG_A])
        return samples

    def _plan_tiles(self) -> None:
        """One disc for each tile that holds some shallow nodes, about their mean, or that the wall alone passes."""
        points = self.grid.points(np.flatnonzero(self.grid.is_member & (self.grid.depth < CENTRAL_REACH)))
        on_wall = self.grid.wall.points["position"]
        both = np.concatenate([points, on_wall[self.grid.is_near(on_wall)]])
        tiles, member = np.unique(np.floor((both + 0.5) / TILE) @ [1j, 1], return_inverse=True)
        self._tiles = tiles.view(float).reshape(-1, 2)
        weights = np.ones(len(both))
        weights[len(points) :] = np.bincount(member[: len(points)], minlength=len(tiles))[member[len(points) :]] == 0
        corner = TILE * self._tiles[:, ::-1]  # means of small numbers keep their digits on the finest levels
        offsets, counts = (both - corner[member]) * weights[:, None], np.bincount(member, weights)
        self.discs = np.zeros((len(tiles), 3))
        for axis in (0, 1):
            self.discs[:, axis] = corner[:, axis] + np.bincount(member, offsets[:, axis]) / counts

    def _plan_samples(self) -> None:
        grid, wall = self.grid, self.grid.wall
        self._plan_tiles()
        wanted = np.zeros(grid.fine.size, np.uint8)
        kernels.call("plan_fits", grid=grid.struct, tiles=len(self.discs), discs=self.discs, wanted=wanted)
        self._keys = np.flatnonzero(wanted.view(bool))
        # Samples on the wall turn extrapolation into interpolation. Those at corners have no one way in.
        chosen = np.zeros(len(wall.points), bool)
        chosen[::2] = True
        chosen[wall.run_start[:-1]] = chosen[wall.run_start[1:] - 1] = False
        chosen &= grid.find_cells(wall.points["position"]) >= 0
        positions, normals = wall.points["position"][chosen], wall.points["normal"][chosen]
        self._rim = positions - 2 * wall.tolerance * normals
        # Across a passage thinner than a step, the walls alone would not tell a slope from a cubic.
        if self.discs[:, 2].max(initial=0) >= LARGEST_DISC:
            widths, facing = wall.widths()
            inner = (positions - INTO_PASSAGE * widths[chosen, None] * normals)[facing[chosen] >= 0]
            self._rim = np.concatenate([self._rim, inner[wall.holds(inner)]])
        self._rim_bins = bins(self._rim)
        self._is_planned = True

    def _fit(self) -> None:
        grid = self.grid
        if self.is_constant:
            constants = self._sample(np.zeros((1, 2))).ravel()
            self.struct = kernels.Struct(
                "data", grid=grid.struct, fields=self.fields, values=self.samples, constants=constants, **self.axis
            )
            return
        if not self._is_planned:
            self._plan_samples()
        points = np.empty((len(self._keys), 2))
        kernels.call("fine_points", window=grid.window, n=len(points), keys=self._keys, points=points)
        tiles, samples = len(self.discs), self._sample(np.concatenate([points, self._rim]))
        polynomials, self.misfit = np.zeros((tiles, self.fields, TERMS)), np.zeros((tiles, self.fields))
        plain_a = np.zeros((tiles, TERMS))
        if not kernels.call(
            "fit",
            grid=grid.struct,
            tiles=tiles,
            discs=self.discs,
            key_count=len(self._keys),
            keys=self._keys,
            rim_count=len(self._rim),
            rim=self._rim,
            rim_bins=self._rim_bins,
            fields=self.fields,
            sample_count=samples.shape[1],
            samples=samples,
            polynomials=polynomials,
            plain_a=plain_a,
            misfit=self.misfit,
        ):
            raise MemoryError
        self.polynomials = polynomials
        self.struct = kernels.Struct(
            "data",
            grid=grid.struct,
            fields=self.fields,
            values=self.samples,
            tile_count=tiles,
            tiles=self._tiles,
            discs=self.discs,
            polynomials=polynomials,
            plain_a=plain_a,
            **self.axis,
        )
