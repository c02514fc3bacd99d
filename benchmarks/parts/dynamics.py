"""The table of benchmarks/dynamics.py."""

from __future__ import annotations

import json
import subprocess
import sys

from ..page import ms, ratio, table
from ..summary import Result


def run() -> Result:
    rows = []
    for race in json.loads(subprocess.check_output([sys.executable, "-m", "benchmarks.dynamics"]).splitlines()[-1]):
        own, theirs = (race["seconds"].get(name) for name in ("curvefd", "NGSolve"))
        times = [ms(own), ms(theirs), ratio(own / theirs if own and theirs else None), ms(race["with tol"])]
        rows.append([race["case"], f"{race['error']:.0e}", race["setting"], *times])
    return table(
        ["Problem", "Error", "Our setting", "curvefd", "NGSolve", "Ratio", "curvefd with that `tol`"], rows
    ), {}
