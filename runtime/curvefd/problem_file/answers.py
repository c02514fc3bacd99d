"""The [answers] table: numbers to work out from the solution, each under a name."""

from __future__ import annotations

import reprlib
from typing import Any, NamedTuple

from ..problem.problem import Problem
from ..results.integrals import part_of
from ..results.quantity import VARIABLES
from ..shapes.panels import families
from ..shapes.paths import as_path
from ..support.spelling import suggestion
from .entry import Entry
from .shapes import read_path, read_shape

KINDS = ("integral", "max", "min", "flux")


class Question(NamedTuple):
    """`getattr(u, kind)(**arguments)` answers it."""

    name: str
    kind: str
    arguments: dict[str, Any]


def read_questions(top: Entry, problem: Problem) -> list[Question]:
    """All that can be wrong with them is found here, before the solve."""
    questions = []
    for name in top["answers"].table("answers").value if "answers" in top else ():
        entry = top["answers"][name]
        if not name.isprintable():
            entry.fail(f"An answer's name must be printable text, not {reprlib.repr(name)}.")
        if not isinstance(entry.value, dict):
            entry.expected('a table such as { integral = "u^2" }')
        kind = entry.table(f"the answer {name}", (*KINDS, "region")).one_of(KINDS)
        if kind is None:
            entry.fail(f"The answer {name} needs one of {', '.join(KINDS)}.")
        arguments: dict[str, Any]
        if kind == "flux":
            entry.one_of(("flux", "region"))
            arguments = {"along": _along(entry["flux"])}
        else:
            arguments = {"of": entry[kind].expression(VARIABLES)}
        if isinstance(named := entry.value.get("region"), str):
            known = [family for region in problem.regions if region.name for family in families(region.name)]
            if named not in known:
                advice = suggestion(named, known, "names") if known else "Give a table with a shape."
                entry["region"].fail(f"No region is named {reprlib.repr(named)}. {advice}")
            arguments["region"] = named
        elif "region" in entry:
            arguments["region"] = read_shape(entry["region"], "region")
            with entry["region"].blamed():
                part_of(problem.domain.panels, arguments["region"])
        questions.append(Question(name, kind, arguments))
    return questions


def _along(entry: Entry) -> Any:
    if not isinstance(entry.value, dict | list):
        entry.expected("a line, as a list of points or a table with a shape")
    path = entry.numbers() if isinstance(entry.value, list) else read_path(entry)
    with entry.blamed():
        as_path(path)
    return path
