"""`solver="petsc"`: one problem shared among MPI ranks. Serial use never imports this package.

builds    whether this PETSc can be used at all
ranks     the MPI team: collective calls that carry errors, so that none can hang
window    which nodes a rank owns, and the band of grid lines that it keeps around them
linear    PETSc's Krylov solve, refined to round-off
system    the serial scheme, assembled on a window
solution  collective answers, and gathering
materials several materials, of which only the linear solve is shared
pvtu      partitioned VTK output
"""

from __future__ import annotations

from ..errors import SolverError
from .builds import check_build

try:
    # In this order, so that mpi4py starts MPI and ends it last.
    from mpi4py import MPI
    from petsc4py import PETSc, get_config
except (ImportError, RuntimeError, ValueError) as error:  # no package, no MPI library, or built for another numpy
    raise SolverError(
        f'solver="petsc" needs petsc4py and mpi4py, which could not be imported ({error}). Install them with '
        "`pip install mpi4py petsc4py` (which compiles PETSc), `conda install -c conda-forge petsc4py mpi4py`, or "
        "`apt install python3-petsc4py-real python3-mpi4py`; see docs/distributed.md. On one machine the default "
        "solver needs neither."
    ) from error
else:
    check_build(PETSc, MPI, get_config())

from .materials import SharedSteady
from .open_solvers import closing_solvers
from .ranks import world
from .solution import DistributedSolution
from .system import DistributedSteady

__all__ = ["DistributedSolution", "DistributedSteady", "SharedSteady", "closing_solvers", "world"]
