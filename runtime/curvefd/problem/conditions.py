"""Boundary conditions, and how the user's `g` spreads over boundaries and pieces."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import DataError, place
from ..shapes.panels import DEFAULT, Panels, evaluate, families, named_sides
from ..support.spelling import listed
from .fields import Field, FieldLike, as_field, finite
from .varying import VaryingLike, as_varying


class Condition:
    g: Field
    alpha: Field | None = None
    is_flux: bool = False
    is_shared: bool = False  # whether the values on the wall are unknowns

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'' if self.alpha is None else f'{self.alpha!r}, '}{self.g!r})"


class Dirichlet(Condition):
    """u = g.

    Args:
        g: a field. On a boundary it may also use the curve's t, and in text the outward normal (nx, ny).
    """

    def __init__(self, g: FieldLike) -> None:
        self.g = as_varying(g, "the Dirichlet data g", boundary=True, allowed=("time",))


class Neumann(Condition):
    """a ∂u/∂n = g, with n pointing out of the domain.

    Args:
        g: a field, as for `Dirichlet`. Where u is a temperature, it is the heat that enters per unit length.
            It may use u, as in "5.67e-8*(300^4 - u^4)".
    """

    is_flux = True

    def __init__(self, g: VaryingLike) -> None:
        self.g = as_varying(g, "the Neumann data g", boundary=True)


class Robin(Condition):
    """a ∂u/∂n + alpha u = g, with n pointing out of the domain.

    Args:
        alpha: a field, as for `Dirichlet`, such as a heat transfer coefficient.
        g: another, such as alpha times the temperature outside.
    """

    is_flux = True

    def __init__(self, alpha: VaryingLike, g: VaryingLike) -> None:
        self.alpha = as_varying(alpha, "the Robin coefficient alpha", boundary=True)
        self.g = as_varying(g, "the Robin data g", boundary=True)


class Floating(Condition):
    """u is an unknown constant, as on a conductor that is not connected to anything.

    Each unbroken stretch of boundary with this condition has a constant of its own.

    Args:
        flux: ∫ a ∂u/∂n over the stretch: its charge, or the heat that it gives off. A number or a constant expression.
    """

    is_shared = True

    def __init__(self, flux: float | str = 0) -> None:
        self.flux = finite(flux, "The flux of a Floating boundary")
        self.g = as_field(self.flux, "the flux of a Floating boundary")


SYMMETRY = Neumann(0)  # on the axis
# What one material sees on an interface or a floating wall
SHARED = Dirichlet(0)
SHARED.is_shared = True


def spread(
    g: Any, panels: Panels, existing: list[list[Condition]] | None = None, axis: np.ndarray | None = None
) -> list[list[Condition]]:
    """One condition for each piece of each boundary. Equal conditions are one object.

    A bare field is Dirichlet data, or else new data for the `existing` condition, whose left side must stay.
    `axis` marks the sides that lie on the axis of a body of revolution.
    """
    counts = panels.piece_counts.tolist()
    fields: dict[Hashable, Field] = {}
    shared: dict[Hashable, Condition] = {}
    made: dict[tuple[int, int], Condition] = {}

    def make(source: Any, name: str, old: Condition | None, boundary: int, piece: int) -> Condition:
        if isinstance(source, Condition):
            if old is not None and _left_side(source) != _left_side(old):
                raise DataError(
                    f"{describe(boundary, piece, counts).capitalize()} has the condition {old!r}, and {source!r} would "
                    "change the matrix. Give only its new data, or assemble a new problem."
                )
            new = source
        else:
            key = source if isinstance(source, str) else id(source)
            if key not in fields:
                fields[key] = as_varying(source, name, boundary=True, allowed=("time",))
            new = _with_datum(old, fields[key])
        return shared.setdefault((_left_side(new), new.g.key), new)

    # This keeps every source alive, so that their ids differ.
    entries = _named_entries(g, panels, axis) if isinstance(g, Mapping) else _entries(g, counts)
    on_axis = pieces_of_sides(panels, axis)
    general = (
        {name for k, row in enumerate(entries) for j, (_, name) in enumerate(row) if (k, j) not in on_axis}
        if on_axis
        else ()
    )
    for boundary, piece in sorted(on_axis):
        source, name = entries[boundary][piece]
        if source is not None and name not in general and name != f"g[{DEFAULT!r}]":
            given = make(source, name, existing[boundary][piece] if existing else None, boundary, piece)
            if not (isinstance(given, Neumann) and given.g.constant == 0):
                raise DataError(
                    f"{name} is {given!r}, but that piece lies on the axis, which is no surface of the body. Leave it "
                    "out, or give None or Neumann(0). For a wire along the axis, start the domain at its radius."
                )
        entries[boundary][piece] = SYMMETRY, name
    conditions: list[list[Condition]] = []
    for boundary, row in enumerate(entries):
        conditions.append([])
        for piece, (source, name) in enumerate(row):
            old = None if existing is None else existing[boundary][piece]
            key = id(source), id(old)
            if key not in made:
                made[key] = make(source, name, old, boundary, piece)
            conditions[-1].append(made[key])
    return conditions


def pieces_of_sides(panels: Panels, is_marked: np.ndarray | None) -> set[tuple[int, int]]:
    """The boundary and the piece of some sides."""
    if is_marked is None:
        return set()
    return set(zip(panels.side_loop[is_marked].tolist(), panels.side_piece[is_marked].tolist(), strict=True))


def describe(boundary: int, piece: int, counts: list[int]) -> str:
    return f"boundary {boundary}" if counts[boundary] == 1 else f"piece {piece} of boundary {boundary}"


def is_list(source: Any) -> bool:
    if isinstance(source, np.ndarray):
        return source.ndim > 0
    return isinstance(source, Sequence) and not isinstance(source, str | bytes)


def _left_side(condition: Condition) -> Hashable:
    return condition.is_flux, condition.is_shared, None if condition.alpha is None else condition.alpha.key


def _with_datum(old: Condition | None, g: Field) -> Condition:
    if isinstance(old, Floating):
        return Floating(g if g.constant is None else g.constant)  # type: ignore[arg-type]
    if old is None or not old.is_flux:
        return Dirichlet(g)
    return Neumann(g) if old.alpha is None else Robin(old.alpha, g)


def keys_of_pieces(keys: Collection[str], panels: Panels) -> list[list[str | None]]:
    """For each piece of each boundary, the narrowest of the names that stands for it, or else "default" or None."""
    fallback = DEFAULT if DEFAULT in keys else None
    chosen = {
        name: next((family for family in families(name) if family in keys), fallback)
        for name in ("", *panels.distinct_names)
    }
    rows: list[list[str | None]] = [[None] * count for count in panels.piece_counts]
    for boundary, piece, name in zip(panels.side_loop.tolist(), panels.side_piece.tolist(), panels.names, strict=True):
        rows[boundary][piece] = chosen[name]
    return rows


def describe_sides(sides: np.ndarray, panels: Panels) -> str:
    """The names of some sides, and the number and place of the first that has none."""
    parts = [repr(name) for name in dict.fromkeys(panels.names[sides]) if name]
    if len(unnamed := sides[panels.names[sides] == ""]):
        side = unnamed[0]
        where = describe(panels.side_loop[side], panels.side_piece[side], panels.piece_counts.tolist())
        point = evaluate(panels, panels.side_start[side], np.zeros(1))[0]
        others = len(set(zip(panels.side_loop[unnamed], panels.side_piece[unnamed], strict=True))) - 1
        parts.append(f"the unnamed {where}, through {place(point)}" + f", and {others} more like it" * (others > 0))
    return listed(parts)


def _named_entries(g: Mapping[Any, Any], panels: Panels, axis: np.ndarray | None) -> list[list[tuple[Any, str]]]:
    known = {DEFAULT, *(family for name in panels.distinct_names for family in families(name))}
    for key in g:
        if not isinstance(key, str):
            raise DataError(f"The keys of g must be names, not {reprlib.repr(key)}. To go by number, give a list.")
        if key not in known:
            named_sides(panels, key)  # raises the error
    rows = keys_of_pieces(g, panels)
    bare = [rows[boundary][piece] is None for boundary, piece in zip(panels.side_loop, panels.side_piece, strict=True)]
    if any(bare := bare if axis is None else bare & ~axis):
        raise DataError(
            f"There is no condition for {describe_sides(np.flatnonzero(bare), panels)}. "
            f'Give each one, or give one for "{DEFAULT}", which holds wherever no other does.'
        )
    entries = {key: (source, f"g[{key!r}]") for key, source in g.items()}
    return [[entries.get(key, (None, "g")) for key in row] for row in rows]


def _entries(g: Any, counts: list[int]) -> list[list[tuple[Any, str]]]:
    """The source of each piece's condition, with its name in messages."""
    if not is_list(g):
        return [[(g, "g")] * count for count in counts]
    if len(counts) == 1 and len(g) == counts[0] > 1:
        return [[(source, f"g[{piece}]") for piece, source in enumerate(g)]]
    if len(g) != len(counts):
        has, each = _counted(len(counts), "boundary", "boundaries"), "boundary (the outer one, then the holes)"
        if len(counts) == 1 and counts[0] > 1:
            has, each = f"{has} of {counts[0]} pieces", "piece"
        elif max(counts) > 1:
            each += ", where an entry may be a list with one for each piece"
        raise DataError(
            f"g has {_counted(len(g), 'entry', 'entries')}, but the domain has {has}. "
            f"Give one condition for all, or one for each {each}."
        )
    rows = []
    for boundary, (entry, count) in enumerate(zip(g, counts, strict=True)):
        if not is_list(entry):
            rows.append([(entry, f"g[{boundary}]")] * count)
        elif len(entry) == count:
            rows.append([(source, f"g[{boundary}][{piece}]") for piece, source in enumerate(entry)])
        else:
            raise DataError(
                f"g[{boundary}] has {_counted(len(entry), 'entry', 'entries')}, but boundary {boundary} has "
                f"{_counted(count, 'piece', 'pieces')}. Give one condition for it, or one for each piece."
            )
    return rows


def _counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
