"""`study`: how the error falls with h."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..api import checked, solve
from ..errors import DataError
from ..problem.fields import Field, FieldLike, as_field
from ..problem.options import Options, check_step, positive
from ..problem.problem import Problem
from ..results.solution import Solution
from ..support.progress import announce
from .comparison import NORMS, Errors, gradient_errors, gradient_of, is_floating, value_errors

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FINER = 2  # the finest step over that of the reference grid
STALL = 3e3  # an error within this factor of round-off that has stopped falling is round-off too
SAME_STEP = 0.999  # steps nearer than this ratio give an order that is all noise
# Against a grid FINER times finer, an error of order p is understated by the share FINER^-p: an eighth at this order.
SAFE_ORDER = 3
ORDER_SLACK = 0.5  # a fitted order this near the scheme's shows a smooth problem
LONGEST_FRACTION = 100_000  # past this denominator, 1/n is no easier to read than six digits
FRACTION_ROUND_OFF = 1e-12  # lets h be a few operations away from 1/n


class Study:
    """Errors on a series of grids, from coarse to fine. It prints as a table.

    `study` makes it. Each dictionary is indexed by "u" or "gradient", and then by the norm: "1", "2" or "max".

    Attributes:
        steps: The step of each grid.
        unknowns: The number of nodes in each grid.
        errors: The error on each grid, relative to the same norm of the truth.
        at_round_off: Whether each error is at round-off. Such an error gives no order.
        local_orders: The order from the grid before. NaN for the first grid, and at round-off.
        orders: The order fitted to all grids. NaN if fewer than two errors are above round-off.
        reference: What the errors were measured against.
        notes: The remarks under the table.
    """

    def __init__(
        self, steps: list[float], unknowns: list[int], measured: dict[str, list[Errors]], reference: str
    ) -> None:
        self.steps: np.ndarray = np.array(steps)
        self.unknowns: np.ndarray = np.array(unknowns)
        self.reference: str = reference
        self.errors: dict[str, dict[str, np.ndarray]] = {name: {} for name in measured}
        self.at_round_off: dict[str, dict[str, np.ndarray]] = {name: {} for name in measured}
        self.local_orders: dict[str, dict[str, np.ndarray]] = {name: {} for name in measured}
        self.orders: dict[str, dict[str, float]] = {name: {} for name in measured}
        self.notes: list[str] = []
        log_h = np.log(self.steps)
        for name, rows in measured.items():
            for norm, (errors, round_off) in zip(NORMS, np.transpose(rows, (2, 1, 0)), strict=True):
                is_noise = _at_round_off(self.steps, errors, round_off)
                logs = np.log(np.where(is_noise, np.nan, errors))
                self.errors[name][norm], self.at_round_off[name][norm] = errors, is_noise
                self.local_orders[name][norm] = np.append(np.nan, np.diff(logs) / np.diff(log_h))
                can_fit = np.count_nonzero(~is_noise) > 1
                self.orders[name][norm] = float(
                    np.polyfit(log_h[~is_noise], logs[~is_noise], 1)[0] if can_fit else np.nan
                )
        if any(flags.any() for norms in self.at_round_off.values() for flags in norms.values()):
            self.notes.append("Errors marked * are at round-off, and are left out of the orders.")

    def __repr__(self) -> str:
        from .views import table

        return table(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the errors against h, on logarithmic scales.

        Args:
            ax: The matplotlib axes to draw on. By default those of a new figure.

        Returns:
            The axes.
        """
        from .views import draw

        return draw(self, ax)


def study(
    problem: Problem,
    steps: Iterable[float | str],
    exact: FieldLike | Solution | None = None,
    *,
    order: int = 6,
    closure: str = "collocation",
    origin: tuple[float, float] = (0, 0),
    solver: str = "auto",
) -> Study:
    """Solve with each of the grid steps, and measure the errors of u and its gradient at the nodes.

    Args:
        problem: What to solve.
        steps: Two or more different grid steps, in any order, such as `[0.1, "1/20"]`.
        exact: The truth: a field or a `Solution`, and by default the problem's own exact solution. Without one, errors
            are measured against a sixth-order solution on a grid twice as fine as the finest. So is the gradient, if
            `exact` is a function or samples.
        order: The order of the scheme: 2, 4 or 6.
        closure: The rows next to the boundary: "collocation", or "taylor" for Dirichlet data.
        origin: A point of every grid.
        solver: The linear solver: "auto", "direct" or "multigrid".

    Returns:
        The errors, and the orders at which they fall.

    Raises:
        DataError: The steps or an option are not valid, or `exact` has no value at a node.
        ResolutionError: A step is too coarse for the problem, or too fine for the memory.
    """
    problem, options, ladder = checked(problem), Options(order, closure, origin, solver), checked_steps(steps)
    if solver == "petsc":
        raise DataError('A study needs all the nodes in one process. Use another solver than "petsc".')
    values, slopes = _truth(problem, exact)
    reference = "the given solution" if isinstance(exact, Solution) else "the exact solution"
    for h in (ladder[0], ladder[-1] / (FINER if slopes is None else 1)):
        check_step(problem.domain.panels, h, options.origin)

    def solved(h: float, order: int, closure: str) -> Solution:
        announce(f"h = {h:.3g}")
        return solve(problem, h, order=order, closure=closure, origin=origin, solver=solver)

    # The coarse grids come first, since they are the quickest to show a fault.
    solutions = [solved(h, order, closure) for h in ladder]
    is_self_measured = values is None
    if values is None or slopes is None:
        slopes = solved(ladder[-1] / FINER, 6, "collocation")
        finer = f"a finer grid, h = {step_text(slopes.h)}"
        values, reference = (slopes, finer) if values is None else (values, f"{reference} (the gradient: {finer})")
    announce("errors")
    measured = {
        "u": [value_errors(problem, u, values) for u in solutions],
        "gradient": [gradient_errors(u, slopes) for u in solutions],
    }
    result = Study(ladder, [len(u.values) for u in solutions], measured, reference)
    if is_floating(problem):
        result.notes.append("The problem fixes u only up to a constant, so the mean error is removed.")
    if is_self_measured and result.orders["u"]["max"] < min(order - ORDER_SLACK, SAFE_ORDER):
        result.notes.append("The finer grid may converge as slowly, and then the last errors are understated.")
    return result


def checked_steps(steps: Iterable[float | str]) -> list[float]:
    """From coarse to fine."""
    listed = list(steps) if np.iterable(steps) and not isinstance(steps, str) else []
    ladder = sorted((positive(h, "Each step", "0.01 or '1/60'") for h in listed), reverse=True)
    if len(ladder) < 2 or any(fine > SAME_STEP * coarse for coarse, fine in zip(ladder, ladder[1:], strict=False)):
        raise DataError(f"A study needs two or more steps that all differ, not {reprlib.repr(steps)}.")
    return ladder


def step_text(h: float) -> str:
    """A step as people write it: 1/60 where it is one."""
    count = round(1 / h)
    return f"1/{count}" if 1 < count < LONGEST_FRACTION and abs(count * h - 1) < FRACTION_ROUND_OFF else f"{h:.6g}"


def _at_round_off(steps: np.ndarray, errors: np.ndarray, round_off: np.ndarray) -> np.ndarray:
    is_stalled = np.append(False, np.diff(errors / steps) > 0) & (errors <= STALL * round_off)
    return np.logical_or.accumulate(is_stalled | (errors <= round_off)) & (errors <= STALL * round_off)


def _truth(
    problem: Problem, exact: FieldLike | Solution | None
) -> tuple[Field | Solution | None, tuple[Field, Field] | Solution | None]:
    if exact is None:
        return problem.exact, problem.exact_gradient
    if isinstance(exact, Solution):
        return exact, exact
    field = as_field(exact, "exact")
    return field, gradient_of(field)
