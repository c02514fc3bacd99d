"""Three smooth problems, with `tol` and at the best h, against NGSolve at its best settings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..cases import SMOOTH
from ..page import ratio, table
from ..peers import ours
from ..search import Search
from ..summary import Line, Result

HEADER = ["Problem", "tol", "NGSolve", "curvefd with `tol`", "Error", "Ratio", "Best 1/h", "curvefd at that h", "Ratio"]


def compare(searches: Iterable[Search], peer: Any) -> Result:
    rows, by_tol, by_h = [], [], []
    for search in searches:
        for tol in search.case.tolerances:
            with_tol, at_best, theirs = search.race(peer, tol, 1.0)
            by_tol.append(with_tol.over(theirs))
            by_h.append(at_best.over(theirs))
            rows.append([search.case.name, f"{tol:.0e}", theirs.cells[0], *with_tol.cells, ratio(by_tol[-1])])
            rows[-1] += [search.best(ours, tol) or "", at_best.cells[0], ratio(by_h[-1])]
    return table(HEADER, rows), {"smooth, tol": Line.of(by_tol), "smooth, best h": Line.of(by_h)}


def run() -> Result:
    from ..peers import high_order

    return compare((Search(case, [ours, high_order]) for case in SMOOTH), high_order)
