"""A whole problem file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, cast

import numpy as np

from ..api import as_features
from ..problem.axis import require_half_plane
from ..problem.fields import INSIDE, Field, as_field
from ..problem.options import Options, positive
from ..problem.problem import Problem
from ..problem.sources import PointSource, checked_sources
from ..problem.varying import STATE
from ..shapes import Domain
from ..studies.comparison import gradient_of
from .answers import read_questions
from .conditions import read_conditions, stated_conditions
from .entry import Document, Entry
from .fields import read_field
from .parameters import read_parameters
from .regions import REGION, read_region, read_term
from .series import KEYS, read_argument
from .shapes import CONDITIONS, read_domain

CHOICES = {"closure": ("collocation", "taylor"), "solver": ("auto", "direct", "multigrid", "petsc")}
TABLES = {
    "parameters": (),  # the user chooses these keys, and those of conditions and answers
    "equation": ("a", "b", "c", "f", "exact", "manufactured", "axisymmetric"),
    "boundary": ("shape", *CONDITIONS),
    "regions": ("shape", *REGION),
    "conditions": (),
    "sources": ("point", "strength"),
    "solve": ("h", "tol", "refine", "initial", "order", "closure", "origin", "solver"),
    **KEYS,
    "answers": (),
    "study": ("steps",),
}


class SolveOptions(TypedDict, total=False):
    h: float
    tol: float
    refine: Sequence[tuple[float, float, float]]
    initial: Field
    order: int
    closure: str
    origin: tuple[float, float]
    solver: str
    count: int
    weight: Field
    near: float
    times: np.ndarray
    capacity: Field


def read_problem(
    path: str | os.PathLike[str], parameters: Mapping[str, float | str] | None = None
) -> tuple[Problem, SolveOptions]:
    """The problem in a problem file, and the options in its [solve] table, for `solve(problem, **options)`.

    If the file has a [modes] or an [evolve] table, the options hold its keys too, and are for that function.

    Args:
        path: the TOML file.
        parameters: numbers or constant expressions that replace some of those in its [parameters] table.
    """
    file = ProblemFile(path, parameters)
    return file.problem, cast(SolveOptions, file.options | next(iter(file.series.values()), {}))


class ProblemFile:
    def __init__(self, path: str | os.PathLike[str], parameters: Mapping[str, float | str] | None = None) -> None:
        top = _top(path, {} if parameters is None else parameters)
        self.parameters = top.document.parameters
        equation, solve, study = (_table(top, name) for name in ("equation", "solve", "study"))
        self.options = {key: _option(solve[key]) for key in solve.value}
        top.one_of(KEYS)
        tables = {name: _table(top, name) for name in KEYS if name in top}
        self.series = {name: {key: read_argument(table[key]) for key in table.value} for name, table in tables.items()}
        self.steps = _steps(study["steps"]) if "steps" in study else None
        self.problem = _problem(equation, _boundaries(top), top)
        self.questions = read_questions(top, self.problem)
        self.has_named_conditions = "conditions" in top
        self.inputs = top.document.inputs


def read_shape_only(path: str | os.PathLike[str], parameters: Mapping[str, float | str]) -> tuple[Domain, list[Path]]:
    """The domain, and the files that it came from. One looks at it to find out what conditions to write."""
    top = _top(path, parameters)
    return read_domain(_boundaries(top)), top.document.inputs


def _top(path: str | os.PathLike[str], parameters: Mapping[str, float | str]) -> Entry:
    top = Document(path).top
    _check_placement(top, None)
    read_parameters(top.table("the file", TABLES), parameters)
    return top


def _table(top: Entry, name: str) -> Entry:
    table = top[name].table(name) if name in top else Entry(top.document, (name,), {})
    _check_placement(table, name)
    return table.table(f"[{name}]", TABLES[name])


def _boundaries(top: Entry) -> list[Entry]:
    if top.value.get("boundary", []) == []:
        top.fail("There is no [[boundary]] table. Give one with the domain's shape; `curvefd example` shows how.")
    return _tables(top["boundary"], "boundary")


def _tables(entry: Entry, name: str) -> list[Entry]:
    tables = [entry] if isinstance(entry.value, dict) else entry.items(f"a [[{name}]] table")
    for table in tables:
        _check_placement(table.table(f"[[{name}]]"), name)
    return tables


def _check_placement(table: Entry, name: str | None) -> None:
    """A key of another table is no misspelling: its heading is missing."""
    for home, keys in TABLES.items():
        for key in table.value:
            if key in keys and key not in TABLES.get(name or "", ()) and not (name == "regions" and key in CONDITIONS):
                heading = f"[[{home}]]" if home in ("boundary", "regions", "sources") else f"[{home}]"
                table[key].fail(f"The key {key!r} belongs under the heading {heading}. Move it there.")


def _option(entry: Entry) -> Any:
    if entry.name in CHOICES:
        return entry.choice(CHOICES[entry.name])
    if entry.name == "initial":
        return read_field(entry)
    value = entry.numbers()
    with entry.blamed():
        if entry.name in ("h", "tol"):
            return positive(value, entry.name, '"1/60"' if entry.name == "h" else "1e-8")
        if entry.name == "refine":
            return [tuple(row) for row in as_features(value).tolist()]
        return getattr(Options(**{entry.name: value}), entry.name)


def _steps(entry: Entry) -> list[float]:
    from ..studies.convergence import checked_steps

    entry.items('a list such as ["1/16", "1/32", "1/64"]')
    steps = entry.numbers()
    with entry.blamed():
        return checked_steps(steps)


def _problem(equation: Entry, tables: list[Entry], top: Entry) -> Problem:
    for key in ("f", "exact"):
        equation.one_of(("manufactured", key))
    domain = read_domain(tables)
    is_axisymmetric = "axisymmetric" in equation and equation["axisymmetric"].value
    if is_axisymmetric is not False:
        if is_axisymmetric is not True:
            equation["axisymmetric"].expected("true or false")
        with equation["axisymmetric"].blamed():
            require_half_plane(domain._panels)
    terms = {key: _term(equation[key], domain) for key in "abcf" if key in equation}
    g = read_conditions(tables, domain, is_axisymmetric)
    if "manufactured" in equation:
        for key in ("sources", "regions"):
            if key in top:
                top[key].fail(f"{key} conflicts with manufactured, which sets f. Give f and exact in place of it.")
        for condition in stated_conditions(tables):
            condition.fail(
                f"{condition.name} conflicts with manufactured, which sets u on every boundary. "
                "Remove it, or give f and exact in place of manufactured."
            )
        u = equation["manufactured"].expression(INSIDE)
        with equation["manufactured"].blamed():
            return Problem.manufactured(domain, u, **terms, axisymmetric=is_axisymmetric)
    point_sources = [_source(table, domain) for table in _tables(top["sources"], "sources")] if "sources" in top else []
    regions = [read_region(table) for table in _tables(top["regions"], "regions")] if "regions" in top else []
    with equation.document.top.blamed():
        problem = Problem(domain, g=g, **terms, sources=point_sources, regions=regions, axisymmetric=is_axisymmetric)
    if "exact" in equation:
        u = equation["exact"].expression(INSIDE)
        with equation["exact"].blamed():
            problem.exact = as_field(u, "exact")
            problem.exact_gradient = gradient_of(problem.exact)
    return problem


def _source(table: Entry, domain: Domain) -> PointSource:
    table.table("[[sources]]", TABLES["sources"])
    for key in TABLES["sources"]:
        if key not in table:
            table.fail(f"A [[sources]] table needs {key}, as in point = [0.5, 0] and strength = 2.")
    point, strength = (table[key].numbers() for key in TABLES["sources"])
    with table.blamed():
        checked_sources([source := PointSource(point, strength)], domain)
    return source


def _term(entry: Entry, domain: Domain) -> Any:
    term = read_term(entry, STATE)
    with entry.blamed():
        Problem(domain, **{entry.name: term})  # alone, so that a fault gets this line
    return term
