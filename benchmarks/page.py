"""Markdown tables, and the marked blocks that hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from .process import ROOT

PAGE, README = ROOT / "docs" / "performance.md", ROOT / "README.md"


def table(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def ms(seconds: float | None) -> str:
    return "not reached" if seconds is None else f"{1e3 * seconds:.{int(seconds < 0.1)}f}"


def ratio(value: float | None) -> str:
    return "" if value is None else f"{value:.{(value < 100) + (value < 10)}f}"


def _find(path: Path, name: str) -> re.Match[str]:
    if found := re.search(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", path.read_text("utf-8"), re.S):
        return found
    raise LookupError(f"{path.name} has no block marked <!-- {name} -->")


def block(path: Path, name: str) -> str:
    return _find(path, name)[0]


def rewrite(path: Path, name: str, text: str) -> None:
    found = _find(path, name)
    path.write_text(f"{found.string[: found.start()]}{text}\n{found.string[found.end() :]}", "utf-8")
