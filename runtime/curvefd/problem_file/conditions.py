"""Conditions in a problem file: in the [[boundary]] tables, and by name under [conditions]."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..problem.axis import on_axis, with_axis_apart
from ..problem.conditions import (
    Condition,
    Dirichlet,
    Floating,
    Neumann,
    Robin,
    describe_sides,
    keys_of_pieces,
    pieces_of_sides,
)
from ..problem.fields import ON_BOUNDARY
from ..problem.varying import STATE
from ..shapes import Domain
from ..shapes.panels import DEFAULT, named_sides
from ..support.spelling import suggestion
from .entry import Entry
from .fields import read_field
from .shapes import CONDITIONS, kind_of, pieces_of

ROBIN = "a table such as { alpha = 2, g = 0 }"


def read_conditions(tables: list[Entry], domain: Domain, is_axisymmetric: bool) -> list[list[Condition | None]]:
    """Problem's g. A name goes before what a boundary's table says, and that before the default."""
    top, panels = tables[0].document.top, domain.panels
    by_name = {}
    for name, entry in _named(top, panels.distinct_names):
        with entry.blamed():
            if name != DEFAULT:
                named_sides(panels, name)
        if name in by_name:
            entry.fail(f"{name!r} has two conditions. Keep one of them.")
        by_name[name] = _named_condition(entry)
    stated = []
    for table, shape in zip(tables, (domain.outer, *domain.holes), strict=True):
        count = 1 if shape._as_slit() else int(shape._with_slits.piece_counts.sum())
        stated += _conditions(table, count, has_others=bool(by_name))
    own, fallback = iter(stated), by_name.pop(DEFAULT, None if by_name else Dirichlet(0))
    g = [
        [by_name.get(key or "") or condition or fallback for key, condition in zip(row, own, strict=False)]
        for row in keys_of_pieces(by_name, panels)
    ]
    bare = [g[boundary][piece] is None for boundary, piece in zip(panels.side_loop, panels.side_piece, strict=True)]
    axis = on_axis(panels) & is_axisymmetric
    if any(bare & ~axis):
        top["conditions"].fail(
            f"There is no condition for {describe_sides(np.flatnonzero(bare & ~axis), panels)}. "
            f"Give each one, or add a line such as {DEFAULT} = {{ neumann = 0 }} for all the rest."
        )
    if not axis.any():
        return g
    # A condition that holds elsewhere too was not meant for the axis. Problem refuses any other.
    general = {fallback, *(g[k][piece] for k, piece in pieces_of_sides(panels, ~axis))}
    for k, piece in pieces_of_sides(panels, axis) - pieces_of_sides(panels, ~axis):
        g[k][piece] = None if g[k][piece] in general else g[k][piece]
    counts = with_axis_apart(domain).panels.piece_counts
    return [[*row, *[None] * (count - len(row))] for row, count in zip(g, counts, strict=True)]


def stated_conditions(tables: list[Entry]) -> list[Entry]:
    pieces = [piece for table in tables if "pieces" in table for piece in pieces_of(table)]
    top = tables[0].document.top
    named = [top["conditions"]] if "conditions" in top else []
    return [table[key] for table in tables + pieces for key in CONDITIONS if key in table] + named


def _named(top: Entry, known: tuple[str, ...]) -> Iterator[tuple[str, Entry]]:
    """TOML reads box.left = 0 as a table in a table, which is undone here."""

    def visit(name: str, entry: Entry) -> Iterator[tuple[str, Entry]]:
        inner = [key for key in entry.value if key not in CONDITIONS] if isinstance(entry.value, dict) else []
        if not inner or len(inner) < len(entry.value):
            yield name, entry
        for key in inner:
            if not any(f"{own}.".startswith(f"{name}.{key}.") for own in known):
                advice = suggestion(key, CONDITIONS, "kinds")
                entry[key].fail(f"{key!r} is neither a kind of condition nor a part of {name!r}. {advice}")
            yield from visit(f"{name}.{key}", entry[key])

    for name in top["conditions"].table("conditions").value if "conditions" in top else ():
        yield from visit(name, top["conditions"][name])


def _named_condition(entry: Entry) -> Condition:
    if not isinstance(entry.value, dict):
        return Dirichlet(read_field(entry, ON_BOUNDARY, ("time",)))
    key = entry.one_of(CONDITIONS)
    if key is None:
        entry.expected("a value of u, or a table such as { neumann = 0 }")
    return _condition(entry[key], ON_BOUNDARY)


def _conditions(table: Entry, count: int, has_others: bool) -> list[Condition | None]:
    """One for each piece: its own, or else the boundary's. `has_others` says that [conditions] may fill the gaps."""
    kind = kind_of(table)
    noun = "contour" if kind == "levelset" else "piece"
    variables = tuple(name for name in ON_BOUNDARY if name != "t" or kind != "levelset")

    def counted(entry: Entry, items: list[Entry]) -> list[Entry]:
        if len(items) != count:
            has = f"{count} {noun}{'s' * (count > 1)}"
            entry.fail(f"{entry.name} lists {len(items)}, but this boundary has {has}. Give one for each {noun}.")
        return items

    key = table.one_of(CONDITIONS)
    is_listed = key is not None and isinstance(table.value[key], list)
    conditions: list[Condition | None]
    if key is None:
        conditions = [None] * count
    elif is_listed:
        items = table[key].items("a list")
        if key == "robin" and not any(isinstance(item.value, dict) for item in items):
            table[key].expected(ROBIN)
        conditions = [_condition(item, variables) for item in counted(table[key], items)]
    else:
        conditions = [_condition(table[key], variables)] * count
    pieces = pieces_of(table) if "pieces" in table else []
    if kind != "loop":
        pieces = [piece.table(f"the condition of a {noun}", CONDITIONS) for piece in pieces]
    own = [piece.one_of(CONDITIONS) for piece in pieces]
    if "pieces" in table and (kind != "loop" or any(own)):  # labels may have cut a loop into more pieces
        counted(table["pieces"], pieces)
    for k, (piece, name) in enumerate(zip(pieces, own, strict=True)):
        if name is not None and is_listed:
            piece[name].fail(f"This condition conflicts with the boundary's list for {key}. Keep one of them.")
        elif name is not None:
            conditions[k] = _condition(piece[name], variables)
        elif key is None and any(own) and not has_others:
            piece.fail(f"This {noun} has no condition, though others do. Give it one, or give its boundary one.")
    return conditions


def _condition(entry: Entry, variables: tuple[str, ...]) -> Condition:
    if entry.name == "floating":
        flux = entry.numbers()
        with entry.blamed():
            return Floating(flux)
    if entry.name == "dirichlet":
        return Dirichlet(read_field(entry, variables, ("time",)))
    if entry.name == "neumann":
        return Neumann(read_field(entry, variables, STATE))
    if not isinstance(entry.value, dict):
        entry.expected(ROBIN)
    entry.table("robin", ("alpha", "g"), ("alpha", "g"))
    return Robin(read_field(entry["alpha"], variables, STATE), read_field(entry["g"], variables, STATE))
