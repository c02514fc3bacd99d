"""The tests here start MPI ranks, so only tests/mpi/run.sh (`make test-mpi`) collects them."""

import os
import signal
import subprocess
import sys

import pytest

collect_ignore = [] if os.environ.get("CURVEFD_TEST_MPI") else ["test_ranks.py", "test_programs.py"]


@pytest.fixture
def mpiexec(tmp_path):
    """Runs Python on some ranks in an empty folder. A run that hangs is stopped, and fails."""

    def run(ranks, *arguments, seconds=120, **variables):
        environment = {name: value for name, value in (os.environ | variables).items() if value is not None}
        command = ["mpiexec", "-n", str(ranks), sys.executable, *map(str, arguments)]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes) as process:
            try:
                out, err = process.communicate(timeout=seconds)
            except subprocess.TimeoutExpired:
                process.send_signal(signal.SIGTERM)  # mpiexec passes it on to its ranks
                pytest.fail(f"still running after {seconds} s:\n" + "\n".join(process.communicate(timeout=30)))
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    return run
