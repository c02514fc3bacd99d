"""Boundary conditions, and how the user's `g` spreads over boundaries and pieces."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..errors import DataError
from .fields import Field, as_field


class Condition:
    g: Field
    alpha: Field | None = None
    is_flux: bool = False

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'' if self.alpha is None else f'{self.alpha!r}, '}{self.g!r})"


class Dirichlet(Condition):
    """u = g."""

    def __init__(self, g: Any) -> None:
        self.g = as_field(g, "the Dirichlet data g", boundary=True)


class Neumann(Condition):
    """a ∂u/∂n = g, with n pointing out of the domain."""

    is_flux = True

    def __init__(self, g: Any) -> None:
        self.g = as_field(g, "the Neumann data g", boundary=True)


class Robin(Condition):
    """a ∂u/∂n + alpha u = g, with n pointing out of the domain."""

    is_flux = True

    def __init__(self, alpha: Any, g: Any) -> None:
        self.alpha = as_field(alpha, "the Robin coefficient alpha", boundary=True)
        self.g = as_field(g, "the Robin data g", boundary=True)


def spread(g: Any, counts: list[int], existing: list[list[Condition]] | None = None) -> list[list[Condition]]:
    """One condition for each piece of each boundary. Equal conditions are one object.

    A bare field is Dirichlet data, or else new data for the `existing` condition, whose left side must stay.
    """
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
                fields[key] = as_field(source, name, boundary=True)
            new = _with_datum(old, fields[key])
        return shared.setdefault((_left_side(new), new.g.key), new)

    entries = _entries(g, counts)  # keeps every source alive, so that their ids differ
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


def describe(boundary: int, piece: int, counts: list[int]) -> str:
    return f"boundary {boundary}" if counts[boundary] == 1 else f"piece {piece} of boundary {boundary}"


def is_list(source: Any) -> bool:
    if isinstance(source, np.ndarray):
        return source.ndim > 0
    return isinstance(source, Sequence) and not isinstance(source, str | bytes)


def _left_side(condition: Condition) -> Hashable:
    return condition.is_flux, None if condition.alpha is None else condition.alpha.key


def _with_datum(old: Condition | None, g: Field) -> Condition:
    if old is None or not old.is_flux:
        return Dirichlet(g)
    return Neumann(g) if old.alpha is None else Robin(old.alpha, g)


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
