"""The commands and their flags."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from ..api import as_times
from ..errors import CurveFDError
from ..expressions import number
from ..problem.options import positive
from ..problem_file.reader import CHOICES
from ..shapes.paths import as_path
from ..studies.convergence import checked_steps
from ..support.spelling import suggestion
from .commands import run_solve, run_study
from .example import run_example
from .series import USUAL_COUNT, run_evolve, run_modes
from .show import run_show
from .terminal import Terminal

KINDS = ("solution", "gradient", "flux", "error", "grid")
FORMULAS = {"integral": "its integral", "max": "its largest value, and where", "min": "its least value, and where"}
# The values of these may begin with a minus sign.
FREE_VALUES = [
    f"--{name}"
    for name in ("exact", "probe", "origin", "h", "tol", "steps", "along", "of", "near", "initial", *FORMULAS)
]


class UsageError(CurveFDError):
    """The command line is not valid."""


def parse_arguments(argv: Sequence[str] | None, terminal: Terminal) -> argparse.Namespace | None:
    """The arguments, with the command's function as `run`. None if they only asked for help or the version."""

    class Parser(argparse.ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise UsageError(f"{message[0].upper()}{message[1:].rstrip('.')}. See `{self.prog} --help`.")

        def print_help(self, file: Any = None) -> None:
            terminal.show(self.format_help().rstrip())

    parser = Parser(
        prog="curvefd",
        description="Solve -div(a grad u) + b . grad u + c u = f on a curved 2D domain, at sixth order, with no mesh.",
        epilog="To start: curvefd example kite && curvefd solve kite.toml --plot kite.png",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = _add_commands(parser)
    words = _with_joined_numbers(sys.argv[1:] if argv is None else argv)
    if words and not words[0].startswith("-") and words[0] not in commands:
        parser.error(f"Unknown command {words[0]!r}. {suggestion(words[0], commands, 'commands')}")
    chosen = commands.get(words[0] if words else "", parser)
    flags = list(dict.fromkeys(re.findall(r"(?<![\w-])--[a-z]+", chosen.format_help())))
    for word in words[: words.index("--") if "--" in words else None]:
        if word.startswith("--") and (flag := word.partition("=")[0]) not in flags:
            chosen.error(f"Unknown option {flag}. {suggestion(flag, flags, 'options')}")
    try:
        arguments = parser.parse_args(words)
    except SystemExit:  # after --help
        return None
    if arguments.version:
        terminal.show(f"curvefd {_version()}")
    elif arguments.command is None:
        parser.print_help()
    else:
        return arguments
    return None


def _add_commands(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, run: Callable[..., None], text: str) -> Callable[..., Any]:
        subparser = commands.add_parser(name, help=text, description=f"{text.capitalize()}.", allow_abbrev=False)
        subparser.set_defaults(run=run)
        return subparser.add_argument

    solve = command("solve", run_solve, "solve a problem file")
    solve("-o", "--output", metavar="OUT", help="save the solution: .npz, .vtu, .vtk or .csv; with petsc also .pvtu")
    solve("--plot", metavar="PNG", help="draw the solution: .png, .pdf, .svg or .jpg")
    solve("--kind", choices=KINDS, help="what --plot draws in place of the solution")
    solve("--profile", metavar="OUT", help="save u along that line, as .csv or as a picture")
    solve("--of", metavar="OF", help="the formula that --profile takes in place of u")

    modes = command("modes", run_modes, "find the eigenvalues and the modes of a problem file")
    modes("--count", type=int, help=f"how many; {USUAL_COUNT} unless the file says")
    modes("--near", type=_typed(_near), help="find the eigenvalues nearest to this, not the lowest")
    modes("--plot", metavar="PNG", help="draw the modes: .png, .pdf, .svg or .jpg")
    evolve = command("evolve", run_evolve, "follow the solution of a problem file in time")
    evolve("--times", metavar="T,T,...", type=_typed(_times), help="when u is wanted, such as 0.1,0.5,1")
    evolve("--initial", metavar="U", help="u at time 0, an expression in x and y")
    evolve("--plot", metavar="PNG", help="draw the states: .png, .pdf, .svg or .jpg, or .gif for an animation")
    for add in (modes, evolve):
        add("-o", "--output", metavar="OUT", help="save all the solutions: .npz, .pvd for ParaView, or .csv")

    for add in (solve, modes, evolve):
        add(
            "--probe", metavar="X,Y", type=_typed(_point), action="append", default=[], help="print u there; may repeat"
        )
        for name, text in FORMULAS.items():
            add(
                f"--{name}",
                metavar="OF",
                action="append",
                default=[],
                help=f"for a formula in x, y, u, ux, uy, a: {text}",
            )
        add("--along", metavar="X,Y:X,Y", type=_typed(_line), help="a line through points; print the flux across it")
        add("--h", type=_typed(_step), help="the grid step, such as 0.01 or 1/60")
        add("--tol", type=_typed(_tolerance), help="the relative error to reach, such as 1e-8; it chooses the step")

    study = command("study", run_study, "measure how the error falls with the grid step")
    study("--plot", metavar="PNG", help="draw the errors: .png, .pdf, .svg or .jpg")
    study("--steps", metavar="H,H,...", type=_typed(_steps), help="the grid steps, such as 1/16,1/32,1/64")
    study("--exact", metavar="U", help="the exact solution, an expression in x and y")

    show = command("show", run_show, "draw a shape, with the numbers and names of its pieces")
    show("file", metavar="FILE", help="a problem file (.toml), a drawing (.dxf, .svg, .geojson, .wkt) or an outline")
    show("-o", "--output", "--plot", metavar="PNG", help="a .png, .pdf, .svg or .jpg; by default FILE-shape.png")
    show("--layer", action="append", help="the layer of a drawing to read; may repeat")
    show("--gap", type=_typed(_gap), help="the widest gap to close between the lines of a drawing")

    for add in (solve, modes, evolve, study):
        add("file", metavar="FILE", help="the problem file; options given here override it")
        add("--order", type=int, choices=(2, 4, 6), help="the order of the scheme")
        add("--closure", choices=CHOICES["closure"], help="the scheme at the boundary")
        add("--solver", choices=CHOICES["solver"], help="the linear solver")
        add("--origin", metavar="X,Y", type=_typed(_point), help="a point of the grid")
    for add in (solve, modes, evolve, study, show):
        add("--set", metavar="NAME=VALUE", type=_setting, action="append", default=[], help="change a parameter")
        add("--json", action="store_true", help="print one JSON object in place of the text")

    example = command("example", run_example, "list the ready problem files, or write one")
    example("name", metavar="NAME", nargs="?", help="the example to write")
    example("-o", "--output", metavar="OUT", help="where to write it, by default NAME.toml; - prints it")
    return dict(commands.choices)


def _with_joined_numbers(words: Sequence[str]) -> list[str]:
    """argparse takes the value in `--probe -0.4,0.4` for a flag, but not that in `--probe=-0.4,0.4`."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in FREE_VALUES and not word.startswith("--"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _typed(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        try:
            return convert(text)
        except CurveFDError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def _point(text: str) -> tuple[float, float]:
    bracketed = re.fullmatch(r"\s*[(\[]([^()]*)[)\]]\s*", text)
    parts = (bracketed[1] if bracketed else text).split(",")
    if len(parts) != 2:
        raise UsageError(f"Give a point as X,Y with no space, such as -0.4,0.25, not {text!r}.")
    return number(parts[0], "X"), number(parts[1], "Y")


def _line(text: str) -> list[tuple[float, float]]:
    if ":" not in text:
        raise UsageError(f"Give two or more points with colons between, such as 0,0:1,0.5, not {text!r}.")
    points = [_point(part) for part in text.split(":")]
    as_path(points)
    return points


def _step(text: str) -> float:
    return positive(text, "h", "0.01 or 1/60")


def _tolerance(text: str) -> float:
    return positive(text, "tol", "1e-8")


def _times(text: str) -> np.ndarray:
    return as_times([number(part, "a time") for part in text.split(",")])


def _near(text: str) -> float:
    return number(text, "near")


def _gap(text: str) -> float:
    return positive(text, "gap", "0.01")


def _setting(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"Give a parameter and its value, such as k=3, not {text!r}.")
    return name.strip(), value


def _steps(text: str) -> list[float]:
    return checked_steps(text.split(","))


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("curvefd")
    except metadata.PackageNotFoundError:
        return "(not installed)"
