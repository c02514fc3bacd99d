"""Further right-hand sides, against the first solve."""

from __future__ import annotations

from functools import partial

import curvefd as cf

from ..flower import FLOWER
from ..page import ms, table
from ..peers import ours
from ..summary import Line, Result
from ..timing import in_turns

N = 192  # 1/h


def run() -> Result:
    system = cf.assemble(ours.problem(FLOWER), 1 / N, origin=ours.ORIGIN)
    works = [partial(ours.solve, FLOWER, N), partial(system.solve, f="x*y"), partial(system.solve, g="x*y")]
    (first, _), (new_f, u), (new_g, _) = in_turns(works, 4, 3)
    line = Line.of([None if u.report.warnings else new_f / first])
    return table(["First solve", "New f", "New g"], [map(ms, (first, new_f, new_g))]), {"new f": line}
