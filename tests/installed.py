"""Solves with the installed curvefd, from Python and from the command line. It needs nothing but that installation."""

import importlib.metadata
import importlib.util
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import curvefd as cf

assert Path(cf.__file__).is_relative_to(sysconfig.get_path("platlib")), f"{cf.__file__} is not an installed copy"
assert cf.__version__ == importlib.metadata.version("curvefd")
assert importlib.util.find_spec("sympy") is None, "the generator's tools must not be needed"

problem = cf.Problem.manufactured(cf.Ellipse((0, 0), (1, 0.6)), "exp(x)*sin(2*y)", a="2 + x*y")
u = cf.solve(problem, h=1 / 20)
assert abs(u.values - problem.exact(*u.points.T.copy())).max() < 1e-9

command = Path(sysconfig.get_path("scripts"), "curvefd")
with tempfile.TemporaryDirectory() as folder:
    for words in ("example cable", "solve cable.toml --plot cable.png"):
        subprocess.run([command, *words.split()], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    assert Path(folder, "cable.png").stat().st_size
print(f"curvefd {cf.__version__} solves under Python {sys.version.split()[0]}")
