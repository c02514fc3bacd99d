"""Solvers timed in turns and judged by one rule. A run that misses its tolerance, warns or is refused has failed."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import curvefd as cf

from .page import ms
from .timing import Work, in_turns

SLACK = 2  # times tol, which is what curvefd promises

Entry = tuple[Work, Callable[[Any], float]]  # a solve, and the error of what it returns


@dataclass(frozen=True)
class Run:
    seconds: float
    error: float  # over the tolerance
    failure: str = ""
    unknowns: int = 0  # of curvefd

    @property
    def cells(self) -> list[str]:
        """Milliseconds and error."""
        error = f"{self.error:.2f}" if math.isfinite(self.error) else ""
        return [f"**failed: {self.failure}**" if self.failure else ms(self.seconds), error]

    def over(self, other: Run) -> float | None:
        return None if self.failure or other.failure else self.seconds / other.seconds


NOT_REACHED = Run(math.inf, math.inf, "no setting is enough")


def relative_error(values: np.ndarray, expected: np.ndarray) -> float:
    return float(abs(values - expected).max() / abs(expected).max())


def race(entries: list[Entry | None], tol: float, seconds: float) -> list[Run]:
    """None stands for a solver that has no setting for this tolerance."""
    entered = [entry for entry in entries if entry]
    results = in_turns([partial(_attempt, work) for work, _ in entered], seconds)
    runs = (_judged(*result, error, tol) for result, (_, error) in zip(results, entered, strict=True))
    return [next(runs) if entry else NOT_REACHED for entry in entries]


def _attempt(work: Work) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.AccuracyWarning)  # the report lists them
        try:
            return work()
        except cf.CurveFDError as refusal:
            return refusal


def _judged(seconds: float, result: Any, error_of: Callable[[Any], float], tol: float) -> Run:
    if isinstance(result, cf.CurveFDError):
        return Run(seconds, math.inf, "refused")
    error = error_of(result) / tol
    failure = "" if error <= SLACK else "inexact"  # NaN fails too
    if isinstance(result, cf.Solution):
        return Run(seconds, error, "warned" if result.report.warnings else failure, result.report.unknowns)
    return Run(seconds, error, failure)
