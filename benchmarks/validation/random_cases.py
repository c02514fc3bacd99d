"""Solve random problems to tolerances, and set the errors against hp elements beside them.

`python -m benchmarks.validation.random_cases FIRST LAST TOL...`. Errors are shown in units of tol.
"""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass

import numpy as np

import curvefd as cf

from . import references
from .random_problems import random_problem

ALLOWED = 2  # times tol
HEADER = " seed      tol   values integral   fluxes estimate unknowns   CPU s"


@dataclass(frozen=True)
class Run:
    """One solve. Errors and the estimate are in units of tol, and there are none after a refusal."""

    seed: int
    tol: float
    seconds: float
    errors: dict[str, float]
    estimate: float
    unknowns: int
    warnings: list[str]
    refusal: str | None = None

    def __str__(self) -> str:
        figures = " ".join(f"{value:8.2g}" for value in (*self.errors.values(), self.estimate))
        figures = f"{'refused':>44}" if self.refusal else f"{figures} {self.unknowns:8}"
        notes = [*self.warnings, *filter(None, [self.refusal])]
        return "\n        ".join([f"{self.seed:5} {self.tol:8.0e} {figures} {self.seconds:7.2f}", *notes])


def run(seed: int, tol: float, reference: references.Reference) -> Run:
    """The time is that of the solve, without reading the solution."""
    problem = random_problem(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.process_time()
        try:
            u = cf.solve(problem, tol=tol)
            seconds = time.process_time() - start
            errors = references.errors(reference, references.measure(u, reference))
        except cf.CurveFDError as error:
            refusal = f"{type(error).__name__}: {error}"
            return Run(seed, tol, time.process_time() - start, {}, np.nan, 0, [str(w.message) for w in caught], refusal)
    unknowns = sum(len(level.values) for level in getattr(u, "levels", [u]))
    estimate = np.nan if u.error_estimate is None else u.error_estimate / tol
    errors = {name: error / tol for name, error in errors.items()}
    return Run(seed, tol, seconds, errors, estimate, unknowns, [str(w.message) for w in caught])


def summary(runs: list[Run]) -> str:
    """Of runs with one tolerance."""
    solved = [run for run in runs if not run.refusal]
    groups = {
        "refused": [run.seed for run in runs if run.refusal],
        f"beyond {ALLOWED} tol": [run.seed for run in solved if max(run.errors.values()) > ALLOWED],
        "warned": [run.seed for run in solved if run.warnings],
    }
    lines = [f"tol = {runs[0].tol:g}: {len(runs)} runs"]
    lines += [f"  {name}: {len(seeds)} {seeds or ''}".rstrip() for name, seeds in groups.items()]
    if solved:
        columns = {f"{name} / tol": [run.errors[name] for run in solved] for name in solved[0].errors}
        columns["values / estimate"] = [run.errors["values"] / (run.estimate or np.nan) for run in solved]
        columns |= {"unknowns": [run.unknowns for run in solved], "CPU s": [run.seconds for run in solved]}
        for name, values in columns.items():
            worst = int(np.argmax(values))
            lines.append(
                f"  {name}: median {np.median(values):.3g}, most {values[worst]:.3g} (seed {solved[worst].seed})"
            )
    return "\n".join(lines)


def main() -> None:
    parser = references.seed_arguments(__doc__)
    parser.add_argument("tol", type=float, nargs="+", help="the tolerances")
    arguments = parser.parse_args()
    if arguments.last < arguments.first:
        parser.error("the last seed comes before the first")
    runs: dict[float, list[Run]] = {tol: [] for tol in arguments.tol}
    known = references.load(range(arguments.first, arguments.last + 1), arguments.cache)
    print(HEADER)
    for seed, reference in known.items():
        for tol, done in runs.items():
            done.append(run(seed, tol, reference))
            print(done[-1], flush=True)
    print("", *map(summary, runs.values()), sep="\n")


if __name__ == "__main__":
    main()
