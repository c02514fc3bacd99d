"""The report names the threads and the instruction set of the solve, not those of whoever reads it."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from curvefd.support import kernels

PROBLEM = cf.Problem(cf.Circle((0, 0), 1), f=1)
HAS_THREADS = b"omp_get_max_threads" in Path(cf._native.__file__).read_bytes()


def saved_with(tmp_path, **fields):
    cf.solve(PROBLEM, 0.2).save(tmp_path / "u.npz")
    with np.load(tmp_path / "u.npz") as file:
        arrays = dict(file)
    report = json.loads(arrays["report"].item()) | fields
    np.savez(tmp_path / "edited.npz", **arrays | {"report": np.array(json.dumps(report))})
    return tmp_path / "edited.npz"


def test_threads_follow_the_environment():
    script = "import curvefd as cf; print(cf.solve(cf.Problem(cf.Circle((0, 0), 1), f=1), 0.2).report)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "3"}
    text = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert ("machine    3 threads, " if HAS_THREADS else "machine    1 thread, ") in text


def test_threads_are_those_at_the_time_of_the_solve():
    before = kernels.call("set_threads", count=3)
    try:
        u = cf.solve(PROBLEM, 0.2)
    finally:
        kernels.call("set_threads", count=before)
    assert u.report.threads == (3 if HAS_THREADS else 1)


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="reads Linux's x86 flags")
def test_instruction_set_is_the_best_that_was_compiled_and_that_the_processor_has():
    flags, library = Path("/proc/cpuinfo").read_text().split(), Path(cf._native.__file__).read_bytes()
    name = cf.solve(PROBLEM, 0.2).report.instruction_set
    if b".resolver" in library:  # the loader's choice among the copies of a function
        assert name == ("AVX-512" if "avx512vl" in flags else "AVX2" if "avx2" in flags else "SSE2")
    else:
        assert {"scalar": "fpu", "SSE2": "sse2", "AVX2": "avx2", "AVX-512": "avx512f"}[name] in flags


def test_a_saved_report_keeps_its_own_machine(tmp_path):
    report = cf.load(saved_with(tmp_path, threads=96, instruction_set="NEON")).report
    assert "96 threads, NEON instructions" in str(report)


def test_an_older_file_names_no_machine(tmp_path):
    old = cf.load(Path(__file__).parents[1] / "files" / "version_1.npz")
    old.save(tmp_path / "again.npz")
    for report in (old.report, cf.load(tmp_path / "again.npz").report):
        assert report.threads is None and report.instruction_set is None and "machine" not in str(report)


@pytest.mark.parametrize("name", ["threads", "instruction_set"])
def test_a_damaged_field_is_refused(tmp_path, name):
    with pytest.raises(cf.DataError, match=f"no valid {name}"):
        cf.load(saved_with(tmp_path, **{name: [1]}))
