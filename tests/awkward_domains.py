"""Domains that are hard to draw, mesh or save, with their exact areas and a step that is coarse for them."""

import numpy as np

import curvefd as cf

BOX = cf.Rectangle((-1, -1), (1, 1))
SLOT = cf.Polygon([(0.01, -0.5), (0.0101, -0.5), (0.1101, 0.5), (0.11, 0.5)])
FAR = 1e3

DOMAINS = {
    "disc through nodes": (cf.Circle((0, 0), 1), np.pi, 1 / 5),
    "edges on grid lines": (cf.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]), 3, 1 / 10),
    "diagonals through nodes": (cf.Polygon([(1, 0), (0, 1), (-1, 0), (0, -1)]), 2, 1 / 8),
    "thin slot": (cf.Domain(BOX, [SLOT]), 4 - 1e-4, 1 / 8),
    "hole inside a cell": (cf.Domain(BOX, [cf.Circle((0.05, 0.06), 0.02)]), 4 - 4e-4 * np.pi, 1 / 8),
    "spike without nodes": (cf.Polygon([(-1, -1), (0, -1), (0, 0.03), (2, 0.06), (0, 0.09), (-1, 1)]), 1.605, 1 / 8),
    "thin ring": (cf.Domain(cf.Circle((0, 0), 1), [cf.Circle((0, 0), 0.95)]), 0.0975 * np.pi, 1 / 30),
    "cusp": (cf.Curve("cos(t)", "sin(t)*(1 - cos(t))/2"), np.pi / 2, 1 / 12),
    "two regions": (cf.LevelSet("hypot(abs(x) - 1, y) - 0.6", box=(-2, 2, -1, 1)), 0.72 * np.pi, 1 / 10),
    "tiny": (cf.Ellipse((0, 0), (2e-6, 1e-6), 0.3), 2e-12 * np.pi, 2e-7),
    "far away": (cf.Circle((FAR, FAR), 1), np.pi, 1 / 7),
}
EXACT = "1 + 2*x - 3*y + x*y"


def exact(x, y):
    return 1 + 2 * x - 3 * y + x * y


def solved(name):
    domain, _, h = DOMAINS[name]
    return cf.solve(cf.Problem.manufactured(domain, EXACT), h)
