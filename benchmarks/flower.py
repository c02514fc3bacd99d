"""The paper's example 2 on a uniform grid of any size. This must also run under the baseline's build of curvefd."""

from __future__ import annotations

import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import curvefd as cf
from curvefd.shapes.panels import area

from .cases import SMOOTH
from .peers import ours

FLOWER = SMOOTH[1]


def step_for(unknowns: float) -> float:
    return float(np.sqrt(area(ours.problem(FLOWER).domain.panels) / unknowns))


def _peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage starts from the parent's peak
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def cost(unknowns: float, repeats: int) -> dict[str, Any]:
    """From text to solution. The peak is that of the whole process, so call this in a new one."""
    h, idle, times = step_for(unknowns), _peak_bytes(), []
    for _ in range(repeats):
        u = None  # so that two solutions are never alive together
        start = time.process_time()
        u = cf.solve(ours.problem(FLOWER), h)
        times.append(time.process_time() - start)
    peak = _peak_bytes()
    assert u is not None and FLOWER.exact is not None
    exact = FLOWER.exact(*u.points.T, np)
    error = float(abs(u.values - exact).max() / abs(exact).max())
    return vars(u.report) | {"seconds": min(times), "idle": idle, "peak": peak, "error": error, "file": cf.__file__}
