"""What this process may use: the machine's memory and cores, less what a container, a job or `ulimit` allows."""

from __future__ import annotations

import math
import os
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ..errors import ResolutionError

PROCESS = Path("/proc/self")
USUAL_MEMORY = 16 * 2.0**30  # where the system will not say


class Limit(NamedTuple):
    size: float  # bytes
    source: str  # what sets it, as a message names it


class OutOfMemory(ResolutionError, MemoryError):
    """An allocation failed. Programs that catch MemoryError still do."""


def memory_limit(sharers: int = 1) -> Limit:
    """The tightest limit on this process, if `sharers` processes divide the machine and the job among them."""
    shared = min(_shared_limits(PROCESS) + _slurm_limits())
    return min([Limit(shared.size / sharers, shared.source), *_process_limits()])


def memory(sharers: int = 1) -> float:
    """Bytes that this process can hope for."""
    return memory_limit(sharers).size


def cpu_quota() -> float:
    """How many cores' worth of time this process's control group may use; infinite if it has no quota."""
    quotas = [math.inf]
    for folder in _control_groups(PROCESS, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no quota is "max" or -1
                time, period = (float(word) for name in names for word in (folder / name).read_text().split())
                if time > 0 and period > 0:
                    quotas.append(time / period)
    return min(quotas)


@contextmanager
def within_memory(task: str, advice: str = "Use a larger h or tol") -> Iterator[None]:
    """A block, or a decorator, that turns a bare MemoryError into an error that names the limit.

    Args:
        task: what was being done, as in "solving".
        advice: how to need less, as the start of a sentence.
    """
    try:
        yield
    except OutOfMemory:
        raise
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # or their arrays would live as long as the error does
        size, source = memory_limit()
        raise OutOfMemory(
            f"The memory ran out while {task}. The limit is {size / 2**30:.3g} GiB, set by {source}. "
            f"{advice}, or allow more memory."
        ) from None


@cache
def _shared_limits(process: Path) -> list[Limit]:
    try:
        limits = [Limit(float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")), "the machine")]
    except (AttributeError, ValueError, OSError):
        limits = [Limit(USUAL_MEMORY, "the machine")]
    for folder in _control_groups(process, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # no limit is "max"
                limits.append(Limit(float((folder / name).read_text()), "the container, job or service (its cgroup)"))
    return limits


def _slurm_limits() -> list[Limit]:
    """Slurm may enforce a job's limit by polling, with no control group. It gives MiB, and 0 for a whole node."""

    def number(name: str) -> int:
        text = os.environ.get(name, "")
        return int(text) if text.isdecimal() else 0

    size = number("SLURM_MEM_PER_NODE") or number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE")
    return [Limit(size * 2.0**20, "the Slurm job")] if size else []


def _process_limits() -> list[Limit]:
    try:
        import resource
    except ImportError:  # Windows
        return []
    kinds = {"ulimit -v": resource.RLIMIT_AS, "ulimit -d": resource.RLIMIT_DATA}
    return [Limit(float(size), name) for name, kind in kinds.items() if (size := resource.getrlimit(kind)[0]) > 0]


def _control_groups(process: Path, controller: str) -> list[Path]:
    """The folders of this process's group and of all groups above it, whose limits bind it too."""
    try:
        groups, mounts = (os.fsdecode((process / name).read_bytes()).splitlines() for name in ("cgroup", "mountinfo"))
    except OSError:
        return []
    # Version 2 has one hierarchy, with no name. Version 1 has one for each set of controllers.
    paths = {name: line.split(":", 2)[-1] for line in groups if ":" in line for name in line.split(":")[1].split(",")}
    folders = []
    for line in mounts:
        mount = re.fullmatch(r"(?:\S+ ){3}(\S+) (\S+) .* - cgroup(2?) \S* (\S+)", line)
        if mount is None or not (mount[3] or controller in mount[4].split(",")):
            continue
        root, top = (re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), text) for text in mount.group(1, 2))
        path = PurePosixPath(paths.get("" if mount[3] else controller, "/"))
        below = path.relative_to(root).parts if path.is_relative_to(root) and ".." not in path.parts else ()
        folders += [Path(top, *below[:depth]) for depth in range(len(below) + 1)]
    return folders
