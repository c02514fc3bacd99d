"""A working solution from saved arrays. They go on to C, so everything that C takes for granted is checked here."""

from __future__ import annotations

import numpy as np

from .. import kernels
from ..data import TERMS as PATCH_TERMS
from ..errors import DataError
from ..grid import Grid
from ..interpolant import Interpolant
from ..options import BYTES_PER_BOX_POINT, memory, perimeter
from ..shapes.panels import MIRROR, TERMS, Panels, area, bounds
from ..solution import Solution
from ..wall import NORMAL, POINT, SPOT_FIELDS, Wall
from .archive import Damaged
from .schema import DEEP, conformed, read_report, require

Arrays = dict[str, np.ndarray]
MISFIT = "its nodes do not fit its boundary"
MOST_WALL = 60  # steps of boundary for each patch or panel; a solution has about one


class SavedSolution(Solution):
    """A solution without its problem. What would be computed from the problem was saved."""

    _stencil: tuple[np.ndarray, np.ndarray] | None = None

    def stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        if self._stencil is None:
            raise DataError("This solution was saved without the paper's stencil gradient. Use gradient().")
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
    offset = saved["corner"] - wall.shift
    nodes, anchors = saved["nodes"] + offset, saved["anchors"] + offset
    for points in (nodes, anchors):
        require(points.min() >= DEEP and (points.max(axis=0) < [wall.nx - DEEP, wall.ny - DEEP]).all(), MISFIT)

    is_shallow, normals = saved["depth"] < DEEP, saved["anchor_normals"]
    count = int(is_shallow.sum())
    require(np.array_equal(anchors[:count], nodes[is_shallow]), "its patches do not fit its nodes")
    require(abs(normals).max() < 2, "its anchors' normals are too long")
    _use_spots(wall, anchors[count:], normals[count:])
    grid = Grid(wall)
    _use_nodes(grid, nodes.astype(np.int32), saved["depth"])

    names, kind = saved["row_kind_names"].tolist(), saved["row_kind"]
    require(kind.max() < len(names) == len(set(names)) <= 256, "its row kinds do not fit their names")
    kinds = {name: np.flatnonzero(kind == k) for k, name in enumerate(names) if k}
    report = read_report(saved["report"].item())
    require(report.unknowns == len(grid) and report.h == wall.h, "its report is of another grid")
    u = SavedSolution(grid, saved["values"], None, report, kinds)  # type: ignore[arg-type]
    u._interpolant = Interpolant(grid, u.values, u._fitter, is_lonely=np.ones(len(wall.spots), np.uint8))
    u._interpolant.patches[:], u._interpolant.is_fitted[:] = _padded(saved, "patches", PATCH_TERMS), True
    u._side_fluxes = saved["side_flux"]
    if "error_estimate" in saved:
        u.error_estimate = float(saved["error_estimate"])
    if "stencil_points" in saved:
        u._stencil = saved["stencil_points"], saved["stencil_gradients"]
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
    coefficients, piece, region = _padded(saved, "panels", TERMS), saved["side_piece"], saved["loop_region"]
    side_start, loop_start = _starts(saved, "side_panels", len(coefficients)), _starts(saved, "loop_sides", len(piece))
    require(piece.min() >= 0 and piece.max() < 1 << 30, "side_piece is out of range")
    require(region.min() >= 0 and region.max() < len(region), "loop_region is out of range")
    panels = Panels(coefficients, saved["panel_t"], side_start, piece, loop_start, region, saved["loop_is_hole"])

    first = panels.loop_panel_start
    following = np.arange(1, len(coefficients) + 1)
    following[first[1:] - 1] = first[:-1]
    gap = abs(coefficients.sum(axis=2) - (coefficients @ MIRROR)[following]).max()
    size = np.ptp(np.reshape(bounds(panels), (2, 2)), axis=1).max()
    require(gap <= 1e-7 * size + 1e-12 * abs(coefficients).max(), "its boundary does not close")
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
        raise Damaged(f"its grid needs {needed / 2**30:.3g} GiB of memory", "Load it on a larger machine.")


def _use_spots(wall: Wall, points: np.ndarray, normals: np.ndarray) -> None:
    """Replace the wall's spots, which now serve only as anchors, with the saved ones."""
    wall.spots = np.zeros((len(points), SPOT_FIELDS))
    wall.spots[:, POINT], wall.spots[:, NORMAL] = points, normals
    fields = {"spot_count": len(points), "spots": wall.spots, "spot_bins": wall.bin(points)}
    wall.struct = kernels.Struct("wall", **wall.struct.fields | fields)


def _use_nodes(grid: Grid, nodes: np.ndarray, depth: np.ndarray) -> None:
    """Replace the grid's nodes with the saved ones. The two may disagree, but only next to the wall."""
    cells = nodes[:, 1].astype(np.int64) * grid.wall.nx + nodes[:, 0]
    require((cells[1:] > cells[:-1]).all(), "its nodes are out of order")
    index, depths = np.full_like(grid.index, -1), grid.struct.fields["depth"]
    index.ravel()[cells] = np.arange(len(cells))
    has_square = index >= 0
    require(not depths[has_square != (grid.index >= 0)].any(), MISFIT)
    require(abs(depths.ravel()[cells].astype(int) - depth).max() <= 1 and depth.max() <= DEEP, MISFIT)
    for half_width in range(1, DEEP + 1):
        has_square[1:-1] &= has_square[:-2] & has_square[2:]
        has_square[:, 1:-1] &= has_square[:, :-2] & has_square[:, 2:]
        require(has_square.ravel()[cells[depth == half_width]].all(), "its nodes lack their neighbours")
    depths.ravel()[cells] = depth
    grid.index, grid.nodes, grid.depth = index, nodes, depth
    grid.line_start = np.searchsorted(nodes[:, 1], np.arange(grid.wall.ny + 1))
    fields = {"count": len(nodes), "index": index, "nodes": nodes}
    grid.struct = kernels.Struct("grid", **grid.struct.fields | fields)
