"""Builds of PETSc that import well but cannot do the work."""

from __future__ import annotations

import re
from pathlib import Path
from types import ModuleType

import numpy as np

from ..errors import SolverError


def check_build(petsc: ModuleType, mpi: ModuleType, config: dict[str, str]) -> None:
    """Name what is wrong with these `PETSc` and `MPI` modules, before it shows as a singular matrix or a crash.

    `config` is what `petsc4py.get_config` gives.
    """
    if (scalar := np.dtype(petsc.ScalarType)) != np.float64:
        kind = "complex" if scalar.kind == "c" else f"{scalar.name} real"
        raise SolverError(
            f'solver="petsc" needs real double-precision scalars, but this PETSc was built with {kind} ones. Point '
            "PETSC_DIR at a real build, or install one with `conda install -c conda-forge 'petsc=*=real*' petsc4py` "
            "or `apt install python3-petsc4py-real`. On one machine the default solver needs no PETSc."
        )
    ours, theirs = mpi.COMM_WORLD.Get_size(), petsc.COMM_WORLD.getSize()
    if _lacks_mpi(config) or theirs == 1 < ours:
        raise SolverError(
            'solver="petsc" needs a PETSc that uses the same MPI as mpi4py, but this one was built without MPI or '
            f"with another: it sees {theirs} of {ours} ranks. Install petsc4py and mpi4py from one source; see "
            "docs/distributed.md. On one machine the default solver needs neither."
        )


def _lacks_mpi(config: dict[str, str]) -> bool:
    """Such a build has a stand-in, which would take mpi4py's communicators for its own. Only its header tells."""
    header = Path(config.get("PETSC_DIR", ""), config.get("PETSC_ARCH", ""), "include", "petscconf.h")
    try:
        return re.search(rb"#define PETSC_HAVE_MPIUNI\s+1", header.read_bytes()) is not None
    except OSError:
        return False
