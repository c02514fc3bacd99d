"""The equation of one material, as the matrix of its linear part and all the rest on the right side.

With a = k a₀, where a₀ is the linear part's, the equation divided by k is

    −∇·(a₀∇u) + b·∇u = (f − c u − capacity ∂u/∂time) / k + (a₀ ∇ln k + (1 − 1/k) b)·∇u.

So the matrix is made once, and an iteration costs a few sparse products. They act on the part's field: its unknown at
the nodes, then the data on the wall. Those are unknowns too where they depend on u.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem.derived import positive_values
from ..problem.fields import Field, as_field
from ..problem.linear_part import is_linear, varying_fields
from ..problem.materials import in_frame
from ..problem.varying import Places, Undefined, Varying, bound
from ..scheme.mass import ALL_WALLS, Csr
from ..scheme.part_rows import PartRows, SharedRows
from ..scheme.readings import gradient_matrices, wall_matrices
from ..scheme.wall_data import WallData
from .posed import PosedPart

STEEP = 0.1  # of |u|
INWARDS = 1e-6  # steps, for a difference


class Terms(NamedTuple):
    """What a state gives in one part."""

    field: np.ndarray
    on_wall: np.ndarray  # u at the wall points, where it is needed
    ratio: np.ndarray | None  # k, at the nodes and the wall points
    divisor: np.ndarray | None  # of the time derivative and the flow: k, times Kirchhoff's if the unknown is φ
    source: np.ndarray | None  # where the rows are fed, without the time derivative
    given: np.ndarray  # the data that the conditions ask for


class PartEquation:
    def __init__(self, rows: PartRows, posed: PosedPart) -> None:
        self.rows, self.posed, self.scheme, self.count = rows, posed, rows.scheme, rows.count
        self.interface = rows.interface
        self.problem, self.maps = problem, _ = posed.problem, posed.maps
        self.capacity = posed.capacity and in_frame(posed.frame, posed.capacity)
        self.wall = wall = WallData(self.scheme, problem, posed.to_unknown)
        at_nodes = self.scheme.grid.wall.physical(self.scheme.points)
        x, y = (np.concatenate(pair) for pair in zip(at_nodes, wall.places_inside, strict=True))
        self.places: Places = x, y, None, None  # of the field
        self.fed = x[rows.fed], y[rows.fed]
        self._f, self._c = (
            None if is_linear(problem, field) else bound(field, (*self.fed, None, None))
            for field in (problem.f, problem.c)
        )
        self.has_source, self.has_ratio = bool(self._f or self._c), isinstance(problem.a, Varying)
        self._is_divided = self.maps is not None and (self.capacity is not None or bool(problem.b))
        self._is_traced = wall.is_coupled | (wall.is_flux & ~wall.is_insulated & self._is_divided)
        self._is_unread = wall.is_flux & ~self._is_traced
        # With a matrix that never changes
        self.is_affine = self._c is None and self.maps is None and not wall.is_coupled.any()
        self.is_affine &= not any(field.uses_u for field in varying_fields(problem))

    @cached_property
    def sources(self) -> Csr:
        return self.rows.mass(as_field(1, "f"), self.rows.walls_of_sources)[:, self.rows.fed]

    @cached_property
    def mass(self) -> Csr:
        assert self.capacity is not None
        return self.rows.mass(self.capacity, ALL_WALLS)

    @cached_property
    def capacities(self) -> np.ndarray:
        """Where the rows are fed."""
        assert self.capacity is not None
        return positive_values(self.capacity, *self.fed)

    @cached_property
    def linear_a(self) -> np.ndarray:
        return self.scheme.right_side.problem.a(*self.places[:2])

    @cached_property
    def _wall_matrices(self) -> tuple[Csr, Csr]:
        return wall_matrices(self.scheme, self._is_traced)

    @property
    def trace(self) -> Csr:
        return self._wall_matrices[0]

    @cached_property
    def _for_drift(self) -> list[tuple[Csr, np.ndarray | float]]:
        """The matrices of the gradient, and b."""
        gradients = [own[self.rows.fed] for own in gradient_matrices(self.scheme, bool(len(self.rows.shared)))]
        return list(
            zip(gradients, [b(*self.fed) for b in self.problem.b] if self.problem.b else (0.0, 0.0), strict=True)
        )

    def field(self, state: np.ndarray) -> np.ndarray:
        """The sites hold u itself."""
        field, shared = state[self.rows.columns], self.rows.shared
        if self.maps is not None and len(shared):
            field[shared] = self.maps.to_phi(field[shared])
        return field

    def field_of(self, unknown: Field, time: float) -> np.ndarray:
        """The field that has these values, with the data that the conditions then ask for."""
        wall, (x, y, *_) = self.wall, self.places
        u, on_wall = unknown(x[: self.count], y[: self.count]), np.zeros(len(wall.plain))
        read = np.flatnonzero(self._is_traced | wall.is_shared)
        on_wall[read] = unknown(x[self.count + read], y[self.count + read])
        if self.has_ratio:
            on_wall = np.where(wall.is_fixed, wall.given(on_wall, time), on_wall)
        ratio = self._ratio(np.concatenate([u, on_wall]), time)
        data = np.where(
            wall.is_shared, on_wall, wall.given(on_wall, time, None if ratio is None else ratio[self.count :])
        )
        # A steep flux that the field does not have would throw u on the wall far off. It starts as none instead.
        is_off = abs(self._on_wall(np.append(u, data)) - on_wall) > STEEP * abs(u).max(initial=0)
        return np.concatenate([u, np.where(wall.is_coupled & is_off, wall.level * on_wall, data)])

    def with_data(self, field: np.ndarray, time: float) -> np.ndarray:
        """The data of this time, wherever those do not depend on u."""
        return np.where(self.wall.is_coupled, field[self.count :], self.wall.given(self._on_wall(field), time))

    def field_of_u(self, field: np.ndarray) -> np.ndarray:
        """The field itself, unless its unknown is φ."""
        if self.maps is None:
            return field
        on_wall, level = self._on_wall(field), self.wall.level
        u = self.maps.to_u(on_wall)
        data = (field[self.count :] - level * on_wall) / self.maps.ratio(u) + level * u
        return np.concatenate([self.maps.to_u(field[: self.count]), data])

    def _on_wall(self, field: np.ndarray) -> np.ndarray:
        data = np.where(self._is_unread, self.posed.level, field[self.count :])
        return np.where(self._is_traced, self.trace @ field, data) if self._is_traced.any() else data

    def _ratio(self, values: np.ndarray, time: float) -> np.ndarray | None:
        if not isinstance(a := self.problem.a, Varying):
            return None
        ratio = a.values(self.places, values, time) / self.linear_a
        if ratio.min() <= 0:
            raise a.fault("is not positive", self.places, values, time, int(ratio.argmin()))
        return ratio

    def _supply(self, u: np.ndarray, time: float) -> np.ndarray:
        """f − c u, as far as the linear part leaves them out."""
        return (self._f(u, time) if self._f else np.zeros(len(u))) - (self._c(u, time) * u if self._c else 0)

    def terms(self, state: np.ndarray, time: float) -> Terms:
        field, fed = self.field(state), self.rows.fed
        on_wall, source = self._on_wall(field), self._supply(field[fed], time) if self.has_source else None
        if not self.has_ratio and not self._is_divided:
            return Terms(field, on_wall, None, None, source, self.wall.given(on_wall, time))
        ratio = divisor = self._ratio(values := np.concatenate([field[: self.count], on_wall]), time)
        if self.maps is not None and self._is_divided:
            divisor = self.maps.ratio(self.maps.to_u(values)) * (1 if ratio is None else ratio)
        if divisor is not None and (ratio is not None or self.problem.b):
            source = np.zeros(len(self.fed[0])) if source is None else source / (1 if ratio is None else ratio[fed])
            for gradient, b in self._for_drift:
                drift = 0 if ratio is None else self.linear_a[fed] * (gradient @ np.log(ratio))
                source += (drift + (1 - 1 / divisor[fed]) * b) * (gradient @ field)
        given = self.wall.given(on_wall, time, None if ratio is None else ratio[self.count :])
        return Terms(field, on_wall, ratio, divisor, source, given)

    def divided(self, rate: np.ndarray, terms: Terms) -> np.ndarray:
        """The field's rate over the divisor. On a flux wall its datum follows from the product rule."""
        field, shared, divisor = rate[self.rows.columns], self.rows.shared, terms.divisor
        if divisor is None:
            return field
        field = field.copy()
        field[shared] *= divisor[shared] / (1 if terms.ratio is None else terms.ratio[shared])
        if self._is_traced.any():
            field[self.count :] -= (self.trace @ field) * self._slope_of_divisor(terms)
        return field / divisor

    def _slope_of_divisor(self, terms: Terms) -> np.ndarray:
        """Of its logarithm, as a datum has it. Kirchhoff's part follows from the flux, which is safer than any fit."""
        wall, found = self.wall, np.zeros(len(terms.on_wall))
        if terms.ratio is not None:
            found += wall.slope * (self._wall_matrices[1] @ np.log(terms.ratio))
        rise = (terms.field[self.count :] - wall.level * terms.on_wall) * wall.is_flux
        if self.maps is not None and rise.any():
            behind, there = (self.maps.ratio(self.maps.to_u(terms.on_wall - share * rise)) for share in (INWARDS, 0))
            found += np.log(there / behind) / INWARDS
        return found

    def _beyond_sites(self, state: np.ndarray, field: np.ndarray) -> np.ndarray:
        """The field less what the matrix takes it for on the interfaces."""
        if not self.interface:
            return field
        field = field.copy()
        field[self.rows.shared] -= state[self.rows.columns][self.rows.shared]
        return field

    def added(self, state: np.ndarray, terms: Terms) -> np.ndarray:
        """To all rows, but for the time derivative."""
        rows, wall = self.rows, self.wall
        added = rows.of_data @ (self._beyond_sites(state, terms.field)[self.count :] - wall.assembled)
        if terms.source is not None:
            added += self.sources @ terms.source
        if isinstance(rows, SharedRows):
            if len(ends := rows.of_ends.indices):
                change = np.zeros(len(wall.plain))
                change[ends] = self.posed.to_u(terms.field[self.count + ends]) - wall.assembled[ends]
                added += rows.of_ends @ change
            if terms.ratio is not None:
                added[len(added) - rows.interface.to_sites.shape[0] :] += self._by_ratio(terms)
        return added

    def stored(self, terms: Terms, rate: np.ndarray) -> np.ndarray:
        """What the time derivative takes from all rows."""
        stored = self.mass @ (divided := self.divided(rate, terms))
        if terms.ratio is not None and self.interface:
            at_sites = self._stored_by_ratio(terms, divided)
            stored[len(stored) - len(at_sites) :] += at_sites
        return stored

    def unbalanced(self, state: np.ndarray, terms: Terms, rate: np.ndarray | None) -> np.ndarray:
        """What the rows of the sites have besides the formulas of the linear part."""
        assert self.interface is not None
        found = self.interface.to_sites @ (self.interface.of_values @ self._beyond_sites(state, terms.field))
        if terms.ratio is not None:
            found += self._by_ratio(terms)
            found -= 0 if rate is None else self._stored_by_ratio(terms, self.divided(rate, terms))
        return found

    def _by_ratio(self, terms: Terms) -> np.ndarray:
        """The fluxes that cancel across an interface have the true a, which is k times that of the rows."""
        interface = self.interface
        assert interface is not None and terms.ratio is not None
        formulas = interface.of_field @ terms.field + self._sources_of_formulas @ terms.source
        return interface.to_sites @ (
            interface.excess(terms.ratio) * formulas + interface.uneven(terms.ratio, terms.field)
        )

    def _stored_by_ratio(self, terms: Terms, divided: np.ndarray) -> np.ndarray:
        assert self.interface is not None and terms.ratio is not None
        return self.interface.to_sites @ (self.interface.excess(terms.ratio) * (self._mass_of_formulas @ divided))

    @cached_property
    def _sources_of_formulas(self) -> Csr:
        assert self.interface is not None
        return self.interface.mass(as_field(1, "f"))[:, self.rows.fed]

    @cached_property
    def _mass_of_formulas(self) -> Csr:
        assert self.interface is not None and self.capacity is not None
        return self.interface.mass(self.capacity)

    def slope_of_supply(self, terms: Terms, time: float, step: float) -> np.ndarray:
        """What a change of k times the unknown adds to each row, lumped."""
        u, ratio = terms.field[self.rows.fed], 1 if terms.ratio is None else terms.ratio[self.rows.fed]
        slope = _slope(lambda change: self._supply(u + change, time), step) / ratio
        found = self.sources @ slope
        found[self.rows.nodes] = self._lumped[self.rows.nodes] * slope[: self.count]
        return found

    @cached_property
    def _lumped(self) -> np.ndarray:
        return self.sources @ np.ones(self.sources.shape[1])

    def slopes_of_data(self, terms: Terms, time: float, step: float) -> tuple[np.ndarray, np.ndarray]:
        """How a datum follows u on the wall, and the same at a fixed k."""
        count, on_wall = self.count, terms.on_wall

        def given(change: float) -> np.ndarray:
            moved = self._ratio(np.concatenate([terms.field[:count], on_wall + change]), time)
            return self.wall.given(on_wall + change, time, None if moved is None else moved[count:])

        follows = _slope(given, step)
        if (ratio := terms.ratio) is None:
            return follows, follows
        return follows, _slope(lambda change: self.wall.given(on_wall + change, time, ratio[count:]), step)

    def gains(self, terms: Terms) -> np.ndarray:
        """On the interfaces, the change of k times the unknown for one of u; elsewhere 1."""
        gains, shared = np.ones(self.rows.length), self.rows.shared
        if self.maps is not None:
            gains[shared] = self.maps.ratio(self.maps.to_u(terms.field[shared]))
        gains[shared] *= 1 if terms.ratio is None else terms.ratio[shared]
        return gains


def _slope(function: Callable[[float], np.ndarray], step: float) -> np.ndarray:
    """By a difference on whichever side the function is defined."""
    try:
        return (function(step) - function(0.0)) / step
    except Undefined:
        return (function(0.0) - function(-step)) / step
