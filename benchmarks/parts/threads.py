"""Two threads against one, on a uniform grid and with refinement."""

from __future__ import annotations

from functools import partial

import curvefd as cf

from .. import wires
from ..flower import FLOWER, step_for
from ..page import ms, table
from ..peers import ours
from ..process import apart
from ..summary import Line, Result
from ..timing import by_threads


def times(unknowns: float, count: int, seconds: float) -> list[list[float]]:
    h = step_for(unknowns)
    works = (lambda: cf.solve(ours.problem(FLOWER), h)), partial(wires.solve, count)
    return [by_threads(work, seconds, 2) for work in works]


def run(unknowns: float = 1e6, count: int = 6, seconds: float = 8) -> Result:
    uniform, refined = apart(__name__, "times", unknowns, count, seconds, threads=2)
    rows = [
        [f"example 2, {unknowns:,.0f} uniform unknowns", *map(ms, uniform)],
        [f"{count} wires, with `tol`", *map(ms, refined)],
    ]
    lines = {
        "threads, uniform": Line.of([uniform[1] / uniform[0]]),
        "threads, refined": Line.of([refined[1] / refined[0]]),
    }
    return table(["Milliseconds of wall time", "One thread", "Two threads"], rows), lines
