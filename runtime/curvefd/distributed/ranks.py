"""The MPI ranks as a team in which one rank's error is every rank's.

All ranks meet in one kind of call, an allgather of small notes. A rank that fails posts its error as its next note,
which pairs with whatever meeting the others come to next, and all of them raise it. Bulk messages and PETSc's calls
come straight after a meeting, with nothing in between that could fail on one rank.
"""

from __future__ import annotations

import atexit
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from mpi4py import MPI

from ..errors import ResolutionError, SolverError
from ..support import kernels
from ..support.communicator import Communicator, Item
from ..support.memory import cpu_quota, memory

PATIENCE = 30.0  # seconds that a rank which failed inside PETSc waits for the others to come out
EXIT = "exit"


@dataclass
class Failure:
    """An exception as plain text, since not every exception survives the trip between ranks."""

    module: str
    kind: str
    message: str
    h: float | None

    @classmethod
    def of(cls, error: BaseException) -> Failure:
        better = error.h if isinstance(error, ResolutionError) else None
        return cls(type(error).__module__, type(error).__name__, str(error), better)

    def exception(self) -> BaseException:
        kind = getattr(sys.modules.get(self.module), self.kind, None)
        if isinstance(kind, type) and issubclass(kind, BaseException):
            with suppress(Exception):
                error = kind(self.message)
                if isinstance(error, ResolutionError):
                    error.h = self.h  # or only some ranks would try again with it
                return error
        return SolverError(f"{self.kind}: {self.message}")


class Ranks(Communicator):
    def __init__(self) -> None:
        self.comm = MPI.COMM_WORLD.Dup()  # so that our messages never mix with the caller's
        self.rank, self.size = self.comm.rank, self.comm.size
        self._task = ""
        self._known: BaseException | None = None  # the latest error, which every rank has raised
        self._ended = ""  # why the ranks cannot meet again
        machine = self.comm.Split_type(MPI.COMM_TYPE_SHARED)
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
        share = len(cores) / sum(bool(cores & other) for other in machine.allgather(cores))
        self.threads = max(1, int(min(share, cpu_quota() / machine.size)))
        self.memory = min(self.comm.allgather(memory(machine.size)))  # bytes for each rank
        machine.Free()

    def share(self, item: Item) -> list[Item]:
        return self._meet(item, None)

    def agree(self, what: str, value: Any) -> None:
        for rank, other in enumerate(values := self.share(value)):
            if other != values[0]:
                raise SolverError(f"Rank {rank} was given another {what} than rank 0. Give all ranks the same.")

    @contextmanager
    def together(self, task: str) -> Iterator[None]:
        """A block that all ranks enter, and leave with the same error or with none."""
        outer, self._task, self._known = self._task, self._task or task, None
        threads = None if "OMP_NUM_THREADS" in os.environ else kernels.call("set_threads", count=self.threads)
        try:
            yield
            self.share(None)
        except BaseException as error:
            if not self._is_known(error):
                self._meet(None, error)
            raise
        finally:
            self._task = outer
            if threads:
                kernels.call("set_threads", count=threads)

    @contextmanager
    def in_library(self) -> Iterator[None]:
        """A block of another library's collective calls. Ranks stuck in one can only be stopped by force."""
        self.share(None)
        try:
            yield
        except BaseException as error:
            everyone, deadline = self.comm.Ibarrier(), time.monotonic() + PATIENCE
            while not everyone.Test():
                if time.monotonic() > deadline:
                    print(f"curvefd: rank {self.rank} failed: {type(error).__name__}: {error}", file=sys.stderr)
                    _abort()
                time.sleep(0.001)
            raise
        self.comm.Ibarrier().Wait()

    def exchange(self, outgoing: dict[int, np.ndarray], incoming: dict[int, np.ndarray]) -> None:
        """Send contiguous arrays to some ranks, and fill others from some."""
        with self.in_library():
            requests = [self.comm.Irecv(array, rank) for rank, array in incoming.items() if array.size]
            requests += [self.comm.Isend(array, rank) for rank, array in outgoing.items() if array.size]
            MPI.Request.Waitall(requests)

    def transpose(self, counts: np.ndarray) -> np.ndarray:
        """From a count for each rank, the count that each rank has for this one."""
        others = np.empty_like(counts)
        with self.in_library():
            self.comm.Alltoall(counts, others)
        return others

    def _meet(self, item: Any, error: BaseException | None) -> list[Any]:
        if self._ended:
            self._known = SolverError(self._ended)
            raise self._known
        tasks, failures, items = zip(*self.comm.allgather((self._task, error and Failure.of(error), item)), strict=True)
        odd = next((rank for rank, task in enumerate(tasks) if task != tasks[0]), None)
        first = next((rank for rank, failure in enumerate(failures) if failure), None)
        if odd is None and first is None:
            return list(items)
        stray = ""
        if odd is not None:
            stray = (
                f"Rank 0 is in {tasks[0]} while rank {odd} is in {tasks[odd]}. A distributed solve and the methods of "
                "its solution are collective: call them on every rank, in the same order."
            )
            self._ended = stray if EXIT in tasks else ""
        if first is None:
            self._known = SolverError(stray)
        else:
            self._known = error if error and first == self.rank else failures[first].exception()
        raise self._known

    def _is_known(self, error: BaseException | None) -> bool:
        """Whether all ranks have raised this error, or the one that it rewords."""
        return error is not None and (error is self._known or self._is_known(error.__context__))

    def leave(self) -> None:
        """Tell any rank that still waits for this one that it will not come."""
        if not MPI.Is_finalized():
            self._task = EXIT
            with suppress(Exception):
                self.share(None)


@cache
def world() -> Ranks:
    """All ranks. The first call is collective."""
    ranks = Ranks()
    if ranks.size > 1:
        atexit.register(ranks.leave)
        print_error = sys.excepthook

        def end_all_ranks(*error: Any) -> None:
            # Python would go on to MPI_Finalize, and wait there for ranks that are waiting for this one.
            print_error(*error)
            _abort()

        sys.excepthook = end_all_ranks
    return ranks


def _abort() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    if not MPI.Is_finalized():
        MPI.COMM_WORLD.Abort(1)
