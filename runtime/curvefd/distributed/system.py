"""The serial scheme, assembled on each rank's window."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from functools import cached_property
from typing import cast

import numpy as np

from ..drivers.steady import Attempt, Steady
from ..errors import DataError, ResolutionError
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.options import BYTES_PER_BOX_POINT, BYTES_PER_WALL_STEP, MOST_NODES, Options, check_step
from ..problem.problem import Problem, with_data
from ..results.nested import Fitted
from ..results.report import Report
from ..results.solution import Solution
from ..shapes.panels import Panels, area, bounds, perimeter
from ..solvers.matrix import GridMatrix
from .linear import MOST_INDEX, PetscSolver
from .open_solvers import closers
from .ranks import world
from .solution import DistributedSolution
from .window import HALO, Window

BYTES_PER_NODE = 900  # with hypre
BYTES_PER_HALO_NODE = 200
SAME_DATA = 1e-9  # sums over the ranks differ from those over one grid by round-off


class PetscSteady(Steady):
    """Its solver must be closed by all ranks together."""

    def release(self) -> None:
        if isinstance(self._solver, PetscSolver):
            self._solver.close()
        super().release()
        if self.release in closers:
            closers.remove(self.release)


class DistributedSteady(PetscSteady):
    def __init__(self, problem: Problem, h: float, options: Options, wanted: np.ndarray | None = None) -> None:
        # In a block of its own, because callers catch a ResolutionError and try another h.
        with world().together("solve()"):
            super().__init__(problem, h, options)

    @staticmethod
    def finest_step(panels: Panels) -> float:
        comm, (left, right, bottom, top) = world(), bounds(panels)
        inside, width = area(panels), right - left
        by_area = (BYTES_PER_NODE * inside + BYTES_PER_BOX_POINT * width * (top - bottom)) / comm.size
        by_length = BYTES_PER_WALL_STEP * perimeter(panels) + 2 * HALO * BYTES_PER_HALO_NODE * width
        by_memory = (by_length + math.sqrt(by_length**2 + 4 * by_area * comm.memory)) / (2 * comm.memory)
        return max(by_memory, math.sqrt(inside / _most_nodes()))

    def _make_grids(self, panels: Panels) -> list[Grid]:
        comm, h, options = world(), self.h, self.options
        comm.agree("h, domain or option", (h, options, panels.coefficients.shape, *map(np.float32, bounds(panels))))
        if h < (finest := self.finest_step(panels)):
            raise ResolutionError(
                f"h = {h:.3g} gives about {area(panels) / h / h:.2g} unknowns, too many for {comm.size} ranks. The "
                f"limit is {comm.memory / 2**30:.3g} GiB of memory for each rank at about {BYTES_PER_NODE} bytes per "
                f"unknown, and {_most_nodes():.2g} unknowns with this PETSc's {MOST_INDEX.bit_length() + 1}-bit "
                f"indices. Use more machines, or h ≥ {1.01 * finest:.3g}."
            )
        check_step(panels, h, options.origin, comm.size)
        self._window = Window(Wall(panels, h, options.origin), comm)
        return [self._window]

    def attempt(self, problem: Problem | None = None, accuracy: float = 0.0) -> Attempt:
        with world().together("solve()"):
            return super().attempt(problem, accuracy)

    def finish(self, attempt: Attempt, warnings: list[str], error_estimate: float | None = None) -> Solution:
        report = dataclasses.replace(self._whole(attempt.report), warnings=warnings)
        sampled = _summary(attempt.u)

        def whole(values: np.ndarray) -> Solution:
            serial = Steady(self.problem, self.h, dataclasses.replace(self.options, solver="auto"))
            solved = serial.scheme.right_side_of(with_data(self.problem, f=attempt.u.fitters[0].data.problem.f))
            u = Fitted(serial.scheme, solved, values, attempt.u.limits)
            if not np.allclose(_summary(u), sampled, rtol=SAME_DATA, atol=0):
                raise DataError(
                    "gather() samples the problem's functions again, and they no longer give what they gave to "
                    "solve(). Gather before changing any variable that they use."
                )
            return serial.finish(Attempt(serial, serial.scheme.right_side, u, None, report), warnings, error_estimate)

        return DistributedSolution(attempt.answers(), report, error_estimate, whole)

    def _make_solver(self) -> PetscSolver:
        closers.append(self.release)
        matrix = self.floating.pinned if self.floating else self.scheme.matrix
        return PetscSolver(cast(GridMatrix, matrix), self._window, self.options.order)

    @cached_property
    def _is_m_matrix(self) -> bool:
        comm, owned, row_sum = self._window.comm, self._window.owned, self.scheme.matrix.row_sum
        if not cast(PetscSolver, self.solver).has_m_signs:
            return False
        if all(comm.share(bool((row_sum[owned] >= 0).all()))):
            return True
        return all(comm.share(bool((self.solver.solve(np.ones(len(row_sum)), accuracy=1e-8)[owned] > 0).all())))

    def _whole(self, part: Report) -> Report:
        """The report of all ranks, with each stage as long as it took the slowest."""
        window = self._window
        parts = window.comm.share(part)
        rows = sum((Counter(part.rows) for part in parts), Counter[str]())
        rows.pop("interior", None)
        fallbacks = sum((Counter(part.fallbacks) for part in parts), Counter[str]())
        if "direct solver" in fallbacks:
            fallbacks["direct solver"] = 1
        return dataclasses.replace(
            part,
            unknowns=window.total,
            rows={"interior": window.total - rows.total(), **rows},
            fallbacks=dict(fallbacks),
            times={name: max(other.times[name] for other in parts) for name in part.times},
        )


def _summary(u: Fitted) -> np.ndarray:
    """The sums of the positive and of the negative parts of each sampled field, on all ranks."""
    fitter, grid = u.fitters[0], u.grids[0]
    count = len(grid.wall.points)  # the feet that follow them differ from rank to rank
    inner = [
        grid.comm.sum(np.maximum(sign * row[grid.owned], 0).sum()) for row in fitter.data.samples for sign in (1, -1)
    ]
    on_wall = [
        np.maximum(sign * row[:count], 0).sum() for row in (fitter.given, fitter.conditions.level) for sign in (1, -1)
    ]
    return np.array(inner + on_wall)


def _most_nodes() -> float:
    """A rank numbers its nodes with 32 bits, and PETSc counts the nodes of all and the entries of each."""
    return 0.99 * min(MOST_INDEX, world().size * min(MOST_NODES / 2, MOST_INDEX / 13))
