"""Version 1 of the saved solution, which docs/results.md describes. Files of this version must load forever."""

from __future__ import annotations

import dataclasses
import json
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import CurveFDError
from ..grid.grid import DEEP
from ..results.report import Report
from ..results.solution import Solution
from .archive import MARK, VERSION, Damaged

# The type and shape of each entry. A word stands for the same length wherever it appears.
ENTRIES: dict[str, tuple[str, tuple[int | str, ...]]] = {
    "h": ("f8", ()),
    "origin": ("f8", (2,)),
    "corner": ("i8", (2,)),
    "nodes": ("i4", ("nodes", 2)),
    "deep": ("u1", ()),
    "depth": ("u1", ("nodes",)),
    "values": ("f8", ("nodes",)),
    "panels": ("f8", ("panels", 2, "panel terms")),
    "panel_t": ("f8", ("panels", 2)),
    "side_panels": ("i4", ("sides",)),
    "side_piece": ("i4", ("sides",)),
    "side_flux": ("f8", ("sides",)),
    "loop_sides": ("i4", ("loops",)),
    "loop_region": ("i4", ("loops",)),
    "loop_is_hole": ("?", ("loops",)),
    "anchors": ("f8", ("patches", 2)),
    "anchor_normals": ("f8", ("patches", 2)),
    "patches": ("f8", ("patches", "patch terms")),
    "row_kind": ("u1", ("nodes",)),
    "row_kind_names": ("U", ("kinds",)),
    "report": ("U", ()),
    "error_estimate": ("f8", ()),
    "limits": ("f8", (2,)),
    "stencil_points": ("f8", ("stencils", 2)),
    "stencil_gradients": ("f8", ("stencils", 2)),
}
OPTIONAL = {"error_estimate", "limits", "stencil_points", "stencil_gradients"}


def to_arrays(u: Solution) -> dict[str, np.ndarray]:
    grid, wall, panels, interpolant = u._grid, u._grid.wall, u._grid.wall.panels, u._interpolant
    interpolant.fit(interpolant.anchors)
    nodes = interpolant.anchors[interpolant.anchors < len(grid)]
    wall_points = wall.points[interpolant.anchors[len(nodes) :] - len(grid)]
    row_kind = np.zeros(len(grid), np.uint8)
    for number, rows in enumerate(u._row_kinds.values(), 1):
        row_kind[rows] = number
    entries: dict[str, Any] = {
        "h": u.h,
        "origin": wall.origin,
        "corner": wall.shift,
        "nodes": grid.nodes,
        "deep": DEEP,
        "depth": grid.depth,
        "values": u.values,
        "panels": panels.coefficients,
        "panel_t": panels.t_range,
        "side_panels": np.diff(panels.side_start),
        "side_piece": panels.side_piece,
        "side_flux": u._side_fluxes,
        "loop_sides": np.diff(panels.loop_start),
        "loop_region": panels.loop_region,
        "loop_is_hole": panels.loop_is_hole,
        "anchors": np.concatenate([grid.points(nodes), wall_points["position"]]),
        "anchor_normals": np.concatenate([np.zeros((len(nodes), 2)), wall_points["normal"]]),
        "patches": interpolant.patches,
        "row_kind": row_kind,
        "row_kind_names": ["interior", *u._row_kinds],
        "report": json.dumps(dataclasses.asdict(u.report), default=lambda number: number.item()),
    }
    if u.error_estimate is not None:
        entries["error_estimate"] = u.error_estimate
    if u._limits is not None:
        entries["limits"] = u._limits
    with suppress(CurveFDError):  # no reason to lose the rest
        entries["stencil_points"], entries["stencil_gradients"] = u._stencil_gradient()
    return {MARK: np.array(VERSION, "i4")} | {name: np.asarray(entries[name], ENTRIES[name][0]) for name in entries}


def conformed(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The known entries, with their types and shapes checked, and laid out as C wants them."""
    lengths: dict[int | str, int] = {2: 2}
    result = {}
    for name, (kind, shape) in ENTRIES.items():
        if name not in arrays:
            require(name in OPTIONAL, f"it has no entry {name}")
            continue
        array = arrays[name]
        dtype = array.dtype.newbyteorder("=")
        require(dtype.kind == "U" if kind == "U" else dtype == kind, f"{name} has the wrong type, {dtype}")
        fits = all(lengths.setdefault(key, n) == n for key, n in zip(shape, array.shape, strict=False))
        fits &= array.ndim == len(shape) and (array.size > 0 or name in OPTIONAL)
        require(fits, f"{name} has the wrong shape, {array.shape}")
        result[name] = array = np.require(array, dtype, ["C", "A"])
        if kind == "U":
            require(np.atleast_1d(array).view(np.uint32).max(initial=0) < 0x110000, f"{name} is not text")
        elif kind == "f8" and name not in {"panel_t", "side_flux", "stencil_gradients"}:
            require(np.isfinite(array).all(), f"{name} is not finite")
    require(("stencil_points" in result) == ("stencil_gradients" in result), "half of the stencil gradient is missing")
    return result


def read_report(text: str) -> Report:
    def is_a(value: Any, kind: type) -> bool:
        return type(value) is kind or (kind is float and type(value) is int and abs(value) < 1e300)

    plain = {"unknowns": int, "h": float, "order": int, "closure": str, "m_matrix": bool}
    plain |= {"solver": str, "iterations": int, "residual": float}
    nested = {"rows": (dict, int), "fallbacks": (dict, int), "times": (dict, float), "warnings": (list, str)}
    try:
        report = json.loads(text)
    except (ValueError, RecursionError):
        report = None
    require(isinstance(report, dict), "its report is not a JSON object")
    for name, kind in plain.items():
        require(is_a(report.get(name), kind), f"its report has no valid {name}")
    for name, (container, kind) in nested.items():
        require(is_a(report.get(name), container), f"its report has no valid {name}")
        items = report[name].values() if container is dict else report[name]
        require(all(is_a(item, kind) for item in items), f"its report has no valid {name}")
    for name, kind in {"threads": int, "instruction_set": str}.items():  # older files do not say
        require(report.setdefault(name, None) is None or is_a(report[name], kind), f"its report has no valid {name}")
    return Report(**{field.name: report[field.name] for field in dataclasses.fields(Report) if field.name in report})


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise Damaged(otherwise)
