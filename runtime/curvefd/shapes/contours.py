"""Polygons along the zero set of a level-set function, with its true topology.

A cell is divided until its second differences show that it holds no zero, or one gently curved stretch of contour.
Cells at a corner of the contour never do, and stop near round-off. Marching squares then links the cells.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from .field import Field, where

FIRST_CELLS = 96  # along each side of a square box
SPLIT = 4  # a divided cell becomes SPLIT × SPLIT cells
MOST_LEVELS = 14
MOST_DIVIDED = 100_000
CORNER_I, CORNER_J = np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])  # edge k runs from corner k to corner k + 1


class Contour(NamedTuple):
    """A closed polygon of zeros, with phi < 0 on its left."""

    points: np.ndarray  # complex
    clearance: np.ndarray  # size of the cell at each point; no other contour is much nearer than this
    rough: np.ndarray  # whether that cell is of the finest size, where the polygon cannot be trusted


class _Lattice:
    """Integer coordinates for the corners of all cells, so that neighbours sample exactly the same points."""

    def __init__(self, field: Field) -> None:
        left, right, bottom, top = self.box = field.box
        aspect = math.sqrt(min(max((right - left) / (top - bottom), 1e-4), 1e4))
        self.counts = max(int(FIRST_CELLS * aspect), 8) | 1, max(int(FIRST_CELLS / aspect), 8) | 1
        spacing = min((right - left) / self.counts[0], (top - bottom) / self.counts[1])
        self.levels = min(MOST_LEVELS, int(math.log(spacing / (256 * field.round_off), SPLIT)))
        if self.levels < 2:
            raise GeometryError("The LevelSet's box is too small for its distance from the origin. Move the origin.")
        self.top = SPLIT**self.levels
        self.unit = spacing / self.top

    def coordinate(self, index: np.ndarray, axis: int) -> np.ndarray:
        low, high = self.box[2 * axis : 2 * axis + 2]
        last = self.counts[axis] * self.top
        return np.where(index >= last, high, low + (high - low) * (np.maximum(index, 0) / last))

    def point(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return self.coordinate(i, 0) + 1j * self.coordinate(j, 1)


def trace(field: Field) -> list[Contour]:
    lattice = _Lattice(field)
    i, j, size, values, rough = _cut_cells(field, lattice)
    if not len(i):
        return []
    # Each stretch of contour enters its cell where the cell's edge leaves the region, and exits where it returns.
    inside = values < 0
    following = inside[:, [1, 2, 3, 0]]
    cell, entry = np.nonzero(inside & ~following)
    count = len(cell)
    cell, edge = np.tile(cell, 2), np.append(entry, np.nonzero(~inside & following)[1])
    after = (edge + 1) % 4
    corners = np.array([np.append(entry, after[count:]), np.append(after[:count], edge[count:])])  # inner, outer
    ends_i, ends_j = i[cell] + size[cell] * CORNER_I[corners], j[cell] + size[cell] * CORNER_J[corners]
    (inner, outer), (below, above) = lattice.point(ends_i, ends_j), values[cell, corners]
    points = field.zeros(inner, outer, below, above)

    # Along any lattice line, the k-th exit from a cell is the k-th entry into one, whatever the cells' sizes.
    upright = edge % 2 == 1
    line = np.where(upright, 2 * ends_i[0] + 1, 2 * ends_j[0])
    middle = np.where(upright, ends_j.sum(axis=0), ends_i.sum(axis=0))
    order = np.lexsort((middle, np.where(upright, points.imag, points.real), line))
    entries, exits = order[order < count], order[order >= count]
    if (unmatched := line[entries] != line[exits]).any():
        raise GeometryError(
            f"The LevelSet's phi gave different signs at one point near {where(points[entries[unmatched][0]])}. "
            "It must depend on x and y only."
        )
    successor = np.empty(count, int)
    successor[exits - count] = entries
    sizes, rough = size[cell], rough[cell]
    contours = []
    for cycle in _cycles(successor.tolist()):
        path = np.add.outer(cycle, [0, count]).ravel()
        contours.append(Contour(points[path], sizes[path] * lattice.unit, rough[path]))
    return contours


def _cycles(successor: list[int]) -> list[list[int]]:
    cycles = []
    for k in range(len(successor)):
        cycle = []
        while (following := successor[k]) >= 0:
            cycle.append(k)
            successor[k], k = -1, following
        if cycle:
            cycles.append(cycle)
    return cycles


def _cut_cells(field: Field, lattice: _Lattice) -> tuple[np.ndarray, ...]:
    """Lower left corner, size, corner values and roughness of each undivided cell in which phi changes sign."""
    i, j, size = np.zeros(1, np.int64), np.zeros(1, np.int64), lattice.top
    counts = lattice.counts
    found = []
    while len(i):
        patches = _sample(field, lattice, i, j, size, counts)
        (a, b, patch), values, cut, unsure = _classify(patches)
        i, j = i[patch] + size * a, j[patch] + size * b
        width = size * lattice.unit
        if unsure.sum() > MOST_DIVIDED // 10:  # a jump of phi far from zero hides nothing
            unsure &= cut | (abs(values).min(axis=1) < 100 * field.slope * width)
        crowded = unsure.sum() > MOST_DIVIDED
        if crowded and width > 1e-8 * field.size:
            k = np.flatnonzero(unsure)[unsure.sum() // 2]
            raise GeometryError(
                f"The LevelSet's zero set cannot be resolved near {where(lattice.point(i, j)[k])}: it is extremely "
                "thin or rough there, or phi jumps or is flat. Use a phi that crosses zero with a finite slope."
            )
        last = crowded or size == 1
        keep = cut if last else cut & ~unsure
        count = np.count_nonzero(keep)
        found.append((i[keep], j[keep], np.full(count, size), values[keep], np.full(count, last)))
        if last:
            break
        i, j, size, counts = i[unsure], j[unsure], size // SPLIT, (SPLIT, SPLIT)
    return tuple(np.concatenate(column) for column in zip(*found, strict=True))


def _sample(
    field: Field, lattice: _Lattice, i: np.ndarray, j: np.ndarray, size: int, counts: tuple[int, int]
) -> np.ndarray:
    """phi at the corners of `counts` cells from each (i, j), and one layer beyond: (along x, along y, patch)."""
    columns, rows = (start + size * np.arange(-1, n + 2)[:, None] for start, n in zip((i, j), counts, strict=True))
    x, y = np.empty((2, len(columns), len(rows), len(i)))
    x[:], y[:] = lattice.coordinate(columns, 0)[:, None], lattice.coordinate(rows, 1)
    values = field(x.ravel(), y.ravel()).reshape(x.shape)
    for axis, index in enumerate((columns, rows)):
        for step, outside in ((1, index[0] < 0), (-1, index[-1] > lattice.counts[axis] * lattice.top)):
            if outside.any():  # extend phi smoothly past the box
                view = values.swapaxes(0, axis)[::step]
                view[0] = np.where(outside, 3 * (view[1] - view[2]) + view[3], view[0])
    return values


def _classify(patches: np.ndarray) -> tuple[tuple[np.ndarray, ...], np.ndarray, np.ndarray, np.ndarray]:
    """For cells that may hold a zero: their indices, corner values, whether cut, and whether to divide them."""

    def at_any_corner(mask: np.ndarray) -> np.ndarray:
        mask = mask[1:] | mask[:-1]
        return mask[:, 1:] | mask[:, :-1]

    values = patches[1:-1, 1:-1]
    along_x, along_y = patches[1:, 1:-1] - patches[:-1, 1:-1], patches[1:-1, 1:] - patches[1:-1, :-1]
    bending = abs(along_x[1:] - along_x[:-1]) + abs(along_y[:, 1:] - along_y[:, :-1])
    inside = values < 0
    cut = at_any_corner(inside) & at_any_corner(~inside)
    a, b, patch = np.unravel_index(np.flatnonzero(cut | at_any_corner(abs(values) < 2 * bending)), cut.shape)
    corners = a + CORNER_I[:, None], b + CORNER_J[:, None], patch
    v = values[corners]
    slope = np.hypot(v[1] + v[2] - v[0] - v[3], v[2] + v[3] - v[0] - v[1]) / 2
    unsure = slope <= 3 * (bending[corners].max(axis=0) + abs(v[0] + v[2] - v[1] - v[3]))
    return (a, b, patch), v.T, cut[a, b, patch], unsure
