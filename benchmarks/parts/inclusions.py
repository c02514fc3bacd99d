"""A composite on a uniform grid, against one material on the same grid."""

from __future__ import annotations

from functools import partial

import numpy as np

import curvefd as cf

from ..page import table
from ..race import race
from ..summary import Line, Result

BALANCE = 1e-6  # of the fluxes, relative to the largest


def _solve(across: int, n: int) -> cf.Solution:
    """With no inclusions there is a source, or u would be linear."""
    cells = np.indices((across, across)).reshape(2, -1).T
    centers = (cells + np.random.default_rng(0).uniform(0.4, 0.6, cells.shape)) / max(across, 1)
    regions = [cf.Region(cf.Circle((x, y), 0.25 / across), a=10) for x, y in centers]
    g = {"left": 0, "right": 1, "default": cf.Neumann(0)}
    return cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 1)), f=0 if across else 1, g=g, regions=regions), 1 / n)


def _imbalance(source: float, u: cf.Solution) -> float:
    left, right = u.flux("left"), u.flux("right")
    return abs(left + right + source) / max(abs(left), abs(right))


def run(across: int = 32, n: int = 1000) -> Result:
    _solve(1, 32)  # so that no import is timed
    plain = partial(_solve, 0, n), partial(_imbalance, 1)
    # The composite is too slow to repeat, so the one material runs before and after it.
    before, composite, after = race([plain, (partial(_solve, across, n), partial(_imbalance, 0)), plain], BALANCE, 0)
    runs = {0: min(before, after, key=lambda run: run.seconds), across**2: composite}
    rows = [[f"{count:,}", f"{run.unknowns:,}", run.cells[0]] for count, run in runs.items()]
    return table(["Inclusions", "Unknowns", "Milliseconds"], rows), {"inclusions": Line.of([composite.over(runs[0])])}
