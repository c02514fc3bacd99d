"""Real problems of one material with `tol`, against hp elements."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import curvefd as cf

from ..judge import REAL_CASES, Judge
from ..page import ratio, table
from ..peers.hp_settings import TUNED
from ..peers.models import MODELS
from ..race import race
from ..summary import Line, Result
from ..validation.cases import CASES

SECONDS = 1.0  # of turns, for each row


def solve(name: str, tol: float) -> cf.Solution:
    return cf.solve(REAL_CASES[name].problem(), tol=tol)


def against_hp(names: Iterable[str]) -> tuple[str, Line]:
    from ..peers import hp_elements

    rows, ratios = [], []
    for name in names:
        judge = Judge(name)
        if not rows:
            solve(name, 1e-4)  # so that no import is timed
        for tol, setting in TUNED[name].items():
            if tol >= judge.case.least_tol:
                works = partial(solve, name, tol), partial(hp_elements.solve, MODELS[name], setting)
                ours, theirs = race([(work, judge) for work in works], tol, SECONDS)
                ratios.append(ours.over(theirs))
                rows.append([f"`{name}`", f"{tol:.0e}", *ours.cells, *theirs.cells, ratio(ratios[-1])])
    return table(["Problem", "tol", "curvefd", "Error", "hp elements", "Error", "Ratio"], rows), Line.of(ratios)


def run() -> Result:
    text, line = against_hp(CASES)
    return text, {"real": line}
