"""The manual's code runs, and its links lead somewhere."""

import functools
import inspect
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import curvefd
from curvefd.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    Path("page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    assert "cf" in runpy.run_path("page.py")


@pytest.mark.parametrize("page", ["README.md", "docs/command-line.md"])
def test_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [line for block in blocks(ROOT / page, "sh") for line in block.splitlines() if line.startswith("curvefd")]
    assert [main(shlex.split(line, comments=True)[1:]) for line in lines] == [0] * len(lines)
    assert Path("kite.png").stat().st_size


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_import_stays_light():
    script = (
        "import curvefd, sys; print(*{'sympy', 'matplotlib', 'mpi4py', 'scipy.interpolate', 'ssl'} & set(sys.modules))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert not subprocess.check_output([sys.executable, "-c", script], env=environment).strip()


def hides_the_star(text):
    """Whether `text` is a public signature that shows its keyword-only arguments as positional.

    It is told from a call by giving two or more of them with their default values.
    """
    name, _, listed = text.partition("(")
    function = functools.reduce(lambda owner, part: getattr(owner, part, None), name.split("."), curvefd)
    if not callable(function) or "*, " in listed:
        return False
    keywords = [p for p in inspect.signature(function).parameters.values() if p.kind == p.KEYWORD_ONLY]
    return sum(f" {p.name}={p.default!r}" in listed.replace('"', "'") for p in keywords) > 1


def test_signatures_show_which_arguments_are_keyword_only():
    assert hides_the_star("Problem(domain, a=1, f=0)") and not hides_the_star("Problem(domain, *, a=1, f=0)")
    shown = [text for page in PAGES for text in re.findall(r"`([\w.]+\([^`]*\))`", page.read_text("utf-8"))]
    assert shown and not list(filter(hides_the_star, shown))
