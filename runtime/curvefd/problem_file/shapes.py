"""The shapes of a problem file."""

from __future__ import annotations

import operator
import re
from collections.abc import Collection
from functools import reduce
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..shapes import Arc, Circle, Curve, Domain, Ellipse, LevelSet, Loop, Outline, Polygon, Rectangle, Segment, drawings
from ..shapes.arguments import number, point
from ..shapes.panels import checked_name
from ..shapes.shape import Shape
from .entry import Entry

MAX_OUTLINE_BYTES = 16 * 2**20
CONDITIONS = ("dirichlet", "neumann", "robin", "floating")
PLACEMENT = ("scale", "angle", "shift")  # of an outline's points
TRANSFORMS = {"scale": "factor", "rotate": "angle", "translate": ""}  # in the order in which they apply
OPERATIONS = {"union": operator.or_, "intersection": operator.and_, "difference": operator.sub}
Kinds = dict[str, tuple[Any, tuple[str, ...], tuple[str, ...]]]  # the maker, its needed keys and its optional ones
SHAPES: Kinds = {
    "circle": (Circle, ("center", "radius"), ()),
    "ellipse": (Ellipse, ("center", "semi_axes"), ("angle",)),
    "rectangle": (Rectangle, ("lower", "upper"), ()),
    "polygon": (Polygon, (), ("file", "points")),
    "curve": (Curve, ("x", "y"), ("t",)),
    "loop": (Loop, ("pieces",), ()),
    "outline": (Outline, (), ("file", "points", "corners", *PLACEMENT)),
    "levelset": (LevelSet, ("phi", "box"), ()),
    "drawing": (drawings.read_shape, ("file",), ("layer", "gap")),
    **{name: (operation, ("shapes",), ()) for name, operation in OPERATIONS.items()},
}
PIECES: Kinds = {
    "segment": (Segment, ("p", "q"), ()),
    "arc": (Arc, ("center", "radius", "start", "end"), ()),
    "curve": SHAPES["curve"],
}


def read_domain(tables: list[Entry]) -> Domain:
    keys = (*CONDITIONS, "pieces")
    shapes = [
        read_shape(tables[0], "[[boundary]]", keys),
        *(read_hole(table, "[[boundary]]", keys) for table in tables[1:]),
    ]
    try:
        return Domain(shapes[0], shapes[1:])
    except GeometryError as error:
        hole = r"holes\[(\d+)\]"
        first = re.search(hole, str(error))
        message = re.sub(hole, lambda match: f"the hole at line {tables[int(match[1]) + 1].line}", str(error))
        tables[int(first[1]) + 1 if first else 0].fail(message, GeometryError)


def read_shape(table: Entry, what: str, others: Collection[str] = (), takes_conditions: bool = True) -> Shape:
    """A closed shape. `others` are the keys that the caller reads. It is named, then placed, and then labelled."""
    if not (others and takes_conditions):
        _refuse_conditions(table.table(what))
    shape = _made(table, SHAPES, what, (*others, "label"))
    with table.blamed():
        Domain(shape)  # refuses a curve that does not close
    if "name" in table:
        with table["name"].blamed():
            shape = shape.label(table["name"].value)
    shape = _placed(shape, table)
    for label in tables_of(table["label"], "a label") if "label" in table else ():
        label.table("this label", ("name", "within"), ("name", "within"))
        within = read_shape(label["within"], "label's within")
        with label.blamed():
            shape = shape.label(label["name"].value, within)
    return shape


def read_hole(table: Entry, what: str, others: Collection[str] = ()) -> Any:
    """A closed shape, or an open piece for a wall of no thickness."""
    if "shape" in table.table(what) and kind_of(table) in PIECES:
        piece = read_piece(table, what, (*others, "label") if kind_of(table) in SHAPES else others)
        if piece._as_slit():
            return piece
    return read_shape(table, what, others)


def read_piece(table: Entry, what: str, others: Collection[str] = ()) -> Any:
    return _placed(_made(table, PIECES, what, others), table)


def read_path(table: Entry) -> Any:
    """A piece or a closed shape."""
    is_piece = "shape" in table and table["shape"].choice({**PIECES, **SHAPES}) in PIECES
    return read_piece(table, "line") if is_piece else read_shape(table, "line")


def tables_of(entry: Entry, what: str) -> list[Entry]:
    """One table or a list of them."""
    entries = [entry] if isinstance(entry.value, dict) else entry.items(f"a list of tables, each {what}")
    return [item.table(what) for item in entries]


def pieces_of(table: Entry) -> list[Entry]:
    return [piece.table("a piece") for piece in table["pieces"].items("a list of tables, one for each piece")]


def kind_of(table: Entry) -> str:
    return table["shape"].choice(SHAPES | PIECES)


def _made(table: Entry, kinds: Kinds, what: str, others: Collection[str]) -> Any:
    others = [*others, "name", *TRANSFORMS]
    if "shape" not in table.table(what):
        every = [key for _, needed, optional in kinds.values() for key in needed + optional]
        table.table(what, dict.fromkeys(["shape", *every, *others]))
        table.fail(f'A {what} needs a shape, as in shape = "{next(iter(kinds))}". The choices are {", ".join(kinds)}.')
    kind = table["shape"].choice(kinds)
    make, needed, optional = kinds[kind]
    table.table(f"this {kind}", dict.fromkeys(["shape", *needed, *optional, *others]), needed)
    arguments: dict[str, Any]
    if kind in OPERATIONS:
        listed = enumerate(tables_of(table["shapes"], "a shape"))
        parts = [
            (read_hole if k and kind == "difference" else read_shape)(part, f"shape of a {kind}") for k, part in listed
        ]
        if len(parts) < 2:
            table["shapes"].fail(f"This {kind} needs at least two shapes.")
        with table.blamed():
            return reduce(make, parts)
    if kind == "drawing":
        return _drawing(table)
    if kind in ("outline", "polygon"):
        return _from_points(table, kind)
    if kind == "loop":
        allowed = CONDITIONS if CONDITIONS[0] in others else ()
        arguments = {"pieces": [read_piece(piece, "piece of a loop", allowed) for piece in pieces_of(table)]}
    else:
        arguments = {key: _argument(table[key]) for key in needed + optional if key in table}
    if kinds is PIECES and "name" in table:
        with table["name"].blamed():
            arguments["name"] = checked_name(table["name"].value)
    with table.blamed():
        return make(**arguments)


def _refuse_conditions(table: Entry) -> None:
    for key in CONDITIONS:
        if key in table:
            table[key].fail("A condition cannot stand here. Give the shape a name, and use that under [conditions].")


def _argument(entry: Entry) -> Any:
    variables = {"x": ("t",), "y": ("t",), "phi": ("x", "y")}.get(entry.name)
    return entry.expression(variables) if variables else entry.numbers()


def _drawing(table: Entry) -> Shape:
    path = table["file"].file(drawings.MAX_BYTES, "Export only the outline.")
    gap = table["gap"].numbers() if "gap" in table else None
    with table.blamed():
        return drawings.read_shape(path, table.value.get("layer"), gap=gap)


def _from_points(table: Entry, kind: str) -> Shape:
    source = table.one_of(("file", "points"))
    if source is None:
        table.fail(f"This {kind} needs a file or points.")
    path = table["file"].file(MAX_OUTLINE_BYTES, "Use fewer points.") if source == "file" else None
    points: Any = table["points"].numbers() if path is None else None
    corners = table["corners"].numbers() if "corners" in table else None
    with table[source].blamed():
        if kind == "polygon":
            return Polygon.read(path) if path else Polygon(points)
        outline = Outline.read(path, corners) if path else Outline(points, corners)
    given = {key: table[key].numbers() for key in PLACEMENT if _places_points(table, key)}
    if not given:
        return outline
    with table.blamed(), np.errstate(all="ignore"):
        factor = number(given.get("scale", 1), "scale") * np.exp(1j * number(given.get("angle", 0), "angle"))
        placed = outline.points @ [1, 1j] * factor + complex(*point(given.get("shift", (0, 0)), "shift"))
        return Outline(np.column_stack([placed.real, placed.imag]), outline.corners)


def _places_points(table: Entry, key: str) -> bool:
    """Whether this key moves an outline's points, before any of the transforms that all shapes have."""
    is_outline = table["shape"].choice({**SHAPES, **PIECES}) == "outline"
    is_transform = key == "scale" and isinstance(table.value.get(key), list | dict)
    return is_outline and key in PLACEMENT and key in table and not is_transform


def _placed(shape: Any, table: Entry) -> Any:
    for key, first in TRANSFORMS.items():
        if key not in table or _places_points(table, key):
            continue
        entry = table[key]
        if first and isinstance(entry.value, dict):
            entry.table(key, (first, "about"), (first,))
            arguments = [entry[name].numbers() for name in (first, "about") if name in entry]
        else:
            arguments = [entry.numbers()]
        with entry.blamed():
            shape = getattr(shape, key)(*(arguments if first else point(arguments[0], key)))
    return shape
