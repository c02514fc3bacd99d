"""Pictures of modes and of states in time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import DataError
from ..problem.options import positive
from ..results.series import Modes, Series
from ..shapes.panels import bounds
from .kinds import BANDS

MOST_PANELS = 12
PANEL_INCHES = 2.6


def plot_series(series: Series, figure: Figure | None, style: dict[str, Any]) -> Figure:
    shown = np.unique(np.linspace(0, len(series) - 1, min(len(series), MOST_PANELS)).round().astype(int))
    left, right, bottom, top = bounds(series[0]._grid.wall.panels)
    aspect = float(np.clip((top - bottom) / (right - left), 0.2, 3))
    columns = min(math.ceil(math.sqrt(1.4 * len(shown) * aspect)), len(shown))
    rows = math.ceil(len(shown) / columns)
    figure, width = _figure(figure), PANEL_INCHES / math.sqrt(aspect)
    figure.set_size_inches(columns * width + 0.8, rows * (width * aspect + 0.4))
    common = {} if isinstance(series, Modes) else _one_scale(series, style)
    panels = []
    for place, k in enumerate(shown, 1):
        panels.append(ax := figure.add_subplot(rows, columns, place))
        peak = max(abs(level.values).max() for level in series[k].levels)
        own = common or {"cmap": "RdBu_r", "levels": np.linspace(-peak, peak, BANDS), "extend": "both"} | style
        series[k].plot(ax=ax, colorbar=False, **own)
        ax.set_title(f"{series.label} = {series.labels[k]:.6g}", fontsize="medium")
        ax.set_axis_off()
    if common:
        figure.colorbar(panels[-1].collections[0], ax=panels, label="u")
    return figure


def animate(series: Series, figure: Figure | None, seconds: float, style: dict[str, Any]) -> FuncAnimation:
    interval = 1000 * positive(seconds, "seconds", "4") / len(series)
    figure, style = _figure(figure), _one_scale(series, style)
    ax = figure.subplots()
    series[0].plot(ax=ax, **style)  # with the colour bar, which stays

    def draw(k: int) -> list[Any]:
        for artist in list(ax.collections):
            artist.remove()
        series[k].plot(ax=ax, colorbar=False, **style)
        ax.set_title(f"{series.label} = {series.labels[k]:.6g}")
        return list(ax.collections)

    return FuncAnimation(figure, draw, frames=len(series), interval=interval, cache_frame_data=False)


def _figure(figure: Figure | None) -> Figure:
    if figure is None:
        import matplotlib.pyplot as plt

        return plt.figure(layout="compressed")
    if not isinstance(figure, Figure):
        raise DataError(f"figure must be a matplotlib Figure, not {type(figure).__name__}.")
    return figure


def _one_scale(series: Series, style: dict[str, Any]) -> dict[str, Any]:
    """The style, with the same bands for all the solutions."""
    bands = style.get("levels", BANDS)
    if np.ndim(bands) or {"norm", "locator"} & style.keys():
        return style
    low = style.get("vmin", min(level.values.min() for item in series for level in item.levels))
    high = style.get("vmax", max(level.values.max() for item in series for level in item.levels))
    margin = 0.05 * (abs(high) or 1) if high - low <= 1e-12 * abs(high) else -1e-3 * (high - low)
    levels = MaxNLocator(bands, steps=[1, 2, 2.5, 5, 10]).tick_values(low - margin, high + margin)
    return {"extend": "both"} | style | {"levels": levels}
