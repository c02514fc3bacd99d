"""Random problems, held to closed forms and to properties that need no reference.

    python tests/sweeps/properties.py [--first 0] [--count 100]

Each solve must meet its tolerance with no warning. The exit status is 1 if a property fails.
"""

import argparse
import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np

import curvefd as cf

N = cf.Neumann(0)


def random_shape(rng):
    """About the origin, of size 1. The part of its boundary beyond some line is named "patch"."""
    count = rng.integers(4, 8)
    turns = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    z = rng.uniform(0.55, 1.2, count) * np.exp(2j * np.pi * turns)
    radius = "1" + "".join(f" + {rng.uniform(0, 0.1)}*cos({k}*t + {rng.uniform(0, 6)})" for k in range(2, 6))
    shape = [
        lambda: cf.Polygon(np.c_[z.real, z.imag]),
        lambda: cf.Curve(f"({radius})*cos(t)", f"({radius})*sin(t)"),
        lambda: cf.Rectangle((-1, -0.7), (1, 0.7)) - cf.Circle((rng.uniform(-1, 1), 0.7), rng.uniform(0.1, 0.5)),
        lambda: cf.Ellipse((0, 0), (1.2, 0.7)) | cf.Rectangle((0, -0.2), (1.5, rng.uniform(0, 0.4))),
    ][rng.integers(4)]()
    if rng.random() < 0.4:
        shape -= cf.Circle(rng.uniform(-0.03, 0.03, 2), 10 ** rng.uniform(-2.5, -1))
    return shape.label("patch", cf.Rectangle((0.2, -3), (3, 3)).rotate(rng.uniform(0, 2 * np.pi)))


def points_in(shape, rng, count=200):
    """As complex numbers. Half are at all distances from the boundary, down to 1e-7."""
    cloud = rng.uniform(-1.6, 1.6, (4000, 2)) @ [1, 1j]
    is_inside = shape.contains(cloud.real, cloud.imag)
    inside, far, last = cloud[is_inside][:count], cloud[~is_inside][:count], rng.integers(2, 24, count)
    near = inside
    for halving in range(24):
        middle = (near + far) / 2
        is_inside = shape.contains(middle.real, middle.imag)
        near, far = np.where(is_inside & (halving < last), middle, near), np.where(is_inside, far, middle)
    return np.concatenate([inside, near])


def at(u, z):
    return u(z.real, z.imag)


def closed_form(rng):
    """u is a wave and a logarithm about a point outside. a, b and c vary, and the patch has any kind of condition."""
    shape, tol = random_shape(rng), 10.0 ** -rng.integers(3, 9)
    (p, q, m, n), pole = rng.uniform(-2, 2, 4), 2 * np.exp(1j * rng.uniform(0, 2 * np.pi))
    dx, dy, wave = f"(x - {pole.real})", f"(y - {pole.imag})", f"({p}*x + {q}*y)"
    exact = f"sin{wave} + log({dx}^2 + {dy}^2)/2"
    a = f"exp({m}/3*x + {n}/3*y)" if rng.random() < 0.5 else "1"
    terms = {"a": a, "c": rng.choice(["0", "2 + x"]), "b": (f"{n}*y", f"{m}") if rng.random() < 0.3 else None}
    flux = f"{a}*(cos{wave}*({p}*nx + {q}*ny) + ({dx}*nx + {dy}*ny)/({dx}^2 + {dy}^2))"
    patch = [exact, cf.Neumann(flux), cf.Robin(3, f"{flux} + 3*({exact})")][rng.integers(3)]
    f = cf.Problem.manufactured(shape, exact, **terms).f
    u = cf.solve(cf.Problem(shape, f=f, g={"patch": patch, "default": exact}, **terms), tol=tol)
    z = points_in(shape, rng)
    expected = np.sin(p * z.real + q * z.imag) + np.log(abs(z - pole))
    yield "closed form", abs(at(u, z) - expected).max() / (tol * np.ptp(expected))


def maximum_principle(rng):
    """With no source, u stays within its data, and at the centre of any circle it is the mean on that circle."""
    shape, tol, (low, high) = random_shape(rng), 10.0 ** -rng.integers(3, 7), np.sort(rng.normal(size=2))
    rest = low if rng.random() < 0.5 else cf.Robin(alpha := 10 ** rng.uniform(-1, 2), alpha * low)
    u = cf.solve(cf.Problem(shape, g={"patch": high, "default": rest}), tol=tol)
    z = points_in(shape, rng)
    values = at(u, z)
    allowed = 1e-14 * max(high, -low) if rest is low else tol * np.ptp(values)
    yield "maximum principle", max(low - values.min(), values.max() - high, 0) / allowed
    # Circles whose double lies in the domain, so that 32 points give the mean
    radii, ring = 2.0 ** -rng.uniform(2, 14, (len(z), 1)), np.exp(2j * np.pi * np.arange(32) / 32)
    fits = np.isfinite(at(u, z[:, None] + radii * np.outer([1, 1.5, 2], ring).ravel())).all(axis=1)
    fits &= abs(z) > 2 * radii[:, 0] + 0.15  # clear of the hole
    means = at(u, z[fits, None] + radii[fits] * ring).mean(axis=1)
    yield "mean value", abs(means - values[fits]).max() / (2 * tol * np.ptp(values))


@dataclass
class Plate:
    """Heated throughout, held on the patch, and cooled or insulated elsewhere. Its corners are singular."""

    shape: cf.Shape
    slope: complex  # of log a
    f: float
    alpha: float
    tol: float

    @classmethod
    def random(cls, rng):
        slope = complex(*rng.uniform(-1, 1, 2)) * (rng.random() < 0.5)
        alpha = rng.choice([0, 10 ** rng.uniform(-1, 2)])
        return cls(random_shape(rng), slope, rng.uniform(0.5, 2), alpha, 10.0 ** -rng.integers(3, 7))

    def solve(self, factor=1 + 0j, shift=0j, unit=1.0, offset=0.0):
        """For offset + unit u, on the shape that z -> shift + factor z gives."""
        size = abs(factor)
        shape = self.shape.scale(size).rotate(np.angle(factor)).translate(shift.real, shift.imag)
        k = self.slope / factor
        a = f"exp({k.real}*(x - {shift.real}) - {k.imag}*(y - {shift.imag}))" if k else 1
        rest = cf.Robin(self.alpha / size, self.alpha / size * offset) if self.alpha else N
        problem = cf.Problem(shape, a=a, f=unit * self.f / size**2, g={"patch": offset, "default": rest})
        return cf.solve(problem, tol=self.tol)


def balance_and_invariance(rng):
    plate = Plate.random(rng)
    u, z = plate.solve(), points_in(plate.shape, rng)
    heat, values = plate.f * plate.shape.area, at(u, z)
    yield "a heated plate is warm", max(-values.min(), 0) / (plate.tol * values.max())
    outflow = -sum(u.flux(k) for k in range(len(cf.Domain(plate.shape).panels.piece_counts)))
    yield "balance", abs(outflow - heat) / (2 * plate.tol * heat)  # each of two fluxes has its tolerance

    factor, unit = 10 ** rng.uniform(-4, 4) * np.exp(1j * rng.uniform(0, 2 * np.pi)), 10 ** rng.uniform(-4, 4)
    shift, offset = abs(factor) * complex(*rng.uniform(-100, 100, 2)), unit * rng.uniform(-1e3, 1e3)
    moved = plate.solve(factor, shift, unit, offset)
    again = (at(moved, shift + factor * z) - offset) / unit
    yield "invariance of u", abs(again - values).max() / (2 * plate.tol * values.max())
    yield "invariance of a flux", abs(moved.flux("patch") / unit - u.flux("patch")) / (2 * plate.tol * heat)


TRIALS = {trial.__name__: trial for trial in (closed_form, maximum_principle, balance_and_invariance)}


def shares(name, seed):
    """Each property's error, as a share of what is allowed."""
    return dict(TRIALS[name](np.random.default_rng([seed, *name.encode()])))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100, help="how many problems of each kind")
    arguments, faults = parser.parse_args(), 0
    warnings.simplefilter("error")
    for name in TRIALS:
        worst, start = {}, time.process_time()
        for seed in range(arguments.first, arguments.first + arguments.count):
            try:
                found = shares(name, seed)
            except (cf.CurveFDError, Warning) as error:
                found = {f"{type(error).__name__}: {error}": np.nan}
            for what, share in found.items():
                if not share <= 1:
                    faults += 1
                    print(f"FAULT {name} {seed}: {what} ({share:.3g} of what is allowed)", flush=True)
                if not np.isnan(share):
                    worst[what] = max(worst.get(what, 0), share)
        listed = ", ".join(f"{what} {share:.2g}" for what, share in worst.items())
        print(f"{name}: {time.process_time() - start:.0f} s. Largest shares of what is allowed: {listed}", flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
