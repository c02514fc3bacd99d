"""The [[boundary]] tables: shapes and their conditions."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..expressions import number, parse
from ..problem.conditions import Condition, Dirichlet, Neumann, Robin
from ..shapes import Arc, Circle, Curve, Domain, Ellipse, LevelSet, Loop, Outline, Polygon, Rectangle, Segment
from ..shapes.arguments import point
from ..shapes.chain import Shape
from .entry import Entry
from .fields import read_field

MAX_OUTLINE_BYTES = 16 * 2**20
CONDITIONS = ("dirichlet", "neumann", "robin")
PLACEMENT = ("scale", "angle", "shift")
Kinds = dict[str, tuple[Any, tuple[str, ...], tuple[str, ...]]]  # the class, its needed keys and its optional ones
SHAPES: Kinds = {
    "circle": (Circle, ("center", "radius"), ()),
    "ellipse": (Ellipse, ("center", "semi_axes"), ("angle",)),
    "rectangle": (Rectangle, ("lower", "upper"), ()),
    "polygon": (Polygon, ("points",), ()),
    "curve": (Curve, ("x", "y"), ("t",)),
    "loop": (Loop, ("pieces",), ()),
    "outline": (Outline, (), ("file", "points", "corners", *PLACEMENT)),
    "levelset": (LevelSet, ("phi", "box"), ()),
}
PIECES: Kinds = {
    "segment": (Segment, ("p", "q"), ()),
    "arc": (Arc, ("center", "radius", "start", "end"), ()),
    "curve": SHAPES["curve"],
}


def read_domain(tables: list[Entry]) -> Domain:
    shapes = [_shape(table, SHAPES, "[[boundary]]", (*CONDITIONS, "pieces")) for table in tables]
    try:
        return Domain(shapes[0], shapes[1:])
    except GeometryError as error:
        hole = r"holes\[(\d+)\]"
        first = re.search(hole, str(error))
        message = re.sub(hole, lambda match: f"the hole at line {tables[int(match[1]) + 1].line}", str(error))
        tables[int(first[1]) + 1 if first else 0].fail(message, GeometryError)


def read_conditions(tables: list[Entry], domain: Domain) -> list[list[Condition]]:
    """Problem's g. A level set's table stands for one boundary per contour."""
    g = []
    for table, shape in zip(tables, (domain.outer, *domain.holes), strict=True):
        counts = shape._panels.piece_counts.tolist()
        conditions = iter(_conditions(table, shape, sum(counts)))
        g += [[next(conditions) for _ in range(count)] for count in counts]
    return g


def stated_conditions(tables: list[Entry]) -> list[Entry]:
    pieces = [piece for table in tables if "pieces" in table for piece in _pieces(table)]
    return [table[key] for table in tables + pieces for key in CONDITIONS if key in table]


def _shape(table: Entry, kinds: Kinds, what: str, others: tuple[str, ...]) -> Any:
    if "shape" not in table.table(what):
        every = [key for _, needed, optional in kinds.values() for key in needed + optional]
        table.table(what, dict.fromkeys(["shape", *every, *others]))
        table.fail(f'A {what} needs a shape, as in shape = "{next(iter(kinds))}". The choices are {", ".join(kinds)}.')
    kind = table["shape"].choice(kinds)
    make, needed, optional = kinds[kind]
    table.table(f"this {kind}", dict.fromkeys(["shape", *needed, *optional, *others]), needed)
    if make is Outline:
        return _outline(table)
    if make is Loop:
        arguments = {"pieces": [_shape(piece, PIECES, "piece of a loop", CONDITIONS) for piece in _pieces(table)]}
    else:
        arguments = {key: _argument(table[key]) for key in needed + optional if key in table}
    with table.blamed():
        shape = make(**arguments)
        if kinds is SHAPES:
            Domain(shape)  # refuses a curve that does not close
    return shape


def _argument(entry: Entry) -> Any:
    """A shape's argument. Expressions are tried here first, where their own line is known."""
    variables = {"x": ("t",), "y": ("t",), "phi": ("x", "y")}.get(entry.name, ())
    if isinstance(entry.value, list) and not variables:
        return [_argument(item) for item in entry.items("a list")]
    if isinstance(value := entry.scalar(), str):
        with entry.blamed():
            expression = parse(value, variables, entry.name)
        return value if variables else expression.constant
    return value


def _outline(table: Entry) -> Outline:
    source = table.one_of(("file", "points"))
    if source is None:
        table.fail("This outline needs a file or points.")
    given = {key: _argument(table[key]) for key in ("points", "corners", *PLACEMENT) if key in table}
    path = table["file"].file(MAX_OUTLINE_BYTES, "Use fewer points.") if source == "file" else None
    with table[source].blamed():
        corners = given.get("corners")
        outline = Outline.read(path, corners) if path else Outline(given["points"], corners)
    if not any(key in given for key in PLACEMENT):
        return outline
    with table.blamed(), np.errstate(all="ignore"):
        factor = number(given.get("scale", 1), "scale") * np.exp(1j * number(given.get("angle", 0), "angle"))
        placed = outline.points @ [1, 1j] * factor + complex(*point(given.get("shift", (0, 0)), "shift"))
        return Outline(np.column_stack([placed.real, placed.imag]), outline.corners)


def _pieces(table: Entry) -> list[Entry]:
    return [piece.table("a piece") for piece in table["pieces"].items("a list of tables, one for each piece")]


def _conditions(table: Entry, shape: Shape, count: int) -> list[Condition]:
    """One for each piece: its own, or else the boundary's."""
    noun = "contour" if isinstance(shape, LevelSet) else "piece"

    def counted(entry: Entry, items: list[Entry]) -> list[Entry]:
        if len(items) != count:
            has = f"{count} {noun}{'s' * (count > 1)}"
            entry.fail(f"{entry.name} lists {len(items)}, but this boundary has {has}. Give one for each {noun}.")
        return items

    key = table.one_of(CONDITIONS)
    is_listed = key is not None and isinstance(table.value[key], list)
    conditions: list[Condition]
    if key is None:
        conditions = [Dirichlet(0)] * count
    elif is_listed:
        conditions = [_condition(item, shape) for item in counted(table[key], table[key].items("a list"))]
    else:
        conditions = [_condition(table[key], shape)] * count
    pieces = counted(table["pieces"], _pieces(table)) if "pieces" in table else []
    if not isinstance(shape, Loop):
        pieces = [piece.table(f"the condition of a {noun}", CONDITIONS) for piece in pieces]
    own = [piece.one_of(CONDITIONS) for piece in pieces]
    for k, (piece, name) in enumerate(zip(pieces, own, strict=True)):
        if name is not None and is_listed:
            piece[name].fail(f"This condition conflicts with the boundary's list for {key}. Keep one of them.")
        elif name is not None:
            conditions[k] = _condition(piece[name], shape)
        elif key is None and any(own):
            piece.fail(f"This {noun} has no condition, though others do. Give it one, or give its boundary one.")
    return conditions


def _condition(entry: Entry, shape: Shape) -> Condition:
    has_t = not isinstance(shape, LevelSet)
    if entry.name != "robin":
        return (Dirichlet if entry.name == "dirichlet" else Neumann)(read_field(entry, has_t))
    if not isinstance(entry.value, dict):
        entry.expected("a table such as { alpha = 2, g = 0 }")
    entry.table("robin", ("alpha", "g"), ("alpha", "g"))
    return Robin(read_field(entry["alpha"], has_t), read_field(entry["g"], has_t))
