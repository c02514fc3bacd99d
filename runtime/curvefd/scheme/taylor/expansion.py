"""u about base points as Σ A_m y_m + G, with unknown y_m, and the weights that cancel the unknown part."""

from __future__ import annotations

import numpy as np

from ...support import kernels
from ..data import Data
from .base_points import DEGREE, BasePoints
from .polynomials import homogeneous, monomials, particular, terms
from .stencils import Stencils


class Expansion:
    """Up to degree order − 1, at the points of the stencils."""

    def __init__(self, data: Data, bases: BasePoints, stencils: Stencils, order: int) -> None:
        self.bases, self.stencils, self.degree = bases, stencils, order - 1
        self._points = np.ascontiguousarray(bases.points)
        self._basis = np.concatenate([*homogeneous(data, self._points, 2 * DEGREE + 1, DEGREE)])
        self._data, self._particular = data, particular(data, self._points, DEGREE)
        self._powers = _run("wall_powers", *bases.curve())
        is_used = stencils.columns >= 0
        self._monomials = monomials(stencils.offsets + bases.shift[:, None], self.degree) * is_used
        free = self._expand(self._particular, np.zeros((DEGREE + 1, len(self._points))))[: self.degree]
        parts = [slice(terms(k - 1), terms(k)) for k in range(1, order)]
        # [k − 1, node, m − 1, place] is A^k_m
        self._free = np.array([np.einsum("mtn,tnp->nmp", free[:, part], self._monomials[part]) for part in parts])

    def known_part(self, data: Data, g: np.ndarray) -> np.ndarray:
        """(nodes, places): G, given g's Taylor coefficients. The data may have a new f."""
        source = self._particular if data is self._data else particular(data, self._points, DEGREE)
        return np.einsum("tn,tnp->np", self._expand(source, g)[-1, : terms(self.degree)], self._monomials)

    def row_levels(self) -> np.ndarray:
        """(levels, nodes, places): the c_j of a row, each as small as it can be."""
        leading, matrix = self.stencils.leading, self._diagonal()[:, :-1]
        is_free = self.stencils.columns >= 0
        # Type 4 at fourth order sums to zero like an interior row, so its other levels must too.
        sums_to_zero = abs(leading.sum(axis=1)) < 1e-9
        is_free[sums_to_zero] &= leading[sums_to_zero] < 0
        solver = _LeastNorm(matrix - matrix[:, :, :1] * sums_to_zero[:, None, None], is_free)
        levels = [leading]
        for _ in range(1, self.degree):
            levels.append(solver.solve(self._target(levels)))
            levels[-1][:, 0] -= levels[-1].sum(axis=1) * sums_to_zero
        return np.array(levels)

    def slope_weights(self) -> np.ndarray:
        """(nodes, places): weights on u − G that give y_1, which is −½ of the derivative along the inward normal."""
        solver = _LeastNorm(self._diagonal(), self.stencils.columns >= 0)
        levels = [solver.solve(np.tile(np.eye(self.degree)[0], (len(self._points), 1)))]
        for _ in range(1, self.degree):
            levels.append(solver.solve(self._target(levels)))
        return np.sum(levels, axis=0)

    def response(self, weights: np.ndarray) -> np.ndarray:
        """Σ C_p A_1(p), with the products of high degree that the levels ignore. Ideally 0, or 1 for a slope."""
        return np.einsum("knp,np->n", self._free[:, :, 0], weights)

    def _expand(self, source: np.ndarray, g: np.ndarray) -> np.ndarray:
        """(DEGREE + 1, terms, nodes): the polynomials A_1, A_2, ... and G."""
        relations = _run("wall_relations", self._basis, source, g, self._powers)
        polynomials = _run("wall_expansion", self._basis, source, g[:1], self.bases.tangent.T, relations)
        return polynomials.reshape(DEGREE + 1, terms(DEGREE), len(self._points))

    def _diagonal(self) -> np.ndarray:
        """(nodes, m, places): A^m_m. Its first rows are the matrix of each level."""
        return np.einsum("mnmp->nmp", self._free)

    def _target(self, levels: list[np.ndarray]) -> np.ndarray:
        """(nodes, m): b_j for the next level."""
        j = len(levels)
        m = np.arange(self.degree - j)
        return -np.sum([np.einsum("mnp,np->nm", self._free[m + j - k, :, m], c) for k, c in enumerate(levels)], axis=0)


def _run(kernel: str, *inputs: np.ndarray) -> np.ndarray:
    return kernels.run(kernel, np.ascontiguousarray(np.concatenate(inputs)))


class _LeastNorm:
    """For each node, the shortest x that satisfies the first few rows of a matrix and is 0 where it is not free."""

    def __init__(self, matrix: np.ndarray, is_free: np.ndarray) -> None:
        self.q, self.r = np.linalg.qr((matrix * is_free[:, None]).transpose(0, 2, 1))
        self.q *= is_free[..., None]

    def solve(self, target: np.ndarray) -> np.ndarray:
        amounts = np.zeros_like(target)
        for m in range(target.shape[1]):
            amounts[:, m] = (target[:, m] - (self.r[:, :m, m] * amounts[:, :m]).sum(axis=1)) / self.r[:, m, m]
        return np.einsum("npm,nm->np", self.q[:, :, : target.shape[1]], amounts)
