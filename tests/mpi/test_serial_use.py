"""Needs no MPI, and runs with the ordinary tests."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import curvefd as cf

# Stands in for a machine without the packages, and notes any attempt to import them.
WITHOUT_MPI = """
import sys
asked = []
class Missing:
    def find_spec(self, name, path=None, target=None):
        if name in ("mpi4py", "petsc4py"):
            asked.append(name)
            raise ModuleNotFoundError(f"No module named {name!r}")
sys.meta_path.insert(0, Missing())
import curvefd as cf
from curvefd.cli import main
problem = cf.Problem(cf.Circle((0, 0), 1), f=1)
assert main(["example", "kite"]) == 0
"""


def run(code, folder):
    environment = os.environ | {"PYTHONPATH": str(Path(cf.__file__).parents[1])}
    command = [sys.executable, "-c", WITHOUT_MPI + code]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return result


def test_serial_use_never_imports_mpi(tmp_path):
    code = """
cf.solve(problem, tol=1e-6).flux()
assert main(["solve", "kite.toml", "--h", "0.05", "-o", "u.vtu"]) == 0
assert not asked and "curvefd.distributed" not in sys.modules
"""
    run(code, tmp_path)


def test_without_petsc4py_the_error_says_how_to_install_it(tmp_path):
    code = """
assert main(["solve", "kite.toml", "--solver", "petsc"]) == 1
try:
    cf.solve(problem, 0.1, solver="petsc")
except cf.SolverError as error:
    print(error)
"""
    result = run(code, tmp_path)
    assert "pip install mpi4py petsc4py" in result.stdout
    assert "pip install mpi4py petsc4py" in result.stderr
    assert "Traceback" not in result.stderr


def test_assemble_points_to_solve():
    with pytest.raises(cf.DataError, match=r"solve\(\)"):
        cf.assemble(cf.Problem(cf.Circle((0, 0), 1)), 0.1, solver="petsc")


@pytest.mark.parametrize(
    ("scalar", "ranks", "header", "cause"),
    [
        ("complex128", 1, "", "built with complex"),
        ("float32", 1, "", "built with float32"),
        ("float64", 4, "", "sees 1 of 4 ranks"),
        ("float64", 1, "#define PETSC_HAVE_MPIUNI 1", "built without MPI"),
    ],
)
def test_an_unfit_petsc_is_named(tmp_path, scalar, ranks, header, cause):
    (tmp_path / "include").mkdir()
    (tmp_path / "include" / "petscconf.h").write_text(header)
    code = f"""
from types import SimpleNamespace as Fake
sys.modules["mpi4py"] = Fake(MPI=Fake(COMM_WORLD=Fake(Get_size=lambda: {ranks})))
petsc = Fake(ScalarType="{scalar}", COMM_WORLD=Fake(getSize=lambda: 1))
sys.modules["petsc4py"] = Fake(PETSc=petsc, get_config=lambda: dict(PETSC_DIR=".", PETSC_ARCH=""))
assert main(["solve", "kite.toml", "--solver", "petsc"]) == 1
"""
    assert cause in run(code, tmp_path).stderr
