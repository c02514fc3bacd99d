"""The interior rows with and without vector code and threads, and assembly as a whole."""

from __future__ import annotations

import os
import subprocess
import sys
from functools import partial

import numpy as np

import curvefd as cf
from curvefd.scheme.rows import InteriorRows
from curvefd.support import kernels

from ..flower import FLOWER
from ..page import ms, table
from ..peers import ours
from ..process import ROOT, apart
from ..summary import Result
from ..timing import by_threads, timed
from .solvers import superlu

# Assembly hands the kernel jets that it has just made, so they are in the cache. With twenty times as many, the kernel
# alone waits for memory and seems slower than all of assembly. A power of two would put its inputs in one cache set.
CACHED_NODES = 1032
LABELS = {"kernel": "the kernel alone, on cached jets", "rows": "differences, kernel and storing"}


def _assemble() -> cf.System:
    return cf.assemble(ours.problem(FLOWER), 1 / 192)


def interior(seconds: float) -> dict[str, list[float]]:
    """Nanoseconds per node, on one thread and on two."""
    jets = np.random.default_rng(0).uniform(-0.1, 0.1, (72, CACHED_NODES))
    data = _assemble()._steady.scheme.right_side.levels[0].data
    kernel = by_threads(partial(kernels.run, "diffusion_interior6", jets), seconds / 2)
    rows = by_threads(partial(InteriorRows, data, 6), seconds)
    return {"kernel": [1e9 * t / jets.shape[1] for t in kernel], "rows": [1e9 * t / len(data.grid) for t in rows]}


def run() -> Result:
    folder = ROOT / "build" / "scalar"
    places = ["--build-temp", str(folder / "objects"), "--build-lib", str(folder / "lib")]
    build = [sys.executable, "setup.py", "-q", "build", *places]
    subprocess.run(build, cwd=ROOT, env=os.environ | {"CURVEFD_SIMD": "0"}, check=True, capture_output=True)
    scalar = apart(__name__, "interior", 4, threads=2, PYTHONPATH=str(folder / "lib"))
    vector, rows = apart(__name__, "interior", 4, threads=2), []
    for key, label in LABELS.items():
        plain, one, two = scalar[key][0], *vector[key]
        rows.append([label, *(f"{t:.0f}" for t in (plain, one, two)), f"{plain / one:.1f}", f"{one / two:.2f}"])
    seconds, system = timed(_assemble, 2)
    share = seconds / timed(partial(superlu, system), 0, 2)[0]
    header = ["Nanoseconds per node", "Scalar", "Vector", "Vector, 2 threads", "Vector gain", "Thread gain"]
    note = f"On one thread, all assembly takes {ms(seconds)} ms, which is {share:.3f} of SuperLU's time on that matrix."
    return f"{table(header, rows)}\n\n{note}", {}
