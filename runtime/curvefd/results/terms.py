"""The singular terms of a solution at its joints and junctions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..scheme.joints import FOR_TIES
from ..support import kernels
from ..support.records import joined, picked
from .nested import Nested

TERM = kernels.record("joint_term", position=("x", "y"))
POORER = 0.5  # a sector with less than this share of the best one's merit takes its amplitude


def joint_terms(u: Nested) -> np.ndarray:
    """See joint_terms.h."""
    terms = np.empty(sum(len(level.singular) for level in u.levels), TERM)
    if not len(terms):
        return terms
    return terms[: u.fitting("joint_terms", round_off=u.levels[0].grid.wall.round_off, terms=terms)]


class Wholes:
    """The functions of the junctions, each with its amplitude in the sector that tells it best.

    In a narrow sector, or one with a small share of the function, a fit can make of it what it likes.
    """

    def __init__(self, fields: Sequence[Nested]) -> None:
        terms = joined([joint_terms(u) for u in fields])
        terms = picked(terms, terms["function"]["share"] != 0)
        functions = terms["function"]
        merits = _merits(functions, terms["scale"])
        order = np.lexsort((-merits, functions["whole"]))
        numbers, first = np.unique(functions["whole"][order], return_index=True)
        self._numbers = np.append(numbers, np.iinfo(np.int64).max)  # the last stands for all others
        self._amplitudes = np.append((terms["amplitude"] / functions["share"])[order[first]], np.nan)
        self._merits, self._powers, self._scales = (
            np.append(own[order[first]], 0) for own in (merits, functions["power"], terms["scale"])
        )

    def _find(self, functions: np.ndarray) -> np.ndarray:
        k = np.searchsorted(self._numbers, functions["whole"])
        # On a coarser level, a stiff Robin wall or a resistance may give a junction other functions.
        is_same = (self._numbers[k] == functions["whole"]) & (self._powers[k] == functions["power"])
        return np.where(is_same & (functions["share"] != 0), k, -1)

    def amplitudes(self, functions: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Of those of some functions that are parts of the wholes, and `others` for the rest."""
        k = self._find(functions)
        return np.where(k < 0, others, self._amplitudes[k] * functions["share"])

    def are_told_better(self, functions: np.ndarray, scale: float) -> np.ndarray:
        """Never on a coarser level than the one that tells them, where the noise in a weak term would grow."""
        k = self._find(functions)
        return (_merits(functions, scale) < POORER * self._merits[k]) & (scale >= self._scales[k])


def _merits(functions: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    return functions["share"] * scale ** functions["power"] * functions["opening"] ** 4


def tie_junctions(fields: Sequence[Nested]) -> None:
    """Have the patches of all materials take each strong function of a junction from the sector that tells it best."""
    wholes = Wholes(fields)
    for level in (level for u in fields for level in u.levels if len(level.singular)):
        functions, fitter = level.singular, level.fitter
        is_tied = wholes.are_told_better(functions, level.grid.wall.scale) & (functions["uses"] & FOR_TIES != 0)
        if is_tied.any():
            assert fitter
            fitter.amplitudes[is_tied] = wholes.amplitudes(functions, fitter.amplitudes)[is_tied]
            level.forget_patches()
