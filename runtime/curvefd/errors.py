"""Errors and warnings. Each message says what is wrong, where, and what to try."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Sequence

import numpy as np

STEP_MARGIN = 0.95  # rounding to two digits raises a number by at most 5%


class CurveFDError(Exception):
    """Base of every error that curvefd raises on purpose."""


class GeometryError(CurveFDError):
    """A shape or a domain is not valid."""


class DataError(CurveFDError):
    """A coefficient, a boundary condition, an option or a file is not valid."""


class ResolutionError(CurveFDError):
    """The grid cannot give the answer: h is invalid, too coarse, or too fine for the memory.

    Args:
        message: What is wrong, where, and what to try.
        h: A finer step that should work, if one is known. It is kept as the attribute `h`.
    """

    def __init__(self, message: str, h: float | None = None) -> None:
        super().__init__(message)
        self.h = h


class SolverError(CurveFDError):
    """The linear system could not be solved."""


class AccuracyWarning(UserWarning):
    """The result may be less accurate than the scheme's order suggests."""


def place(point: Sequence[float] | np.ndarray) -> str:
    """A point as messages show it."""
    return f"({float(point[0]) + 0.0:.6g}, {float(point[1]) + 0.0:.6g})"


def rounded_down(h: float) -> float:
    """A suggested step with two digits, so that a message can give it exactly."""
    return float(f"{STEP_MARGIN * h:.2g}")


def warn(message: str) -> None:
    """Raise an AccuracyWarning at the first caller outside this package."""
    package, frame, level = os.path.dirname(__file__) + os.sep, sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith((package, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
