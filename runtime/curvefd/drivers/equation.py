"""The whole equation on one set of lattices: its residual for any state, and an inverse of its derivative.

The sites' rows of the mass matrix M cannot be made diagonally dominant, and give the pencil eigenvalues that grow. So
with interfaces, time steps take a matrix M₀ that is lumped wherever a site is involved, and carry several *copies* of
the state. Each has M − M₀ applied to the rate of the copy before it, which gains two orders and keeps M₀'s stability.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse

from ..problem.fields import Field
from ..problem.varying import Undefined
from ..scheme.mass import Csr
from ..scheme.part_rows import SharedRows
from ..solvers.shifted import Operator
from .part_equation import PartEquation, Terms
from .pencil import Pencil
from .posed import Posed

ROUGHLY = 3e-2  # the accuracy of a preconditioner
DIFFERENCE = 1e-7  # of |u|, for derivatives that only guide iterations
LEAST_LUMP = 1e-3  # of a row's sum without signs

diagonal = scipy.sparse.diags


class Equation:
    def __init__(self, pencil: Pencil, posed: Posed) -> None:
        self.pencil, self.posed, self.scheme, self.count = pencil, posed, pencil.scheme, len(pencil.scheme)
        self.parts = [PartEquation(*pair) for pair in zip(pencil.parts, posed.parts, strict=True)]
        self.method = "none"  # of the latest linear solver
        self._first_site = sum(part.count for part in self.parts)
        self.copies = 1 if self._first_site == self.count else pencil.options.order // 2
        self.is_affine = all(part.is_affine for part in self.parts)
        self.is_fixed = self.joined([part.wall.is_fixed for part in self.parts])  # of the data
        self._is_coupled = self.joined([part.wall.is_coupled for part in self.parts])
        self.length = self.count + len(self.is_fixed)
        self.row_scale = np.concatenate([1 / abs(pencil.stiffness.diagonal()), np.ones(len(self.is_fixed))])

    def joined(self, on_walls: Sequence[np.ndarray]) -> np.ndarray:
        """As the data of a state, from something at the wall points of each part."""
        pairs = zip(self.parts, on_walls, strict=True)
        return np.concatenate([own[~part.wall.is_shared] if len(part.rows.shared) else own for part, own in pairs])

    def state_from(self, fields: Sequence[np.ndarray | None], fill: float = 1.0) -> np.ndarray:
        """From something laid out as the field of each part, or None. The sites are filled."""
        state = np.full(self.length, fill)
        for part, field in zip(self.parts, fields, strict=True):
            state[part.rows.columns] = fill if field is None else field
        state[self._first_site : self.count] = fill
        return state

    def state_of(self, unknowns: Sequence[Field], time: float) -> np.ndarray:
        """The state with these values in each part, and the data that the conditions then ask for."""
        state = np.zeros(self.length)
        for part, unknown in zip(self.parts, unknowns, strict=True):
            field = part.field_of(unknown, time)
            field[part.rows.shared] = part.posed.to_u(field[part.rows.shared])
            state[part.rows.columns] = field
        return state

    def with_data(self, state: np.ndarray, time: float) -> np.ndarray:
        """The state with the data of this time, wherever those do not depend on u."""
        data = self.joined([part.with_data(part.field(state), time) for part in self.parts])
        return np.concatenate([state[: self.count], data])

    def state_of_u(self, state: np.ndarray) -> np.ndarray:
        """The state itself, unless some unknowns are φ."""
        found = state.copy()
        for part in self.parts:
            found[part.rows.columns] = part.field_of_u(part.field(state))
        return found

    def with_u(self, state: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The state with these values of u at the unknowns."""
        found = np.concatenate([u, state[self.count :]])
        for part in self.parts:
            found[part.rows.nodes] = part.posed.to_unknown(u[part.rows.nodes])
        return found

    def extremes(self, state: np.ndarray, is_counted: np.ndarray | None = None) -> np.ndarray:
        """The least and the largest unknown of each part, on its walls too."""
        found = []
        for part in self.parts:
            at_nodes = np.ones(part.count, bool) if is_counted is None else is_counted[part.rows.nodes]
            values = part.field(state)[np.append(at_nodes, ~part.wall.is_flux)]
            found.append((values.min(), values.max()))
        return np.array(found)

    def terms(self, state: np.ndarray, time: float) -> list[Terms]:
        return [part.terms(state, time) for part in self.parts]

    def divisor(self, terms: Sequence[Terms]) -> np.ndarray:
        return self.state_from([own.divisor for own in terms])

    def on_state(self, matrices: Sequence[Csr]) -> Csr:
        """The sum of matrices that act on the field of each part."""
        first, *others = (part.rows.on_state(own) for part, own in zip(self.parts, matrices, strict=True))
        return sum(others, first)

    @cached_property
    def mass(self) -> Csr:
        """M, which acts on a state."""
        return self.on_state([part.mass for part in self.parts])

    @cached_property
    def is_lumped(self) -> np.ndarray:
        is_site = np.zeros(self.length, bool)
        is_site[self._first_site : self.count] = True
        return is_site[: self.count] | (abs(self.mass) @ is_site > 0)

    @cached_property
    def stable_mass(self) -> Csr:
        """M₀."""
        if self._first_site == self.count:
            return self.mass
        sums = abs(
            self.mass @ self.state_from([np.append(np.ones(part.count), part.wall.level) for part in self.parts])
        )
        lumps = np.maximum(sums, LEAST_LUMP * (abs(self.mass) @ np.ones(self.length))) * self.is_lumped
        return (diagonal(1.0 * ~self.is_lumped) @ self.mass + diagonal(lumps, shape=self.mass.shape)).tocsr()

    @cached_property
    def square_mass(self) -> Csr:
        """M₀ without the columns of the data."""
        return self.stable_mass[:, : self.count]

    def _stored(self, terms: Sequence[Terms], rate: np.ndarray) -> np.ndarray:
        """M₀'s part of the rows."""
        if all(own.divisor is None for own in terms):
            return self.stable_mass @ rate
        divided = self.state_from([part.divided(rate, own) for part, own in zip(self.parts, terms, strict=True)])
        divided[self._first_site : self.count] = rate[self._first_site : self.count]
        return self.stable_mass @ divided

    def left_over(self, state: np.ndarray, time: float, rate: np.ndarray) -> np.ndarray:
        """M − M₀'s part of the rows, which the next copy takes."""
        if self.is_affine:
            return self.unlumped @ rate
        terms = self.terms(state, time)
        return sum(part.stored(own, rate) for part, own in zip(self.parts, terms, strict=True)) - self._stored(
            terms, rate
        )

    @cached_property
    def unlumped(self) -> Csr:
        return self.mass - self.stable_mass

    def residual(
        self, state: np.ndarray, time: float, rate: np.ndarray | None = None, left_over: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Of the rows, and then of the data. `rate` is the state's derivative in time."""
        with np.errstate(all="ignore"):
            terms = self.terms(state, time)
            rows = self.scheme.right_side.rhs - self.scheme.matrix.apply(state[: self.count]) - left_over
            for part, own in zip(self.parts, terms, strict=True):
                rows += part.added(state, own)
            if rate is not None:
                rows -= self._stored(terms, rate)
            residual = np.concatenate([rows, self.joined([own.given for own in terms]) - state[self.count :]])
        if not np.isfinite(residual).all():
            raise Undefined(f"The equation overflows where |u| reaches {abs(state).max():.3g}.")
        return residual

    def _of_data(self, factors: Sequence[np.ndarray]) -> Csr:
        """From the state to the rows, through the data at the wall points times these factors."""
        return self.on_state(
            [
                part.rows.of_data @ diagonal(own, part.count, shape=(len(own), part.rows.length), format="csr")
                for part, own in zip(self.parts, factors, strict=True)
            ]
        )

    @cached_property
    def of_data(self) -> Csr:
        """From the data of a state to the rows."""
        return self._of_data([1.0 * ~part.wall.is_shared for part in self.parts])[:, self.count :]

    def of_fixed_data(self, data: np.ndarray) -> np.ndarray:
        """What Dirichlet data for u add to the rows, with those of the sites that they fix."""
        rows, state = self.of_data @ data, np.pad(data, (self.count, 0))
        for part in self.parts:
            rows += (
                part.rows.of_ends @ state[part.rows.columns][part.count :] if isinstance(part.rows, SharedRows) else 0
            )
        return rows

    def inverse(self, state: np.ndarray, time: float, inertia: Csr | None = None) -> Operator:
        """From a residual to about the change of the state that removes it.

        The term inertia @ (state / divisor) is taken as part of the equation. The matrix is that for k times the
        change at the nodes, in which the derivative of a drops out, as in Kirchhoff's transform.
        """
        count, addition, to_rows, across = self.count, Csr((self.count,) * 2), self.of_data, None
        ratio, is_coupled = np.ones(len(state)), self._is_coupled.any()
        if not self.is_affine:
            terms, step = self.terms(state, time), DIFFERENCE * (abs(state[:count]).max() or 1)
            pairs, ratio = list(zip(self.parts, terms, strict=True)), self.state_from([own.ratio for own in terms])
            if slopes := [part.slope_of_supply(own, time, step) for part, own in pairs if part.has_source]:
                addition = diagonal(-sum(slopes), format="csr")
            gains = [part.gains(own) for part, own in pairs]
            if any((own != 1).any() for own in gains):
                across = self._of_data([1 - own[part.count :] for part, own in zip(self.parts, gains, strict=True)])[
                    :, :count
                ]
            if inertia is not None and any(own.divisor is not None for own in terms):
                inertia = inertia @ diagonal(1 / self.divisor(terms))
        if inertia is not None:
            addition, to_rows = addition + inertia[:, :count], to_rows - inertia[:, count:]
        if is_coupled:
            # A datum follows u on the wall, which in turn takes a share of that datum.
            traces = [
                part.rows.on_state(part.trace[~part.wall.is_shared] @ diagonal(own))
                for part, own in zip(self.parts, gains, strict=True)
            ]
            whole = scipy.sparse.vstack(traces, format="csr")
            trace, own = whole[:, :count], whole.diagonal(count)
            follows, fixed = map(
                self.joined, zip(*(part.slopes_of_data(own, time, step) for part, own in pairs), strict=True)
            )
            to_rows = to_rows @ diagonal(1 / (1 - fixed * own))
            addition = addition - to_rows @ diagonal(fixed) @ trace
        solver = self.pencil.shifted(addition, across=across)
        self.method = solver.method

        def inverse(residual: np.ndarray) -> np.ndarray:
            scaled, data = ratio * residual, residual[count:]
            change = solver.solve(scaled[:count] + to_rows @ scaled[count:], ROUGHLY) / ratio[:count]
            return np.concatenate(
                [change, (data + follows * (trace @ change)) / (1 - follows * own) if is_coupled else data]
            )

        return inverse
