"""The answer, and the numbers that follow from it."""

from __future__ import annotations

import copy
import math
import numbers
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError, place, warn
from ..grid.wall import MARGIN
from ..scheme.joints import CANCELLED
from .report import Report
from .rounded import onto_wall
from .solved import Answers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Level(NamedTuple):
    """One lattice of a solution."""

    h: float
    points: np.ndarray  # (n, 2)
    values: np.ndarray  # (n,)


class Solution:
    """u at the nodes and, when called, anywhere in the closed domain. `solve` makes it.

    Attributes:
        h: The step of the base lattice.
        values: u at `points`.
        report: What the solve did.
        error_estimate: The estimated largest error, relative to the range of u, if the solve had a `tol`.
    """

    def __init__(self, answers: Answers, report: Report, error_estimate: float | None = None) -> None:
        self._answers, self._grid = answers, answers.grids[0]
        self.h = self._grid.wall.h
        self.values = self._grid.pick(answers.values)[self._grid.owned]
        self.report, self.error_estimate = report, error_estimate

    def __repr__(self) -> str:
        finer, count = len(self._answers.values) - len(self.values), len(self._answers.grids) - 1
        refined = f", and {finer} on {count} finer level{'s' * (count > 1)}" if count else ""
        return f"<Solution: {len(self.values)} nodes at h = {self.h:.6g}{refined}>"

    @cached_property
    def points(self) -> np.ndarray:
        """(N, 2): the nodes of the base lattice, which lie strictly inside the domain."""
        return self._grid.physical_points(self._grid.owned)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """Every lattice, from the base one down, each with its `h`, `points` and `values`."""
        levels = [Level(self.h, self.points, self.values)]
        for grid in self._answers.grids[1:]:
            members = np.flatnonzero(grid.is_member)
            levels.append(Level(grid.wall.h, grid.physical_points(members), grid.pick(self._answers.values)[members]))
        return tuple(levels)

    def estimate_error(self) -> float:
        """The largest error anywhere in the domain, relative to the range of u, as estimated from u itself."""
        return self._answers.error() if self.error_estimate is None else self.error_estimate

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Any:
        """u at points of the closed domain, and NaN outside it. x and y broadcast."""
        x, y = _coordinates(x, y)
        return self._read(x, y, gradient=False).reshape(x.shape)[()]

    def gradient(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> np.ndarray:
        """∇u at the given points, or else at every node, on a last axis of length 2."""
        if x is None and y is None:
            return self._answers.nested.evaluate(self._grid.points(self._grid.owned), gradient=True) / self.h
        x, y = _coordinates(x, y)
        return (self._read(x, y, gradient=True) / self.h).reshape(*x.shape, 2)

    def stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        """(n, 2) points and ∇u there by the stencils of Han and Sim: at interior nodes, then at base points on
        Dirichlet walls. Points where no stencil fits are left out; `gradient` has none missing and is more accurate."""
        points, gradients = self._answers.stencil_gradient()
        better = self.gradient(*points.T)
        miss, noise = abs(gradients - better).max(axis=1), 1e-10 * abs(self.values).max() / self.h
        if len(points) and miss.max() > 0.1 * abs(better).max() + noise:
            where = place(points[miss.argmax()])
            warn(f"The stencil gradient is off by about {miss.max():.2g} at {where}. Use gradient(), or a finer h.")
        return points, gradients

    def integral(self) -> float:
        """∫u over the domain."""
        return self._answers.nested.integral() * self.h**2

    def flux(self, k: int = 0, piece: int | None = None) -> float:
        """∮ a ∂u/∂n over boundary k, or over one piece of it. n points out of the domain."""
        panels = self._grid.wall.panels
        counts = panels.piece_counts
        k = _index(k, len(counts), "The domain", "boundary")
        sides = np.arange(panels.loop_start[k], panels.loop_start[k + 1])
        if piece is not None:
            sides = sides[panels.side_piece[sides] == _index(piece, counts[k], f"Boundary {k}", "piece")]
        return self._flux_through(sides)

    def _flux_through(self, sides: np.ndarray) -> float:
        divergence = self._answers.divergence
        if abs(total := divergence[sides].sum()) > CANCELLED * abs(divergence).max():
            return math.copysign(math.inf, total)
        return math.fsum(self._answers.side_fluxes[sides])

    def to_grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x (nx,), y (ny,) and values[j, i] at (x[i], y[j]), with NaN outside the closed domain."""
        wall, box = self._grid.wall, slice(MARGIN, -MARGIN)
        x, y = (wall.physical(np.arange(n)[box, None].repeat(2, 1))[axis] for axis, n in enumerate((wall.nx, wall.ny)))
        index = self._grid.index[box, box]
        values = self.values[index]
        j, i = np.nonzero(index < 0)
        values[j, i] = self(x[i], y[j])  # lattice points on the boundary are no nodes, but have values
        return x, y, values

    def plot(
        self, kind: str = "solution", *, ax: Axes | None = None, exact: Any = None, colorbar: bool = True, **style: Any
    ) -> Axes:
        """Draw the "solution", its "gradient", its "flux" lines, its "error" against `exact`, or the "grid".

        Other keywords, such as `cmap` and `levels`, go to matplotlib. Returns the axes, new ones unless given.
        """
        from ..plots import plot

        return plot(self, kind, ax, exact, colorbar, style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .npz file for `load`, a .vtu or .vtk file for ParaView, or a .csv table."""
        from ..files import save

        save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        """A solution goes to another process as the arrays that `save` writes."""
        from ..files import from_arrays, to_arrays

        return from_arrays, (to_arrays(self),)

    def __copy__(self) -> Solution:
        duplicate = object.__new__(type(self))
        duplicate.__dict__.update(self.__dict__)
        return duplicate

    def __deepcopy__(self, memo: dict[int, Any]) -> Solution:
        duplicate = copy.copy(self)  # all but these two is read-only
        duplicate.report = copy.deepcopy(self.report, memo)
        duplicate.__dict__.pop("points", None)
        duplicate.__dict__.pop("levels", None)
        return duplicate

    def _read(self, x: np.ndarray, y: np.ndarray, gradient: bool) -> np.ndarray:
        wall = self._grid.wall
        result = self._evaluate(wall.scaled(x, y), gradient)
        outside = np.flatnonzero(np.isnan(result[:, 0] if gradient else result))
        if self._grid.comm.max(len(outside)):
            moved, feet = onto_wall(wall, x.ravel()[outside], y.ravel()[outside])
            result[outside[moved]] = self._evaluate(feet, gradient)
        return result

    def _evaluate(self, points: np.ndarray, gradient: bool) -> np.ndarray:
        return self._answers.nested.evaluate(points, gradient)


def _coordinates(x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    try:
        if x is None or y is None or np.iscomplexobj(x) or np.iscomplexobj(y):
            raise TypeError("both must be given, and real")
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    except (TypeError, ValueError) as error:
        raise DataError(f"x and y must be numbers, or arrays whose shapes broadcast: {error}") from None
    return x, y


def _index(value: Any, count: int, owner: str, name: str) -> int:
    if not isinstance(value, numbers.Integral) or not -count <= int(value) < count:
        choices = "0" if count == 1 else f"0 to {count - 1}"
        raise DataError(f"{owner} has no {name} {value!r}. Choose {choices}.")
    return int(value) % count
