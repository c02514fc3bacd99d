"""The table of ratios and aims, and the README's headline. The page itself keeps the lines that did not run."""

from __future__ import annotations

from collections.abc import Iterable
from statistics import geometric_mean
from typing import NamedTuple

from .page import PAGE, README, block, ratio, rewrite, table

# The work, what it is set against, and the largest ratio aimed at
AIMS: dict[str, tuple[str, str, float | None]] = {
    "smooth, tol": ("Three smooth problems, with `tol`", "tuned NGSolve", 0.7),
    "smooth, best h": ("The same, at the best h", "tuned NGSolve", 0.22),
    "real": ("Ten real problems of one material, with `tol`", "tuned hp elements", 2),
    "materials": ("Nine with several materials, with `tol`", "tuned hp elements", 3),
    "adaptive": ("The L-shape and Motz's problem, with `tol`", "NGSolve's adaptive loop", 0.2),
    "new f": ("`System.solve` with a new f", "the first solve", 0.35),
    "baseline time": ("A million uniform unknowns, time", "commit d281f78", 1),
    "baseline memory": ("A million uniform unknowns, peak memory", "commit d281f78", 1),
    "refined": ("Ten times the refined unknowns", "the smaller problem", 12),
    "threads, uniform": ("Two threads, uniform", "one thread", None),
    "threads, refined": ("Two threads, refined with `tol`", "one thread", None),
    "inclusions": ("1,024 inclusions at a million unknowns", "one material", 4),
}
UNMEASURED = ["–", "not measured"]


class Line(NamedTuple):
    ratio: float | None  # the geometric mean of the runs that count
    failures: int
    runs: int

    @classmethod
    def of(cls, ratios: Iterable[float | None]) -> Line:
        """None stands for a run in which either side failed."""
        runs = list(ratios)
        counted = [value for value in runs if value is not None]
        return cls(geometric_mean(counted) if counted else None, len(runs) - len(counted), len(runs))

    def cells(self, aim: float | None) -> list[str]:
        if self.failures or self.ratio is None:
            return [ratio(self.ratio) or "–", f"**{self.failures} of {self.runs} runs failed**"]
        shown = ratio(self.ratio)
        return [shown, "" if aim is None else "met" if float(shown) <= aim else "**missed**"]


Result = tuple[str, dict[str, Line]]  # of a part: the text of its block, and its lines of the summary


def update(lines: dict[str, Line]) -> str:
    """Write the table and the headline, and return the table."""
    old = [[cell.strip() for cell in row.split("|")[1:-1]] for row in block(PAGE, "summary").splitlines()[2:]]
    kept = {work: [value, verdict] for work, _, value, _, verdict in old}
    cells, rows = {}, []
    for key, (work, against, aim) in AIMS.items():
        value, verdict = cells[key] = lines[key].cells(aim) if key in lines else kept.get(work, UNMEASURED)
        rows.append([work, against, value, aim or "", verdict])
    rewrite(PAGE, "summary", text := table(["Work", "Against", "Ratio", "Aim, at most", "Result"], rows))
    rewrite(README, "headline", _headline(cells))
    return text


def _headline(cells: dict[str, list[str]]) -> str:
    rows = []
    for key in ("smooth, tol", "real", "materials", "adaptive"):
        (work, against, _), (value, verdict) = AIMS[key], cells[key]
        rows.append(
            [work.removesuffix(", with `tol`"), against, f"{value}, {verdict}" if "failed" in verdict else value]
        )
    return table(["Work", "Against", "Our time over theirs"], rows)
