"""Runs a function in a new process, which has its own threads, peak memory and perhaps build of curvefd."""

from __future__ import annotations

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]


def apart(module: str, function: str, *arguments: float, threads: int = 1, **variables: str) -> Any:
    """The function's result, by way of JSON. `variables` join the environment."""
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"} | variables
    command = [sys.executable, "-m", __name__, module, function, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment).splitlines()[-1])


if __name__ == "__main__":
    print(json.dumps(getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(*json.loads(sys.argv[3]))))
