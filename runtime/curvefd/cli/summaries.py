"""Results as plain facts, and those as JSON or as text."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import DataError, place
from ..problem.problem import Problem
from ..problem_file import ProblemFile
from ..problem_file.answers import Question
from ..results.solution import Solution
from ..shapes.panels import families
from ..studies.comparison import value_errors
from ..studies.convergence import Study, step_text

MOST_FLUXES = 12  # in the text; JSON has them all
WIDEST_LABEL = 40  # a longer one pushes only its own value to the right


def of_solution(problem: Problem, u: Solution, probes: list[tuple[float, float]]) -> dict[str, Any]:
    return {
        "unknowns": u.report.unknowns,
        "h": u.h,
        "order": u.report.order,
        "closure": u.report.closure,
        "solver": u.report.solver,
        **of_state(problem, u),
        "probes": [{"x": x, "y": y, "u": u(x, y)} for x, y in probes],
        "error_estimate": u.error_estimate,
        "error": None if problem.exact is None else value_errors(problem, u, problem.exact).relative[-1],
    }


def of_state(problem: Problem, u: Solution) -> dict[str, Any]:
    counts = [len(conditions) for conditions in problem.conditions]
    fluxes = [u.flux(k) for k in range(len(counts))]
    return {
        "min": -u._comm.max(-u.values.min(initial=np.inf)),
        "max": u._comm.max(u.values.max(initial=-np.inf)),
        "integral": u.integral(),
        "fluxes": fluxes,
        "piece_fluxes": [[u.flux(k, p) for p in range(n)] if n > 1 else [fluxes[k]] for k, n in enumerate(counts)],
        "named_fluxes": {name: u.flux(name) for own in problem.domain.names for name in families(own)[::-1]},
    }


def of_answers(u: Solution, questions: list[Question], warn: Callable[[str], None]) -> dict[str, Any]:
    """One that fails is NaN, since the solution and the other answers are still worth having."""
    answers: dict[str, Any] = {}
    for name, kind, arguments in questions:
        try:
            answer = getattr(u, kind)(**arguments)
        except DataError as error:
            warn(f"There is no answer for {name}. {error}")
            answer = math.nan
        answers[name] = (
            {"value": answer[0], "x": answer[1][0], "y": answer[1][1]} if isinstance(answer, tuple) else answer
        )
    return answers


def of_study(study: Study) -> dict[str, Any]:
    names = "steps", "unknowns", "reference", "errors", "at_round_off", "local_orders", "orders", "notes"
    return {name: getattr(study, name) for name in names}


def as_json(facts: dict[str, Any]) -> str:
    return json.dumps(_plain(facts), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    """Python's own types, with None for what JSON has no number for."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(facts: dict[str, Any], file: ProblemFile) -> str:
    scheme = f"order {facts['order']}, {facts['closure']} closure, {facts['seconds']:.2f} s"
    rows = [
        ("unknowns", f"{facts['unknowns']} at h = {step_text(facts['h'])} ({scheme})"),
        ("u", f"{facts['min']:.6g} to {facts['max']:.6g} at the nodes"),
        ("integral", f"{facts['integral']:.12g}"),
        *_flux_rows(facts, file),
    ]
    for name, answer in facts["answers"].items():
        where = f" at {place((answer['x'], answer['y']))}" if isinstance(answer, dict) else ""
        rows.append((name, f"{answer['value'] if where else answer:.12g}{where}"))
    for probe in facts["probes"]:
        value = "outside the domain" if math.isnan(probe["u"]) else f"{probe['u']:.12g}"
        rows.append((f"u{place((probe['x'], probe['y']))}", value))
    if facts["error_estimate"] is not None:
        rows.append(("error estimate", f"{facts['error_estimate']:.1e} (relative, max norm)"))
    if facts["error"] is not None:
        rows.append(("error", f"{facts['error']:.2e} (relative, max norm, against the exact solution)"))
    return table(rows + [("wrote", path) for path in facts["files"]])


def table(rows: list[tuple[str, str]]) -> str:
    width = min(max(len(label) for label, _ in rows), WIDEST_LABEL)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)


def _flux_rows(facts: dict[str, Any], file: ProblemFile) -> list[tuple[str, str]]:
    rows, conditions = [], file.problem.conditions
    for k, flux in enumerate(facts["fluxes"][:MOST_FLUXES]):
        rows.append((f"flux {k}", f"{flux:.10g}"))
        # Pieces matter where their conditions differ, unless the file goes by their names.
        if len(set(map(id, conditions[k]))) > 1 and len(conditions[k]) <= MOST_FLUXES and not file.has_named_conditions:
            rows += [(f"  piece {p}", f"{part:.10g}") for p, part in enumerate(facts["piece_fluxes"][k])]
    if rest := facts["fluxes"][MOST_FLUXES:]:
        rows.append(("other fluxes", f"{math.fsum(rest):.10g} in all, through {len(rest)} more; --json lists them"))
    named = list(facts["named_fluxes"].items())
    rows += [(f"flux {name!r}", f"{flux:.10g}") for name, flux in named[:MOST_FLUXES]]
    if len(named) > MOST_FLUXES:
        rows.append(("other names", f"{len(named) - MOST_FLUXES} more; --json lists them"))
    return rows
