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

    def truncation(self, rows: Stencils, centres: np.ndarray, groups: np.ndarray, places: np.ndarray) -> np.ndarray:
        """(2, rows): the rows' truncation errors, and the misfits of the fits that judged them.

        Rows with the same number in `groups` share one fit if they can. It is about the middle one's entry in `places`.
        """
        found, order = np.empty((2, len(centres))), groups.argsort(kind="stable")
        if not len(centres):
            return found
        judged = kernels.Struct(
            "judged_rows",
            count=len(centres),
            width=rows.targets.shape[1],
            centres=centres,
            targets=rows.targets,
            weights=rows.weights,
            diagonal=rows.diagonal,
            truncation=found[0],
            misfit=found[1],
        )
        is_first = np.ones(len(order) + 1, bool)
        is_first[1:-1] = (groups := groups[order])[1:] != groups[:-1]
        self._judge(judged, places, order, is_first.nonzero()[0])
        if len(left := (found[1] < 0).nonzero()[0]):
            self._judge(judged, centres, left, np.arange(len(left) + 1))
        return found

    def _judge(self, rows: kernels.Struct, places: np.ndarray, order: np.ndarray, starts: np.ndarray) -> None:
        for first in range(0, len(starts) - 1, CHUNK):
            start = starts[first : first + CHUNK + 1]
            centres = places.take(order[(start[:-1] + start[1:]) // 2], axis=0)
            if not kernels.call(
                "fit_truncation", known=self.known, rows=rows, order=order, n=len(centres), start=start, centres=centres
            ):
                raise MemoryError
