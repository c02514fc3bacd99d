"""A strip with a row of thin wires. Each needs the same refinement, so the unknowns grow with their number."""

from __future__ import annotations

import numpy as np

import curvefd as cf

RADIUS, TOL = 0.002, 1e-6
EXACT = "log(sin(pi*x)^2 + sinh(pi*y)^2)"  # harmonic, with a logarithm at each wire


def solve(count: int) -> cf.Solution:
    strip = cf.Domain(cf.Rectangle((-0.5, -0.5), (count - 0.5, 0.5)), [cf.Circle((k, 0), RADIUS) for k in range(count)])
    return cf.solve(cf.Problem(strip, g=EXACT), tol=TOL)


def error(u: cf.Solution) -> float:
    """At the nodes of all levels, relative to the range of u."""
    x, y = np.concatenate([level.points for level in u.levels]).T
    exact = np.log(np.sin(np.pi * x) ** 2 + np.sinh(np.pi * y) ** 2)
    return float(abs(u(x, y) - exact).max() / np.ptp(exact))
