"""Two singular problems with `tol`, against an adaptive loop that is stopped as soon as it is right."""

from __future__ import annotations

from functools import partial
from itertools import islice
from typing import Any

from ..judge import Judge
from ..page import ratio, table
from ..peers.models import MODELS
from ..race import race
from ..summary import Line, Result
from .real import SECONDS, solve

DEGREES = {1e-4: 4, 1e-6: 6, 1e-8: 8}
MOST_STEPS = 100


def _stopped(name: str, degree: int, steps: int) -> Any:
    from ..peers.hp_elements import adapt

    return next(islice(adapt(MODELS[name], degree), steps - 1, None))


def run() -> Result:
    from ..peers.hp_elements import adapt

    solve("motz", 1e-4)  # so that no import is timed
    rows, ratios = [], []
    for name in ("lshape_f", "motz"):
        judge = Judge(name)
        for tol, degree in DEGREES.items():
            errors = map(judge.listed, islice(adapt(MODELS[name], degree), MOST_STEPS))
            steps = next((count for count, error in enumerate(errors, 1) if error <= tol), None)
            loop = (partial(_stopped, name, degree, steps), judge.listed) if steps else None
            ours, theirs = race([(partial(solve, name, tol), judge), loop], tol, SECONDS)
            ratios.append(ours.over(theirs))
            rows.append([f"`{name}`", f"{tol:.0e}", ours.cells[0], theirs.cells[0], steps or "", ratio(ratios[-1])])
    return table(["Problem", "tol", "curvefd", "Adaptive loop", "Its steps", "Ratio"], rows), {
        "adaptive": Line.of(ratios)
    }
