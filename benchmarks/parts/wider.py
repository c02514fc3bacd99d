"""The slow comparisons: a disc with 100 holes, quadratic elements, values on a fine grid, and the picture."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..cases import CASES
from ..page import PAGE, ms, ratio, table
from ..peers import ours
from ..picture import draw
from ..search import Search
from ..summary import Result
from ..timing import in_turns
from .smooth import compare

ON_GRID = 1e-8  # the error before the values are taken


def _on_grid(search: Search, solver: Any, points: np.ndarray) -> None:
    solver.sample(search.case, solver.solve(search.case, search.best(solver, ON_GRID)), points)


def run() -> Result:
    from ..peers import high_order, quadratic

    solvers = {"curvefd": ours, "NGSolve": high_order, "scikit-fem": quadratic}
    searches = [Search(case, list(solvers.values())) for case in CASES]
    curves = {each.case.name: {name: each.trials[solver] for name, solver in solvers.items()} for each in searches}
    draw(curves, PAGE.parent / "images" / "time-to-accuracy.png")
    rows = []
    for search in searches:
        if any(search.best(solver, ON_GRID) is None for solver in (ours, high_order)):
            rows.append([search.case.name, "", "", "**failed: no setting is enough**"])
            continue
        works = [partial(_on_grid, search, solver, search.case.lattice(1 / 192)) for solver in (ours, high_order)]
        (own, _), (theirs, _) = in_turns(works, 0, 2)
        rows.append([search.case.name, ms(own), ms(theirs), ratio(own / theirs)])
    text = [
        compare([search for search in searches if search.case.holes], high_order)[0],
        "Milliseconds to solve to 1e-8 at the best settings and then get the values on the grid with h = 1/192:",
        table(["Problem", "curvefd", "NGSolve", "Ratio"], rows),
    ]
    return "\n\n".join(text), {}
