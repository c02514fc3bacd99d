"""How the time of a solve with `tol` grows with its unknowns."""

from __future__ import annotations

from functools import partial

from .. import wires
from ..page import table
from ..race import race
from ..summary import Line, Result


def run(few: int = 4, seconds: float = 10) -> Result:
    counts = few, 10 * few
    small, large = runs = race([(partial(wires.solve, count), wires.error) for count in counts], wires.TOL, seconds)
    rows = [[count, f"{run.unknowns:,}", *run.cells] for count, run in zip(counts, runs, strict=True)]
    growth = large.over(small)
    tenfold = None if growth is None else 10 * growth * small.unknowns / large.unknowns
    return table(["Wires", "Unknowns", "Milliseconds", "Error"], rows), {"refined": Line.of([tenfold])}
