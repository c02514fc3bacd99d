"""Reproduce the error tables of Han and Sim with closure="taylor", and write them to docs/paper-tables.md.

Fails if, at 1/h ≥ 48, an error is more than five times the paper's or a fitted order falls short of the paper's.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from paper_figures import INF, TABLES, Column, Table

import curvefd as cf
from curvefd.shapes.panels import area

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests"))
from paper_examples import EXAMPLES  # noqa: E402

RESOLVED = 48  # from this 1/h on
MOST_RATIO = 5.0
MOST_SHORTFALL = 0.5  # of a fitted order
REFERENCE_STEP = 1 / 240

INTRODUCTION = """\
# The paper's tables, reproduced

`python benchmarks/paper_tables.py` writes this page. It solves the four examples of Han and Sim with
[`closure="taylor"`](taylor-closure.md), their boundary scheme, and takes the gradient from `stencil_gradient()`.
**The paper's figure is in brackets after each of ours.** The default closure is far more accurate than either.

{summary}

## How the errors are measured

- M is the order. Errors are relative, and the size of a gradient is that of its larger component.
- Examples 1 and 2 have exact solutions. The paper divides the error's q-norm, a mean over the points, by the
  solution's, an integral over the domain, and so do we. That makes the 1- and 2-norm errors smaller than a ratio of
  means by the area to the power 1/q.
- Examples 3 and 4 are compared with a solution at h = 1/240, by a ratio of means, and their gradients at interior
  nodes only. Our reference is the default closure; the paper's is its own scheme.
- *Average* is the mean order from each row to the next. *Fit* is the least-squares slope over the paper's sequence of
  steps, whose range is given under each table. *Fit from 48* leaves out the steps with 1/h < 48.
- *Fallbacks* counts the boundary rows that are collocation rows and not the paper's, out of all boundary rows, for
  the column with the most. They replace the least accurate rows on coarse grids, where the paper takes random points
  or keeps its stencil. That lowers our coarse errors, and with them the orders that start from there.
- *Left out* counts the boundary nodes that give no gradient at a base point.
"""


@dataclass
class Run:
    errors: dict[tuple[str, float], float]
    boundary_rows: int
    fallbacks: int
    left_out: int


@cache
def problem(example: int) -> cf.Problem:
    return EXAMPLES[example - 1]()


@cache
def reference(example: int) -> cf.Solution:
    return cf.solve(problem(example), REFERENCE_STEP)


def truth(example: int, points: np.ndarray, of: str) -> np.ndarray:
    """(points, components)."""
    x, y = points.T
    if example == 1:
        return np.exp(x + 2 * y)[:, None] * ([1] if of == "u" else [1, 2])
    if example == 2:
        phase = 2 * x * np.exp(-y)
        return np.sin(phase)[:, None] if of == "u" else np.cos(phase)[:, None] * np.c_[2 * np.exp(-y), -phase]
    return reference(example)(x, y)[:, None] if of == "u" else reference(example).gradient(x, y)


@cache
def run(example: int, order: int, step: float) -> Run:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.AccuracyWarning)  # the coarsest grids are too coarse on purpose
        u = cf.solve(problem(example), 1 / step, order=order, closure="taylor")
    points, gradients = u.stencil_gradient()
    is_node = np.isin(points @ (1, 1j), u.points @ (1, 1j))
    used = is_node if example > 2 else slice(None)
    errors, size = {}, area(problem(example).domain.panels) if example <= 2 else 1.0
    for of, where, found in (("u", u.points, u.values[:, None]), ("∇u", points[used], gradients[used])):
        expected = truth(example, where, of)
        miss, scale = abs(found - expected).max(axis=1), abs(expected).max(axis=1)
        for q in (1, 2, INF):
            errors[of, q] = float(np.linalg.norm(miss, q) / np.linalg.norm(scale, q) / size ** (1 / q))
    boundary = len(u.values) - u.report.rows["interior"]
    return Run(errors, boundary, u.report.rows.get("collocation", 0), boundary - int(np.count_nonzero(~is_node)))


def errors(table: Table, column: Column, steps: tuple[float, ...]) -> np.ndarray:
    return np.array([run(table.example, column.order, step).errors[column.of, column.norm] for step in steps])


def fitted_order(table: Table, column: Column, coarsest: float = 0) -> float:
    steps = tuple(step for step in table.fit_steps if step >= coarsest)
    return float(-np.polyfit(np.log(steps), np.log(errors(table, column, steps)), 1)[0])


def short(number: float) -> str:
    mantissa, exponent = f"{number:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def column_cells(table: Table, column: Column) -> list[str]:
    ours = errors(table, column, table.steps)
    cells = [f"{column.of}, {'max ' if column.norm == INF else f'{column.norm}-'}norm, M = {column.order}", "---"]
    cells += [short(e) + (f" ({short(column.errors[k])})" if column.errors else "") for k, e in enumerate(ours)]
    if table.fit_steps:
        average = np.log(ours[0] / ours[-1]) / np.log(table.steps[-1] / table.steps[0])
        cells += [f"{average:.2f} ({column.average:.2f})", f"{fitted_order(table, column):.2f} ({column.fit:.2f})"]
        if min(table.fit_steps) < RESOLVED:
            cells.append(f"{fitted_order(table, column, RESOLVED):.2f}")
    return cells


def section(table: Table) -> str:
    def runs(step: float) -> list[Run]:
        return [run(table.example, column.order, step) for column in table.columns]

    footer = ["Average", "Fit"] if table.fit_steps else []
    footer += [f"Fit from {RESOLVED}"] * (min(table.fit_steps, default=INF) < RESOLVED)
    columns = [["1/h", "---", *map(str, table.steps), *footer], *(column_cells(table, c) for c in table.columns)]
    counts = [f"{max(r.fallbacks for r in runs(step))} of {runs(step)[0].boundary_rows}" for step in table.steps]
    columns.append(["Fallbacks", "---", *counts, *("" for _ in footer)])
    if any(column.of == "∇u" for column in table.columns) and table.example <= 2:
        counts = [str(max(r.left_out for r in runs(step))) for step in table.steps]
        columns.append(["Left out", "---", *counts, *("" for _ in footer)])
    lines = [f"## {table.title}", "", *("| " + " | ".join(row) + " |" for row in zip(*columns, strict=True))]
    if table.fit_steps:
        share = max(r.fallbacks / r.boundary_rows for step in table.fit_steps for r in runs(step))
        span = f"{len(table.fit_steps)} steps from 1/h = {min(table.fit_steps):.0f} to {max(table.fit_steps):.0f}"
        fallen = f"At most {share:.1%} of the boundary rows fall" if share else "No row falls"
        lines += ["", f"The fit has {span}. {fallen} back at any of them."]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", nargs="?", type=Path, default=ROOT / "docs" / "paper-tables.md")
    page = parser.parse_args().page
    sections, ratios, gaps = [], [], []
    for table in TABLES:
        sections.append(section(table))
        print(sections[-1], flush=True)
        for column in table.columns:
            if column.errors:
                ratios += [*(errors(table, column, table.steps) / column.errors)[np.array(table.steps) >= RESOLVED]]
            if column.fit:
                gaps.append([fitted_order(table, column, coarsest) - column.fit for coarsest in (0, RESOLVED)])
    whole, resolved = np.transpose(gaps)
    summary = (
        f"At 1/h ≥ {RESOLVED} our {len(ratios)} errors are between {min(ratios):.2f} and {max(ratios):.2f} times the "
        f"paper's.\nOur {len(gaps)} fitted orders differ from its by {min(whole):+.2f} to {max(whole):+.2f}, and by "
        f"{min(resolved):+.2f} to {max(resolved):+.2f} when fitted from 1/h = {RESOLVED} on."
    )
    page.write_text("\n".join([INTRODUCTION.format(summary=summary), *sections]), encoding="utf-8")
    print(summary)
    if max(ratios) > MOST_RATIO or min(resolved) < -MOST_SHORTFALL:
        sys.exit("The Taylor closure falls short of the paper.")


if __name__ == "__main__":
    main()
