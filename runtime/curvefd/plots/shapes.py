"""A shape before it is solved: its corners, and the number and name of each piece."""

from __future__ import annotations

import textwrap

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..errors import DataError
from ..shapes import series
from ..shapes.panels import Panels, bounds
from . import _axes
from .canvas import INK, frame, silhouette

LEAST_TURN = 0.01  # radians; a slighter corner cannot be seen
MOST_CORNERS = 500  # more dots would hide the boundary
MOST_LABELS = 60
MOST_NAMES = 20  # in the legend, and as many as there are colours
LABEL_ROOM = 0.055  # of the picture's size; of two numbers that close, that of the shorter piece is left out


def plot(panels: Panels, ax: Axes | None) -> Axes:
    if ax is not None and not isinstance(ax, Axes):
        raise DataError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    curves = series.trimmed(series.from_panels(panels.coefficients))
    with _axes(ax) as axes:
        silhouette(axes, panels)
        frame(axes, panels)
        colours = _names(axes, panels, curves)
        _corners(axes, panels, curves)
        _numbers(axes, panels, curves, colours)
        left, right, bottom, top = bounds(panels)
        margin = 1.3 * LABEL_ROOM * max(right - left, top - bottom)
        axes.update_datalim([(left - margin, bottom - margin), (right + margin, top + margin)])
        axes.autoscale_view()
    return axes


def _names(ax: Axes, panels: Panels, curves: np.ndarray) -> dict[str, tuple[float, ...]]:
    """Colour the named pieces, and list the names beside the picture."""
    palette = [matplotlib.colormaps["tab20"](k) for k in (*range(0, 14, 2), 16, 18, 14, *range(1, 20, 2))]
    colours = dict(zip(panels.distinct_names, palette[:MOST_NAMES], strict=False))
    s = np.linspace(-1, 1, 25 if curves.shape[1] > 2 else 2)
    for name, colour in colours.items():
        named = curves[(panels.names == name)[panels.panel_side]]
        z = series.at(named, np.tile(s, (len(named), 1)))
        lines = list(np.stack([z.real, z.imag], axis=2))
        ax.add_collection(LineCollection(lines, colors=[colour], linewidths=2, capstyle="round", zorder=2.6))
    if colours:
        hidden = len(panels.distinct_names) - len(colours)
        legend = ax.legend(
            [Line2D([], [], color=colour, linewidth=2) for colour in colours.values()],
            ["name"] * len(colours),  # matplotlib would hide a name that begins with "_"
            title=f"{hidden} more not shown" if hidden else None,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
        )
        for text, name in zip(legend.get_texts(), colours, strict=True):
            text.set(text=textwrap.fill(name, 30, max_lines=3), parse_math=False, usetex=False)
    return colours


def _corners(ax: Axes, panels: Panels, curves: np.ndarray) -> None:
    """A dot at each corner, and a ring where two pieces join smoothly."""
    before = np.arange(-1, len(panels.side_piece) - 1)
    before[panels.loop_start[:-1]] = panels.loop_start[1:] - 1
    first, last = panels.side_start[:-1], panels.side_start[before + 1] - 1
    leaving, arriving = series.ends(series.derivative(curves))
    is_corner = abs(np.angle(leaving[first] / arriving[last])) > LEAST_TURN
    is_joint = ~is_corner & (panels.side_piece != panels.side_piece[before])
    for marked, face in ((is_corner, INK), (is_joint, "white")):
        if 0 < np.count_nonzero(marked) <= MOST_CORNERS:
            z = series.ends(curves[first[marked]])[0]
            ax.plot(z.real, z.imag, "o", markersize=3.5, color=INK, markerfacecolor=face, zorder=2.7)


def _numbers(ax: Axes, panels: Panels, curves: np.ndarray, colours: dict[str, tuple[float, ...]]) -> None:
    """Write "piece", or "boundary:piece" if there are several, outside the middle of each piece that has room."""
    counts, side = panels.piece_counts, panels.panel_side
    piece = ((np.cumsum(counts) - counts)[panels.side_loop] + panels.side_piece)[side]
    order = np.argsort(piece, kind="stable")
    chord = 2 * abs(curves[order, 1])
    length, run = np.bincount(piece[order], chord), np.cumsum(chord)
    halfway = np.cumsum(length) - length / 2
    k = np.searchsorted(run, halfway)
    panel, s = order[k], 1 - 2 * (run[k] - halfway) / chord[k]
    middle, tangent = series.at(curves[panel], s), series.at(series.derivative(curves[panel]), s)
    left, right, bottom, top = bounds(panels)
    room = LABEL_ROOM * max(right - left, top - bottom)
    width = room * (1.9 if len(counts) > 1 else 1)
    outward = -1j * tangent / abs(tangent)
    taken: list[complex] = []
    for k in np.argsort(-length, kind="stable")[:MOST_LABELS]:
        spot, own = middle[k] + complex(outward[k].real * width, outward[k].imag * room) / 2, side[panel[k]]
        if all(abs((spot - other).real) > width or abs((spot - other).imag) > room for other in taken):
            taken.append(spot)
            ax.annotate(
                f"{panels.side_loop[own]}:" * (len(counts) > 1) + str(panels.side_piece[own]),
                (middle[k].real, middle[k].imag),
                (outward[k].real * (13 if len(counts) > 1 else 9), outward[k].imag * 8),
                textcoords="offset points",
                horizontalalignment="center",
                verticalalignment="center",
                fontsize="small",
                color=colours.get(panels.names[own], INK),
            )
