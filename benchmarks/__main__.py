"""`python -m benchmarks [PART ...]` runs all parts, or some, and rewrites their figures in the docs and the README."""

from __future__ import annotations

import sys
import time

from . import summary
from .page import PAGE, rewrite
from .process import apart

# Each is a module of parts/, and a marked block of the page. The quick and the important come first.
HEADLINE = ["smooth", "real", "materials", "adaptive"]
SUMMARY = [*HEADLINE, "reuse", "baseline", "refined", "threads", "inclusions"]
PARTS = [*SUMMARY, "libraries", "imports", "dynamics", "scaling", "solvers", "kernels", "wider"]
GROUPS = {"headline": HEADLINE, "summary": SUMMARY}


def main() -> None:
    names = list(dict.fromkeys(part for name in sys.argv[1:] or PARTS for part in GROUPS.get(name, [name])))
    if unknown := set(names) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join([*GROUPS, *PARTS])}")
    for name in names:
        print(f"\n## {name}", flush=True)
        start = time.perf_counter()
        text, lines = apart(f"benchmarks.parts.{name}", "run")
        rewrite(PAGE, name, text)
        overview = summary.update({key: summary.Line(*line) for key, line in lines.items()})
        print(f"{text}\n\nThis took {time.perf_counter() - start:.0f} s.", flush=True)
    print(f"\n{overview}")


if __name__ == "__main__":
    main()
