"""Local fits of a solution on one level (see patch.h)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..scheme.boundary import WallConditions
from ..scheme.data import TERMS
from ..scheme.level import Sampled
from ..scheme.rows import Stencils
from ..scheme.sources import FOR_PATCHES
from ..support import kernels

SINGULAR_TERM, MOST_SINGULAR = kernels.record("singular_term"), kernels.constant("MOST_SINGULAR")
NO_TERM = np.zeros((), SINGULAR_TERM)
NO_TERM["function"] = -1
CHUNK = 1 << 15  # fits per call, so that Ctrl-C is heard


class Patches(NamedTuple):
    polynomials: np.ndarray  # (n, TERMS), about the centres
    terms: np.ndarray  # (n, MOST_SINGULAR) records
    misfit: np.ndarray  # (n,) root mean square


def polynomial_patches(polynomials: np.ndarray) -> Patches:
    """With no singular terms."""
    terms = np.zeros((len(polynomials), MOST_SINGULAR), SINGULAR_TERM)
    terms["function"] = -1
    return Patches(np.ascontiguousarray(polynomials), terms, np.zeros(len(polynomials)))


class PatchFitter:
    """Fits local solutions of the equation to the nodal values and the boundary data."""

    def __init__(
        self, sampled: Sampled, conditions: WallConditions, values: np.ndarray, purpose: int = FOR_PATCHES
    ) -> None:
        self.data, self.given, self.conditions, self.values, self.purpose = (
            sampled.data,
            sampled.given,
            conditions,
            values,
            purpose,
        )
        self.sampled, self.amplitudes = sampled, sampled.amplitudes.copy()  # more of these may yet be fixed
        self.known = kernels.Struct(
            "known",
            data=self.data.struct,
            conditions=conditions.struct,
            given=self.given,
            amplitudes=self.amplitudes,
            values=values,
        )

    def __call__(self, centres: np.ndarray) -> Patches:
        """About nodes of the level or points of its wall."""
        count = len(centres)
        found = Patches(np.empty((count, TERMS)), np.empty((count, MOST_SINGULAR), SINGULAR_TERM), np.empty(count))
        for start in range(0, count, CHUNK):
            at, patches, terms, misfit = (array[start : start + CHUNK] for array in (centres, *found))
            if not kernels.call(
                "fit_patches",
                known=self.known,
                purpose=self.purpose,
                n=len(at),
                centres=at,
                slots=None,
                patches=patches,
                terms=terms,
                misfit=misfit,
            ):
                raise MemoryError
        return found

    def truncation(self, rows: Stencils, centres: np.ndarray | None = None) -> np.ndarray:
        """(2, rows): the rows' truncation errors, and the misfits of the fits about their nodes or centres."""
        centres = self.data.grid.points(rows.nodes) if centres is None else centres
        found = np.empty((2, len(rows.nodes)))
        for start in range(0, len(rows.nodes), CHUNK):
            nodes, targets, weights, diagonal, truncation, misfit = (
                array[start : start + CHUNK] for array in (*rows, *found)
            )
            if not kernels.call(
                "fit_truncation",
                known=self.known,
                n=len(nodes),
                width=targets.shape[1],
                centres=centres[start : start + CHUNK],
                targets=targets,
                weights=weights,
                diagonal=diagonal,
                truncation=truncation,
                misfit=misfit,
            ):
                raise MemoryError
        return found
