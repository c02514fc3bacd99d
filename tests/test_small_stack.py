"""The kernels fit in the stack that musl gives a thread, the smallest of any platform's."""

import os
import subprocess
import sys

MUSL_STACK = "128K"
# Convection has the largest kernels. The function is fitted, the text evaluated, and the flux needs patches.
SCRIPT = """
import numpy as np, curvefd as cf
problem = cf.Problem(cf.Circle((0, 0), 1), a=lambda x, y: 2 + np.sin(x*y), b=("y", "-x"), f="1 + x*exp(y*y)")
for closure in ("collocation", "taylor"):
    u = cf.solve(problem, 1 / 50, closure=closure)
    print(u.integral(), u.flux(0), u.gradient().max())
"""


def test_a_solve_fits_in_musls_thread_stack(capsys):
    exec(SCRIPT, {})
    small = {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "2", "OMP_STACKSIZE": MUSL_STACK}
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], env=os.environ | small | {"OMP_WAIT_POLICY": "passive"}, text=True
    )
    assert printed.split() == capsys.readouterr().out.split()
