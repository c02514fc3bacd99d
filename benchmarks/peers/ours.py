"""curvefd through its public interface, from text to solution. A setting is 1/h."""

from __future__ import annotations

import numpy as np

import curvefd as cf

from ..cases import TEXT, Case, Text

ORIGIN = (0.0123, 0.0071)  # so that no node is a point where the error is measured


def problem(case: Case) -> cf.Problem:
    x, y, t = map(Text, "xyt")
    a = str(case.a(x, y, TEXT))
    if case.exact is None:
        holes = [cf.Circle(hole[:2], hole[2]) for hole in case.holes]
        return cf.Problem(cf.Domain(cf.Circle(case.centre, case.radius(0, np)), holes), a=a, f=1)
    return cf.Problem.manufactured(cf.Curve(*map(str, case.wall(t, TEXT))), str(case.exact(x, y, TEXT)), a=a)


def settings(case: Case) -> list[int]:
    return sorted({round(n) for n in (np.geomspace(40, 420, 20) if case.holes else np.geomspace(3, 110, 50))})


def solve(case: Case, setting: int) -> cf.Solution:
    return cf.solve(problem(case), 1 / setting, origin=ORIGIN)


def sample(case: Case, u: cf.Solution, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return points, u(*points.T)
