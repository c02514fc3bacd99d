"""`python tests/cross_compile.py [TARGET ...]` compiles and links all the C for platforms that the tests cannot run on.

It uses the clang and the system headers in `ziglang`, with warnings as errors. Python's headers for those platforms are
not to hand, so cffi's glue is left out. Run it from the top of the checkout.
"""

from __future__ import annotations

import os
import runpy
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TARGETS = ["x86_64-windows-gnu", "aarch64-macos", "x86_64-linux-musl"]
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-pass-failed"]  # a loop that stays scalar is no fault
BUILD = runpy.run_path("runtime/native/build.py")


def clang(target: str, *arguments: str | Path) -> bool:
    return subprocess.run([sys.executable, "-m", "ziglang", "cc", "-target", target, *arguments]).returncode == 0


def builds(target: str, folder: Path) -> bool:
    flags = [*BUILD["FLAGS"], "-fopenmp-simd", "-fPIC", *WARNINGS, *(f"-I{path}" for path in BUILD["FOLDERS"])]
    flags.append("-fvisibility=default")  # without the glue nothing is exported, which crashes the linker for macOS
    objects = {source: folder / f"{source.replace('/', '-')}.o" for source in BUILD["files"]("*.c")}

    def compiles(source: str) -> bool:
        # The generated code is plain arithmetic that is slow to optimise. It is here so that the link is whole.
        quick = ["-O0", "-fno-sanitize=undefined"] if source.startswith("generated") else []
        return clang(target, *flags, *quick, "-c", source, "-o", objects[source])

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        compiled = list(pool.map(compiles, objects))
    return all(compiled) and clang(target, "-shared", "-O2", "-Wl,-z,defs", *objects.values(), "-o", folder / "library")


if __name__ == "__main__":
    for target in sys.argv[1:] or TARGETS:
        with tempfile.TemporaryDirectory() as folder:
            if not builds(target, Path(folder)):
                sys.exit(f"the C does not build for {target}")
        print(f"compiled and linked: {target}", flush=True)
