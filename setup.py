"""Hooks the cffi extension into pip's build. Everything else is in pyproject.toml."""

import runpy

from setuptools import setup

native = runpy.run_path("runtime/native/build.py")
setup(
    ext_modules=[native["extension"]()],
    cmdclass={"build_ext": native["BuildKernels"]},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if native["STABLE_ABI"] else {},
)
