"""Starts pytest on real ranks, for the files named ranks_*.py."""

from pathlib import Path

import pytest

HERE = Path(__file__).parent
# Three ranks run everything. The other counts are there for the split itself.
SPLIT = "dirichlet or no_nodes or floating or corner or lost"


@pytest.mark.parametrize(("ranks", "chosen"), [(1, SPLIT), (2, SPLIT), (3, ""), (4, SPLIT)])
def test_on_ranks(mpiexec, ranks, chosen):
    options = "-q", "-x", "--color=no", "--tb=short", "-p", "no:cacheprovider", "-k", chosen
    run = mpiexec(ranks, "-m", "pytest", *options, *sorted(HERE.glob("ranks_*.py")), seconds=300)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.count(" passed") == ranks
