"""The error of either side on a real problem: at its listed values, and at seeded points against finer hp elements."""

from __future__ import annotations

from typing import Any

import numpy as np

import curvefd as cf

from .peers.hp_settings import TUNED
from .peers.models import MODELS, Model
from .validation.cases import CASES
from .validation.material_cases import MATERIAL_CASES

REAL_CASES = CASES | MATERIAL_CASES
SCATTERED = 1000  # points in the bounding box
CLOSEST = 0.01  # of the way from a singular corner to its listed point, which is about 1e-4
RADII, DIRECTIONS = (1e-2, 1e-3, 1e-4), 4  # of the rings of points round each corner and small place
REFERENCE_SHARE = 0.05  # of the least tolerance, by which the reference may miss the listed values


class Judge:
    """Errors of u are relative to its peak, and that of the flux, the energy or ∫u to itself."""

    def __init__(self, name: str) -> None:
        from .peers import hp_elements

        self.case, model = REAL_CASES[name], MODELS[name]
        best = TUNED[name][self.case.least_tol]
        finer = best._replace(
            degree=best.degree + 3,
            grading=min(best.grading, 0.5),
            layers=round(1.4 * best.layers),
            ratio=max(best.ratio, 0.25),
            mild=min(2 * best.mild, 1),
            taper=best.taper / 4,
        )
        reference = hp_elements.solve(model, finer)
        if not self.listed(reference) <= REFERENCE_SHARE * self.case.least_tol:
            raise RuntimeError(f"The reference for {name} misses the listed values by {self.listed(reference):.1e}.")

        def known(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            points = np.column_stack([z.real, z.imag])
            points = points[reference.holds(points)]
            return points, reference(*points.T)

        self.common, self.rings = (known(z) for z in _points(model, complex(*self.case.points[0])))

    def listed(self, u: Any) -> float:
        case = self.case
        quantity = case.measured(u) if isinstance(u, cf.Solution) else u.quantity(case.kind)
        misses = abs(u(*np.transpose(case.points)) - case.values) / case.peak
        return float(np.max([*misses, abs(quantity / case.quantity - 1)]))

    def __call__(self, u: Any) -> float:
        """Only curvefd is held to the rings. The hp elements were not tuned for them, and often miss there."""
        sets = [self.common, self.rings] if isinstance(u, cf.Solution) else [self.common]
        misses = [abs(u(*points.T) - values).max() / self.case.peak for points, values in sets]
        return float(np.max([self.listed(u), *misses]))


def _points(model: Model, hardest: complex) -> tuple[np.ndarray, np.ndarray]:
    """Those for both sides, and the rings. `hardest` is the listed point that is close to the difficulty."""
    rng, (low, high) = np.random.default_rng(0), model.box
    scattered = rng.uniform((low.real, low.imag), (high.real, high.imag), (SCATTERED, 2)) @ [1, 1j]
    corner = min(model.singular, key=lambda z: abs(z - hardest), default=hardest)
    places = np.array([*model.singular, *model.mild, *(z for z, _ in model.small), hardest])
    turns = (np.arange(DIRECTIONS) + rng.uniform(size=(len(places), len(RADII), 1))) / DIRECTIONS
    rings = places[:, None, None] + np.array(RADII)[:, None] * np.exp(2j * np.pi * turns)
    return np.append(scattered, corner + CLOSEST * (hardest - corner)), rings.ravel()
