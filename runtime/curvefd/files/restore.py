"""A working solution from saved arrays. They go on to C, so everything that C takes for granted is checked here."""

from __future__ import annotations

import numpy as np

from ..errors import DataError
from ..grid.grid import DEEP, Grid
from ..grid.wall import Wall
from ..problem.options import BYTES_PER_BOX_POINT, perimeter
from ..results.interpolant import Interpolant
from ..results.solution import Solution
from ..scheme.data import TERMS
from ..shapes.panels import MIRROR, PANEL_TERMS, Panels, area, bounds
from ..support.memory import memory
from .archive import Damaged
from .lattice import MISFIT, tensor_patches, use_nodes, use_wall_points
from .schema import conformed, read_report, require

Arrays = dict[str, np.ndarray]
MOST_WALL = 60  # steps of boundary for each patch or panel; a solution has about one


class SavedSolution(Solution):
    """A solution without its problem. What would be computed from the problem was saved."""

    _stencil: tuple[np.ndarray, np.ndarray] | None = None

    def _stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        if self._stencil is None:
            raise DataError("This solution was saved without a stencil gradient. Use gradient().")
        return self._stencil[0].copy(), self._stencil[1].copy()


def from_arrays(arrays: Arrays) -> Solution:
    saved = conformed(arrays)
    try:
        with np.errstate(all="raise", under="ignore"):
            panels = _panels(saved)
            _check_scale(saved, panels)
            wall = Wall(panels, float(saved["h"]), tuple(saved["origin"]))
    except (FloatingPointError, OverflowError):
        raise Damaged("its boundary is out of all proportion to h") from None
    interpolant = _interpolant(saved, wall)
    grid = interpolant.grid
    names, kind = saved["row_kind_names"].tolist(), saved["row_kind"]
    require(kind.max() < len(names) == len(set(names)) <= 256, "its row kinds do not fit their names")
    kinds = {name: np.flatnonzero(kind == k) for k, name in enumerate(names) if k}
    report = read_report(saved["report"].item())
    require(report.unknowns == len(grid) and report.h == wall.h, "its report is of another grid")
    u = SavedSolution(grid, saved["values"], None, report, kinds)  # type: ignore[arg-type]
    u._interpolant, u._side_fluxes = interpolant, saved["side_flux"]
    if "error_estimate" in saved:
        u.error_estimate = float(saved["error_estimate"])
    if "limits" in saved:
        u._limits = float(saved["limits"][0]), float(saved["limits"][1])
    if "stencil_points" in saved:
        u._stencil = saved["stencil_points"], saved["stencil_gradients"]
    return u


def _interpolant(saved: Arrays, wall: Wall) -> Interpolant:
    offset = saved["corner"] - wall.shift
    nodes, anchors = saved["nodes"] + offset, saved["anchors"] + offset
    for points in (nodes, anchors):
        require(points.min() >= DEEP and (points.max(axis=0) < [wall.nx - DEEP, wall.ny - DEEP]).all(), MISFIT)
    deep, values, normals = int(saved["deep"]), saved["values"], saved["anchor_normals"]
    require(deep > 0 and saved["depth"].max() <= deep, "its depths are out of range")
    has_patch = saved["depth"] < deep
    count = int(has_patch.sum())
    require(np.array_equal(anchors[:count], nodes[has_patch]), "its patches do not fit its nodes")
    require(abs(normals).max() < 2, "its anchors' normals are too long")

    use_wall_points(wall, anchors[count:], normals[count:])
    grid = Grid(wall)
    use_nodes(grid, nodes.astype(np.int32), saved["depth"], deep)
    u = Interpolant(grid, values, None, is_isolated=np.ones(len(wall.points), np.uint8))  # type: ignore[arg-type]
    patches, is_saved = _padded(saved, "patches", TERMS), np.append(has_patch, np.ones(len(wall.points), bool))
    found = is_saved[u.anchors]
    u.patches[found], u.is_fitted[:] = patches[np.cumsum(is_saved)[u.anchors[found]] - 1], True
    if not found.all():
        with np.errstate(all="ignore"):
            u.patches[~found] = tensor_patches(grid, values, u.anchors[~found], deep)
    return u


def _padded(saved: Arrays, name: str, terms: int) -> np.ndarray:
    """Polynomials of a lower degree than today's, with zeros for the higher terms."""
    array = saved[name]
    if array.shape[-1] > terms:
        raise Damaged(f"its {name} have a higher degree than this curvefd can evaluate", "Upgrade curvefd.")
    return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, terms - array.shape[-1])])


def _starts(saved: Arrays, name: str, total: int) -> np.ndarray:
    starts = np.concatenate([[0], np.cumsum(saved[name], dtype=np.int64)])
    require(saved[name].min() > 0 and starts[-1] == total, f"{name} does not add up")
    return starts.astype(np.int32)


def _panels(saved: Arrays) -> Panels:
    coefficients, piece, region = _padded(saved, "panels", PANEL_TERMS), saved["side_piece"], saved["loop_region"]
    side_start, loop_start = _starts(saved, "side_panels", len(coefficients)), _starts(saved, "loop_sides", len(piece))
    require(piece.min() >= 0 and piece.max() < 1 << 30, "side_piece is out of range")
    require(region.min() >= 0 and region.max() < len(region), "loop_region is out of range")
    panels = Panels(coefficients, saved["panel_t"], side_start, piece, loop_start, region, saved["loop_is_hole"])

    first = panels.loop_panel_start
    following = np.arange(1, len(coefficients) + 1)
    following[first[1:] - 1] = first[:-1]
    gap = abs(coefficients.sum(axis=2) - (coefficients @ MIRROR)[following]).max()
    size = np.ptp(np.reshape(bounds(panels), (2, 2)), axis=1).max()
    require(gap <= 1e-5 * size + 1e-12 * abs(coefficients).max(), "its boundary does not close")
    return panels


def _check_scale(saved: Arrays, panels: Panels) -> None:
    """The grid's size follows from a few numbers. Before it is allocated, see that the file has the rest to match."""
    h, origin, box = saved["h"], saved["origin"], np.reshape(bounds(panels), (2, 2)).T
    require(h > 0 and max(abs(box).max(), abs(origin).max()) <= 2e10 * h, "its h is out of range")
    length, nodes = perimeter(panels) / h, len(saved["nodes"])
    require(1e-7 < length <= MOST_WALL * (len(saved["patches"]) + len(panels.coefficients)), MISFIT)
    require(abs(area(panels) / h / h - nodes) <= 2 * length + 4 * len(panels.loop_region), MISFIT)
    anchors = saved["anchors"] + saved["corner"]
    spread = np.array([anchors.min(axis=0), anchors.max(axis=0)])
    require(abs(spread - (box - origin) / h).max() <= 2 * DEEP + 0.25 * np.ptp(spread, axis=0).max(), MISFIT)
    needed = BYTES_PER_BOX_POINT * np.prod((box[1] - box[0]) / h + 4 * DEEP)
    if needed > memory():
        raise Damaged(f"its grid needs {needed / 2**30:.3g} GiB of memory", "RightSide it on a larger machine.")
