"""What a problem file and the flags ask for together. Flags go before the file."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..errors import DataError
from ..expressions import parse
from ..problem_file import ProblemFile
from ..problem_file.answers import Question
from ..results.quantity import VARIABLES
from ..support.progress import announce


def read(arguments: Namespace) -> ProblemFile:
    announce("reading")
    return ProblemFile(arguments.file, dict(arguments.set))


def questions_of(file: ProblemFile, arguments: Namespace) -> list[Question]:
    """The file's, and then those of the flags."""
    profile, of = getattr(arguments, "profile", None), getattr(arguments, "of", None)
    if profile is not None and arguments.along is None:
        raise DataError("--profile needs a line. Add one, as in --along 0,0:1,0.")
    if of is not None and profile is None:
        raise DataError("--of says what --profile saves. Add --profile with a file's name.")
    questions = list(file.questions)
    for kind in ("integral", "max", "min"):
        for text in getattr(arguments, kind):
            formula = parse(text, VARIABLES, f"--{kind}", file.parameters)
            questions.append(Question(f"{kind} of {' '.join(text.split())}", kind, {"of": formula}))
    if arguments.along is not None:
        questions.append(Question("flux across the line", "flux", {"along": arguments.along}))
    return questions


def given(values: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: values[name] for name in names if values.get(name) is not None}


def scheme_options(file: ProblemFile, arguments: Namespace) -> dict[str, Any]:
    names = "order", "closure", "origin", "solver"
    return given(file.options, *names) | given(vars(arguments), *names)


def solve_options(file: ProblemFile, arguments: Namespace) -> dict[str, Any]:
    options = scheme_options(file, arguments) | (given(vars(arguments), "h", "tol") or given(file.options, "h", "tol"))
    if "refine" in file.options and ("tol" in options or "h" not in options):
        options["refine"] = file.options["refine"]
    return options | given(file.options, "initial")
