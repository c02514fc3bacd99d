"""Random composites with physical data, held to properties that need no reference.

    python tests/sweeps/materials.py FIRST LAST [TOL]

The square conducts between two opposite sides. With every a inverted, it conducts the reciprocal between the other two
(Keller), and each solution is the other's stream function. A wall of no thickness turns from insulating to floating.
"""

import sys
import time
import warnings

import numpy as np

import curvefd as cf

SQUARE, N = cf.Rectangle((0, 0), (1, 1)), cf.Neumann(0)


def random_shape(rng):
    """Half of them lie on a coarse lattice, so that they share edges and corners."""
    kind = rng.choice(["circle", "box", "polygon", "layer"])
    point = (lambda: rng.integers(0, 6, 2) / 5) if rng.random() < 0.5 else (lambda: rng.uniform(0, 1, 2))
    if kind == "circle":
        return cf.Circle(point(), rng.uniform(0.05, 0.4))
    if kind == "layer":
        return cf.Rectangle((-2, 0), (2, 10 ** rng.uniform(-3, -0.5))).rotate(rng.uniform(0, np.pi)).translate(*point())
    while True:
        corners = np.array([point() for _ in range(3)])
        sides = (np.roll(corners, 1, 0) - corners) @ [1, 1j]
        if kind == "box" and abs(corners[0] - corners[1]).min() > 0.02:
            return cf.Rectangle(corners[:2].min(axis=0), corners[:2].max(axis=0))
        if kind == "polygon" and sides.all() and abs(np.angle(sides / np.roll(sides, 1))).max() < 2.8:
            return cf.Polygon(corners)


def random_pair(seed):
    """A problem and its dual."""
    rng = np.random.default_rng(seed)
    regions, duals = [], []
    for _ in range(rng.integers(1, 4)):
        shape, a, kind = random_shape(rng), 10 ** rng.uniform(-2.5, 2.5), rng.choice(3, p=[0.6, 0.2, 0.2])
        own, dual = a, 1 / a
        if kind == 1:
            own = f"{a}*exp({rng.normal()}*x + {rng.normal()}*y^2)"
            dual = f"1/({own})"
        elif kind == 2:
            xx, xy, yy = rng.uniform(1, 4), rng.uniform(-0.8, 0.8), rng.uniform(1, 4)
            own, dual = (cf.Tensor(k * xx, k * xy, k * yy) for k in (a, 1 / a / (xx * yy - xy**2)))
        regions.append(cf.Region(shape, a=own))
        duals.append(cf.Region(shape, a=dual))
    domain, g, dual_g = SQUARE, {"left": 0, "right": 1, "default": N}, {"bottom": 0, "top": 1, "default": N}
    if rng.random() < 0.25:
        domain -= cf.Segment(*rng.uniform(0.1, 0.9, (2, 2)), name="foil")
        dual_g["foil"] = cf.Floating()
    return cf.Problem(domain, g=g, regions=regions), cf.Problem(domain, g=dual_g, regions=duals)


def misses(seed, tol):
    """Each is an error in units of tol, of which 2 are allowed."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*has no part of the domain")
        u, dual = (cf.solve(problem, tol=tol) for problem in random_pair(seed))
    conductance = u.flux("right")
    # The dual is the stream function of u, so its difference between two points is the flux between them.
    ends = np.random.default_rng(seed).uniform(0, 1, (2, 2))
    values = u(np.random.default_rng(0).random((3000, 2)))
    found = {
        "duality": abs(conductance * dual.flux("top") - 1) / 2,
        "balance": abs(u.flux("left") / conductance + 1) / 2,
        "stream": abs(u.flux(along=ends) / conductance - (dual(ends[1]) - dual(ends[0]))) / 3,
        "range": abs(values - 0.5).max() - 0.5,
    }
    return {name: error / tol for name, error in found.items()}, u.report.unknowns + dual.report.unknowns


def main(first, last, tol=1e-5):
    warnings.simplefilter("error")
    failures = 0
    for seed in range(int(first), int(last) + 1):
        start = time.process_time()
        try:
            found, unknowns = misses(seed, float(tol))
            is_good = all(miss <= 2 for miss in found.values())
            text = f"{max(found.values()):.2f} × tol ({max(found, key=found.get)}), {unknowns} unknowns"
        except (cf.CurveFDError, cf.AccuracyWarning) as error:
            is_good, text = False, str(error)
        failures += not is_good
        print(f"{'ok ' if is_good else 'BAD'} {seed}: {text}, {time.process_time() - start:.1f} s", flush=True)
    return failures > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
