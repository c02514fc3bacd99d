"""The time to import curvefd."""

from __future__ import annotations

import compileall
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import curvefd

from ..summary import Result
from ..timing import in_turns


def run() -> Result:
    compileall.compile_dir(Path(curvefd.__file__).parent, quiet=1)  # as installing does, and as the other side has been
    statements = "import curvefd", "import numpy, scipy.sparse.linalg"
    works = [partial(subprocess.run, [sys.executable, "-c", text], check=True) for text in statements]
    (own, _), (base, _) = in_turns(works, 10, 3, time.perf_counter)
    return f"`import curvefd` takes {own / base:.2f} times as long as importing numpy and scipy.sparse.linalg.", {}
