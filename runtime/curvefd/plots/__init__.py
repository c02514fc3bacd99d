"""Pictures of a solution. Nothing here shows a window or picks a backend."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axes import Axes

from ..errors import DataError
from ..problem.fields import as_field
from ..results.solution import Solution
from . import kinds
from .canvas import frame, interfaces

KINDS = ("solution", "gradient", "flux", "error", "grid")


def plot(u: Solution, kind: str, ax: Axes | None, exact: Any, colorbar: bool, style: dict[str, Any]) -> Axes:
    if not isinstance(kind, str) or kind not in KINDS:
        advice = " Give axes as ax=." if isinstance(kind, Axes) else ""
        raise DataError(f"A plot's kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}.{advice}")
    if ax is not None and not isinstance(ax, Axes):
        raise DataError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    if exact is not None and kind != "error":
        raise DataError('exact= is for the plot of the error: u.plot("error", exact=…).')
    extra = (_reference(u, exact),) if kind == "error" else ()
    with _axes(ax) as axes:
        getattr(kinds, kind)(axes, u, *extra, colorbar, style)
        interfaces(axes, u)
        frame(axes, u._panels)
    return axes


@contextmanager
def _axes(ax: Axes | None) -> Iterator[Axes]:
    """The given axes, or those of a new figure, which is closed again if drawing fails."""
    if ax is not None:
        yield ax
        return
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(layout="compressed")
    try:
        yield ax
    except BaseException:
        plt.close(figure)
        raise


def _reference(u: Solution, exact: Any) -> Any:
    exact = u._answers.exact if exact is None else exact
    if exact is None:
        raise DataError(
            'The error needs something to compare with: u.plot("error", exact=…) takes an expression, a function or '
            "a finer solution. Only a manufactured problem knows its own, and it is not saved."
        )
    return exact if isinstance(exact, Solution) else as_field(exact, "exact")
