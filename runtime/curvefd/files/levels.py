"""The refined levels and the singular terms of a saved solution, which format version 2 added."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..grid.grid import ANCHOR, BLOCK, DEEP, HALO, KNOWN, SAMPLED, Grid
from ..grid.nesting import GAP, most_levels
from ..grid.refined import RefinedGrid
from ..grid.wall import Wall
from ..problem.options import BYTES_PER_BLOCK
from ..results.interpolant import Interpolant, centres_of
from ..results.nested import Nested
from ..results.patches import MOST_SINGULAR, NO_TERM
from ..results.solved import Answers
from ..scheme.sources import SINGULAR
from ..support.memory import memory
from .archive import Damaged, require
from .lattice import MISFIT, Arrays, saved_interpolant, use_wall_points

FUNCTION = ("direction", "opening", "phase", "power", "width")  # the columns of `joint_functions`, after x and y
# The entries that hold all refined levels end to end, by the column of `level_sizes` that counts their rows
PARTS = {
    "level_blocks": 0,
    **dict.fromkeys(("level_nodes", "level_values", "level_has_patch", "level_row_kind"), 1),
    **dict.fromkeys(("level_anchors", "level_anchor_normals", "level_patches"), 2),
}
MOST_POWER = 10.0


def patch_entries(level: Interpolant) -> Arrays:
    grid = level.grid
    on_wall = level.anchors[level.anchors >= len(grid)] - len(grid)
    return {
        "has_patch": level.slot[: len(grid)] >= 0,
        "anchors": centres_of(grid, level.anchors),
        "anchor_normals": np.concatenate(
            [np.zeros((len(level.anchors) - len(on_wall), 2)), grid.wall.points["normal"][on_wall]]
        ),
        "patches": level.patches().polynomials,
    }


def kind_numbers(grid: Grid, kinds: dict[str, np.ndarray], names: list[str]) -> np.ndarray:
    numbers = np.zeros(len(grid), np.uint8)
    for name, nodes in kinds.items():
        numbers[nodes] = names.index(name)
    return numbers


def refined_entries(field: Nested, row_kinds: list[dict[str, np.ndarray]], kind_names: list[str]) -> Arrays:
    parts = []
    for level, kinds in zip(field.levels[1:], row_kinds[1:], strict=True):
        grid, patches = level.grid, patch_entries(level)
        assert isinstance(grid, RefinedGrid)
        kept = grid.is_member & (grid.role >= KNOWN)
        own = {"nodes": grid.nodes, "values": level.values, "row_kind": kind_numbers(grid, kinds, kind_names)}
        own["has_patch"] = patches.pop("has_patch")
        parts.append({"blocks": grid.blocks} | {name: array[kept] for name, array in own.items()} | patches)
    if not parts:
        return {}
    sizes = np.array([[len(part[name]) for name in ("blocks", "nodes", "anchors")] for part in parts])
    return {"level_sizes": sizes} | {
        f"level_{name}": np.concatenate([part[name] for part in parts]) for name in parts[0]
    }


def singular_entries(answers: Answers) -> Arrays:
    functions: list[np.ndarray] = []
    numbers, factors = [], []
    for k, level in enumerate(answers.nested.levels):
        terms = level.patches().terms
        patch, column = np.nonzero(terms["function"] >= 0)
        used = terms[patch, column]
        needed, which = np.unique(used["function"], return_inverse=True)
        singular = level.singular[needed]
        numbers.append(np.column_stack([np.full(len(patch), k), patch, which + sum(map(len, functions))]))
        factors.append(np.column_stack([used["amplitude"], used["angle"]]))
        functions.append(np.column_stack([singular["position"], *(singular[name] for name in FUNCTION)]))
    found = {"joint_functions": functions, "term_numbers": numbers, "term_factors": factors}
    return {name: np.concatenate(parts) for name, parts in found.items()} if any(part.size for part in numbers) else {}


def saved_terms(saved: Arrays, level: int, patches: int, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A level's singular functions, and the terms of each of its saved patches."""
    terms = np.full((patches, MOST_SINGULAR), NO_TERM)
    if "term_numbers" not in saved:
        return np.empty(0, SINGULAR), terms
    levels = saved["term_numbers"][:, 0]
    require(((levels >= 0) & (levels <= len(saved.get("level_sizes", ())))).all(), "its singular terms have no level")
    chosen = levels == level
    (_, patch, function), factors = saved["term_numbers"][chosen].T, saved["term_factors"][chosen]
    table, column = saved["joint_functions"], np.arange(len(patch)) - np.searchsorted(patch, patch)
    fits = (patch >= 0) & (patch < patches) & (function >= 0) & (function < len(table)) & (column < MOST_SINGULAR)
    require(fits.all() and (np.diff(patch) >= 0).all(), "its singular terms do not fit its patches")
    needed, terms["function"][patch, column] = np.unique(function, return_inverse=True)
    terms["amplitude"][patch, column], terms["angle"][patch, column] = factors.T
    singular = np.zeros(len(needed), SINGULAR)
    singular["position"] = table[needed, :2] + offset
    for name, values in zip(FUNCTION, table[needed, 2:].T, strict=True):
        singular[name] = values
    require(((singular["power"] >= 0) & (singular["power"] < MOST_POWER)).all(), "its singular powers are out of range")
    return singular, terms


def saved_levels(saved: Arrays, wall: Wall) -> list[Arrays]:
    """The entries of each refined level, with places counted from today's corner of the lattice."""
    if "level_sizes" not in saved:
        return []
    sizes, offset = saved["level_sizes"], saved["corner"] - wall.shift.astype(np.int64)
    fits = all(
        0 <= sizes.min() <= sizes.max() < 1 << 40 and sizes[:, k].sum() == len(saved[name]) for name, k in PARTS.items()
    )
    require(fits and sizes[:, 0].min() > 0, "level_sizes does not add up")
    require(len(sizes) <= most_levels(wall) + 1, "it has more levels than its coordinates can tell apart")
    if (needed := BYTES_PER_BLOCK * int(sizes[:, 0].sum())) > memory():
        raise Damaged(f"its levels need {needed / 2**30:.3g} GiB of memory", "Load it on a larger machine.")
    split = {name.removeprefix("level_"): np.split(saved[name], np.cumsum(sizes[:-1, k])) for name, k in PARTS.items()}
    levels = []
    for k in range(len(sizes)):
        levels.append(level := {name: parts[k] for name, parts in split.items()})
        shift, box = offset << (k + 1), np.array([wall.nx, wall.ny]) << (k + 1)
        level |= {
            "blocks": level["blocks"] + shift // BLOCK,
            "nodes": level["nodes"] + shift,
            "anchors": level["anchors"] + shift,
        }
        for name, end in (("blocks", box // BLOCK), ("nodes", box), ("anchors", box)):
            require(((level[name] >= -GAP) & (level[name] <= end + GAP)).all(), MISFIT)
    return levels


def restored_levels(saved: Arrays, base: Grid, levels: list[Arrays]) -> Iterator[tuple[Interpolant, np.ndarray]]:
    """Each refined level, with its nodes' kinds of row."""
    coarser, offset = base, saved["corner"] - base.wall.shift
    for k, level in enumerate(levels):
        cells = BLOCK // 2 * level["blocks"][:, None] + [(-1, -1), (-1, 2), (2, -1), (2, 2)]
        require((coarser.zone_at(cells) != HALO).all(), "its levels do not nest")
        grid = coarser = RefinedGrid(
            coarser, level["blocks"], levels[k + 1]["blocks"] if level is not levels[-1] else None
        )
        count = int(level["has_patch"].sum())
        require(
            np.array_equal(level["anchors"][:count], level["nodes"][level["has_patch"]]),
            "its patches do not fit its nodes",
        )
        use_wall_points(grid.wall, level["anchors"][count:], level["anchor_normals"][count:])

        # Today's lattice may differ from the writer's, but only in points that round-off puts on the wall.
        nodes, is_saved = grid.find(level["nodes"]), np.zeros(len(grid), bool)
        is_saved[nodes[nodes >= 0]] = True
        require(not grid.depth[~is_saved].any() and (np.diff(nodes[nodes >= 0]) > 0).all(), MISFIT)
        grid.role[grid.is_member & ~is_saved] = SAMPLED
        values, kinds = np.zeros(len(grid)), np.zeros(len(grid), np.uint8)
        values[nodes[nodes >= 0]], kinds[nodes[nodes >= 0]] = level["values"][nodes >= 0], level["row_kind"][nodes >= 0]
        anchors = np.concatenate([nodes[level["has_patch"]], len(grid) + np.arange(len(grid.wall.points))])
        singular, terms = saved_terms(saved, k + 1, len(anchors), offset * grid.wall.scale)
        kept = anchors >= 0
        u = saved_interpolant(grid, values, singular, anchors[kept], level["patches"][kept], terms[kept])
        require(
            (grid.room[(grid.role >= ANCHOR) & (u.slot[: len(grid)] < 0)] == DEEP).all(),
            "some of its nodes lack patches",
        )
        yield u, kinds
