#!/bin/sh
# Runs the distributed tests on real MPI ranks, on this machine only. The extension must be built (`make build`).
#
#   tests/mpi/run.sh [pytest options]        tests/mpi/run.sh --python benchmarks/distributed.py
#
# PETSc comes from Debian or Ubuntu, which takes seconds and includes hypre; pip would compile it for 20 minutes.
# Those bindings need the system's Python and its major version of numpy, so they get a virtual environment of their own.
set -eu
cd "$(dirname "$0")/../.."
venv=$PWD/.venv-mpi
system_python=/usr/bin/python3
packages="python3-petsc4py-real python3-mpi4py python3-numpy openmpi-bin python3-venv"

is_installed() {
    for package in $packages; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || return 1
    done
}

if ! command -v apt-get >/dev/null; then
    echo "This script needs apt. Elsewhere, install petsc4py, mpi4py, pytest and meshio, and run:" >&2
    echo "    CURVEFD_TEST_MPI=1 python -m pytest tests/mpi" >&2
    exit 1
fi
if ! is_installed; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -q
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $packages
fi
if [ ! -f "$venv/complete" ]; then
    "$system_python" -m venv --clear "$venv"
    major=$("$system_python" -c 'import numpy; print(numpy.__version__.split(".")[0])')
    "$venv/bin/python" -m pip install -q --no-compile "numpy==$major.*" scipy cffi matplotlib pytest meshio
    site=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
    petsc4py=$(find /usr/lib/petscdir -type d -path '*-real/lib/python3/dist-packages/petsc4py' | sort -V | tail -n 1)
    ln -s "$petsc4py" /usr/lib/python3/dist-packages/mpi4py "$site"
    "$venv/bin/python" -c 'import mpi4py, petsc4py'
    touch "$venv/complete"
fi

unset PYTHONDONTWRITEBYTECODE # every rank would compile numpy and scipy anew
export PYTHONPATH="$PWD/runtime" CURVEFD_TEST_MPI=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
# Shared memory between the ranks, and the loopback interface for starting them
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_smsc=^cma
# There may be more ranks than cores.
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
# Open MPI 5 starts its ranks with PRRTE, which has names of its own for these.
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none

if [ "${1:-}" = --python ]; then
    shift
    exec "$venv/bin/python" "$@"
fi
exec "$venv/bin/python" -m pytest -q tests/mpi "$@"
