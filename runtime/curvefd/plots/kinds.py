"""One function for each kind of plot. `style` goes to the main artist and overrides the defaults."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..errors import DataError
from ..grid.grid import OWN
from ..results.solution import Solution
from ..shapes.panels import area, bounds
from .canvas import INK, Canvas, silhouette
from .lines import flux_lines, lattice

Style = dict[str, Any]
BANDS = 32
NOISE = 1e-12  # relative variations below this are round-off, and get one colour
MOST_DOTS = 40_000


def solution(ax: Axes, u: Solution, colorbar: bool, style: Style) -> None:
    canvas = Canvas(u)
    values = canvas.values()
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low <= NOISE * abs(high):
        values[:] = low = high = float(f"{high:.12g}")
    _fill(ax, canvas, values, (low, high), colorbar, "u", style)


def gradient(ax: Axes, u: Solution, colorbar: bool, style: Style) -> None:
    canvas = Canvas(u)
    size = np.hypot(*canvas.values(gradient=True).T)
    size[size <= _flat(u)] = 0
    # The peak at a singular corner would leave one colour for everything else.
    top, usual = np.nanmax(size), np.nanquantile(size[canvas.inner], 0.99)
    top = 2 * usual if top > 3 * usual > 0 else top
    _fill(ax, canvas, size, (0, top), colorbar, "|∇u|", _with_defaults(style, cmap="YlOrRd"))

    points = lattice(u, spacing := _spacing(u, 20))
    arrows = u.gradient(*points.T)
    length = np.hypot(*arrows.T)
    if (shown := length > _flat(u)).any():
        arrows = arrows[shown] / length[shown, None] * 0.6 * spacing
        scale: Style = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "xy", "width": 0.05 * spacing}
        ax.quiver(*points[shown].T, *arrows.T, pivot="middle", color=INK, **scale)


def flux(ax: Axes, u: Solution, colorbar: bool, style: Style) -> None:
    canvas, spacing = Canvas(u), _spacing(u, 24)
    values = canvas.values()
    lines = flux_lines(u, spacing, _flat(u))
    if not lines:
        solution(ax, u, colorbar, {})
        return
    _fill(ax, canvas, values, (np.nanmin(values), np.nanmax(values)), colorbar, "u", {"alpha": 0.55})
    style = {"color": style.get("colors", INK), "linewidth": 0.7} | cbook.normalize_kwargs(style, LineCollection)
    ax.add_collection(drawn := LineCollection(lines, **style))
    tail, head = np.array([line[len(line) // 2 - 1 : len(line) // 2 + 1] for line in lines]).transpose(1, 0, 2)
    heads = (head - tail) / np.hypot(*(head - tail).T)[:, None] * 0.3 * spacing
    scale: Style = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "xy", "width": 0.06 * spacing}
    ax.quiver(*tail.T, *heads.T, pivot="middle", color=drawn.get_color(), headwidth=4, **scale)


def error(ax: Axes, u: Solution, exact: Any, colorbar: bool, style: Style) -> None:
    canvas = Canvas(u)
    values = canvas.values()
    inside = np.isfinite(u(canvas.x, canvas.y))  # `exact` need have no value beyond the wall
    values[~inside] = np.nan
    values[inside] -= exact(canvas.x[inside], canvas.y[inside])
    if not np.isfinite(values)[canvas.mesh.all_triangles()].all(axis=1).any():
        raise DataError("The solution given as exact= has no area in common with this one. Solve on the same domain.")
    top = np.nanmax(abs(values))
    label = f"u − exact, up to {top:.1e}"
    _fill(ax, canvas, values, (-top, top), colorbar, label, _with_defaults(style, cmap="RdBu_r"))


def grid(ax: Axes, u: Solution, colorbar: bool, style: Style) -> None:
    wall = u._grid.wall
    levels = [level for part in u._parts for level in zip(part._answers.grids, part._answers.row_kinds, strict=True)]
    silhouette(ax, wall.panels)
    box = ax.get_window_extent()
    assert ax.figure is not None
    pitch = min(box.width / wall.nx, box.height / wall.ny) * 72 / ax.figure.dpi  # in typographic points
    dots: Style = {
        "marker": "o",
        "linestyle": "none",
        "markeredgewidth": 0,
        "rasterized": u.report.unknowns > MOST_DOTS,
    }
    names = ["interior", *dict.fromkeys(name for _, kinds in levels for name in kinds)]
    keys: dict[str, Line2D] = {}
    for level, kinds in levels:
        is_interior, apart = level.role == OWN, pitch / level.wall.scale
        for rows in kinds.values():
            is_interior[rows] = False
        for kind, rows in {"interior": np.flatnonzero(is_interior), **kinds}.items():
            if not len(rows):
                continue
            k = names.index(kind)
            size = min(max(0.65 * apart, 1.2), 6) if k else min(max(0.45 * apart, 0.5), 4)
            own: Style = {"color": f"C{(k - 1) % 10}" if k else "0.6", "markersize": size}
            own["label"] = "_" if kind in keys else f"{kind} ({u.report.rows.get(kind, len(rows))})"
            (line,) = ax.plot(*level.physical_points(rows).T, **dots | own | cbook.normalize_kwargs(style, Line2D))
            keys.setdefault(kind, line)
    if colorbar:
        key = ax.legend(
            handles=[*keys.values()], loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
        )
        for handle in key.legend_handles:
            handle.set_markersize(6)  # type: ignore[union-attr]


def _with_defaults(style: Style, cmap: str) -> Style:
    return style if "colors" in style else {"cmap": cmap} | style


def _fill(
    ax: Axes, canvas: Canvas, values: np.ndarray, span: tuple[float, float], colorbar: bool, label: str, style: Style
) -> None:
    """Bands at round values over the span, unless the style has its own."""
    style = dict(style)
    levels = style.get("levels", BANDS)
    if np.ndim(levels) == 0 and not {"norm", "locator"} & style.keys():
        low, high = (
            end if style.get(name) is None else style[name] for name, end in zip(("vmin", "vmax"), span, strict=True)
        )
        if low == high:
            style["levels"] = low + np.array([-0.05, 0.05]) * (abs(low) or 1)
        else:
            # A boundary value that the solution passes by a hair should not open another band.
            hair, unit = 1e-3 * (high - low), 10 ** math.floor(math.log10(abs(high - low)))
            ticks = MaxNLocator(levels, steps=[1, 2, 2.5, 5, 10]).tick_values((low + hair) / unit, (high - hair) / unit)
            style["levels"] = levels = np.asarray(ticks) * unit
            below, above = np.nanmin(values) < levels[0] - 2 * hair, np.nanmax(values) > levels[-1] + 2 * hair
            style.setdefault("extend", ["neither", "min", "max", "both"][below + 2 * above])
            values = np.clip(values, -np.inf if below else levels[0] + hair, np.inf if above else levels[-1] - hair)
    canvas.fill(ax, values, colorbar, label, style)


def _flat(u: Solution) -> float:
    """A gradient this small is round-off."""
    return NOISE * float(abs(u.values).max()) / u.h


def _spacing(u: Solution, count: int) -> float:
    """Between arrows or lines, of which a square would have `count` across."""
    panels = u._panels
    left, right, bottom, top = bounds(panels)
    return max(math.sqrt(area(panels)) / count, max(right - left, top - bottom) / (2.5 * count))
