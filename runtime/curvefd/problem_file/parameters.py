"""The [parameters] table: named constants, each of which may use those above it."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Mapping

from ..errors import DataError
from ..expressions import number
from ..support.spelling import suggestion
from .entry import Entry

RESERVED = ("x", "y", "t", "nx", "ny", "pi", "and", "or", "not")


def read_parameters(top: Entry, changes: Mapping[str, float | str]) -> None:
    """Fill the document's parameters. A changed one also changes those that use it."""
    if not isinstance(changes, Mapping):
        raise DataError(f'parameters must be a dict, such as {{"k": 3}}, not {reprlib.repr(changes)}.')
    listed = top["parameters"].table("parameters").value if "parameters" in top else {}
    for name in changes:
        if name not in listed:
            advice = suggestion(str(name), listed, "parameters") if listed else "List it under [parameters] first."
            top.fail(f"There is no parameter {reprlib.repr(name)} to set. {advice}")
    values = top.document.parameters
    for name in listed:
        entry = top["parameters"][name]
        if name in RESERVED:
            entry.fail(f"{name} has a meaning of its own in expressions. Give the parameter another name.")
        if not name.isidentifier():
            entry.fail(f"A parameter's name is a letter and then letters, digits or _, not {reprlib.repr(name)}.")
        source = changes[name] if name in changes else entry.scalar()
        with (top if name in changes else entry).blamed():
            # Otherwise e would be Euler's number above the line that defines it, and something else below.
            for word in re.findall(r"(?<![\w.])[^\W\d]\w*+(?!\s*\()", source) if isinstance(source, str) else ():
                if word in listed and word not in values:
                    raise DataError(f"{name} uses {word}, which has no value yet. Use only the parameters above it.")
            values[name] = number(source, name, values)
