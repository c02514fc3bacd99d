"""PETSc's solve, refined to round-off with the difference-form residual.

PETSc's matrix stores its diagonal, whose rounding alone costs an error of 1e-16 times the number of nodes. So it only
computes corrections, and whether the answer has converged is judged here, whatever its options say.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from petsc4py import PETSc

from ..errors import SolverError
from ..solvers.base import WORST_ROUND_OFF, LinearSolver
from ..solvers.direct import SINGULAR
from ..solvers.matrix import GridMatrix
from ..support import kernels
from .window import Window

MOST_INDEX = int(np.iinfo(PETSc.IntType).max)
PASS_TOLERANCE = 2e-8  # what one Krylov solve is asked to gain
MOST_ITERATIONS = 2000
BEFORE_DIRECT = 150  # iterations, when a direct solve could take over
MOST_WAVES = 8  # negative eigenvalues; each costs several iterations, so with more a direct solve is faster
MOST_PASSES = 60
WORST_RESIDUAL = 1e-13  # in a row with a unit diagonal, relative to the solution
CLOSURE_SCALE = 15.0  # brings a closure's row near the size of an interior one
FACTOR_BYTES = 100  # times N log2 N, for a parallel LU
BOOMERAMG: dict[str, object] = {
    "pc_hypre_boomeramg_strong_threshold": 0.1,
    "pc_hypre_boomeramg_coarsen_type": "HMIS",
    "pc_hypre_boomeramg_interp_type": "ext+i",
    "pc_hypre_boomeramg_P_max": 4,
}
GAMG: dict[str, object] = {
    "pc_gamg_threshold": 0.01,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_pc_type": "sor",
}
ADVICE = (
    "Check the options in PETSC_OPTIONS, watch the solve with -ksp_monitor, or choose another method, such as "
    "-pc_type lu -pc_factor_mat_solver_type mumps."
)
Block = tuple[np.ndarray, np.ndarray, np.ndarray]  # of compressed rows: their starts, columns and values


class Stalled(SolverError):
    """One method did not converge; another might."""


class PetscSolver(LinearSolver):
    """Vectors span the window. Only a right-hand side's owned entries count; a solution comes with its halo."""

    matrix: GridMatrix
    method = "petsc"
    _is_direct = False

    def __init__(self, matrix: GridMatrix, window: Window, order: int) -> None:
        super().__init__(matrix)
        self._interior_scale = 1 if order == 2 else 6  # an interior row is this many times −h²Δ
        self._window, self._comm, self._owned = window, window.comm, window.owned
        self._scale = self._row_scale()
        self._operator, self._diagonal, self.has_m_signs = self._make_operator()
        self._ksp: PETSc.KSP | None = None
        self._definite: PETSc.Mat | None = None
        self._direct: dict[str, object] | None = None

    def close(self) -> None:
        """Collective, which is why it is not left to the garbage collector."""
        for thing in (self._ksp, self._definite, self._operator):
            if thing is not None:
                thing.destroy()

    def _size(self, values: np.ndarray) -> float:
        return self._sizes(values[self._owned])[0]

    def _sizes(self, *parts: np.ndarray) -> list[float]:
        return np.max(self._comm.share([abs(part).max(initial=0) for part in parts]), axis=0).tolist()

    def _dot(self, first: np.ndarray, second: np.ndarray) -> float:
        return float(self._comm.sum(first[self._owned] @ second[self._owned]))

    def _row_scale(self) -> np.ndarray:
        """Multigrid adds rows up, so they should weigh what they do in the symmetric form of the equation."""
        scale, logs = np.ones(len(self.matrix)), self.matrix.log_scale
        scale[self.matrix.closure_rows] = CLOSURE_SCALE * self._interior_scale / 6
        scale = scale[self._owned]
        if logs is not None:
            scale *= np.exp(np.maximum(-logs[self._owned] - self._comm.max(-logs.min()), -100))
        return scale

    def _rows(self) -> tuple[Block, Block, np.ndarray]:
        """The scaled rows in this rank's own columns and in the others, and the diagonal."""
        count = len(self._scale)
        capacity = 9 * count + len(self.matrix.far_values)
        # Room that is never written is never resident.
        own, other = (
            (np.empty(count + 1, "i8"), np.empty(capacity, kind), np.empty(capacity)) for kind in ("i4", "i8")
        )
        diagonal = np.empty(count)
        kernels.call(
            "sparse_rows",
            matrix=self.matrix.native(),
            first=self._owned.start,
            count=count,
            scale=self._scale,
            offset=self._window.offset,
            capacity=capacity,
            start=own[0],
            columns=own[1],
            values=own[2],
            other_start=other[0],
            other_columns=other[1],
            other_values=other[2],
            diagonal=diagonal,
        )
        return (own[0], own[1], own[2]), (other[0], other[1], other[2]), diagonal

    def _make_operator(self) -> tuple[PETSc.Mat, np.ndarray, bool]:
        own, other, diagonal = self._rows()
        if (end := int(own[0][-1]) + int(other[0][-1])) > MOST_INDEX:
            raise SolverError(f"One rank has {end:,} matrix entries, too many for PETSc's indices. Use more ranks.")
        blocks = tuple(
            (start.astype(PETSc.IntType), columns[: start[-1]].astype(PETSc.IntType, copy=False), values[: start[-1]])
            for start, columns, values in (own, other)
        )
        count = len(diagonal)
        has_m_signs = bool((diagonal > 0).all() and sum(np.count_nonzero(block[2] > 0) for block in blocks) == count)
        sizes = count, self._window.total
        with self._petsc():  # PETSc adopts these arrays; copying them row by row would take as long as all assembly
            csr = blocks if self._comm.size > 1 else blocks[0]
            operator = PETSc.Mat().createAIJWithArrays((sizes, sizes), csr, comm=self._comm.comm)
        return operator, np.maximum(diagonal, 1, out=diagonal), all(self._comm.share(has_m_signs))

    def _solve(self, rhs: np.ndarray, accuracy: float, guess: np.ndarray | None) -> np.ndarray:
        if self._ksp is None:
            self._choose_method()
        try:
            return self._refine(rhs, accuracy)
        except Stalled as stall:
            if self._is_direct or not self._direct:
                raise SolverError(SINGULAR if self._is_direct else f"{stall} {ADVICE}") from None
        self._set_up(self._direct)
        self.fell_back = self._is_direct = True
        return self._solve(rhs, accuracy, None)

    def _choose_method(self) -> None:
        self._direct = self._direct_options()
        negative = np.minimum(self.matrix.row_sum[self._owned], 0)
        waves = -self._comm.sum(negative.sum()) / (4 * math.pi * self._interior_scale)  # by Weyl's law
        if self._direct and waves > MOST_WAVES:
            self._is_direct = True
            return self._set_up(self._direct)
        options = _iterative_options() | {"ksp_max_it": BEFORE_DIRECT if self._direct else MOST_ITERATIONS}
        if waves > 0.1:
            # Multigrid diverges on an indefinite matrix, so it gets one with the reaction's sign turned.
            options["ksp_gmres_restart"] = 100
            with self._petsc(), self._vector(-2 * negative * self._scale) as shift:
                self._definite = self._operator.copy()
                self._definite.setDiagonal(shift, PETSc.InsertMode.ADD_VALUES)
        return self._set_up(options, self._definite)

    def _direct_options(self) -> dict[str, object] | None:
        """A parallel LU, if PETSc has one, its factors fit, and the user has not chosen a method."""
        total, comm = self._window.total, self._comm
        comm.agree("set of PETSc options", given := PETSc.Options().getAll())
        if given.keys() & {"pc_type", "ksp_type", "ksp_max_it"}:
            return None
        packages = [name for name in ("mumps", "superlu_dist") if PETSc.Sys.hasExternalPackage(name)]
        packages += ["petsc"] * (comm.size == 1)
        if not packages or FACTOR_BYTES * total * math.log2(total + 1) > 0.7 * comm.memory * comm.size:
            return None
        return {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": packages[0]}

    def _set_up(self, defaults: dict[str, object], preconditioned: PETSc.Mat | None = None) -> None:
        with self._petsc(), _as_defaults(defaults):
            if self._ksp is not None:
                self._ksp.destroy()
            self._ksp = ksp = PETSc.KSP().create(self._comm.comm)
            ksp.setOperators(self._operator, preconditioned)
            ksp.setTolerances(rtol=PASS_TOLERANCE)
            ksp.setFromOptions()
            ksp.setUp()
            self.method = f"petsc {ksp.getType()} with {ksp.getPC().getType()}"

    def _refine(self, rhs: np.ndarray, accuracy: float) -> np.ndarray:
        u, own_rhs = np.zeros(len(rhs)), rhs[self._owned]
        residual, left = own_rhs, 1.0
        self.iterations, previous = 0, math.inf
        for _ in range(MOST_PASSES):
            # Scaled to size 1, so that an absolute tolerance cannot pass a small residual off as solved.
            correction = self._krylov(residual / (left or 1)) * left
            u[self._owned] += correction
            self._window.fill_halo(u)
            residual = own_rhs - self.matrix.apply(u)[self._owned]
            parts = u, correction, own_rhs, residual, residual / self._diagonal
            size, step, load, left, worst = self._sizes(*parts)
            if not 0 < size < math.inf:
                raise Stalled(f"The solve by {self.method} gave no usable answer.")
            change, self.residual = step / size, left / max(load, size)
            is_solved = worst <= max(accuracy, WORST_RESIDUAL) * size
            # Each pass shrinks the error by about the same factor, so the next correction can be foreseen.
            if is_solved and previous < math.inf and change * (change / previous) <= 10 * accuracy:
                return u
            if not change < 0.7 * previous:
                if is_solved and change <= max(accuracy, WORST_ROUND_OFF):
                    return u
                break
            previous = change
        raise Stalled(
            f"The solve by {self.method} did not converge: after {self.iterations} iterations the solution still "
            f"changes by {change:.1e}, and the residual is {self.residual:.1e}."
        )

    def _krylov(self, residual: np.ndarray) -> np.ndarray:
        assert self._ksp is not None
        correction, load = np.zeros(len(residual)), residual * self._scale
        with self._petsc(), self._vector(load) as known, self._vector(correction) as unknown:
            self._ksp.solve(known, unknown)
        self.iterations += self._ksp.getIterationNumber()
        if (reason := min(self._comm.share(self._ksp.getConvergedReason()))) < 0:
            name = next((name for name, value in vars(PETSc.KSP.ConvergedReason).items() if value == reason), reason)
            raise Stalled(f"The solve by {self.method} did not converge: {name} after {self.iterations} iterations.")
        return correction

    @contextmanager
    def _vector(self, owned: np.ndarray) -> Iterator[PETSc.Vec]:
        vector = PETSc.Vec().createWithArray(owned, (len(owned), self._window.total), comm=self._comm.comm)
        yield vector
        vector.destroy()

    @contextmanager
    def _petsc(self) -> Iterator[None]:
        with self._comm.in_library():
            try:
                yield
            except PETSc.Error as error:
                raise SolverError(f"PETSc failed. {ADVICE} It says: {error}") from None


def _iterative_options() -> dict[str, object]:
    kind = PETSc.Options().getString("pc_type", "hypre" if PETSc.Sys.hasExternalPackage("hypre") else "gamg")
    return {"ksp_type": "gmres", "pc_type": kind} | {"hypre": BOOMERAMG, "gamg": GAMG}.get(kind, {})


@contextmanager
def _as_defaults(options: dict[str, object]) -> Iterator[None]:
    """Put options into PETSc's database for a while, except where it has its own."""
    database = PETSc.Options()
    added = [name for name in options if not database.hasName(name)]
    for name in added:
        database.setValue(name, options[name])
    try:
        yield
    finally:
        for name in added:
            database.delValue(name)
