"""The saved solution, which docs/file-format.md describes. Files of every version must load forever."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import CurveFDError
from ..grid.grid import DEEP
from ..results.mapped import Mapped
from ..results.materials import MaterialSolution, PartSolution
from ..results.nested import Nested
from ..results.report import Report
from ..results.solution import Solution
from ..shapes.panels import names_to_arrays
from .archive import MARK, VERSION, require
from .levels import PARTS, kind_numbers, patch_entries, refined_entries, singular_entries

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
SINCE_VERSION_2: dict[str, tuple[str, tuple[int | str, ...]]] = {
    "has_patch": ("?", ("nodes",)),
    "side_divergence": ("f8", ("sides",)),
    "estimated_error": ("f8", ()),
    "joint_functions": ("f8", ("functions", 7)),
    "term_numbers": ("i8", ("terms", 3)),
    "term_factors": ("f8", ("terms", 2)),
    "level_sizes": ("i8", ("levels", 3)),
    "level_blocks": ("i8", ("blocks", 2)),
    "level_nodes": ("i8", ("level nodes", 2)),
    "level_values": ("f8", ("level nodes",)),
    "level_has_patch": ("?", ("level nodes",)),
    "level_row_kind": ("u1", ("level nodes",)),
    "level_anchors": ("f8", ("level patches", 2)),
    "level_anchor_normals": ("f8", ("level patches", 2)),
    "level_patches": ("f8", ("level patches", "patch terms")),
    "names": ("u1", ("name bytes",)),
    "side_name": ("i4", ("sides",)),
    "a": ("f8", ()),
    "axisymmetric": ("?", ()),
    "map_breaks": ("f8", ("map breaks",)),
    "map_coefficients": ("f8", ("map intervals", "map terms")),
}
# Where a varies, its logarithm is saved just as u is.
LOG_A = {name: f"log_a_{name}" for name in ("values", "patches", "level_values", "level_patches")}
SINCE_VERSION_2 |= {own: (ENTRIES | SINCE_VERSION_2)[name] for name, own in LOG_A.items()}
ENTRIES |= SINCE_VERSION_2
OPTIONAL = {"error_estimate", "limits", "stencil_points", "stencil_gradients", *SINCE_VERSION_2}
TOGETHER = {
    "the stencil gradient": {"stencil_points", "stencil_gradients"},
    "the singular terms": {"joint_functions", "term_numbers", "term_factors"},
    "the map to u": {"map_breaks", "map_coefficients"},
    "the names": {"names", "side_name"},
    "the coefficient a": {"log_a_values", "log_a_patches"},
    "the refined levels": {"level_sizes", *PARTS},
}
MAY_BE_EMPTY = OPTIONAL - {"level_sizes", "map_coefficients"} | {"anchors", "anchor_normals", "patches"}
MAY_BE_INFINITE = {"panel_t", "side_flux", "stencil_gradients", "estimated_error"}


# A solution with several materials has only these, and the usual entries of its part k under "part k/".
OF_PARTS: dict[str, tuple[str, tuple[int | str, ...]]] = {
    "part_material": ("i4", ("parts",)),
    "part_name": ("U", ("parts",)),
    "part_frame": ("f8", ("parts", 2, 2)),
    "part_outer": ("i4", ("part sides",)),
}
OF_BOUNDARY = ("panels", "panel_t", "side_panels", "side_piece", "loop_sides", "loop_region", "loop_is_hole")
OF_WHOLE = {
    name: ENTRIES[name] for name in ("h", "origin", "report", "error_estimate", "names", "side_name", *OF_BOUNDARY)
} | OF_PARTS


def to_arrays(u: Solution) -> dict[str, np.ndarray]:
    panels = u._panels if isinstance(u, MaterialSolution) else u._grid.wall.panels
    entries: dict[str, Any] = {
        "h": u.h,
        "origin": u._parts[0]._grid.wall.origin,
        "panels": panels.coefficients,
        "panel_t": panels.t_range,
        "side_panels": np.diff(panels.side_start),
        "side_piece": panels.side_piece,
        "loop_sides": np.diff(panels.loop_start),
        "loop_region": panels.loop_region,
        "loop_is_hole": panels.loop_is_hole,
        "report": json.dumps(dataclasses.asdict(u.report), default=lambda number: number.item()),
    }
    if panels.distinct_names:
        entries["names"], entries["side_name"] = names_to_arrays(panels)
    if u.error_estimate is not None:
        entries["error_estimate"] = u.error_estimate
    parts = u._parts if isinstance(u, MaterialSolution) else ()
    entries |= _of_parts(parts) if parts else _of_lattices(u)
    arrays = {name: np.asarray(entry, (ENTRIES | OF_PARTS)[name][0]) for name, entry in entries.items()}
    for k, part in enumerate(parts):
        arrays |= {f"part {k}/{name}": array for name, array in to_arrays(part).items() if name != MARK}
    return {MARK: np.array(VERSION, "i4")} | arrays


def _of_parts(parts: Sequence[PartSolution]) -> dict[str, Any]:
    frames = [part._grid.wall.frame for part in parts]
    return {
        "part_material": [part.material for part in parts],
        "part_name": [part.name or "" for part in parts],
        "part_frame": [np.eye(2) if frame is None else frame for frame in frames],
        "part_outer": np.concatenate([part.outer for part in parts]),
    }


def _of_lattices(u: Solution) -> dict[str, Any]:
    if isinstance(mapped := u._answers, Mapped):
        inner = _of_lattices(Solution(mapped.inner, u.report, u.error_estimate))
        return inner | {"map_breaks": mapped.to_u.breaks, "map_coefficients": mapped.to_u.coefficients}
    answers, grid, wall = u._answers, u._grid, u._grid.wall
    kind_names = ["interior", *dict.fromkeys(name for kinds in answers.row_kinds for name in kinds)]
    entries: dict[str, Any] = {
        "corner": wall.shift,
        "nodes": grid.nodes,
        "deep": DEEP,
        "depth": grid.depth,
        "values": u.values,
        "side_flux": answers.side_fluxes,
        "side_divergence": answers.divergence,
        "row_kind": kind_numbers(grid, answers.row_kinds[0], kind_names),
        "row_kind_names": kind_names,
    }
    entries |= (
        patch_entries(answers.nested.levels[0])
        | refined_entries(answers.nested, answers.row_kinds, kind_names)
        | singular_entries(answers)
    )
    if isinstance(a := answers.a, Nested):
        like_u = patch_entries(a.levels[0]) | refined_entries(a, answers.row_kinds, kind_names)
        like_u["values"] = a.levels[0].values
        entries |= {own: like_u[name] for name, own in LOG_A.items() if name in like_u}
    elif a is not None:
        entries["a"] = a
    if answers.is_axisymmetric:
        entries["axisymmetric"] = True
    if answers.nested.limits is not None:
        entries["limits"] = answers.nested.limits
    with suppress(CurveFDError):  # no reason to lose the rest
        entries["stencil_points"], entries["stencil_gradients"] = answers.stencil_gradient()
    with suppress(CurveFDError):
        entries["estimated_error"] = u.estimate_error()
    return entries


def conformed(arrays: dict[str, np.ndarray], is_part: bool = False) -> dict[str, np.ndarray]:
    """The known entries, with their types and shapes checked, and laid out as C wants them."""
    lengths: dict[int | str, int] = {n: n for n in (2, 3, 7)}
    result = {}
    for name, (kind, shape) in (ENTRIES if is_part or arrays.keys().isdisjoint(OF_PARTS) else OF_WHOLE).items():
        if name not in arrays:
            require(name in OPTIONAL, f"it has no entry {name}")
            continue
        array = arrays[name]
        dtype = array.dtype.newbyteorder("=")
        require(dtype.kind == "U" if kind == "U" else dtype == kind, f"{name} has the wrong type, {dtype}")
        fits = all(lengths.setdefault(key, n) == n for key, n in zip(shape, array.shape, strict=False))
        fits &= array.ndim == len(shape) and (
            array.size > 0 or name in MAY_BE_EMPTY or (is_part and shape[:1] == ("nodes",))
        )
        require(fits, f"{name} has the wrong shape, {array.shape}")
        result[name] = array = np.require(array, dtype, ["C", "A"])
        if kind == "U":
            require(np.atleast_1d(array).view(np.uint32).max(initial=0) < 0x110000, f"{name} is not text")
        elif kind == "f8" and name not in MAY_BE_INFINITE:
            require(np.isfinite(array).all(), f"{name} is not finite")
    for what, names in TOGETHER.items():
        require(names <= result.keys() or names.isdisjoint(result), f"half of {what} is missing")
    has_both = "log_a_values" in result and "level_sizes" in result
    require(("log_a_level_values" in result) == ("log_a_level_patches" in result) == has_both, "part of a is missing")
    require(result.get("a", 1) > 0, "its a is not positive")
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
    require(is_a(report.setdefault("levels", 1), int), "its report has no valid levels")
    return Report(**{field.name: report[field.name] for field in dataclasses.fields(Report) if field.name in report})
