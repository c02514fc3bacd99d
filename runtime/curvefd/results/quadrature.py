"""Adaptive Gauss quadrature over mapped intervals and squares, for integrands made of a grid solution.

Cells are halved until they span a few steps of the finest lattice in them, and then while their error matters. The
error is judged at two more nodes close to each cell's ends, so that no jump hides beside an edge.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

GAUSS = 10
EDGE = 1 - 1e-4  # not quite the end, where the integrand may be infinite
SPAN = 8.0  # steps in a cell; GAUSS points then integrate any wave that the grid resolves far better than it is known
# Misfits this small beside the integrand are noise or a fast decaying tail, and Gauss sums gain as many digits again.
SMOOTH = 1e-3
FINEST = 1e-11  # the relative error aimed at, unless the solution's own is far larger
SHARE = 1e-3  # of the solution's error, which the quadrature may add
SMALLEST = 1e-11  # of the coordinates: in a smaller cell, round-off moves the points
GIVE_UP = 1e4  # times what may be missing; a coarse cell overstates a thin gap by less
SPARE_POINTS = 3_000_000  # for singularities and jumps, on top of as many again as the grid called for
CHUNK = 1 << 18  # points

_ABSCISSAS, _WEIGHTS = legendre.leggauss(GAUSS)
NODES, WEIGHTS = np.array([-EDGE, *_ABSCISSAS, EDGE]), np.array([0, *_WEIGHTS, 0])
_EXTRAPOLATION = legendre.legvander(NODES[[0, -1]], GAUSS - 1) @ np.linalg.inv(
    legendre.legvander(_ABSCISSAS, GAUSS - 1)
)
MISFIT = np.column_stack([[-1, 0], _EXTRAPOLATION, [0, -1]]).T  # values @ this = the misfits at the two outer nodes


class Cells(NamedTuple):
    """Boxes within [-1, 1]^d, each in the parameters of its owner."""

    owner: np.ndarray
    middle: np.ndarray  # (cells, d)
    half: np.ndarray

    @classmethod
    def whole(cls, count: int, dimension: int) -> Cells:
        return cls(np.arange(count), np.zeros((count, dimension)), np.ones((count, dimension)))

    def nodes(self, axis: int) -> np.ndarray:
        return self.middle[:, axis, None] + self.half[:, axis, None] * NODES

    def taken(self, which: np.ndarray | slice) -> Cells:
        return Cells(*(column[which] for column in self))

    def halved(self, along: np.ndarray) -> Cells:
        """Each cell, cut along the axes that its row of `along` marks."""
        owner, middle, half = self
        for axis in range(along.shape[1]):
            index = np.repeat(np.arange(len(owner)), 1 + along[:, axis])
            owner, middle, half, along = owner[index], middle[index], half[index], along[index]
            cut = np.flatnonzero(along[:, axis])
            half[cut, axis] /= 2
            middle[cut, axis] += half[cut, axis] * np.resize([-1, 1], len(cut))
        return Cells(owner, middle, half)


class Sample(NamedTuple):
    """At the nodes of some cells, with an axis for the cell and one for each dimension."""

    points: np.ndarray  # complex
    density: np.ndarray  # the integrand times the Jacobian
    step: np.ndarray  # of the grid
    noise: np.ndarray  # what the solution's error could change the density by
    missing: np.ndarray  # the Jacobian where the integrand has no value and counts as zero, and zero elsewhere


class Sums(NamedTuple):
    """Of each cell."""

    value: np.ndarray
    magnitude: np.ndarray  # the integral of the absolute value
    noise: np.ndarray
    missing: np.ndarray
    error: np.ndarray  # (cells, d)
    is_long: np.ndarray  # (cells, d): too long for the grid
    is_tiny: np.ndarray  # (cells, d): too short to halve
    centre: np.ndarray


def integrate(sample: Callable[[Cells], Sample], cells: Cells, reach: float, most_missing: float) -> Sums:
    """The final cells' sums. `reach` is the size of the coordinates. It gives up if too much has no value."""
    parts = []
    while len(cells.owner):
        sums = _sums(sample, cells, reach)
        is_done = sums.is_long.sum(axis=1) == 0
        parts.append((*cells.taken(is_done), *(column[is_done] for column in sums)))
        cells = cells.taken(~is_done).halved(sums.is_long[~is_done])
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    spare = len(columns[0]) + SPARE_POINTS // len(NODES) ** cells.half.shape[1]
    while True:
        cells, sums = Cells(*columns[:3]), Sums(*columns[3:])
        error = np.where(sums.is_tiny, 0, sums.error)
        worst = error.max(axis=1)
        magnitude, noise = sums.magnitude.sum(), sums.noise.sum()
        target = max(
            FINEST * magnitude, noise if noise > magnitude else SHARE * noise
        )  # the integrand may be all noise
        if error.sum() <= target or spare <= 0 or sums.missing.sum() > GIVE_UP * most_missing:
            return sums
        chosen = np.flatnonzero(worst >= worst.max() / 8)[:spare]
        halves = cells.taken(chosen).halved(error[chosen] >= worst[chosen, None] / 4)
        spare -= len(halves.owner)
        fresh = (*halves, *_sums(sample, halves, reach))
        columns = [np.concatenate([np.delete(old, chosen, 0), new]) for old, new in zip(columns, fresh, strict=True)]


def extents(points: np.ndarray) -> np.ndarray:
    """(cells, d): the longest chord of each cell along each axis."""
    chords = (abs(points.take(-1, axis) - points.take(0, axis)) for axis in range(1, points.ndim))
    return np.column_stack([chord.reshape(len(points), -1).max(axis=1) for chord in chords])


def _sums(sample: Callable[[Cells], Sample], cells: Cells, reach: float) -> Sums:
    dimension = cells.half.shape[1]
    count, parts = CHUNK // len(NODES) ** dimension, []

    def total(array: np.ndarray) -> np.ndarray:
        while array.ndim > 1:
            array = array @ WEIGHTS
        return array

    for start in range(0, len(cells.owner), count):
        some = cells.taken(slice(start, start + count))
        points, density, step, noise, missing = sample(some)
        volume = some.half.prod(axis=1)
        magnitude, extent = total(abs(density)) * volume, extents(points)
        misfits = [abs(np.moveaxis(density, axis + 1, -1) @ MISFIT).sum(axis=-1) for axis in range(dimension)]
        misfit = np.column_stack([total(part) * volume for part in misfits])
        error = misfit * (misfit / np.maximum(SMOOTH * magnitude[:, None], misfit).clip(np.finfo(float).tiny))
        flat = points.reshape(len(points), -1)
        is_tiny = (extent < SMALLEST * reach) | (some.half < SMALLEST / 100)
        is_long = (extent > SPAN * step.reshape(flat.shape).min(axis=1, keepdims=True)) & ~is_tiny
        value, noise, missing = (total(array) * volume for array in (density, noise, missing))
        parts.append((value, magnitude, noise, missing, error, is_long, is_tiny, flat.mean(axis=1)))
    return Sums(*(np.concatenate(column) for column in zip(*parts, strict=True)))
