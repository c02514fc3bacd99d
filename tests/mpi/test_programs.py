"""Whole programs under mpiexec: what they print, and that they end."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf

COMMAND = "-c", "import sys; from curvefd.cli import main; sys.exit(main())", "solve"
PROBLEM = """
[equation]
{equation}

[[boundary]]
shape = "circle"
center = [0, 0]
radius = 1
dirichlet = 0

[solve]
h = "1/50"
"""
SOLVED = """
import sys, curvefd as cf
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
u = cf.solve(cf.Problem(cf.Circle((0, 0), 1), f=1), 0.1, solver="petsc")
"""


def test_the_command_prints_one_result(mpiexec, tmp_path):
    (tmp_path / "p.toml").write_text(PROBLEM.format(equation='f = 4\nexact = "1 - x^2 - y^2"'))
    options = "--solver", "petsc", "--json", "-o", "u.pvtu", "--probe", "0,0.9", "--probe", "5,5"
    run = mpiexec(3, *COMMAND, "p.toml", *options, PETSC_OPTIONS="-ksp_type bcgs")
    assert run.returncode == 0, run.stderr
    facts = json.loads(run.stdout)
    assert facts["solver"] == "petsc bcgs with hypre"
    assert facts["unknowns"] == len(cf.assemble(cf.Problem(cf.Circle((0, 0), 1)), 1 / 50).points)
    found = facts["integral"], *facts["fluxes"], facts["probes"][0]["u"], facts["max"], facts["error"]
    assert found == pytest.approx((np.pi / 2, -4 * np.pi, 0.19, 1, 0), abs=1e-11)
    assert run.stderr.count("lies outside") == 1
    assert len(list(tmp_path.glob("u*vtu"))) == 4


def test_the_command_gathers_for_single_files(mpiexec, tmp_path):
    (tmp_path / "p.toml").write_text(PROBLEM.format(equation="f = 4") + 'solver = "petsc"\n')
    run = mpiexec(2, *COMMAND, "p.toml", "-o", "u.npz", "--plot", "u.png")
    assert run.returncode == 0, run.stderr
    assert run.stdout.count("integral") == 1
    assert cf.load(tmp_path / "u.npz")(0.5, 0.5) == pytest.approx(0.5, abs=1e-12)
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ('a = "0.97 - y"', "p.toml: a must be positive"),
        ('exact = "sqrt(0.9 - y)"', "error: p.toml: "),
        ("spelling = 1", "spelling"),
    ],
)
def test_the_command_tells_an_error_once(mpiexec, tmp_path, equation, words):
    (tmp_path / "p.toml").write_text(PROBLEM.format(equation=equation))
    run = mpiexec(2, *COMMAND, "p.toml", "--solver", "petsc")
    assert run.returncode == 1
    assert run.stderr.count("curvefd: error") == run.stderr.count(words) == run.stderr.count("p.toml") == 1, run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("assert rank == 0, 'my own mistake'\nMPI.COMM_WORLD.Barrier()", "my own mistake"),
        ("if rank == 0: print(u.integral())", "Rank 0 is in integral() while rank 1 is in exit"),
    ],
)
def test_a_rank_that_drops_out_ends_the_run(mpiexec, code, words):
    run = mpiexec(2, "-c", SOLVED + code)
    assert run.returncode != 0
    assert words in run.stderr


def test_a_rank_that_fails_inside_petsc_ends_the_run(mpiexec):
    code = """
from curvefd.distributed import ranks
ranks.PATIENCE = 0.2
with ranks.world().together("a test"), ranks.world().in_library():
    assert rank == 0, "out of memory"
    MPI.COMM_WORLD.Barrier()
"""
    run = mpiexec(2, "-c", SOLVED + code)
    assert run.returncode != 0
    assert "rank 1 failed: AssertionError: out of memory" in run.stderr


def test_ranks_share_the_cores(mpiexec):
    code = """
from curvefd.support import kernels
seen = set()
def f(x, y):
    seen.add(threads := kernels.call("set_threads", count=1))
    kernels.call("set_threads", count=threads)
    return x
cf.solve(cf.Problem(cf.Circle((0, 0), 1), f=f), 0.1, solver="petsc")
sys.stdout.write(f"{max(seen)} ")
"""
    run = mpiexec(2, "-c", SOLVED + code, OMP_NUM_THREADS=None)
    assert run.returncode == 0, run.stderr
    assert sum(map(int, run.stdout.split())) <= max(len(os.sched_getaffinity(0)), 2)


def test_the_manuals_script(mpiexec, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "distributed.md").read_text(encoding="utf-8")
    (tmp_path / "plate.py").write_text(re.findall(r"```py\n(.*?)```", page, re.S)[0], encoding="utf-8")
    run = mpiexec(2, "-W", "error::UserWarning", "plate.py")
    assert run.returncode == 0, run.stderr
    assert "petsc gmres with hypre" in run.stdout
    assert (tmp_path / "plate.pvtu").exists()
