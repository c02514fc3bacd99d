"""What all solvers share: scaling of the data, the stopping rule's constants and the resonance estimate."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from ..errors import SolverError
from .matrix import Matrix

# An estimated relative error this small cannot be improved in double precision.
ROUND_OFF = 3e-15
# Corrections that have stopped shrinking are the matrix's own round-off if below this, and a failure if above.
WORST_ROUND_OFF = 1e-10


def max_norm(values: np.ndarray) -> float:
    return max(float(values.max()), -float(values.min()))


class LinearSolver(ABC):
    """Solves A u = rhs for any number of right-hand sides. The attributes describe the latest solve."""

    method: str
    iterations = 0
    residual = 0.0  # max |rhs - A u| / max(max |rhs|, max |u|); the rows of A are of size 1 to 20
    fell_back = False

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix

    def __repr__(self) -> str:
        return (
            f"<{self.method} solver: {len(self.matrix)} unknowns, {self.iterations} iterations, "
            f"residual {self.residual:.1e}{', after multigrid stalled' if self.fell_back else ''}>"
        )

    def solve(self, rhs: np.ndarray, accuracy: float = 0.0, guess: np.ndarray | None = None) -> np.ndarray:
        """u with a relative max-norm error of at most `accuracy`, or of round-off if that is larger."""
        size = self._size(rhs)
        if not math.isfinite(size):
            raise SolverError("the right-hand side is not finite; check that the data do not overflow")
        if size == 0:
            self.iterations, self.residual = 0, 0.0
            return np.zeros(len(self.matrix))
        # A power of two scales exactly, and keeps data of any size within single precision's range.
        exponent = max(-1000, min(1000, math.frexp(size)[1]))
        if abs(exponent) < 8 and guess is None:  # spares two passes on one thread
            return self._solve(np.ascontiguousarray(rhs, float), max(accuracy, ROUND_OFF), None)
        scale = math.ldexp(1.0, -exponent)
        # A guess far larger than any solution would only cost digits.
        usable = guess is not None and self._size(guess) * scale < 1e15
        u = np.multiply(guess, scale, dtype=float) if guess is not None and usable else None
        u = self._solve(np.multiply(rhs, scale, dtype=float), max(accuracy, ROUND_OFF), u)
        if exponent > 900 and not math.isfinite(self._size(u) / scale):
            raise SolverError("the solution overflows double precision; rescale the data")
        u *= 1 / scale
        return u

    def _size(self, values: np.ndarray) -> float:
        """A solver whose vectors are spread over processes replaces this and `_dot`."""
        return max_norm(values)

    def _dot(self, first: np.ndarray, second: np.ndarray) -> float:
        return float(first @ second)

    @abstractmethod
    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        """Solve for data of size about 1, and set the attributes. May overwrite `guess`."""

    def smallest_eigenvalue(self) -> float:
        """Estimate the λ nearest 0 in A v = λ M v, where M is 1 on interior rows and 0 on closure rows.

        Inverse iteration gives it to many digits near resonance, and to about 10% when two are equally near.
        """
        mass = np.ones(len(self.matrix))
        mass[self.matrix.closure_rows] = 0
        if not self._size(mass):
            return math.inf
        latest = self.iterations, self.residual
        vector = mass * np.random.default_rng(0).uniform(-0.5, 1, len(mass))
        vector /= math.sqrt(self._dot(vector, vector))
        estimate = math.inf
        for _ in range(12):
            image = mass * self.solve(vector, accuracy=1e-4)
            growth = math.sqrt(self._dot(image, image))
            previous, estimate = estimate, math.copysign(1 / growth, self._dot(image, vector))
            vector = image / growth
            if abs(estimate - previous) < 0.01 * abs(estimate):
                break
        self.iterations, self.residual = latest
        return estimate
