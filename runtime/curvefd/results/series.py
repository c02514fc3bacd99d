"""Several solutions on the same lattices: the modes of a problem, or its states at some times."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .report import Report
from .solution import Solution

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.figure import Figure


class Series(Sequence[Solution]):
    """Each solution has a label, which is its eigenvalue or its time, and an estimated error."""

    label = ""

    def __init__(
        self,
        items: Sequence[Solution] | Callable[[], Sequence[Solution]],
        labels: np.ndarray,
        errors: np.ndarray,
        report: Report,
    ) -> None:
        """`items` may be a function that makes them, which is called when the first is wanted."""
        self._given, self.labels, self.error_estimates, self.report = items, labels, errors, report
        self.labels.flags.writeable = self.error_estimates.flags.writeable = False

    @cached_property
    def _items(self) -> tuple[Solution, ...]:
        return tuple(self._given() if callable(self._given) else self._given)

    def __len__(self) -> int:
        return len(self.labels)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | Sequence[Solution]:
        return self._items[index]

    def __repr__(self) -> str:
        shown = [f"{label:.6g}" for label in self.labels]
        listed = ", ".join(shown if len(shown) <= 6 else [*shown[:4], "…", shown[-1]])
        return f"<{type(self).__name__}: {self.label} = {listed}; {self.report.unknowns} unknowns>"

    def plot(self, *, figure: Figure | None = None, **style: object) -> Figure:
        """Draw the solutions side by side: all of them, or twelve at even intervals. Returns the figure.

        Args:
            figure: An empty one to draw in, in place of a new one.
            style: Keywords for matplotlib, such as `cmap` and `levels`.
        """
        from ..plots.series import plot_series

        return plot_series(self, figure, style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the solutions.

        Args:
            path: A .npz file for `load`; a .pvd file for ParaView, beside which each solution gets a .vtu file; or a
                .csv table with a column for each.
        """
        from ..files.series import save_series

        save_series(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items, self.labels.copy(), self.error_estimates.copy(), self.report)


class Modes(Series):
    """Eigenfunctions: item k is a `Solution` with ∫ weight u² = 1. `modes` makes it.

    Attributes:
        error_estimates: The estimated relative error of each eigenvalue.
        report: What the solve did.
    """

    label = "λ"

    @property
    def eigenvalues(self) -> np.ndarray:
        """In ascending order, each as often as it repeats."""
        return self.labels


class Evolution(Series):
    """The states of a problem in time: item k is the `Solution` at `times[k]`. `evolve` makes it.

    Attributes:
        error_estimates: The estimated largest error at each time, relative to the same range as `tol`.
        report: What the solve did. Its iterations are the time steps.
    """

    label = "time"

    @property
    def times(self) -> np.ndarray:
        """Those that were asked for."""
        return self.labels

    def animate(self, *, figure: Figure | None = None, seconds: float = 4.0, **style: object) -> FuncAnimation:
        """An animation with one frame for each time, on one colour scale. Show it, or call its `save("u.gif")`.

        Args:
            figure: An empty one to draw in, in place of a new one.
            seconds: How long it runs.
            style: Keywords for matplotlib, such as `cmap` and `levels`.
        """
        from ..plots.series import animate

        return animate(self, figure, seconds, style)
