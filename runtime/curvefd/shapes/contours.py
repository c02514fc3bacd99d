"""Polygons along the zero set of a level-set function, with its true topology.

A cell is divided until its second differences show that it holds no zero, or one gently curved stretch of contour.
Cells at a corner of the contour never do, and stop near round-off. Marching squares then links the cells.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError, place
from ..support import kernels
from .field import Field, Undersampled, where

FIRST_CELLS = (96, 384, 1536)  # along each side of a square box, at each attempt
SPLIT = 4  # a divided cell becomes SPLIT × SPLIT cells
MOST_LEVELS = 14
MOST_DIVIDED = 200_000


class Contour(NamedTuple):
    """A closed polygon of zeros, with phi < 0 on its left."""

    points: np.ndarray  # complex
    clearance: np.ndarray  # size of the cell at each point; no other contour is much nearer than this
    rough: np.ndarray  # whether that cell is of the finest size, where the polygon cannot be trusted


class _Lattice:
    """The corners of the finest cells; see contour_cells.h."""

    def __init__(self, field: Field, cells: int) -> None:
        left, right, bottom, top = field.box
        aspect = math.sqrt(min(max((right - left) / (top - bottom), 1e-4), 1e4))
        self.counts = max(int(cells * aspect), 8) | 1, max(int(cells / aspect), 8) | 1
        spacing = min((right - left) / self.counts[0], (top - bottom) / self.counts[1])
        levels = min(MOST_LEVELS, int(math.log(spacing / (256 * field.round_off), SPLIT)))
        if levels < 2:
            raise GeometryError("The LevelSet's box is too small for its distance from the origin. Move the origin.")
        self.first_size = float(SPLIT**levels)
        self.unit = spacing / self.first_size
        last_i, last_j = (count * self.first_size for count in self.counts)
        self.struct = kernels.Struct(
            "lattice", left=left, right=right, bottom=bottom, top=top, last_i=last_i, last_j=last_j
        )
        self.origin, self.steps = np.array([left, bottom]), np.array([(right - left) / last_i, (top - bottom) / last_j])


def trace(field: Field, first_cells: int) -> list[Contour]:
    lattice = _Lattice(field, first_cells)
    cells, sound = _cut_cells(field, lattice, may_retry=first_cells < FIRST_CELLS[-1])
    edges = np.empty((4 * len(cells), 9))
    edges = edges[
        : kernels.call(
            "cut_edges", lattice=lattice.struct, count=len(cells), cells=cells, capacity=len(edges), edges=edges
        )
    ]
    if not len(edges):
        return []
    points = field.zeros(edges[:, :4].view(complex).T.copy(), edges[:, 4:6].T.copy())
    line, middle, cell = edges[:, 6].astype(np.int64), edges[:, 7], edges[:, 8].astype(int)
    # Along any lattice line, the k-th exit from a cell is the k-th entry into one, whatever the cells' sizes.
    order = np.lexsort((middle, np.where(line & 1, points.imag, points.real), line))
    entries, exits = order[order & 1 == 0], order[order & 1 == 1]
    if (unmatched := line[entries] != line[exits]).any():
        raise Undersampled(
            f"The LevelSet's phi gave different signs at one point near {where(points[entries[unmatched][0]])}. "
            "It must depend on x and y only."
        )
    successor = np.empty(len(exits), int)
    successor[exits >> 1] = entries >> 1
    clearance, rough = cells[cell, 2] * lattice.unit, cell >= sound
    paths = [np.add.outer(2 * np.array(cycle), [0, 1]).ravel() for cycle in _cycles(successor.tolist())]
    if len(paths) > 1:
        across = np.zeros(len(points))
        across[exits] = _sizes_across(cells, cell, line, middle, exits, entries) * lattice.unit
        paths = [path for path in paths if not _is_overhang(points[path], across[path])]
    return [Contour(points[path], clearance[path], rough[path]) for path in paths]


def _sizes_across(
    cells: np.ndarray, cell: np.ndarray, line: np.ndarray, middle: np.ndarray, exits: np.ndarray, entries: np.ndarray
) -> np.ndarray:
    """For each exit that turns back at its lattice line, the size of the larger cut cell beyond the line; else 0."""
    is_upright, at = (line & 1).astype(bool), line >> 1
    is_after = np.where(is_upright, cells[cell, 0], cells[cell, 1]) == at
    turns = np.flatnonzero(is_after[exits] == is_after[entries])
    back, sizes = exits[turns], np.zeros(len(exits))
    beyond = at[back] + np.where(is_after[back], -0.5, 0.5) + 1j * middle[back] / 2
    beyond = np.where(is_upright[back], beyond, 1j * beyond.conj())
    cut = cells[cell[::2]]
    for size in np.unique(cut[:, 2]) if len(turns) else ():
        origins = size * (beyond.real // size + 1j * (beyond.imag // size))
        sizes[turns[np.isin(origins, cut[cut[:, 2] == size, :2] @ [1, 1j])]] = size
    return sizes


def _is_overhang(points: np.ndarray, across: np.ndarray) -> bool:
    """Whether a contour is only the tip of a larger cell's stretch, which reaches over that cell's edge.

    The larger cell's corners do not show the two crossings, so the finer cells close the tip on itself.
    """
    return bool(across.any() and abs(points - points[0]).max() < 2 * across.max())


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


def _cut_cells(field: Field, lattice: _Lattice, may_retry: bool) -> tuple[np.ndarray, int]:
    """The undivided cells that a contour may cross, and how many come before the rough ones."""
    origins, size, counts = np.zeros((1, 2)), lattice.first_size, lattice.counts
    found: list[np.ndarray] = []
    while len(origins):
        simple, doubtful = _sorted_cells(field, lattice, origins, size, counts)
        width = size * lattice.unit
        if may_retry and not found and len(doubtful) > counts[0] * counts[1] / 4:
            raise Undersampled  # so much detail that some may slip between the samples
        if len(doubtful) > MOST_DIVIDED // 20:  # a jump of phi far from zero hides nothing
            low, high = doubtful[:, 3:].min(axis=1), doubtful[:, 3:].max(axis=1)
            doubtful = doubtful[np.maximum(low, -high) < 100 * field.slope * width]
        crowded = len(doubtful) > MOST_DIVIDED
        if crowded and width > 1e-8 * field.size:
            point = lattice.origin + lattice.steps * doubtful[len(doubtful) // 2, :2]
            raise GeometryError(
                f"The LevelSet's zero set cannot be resolved near {place(point)}: it is extremely thin or rough "
                "there, or phi jumps or is flat. Use a phi that crosses zero with a finite slope, and let parts that "
                "share an edge overlap a little."
            )
        if crowded or size == 1:
            return np.concatenate([*found, simple, doubtful]), sum(map(len, found))
        found.append(simple)
        origins, size, counts = doubtful[:, :2].copy(), size / SPLIT, (SPLIT, SPLIT)
    return np.concatenate(found), sum(map(len, found))


def _sorted_cells(
    field: Field, lattice: _Lattice, origins: np.ndarray, size: float, counts: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """The simple and the doubtful cells in the patches of `counts` cells at `origins`."""
    shape = len(origins), counts[1] + 3, counts[0] + 3
    patches = dict(
        lattice=lattice.struct, patches=shape[0], origins=origins, size=size, rows=shape[1], columns=shape[2]
    )
    points = np.empty((2, *shape))
    kernels.call("patch_points", **patches, points=points)
    values = field.in_box(points[0].ravel(), points[1].ravel()).reshape(shape)
    cells, totals = np.empty((shape[0] * counts[0] * counts[1], 7)), np.empty(2, np.int64)
    kernels.call("sort_cells", **patches, values=values, capacity=len(cells), cells=cells, counts=totals)
    return cells[: totals[0]].copy(), cells[len(cells) - totals[1] :]
