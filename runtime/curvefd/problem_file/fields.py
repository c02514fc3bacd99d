"""Fields in a problem file: a number, an expression, or a table that gives samples."""

from __future__ import annotations

from ..problem.fields import INSIDE, Field
from ..problem.samples import Samples
from ..problem.varying import as_varying, named_in
from .entry import Entry
from .samples_file import MAX_ARRAY_BYTES, read_samples

GRID = ("x", "y", "values")


def read_field(entry: Entry, variables: tuple[str, ...] = INSIDE, state: tuple[str, ...] = ()) -> Field:
    """`state` says which of u and time it may use."""
    extra = named_in(entry.value, state, entry.document.parameters)
    source = _samples(entry) if isinstance(entry.value, dict) else entry.expression(variables + extra)
    with entry.blamed():
        return as_varying(source, entry.name, boundary=variables != INSIDE)


def _samples(table: Entry) -> Samples:
    what = f"the table of samples for {table.name}"
    table.table(what, ("file", *GRID), () if "file" in table else GRID)
    if "file" not in table:
        arrays = [table[key].numbers() for key in GRID]
        with table.blamed():
            return Samples(*arrays)
    for key in GRID:
        table.one_of(("file", key))
    path = table["file"].file(MAX_ARRAY_BYTES, "Use fewer samples.")
    with table["file"].blamed():
        return read_samples(path)
