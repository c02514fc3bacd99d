"""The [modes] and [evolve] tables, which hold the arguments of the functions of those names."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..api import as_count, as_times
from ..expressions import number
from .entry import Entry
from .fields import read_field

KEYS = {"modes": ("count", "weight", "near"), "evolve": ("initial", "times", "capacity")}
MOST_INTERVALS = 10_000


def read_argument(entry: Entry) -> Any:
    if entry.name in ("weight", "capacity", "initial"):
        return read_field(entry)
    if entry.name == "times":
        return _times(entry)
    value = entry.numbers()
    with entry.blamed():
        if entry.name == "count":
            return as_count(int(value) if isinstance(value, float) and value.is_integer() else value)
        return number(value, entry.name)


def _times(entry: Entry) -> np.ndarray:
    """A list, or a table that stands for equal intervals from 0 on."""
    if not isinstance(entry.value, dict):
        times = entry.numbers()
    else:
        entry.table("times", ("end", "intervals"), ("end", "intervals"))
        end, intervals = (entry[key].expression().constant or 0.0 for key in ("end", "intervals"))
        if intervals % 1 or not 1 <= intervals <= MOST_INTERVALS:
            entry["intervals"].expected(f"a whole number from 1 to {MOST_INTERVALS}")
        times = np.linspace(0, end, int(intervals) + 1)
    with entry.blamed():
        return as_times(times)
