import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import curvefd as cf
from curvefd.support import memory, threads

VERSION_2 = {
    "cgroup": "0::/slurm/job_7/task_0\n",
    "mountinfo": "42 32 0:39 / TOP/v\\0402 rw,relatime shared:4 - cgroup2 cgroup2 rw\n",
    "v 2/slurm/job_7/memory.max": "50000000\n",
    "v 2/slurm/job_7/task_0/memory.max": "max\n",
    "v 2/slurm/job_8/memory.max": "1000\n",
    "v 2/slurm/cpu.max": "max 100000\n",
    "v 2/slurm/job_7/task_0/cpu.max": "150000 100000\n",
}
VERSION_1 = {  # a container's own group is mounted as the top of the memory hierarchy
    "cgroup": "4:memory:/docker/abc/inner\n1:cpu,cpuacct:/service\n0::/\n",
    "mountinfo": "36 32 0:33 /docker/abc TOP/memory rw - cgroup cgroup rw,memory\n"
    "33 32 0:30 / TOP/cpu rw - cgroup cgroup rw,cpu,cpuacct\n23 1 8:1 / / rw - ext4 /dev/sda1 rw\n",
    "memory/memory.limit_in_bytes": "9223372036854771712\n",
    "memory/inner/memory.limit_in_bytes": "50000000\n",
    "cpu/cpu.cfs_quota_us": "-1\n",
    "cpu/cpu.cfs_period_us": "100000\n",
    "cpu/service/cpu.cfs_quota_us": "75000\n",
    "cpu/service/cpu.cfs_period_us": "50000\n",
}


def run(code, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path(cf.__file__).parents[1])} | variables
    result = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_the_groups_of_the_process_itself_count(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text.replace("TOP", str(tmp_path)))
    monkeypatch.setattr(memory, "PROCESS", tmp_path)
    assert (memory.memory(), memory.memory(sharers=2), memory.cpu_quota()) == (5e7, 2.5e7, 1.5)
    with pytest.raises(cf.ResolutionError, match="0.0466 GiB"):
        cf.solve(cf.Problem(cf.Circle((0, 0), 1), f=1), 1e-3)


def test_slurm_without_control_groups(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "PROCESS", tmp_path)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "30")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    assert memory.memory_limit() == (120 * 2**20, "the Slurm job") and memory.cpu_quota() == math.inf


@pytest.mark.skipif(sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""), reason="needs ulimit -v")
def test_ulimit_is_known_before_the_solve():
    code = """
import resource, curvefd as cf
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
try:
    cf.solve(cf.Problem(cf.Circle((0, 0), 1), f=1), 4e-4)
except cf.ResolutionError as error:
    print(error)
"""
    assert " 1 GiB" in run(code, OMP_NUM_THREADS="1")


def test_a_failed_allocation_is_named():
    @memory.within_memory("solving")
    def solve():
        with memory.within_memory("assembling"):
            np.empty(2**59, np.uint8)

    for _ in range(2):
        with pytest.raises(cf.ResolutionError, match="while assembling. The limit is .* GiB, set by") as caught:
            solve()
        assert isinstance(caught.value, MemoryError)


@pytest.mark.parametrize(("quota", "variable", "count"), [(1.5, None, 2), (64, None, 8), (1.5, "8", 8)])
def test_threads_keep_to_the_quota(monkeypatch, quota, variable, count):
    counts = [8]
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    monkeypatch.setattr(os, "environ", {"OMP_NUM_THREADS": variable} if variable else {})
    threads.Threads(lambda new: counts.append(new) or counts[-2])
    assert counts[-1] == count


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_pool_solves_after_its_parent_has():
    code = """
import multiprocessing, curvefd as cf
def centre(f):
    return float(cf.solve(cf.Problem(cf.Circle((0, 0), 1), f=f), 1 / 100)(0, 0))
first = centre(4)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(first, *pool.map_async(centre, [8, 12]).get(200), centre(16))
"""
    assert list(map(float, run(code, OMP_NUM_THREADS="2").split())) == pytest.approx([1, 2, 3, 4])
