"""`python -m benchmarks [PART ...]` runs all parts, or some, and rewrites their tables in docs/performance.md."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from .cases import SMOOTH
from .picture import draw

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "performance.md"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def measure(name: str, *arguments: float, threads: int = 1, **variables: str) -> Any:
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"} | variables
    command = [sys.executable, "-m", "benchmarks.measure", name, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment).splitlines()[-1])


def table(header: list[str], rows: list[list[Any]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def ms(seconds: float | None) -> str:
    return "not reached" if seconds is None else f"{1e3 * seconds:.{int(seconds < 0.1)}f}"


def ratio(times: dict[str, float]) -> str:
    return f"{times['curvefd'] / times['NGSolve']:.2f}" if {"curvefd", "NGSolve"} <= set(times) else ""


def peers() -> str:
    one, two = measure("race"), measure("race", threads=2)
    draw(one, PAGE.parent / "images" / "time-to-accuracy.png")
    rows, on_grid = [], []
    for case in one:
        for row, threaded in zip(one[case]["rows"], two[case]["rows"], strict=True):
            first, second = row["seconds"], threaded["seconds"]
            times = [ms(first.get("curvefd")), ms(first.get("NGSolve")), ratio(first)]
            times += [ms(second.get("curvefd")), ms(second.get("NGSolve")), ratio(second)]
            extra = [ms(first.get("scikit-fem")) if one[case]["curves"]["scikit-fem"] else "", ms(row["with tol"])]
            rows.append([case, f"{row['tolerance']:.0e}", row["settings"].get("curvefd", ""), *times, *extra])
            if row["on grid"]:
                on_grid.append([case, *(ms(row["on grid"].get(name)) for name in ("curvefd", "NGSolve"))])
                on_grid[-1].append(ratio(row["on grid"]))

    def mean(run: dict[str, Any], ours: Any) -> str:
        smooth = [row for case in SMOOTH for row in run[case.name]["rows"]]
        return f"{geometric_mean(ours(row) / row['seconds']['NGSolve'] for row in smooth):.2f}"

    means = [mean(run, lambda row: row["seconds"]["curvefd"]) for run in (one, two)]
    header = ["Problem", "Error", "1/h", "curvefd", "NGSolve", "Ratio", "curvefd, 2 threads", "NGSolve, 2 threads"]
    return "\n\n".join(
        [
            table([*header, "Ratio", "scikit-fem", "curvefd with `tol`"], rows),
            f"Over the first three problems, the geometric mean of our time over NGSolve's is **{means[0]}** on one "
            f"thread and {means[1]} on two. With `tol` choosing h it is {mean(one, lambda row: row['with tol'])}.",
            "Milliseconds to solve to 1e-8 and then get the values on the grid with h = 1/192, on one thread:",
            table(["Problem", "curvefd", "NGSolve", "Ratio"], on_grid),
        ]
    )


def dynamics() -> str:
    runs = json.loads(
        subprocess.check_output(
            [sys.executable, "-m", "benchmarks.dynamics"], cwd=ROOT, env=os.environ | ONE_THREAD
        ).splitlines()[-1]
    )
    rows = [
        [
            run["case"],
            f"{run['error']:.0e}",
            run["setting"],
            *(ms(run["seconds"].get(name)) for name in ("curvefd", "NGSolve")),
            ratio(run["seconds"]),
            ms(run["with tol"]),
        ]
        for run in runs
    ]
    return table(["Problem", "Error", "Our setting", "curvefd", "NGSolve", "Ratio", "curvefd with that `tol`"], rows)


def solvers() -> str:
    runs = measure("linear_solvers")
    own = runs["curvefd multigrid"][0]
    rows = [[name, f"{seconds:.2f}", f"{seconds / own:.1f}", f"{error:.0e}"] for name, (seconds, error) in runs.items()]
    return table(["Solver", "Seconds", "Times ours", "Error"], rows)


def scaling() -> str:
    runs = [measure("size", 10**power) for power in (4, 5, 6, 7)]
    rows = [
        [
            f"{run['unknowns']:,}",
            f"{run['seconds']:.3g}",
            run["iterations"],
            f"{run['bytes']:.0f}" if run["unknowns"] > 5e4 else "",
            f"{run['error']:.0e}",
        ]
        for run in runs
    ]
    stages = ", ".join(
        f"{name} {seconds / sum(runs[2]['times'].values()):.0%}" for name, seconds in runs[2]["times"].items()
    )
    return (
        table(["Unknowns", "Seconds", "Iterations", "Peak bytes per unknown", "Error"], rows)
        + f"\n\nFrom 10⁶ to 10⁷ unknowns the time grows {runs[3]['seconds'] / runs[2]['seconds']:.1f} times. "
        f"At 10⁶, two threads are {measure('threads', threads=2):.2f} times as fast as one, and one thread's "
        f"time goes to: {stages}."
    )


def kernels() -> str:
    folder = ROOT / "build" / "scalar"
    build = [
        sys.executable,
        "setup.py",
        "-q",
        "build",
        "--build-temp",
        folder / "objects",
        "--build-lib",
        folder / "lib",
    ]
    subprocess.run(build, cwd=ROOT, env=os.environ | {"CURVEFD_SIMD": "0"}, check=True, capture_output=True)
    scalar = measure("interior", 8, threads=2, PYTHONPATH=str(folder / "lib"))
    vector, rows = measure("interior", 80, threads=2), []
    for k, label in {"kernel": "the kernel alone, on cached jets", "rows": "differences, kernel and storing"}.items():
        plain, one, two = scalar[k][0], *vector[k]
        rows.append([label, *(f"{t:.0f}" for t in (plain, one, two)), f"{plain / one:.1f}", f"{one / two:.2f}"])
    run = measure("assembly")
    return (
        table(["Nanoseconds per node", "Scalar", "Vector", "Vector, 2 threads", "Vector gain", "Thread gain"], rows)
        + f"\n\nOn one thread, all assembly takes {ms(run['assembly'])} ms, which is "
        f"{run['assembly'] / run['SuperLU']:.3f} of SuperLU's time on that matrix. The first solution takes "
        f"{ms(run['first'])} ms in all. `System.solve` takes {run['new g'] / run['first']:.2f} of that with a new g, "
        f"and {run['new f'] / run['first']:.2f} with a new f."
    )


def imports() -> str:
    def seconds(statement: str) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", statement], check=True)
        return time.perf_counter() - start

    runs = [[seconds(text) for text in ("import curvefd", "import numpy, scipy.sparse.linalg")] for _ in range(15)]
    own, base = map(min, zip(*runs, strict=True))
    return f"`import curvefd` takes {own / base:.2f} times as long as importing numpy and scipy.sparse.linalg."


def main() -> None:
    parts = {part.__name__: part for part in (peers, dynamics, solvers, scaling, kernels, imports)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        print(f"\n## {name}", flush=True)
        print(text := parts[name](), flush=True)
        marked = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.S)
        PAGE.write_text(marked.sub(lambda _, text=text: text + "\n", PAGE.read_text("utf-8"), count=1), "utf-8")


if __name__ == "__main__":
    main()
