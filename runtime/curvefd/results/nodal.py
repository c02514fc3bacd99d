"""Functions on the domain from fields that are known only at the nodes and on the wall (see nodal_fit.h)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from ..problem.derived import derived
from ..problem.fields import Field, as_field
from ..problem.problem import Problem
from ..scheme.data import JET, SOURCE, TERMS, Data
from ..scheme.mass import ALL_WALLS, wall_starts
from ..scheme.scheme import Scheme
from ..scheme.sources import SINGULAR
from ..solvers.matrix import NEIGHBOURS
from ..support import kernels
from .interpolant import Interpolant, centres_of, choose_anchors
from .nested import Nested
from .patches import polynomial_patches

SMOOTH = np.empty(0, SINGULAR)
CHUNK = 1 << 14  # fits per call, so that Ctrl-C is heard


class NodalFunctions:
    """A function is its values at the unknowns, with a polynomial at each anchor of each level."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.anchors = [choose_anchors(grid, SMOOTH) for grid in scheme.grids]
        self.centres = list(map(centres_of, scheme.grids, self.anchors))

    def fitted(self, fields: np.ndarray, walls: int) -> list[np.ndarray]:
        """For each level, (fields, anchors, TERMS). A field is a row, laid out as for the mass matrix."""
        starts, found = wall_starts(self.scheme), []
        for number, (level, centres) in enumerate(zip(self.scheme.levels, self.centres, strict=True)):
            values = np.array([level.grid.pick(field) for field in fields])
            given = np.ascontiguousarray(fields[:, starts[number] : starts[number + 1]])
            leader, offsets = self._leaders[number]
            own = np.flatnonzero(leader == np.arange(len(leader)))
            found.append(polynomials := np.empty((len(fields), len(centres), TERMS)))
            for start in range(0, len(own), CHUNK):
                some = own[start : start + CHUNK]
                fits = np.empty((len(fields), len(some), TERMS))
                if not kernels.call(
                    "nodal_polynomials",
                    grid=level.grid.struct,
                    conditions=level.conditions.struct,
                    walls=walls,
                    fields=len(fields),
                    values=values,
                    given=given,
                    n=len(some),
                    centres=centres[some],
                    polynomials=fits,
                ):
                    raise MemoryError
                polynomials[:, some] = fits
            for offset in NEIGHBOURS:
                followers = np.flatnonzero((offsets == offset).all(axis=1))
                polynomials[:, followers] = polynomials[:, leader[followers]] @ _shift(*offset)
        return found

    @cached_property
    def _leaders(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The anchor whose fit each one takes, and the steps from there. Clear of the wall, 3 × 3 nodes share one."""
        found = []
        for grid, anchors in zip(self.scheme.grids, self.anchors, strict=True):
            leader, offsets = np.arange(len(anchors)), np.zeros((len(anchors), 2), int)
            clear = np.flatnonzero(anchors < len(grid))
            clear = clear[grid.room[anchors[clear]] > 0]
            place = np.full(len(grid) + 1, -1)
            place[anchors[clear]] = clear
            steps = grid.nodes[anchors[clear]] % 3 - 1
            middle = place[grid.find(grid.nodes[anchors[clear]] - steps)]
            leader[clear[middle >= 0]], offsets[clear[middle >= 0]] = middle[middle >= 0], steps[middle >= 0]
            found.append((leader, offsets))
        return found

    def sampled(self, field: Field) -> tuple[np.ndarray, list[np.ndarray]]:
        """The values and the polynomials of a field that can be read anywhere."""
        problem, values, polynomials = Problem(self.scheme.right_side.problem.domain, f=field), [], []
        for grid, centres in zip(self.scheme.grids, self.centres, strict=True):
            data, factor = Data(problem, grid), -1 / grid.wall.h**2
            values.append(factor * data.samples[SOURCE])
            polynomials.append(factor * np.pad(data.jets(centres).T, [(0, 0), (0, TERMS - JET)]))
        return self.scheme.by_row(values), polynomials

    def times(self, weight: Field, values: np.ndarray, fitted: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        """The values and the polynomials of some functions, times a field."""
        if weight.constant is not None:
            return weight.constant * values, [weight.constant * level for level in fitted]
        factors, polynomials = self.sampled(weight)
        pairs = zip(fitted, polynomials, strict=True)
        return factors * values, [np.array([_product(own, factor) for own in level]) for level, factor in pairs]

    def nested(self, values: np.ndarray, polynomials: Sequence[np.ndarray]) -> Nested:
        levels = [
            Interpolant(grid, np.ascontiguousarray(grid.pick(values)), SMOOTH, anchors, polynomial_patches(own))
            for grid, anchors, own in zip(self.scheme.grids, self.anchors, polynomials, strict=True)
        ]
        return Nested(levels)


class Products:
    """∫ weight u v, for functions that meet the wall's conditions with zero data, unless those are given."""

    def __init__(self, scheme: Scheme, weight: Field) -> None:
        if scheme.right_side.problem.axisymmetric:
            girth = 2 * np.pi * (1 if scheme.grid.wall.frame is None else scheme.grid.wall.frame[0, 0])
            weight = derived("weight", lambda w, x: w * girth * x, weight, as_field("x", "x"))
        self._functions, self._constant = NodalFunctions(scheme), weight.constant
        self._weight = None if self._constant else self._functions.sampled(weight)

    def of(self, values: np.ndarray) -> Callable[[int, int], float]:
        """Gives the integral for any two rows of values, which may go on with data for the wall."""
        functions, scheme = self._functions, self._functions.scheme
        fitted = functions.fitted(np.pad(values, [(0, 0), (0, wall_starts(scheme)[-1] - values.shape[1])]), ALL_WALLS)
        values = values[:, : len(scheme)]

        def integral(i: int, j: int) -> float:
            product, polynomials = values[i] * values[j], [_product(level[i], level[j]) for level in fitted]
            if self._weight is not None:
                product, polynomials = product * self._weight[0], list(map(_product, polynomials, self._weight[1]))
            return functions.nested(product, polynomials).integral() * scheme.grid.wall.h**2 * (self._constant or 1)

        return integral


def _product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of polynomials, cut off at their own degree."""
    first, second = np.ascontiguousarray(first.T), np.ascontiguousarray(second.T)
    product = np.zeros_like(first)
    for factor, places in zip(first, _product_terms(), strict=True):
        product[places] += factor * second[: len(places)]
    return product.T


@cache
def _shift(x: int, y: int) -> np.ndarray:
    """From a polynomial's terms, as a row, to those about another point."""
    powers = [(d - j, j) for d in range(kernels.constant("DEGREE") + 1) for j in range(d + 1)]
    return np.array(
        [
            [math.comb(i, k) * math.comb(j, m) * x ** max(i - k, 0) * y ** max(j - m, 0) for k, m in powers]
            for i, j in powers
        ],
        float,
    )


@cache
def _product_terms() -> list[np.ndarray]:
    """For each term, where its products with the first few terms go."""
    highest = kernels.constant("DEGREE")
    degree, j = np.array([(d, j) for d in range(highest + 1) for j in range(d + 1)]).T
    return [
        ((degree + d) * (degree + d + 1) // 2 + j + k)[degree + d <= highest] for d, k in zip(degree, j, strict=True)
    ]
