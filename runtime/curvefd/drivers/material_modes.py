"""Modes of several materials. The unknowns on the interfaces are the wall data of each part's mass matrix."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import scipy.sparse

from ..checks import Estimate
from ..checks.at_nodes import defects
from ..checks.materials import estimate_materials
from ..problem.fields import Field
from ..problem.materials import Material, in_frame
from ..results.flux import WallQuadrature
from ..results.materials import SolvedPart, fitted_parts
from ..results.nodal import Products
from ..results.report import Report
from ..results.solution import Solution
from ..scheme.composite import CompositeRightSide
from ..scheme.mass import ALL_WALLS, formula_mass, mass_matrix, wall_starts
from ..scheme.scheme import Scheme
from .materials import MaterialSteady, mosaic_of
from .modes import Eigen, with_reaction


def weight_of(material: Material, weight: Field) -> Field:
    return (material.region and material.region.weight) or weight


class MaterialEigen(Eigen, MaterialSteady):  # type: ignore[misc]
    @cached_property
    def parts(self) -> list[tuple[Scheme, Field]]:
        pairs = zip(self.scheme.parts, self.problem.parts, strict=True)
        return [(part, in_frame(material, weight_of(material, self.request.weight))) for part, material in pairs]

    @cached_property
    def _fields(self) -> list[scipy.sparse.csr_matrix]:
        """For each part, from all the unknowns to its own field: its nodes, and the sites at its wall points."""
        scheme, found = self.scheme, []
        for start, part, by_level in zip(scheme.starts, scheme.parts, scheme.sites.of_points, strict=False):
            starts = wall_starts(part)
            columns = np.full(starts[-1], -1)
            columns[: len(part)] = start + np.arange(len(part))
            for first, sites in zip(starts, by_level, strict=False):
                columns[first + np.flatnonzero(sites >= 0)] = scheme.starts[-1] + sites[sites >= 0]
            rows = np.flatnonzero(columns >= 0)
            found.append(
                scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, columns[rows])), (len(columns), len(scheme)))
            )
        return found

    def _mass(self) -> scipy.sparse.csr_matrix:
        scheme, of_nodes, of_sites = self.scheme, [], []
        for k, ((part, weight), field) in enumerate(zip(self.parts, self._fields, strict=True)):
            own = [(f.number, f.rows, f.centres, f.moments) for f in scheme.rows.formulas if f.part == k]
            of_nodes.append(mass_matrix(part, weight, ALL_WALLS) @ field)
            of_sites.append(formula_mass(part, weight, len(scheme.sites), own) @ field)
        return scipy.sparse.vstack([*of_nodes, sum(of_sites[1:], of_sites[0])], format="csr")

    def _right_side(self, eigenvalue: float) -> CompositeRightSide:  # type: ignore[override]
        sides = [with_reaction(part, weight, eigenvalue) for part, weight in self.parts]
        return dataclasses.replace(self.scheme.right_side, parts=sides)

    def _at_nodes(self, k: int) -> Estimate:
        scheme, values = self.scheme, self.vectors[:, k].copy()
        side: CompositeRightSide = self._sides[k]  # type: ignore[assignment]
        fits = fitted_parts(scheme, side, values)
        missed = np.concatenate([*map(defects, scheme.parts, fits), np.zeros(len(scheme.sites))])
        found = estimate_materials(
            scheme, side, values, fits, self._walls, lambda rows: self.respond(rows - missed), None
        )
        return dataclasses.replace(found, truncation=found.truncation - missed / found.diagonal)

    def _everywhere(self, k: int, at_nodes: Estimate) -> Estimate:
        return at_nodes

    def _products(self) -> Callable[[np.ndarray], Callable[[int, int], float]]:
        products = [Products(*part) for part in self.parts]

        def of(vectors: np.ndarray) -> Callable[[int, int], float]:
            integrals = [own.of((field @ vectors.T).T) for own, field in zip(products, self._fields, strict=True)]
            return lambda i, j: sum(integral(i, j) for integral in integrals)

        return of

    def _solution(self, k: int, values: np.ndarray, error: Callable[[], float], report: Report) -> Solution:
        side: CompositeRightSide = self._sides[k]  # type: ignore[assignment]
        pairs = zip(self.scheme.parts, side.parts, fitted_parts(self.scheme, side, values), self._walls, strict=True)
        answers = [SolvedPart(part, own.problem, u, partial(_same, wall), error) for part, own, u, wall in pairs]
        return mosaic_of(self, self.problem, answers, report, None)


def _same(wall: WallQuadrature) -> WallQuadrature:
    return wall
