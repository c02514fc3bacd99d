"""Compile generated/ and runtime/native/ into the extension `curvefd._native`.

The cffi declarations are the parts of the headers between `/* cffi: begin */` and `/* cffi: end */`.
A comment after a pointer there gives the array's shape, which `support/kernels.py` checks on every call:

    void cfd_example(const cfd_grid *grid, int64_t n, const double *points /* n, 2 */, double *out /* grid->nx */);

A dimension is a number, an integer argument or field, a #define, any of these plus a number, or `any`.
A pointer to a struct with a shape is an array of records; without one it is a `kernels.Struct`.

Environment: CURVEFD_OPENMP=0 and CURVEFD_SIMD=0 build without threads and without vector code; CFLAGS adds flags.
CURVEFD_LANES sets the length of the vectors, which otherwise suits the machine that builds.
"""

from __future__ import annotations

import hashlib
import json
import os
import platform
import re
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from cffi import FFI
from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

FOLDERS = ["generated", "runtime/native"]  # includes are relative to these
MODULE = "curvefd._native"
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")  # free-threaded Python has none
FLAGS = ["-std=c11", "-O3", "-g0", "-fno-wrapv", "-ffp-contract=fast"]
FLAGS += ["-fno-math-errno", "-fno-trapping-math"]  # these change no result, and let branches vectorise
FLAGS += ["-fvisibility=hidden"]  # so that calls between files are direct


def files(pattern: str) -> list[str]:
    return [path.as_posix() for folder in FOLDERS for path in sorted(Path(folder).rglob(pattern))]


def include_name(header: str) -> str:
    return next(header.removeprefix(f"{folder}/") for folder in FOLDERS if header.startswith(folder))


def included(source: str) -> list[str]:
    """The project's headers that `source` needs, each after the ones it needs itself, then `source`."""
    headers = {include_name(header): header for header in files("*.h")}
    names = re.findall(r'#include "(.+)"', Path(source).read_text(encoding="utf-8"))
    return list(dict.fromkeys([path for name in names for path in included(headers[name])] + [source]))


def public_headers() -> dict[str, str]:
    """Path -> the declarations it offers to Python."""
    ordered = dict.fromkeys(path for header in files("*.h") for path in included(header))
    marked = re.compile(r"/\* cffi: begin \*/(.*?)/\* cffi: end \*/", re.S)
    found = {path: "".join(marked.findall(Path(path).read_text(encoding="utf-8"))) for path in ordered}
    return {path: text for path, text in found.items() if text}


def signatures(declarations: str) -> dict[str, list[Any]]:
    """Function or struct -> [name, type, is const, is pointer, shape] of each argument or field."""
    item = re.compile(r"(const )?(\w+) (\*)?(\w+)(?: /\* ([^*]+) \*/)?\s*(?:[,;]|$)")
    text = re.sub(r"^\s*/\*.*?\*/|//[^\n]*", "", declarations, flags=re.S | re.M)
    text = " ".join(text.split()).replace("( ", "(")
    bodies = re.findall(r"(cfd_\w+)\(([^)]*)\);", text)
    for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", text, re.S):
        lists = re.compile(r"(\w+) (\w+(?:, \w+)+);")  # as in `double x, y;`
        bodies.append((name, lists.sub(lambda found: f"{found[1]} {found[2].replace(',', f'; {found[1]}')};", body)))
    return {
        name: [
            [field, kind, bool(const), bool(star), [d.strip() for d in shape.split(",")] if shape else None]
            for const, kind, star, field, shape in item.findall(body)
        ]
        for name, body in bodies
    }


def write_glue(path: Path) -> None:
    headers = public_headers()
    declarations = "\n".join(headers.values())
    table = ",".join(map(str, json.dumps(signatures(declarations)).encode()))
    source = "".join(f'#include "{include_name(header)}"\n' for header in headers)
    ffi = FFI()
    # cffi reads the value of a whole number, but must be told the type of any other.
    typed = re.sub(r"^#define (\w+) \d+\.\d+\b.*", r"static const double \1;", declarations, flags=re.M)
    ffi.cdef(typed + "\nstatic const char *const cfd_signatures;")
    ffi.set_source(MODULE, source + f"static const char cfd_signatures[] = {{{table},0}};\n")
    ffi.emit_c_code(str(path))


def lane_flags() -> list[str]:
    """portable.h chooses, unless this machine has AVX-512, which only the builds for glibc can use."""
    if (lanes := os.environ.get("CURVEFD_LANES", "")) in ("2", "4", "8"):
        return [f"-DCFD_LANES={lanes}"]
    if lanes not in ("", "portable"):
        raise ValueError(f"CURVEFD_LANES must be 2, 4, 8 or portable, not {lanes!r}")
    if lanes or os.environ.get("CURVEFD_SIMD") == "0" or platform.libc_ver()[0] != "glibc":
        return []
    processor = Path("/proc/cpuinfo")
    return ["-DCFD_LANES=8"] if processor.exists() and "avx512vl" in processor.read_text().split() else []


def extension() -> Extension:
    return Extension(MODULE, files("*.c"), include_dirs=FOLDERS, depends=files("*.h"), py_limited_api=STABLE_ABI)


class BuildKernels(build_ext):
    """Compiles the sources in parallel, and only those whose text or flags changed."""

    def finalize_options(self) -> None:
        super().finalize_options()
        if sys.platform == "win32" and self.compiler is None:
            self.compiler = "mingw32"  # gcc, or the clang that CC names: MSVC has no vector extensions

    def openmp_flags(self) -> list[str]:
        if os.environ.get("CURVEFD_OPENMP") == "0":
            return []
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n")
            try:
                objects = self.compiler.compile([str(probe)], folder, extra_postargs=["-fopenmp"])
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=["-fopenmp"])
            except (CompileError, LinkError):
                print("curvefd: this compiler has no OpenMP; building without threads")
                return []
        return ["-fopenmp"]

    def compile_one(self, source: str, flags: list[str]) -> str:
        if source.startswith("generated"):
            flags = [*flags, "-O2"]  # straight-line code gains nothing from -O3 but compile time
        texts = [Path(path).read_text(encoding="utf-8") for path in included(source)]
        digest = hashlib.sha256(repr((texts, flags, self.compiler.compiler_so)).encode()).hexdigest()
        target = self.compiler.object_filenames([source], output_dir=self.build_temp)[0]
        stamp = Path(target + ".digest")
        if not (stamp.exists() and stamp.read_text() == digest):
            stamp.unlink(missing_ok=True)
            self.compiler.compile([source], self.build_temp, include_dirs=FOLDERS, extra_postargs=flags)
            stamp.write_text(digest)
        return str(target)

    def build_extension(self, ext: Extension) -> None:
        glue = Path(self.build_temp, "glue.c")
        glue.parent.mkdir(parents=True, exist_ok=True)
        write_glue(glue)
        openmp = self.openmp_flags()
        flags = FLAGS + openmp + lane_flags()
        if os.environ.get("CURVEFD_SIMD") == "0":
            flags += ["-DCFD_NO_SIMD", "-fno-tree-vectorize", "-fno-tree-slp-vectorize"]
        else:
            flags += ["-fopenmp-simd"]
        extra = os.environ.get("CFLAGS", "").split()
        sources = sorted([*map(str, ext.sources), str(glue)], key=os.path.getsize, reverse=True)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(lambda source: self.compile_one(source, flags + extra), sources))
        libraries, link_flags = ["m"], openmp + extra
        if sys.platform == "win32":  # a DLL leaves no symbol open, and Python does not search PATH for OpenMP's
            libraries, link_flags = ["python3" if STABLE_ABI else self.get_libraries(ext)[0]], [*link_flags, "-static"]
        target = self.get_ext_fullpath(ext.name)
        self.compiler.link_shared_object(objects, target, libraries=libraries, extra_postargs=link_flags)

    def run(self) -> None:
        if self.editable_mode or self.inplace:
            self.build_temp = "build/objects"  # so that `pip install -e` and `make build` share their work
        super().run()
