"""How many OpenMP threads the kernels use, where OpenMP's own choice would hang or crawl."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable

from .memory import cpu_quota

SetThreads = Callable[[int], int]  # sets the calling thread's count, and returns the one before


class Threads(threading.local):
    """OpenMP keeps a count for each calling thread, so this is made anew in each thread that touches it."""

    def __init__(self, set_threads: SetThreads) -> None:
        # OpenMP counts the cores but not the quota, and threads beyond it spend the quota waiting for each other.
        if "OMP_NUM_THREADS" not in os.environ and math.isfinite(quota := cpu_quota()):
            set_threads(min(set_threads(1), math.ceil(quota)))

    def prepare(self) -> None:
        """Call this before a kernel. Looking it up is what runs `__init__` in a new thread."""


def survive_forks(set_threads: SetThreads) -> None:
    """Run on one thread in a forked child.

    The child inherits libgomp's record of its worker threads but not the threads, and would wait for them for ever.
    Any library may have started them. One thread is also what each process of a pool should use.
    """
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: set_threads(1))
