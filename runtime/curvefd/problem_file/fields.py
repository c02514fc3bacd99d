"""Fields in a problem file: a number, an expression, or a table that gives samples."""

from __future__ import annotations

from typing import Any

from ..expressions import number
from ..problem.fields import Field, as_field
from ..problem.samples import Samples
from .entry import Entry
from .samples_file import MAX_ARRAY_BYTES, read_samples

GRID = ("x", "y", "values")


def read_field(entry: Entry, has_t: bool = False) -> Field:
    source = _samples(entry) if isinstance(entry.value, dict) else entry.scalar()
    with entry.blamed():
        return as_field(source, entry.name, boundary=has_t)


def read_numbers(entry: Entry) -> Any:
    """A number or lists of them, with constant expressions worked out."""
    if isinstance(entry.value, list):
        return [read_numbers(item) for item in entry.items("a list")]
    if not isinstance(value := entry.scalar(), str):
        return value
    with entry.blamed():
        return number(value, entry.name)


def _samples(table: Entry) -> Samples:
    what = f"the table of samples for {table.name}"
    table.table(what, ("file", *GRID), () if "file" in table else GRID)
    if "file" not in table:
        arrays = [read_numbers(table[key]) for key in GRID]
        with table.blamed():
            return Samples(*arrays)
    for key in GRID:
        table.one_of(("file", key))
    path = table["file"].file(MAX_ARRAY_BYTES, "Use fewer samples.")
    with table["file"].blamed():
        return read_samples(path)
