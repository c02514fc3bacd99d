"""The boundary stencils, the one that each node takes, and their leading weights (c_0 in Han and Sim).

Each type is drawn with the domain above its tangent line, or above and to the left for a diagonal type. The line has
slope τ against the x axis and passes through (0, −d); or slope τ against the diagonal, through (d, −d).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...solvers.matrix import NEIGHBOURS
from .base_points import BasePoints, place_of, visible_nodes

Formula = Callable[[np.ndarray, np.ndarray], np.ndarray | float]  # of τ and d
SYMMETRIES = np.array([m for a in (1, -1) for b in (1, -1) for m in ([[a, 0], [0, b]], [[0, a], [b, 0]])])
SLACK = 1e-9  # a wall along a grid line lies on the edge of P, up to round-off
LEAST_ROW_SUM = 0.2  # μ_c at second order


@dataclass(frozen=True)
class Region:
    """The parameter set P: τ between two limits, and d between two functions of τ."""

    is_diagonal: bool
    slopes: tuple[float, float]
    depths: Callable[[np.ndarray], tuple[np.ndarray | float, np.ndarray | float]]

    def holds(self, slope: np.ndarray, depth: np.ndarray) -> np.ndarray:
        low, high = self.depths(slope)
        return (slope > self.slopes[0]) & (slope < self.slopes[1]) & (depth > low - SLACK) & (depth < high + SLACK)


@dataclass(frozen=True)
class Shape:
    """Offsets with the centre first. Each extra equation is c_i − c_j = value, with labels from 1; c_0 stands for 0."""

    offsets: list[tuple[int, int]]
    pairs: tuple[tuple[int, int], ...] = ()
    value: Formula = lambda slope, depth: 0.0


REGIONS = {  # in the order that they are tried
    4: Region(True, (-1, 1), lambda t: ((1 + abs(t)) / 2, 1)),
    2: Region(False, (-1.1, 1.1), lambda t: (abs(t), 1.1)),
    3: Region(True, (-0.5, 0.5), lambda t: (abs(t), (1.5 - abs(t)) / 2)),
    1: Region(False, (-1 / 6, 7 / 6), lambda t: (0, np.minimum(1 / 6 + t, 7 / 6 - t))),
    5: Region(False, (-1 / 6, 1 / 6), lambda t: (0, 1 / 6 - abs(t))),
    6: Region(True, (-0.1, 0.1), lambda t: (0, 0.1 - abs(t))),
}
_HOOK = [(0, 0), (-1, 0), (-1, 1), (-1, 2), (0, 2), (1, 2), (1, 1)]
SHAPES = {
    6: {
        1: Shape(_HOOK, ((2, 7),), lambda t, d: -d / 4),
        2: Shape([*_HOOK, (1, 0)], ((2, 7), (8, 3)), lambda t, d: -d / 5),
        3: Shape(
            [(0, 0), (-1, -1), (-1, 0), (-1, 1), (-2, 1), (-1, 2), (0, 1), (1, 1)],
            ((2, 4), (8, 4)),
            lambda t, d: -(1 + abs(t)) * d / 15,
        ),
        4: Shape([(0, 0), (0, -1), (-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0)], ((2, 7), (8, 3))),
        5: Shape([(0, 0), (-1, 1), (-1, 2), (0, 2), (1, 2), (1, 1)]),
        6: Shape([(0, 0), (-1, 0), (-2, 1), (-1, 1), (-1, 2), (0, 1)]),
    },
    4: {
        1: Shape([(0, 0), (-1, 0), (-1, 1), (0, 1), (1, 1)], ((2, 5),)),
        2: Shape([(0, 0), (-1, 0), (1, 0), (-1, 1), (0, 1), (1, 1)], ((2, 6), (3, 4)), lambda t, d: -d / 5),
        3: Shape([(0, 0), (-1, -1), (1, 1), (-1, 0), (0, 1), (-1, 1)], ((2, 0), (3, 0)), lambda t, d: -1 / 20),
        4: Shape([(0, 0), (0, -1), (1, 0), (-1, 0), (0, 1), (-1, 1)], ((2, 5), (3, 4))),
        5: Shape([(0, 0), (0, 2), (-1, 1), (1, 1)]),
        6: Shape([(0, 0), (-1, 0), (0, 1), (-1, 1)]),
    },
}
KINDS = {number: f"type {number}" for number in sorted(REGIONS)} | {7: "two-point"}


@dataclass
class Stencils:
    """One for each base point. All have order + 2 places, or 2 at second order; spare ones have the column -1."""

    kinds: np.ndarray  # a key of KINDS, or 0 where no stencil fits
    offsets: np.ndarray  # (nodes, places, 2)
    columns: np.ndarray  # (nodes, places)
    leading: np.ndarray  # (nodes, places)

    def __getitem__(self, chosen: np.ndarray) -> Stencils:
        return Stencils(self.kinds[chosen], self.offsets[chosen], self.columns[chosen], self.leading[chosen])


def leading_weights(number: int, order: int, slope: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """(nodes, offsets): the solution of the augmented system A*_0 c_0 = b*_0, which depends on τ and d alone."""
    shape, is_diagonal = SHAPES[order][number], REGIONS[number].is_diagonal
    size, extra = len(shape.offsets), len(shape.pairs)
    direction = (1 + 1j * slope) * (1 + 1j * is_diagonal)
    z = (np.array(shape.offsets) @ (1, 1j) - depth[:, None] * (is_diagonal - 1j)) * (abs(direction) / direction)[
        :, None
    ]
    matrix, target = np.zeros((len(slope), size, size + 1)), np.zeros((len(slope), size))
    matrix[:, 0, 1] = target[:, 0] = 1
    for row, (plus, minus) in enumerate(shape.pairs, 1):
        matrix[:, row, plus], matrix[:, row, minus], target[:, row] = 1, -1, shape.value(slope, depth)
    power = z
    for row in range(extra + 1, size):
        matrix[:, row, 1:], power = power.imag, power * z
    weights = np.linalg.solve(matrix[:, :, 1:], target[..., None])[..., 0]
    weights[abs(weights) < 1e-14] = 0
    return weights


def choose_stencils(bases: BasePoints, order: int) -> Stencils:
    """The first type and symmetry whose P holds the tangent line and whose points are all nodes in sight."""
    count, inward = len(bases.nodes), bases.inward
    around = visible_nodes(bases.grid, bases.nodes)
    distance = np.maximum((bases.shift * inward).sum(axis=1), 0)
    if order == 2:
        return _two_points(around, inward, distance)
    size = (count, order + 2)
    chosen = Stencils(np.zeros(count, int), np.zeros((*size, 2), int), np.full(size, -1, np.int32), np.zeros(size))
    nx, ny = np.einsum("scd,nc->dns", SYMMETRIES, inward)  # the normal as each symmetry's drawing has it
    for number, region in REGIONS.items():
        along, up = (nx + ny, ny - nx) if region.is_diagonal else (nx, ny)
        up = np.maximum(up, 1e-3)  # a line that faces away gets a slope or a depth outside every P
        slope, depth = np.where(up > 1e-3, -along / up, np.inf), distance[:, None] / up
        offsets = np.einsum("scd,pd->spc", SYMMETRIES, SHAPES[order][number].offsets)
        fits = region.holds(slope, depth) & (chosen.kinds == 0)[:, None]
        rows, symmetry = np.nonzero(fits)
        fits[rows, symmetry] = (around[rows[:, None], place_of(offsets)[symmetry]] >= 0).all(axis=1)
        rows = np.flatnonzero(fits.any(axis=1))
        symmetry, used = fits[rows].argmax(axis=1), slice(offsets.shape[1])
        chosen.kinds[rows], chosen.offsets[rows, used] = number, offsets[symmetry]
        chosen.columns[rows, used] = around[rows[:, None], place_of(offsets)[symmetry]]
        chosen.leading[rows, used] = leading_weights(number, order, slope[rows, symmetry], depth[rows, symmetry])
    return chosen


def _two_points(around: np.ndarray, inward: np.ndarray, distance: np.ndarray) -> Stencils:
    """The centre, and of the neighbours far enough from the tangent line the one nearest the normal."""
    steps, rows = np.array(NEIGHBOURS), np.arange(len(around))
    gain = inward @ steps.T
    fits = (around[:, place_of(steps)] >= 0) & (gain > LEAST_ROW_SUM * (distance[:, None] + 1))
    best = np.where(fits, gain / np.hypot(*steps.T), 0).argmax(axis=1)
    offsets = np.stack([0 * steps[best], steps[best]], axis=1)
    weight = distance / (distance + np.where(fits[rows, best], gain[rows, best], 1))
    leading = np.stack([np.ones(len(rows)), -weight], axis=1)
    return Stencils(7 * fits[rows, best], offsets, around[rows[:, None], place_of(offsets)], leading)
