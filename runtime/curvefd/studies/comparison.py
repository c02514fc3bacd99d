"""The error of a solution against an exact one, or against a better one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import DataError, place
from ..grid.grid import Grid
from ..problem.fields import ExpressionField, Field
from ..problem.problem import Problem
from ..results.solution import Solution
from ..support.communicator import Communicator

NORMS = ("1", "2", "max")
# What round-off alone leaves in each norm, relative to max |u|, and for the gradient to max |u| / h
ROUND_OFF = np.array([3e-15, 4e-15, 1e-14])
GRADIENT_ROUND_OFF = np.array([1e-15, 2e-15, 1e-14])


class Errors(NamedTuple):
    """In each norm, relative to the same norm of the truth."""

    relative: np.ndarray
    round_off: np.ndarray


def gradient_of(field: Field) -> tuple[Field, Field] | None:
    if field.expression is None:
        return None
    x, y = (ExpressionField(field.expression.derivative(name), f"the exact ∂u/∂{name}") for name in "xy")
    return x, y


def is_floating(problem: Problem) -> bool:
    """Whether the problem fixes u only up to a constant."""
    reactions = [problem.c, *(region.c for region in problem.regions if region.c)]
    return all(c.constant == 0 for c in reactions) and all(
        (condition.is_flux or condition.is_shared) and (condition.alpha is None or condition.alpha.constant == 0)
        for conditions in problem.conditions
        for condition in conditions
    )


def value_errors(problem: Problem, u: Solution, truth: Field | Solution) -> Errors:
    exact = _finite(np.asarray(truth(*u.points.T)), u)
    difference, comm = u.values - exact, u._grid.comm
    if is_floating(problem):
        difference -= comm.sum(difference.sum()) / comm.sum(len(difference))
    scale = _norms(exact, comm) if comm.max(exact.any()) else np.ones(len(NORMS))
    return Errors(_norms(difference, comm) / scale, ROUND_OFF * comm.max(np.abs(u.values).max(initial=0)) / scale)


def gradient_errors(u: Solution, truth: tuple[Field, Field] | Solution) -> Errors:
    x, y = u.points.T
    if isinstance(truth, Solution):
        exact, h = _finite(truth.gradient(x, y), u), min(u.h, truth.h)
    else:
        exact, h = np.column_stack([part(x, y) for part in truth]), u.h
    size = np.abs(u.values).max()
    scale, round_off = _norms(np.hypot(*exact.T)), GRADIENT_ROUND_OFF * size / h
    if scale[-1] <= round_off[-1]:  # u is constant, and its gradient gives no scale
        scale = np.full(len(NORMS), (size or 1) / max(np.ptp(x), np.ptp(y), u.h))
    return Errors(_norms(np.hypot(*(u.gradient() - exact).T)) / scale, round_off / scale)


def _norms(values: np.ndarray, comm: Communicator = Grid.comm) -> np.ndarray:
    largest, count = comm.max(np.abs(values).max(initial=0)), comm.sum(len(values))
    scaled = np.abs(values) / (largest or 1)  # so that squares neither overflow nor vanish
    return largest * np.array([comm.sum(scaled.sum()) / count, np.sqrt(comm.sum((scaled**2).sum()) / count), 1])


def _finite(values: np.ndarray, u: Solution) -> np.ndarray:
    for node in np.nonzero(~np.isfinite(values))[0][:1]:
        raise DataError(f"The solution to compare with has no value at {place(u.points[node])}. Use the same domain.")
    return values
