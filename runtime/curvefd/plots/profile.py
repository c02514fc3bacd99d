"""A profile as a graph."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from ..errors import DataError, place
from ..results.profile import Profile
from . import _axes


def plot(profile: Profile, ax: Axes | None, style: dict[str, Any]) -> Axes:
    if ax is not None and not isinstance(ax, Axes):
        raise DataError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    with _axes(ax) as axes:
        axes.plot(profile.distance, profile.values, **style)
        axes.set_xlabel(f"distance from {place(profile.points[0].round(12))}")
        axes.set_ylabel(profile.label, parse_math=False)
    return axes
