"""What a `Solution` answers from, when it comes from a solve."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from ..errors import DataError
from ..grid.grid import Grid
from ..problem.fields import Field
from ..problem.problem import Problem, is_fixed
from ..scheme.scheme import Scheme
from ..scheme.taylor.gradient import WallData, stencil_gradient, wall_data
from .flux import WallQuadrature
from .nested import Fitted, Nested


class Answers(Protocol):
    """Nothing here may depend on when it is asked for."""

    @property
    def grids(self) -> list[Grid]: ...
    @property
    def values(self) -> np.ndarray: ...  # of the unknowns of all levels
    @property
    def nested(self) -> Nested: ...
    @property
    def side_fluxes(self) -> np.ndarray: ...  # their finite parts
    @property
    def divergence(self) -> np.ndarray: ...  # of each side's flux; see Joints.divergence
    @property
    def row_kinds(
        self,
    ) -> list[dict[str, np.ndarray]]: ...  # on each level, the nodes of all kinds but the interior one
    @property
    def exact(self) -> Field | None: ...
    @property
    def a(self) -> float | Nested | None: ...  # its value if it is constant, or else its logarithm; None if unknown
    @property
    def is_axisymmetric(self) -> bool: ...
    def error(self) -> float: ...
    def stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]: ...


class Solved:
    """Works things out when they are first asked for. A user's function may have changed by then, so whatever needs
    one is sampled at once."""

    def __init__(
        self,
        scheme: Scheme,
        problem: Problem,
        u: Fitted,
        wall: Callable[[], WallQuadrature],
        error: Callable[[], float],
    ) -> None:
        self._problem, self._u, self._wall, self.error = problem, u, wall, error
        self._order = scheme.options.order
        self.grids, self.values, self.divergence = list(scheme.grids), u.values, u.joints.divergence
        self.row_kinds = [level.row_kinds() for level in scheme.levels]
        self.exact, self.is_axisymmetric = problem.exact, problem.axisymmetric
        if not is_fixed(problem):
            wall()
            self._stencil_data  # noqa: B018

    @property
    def nested(self) -> Nested:
        return self._u.nested

    @property
    def a(self) -> float | Nested:
        return self._problem.a.constant or self._u.log_a

    @cached_property
    def side_fluxes(self) -> np.ndarray:
        wall = self._wall()
        return wall.by_side(wall.fluxes(self.nested))

    @cached_property
    def _stencil_data(self) -> WallData:
        return wall_data(self._problem, self.grids[0])

    def stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        if self.is_axisymmetric:
            raise DataError("The stencils of Han and Sim are for plane problems. Use gradient().")
        fitter = self._u.fitters[0]
        return stencil_gradient(fitter.data, self._stencil_data, fitter.values, self._order)
