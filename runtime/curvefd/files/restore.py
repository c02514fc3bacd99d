"""A working solution from saved arrays. They go on to C, so everything that C takes for granted is checked here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..errors import DataError
from ..grid.grid import ANCHOR, DEEP, KNOWN, Grid
from ..grid.wall import Wall
from ..problem.options import BYTES_PER_BOX_POINT, finest_step
from ..results.interpolant import Interpolant
from ..results.mapped import Mapped
from ..results.materials import SEAM, MaterialSolution, Mosaic, PartSolution
from ..results.nested import Nested
from ..results.report import Report
from ..results.solution import Solution
from ..scheme.data import TERMS
from ..shapes.panels import MIRROR, PANEL_TERMS, Panels, area, bounds, join, names_from_arrays, perimeter
from ..support.memory import memory
from ..support.piecewise import Piecewise
from .archive import Damaged, require
from .lattice import MISFIT, Arrays, padded, saved_interpolant, tensor_patches, use_nodes, use_wall_points
from .levels import restored_levels, saved_levels, saved_terms
from .schema import LOG_A, conformed, read_report

MOST_STRETCH = 1e4  # of a frame, which is the fourth root of a tensor's ratio
MOST_OVERHANG = 100.0  # of a wall of no thickness beyond the domain, in its size
MOST_WALL = 60  # steps of boundary for each patch or panel; a solution has about one


@dataclass
class Saved:
    """The answers of a solution without its problem. What would be computed from the problem was saved."""

    grids: list[Grid]
    values: np.ndarray
    nested: Nested
    side_fluxes: np.ndarray
    divergence: np.ndarray
    row_kinds: list[dict[str, np.ndarray]]
    estimate: float | None
    stencil: tuple[np.ndarray, np.ndarray] | None
    coefficient: Callable[[], float | Nested | None]
    is_axisymmetric: bool
    exact: None = None

    @property
    def a(self) -> float | Nested | None:
        return self.coefficient()

    def error(self) -> float:
        if self.estimate is None:
            raise DataError("This solution was saved without an estimate of its error. Solve its problem again.")
        return self.estimate

    def stencil_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        if self.stencil is None:
            raise DataError("This solution was saved without a stencil gradient. Use gradient().")
        return self.stencil[0].copy(), self.stencil[1].copy()


def from_arrays(arrays: Arrays) -> Solution:
    saved = conformed(arrays)
    report = read_report(saved["report"].item())
    estimate = float(saved["error_estimate"]) if "error_estimate" in saved else None
    if "part_frame" in saved:
        return MaterialSolution(_mosaic(saved, arrays, report), report, estimate)
    return Solution(_mapped(saved, _answers(saved, report)), report, estimate)


def _mapped(saved: Arrays, answers: Saved) -> Saved | Mapped:
    if "map_breaks" not in saved:
        return answers
    to_u = Piecewise(saved["map_breaks"], saved["map_coefficients"])
    fits = len(to_u.breaks) == len(to_u.coefficients) + 1 and (np.diff(to_u.breaks) > 0).all()
    require(fits and "estimated_error" in saved, "its map to u is not valid")
    return Mapped(answers, to_u, answers.error)


def _mosaic(whole: Arrays, arrays: Arrays, report: Report) -> Mosaic:
    groups: dict[str, Arrays] = defaultdict(dict)
    for key, array in arrays.items():
        part, _, name = key.rpartition("/")
        groups[part][name] = array
    with np.errstate(all="ignore"):
        panels, outer, parts = _panels(whole), whole["part_outer"], []
    require(outer.min() >= SEAM and outer.max() < len(panels.side_piece), "part_outer is out of range")
    for k, (frame, name) in enumerate(zip(whole["part_frame"], whole["part_name"].tolist(), strict=True)):
        saved = conformed(groups[f"part {k}"], is_part=True)
        require(abs(frame).max() < MOST_STRETCH and abs(np.linalg.det(frame) - 1) < 1e-3, "part_frame is out of range")
        require(name.isprintable(), "a name is not printable text")
        fits = saved["h"] == whole["h"] == report.h and (saved["origin"] == whole["origin"]).all()
        require(fits and "estimated_error" in saved, "its parts are of other grids")
        own, outer = np.split(outer, [len(saved["side_piece"])])
        require(len(own) == len(saved["side_piece"]), "part_outer does not add up")
        saved |= {} if (frame == np.eye(2)).all() else {"frame": frame}
        answers = _mapped(saved, _answers(saved, read_report(saved["report"].item())))
        parts.append(PartSolution(answers, report, own, int(whole["part_material"][k]), name or None))
    require(report.levels == max(part.report.levels for part in parts), "its report is of another grid")
    # The lattice of the whole is made when it is needed, and should then be no larger than those of the parts suggest.
    box = np.reshape(bounds(join([part._panels for part in parts])), (2, 2))
    reach = MOST_OVERHANG * np.ptp(box, axis=1).max()
    require(abs(np.reshape(bounds(panels), (2, 2)) - box).max() < reach and report.h >= finest_step(panels), MISFIT)
    return Mosaic(parts, panels, report.h, tuple(whole["origin"]))


def _answers(saved: Arrays, report: Report) -> Saved:
    levels, kinds = _levels(saved)
    wall, finer = levels[0].grid.wall, levels[1:]
    values = np.zeros(levels[-1].grid.total)
    for level in levels:
        members = np.flatnonzero(level.grid.is_member & (level.grid.role >= KNOWN))
        values[level.grid.unknowns(members)] = level.values[members]
    values.flags.writeable = False

    names = saved["row_kind_names"].tolist()
    require(
        max(kind.max(initial=0) for kind in kinds) < len(names) == len(set(names)) <= 256,
        "its row kinds do not fit their names",
    )
    fits = report.h == wall.h and report.levels == len(levels) and (finer or report.unknowns == len(values))
    require(fits, "its report is of another grid")
    return Saved(
        grids=[level.grid for level in levels],
        values=values,
        nested=Nested(levels, (saved["limits"][0], saved["limits"][1]) if "limits" in saved else None),
        side_fluxes=saved["side_flux"],
        divergence=saved.get("side_divergence", np.zeros(len(saved["side_flux"]))),
        row_kinds=[{names[k]: np.flatnonzero(kind == k) for k in np.unique(kind) if k} for kind in kinds],
        estimate=float(saved["estimated_error"]) if "estimated_error" in saved else None,
        coefficient=_coefficient(saved),
        is_axisymmetric=bool(saved.get("axisymmetric", False)),
        stencil=(saved["stencil_points"], saved["stencil_gradients"]) if "stencil_points" in saved else None,
    )


def _levels(saved: Arrays) -> tuple[tuple[Interpolant, ...], tuple[np.ndarray, ...]]:
    """Each level, and its nodes' kinds of row."""
    try:
        with np.errstate(all="raise", under="ignore"):
            panels = _panels(saved)
            _check_scale(saved, panels)
            wall = Wall(
                panels,
                float(saved["h"]),
                tuple(saved["origin"]),
                saved["corner"] if "level_sizes" in saved else None,
                frame=saved.get("frame"),
            )
    except (FloatingPointError, OverflowError):
        raise Damaged("its boundary is out of all proportion to h") from None
    finer = saved_levels(saved, wall)
    base = _base_level(saved, wall, finer[0]["blocks"] if finer else None)
    levels, kinds = zip((base, saved["row_kind"]), *restored_levels(saved, base.grid, finer), strict=True)
    return levels, kinds


def _coefficient(saved: Arrays) -> Callable[[], float | Nested | None]:
    """What gives a. One that varies is rebuilt only if it is asked for, on lattices of its own."""
    if "log_a_values" not in saved:
        constant = float(saved["a"]) if "a" in saved else None
        return lambda: constant
    like_u = saved | {name: saved[own] for name, own in LOG_A.items() if own in saved}
    like_u.pop("term_numbers", None)
    return cache(lambda: Nested(_levels(like_u)[0]))


def _base_level(saved: Arrays, wall: Wall, split: np.ndarray | None) -> Interpolant:
    offset = saved["corner"] - wall.shift
    nodes, centres = saved["nodes"] + offset, saved["anchors"] + offset
    for points in (nodes, centres):
        require(((points >= DEEP) & (points < [wall.nx - DEEP, wall.ny - DEEP])).all(), MISFIT)
    deep, values = int(saved["deep"]), saved["values"]
    require(deep > 0 and saved["depth"].max(initial=0) <= deep, "its depths are out of range")
    has_patch = saved.get("has_patch", saved["depth"] < deep)
    count = int(has_patch.sum())
    require(np.array_equal(centres[:count], nodes[has_patch]), "its patches do not fit its nodes")

    use_wall_points(wall, centres[count:], saved["anchor_normals"][count:])
    grid = Grid(wall, split=split)
    use_nodes(grid, nodes.astype(np.int64), saved["depth"], deep)
    anchors = np.concatenate([np.flatnonzero(has_patch), len(grid) + np.arange(len(wall.points))])
    added = np.flatnonzero((grid.role >= ANCHOR) & (grid.room < DEEP) & ~has_patch)  # the writer needed none there
    require(
        (saved["depth"][added] == deep).all() and (deep <= DEEP or not len(added)), "some of its nodes lack patches"
    )
    singular, terms = saved_terms(saved, 0, len(anchors) + len(added), offset)
    with np.errstate(all="ignore"):
        tensors = tensor_patches(grid, values, added, deep) if len(added) else np.empty((0, TERMS))
    polynomials, anchors = (
        np.concatenate([padded(saved["patches"], "patches", TERMS), tensors]),
        np.append(anchors, added),
    )
    order = np.argsort(anchors)
    if deep > DEEP:  # today's tensor polynomials need less room
        order = order[np.append(grid.room < DEEP, np.ones(len(wall.points), bool))[anchors[order]]]
    return saved_interpolant(grid, values, singular, anchors[order], polynomials[order], terms[order])


def _starts(saved: Arrays, name: str, total: int) -> np.ndarray:
    starts = np.concatenate([[0], np.cumsum(saved[name], dtype=np.int64)])
    require(saved[name].min() > 0 and starts[-1] == total, f"{name} does not add up")
    return starts.astype(np.int32)


def _panels(saved: Arrays) -> Panels:
    coefficients, piece, region = (
        padded(saved["panels"], "panels", PANEL_TERMS),
        saved["side_piece"],
        saved["loop_region"],
    )
    side_start, loop_start = _starts(saved, "side_panels", len(coefficients)), _starts(saved, "loop_sides", len(piece))
    require(piece.min() >= 0 and piece.max() < 1 << 30, "side_piece is out of range")
    require(region.min() >= 0 and region.max() < len(region), "loop_region is out of range")
    try:
        names = names_from_arrays(saved["names"], saved["side_name"], len(piece)) if "names" in saved else None
    except ValueError as error:
        raise Damaged(str(error)) from None
    panels = Panels(coefficients, saved["panel_t"], side_start, piece, loop_start, region, saved["loop_is_hole"], names)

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
    require(
        1e-7
        < length
        <= MOST_WALL * (len(saved["patches"]) + len(saved.get("level_nodes", ())) + len(panels.coefficients)),
        MISFIT,
    )
    require(abs(area(panels) / h / h - nodes) <= 2 * length + 4 * len(panels.loop_region), MISFIT)
    anchors = saved["anchors"] + saved["corner"]
    if "level_sizes" in saved:  # a thin part may have its anchors on any level
        level = 1 + np.searchsorted(
            np.cumsum(saved["level_sizes"][:, 2]), np.arange(len(saved["level_anchors"])), "right"
        )
        anchors = np.concatenate([anchors, np.ldexp(saved["level_anchors"], -level[:, None]) + saved["corner"]])
    require(len(anchors), MISFIT)
    spread = np.array([anchors.min(axis=0), anchors.max(axis=0)])
    require(abs(spread - (box - origin) / h).max() <= 2 * DEEP + 0.25 * np.ptp(spread, axis=0).max(), MISFIT)
    needed = BYTES_PER_BOX_POINT * np.prod((box[1] - box[0]) / h + 4 * DEEP)
    if needed > memory():
        raise Damaged(f"its grid needs {needed / 2**30:.3g} GiB of memory", "Load it on a larger machine.")
