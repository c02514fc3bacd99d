"""Memory and assembly time of solver="petsc" on 1, 2 and 4 ranks. Rewrites the tables in docs/distributed.md.

tests/mpi/run.sh --python benchmarks/distributed.py [--only memory|assembly] [--unknowns 4e6]
"""

from __future__ import annotations

import argparse
import json
import math
import os
import platform
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import curvefd as cf
from curvefd.problem.options import Options
from curvefd.shapes.panels import area

PAGE = Path(__file__).parents[1] / "docs" / "distributed.md"
REPEATS = 7
EXACT = "sin(2*x*exp(-y))"


def flower() -> cf.Problem:
    """The paper's example 2."""
    wall = cf.Curve("(1.4 + 0.4*sin(8*t))*cos(t)", "(1.4 + 0.4*sin(8*t))*sin(t)")
    return cf.Problem.manufactured(wall, EXACT, a="atan((x + 3)/(y + 2))")


def plate() -> cf.Problem:
    holes = [cf.Circle((0.05 + 0.1 * i, 0.05 + 0.1 * j), 0.025) for i in range(10) for j in range(10)]
    return cf.Problem(cf.Domain(cf.Rectangle((0, 0), (1, 1)), holes), a="1.5 + sin(60*x)*sin(60*y)", f=1)


PROBLEMS = {"Example 2": flower, "100 holes": plate}


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure_solve(problem: cf.Problem, h: float) -> dict[str, Any]:
    from curvefd.distributed import world

    comm = world()
    before, start = peak_bytes(), time.perf_counter()
    u = cf.solve(problem, h, solver="petsc")
    seconds, peak = time.perf_counter() - start, comm.max(peak_bytes() - before)
    assert problem.exact is not None
    error = comm.max(abs(u.values - problem.exact(*u.points.T)).max()) / comm.max(abs(u.values).max())
    report = u.report
    return {"unknowns": report.unknowns, "peak": peak, "iterations": report.iterations, "error": error, "wall": seconds}


def measure_assembly(problem: cf.Problem, h: float) -> dict[str, Any]:
    """From the problem to PETSc's matrix and the right-hand side."""
    from curvefd.distributed import DistributedSteady, world

    comm, times = world(), []
    for _ in range(REPEATS):
        comm.share(None)
        wall, cpu = time.perf_counter(), time.process_time()
        with comm.together("the benchmark"):
            system = DistributedSteady(problem, h, Options(solver="petsc"))
            solver = system.solver
        times.append(np.max(comm.share((time.perf_counter() - wall, time.process_time() - cpu)), axis=0))
        system.release()
        del system, solver
    wall, cpu = np.min(times, axis=0)
    return {"wall": wall, "cpu": cpu}


def on_ranks(ranks: int, what: str, name: str, unknowns: float) -> dict[str, Any]:
    command = ["mpiexec", "-n", str(ranks), sys.executable, __file__, "--worker", what, name, f"--unknowns={unknowns}"]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(command, env=os.environ | threads, stdout=subprocess.PIPE, check=True, timeout=3600)
    return json.loads(run.stdout)


def memory_table(unknowns: float) -> list[str]:
    runs = {ranks: on_ranks(ranks, "memory", "Example 2", unknowns) for ranks in (1, 2, 4)}
    lines = ["| Ranks | Peak of the largest rank | Share of one rank's | Bytes per unknown | Iterations | Error |"]
    lines += ["|---|---|---|---|---|---|"]
    for ranks, run in runs.items():
        peak = f"{run['peak'] / 2**20:.0f} MiB | {run['peak'] / runs[1]['peak']:.1%}"
        each = ranks * run["peak"] / run["unknowns"]
        lines.append(f"| {ranks} | {peak} | {each:.0f} | {run['iterations']} | {run['error']:.1e} |")
    return [*lines, "", f"{runs[1]['unknowns']:,} unknowns. The whole solve took {runs[1]['wall']:.0f} s on one rank."]


def assembly_table(unknowns: float) -> list[str]:
    lines = ["| Problem | 1 rank | 2 ranks | Speed-up | Speed-up in CPU time |", "|---|---|---|---|---|"]
    for name in PROBLEMS:
        one, two = (on_ranks(ranks, "assembly", name, unknowns) for ranks in (1, 2))
        ratios = f"{one['wall'] / two['wall']:.2f} | {one['cpu'] / two['cpu']:.2f}"
        lines.append(f"| {name} | {one['wall']:.2f} s | {two['wall']:.2f} s | {ratios} |")
    return [*lines, "", f"About {unknowns:,.0f} unknowns, best of {REPEATS} runs."]


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    cores = f"{os.cpu_count()} cores ({model[1] if model else platform.machine()})"
    return f"Measured on {cores}."


def main() -> None:
    tables = {"memory": memory_table, "assembly": assembly_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables)
    parser.add_argument("--unknowns", type=float, default=4e6)
    parser.add_argument("--worker", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker:
        from curvefd.distributed import world

        what, problem = arguments.worker[0], PROBLEMS[arguments.worker[1]]()
        h = math.sqrt(area(problem.domain.panels) / arguments.unknowns)
        result = (measure_solve if what == "memory" else measure_assembly)(problem, h)
        if world().rank == 0:
            print(json.dumps(result))
        return
    for name in [arguments.only] if arguments.only else reversed(tables):  # timings first, while the machine is idle
        print(text := "\n".join([*tables[name](arguments.unknowns), machine()]) + "\n")
        start, end = f"<!-- begin {name} table -->\n", f"<!-- end {name} table -->"
        page = PAGE.read_text(encoding="utf-8")
        PAGE.write_text(page[: page.index(start)] + start + text + page[page.index(end) :], encoding="utf-8")


if __name__ == "__main__":
    main()
