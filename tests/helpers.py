"""Problems with known answers, and ways to measure against them."""

import numpy as np

import curvefd as cf
from curvefd.expressions import parse

U = "exp(x)*cos(2*y) + sin(x*y)"
A = "2 + sin(x + y)"
L_SHAPE = [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)]


def field(text):
    return parse(text, ("x", "y"), "test")


def error(u, exact):
    """Relative, in the max norm, at the nodes."""
    expected = exact(*u.points.T.copy())
    return abs(u.values - expected).max() / abs(expected).max()


def fitted_order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def condition(kind, normal, u=U, a=A, alpha="1 + x^2"):
    """The condition of kind "D", "N" or "R" that u meets on a wall whose outward normal is along normal(x, y)."""
    u, a, robin = field(u), field(a), field(alpha)

    def flux(x, y):
        nx, ny = normal(x, y)
        return a(x, y) * (u.derivative("x")(x, y) * nx + u.derivative("y")(x, y) * ny) / np.hypot(nx, ny)

    return {
        "D": cf.Dirichlet(lambda x, y: u(x, y)),
        "N": cf.Neumann(flux),
        "R": cf.Robin(alpha, lambda x, y: flux(x, y) + robin(x, y) * u(x, y)),
    }[kind]


def with_conditions(domain, g, u=U, a=A, **terms):
    source = cf.Problem.manufactured(domain, u, a=a, **terms).f
    return cf.Problem(domain, a=a, f=source, g=g, **terms)


def polygon_problem(points, kinds, **terms):
    """For anticlockwise points, with one kind of condition for each edge."""
    edges = np.roll(points, -1, axis=0) - np.asarray(points, float)
    g = [condition(kind, lambda x, y, e=edge: (e[1], -e[0])) for kind, edge in zip(kinds, edges, strict=True)]
    return with_conditions(cf.Polygon(points), g, **terms)


def random_polygon(rng):
    """Star-shaped and anticlockwise, with acute and re-entrant corners."""
    count = rng.integers(4, 9)
    angles = (np.arange(count) + rng.uniform(-0.35, 0.35, count)) * 2 * np.pi / count
    return rng.uniform(0.4, 1.2, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)]


def random_blob(rng):
    """A smooth closed curve r(t) about the origin, and r as a function."""
    amplitudes, phases = rng.uniform(0, 0.12, 4), rng.uniform(0, 2 * np.pi, 4)

    def radius(t):
        return 1 + sum(a * np.cos((k + 2) * t + p) for k, (a, p) in enumerate(zip(amplitudes, phases, strict=True)))

    return cf.Curve(lambda t: radius(t) * np.cos(t), lambda t: radius(t) * np.sin(t)), radius
