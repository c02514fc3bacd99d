"""Modes, a nonlinear problem and a sudden start, beside NGSolve. Prints JSON, with the least of several CPU times."""

from __future__ import annotations

import json
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import j0, j1, jn_zeros

import curvefd as cf

L_SHAPE = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
EIGENVALUES = np.array([9.639723844021969, 15.197251926454381, 2 * np.pi**2])
TIMES = np.array([0.01, 0.1, 1.0])
RADII = np.linspace(0, 0.99, 34)
X, Y = RADII * np.cos(40 * RADII), RADII * np.sin(40 * RADII)
TOO_SLOW = 3.0  # times the best so far, beyond which a row of ever finer settings is given up

Setting = dict[str, Any]
SHOWN: dict[str, Callable[[Any], str]] = {
    "tol": lambda tol: f"tol = {tol:.0e}",
    "h": lambda h: f"1/h = {1 / h:.0f}",
    "refine": lambda places: f"refine {places[0][2]:g}",
}


def modes(**setting: Any) -> np.ndarray:
    return cf.modes(cf.Problem(cf.Polygon(L_SHAPE)), 3, **setting).eigenvalues


def bratu(**setting: Any) -> np.ndarray:
    return cf.solve(cf.Problem(cf.Circle((0, 0), 1), f="exp(u)"), **setting)(X, Y)


def cooling(**setting: Any) -> np.ndarray:
    return np.array([u(X, Y) for u in cf.evolve(cf.Problem(cf.Circle((0, 0), 1)), 1, TIMES, **setting)])


def references() -> dict[str, tuple[np.ndarray, np.ndarray | float]]:
    """The exact answers, and what errors are relative to."""
    b, zeros = 3 - np.sqrt(8), jn_zeros(0, 60)
    terms = 2 / (zeros * j1(zeros)) * np.exp(-np.outer(TIMES, zeros**2))
    return {
        "modes": (EIGENVALUES, EIGENVALUES),
        "bratu": (2 * np.log((1 + b) / (1 + b * RADII**2)), 2 * np.log(1 + b)),
        "cooling": (terms @ j0(np.outer(zeros, RADII)), 1.0),
    }


def timed(work: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def fastest(
    solve: Callable[..., np.ndarray], rows: Iterable[list[Setting]], meets: Callable[[np.ndarray], bool]
) -> Setting | None:
    """Each row runs from cheap to dear, and only its first setting that meets the error counts."""
    best, chosen = np.inf, None
    for row in rows:
        for setting in row:
            seconds, result = timed(partial(solve, **setting))
            if meets(result) and seconds < best:
                best, chosen = seconds, setting
            if meets(result) or seconds > TOO_SLOW * best:
                break
    return chosen


def race() -> list[dict[str, Any]]:
    from .peers import dynamics_peer

    cases = [
        ("L-shape, three eigenvalues", modes, 1e-8),
        ("Bratu on a disc", bratu, 1e-8),
        ("disc, sudden cooling", cooling, 1e-6),
    ]
    runs = []
    for name, ours, error in cases:
        (exact, scale), theirs = references()[ours.__name__], getattr(dynamics_peer, ours.__name__)

        def meets(result: np.ndarray, exact: np.ndarray = exact, scale: Any = scale, error: float = error) -> bool:
            return bool((abs(result - exact) <= error * scale).all())

        own: list[list[Setting]] = [[{"tol": error * factor} for factor in (1000, 300, 100, 30, 10, 3, 1)]]
        steps = [1 / n for n in (6, 7, 8, 10, 12, 14, 16, 18, 20, 23, 26, 30)]
        if ours is modes:  # graded towards the corner by hand, as the peer's mesh is
            own += [
                [{"tol": 1e-5, "h": h, "refine": [(1, 1, size)]} for h in steps[5:]] for size in (0.02, 0.01, 0.005)
            ]
        else:
            own += [[{"h": h} for h in steps]]
        ours(**own[0][0])  # so that no import is timed
        chosen = {"curvefd": (ours, fastest(ours, own, meets))}
        chosen["NGSolve"] = theirs, fastest(theirs, dynamics_peer.SETTINGS[ours.__name__], meets)
        seconds: dict[str, float] = {}
        for _ in range(5):  # in turns, so that a slow spell of the machine hits both alike
            for solver, (solve, setting) in chosen.items():
                if setting is not None:
                    seconds[solver] = min(seconds.get(solver, np.inf), timed(partial(solve, **setting))[0])
        found = chosen["curvefd"][1] or {}
        shown = ", ".join(SHOWN[key](value) for key, value in found.items())
        with_tol = min(timed(partial(ours, tol=error))[0] for _ in range(2))
        runs.append(
            {
                "case": name,
                "error": error,
                "setting": shown,
                "peer": chosen["NGSolve"][1],
                "seconds": seconds,
                "with tol": with_tol,
            }
        )
    return runs


if __name__ == "__main__":
    warnings.simplefilter("ignore", cf.AccuracyWarning)
    print(json.dumps(race()))
