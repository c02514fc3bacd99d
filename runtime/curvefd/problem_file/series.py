"""The [modes] and [evolve] tables, which hold the arguments of the functions of those names."""

from __future__ import annotations

from typing import Any

from ..api import as_count
from ..expressions import number
from .entry import Entry
from .fields import read_field

KEYS = {"modes": ("count", "weight", "near")}


def read_argument(entry: Entry) -> Any:
    if entry.name in ("weight", "capacity", "initial"):
        return read_field(entry)
    value = entry.numbers()
    with entry.blamed():
        if entry.name == "count":
            return as_count(int(value) if isinstance(value, float) and value.is_integer() else value)
        return number(value, entry.name)
