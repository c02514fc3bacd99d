"""MkDocs hooks. They make the site from the pages as they stand in the repository, so no list of them is kept."""

from __future__ import annotations

import re
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
LINK = re.compile(r'(\]\(|src=")([^)"#]+)')


def on_config(config: MkDocsConfig) -> None:
    """Pages come in the order of the README's table, and then any that it leaves out."""
    table = "".join(re.findall(r"^\|.*", (ROOT / "README.md").read_text("utf-8"), re.M))
    present = sorted(path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md"))
    pages = dict.fromkeys([*re.findall(r"\]\(docs/([^)#]+\.md)", table), *present])
    config.nav = [{"Home": "index.md"}, *pages, "examples.md", "api.md"]


def on_files(files: Files, config: MkDocsConfig) -> None:
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    files.append(File.generated(config, "api.md", content=reference()))
    scripts = [f"## {path.name}\n\n```py\n{path.read_text('utf-8')}```" for path in sorted(ROOT.glob("examples/*.py"))]
    files.append(File.generated(config, "examples.md", content="\n\n".join(["# Example scripts", *scripts])))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Links are written for the repository. Here the README and the examples are pages beside the manual's."""

    def moved(link: re.Match[str]) -> str:
        target = link[2].removeprefix("docs/" if page.file.src_uri == "index.md" else "../")
        folder, _, script = target.partition("/")
        if folder == "examples":
            target = "examples.md" + (f"#{script.replace('.', '')}" if script else "")
        return link[1] + ("index.md" if target == "README.md" else target)

    return LINK.sub(moved, markdown)


def reference() -> str:
    """Each public name, under the heading of its package. The source is read, so nothing need be compiled."""
    package = griffe.load("curvefd", search_paths=[ROOT / "runtime"])
    headings = {
        "Solving": ("api", "drivers"),
        "Problems": ("problem", "problem_file"),
        "Shapes": ("shapes",),
        "Results": ("results", "files"),
        "Studies": ("studies",),
        "Errors": ("errors",),
    }
    sections: dict[str, list[str]] = {heading: [] for heading in headings}
    paths = [package[str(name)].canonical_path for name in package.exports]
    for path in [*paths, "curvefd.results.report.Report"]:
        heading = next((heading for heading, layers in headings.items() if path.split(".")[1] in layers), "Other")
        sections.setdefault(heading, []).append(f"::: {path}\n    options: {{heading_level: 3}}")
    parts = [part for heading, entries in sections.items() for part in (f"## {heading}", *entries)]
    return "\n\n".join(
        ["# API reference", "Names are imported from `curvefd`. A `Report` is `Solution.report`.", *parts]
    )
