"""A million uniform unknowns, against the last commit that had uniform grids only."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from ..page import table
from ..process import ROOT, apart
from ..summary import Line, Result

COMMIT = "d281f78"
FOLDER = ROOT / "build" / COMMIT
ROUNDS = 15  # the two are close, and single times differ by a third
LARGEST_ERROR = 1e-12


def _build() -> Path:
    """The folder to import it from. It stays between runs."""
    if not any((FOLDER / "runtime" / "curvefd").glob("_native*")):
        FOLDER.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=FOLDER, check=True)
        subprocess.run([sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"], cwd=FOLDER, check=True)
    return FOLDER / "runtime"


def run(unknowns: float = 1e6) -> Result:
    folders = {"this commit": ROOT / "runtime", COMMIT: _build()}
    runs: dict[str, list[dict]] = {name: [] for name in folders}
    for name, folder in [*folders.items()] * ROUNDS:
        runs[name].append(apart("benchmarks.flower", "cost", unknowns, 2, PYTHONPATH=str(folder)))
        if not Path(runs[name][-1]["file"]).is_relative_to(folder):
            raise RuntimeError(f"curvefd came from {runs[name][-1]['file']}, not from {folder}.")
    new, old = ({key: min(run[key] for run in own) for key in ("seconds", "peak", "error")} for own in runs.values())
    rows = [
        [name, f"{best['seconds']:.2f}", f"{best['peak'] / 1e6:.0f}", f"{best['error']:.0e}"]
        for name, best in zip(folders, (new, old), strict=True)
    ]
    counts = new["error"] <= LARGEST_ERROR and old["error"] <= LARGEST_ERROR
    time, memory = (Line.of([new[key] / old[key] if counts else None]) for key in ("seconds", "peak"))
    return table(["Build", "Seconds", "Peak MB", "Error"], rows), {"baseline time": time, "baseline memory": memory}
