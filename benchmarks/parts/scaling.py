"""Time and memory on uniform grids, from ten thousand unknowns to ten million."""

from __future__ import annotations

from ..page import table
from ..process import apart
from ..summary import Result


def run(largest: float = 1e7) -> Result:
    sizes = zip((largest / 1000, largest / 100, largest / 10, largest), (30, 8, 4, 2), strict=True)
    runs = [apart("benchmarks.flower", "cost", unknowns, repeats) for unknowns, repeats in sizes]
    rows = [
        [
            f"{run['unknowns']:,}",
            f"{run['seconds']:.3g}",
            run["iterations"],
            f"{(run['peak'] - run['idle']) / run['unknowns']:.0f}" if run["unknowns"] > 5e4 else "",
            f"{run['error']:.0e}",
        ]
        for run in runs
    ]
    times = runs[2]["times"]
    stages = ", ".join(f"{name} {seconds / sum(times.values()):.0%}" for name, seconds in times.items())
    header = ["Unknowns", "Seconds", "Iterations", "Peak bytes per unknown", "Error"]
    return f"{table(header, rows)}\n\nIn the third row, the time goes to: {stages}.", {}
