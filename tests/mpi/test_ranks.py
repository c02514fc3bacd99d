"""Starts pytest on real ranks, for the files named ranks_*.py."""

from pathlib import Path

import pytest

HERE = Path(__file__).parent
# Two ranks run everything. More may have to share cores, which is slow, so they test the split itself.
SPLIT = "(answers and dirichlet) or no_nodes or floating or corner or doubled or bit_for_bit or one_part"


@pytest.mark.parametrize(("ranks", "chosen"), [(1, SPLIT), (2, ""), (3, SPLIT), (4, SPLIT)], ids=list("1234"))
def test_on_ranks(mpiexec, ranks, chosen):
    options = "-q", "-x", "--color=no", "--tb=short", "-p", "no:cacheprovider", "-k", chosen
    run = mpiexec(ranks, "-m", "pytest", *options, *sorted(HERE.glob("ranks_*.py")), seconds=300)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.count(" passed") == ranks
