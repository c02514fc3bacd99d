"""The terms of the equation in a problem file, under [equation] and in each [[regions]] table."""

from __future__ import annotations

from typing import Any

from ..problem.regions import Region, Tensor
from ..problem.varying import STATE
from .entry import Entry
from .fields import read_field
from .shapes import read_shape

TERMS = ("a", "b", "c", "f", "weight", "capacity", "initial")
REGION = (*TERMS, "resistance")


def read_term(entry: Entry, state: tuple[str, ...] = ()) -> Any:
    if entry.name == "b":
        if not (isinstance(entry.value, list) and len(entry.value) == 2):
            entry.fail('b must be a list of two fields, as in b = ["-y", "x"].')
        return [read_field(part) for part in entry.items("a pair")]
    if entry.name != "a" or not (isinstance(entry.value, dict) and "tensor" in entry):
        return read_field(entry, state=state)
    tensor = entry.table("a", ("tensor",))["tensor"]
    if len(tensor.items("a list of xx, xy and yy")) != 3:
        tensor.expected("a list of xx, xy and yy")
    entries = tensor.numbers()
    with tensor.blamed():
        return Tensor(*entries)


def read_region(table: Entry) -> Region:
    shape = read_shape(table, "[[regions]]", REGION, takes_conditions=False)
    given = {key: read_term(table[key], STATE if key in "acf" else ()) for key in TERMS if key in table}
    if "resistance" in table:
        given["resistance"] = table["resistance"].numbers()
    for key, value in given.items():
        with table[key].blamed():
            Region(shape, **{key: value})  # alone, so that a fault gets this line
    return Region(shape, **given, name=table.value.get("name"))
