"""Write docs/validation.md.

`python -m benchmarks.validation` runs every section. With the names of some, it keeps the others as they are.
To add a section, write a function that returns its text, and list it in `sections`.
"""

from __future__ import annotations

import argparse
import platform
import re
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import curvefd as cf

from . import hard_cases, random_cases, references
from .cases import CASES, Case
from .material_cases import MATERIAL_CASES

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
TOLERANCES = (1e-4, 1e-6, 1e-8)
DEEPEST = dict.fromkeys(("square", "lshape_g", "lshape_f", "motz"), (1e-10,))
RANDOM_SEEDS, RANDOM_TOLERANCES = range(200), (1e-3, 1e-6)
INTRODUCTION = """# Validation

Results of `solve(problem, tol=…)` beside independent references. [Accuracy](accuracy.md) says what `tol` promises.
`make validate` writes this page, and `python -m benchmarks.validation NAME…` rewrites some sections. The problems
are in `benchmarks/validation/`. Times are CPU seconds of one thread on {processor}.
"""


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    lines = [header, " | ".join(["---"] * (header.count(" | ") + 1)), *(" | ".join(map(str, row)) for row in rows)]
    return "\n".join(f"| {line} |" for line in lines)


def short(value: float | None, digits: int = 1) -> str:
    return re.sub(r"e([+-])0", r"e\1", f"{value:.{digits}e}")


def timed(problem: cf.Problem, tol: float) -> tuple[cf.Solution, str, str]:
    """The solution, its unknowns and its seconds. A warning is an error here."""
    start = time.process_time()
    u = cf.solve(problem, tol=tol)
    seconds = time.process_time() - start
    assert not u.report.warnings, u.report.warnings
    return u, f"{u.report.unknowns:,}", f"{seconds:.2f}"


def listed(cases: Mapping[str, Case]) -> str:
    """For any group of cases with listed values."""
    known, runs = [], []
    for name, case in cases.items():
        for tol in (*(tol for tol in TOLERANCES if tol >= case.least_tol), *DEEPEST.get(name, ())):
            u, unknowns, seconds = timed(case.problem(), tol)
            errors = map(short, (*case.errors(u), u.error_estimate))
            runs.append([f"`{name}`", short(tol, 0), *errors, unknowns, u.report.levels, seconds])
        figures = (f"{value:.{case.digits}g}" for value in (case.quantity, case.measured(u)))
        known.append([f"`{name}`", case.kind, *figures, case.source])
    return f"""Each reference was found by hp finite elements and in one other way.
curvefd's value is that of its least `tol`.

{table("Case | Quantity | Reference | curvefd | The other way", known)}

The error of u is the largest at a few listed points, one of them close to the case's difficulty. The estimate is for
the whole domain.

{table("Case | tol | Error of u | Error of the quantity | Estimate | Unknowns | Levels | Seconds", runs)}"""


def closed_forms() -> str:
    rows = []
    for name, case in hard_cases.CLOSED_FORMS.items():
        u, *cost = timed(case.problem(), case.tol)
        rows.append([name, case.source, short(case.tol, 0), short(case.error(u)), short(u.error_estimate), *cost])
    (u, *cost), finer = (timed(hard_cases.graetz(), tol) for tol in (1e-4, 1e-6))
    x, y = np.concatenate([level.points[::20] for level in u.levels]).T
    error = short(abs(u(x, y) - finer[0](x, y)).max())
    name = "Poiseuille flow at Péclet number 500, with jumps in g"
    rows.append([name, "curvefd at tol = 1e-6", "1e-4", error, short(u.error_estimate), *cost])
    header = "Problem | Reference | tol | Error | Estimate | Unknowns | Seconds"
    return f"The error is the largest at some thousands of points.\n\n{table(header, rows)}"


def random_problems(cache: Path) -> str:
    known, rows = references.load(RANDOM_SEEDS, cache), []
    for tol in RANDOM_TOLERANCES:
        runs = []
        for seed, reference in known.items():
            runs.append(random_cases.run(seed, tol, reference))
            print(runs[-1], flush=True)
        solved = [run for run in runs if not run.refusal]
        worst = (f"{max(run.errors[name] for run in solved):.2f}" for name in ("values", "integral", "fluxes"))
        seconds = [run.seconds for run in solved]
        counts = len(runs) - len(solved), sum(bool(run.warnings) for run in solved)
        rows.append([short(tol, 0), *counts, *worst, f"{np.median(seconds):.1f}", f"{max(seconds):.1f}"])
    return f"""{len(known)} seeded polygons and loops of arcs, some with holes.
Each piece has a constant Dirichlet, Neumann or Robin condition, f is constant, and a varies in half of them. The
reference is NGSolve at degree 12, on meshes graded to every joint; this section needs it installed. u is compared
inside, on the boundary, and 1e-3 from each corner. Errors are the largest
of all problems, in units of `tol`.

{table("tol | Refused | Warned | u | ∫u | Fluxes | Median seconds | Most seconds", rows)}"""


def many_corners() -> str:
    combs, outlines = [], []
    for tol, corners in product((1e-3, 1e-4, 1e-5), (100, 300, 1000)):
        problem = hard_cases.comb(corners)
        tracemalloc.start()
        _, *cost = timed(problem, tol)
        combs.append([short(tol, 0), f"{corners:,}", *cost, f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"])
        tracemalloc.stop()
    for decimals in (15, 6, 5):
        u, *cost = timed(hard_cases.digitised_circle(10_000, decimals), 1e-4)
        outlines.append([decimals, f"{u(0, 0):.8f}", short(u.error_estimate), *cost])
    return f"""A bar with a row of square teeth and f = 1. The first grid's error is close to 1e-4, so at that `tol`
some sizes need a second pass and some do not.

{table("tol | Re-entrant corners | Unknowns | Seconds | MB of arrays", combs)}

A polygon through 10,000 rounded points of the unit circle, f = 1 and tol = 1e-4. On the circle, u(0, 0) is 0.25.

{table("Decimals | u(0, 0) | Estimate | Unknowns | Seconds", outlines)}"""


def multigrid() -> str:
    depths, rows = (2, 5, 10, 20, 40), []
    for name, corner in (("lshape_f", (1, 1)), ("motz", (0, 0))):
        counts = (hard_cases.iterations(CASES[name].problem(), corner, levels) for levels in depths)
        rows.append([f"`{name}`", *(f"{iterations} ({unknowns:,})" for unknowns, iterations in counts)])
    header = " | ".join(["Levels", *map(str, depths)])
    return (
        f"Iterations for eight digits on levels about the singular point, with the unknowns.\n\n{table(header, rows)}"
    )


def sections(cache: Path) -> dict[str, tuple[str, Callable[[], str]]]:
    """By name, each section's heading and what writes its text."""
    return {
        "one-material": ("One material", partial(listed, CASES)),
        "materials": ("Materials and the axis", partial(listed, MATERIAL_CASES)),
        "closed-forms": ("Sources, wells and flow", closed_forms),
        "random": ("Random problems", partial(random_problems, cache)),
        "corners": ("Many corners", many_corners),
        "multigrid": ("Multigrid on many levels", multigrid),
    }


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(sections(references.CACHE))}")
    parser.add_argument("--cache", type=Path, default=references.CACHE, help="the file of hp references")
    arguments = parser.parse_args()
    every = sections(arguments.cache)
    if unknown := set(arguments.names) - set(every):
        parser.error(f"no section is named {unknown.pop()}")
    parts = re.split(r"^## (.*)\n", PAGE.read_text() if PAGE.exists() else "", flags=re.MULTILINE)
    texts = dict(zip(parts[1::2], parts[2::2], strict=True))
    cf.solve(CASES["keyway"].problem(), tol=1e-6)  # so that no time includes an import
    for name in arguments.names or every:
        heading, write = every[name]
        texts[heading] = write()
        body = [f"## {title}\n\n{texts[title].strip()}\n" for title, _ in every.values() if title in texts]
        PAGE.write_text("\n".join([INTRODUCTION.format(processor=processor()), *body]))


if __name__ == "__main__":
    main()
