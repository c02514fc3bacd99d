"""Stages of long work: timed for the report, and announced to whoever listens."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(text: str) -> None:
    if (listen := listener.get()) is not None:
        listen(text)


@contextmanager
def stage(times: dict[str, float], name: str) -> Iterator[None]:
    announce(name)
    start = time.perf_counter()
    yield
    times[name] = times.get(name, 0.0) + time.perf_counter() - start
