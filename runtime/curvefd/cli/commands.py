"""`curvefd solve` and `curvefd study`."""

from __future__ import annotations

import math
import time
from argparse import Namespace
from typing import Any

from ..api import solve
from ..errors import CurveFDError, DataError, ResolutionError, place
from ..expressions import Expression, parse
from ..problem.fields import INSIDE
from ..problem.options import coarse_step
from ..problem_file import ProblemFile
from ..results.quantity import VARIABLES
from ..shapes.panels import area
from ..studies.convergence import Study, study
from ..support.progress import announce
from . import summaries
from .outputs import Outputs
from .ranks import on_ranks
from .reading import questions_of, read, scheme_options, solve_options
from .series import RUNS
from .terminal import Terminal

LEVELS = 4  # grids in a study whose steps were not given
FEWEST_NODES = 400  # on the first of them


def run_solve(arguments: Namespace, terminal: Terminal) -> None:
    start = time.perf_counter()
    file = read(arguments)
    for name in file.series:
        return RUNS[name](arguments, terminal, file)
    is_distributed = scheme_options(file, arguments).get("solver") == "petsc"
    with on_ranks(terminal, is_distributed):
        _solve(file, arguments, terminal, start, is_distributed)


def _solve(file: ProblemFile, arguments: Namespace, terminal: Terminal, start: float, is_distributed: bool) -> None:
    outputs = Outputs(file.inputs, arguments.output, arguments.plot, is_distributed, arguments.profile)
    questions, profiled = questions_of(file, arguments), parse(arguments.of or "u", VARIABLES, "--of", file.parameters)
    options = solve_options(file, arguments)
    if arguments.kind is not None and arguments.plot is None:
        raise DataError("--kind says what --plot draws. Add --plot with a file's name.")
    if arguments.kind == "error" and file.problem.exact is None:
        raise DataError(f"--kind error needs exact or manufactured under [equation] in {arguments.file}.")
    try:
        u = solve(file.problem, **options)
        announce("results")
        with on_ranks(terminal, is_distributed):
            facts = summaries.of_solution(file.problem, u, arguments.probe)
            facts["answers"] = summaries.of_answers(u, questions, terminal.warn)
            profile = None if arguments.profile is None else u.profile(arguments.along, profiled)
    except CurveFDError as error:
        raise type(error)(f"{arguments.file}: {error}") from None
    for probe in facts["probes"]:
        if math.isnan(probe["u"]):
            terminal.warn(f"The probe at {place((probe['x'], probe['y']))} lies outside the domain.")
    facts["seconds"] = time.perf_counter() - start
    with outputs.writing(u, arguments.kind or "solution", profile=profile) as written:
        facts |= {"files": written, "warnings": terminal.warnings}
        terminal.show(summaries.as_json(facts) if arguments.json else summaries.as_text(facts, file))


def run_study(arguments: Namespace, terminal: Terminal) -> None:
    file = read(arguments)
    outputs = Outputs(file.inputs, None, arguments.plot)
    try:
        exact = None if arguments.exact is None else parse(arguments.exact, INSIDE, "exact", file.parameters)
        result = _study(file, arguments.steps or file.steps, exact, scheme_options(file, arguments))
    except CurveFDError as error:
        raise type(error)(f"{arguments.file}: {error}") from None
    with outputs.writing(result) as written:
        facts = summaries.of_study(result) | {"files": written, "warnings": terminal.warnings}
        text = "\n".join([str(result), *(f"\nWrote {path}" for path in written)])
        terminal.show(summaries.as_json(facts) if arguments.json else text)


def _study(file: ProblemFile, steps: list[float] | None, exact: Expression | None, options: dict[str, Any]) -> Study:
    """By default the steps halve, and end at the file's h unless the first would be too coarse for the domain."""
    if steps is not None:
        return study(file.problem, steps, exact, **options)
    panels = file.problem.domain.panels
    coarsest = min(coarse_step(panels), math.sqrt(area(panels) / FEWEST_NODES))
    h = file.options["h"] * 2 ** (LEVELS - 1) if "h" in file.options else 2.0 ** math.floor(math.log2(coarsest))
    while True:
        h /= 2 ** max(math.ceil(math.log2(h / coarsest)), 0)
        try:
            return study(file.problem, [h / 2**k for k in range(LEVELS)], exact, **options)
        except ResolutionError as error:
            if error.h is None or error.h >= h:
                raise
            coarsest = error.h
