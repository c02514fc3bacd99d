"""The assembled linear system, solved for one or many right-hand sides."""

from __future__ import annotations

from functools import cached_property
from typing import NoReturn

import numpy as np
import scipy.sparse

from ..errors import DataError, warn
from ..problem.breaks import split_at_breaks
from ..problem.fields import FieldLike
from ..problem.materials import Materials, in_parts
from ..problem.options import Options
from ..problem.problem import Conditions, Problem, with_data
from ..results.solution import Solution
from ..support.memory import within_memory
from .materials import MaterialSteady
from .steady import Attempt, Steady

Kinds = tuple[type[Steady], type[Steady]]  # for one material, and for several
SERIAL: Kinds = (Steady, MaterialSteady)


class NotPicklable(DataError, TypeError):
    """Programs that catch what pickle raises still do."""


class System:
    """matrix @ u = rhs for the values u at `points`. `assemble` makes it."""

    def __init__(self, problem: Problem, h: float, options: Options) -> None:
        self._problem, self._steady = problem, _steady(problem, h, options)

    def __repr__(self) -> str:
        return f"<System: {len(self._steady.scheme)} unknowns at h = {self._steady.h:.6g}>"

    @cached_property
    def matrix(self) -> scipy.sparse.csr_matrix:
        """Singular for a pure Neumann problem with c = 0."""
        return self._steady.scheme.matrix.to_csr()

    @cached_property
    def rhs(self) -> np.ndarray:
        """The right-hand side of the problem that was assembled."""
        return self._steady.scheme.right_side.rhs.copy()

    @cached_property
    def points(self) -> np.ndarray:
        """(N, 2): the nodes, in the order of the unknowns. Those on interfaces and floating walls come last."""
        scheme = self._steady.scheme
        return scheme.grid.wall.in_space(scheme.points)

    @within_memory("solving")
    def solve(self, f: FieldLike | None = None, g: Conditions | None = None) -> Solution:
        """Solve, with a new f or g if given. The rows and the solver are reused, unless g breaks at a new place.

        Args:
            f: A new source, in any form that `Problem` takes.
            g: New boundary data, in any form that `Problem` takes. A bare field is new data for the condition that is
                there.
        """
        steady = self._steady
        if f is None and g is None:
            return judged(steady.attempt())
        problem = with_data(steady.problem, f, g)
        problem = problem.renewed() if isinstance(problem, Materials) else problem
        # The rows at a jump or a kink are different.
        if g is not None and (split_at_breaks(problem) is not problem or steady.scheme.lacks_jumps(problem)):
            return judged(_steady(with_data(self._problem, f, g), steady.h, steady.options).attempt())
        return judged(steady.attempt(problem))

    def __reduce__(self) -> NoReturn:
        raise NotPicklable(
            "A System holds memory of the compiled code, so it cannot be pickled or copied. Send its Problem and call "
            "assemble() there, or send the Solution."
        )


def kind_for(problem: Problem, kinds: Kinds = SERIAL) -> type[Steady]:
    return kinds[isinstance(problem, Materials)]


def _steady(problem: Problem, h: float, options: Options) -> Steady:
    problem = in_parts(split_at_breaks(problem))
    return kind_for(problem)(problem, h, options)


def judged(attempt: Attempt) -> Solution:
    """The solution for a given h, with its warnings raised."""
    solution = attempt.steady.finish(attempt, attempt.steady.judge(attempt))
    for text in solution.report.warnings:
        warn(text)
    return solution
