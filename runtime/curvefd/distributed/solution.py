"""A solution spread over the ranks."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError, ResolutionError
from ..problem.options import finest_step
from ..results.extremes import Extreme
from ..results.nested import Nested
from ..results.profile import Profile
from ..results.quantity import Formula
from ..results.report import Report
from ..results.solution import Solution, _index
from ..results.solved import Answers
from ..shapes.paths import PathLike
from ..shapes.shape import ShapeLike
from .open_solvers import closing_solvers
from .ranks import Ranks
from .window import Window


class DistributedSolution(Solution):
    """`points` and `values` are this rank's nodes. Every method is collective: all ranks call it, in the same order.

    Ranks may ask for the same points or for different ones, and each gets the answers at its own.
    """

    _grid: Window
    _comm: Ranks

    def __init__(
        self, answers: Answers, report: Report, error_estimate: float | None, whole: Callable[[np.ndarray], Solution]
    ) -> None:
        """`whole` makes an ordinary solution of all the values."""
        super().__init__(answers, report, error_estimate)
        self._whole = whole

    def __repr__(self) -> str:
        share = f"{len(self.values)} of {self._grid.total} nodes at h = {self.h:.6g}"
        return f"<Solution on rank {self._comm.rank} of {self._comm.size}: {share}>"

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> np.ndarray | np.float64:
        with self._comm.together("u(x, y)"):
            return super().__call__(x, y)

    def gradient(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> np.ndarray:
        """∇u at the given points, or else at this rank's nodes."""
        if x is None and y is None:
            with self._comm.together("gradient()"):
                return self._answers.nested.evaluate(self._grid.points(self._grid.owned), gradient=True) / self.h
        with self._comm.together("gradient(x, y)"):
            return super().gradient(x, y)

    def integral(self, of: Formula = "u", region: ShapeLike | str | None = None) -> float:
        with self._comm.together("integral()"):
            return super().integral(of, region)

    def profile(self, along: PathLike, of: Formula = "u", count: int = 201) -> Profile:
        with self._comm.together("profile()"):
            return super().profile(along, of, count)

    def flux(self, k: int | str = 0, piece: int | None = None, *, along: PathLike | None = None) -> float:
        with self._comm.together("flux()"):
            return super().flux(k, piece, along=along)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write partitioned VTK: `name.pvtu`, and beside it one piece from each rank."""
        from .pvtu import write_pvtu

        with self._comm.together("save()"):
            write_pvtu(self._grid, self._answers.nested, path)

    def gather(self, root: int = 0) -> Solution | None:
        """The whole solution, as an ordinary one, on rank `root`; None on the others."""
        window, comm = self._grid, self._comm
        with comm.together("gather()"):
            comm.agree("root", root := _index(root, comm.size, "This run", "rank"))
            if self.h < finest_step(window.wall.panels):
                raise ResolutionError(
                    f'{window.total:,} unknowns do not fit in one machine\'s memory. Use save("name.pvtu"), or ask the '
                    "distributed solution for values, integrals and fluxes."
                )
            values = np.empty(window.total if comm.rank == root else 0)
            comm.exchange({root: self.values}, dict(enumerate(np.split(values, window.node_cuts[1:-1]))))
            return self._whole(values) if comm.rank == root else None

    def estimate_error(self) -> float:
        with self._comm.together("estimate_error()"), closing_solvers():
            return super().estimate_error()

    def to_grid(self) -> NoReturn:
        raise _needs_gather("to_grid")

    def plot(self, *arguments: Any, **options: Any) -> NoReturn:
        raise _needs_gather("plot")

    def stencil_gradient(self) -> NoReturn:
        raise _needs_gather("stencil_gradient")

    def __reduce__(self) -> NoReturn:
        raise DataError("A solution that is spread over the ranks cannot go to another process. Send u.gather().")

    def _extreme(self, of: Formula, region: ShapeLike | str | None, sign: int) -> Extreme:
        with self._comm.together("max()" if sign > 0 else "min()"):
            return super()._extreme(of, region, sign)

    def _evaluate(self, points: np.ndarray, gradient: bool, field: Nested | None) -> np.ndarray:
        """Each point goes to the rank that answers for it, and its answer comes back."""
        comm = self._comm
        owner = self._grid.owner(points)
        order, asked = np.argsort(owner, kind="stable"), np.bincount(owner, minlength=comm.size)
        wanted = comm.transpose(asked)
        received = np.empty((wanted.sum(), 2))
        comm.exchange(_by_rank(points[order], asked), _by_rank(received, wanted))
        answers = super()._evaluate(received, gradient, field)
        returned = np.empty((len(points), *answers.shape[1:]))
        comm.exchange(_by_rank(answers, wanted), _by_rank(returned, asked))
        result = np.empty_like(returned)
        result[order] = returned
        return result


def _by_rank(array: np.ndarray, counts: np.ndarray) -> dict[int, np.ndarray]:
    return dict(enumerate(np.split(array, np.cumsum(counts)[:-1])))


def _needs_gather(method: str) -> DataError:
    return DataError(
        f"{method}() needs the whole solution, and this one is spread over the ranks. Call whole = u.gather() on every "
        f"rank, then whole.{method}() on rank 0."
    )
