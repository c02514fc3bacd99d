"""`curvefd modes` and `curvefd evolve`."""

from __future__ import annotations

import math
import time
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..api import evolve, modes
from ..errors import CurveFDError, DataError, place
from ..expressions import parse
from ..problem.fields import INSIDE
from ..problem_file import ProblemFile
from ..results.series import Modes, Series
from ..studies.convergence import step_text
from ..support.progress import announce
from . import summaries
from .outputs import SeriesOutputs
from .reading import given, questions_of, read, solve_options
from .terminal import Terminal

USUAL_COUNT = 6
ONLY_FOR_ONE = ("kind", "profile", "of")  # flags of `curvefd solve`


def run_modes(arguments: Namespace, terminal: Terminal, file: ProblemFile | None = None) -> None:
    file = file or read(arguments)
    own = {"count": USUAL_COUNT} | file.series.get("modes", {}) | given(vars(arguments), "count", "near")
    _run(modes, own, file, arguments, terminal)


def run_evolve(arguments: Namespace, terminal: Terminal, file: ProblemFile | None = None) -> None:
    file = file or read(arguments)
    own = file.series.get("evolve", {}) | given(vars(arguments), "times")
    if getattr(arguments, "initial", None) is not None:
        own["initial"] = parse(arguments.initial, INSIDE, "--initial", file.parameters)
    for name, example in (("initial", "0"), ("times", "0.1,1")):
        if name not in own:
            raise DataError(f"{arguments.file} has no {name} under [evolve]. Add it, or give --{name} {example}.")
    _run(evolve, own, file, arguments, terminal)


RUNS = {"modes": run_modes, "evolve": run_evolve}


def _run(
    function: Callable[..., Series], own: dict[str, Any], file: ProblemFile, arguments: Namespace, terminal: Terminal
) -> None:
    start = time.perf_counter()
    for name in given(vars(arguments), *ONLY_FOR_ONE):
        raise DataError(
            f"--{name} is for one solution, but [{function.__name__}] in {arguments.file} asks for several."
        )
    outputs = SeriesOutputs(file.inputs, arguments.output, arguments.plot, can_move=function is not modes)
    questions, options = questions_of(file, arguments), solve_options(file, arguments)
    options.pop("initial", None)  # that of [solve] starts a steady problem
    try:
        series = function(file.problem, **own, **options)
        announce("results")
        items: list[dict[str, Any]] = [
            {"probes": [{"x": x, "y": y, "u": u(x, y)} for x, y in arguments.probe]} for u in series
        ]
        for u, item in zip(series, items, strict=True):
            item |= {} if isinstance(series, Modes) else summaries.of_state(file.problem, u)
            item["answers"] = summaries.of_answers(u, questions, terminal.warn)
    except CurveFDError as error:
        raise type(error)(f"{arguments.file}: {error}") from None
    for probe in items[0]["probes"]:
        if math.isnan(probe["u"]):
            terminal.warn(f"The probe at {place((probe['x'], probe['y']))} lies outside the domain.")
    facts = {name: getattr(series.report, name) for name in ("unknowns", "h", "order", "solver")}
    facts |= {"eigenvalues" if isinstance(series, Modes) else "times": series.labels}
    facts |= {"error_estimates": series.error_estimates, "solutions": items, "seconds": time.perf_counter() - start}
    with outputs.writing(series) as written:
        facts |= {"files": written, "warnings": terminal.warnings}
        terminal.show(summaries.as_json(facts) if arguments.json else _as_text(series, facts))


def _as_text(series: Series, facts: dict[str, Any]) -> str:
    rows = []
    for k, (label, error, item) in enumerate(
        zip(series.labels, series.error_estimates, facts["solutions"], strict=True)
    ):
        if isinstance(series, Modes):
            row = {"mode": str(k), "eigenvalue": f"{label:.12g}"}
        else:
            row = {"time": f"{label:.6g}", "min": f"{item['min']:.6g}", "max": f"{item['max']:.6g}"}
            row["integral"] = f"{item['integral']:.10g}"
        for name, answer in item["answers"].items():
            row[f"{name} "] = f"{answer['value'] if isinstance(answer, dict) else answer:.10g}"
        row |= {f"u{place((probe['x'], probe['y']))}": f"{probe['u']:.10g}" for probe in item["probes"]}
        rows.append(row | {"error estimate": f"{error:.1e}"})
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in rows[0]}
    lines = [f"{facts['unknowns']} unknowns at h = {step_text(facts['h'])} ({facts['seconds']:.2f} s)"]
    for row in ({name: name for name in widths}, *rows):
        lines.append("  ".join(f"{row[name]:<{width}}" for name, width in widths.items()).rstrip())
    return "\n".join([*lines, *(f"wrote {path}" for path in facts["files"])])
