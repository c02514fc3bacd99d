"""`curvefd example`: the ready problem files. The first line of each says what it is."""

from __future__ import annotations

import os
import shlex
from argparse import Namespace
from importlib import resources
from pathlib import Path

from ..errors import DataError
from ..support.spelling import suggestion
from .outputs import write_new_text
from .terminal import Terminal

PAPER = {"paper1": "dumbbell", "paper2": "flower", "paper3": "ellipse", "paper4": "kite"}


def examples() -> dict[str, str]:
    """The text of each by name, the paper's first."""
    files = (resources.files(__package__) / "examples").iterdir()
    texts = {file.name.removesuffix(".toml"): file.read_text("utf-8") for file in files if file.name.endswith(".toml")}
    return {name: texts[name] for name in [*PAPER.values(), *sorted(texts)]}


def run_example(arguments: Namespace, terminal: Terminal) -> None:
    texts = examples()
    if arguments.name is None:
        if arguments.output is not None:
            raise DataError(f"Name the example to write. The examples are {', '.join(texts)}.")
        lines = [f"{name:<12} {text.splitlines()[0].removeprefix('# ')}" for name, text in texts.items()]
        advice = "`curvefd example NAME` writes NAME.toml. The first four also answer to paper1 to paper4."
        terminal.show("\n".join([*lines, "", advice]))
        return
    asked = arguments.name.lower().removesuffix(".toml")
    name = PAPER.get(asked, asked)
    if name not in texts:
        raise DataError(f"There is no example {arguments.name!r}. {suggestion(asked, [*texts, *PAPER], 'examples')}")
    if arguments.output == "-":
        terminal.show(texts[name].rstrip("\n"))
        return
    path = Path(arguments.output or ".")
    if os.path.isdir(path):
        path /= f"{asked}.toml"
    write_new_text(path, texts[name])
    file, picture = shlex.quote(str(path)), shlex.quote(str(path.with_suffix(".png")))
    terminal.show(f"Wrote {path}. Next: curvefd solve {file} --plot {picture}")
