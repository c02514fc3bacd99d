"""The time to import curvefd."""

from __future__ import annotations

import subprocess
import sys
import time
from functools import partial

from ..summary import Result
from ..timing import in_turns


def run() -> Result:
    statements = "import curvefd", "import numpy, scipy.sparse.linalg"
    works = [partial(subprocess.run, [sys.executable, "-c", text], check=True) for text in statements]
    (own, _), (base, _) = in_turns(works, 10, 3, time.perf_counter)
    return f"`import curvefd` takes {own / base:.2f} times as long as importing numpy and scipy.sparse.linalg.", {}
