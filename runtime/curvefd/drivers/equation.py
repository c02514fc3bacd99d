"""The whole equation, as the matrix of its linear part and all the rest on the right side.

With a = k a₀, where a₀ is the linear part's, the equation divided by k is

    −∇·(a₀∇u) + b·∇u = (f − c u − capacity ∂u/∂time) / k + (a₀ ∇ln k + (1 − 1/k) b)·∇u.

So the matrix is made once, and an iteration costs a few sparse products. A state is laid out as a field of the mass
matrix: u at the unknowns, then the data on the wall. Those are unknowns too where they depend on u.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..problem.fields import Field, as_field
from ..problem.linear_part import is_linear, varying_fields
from ..problem.varying import Places, Undefined, Varying, bound
from ..scheme.mass import ALL_WALLS, NO_WALL, mass_matrix
from ..scheme.readings import gradient_matrices, wall_matrices
from ..scheme.wall_data import WallData
from ..solvers.shifted import Operator
from .pencil import Pencil
from .posed import Posed

ROUGHLY = 3e-2  # the accuracy of a preconditioner
STEEP = 0.1  # of |u|
DIFFERENCE = 1e-7  # of |u|, for derivatives that only guide iterations


class Terms(NamedTuple):
    """What a state gives."""

    on_wall: np.ndarray  # u at the wall points, where it is needed
    ratio: np.ndarray | None  # k, at the unknowns and the wall points
    divisor: np.ndarray | None  # of the time derivative and the flow: k, times Kirchhoff's if the unknown is φ
    source: np.ndarray | None  # at the unknowns, without the time derivative
    given: np.ndarray  # the data that the conditions ask for


class Equation:
    def __init__(self, pencil: Pencil, posed: Posed, capacity: Field | None = None) -> None:
        problem = posed.problem
        self.pencil, self.problem, self.maps, self.capacity = pencil, problem, posed.maps, capacity
        self.scheme = scheme = pencil.scheme
        self.method = "none"  # of the latest linear solver
        self.count, self.wall = len(scheme), WallData(scheme, problem)
        self._places: Places = (*pencil.places, None, None)
        self._f, self._c = (
            None if is_linear(problem, field) else bound(field, self._places) for field in (problem.f, problem.c)
        )
        self._load = scheme.right_side.rhs - self.wall.matrix @ self.wall.plain
        self.is_affine = self._c is None and not self.wall.is_coupled.any()  # with a matrix that never changes
        self.is_affine &= not any(field.uses_u for field in varying_fields(problem))
        self._is_divided = self.maps is not None and (capacity is not None or bool(problem.b))
        self.is_affine &= not self._is_divided
        self._is_traced = self.wall.is_flux if self._is_divided else self.wall.is_coupled
        self.row_scale = np.concatenate([1 / abs(pencil.stiffness.diagonal()), np.ones(len(self.wall.plain))])

    @cached_property
    def sources(self) -> scipy.sparse.csr_matrix:
        return mass_matrix(self.scheme, as_field(1, "f"), NO_WALL)[:, : self.count]

    @cached_property
    def lumped(self) -> np.ndarray:
        """The right side of f = 1."""
        return self.sources @ np.ones(self.count)

    @cached_property
    def mass(self) -> scipy.sparse.csr_matrix:
        assert self.capacity is not None
        return mass_matrix(self.scheme, self.capacity, ALL_WALLS)

    @cached_property
    def _wall_matrices(self) -> tuple[scipy.sparse.csr_matrix, scipy.sparse.csr_matrix]:
        return wall_matrices(self.scheme, self._is_traced)

    @property
    def _trace(self) -> scipy.sparse.csr_matrix:
        return self._wall_matrices[0]

    @cached_property
    def _for_a(self) -> tuple[Places, np.ndarray, list[scipy.sparse.csr_matrix], list[np.ndarray]]:
        """The places of a state, a₀ there, the matrices of the gradient, and b."""
        x, y = (np.concatenate(pair) for pair in zip(self._places[:2], self.wall.places[:2], strict=True))
        flow = [part(*self.pencil.places) for part in self.problem.b or ()] or [np.zeros(1)] * 2
        return (x, y, None, None), self.pencil.problem.a(x, y), gradient_matrices(self.scheme), flow

    def state_of(self, field: Field, time: float) -> np.ndarray:
        """The state that has a field's values, with the data that the conditions then ask for."""
        u, on_wall = field(*self.pencil.places), np.zeros(len(self.wall.plain))
        on_wall[self._is_traced] = field(*(part[self._is_traced] for part in self.wall.places[:2]))
        if isinstance(self.problem.a, Varying):
            on_wall = np.where(self.wall.is_flux, on_wall, self.wall.given(on_wall, time))
        ratio = self._ratio(np.concatenate([u, on_wall]), time)
        data = self.wall.given(on_wall, time, None if ratio is None else ratio[self.count :])
        # A steep flux that the field does not have would throw u on the wall far off. It starts as none instead.
        is_off = abs(self._on_wall(np.append(u, data)) - on_wall) > STEEP * abs(u).max()
        data = np.where(self.wall.is_coupled & is_off, self.wall.level * on_wall, data)
        return np.concatenate([u, data])

    def with_data(self, state: np.ndarray, time: float) -> np.ndarray:
        """The state with the data of this time, wherever those do not depend on u."""
        data = self.wall.given(self._on_wall(state), time)
        return np.concatenate([state[: self.count], np.where(self.wall.is_coupled, state[self.count :], data)])

    def field_of_u(self, state: np.ndarray) -> np.ndarray:
        """The state itself, unless its unknown is φ."""
        if self.maps is None:
            return state
        on_wall, level = self._on_wall(state), self.wall.level
        u = self.maps.to_u(on_wall)
        data = (state[self.count :] - level * on_wall) / self.maps.ratio(u) + level * u
        return np.concatenate([self.maps.to_u(state[: self.count]), data])

    def _on_wall(self, state: np.ndarray) -> np.ndarray:
        data = state[self.count :]
        return np.where(self._is_traced, self._trace @ state, data) if self._is_traced.any() else data

    def _ratio(self, values: np.ndarray, time: float) -> np.ndarray | None:
        if not isinstance(a := self.problem.a, Varying):
            return None
        places, linear_a = self._for_a[:2]
        ratio = a.values(places, values, time) / linear_a
        if ratio.min() <= 0:
            raise a.fault("is not positive", places, values, time, int(ratio.argmin()))
        return ratio

    def _supply(self, u: np.ndarray, time: float) -> np.ndarray:
        """f − c u, as far as the linear part leaves them out."""
        return (self._f(u, time) if self._f else np.zeros(len(u))) - (self._c(u, time) * u if self._c else 0)

    def terms(self, state: np.ndarray, time: float) -> Terms:
        u, on_wall = state[: self.count], self._on_wall(state)
        source = self._supply(u, time) if self._f or self._c else None
        ratio = divisor = self._ratio(values := np.concatenate([u, on_wall]), time)
        if self.maps is not None and self._is_divided:
            divisor = self.maps.ratio(self.maps.to_u(values)) * (1 if ratio is None else ratio)
        if divisor is not None and (ratio is not None or self.problem.b):
            _, linear_a, gradients, flow = self._for_a
            source = np.zeros(len(u)) if source is None else source / (1 if ratio is None else ratio[: self.count])
            for gradient, b in zip(gradients, flow, strict=True):
                drift = 0 if ratio is None else linear_a[: self.count] * (gradient @ np.log(ratio))
                source += (drift + (1 - 1 / divisor[: self.count]) * b) * (gradient @ state)
        given = self.wall.given(on_wall, time, None if ratio is None else ratio[self.count :])
        return Terms(on_wall, ratio, divisor, source, given)

    def divided(self, rate: np.ndarray, divisor: np.ndarray | None) -> np.ndarray:
        """The field rate / divisor. On a flux wall its datum follows from the product rule."""
        if divisor is None:
            return rate
        field = rate.copy()
        if self.wall.is_flux.any():
            field[self.count :] -= self.wall.slope * (self._trace @ rate) * (self._wall_matrices[1] @ np.log(divisor))
        return field / divisor

    def residual(self, state: np.ndarray, time: float, rate: np.ndarray | None = None) -> np.ndarray:
        """Of the rows, and then of the data. `rate` is the state's derivative in time."""
        with np.errstate(all="ignore"):
            terms, data = self.terms(state, time), state[self.count :]
            rows = self._load + self.wall.matrix @ data - self.scheme.matrix.apply(state[: self.count])
            if terms.source is not None:
                rows += self.sources @ terms.source
            if rate is not None:
                rows -= self.mass @ self.divided(rate, terms.divisor)
            residual = np.concatenate([rows, terms.given - data])
        if not np.isfinite(residual).all():
            raise Undefined(f"The equation overflows where |u| reaches {abs(state).max():.3g}.")
        return residual

    def inverse(
        self, state: np.ndarray, time: float, inertia: scipy.sparse.csr_matrix | None = None, enough: float = 0.0
    ) -> Operator:
        """From a residual to about the change of the state that removes it; exactly so if the equation is affine,
        but for an error that is small enough.

        The term inertia @ (state / divisor) is taken as part of the equation. The matrix is that for k times the
        change, in which the derivative of a drops out, as in Kirchhoff's transform.
        """
        count, wall, diagonal = self.count, self.wall, scipy.sparse.diags
        addition, to_rows = scipy.sparse.csr_matrix((count, count)), wall.matrix
        ratio = divisor = np.ones(len(state))
        if not self.is_affine:
            terms, u, step = self.terms(state, time), state[:count], DIFFERENCE * (abs(state[:count]).max() or 1)
            ratio, divisor = (ratio if part is None else part for part in (terms.ratio, terms.divisor))
            if self._f or self._c:
                slope = _slope(lambda change: self._supply(u + change, time), step)
                addition = diagonal(-self.lumped * slope / ratio[:count]).tocsr()
        if inertia is not None:
            inertia = inertia @ diagonal(1 / divisor)
            addition, to_rows = addition + inertia[:, :count], to_rows - inertia[:, count:]
        if is_coupled := wall.is_coupled.any():
            trace, own, on_wall = self._trace[:, :count], self._trace.diagonal(count), terms.on_wall

            def given(change: float) -> np.ndarray:
                moved = self._ratio(np.concatenate([u, on_wall + change]), time)
                return wall.given(on_wall + change, time, None if moved is None else moved[count:])

            # How a datum follows u on the wall, which in turn takes a share of that datum; and the same at a fixed k.
            follows = _slope(given, step)
            fixed = _slope(lambda change: wall.given(on_wall + change, time, ratio[count:]), step)
            to_rows = to_rows @ diagonal(1 / (1 - fixed * own))
            addition = addition - to_rows @ diagonal(fixed) @ trace
        solver = self.pencil.shifted(addition)
        self.method = solver.method

        accuracy = 0.0 if self.is_affine else ROUGHLY

        def inverse(residual: np.ndarray) -> np.ndarray:
            scaled, data = ratio * residual, residual[count:]
            change = solver.solve(scaled[:count] + to_rows @ scaled[count:], accuracy, enough) / ratio[:count]
            return np.concatenate(
                [change, (data + follows * (trace @ change)) / (1 - follows * own) if is_coupled else data]
            )

        return inverse


def _slope(function: Callable[[float], np.ndarray], step: float) -> np.ndarray:
    """By a difference on whichever side the function is defined."""
    try:
        return (function(step) - function(0.0)) / step
    except Undefined:
        return (function(0.0) - function(-step)) / step
