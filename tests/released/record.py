"""`python tests/released/record.py VERSION` records what the curvefd on the path offers, in the folder of that name.

Run it once for a release, after writing that folder's problem files and commands.txt. They should use every key and
flag. The record is never written again.
"""

from __future__ import annotations

import contextlib
import inspect
import io
import json
import pickle
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import curvefd as cf
from curvefd.cli import main

MADE_BY_CURVEFD = {"Solution", "Study", "System"}  # users never call these classes
COMMANDS = ["", "solve", "study", "example"]


def parameters(function: Callable[..., Any]) -> list[list[str | None]]:
    """The name, kind and default of each."""
    listed = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed]


def signatures() -> dict[str, list[list[str | None]]]:
    found = {}
    for name in cf.__all__:
        item = getattr(cf, name)
        if inspect.isfunction(item) or (name not in MADE_BY_CURVEFD and inspect.isfunction(item.__init__)):
            found[name] = parameters(item)
        for member, value in inspect.getmembers(item) if inspect.isclass(item) else ():
            if (member[0] != "_" or member == "__call__") and (inspect.isfunction(value) or inspect.ismethod(value)):
                found[f"{name}.{member}"] = parameters(value)
    return found


def bases() -> dict[str, list[str]]:
    """What catches each error."""
    errors = [item for item in map(vars(cf).get, cf.__all__) if inspect.isclass(item) and issubclass(item, Exception)]
    return {error.__name__: [base.__name__ for base in error.__mro__] for error in errors}


def attributes() -> dict[str, list[str]]:
    """The public members of what curvefd returns."""
    problem = cf.Problem.manufactured(cf.Circle((0, 0), 1), "exp(x)")
    u = cf.solve(problem, 0.2)
    returned = {"Solution": u, "Report": u.report, "System": cf.assemble(problem, 0.2)}
    returned["Study"] = cf.study(problem, [0.2, 0.1])
    return {name: [member for member in dir(item) if member[0] != "_"] for name, item in returned.items()}


def printed(words: list[str]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(words) == 0, words
    return output.getvalue()


def flags() -> dict[str, list[str]]:
    """Each command's flags, and `flag=choice` for each of their choices."""
    found = {}
    for command in COMMANDS:
        text = printed([*command.split(), "--help"])
        names = re.findall(r"(?<![\w-])--?[a-z]+", " ".join(re.findall(r"^  (-.*?)(?:  |$)", text, re.M)))
        choices = [f"{flag}={c}" for flag, some in re.findall(r"(--\w+) \{(.*?)\}", text) for c in some.split(",")]
        found[command] = sorted({*names, *choices})
    return found


def answer(folder: Path, command: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as copy, contextlib.chdir(shutil.copytree(folder, copy, dirs_exist_ok=True)):
        return json.loads(printed([*command.split(), "--json"]))


if __name__ == "__main__":
    folder = Path(__file__).parent / sys.argv[1]
    record = {"signatures": signatures(), "bases": bases(), "attributes": attributes(), "flags": flags()}
    record["answers"] = {line: answer(folder, line) for line in (folder / "commands.txt").read_text().splitlines()}
    with open(folder / "record.json", "x") as file:
        parts = [",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in record.values()]
        file.write("{" + ",\n".join(f'"{k}": {{\n{v}\n}}' for k, v in zip(record, parts, strict=True)) + "}\n")
    ring = cf.Domain(cf.Circle((0, 0), 1), [cf.Circle((0.2, 0), 0.3)])
    u = cf.solve(cf.Problem.manufactured(ring, "exp(x)*cos(y) + x^2", a=2), 0.1)
    (folder / "solution.pickle").write_bytes(pickle.dumps(u))
