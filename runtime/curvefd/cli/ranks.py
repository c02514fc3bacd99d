"""`curvefd solve --solver petsc` under mpiexec: every rank works, and only rank 0 prints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from .terminal import Terminal


def asks_for_ranks(words: Sequence[str]) -> bool:
    """Known before the words are parsed, so that a mistake in them is told once."""
    return "solve" in words[:1] and ("--solver=petsc" in words or ("--solver", "petsc") in pairwise(words))


@contextmanager
def on_ranks(terminal: Terminal, is_distributed: bool) -> Iterator[None]:
    """An error in the block reaches all ranks, and so rank 0 tells it."""
    if not is_distributed:
        yield
        return
    from ..distributed import world

    terminal.is_silent = world().rank > 0
    with world().together("curvefd solve"):
        yield
