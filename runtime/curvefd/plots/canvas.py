"""The domain as a picture needs it, on a lattice as fine as a screen, or as the solution's finer levels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.tri import Triangulation

from ..grid.grid import BLOCK
from ..grid.mesh import STRAY, Mesh, cover_all
from ..grid.nesting import DEMAND, demands, nest
from ..grid.refined import RefinedGrid, nested_grids
from ..grid.wall import Wall
from ..results.materials import INTERFACE, PartSolution
from ..results.solution import Solution
from ..shapes import series
from ..shapes.panels import Panels, area, bounds, perimeter, polylines

LEAST_POINTS, MOST_POINTS = 2e4, 1.5e5
MOST_ACROSS = 2000
MOST_WALL_STEPS = 3e4
MOST_ZOOM = 1e8  # the size of the domain over the finest step that is drawn
INK = "0.15"


class Canvas:
    """Each part of the solution has points of its own."""

    def __init__(self, u: Solution) -> None:
        panels = u._panels
        left, right, bottom, top = bounds(panels)
        wanted = min(max(4 * sum(len(part.values) for part in u._parts), LEAST_POINTS), MOST_POINTS)
        step = max(math.sqrt(area(panels) / wanted), max(right - left, top - bottom) / MOST_ACROSS)
        step = max(step, min(perimeter(panels) / MOST_WALL_STEPS, u.h))
        meshes, inner = [], []
        for part in u._parts:
            wall = Wall(part._panels, step, (left, bottom))
            grids = nested_grids(wall, nest(wall, _details(part, step)))
            mesh = cover_all(grids)
            meshes.append(mesh._replace(points=wall.in_space(mesh.points)))
            inner.append(np.arange(len(mesh.points)) < len(grids[0]))
        self.mesh, self.inner = Mesh.joined(meshes), np.concatenate(inner) | (not any(map(np.any, inner)))
        self.x, self.y = self.mesh.points.T.copy()
        self._pieces, self._stray = (
            list(zip(u._parts, (mesh.points.T for mesh in meshes), strict=True)),
            STRAY * step / u.h,
        )

    def values(self, gradient: bool = False) -> np.ndarray:
        """u or ∇u at the points."""
        return np.concatenate([part._near(x, y, gradient, self._stray) for part, (x, y) in self._pieces])

    def fill(self, ax: Axes, values: np.ndarray, colorbar: bool, label: str, style: dict[str, Any]) -> None:
        """Filled contours of values at the points, leaving out those that are NaN."""
        triangles, is_known = self.mesh.all_triangles(), np.isfinite(values)
        triangulation = Triangulation(self.x, self.y, triangles[is_known[triangles].all(axis=1)])
        contours = ax.tricontourf(triangulation, np.where(is_known, values, values[is_known][0]), **style)
        if colorbar:
            _add_colorbar(ax, contours, label, is_wide=np.ptp(self.x) > 2.2 * np.ptp(self.y))


def _details(u: Solution, step: float) -> np.ndarray:
    """Demands for the solution's levels that are finer than a step, so that zooming in shows them."""
    finest, found = u.h * u._grid.wall.size / MOST_ZOOM, [np.empty(0, DEMAND)]
    grids = [grid for grid in u._answers.grids if isinstance(grid, RefinedGrid) and finest < grid.wall.h < step]
    coarsening = max(math.sqrt(BLOCK**2 * sum(len(grid.blocks) for grid in grids) / MOST_POINTS), 1)
    for grid in grids:
        centres = grid.wall.in_space(BLOCK * (grid.blocks + 0.5))
        found.append(demands(centres, BLOCK / 2 * grid.wall.h, 2 * coarsening * grid.wall.h))
    return np.concatenate(found)


def _add_colorbar(ax: Axes, contours: Any, label: str, is_wide: bool) -> None:
    assert ax.figure is not None
    place = {"location": "bottom", "aspect": 35} if is_wide else {"location": "right"}
    bar = ax.figure.colorbar(contours, ax=ax, label=label, **place)  # type: ignore[arg-type]
    if isinstance(bar.formatter, ScalarFormatter):
        bar.formatter.set_powerlimits((-3, 4))
        bar.formatter.set_useMathText(True)
    if type(contours.norm) is Normalize and np.allclose(steps := np.diff(contours.levels), steps[0], atol=0):
        bar.locator = MaxNLocator(5 if is_wide else 7, steps=[1, 2, 2.5, 5, 10])


def silhouette(ax: Axes, panels: Panels) -> PathPatch:
    """Add the domain in pale grey. Holes run the other way round, so they stay empty."""
    path = Path.make_compound_path(*(Path(loop, closed=True) for loop in polylines(panels)))
    ax.add_artist(patch := PathPatch(path, facecolor="0.94", edgecolor="none", zorder=0.5))
    return patch


def interfaces(ax: Axes, u: Solution) -> None:
    lines = []
    for part in u._parts:
        if isinstance(part, PartSolution):
            curves = series.trimmed(series.from_panels(part._panels.coefficients))
            curves = curves[part.outer[part._panels.panel_side] == INTERFACE]
            z = series.at(curves, np.tile(np.linspace(-1, 1, 25 if curves.shape[1] > 2 else 2), (len(curves), 1)))
            lines += list(np.stack([z.real, z.imag], axis=2))
    if lines:
        ax.add_collection(LineCollection(lines, colors=INK, linewidths=0.45, zorder=2.4))


def frame(ax: Axes, panels: Panels) -> None:
    """Draw the boundary, and show all of it undistorted."""
    loops = polylines(panels)
    ax.add_collection(LineCollection(loops, colors=INK, linewidths=0.9 if len(loops) < 50 else 0.4, zorder=2.5))
    for artist in ax.collections:  # contours would pin the limits to the boundary, and hide half of its line
        artist.sticky_edges.x.clear()
        artist.sticky_edges.y.clear()
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_aspect("equal")
    for axis in (ax.xaxis, ax.yaxis):  # or the labels of a part some millimetres wide run into each other
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_powerlimits((-2, 4))
    ax.set_xlabel(ax.get_xlabel() or "x")
    ax.set_ylabel(ax.get_ylabel() or "y")
