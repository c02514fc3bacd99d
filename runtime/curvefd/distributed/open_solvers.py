"""PETSc's objects must be freed by all ranks at once, so that is not left to the garbage collector."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

closers: list[Callable[[], None]] = []


@contextmanager
def closing_solvers() -> Iterator[None]:
    """Frees the solvers that a block made and left open."""
    try:
        yield
    finally:
        while closers:
            closers.pop()()
