"""The answer, and the numbers that follow from it."""

from __future__ import annotations

import copy
import math
import numbers
import os
from collections.abc import Callable, Collection, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CurveFDError, DataError, place, warn
from ..grid.wall import MARGIN
from ..problem.fields import FieldLike
from ..scheme.joints import CANCELLED
from ..shapes.arguments import coordinates
from ..shapes.panels import Panels, named_sides
from ..shapes.paths import PathLike
from ..shapes.shape import Movable, ShapeLike
from ..support.communicator import Communicator
from .extremes import Extreme, extreme
from .integrals import area_integral, line_flux, part_of
from .nested import Nested
from .profile import Profile, profile_of
from .quantity import Formula, Quantity, Readings
from .report import Report
from .rounded import onto_wall
from .solved import Answers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROUND_OFF = 1e-13  # of u, after a solve
UNKNOWN_ERROR = 1e-9  # taken for a solution that has no estimate; it only tells quadrature when to stop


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
    def _comm(self) -> Communicator:
        return self._grid.comm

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

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> np.ndarray | np.float64:
        """u at points of the closed domain, and NaN outside it.

        Args:
            x: numbers that broadcast with y or, if y is left out, one point or an (N, 2) array.
            y: the second coordinates.
        """
        x, y = coordinates(x, y)
        return self._read(x, y, gradient=False).reshape(x.shape)[()]

    def gradient(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> np.ndarray:
        """∇u, on a last axis of length 2.

        Args:
            x: as for `u(x, y)`. If it is left out too, the gradient is given at every node.
            y: the second coordinates.
        """
        if x is None and y is None:
            return self._evaluate(self._grid.points(self._grid.owned), True, None) / self.h
        x, y = coordinates(x, y)
        return self._read(x, y, gradient=True).reshape(*x.shape, 2)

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

    def integral(self, of: Formula = "u", region: ShapeLike | str | None = None) -> float:
        """The integral of a formula over the domain, or over the body of revolution if the problem is axisymmetric.

        Args:
            of: text in x, y, u, ux, uy and a, or a function whose parameters have some of those names.
            region: a shape, or the name of a `Region`. Only the part of the domain inside it counts.
        """
        noise = cache(self._noise)
        return math.fsum(
            part._answers.nested.integral() * self.h**2
            if isinstance(of, str) and of == "u" and panels is part._panels and not self._answers.is_axisymmetric
            else area_integral(Quantity(of, part._readings(noise)), panels)
            for part, panels in self._parts_in(region)
        )

    def max(self, of: Formula = "u", region: ShapeLike | str | None = None) -> Extreme:
        """The largest value of a formula and its point, between the nodes and on the boundary too.

        The value is infinite, with a warning, if the formula grows without bound at a corner.

        Args:
            of: as for `integral`.
            region: as for `integral`.
        """
        return self._extreme(of, region, 1)

    def min(self, of: Formula = "u", region: ShapeLike | str | None = None) -> Extreme:
        """The least value of a formula and its point, as `max` gives the largest.

        Args:
            of: as for `integral`.
            region: as for `integral`.
        """
        return self._extreme(of, region, -1)

    def profile(self, along: PathLike, of: Formula = "u", count: int = 201) -> Profile:
        """A formula's values at equal steps along a line, which can be saved or drawn.

        Args:
            along: as for `flux`.
            of: as for `integral`.
            count: how many points, with both ends.
        """
        return profile_of(Quantity(of, self._readings(self._noise)), along, count)

    def flux(self, k: int | str = 0, piece: int | None = None, *, along: PathLike | None = None) -> float:
        """∫ a ∂u/∂n over a part of the boundary, where n points out of the domain, or along a line.

        Args:
            k: a name, or the number of a boundary.
            piece: the number of one piece of boundary k.
            along: a `Segment`, `Arc`, `Curve` or list of points, with n to its right; or a closed shape, with n
                outwards. Only its part in the domain counts.
        """
        panels = self._panels
        if along is not None:
            if k != 0 or piece is not None:
                raise DataError("Give flux either a part of the boundary or along=, not both.")
            noise = cache(self._noise)
            return line_flux([part._readings(noise) for part in self._parts], along)
        if isinstance(k, str):
            if piece is not None:
                raise DataError(f"The name {k!r} says which pieces are meant. Leave out piece.")
            return self._flux_through(named_sides(panels, k))
        if isinstance(k, Movable):
            raise DataError("Give a line or a shape as flux(along=…).")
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
        self,
        kind: str = "solution",
        *,
        ax: Axes | None = None,
        exact: FieldLike | Solution | None = None,
        colorbar: bool = True,
        **style: object,
    ) -> Axes:
        """Draw the solution, and return the axes.

        Args:
            kind: "solution", "gradient", "flux" for its flux lines, "error" against `exact`, or "grid".
            ax: the matplotlib axes to draw in. They are new ones unless given.
            exact: a field or a finer solution, for the error. A manufactured problem has its own.
            colorbar: whether to add the colour bar, or the grid's legend.
            **style: goes to matplotlib, as `cmap` and `levels` do.
        """
        from ..plots import plot

        return plot(self, kind, ax, exact, colorbar, style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the solution to a file.

        Args:
            path: its suffix picks the format: .npz for `load`, .vtu or .vtk for ParaView, or .csv for a table.
        """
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

    @property
    def _panels(self) -> Panels:
        return self._grid.wall.panels

    @property
    def _parts(self) -> Sequence[Solution]:
        """The solutions within each of which u is smooth."""
        return [self]

    def _parts_in(self, region: ShapeLike | str | None) -> list[tuple[Solution, Panels]]:
        if isinstance(region, str):
            raise DataError(f"No region is named {region!r}. Give a shape, or give a Region of the problem that name.")
        return [(self, part_of(self._panels, region))]

    def _extreme(self, of: Formula, region: ShapeLike | str | None, sign: int) -> Extreme:
        found: list[Extreme] = []
        for part, panels in self._parts_in(region):
            lattices = [(level.h, level.points) for level in part.levels]
            found.append(extreme(Quantity(of, part._readings(self._noise)), panels, lattices, sign))
            if math.isinf(found[-1].value):
                break
        return max(found, key=lambda peak: sign * peak.value)

    def _readings(self, noise: Callable[[], float]) -> Readings:
        return Readings(self._panels, self.h, noise, self._named, self._grid.comm.join, self._answers.is_axisymmetric)

    def _noise(self) -> float:
        """How far u may be off."""
        values, comm = self._answers.values, self._grid.comm
        high, low = comm.max(values.max(initial=-np.inf)), -comm.max(-values.min(initial=np.inf))
        try:
            error = self.estimate_error()
        except CurveFDError:  # as in an old file
            error = UNKNOWN_ERROR
        return error * (high - low) + ROUND_OFF * max(high, -low)

    def _named(self, x: np.ndarray, y: np.ndarray, names: Collection[str]) -> dict[str, np.ndarray]:
        wall = self._grid.wall
        found = {"step": self.h * self._answers.nested.steps(wall.from_space(x, y))}
        if "u" in names:
            found["u"] = self._read(x, y, gradient=False)
        if {"ux", "uy", "qx"} & {*names}:
            found["ux"], found["uy"] = gradient = self._read(x, y, gradient=True).T
        if "a" in names and wall.frame is not None:
            raise DataError("The formula uses a, which is a Tensor here. Write its entries out, region by region.")
        if "a" in names or "qx" in names:
            if (a := self._answers.a) is None:
                raise DataError(
                    "This solution was saved by an older release, without a. Solve its problem again, or write a "
                    "out in x and y in the formula."
                )
            found["a"] = np.exp(self._read(x, y, False, a)) if isinstance(a, Nested) else np.full(len(x), a)
        if "qx" in names:  # a∇u
            found["qx"], found["qy"] = found["a"] * (
                gradient if wall.frame is None else wall.frame @ wall.frame @ gradient
            )
        return found

    def _read(self, x: np.ndarray, y: np.ndarray, gradient: bool, field: Nested | None = None) -> np.ndarray:
        """The field is u unless it is given."""
        wall = self._grid.wall
        result = self._evaluate(wall.from_space(x, y), gradient, field)
        outside = np.flatnonzero(np.isnan(result[:, 0] if gradient else result))
        if self._grid.comm.max(len(outside)) and wall.frame is None:
            moved, feet = onto_wall(wall, x.ravel()[outside], y.ravel()[outside])
            result[outside[moved]] = self._evaluate(feet, gradient, field)
        return wall.gradients_in_space(result) if gradient else result

    def _near(self, x: np.ndarray, y: np.ndarray, gradient: bool, leniency: float = 0.0) -> np.ndarray:
        """Of one part: u or ∇u at points that are in it, or so many steps outside."""
        wall = self._grid.wall
        found = self._answers.nested.evaluate(wall.from_space(x, y), gradient, leniency)
        return wall.gradients_in_space(found) if gradient else found

    def _evaluate(self, points: np.ndarray, gradient: bool, field: Nested | None) -> np.ndarray:
        return (field or self._answers.nested).evaluate(points, gradient)


def _index(value: Any, count: int, owner: str, name: str) -> int:
    if not isinstance(value, numbers.Integral) or not -count <= int(value) < count:
        choices = "0" if count == 1 else f"0 to {count - 1}"
        raise DataError(f"{owner} has no {name} {value!r}. Choose {choices}.")
    return int(value) % count
