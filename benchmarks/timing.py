"""The least time of several runs: CPU time on one thread, and wall time where threads are compared."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from curvefd.support import kernels

Work = Callable[[], Any]
Clock = Callable[[], float]
TURN = 0.05  # seconds, for which quick work repeats, so that it too runs with a warm cache


def timed(work: Work, seconds: float = 0.5, least: int = 3, clock: Clock = time.process_time) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < least or sum(times) < seconds:
        result = None  # so that two large results are never alive together
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def in_turns(
    works: Sequence[Work], seconds: float, least: int = 1, clock: Clock = time.process_time
) -> list[tuple[float, Any]]:
    """Each one's time and result. They take turns for about `seconds`, so that a slow spell hits all alike."""
    best: list[tuple[float, Any]] = [(math.inf, None)] * len(works)
    end, rounds = clock() + seconds, 0
    while rounds < least or clock() < end:
        for k, work in enumerate(works):
            spent, result = timed(work, TURN, 1, clock)
            best[k] = min(spent, best[k][0]), result
        rounds += 1
    return best


def by_threads(work: Work, seconds: float, least: int = 1) -> list[float]:
    """The time on one thread and on two."""

    def on(count: int) -> None:
        kernels.call("set_threads", count=count)
        work()

    return [spent for spent, _ in in_turns([partial(on, 1), partial(on, 2)], seconds, least, time.perf_counter)]
