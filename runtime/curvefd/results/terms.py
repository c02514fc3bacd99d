"""The singular terms of a solution at its joints and junctions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..scheme.joints import FOR_TIES
from ..scheme.sources import FOR_PATCHES, SINGULAR
from ..support.records import joined, picked
from .nested import Nested
from .patches import PatchFitter

TERM = np.dtype(
    [
        ("position", float, 2),
        ("scale", float),
        ("power", float),
        ("leaves", float),
        ("amplitude", float),
        ("width", float),
        ("blur", float),
        ("function", SINGULAR),
    ]
)
IN_FRONT = 0.3  # steps from a joint, where the patch that tells its terms' sizes is looked up
POORER = 0.5  # a sector with less than this share of the best one's merit takes its amplitude


def joint_terms(u: Nested) -> np.ndarray:
    """`blur` is a term's size within the distance in which it is not the truth: at a blunt or a stiff Robin joint."""
    found = [np.empty(0, TERM)]
    for level in u.levels:
        if not len(numbers := np.flatnonzero(level.singular["uses"] & FOR_PATCHES)):
            continue
        wall, functions = level.grid.wall, picked(level.singular, numbers)
        front = functions["direction"] + functions["opening"] / 2
        points = functions["position"] + IN_FRONT * np.stack([np.cos(front), np.sin(front)], axis=1)
        anchors = level.locate(points, IN_FRONT)
        if not (kept := (anchors >= 0) & level.grid.owns(points)).any():
            continue
        numbers, functions, anchors = numbers[kept], picked(functions, kept), anchors[kept]
        fitted = picked(level.fit(anchors).terms, level.slot[anchors])
        found.append(terms := np.empty(len(numbers), TERM))
        terms["position"], terms["scale"], terms["power"] = (
            functions["position"] / wall.scale,
            wall.scale,
            functions["power"],
        )
        terms["leaves"], terms["function"] = functions["leaves"], functions
        terms["amplitude"] = (fitted["amplitude"] * (fitted["function"] == numbers[:, None])).sum(axis=1)
        terms["width"] = width = np.maximum(
            functions["width"] * (functions["width"] > 4 * wall.round_off), functions["soft"]
        )
        excess = abs(functions["power"] - np.round(functions["power"]))
        terms["blur"] = (width > 0) * width ** functions["power"] / excess.clip(1 / functions["opening"])
    return joined(found)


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
            assert isinstance(fitter, PatchFitter)
            fitter.amplitudes[is_tied] = wholes.amplitudes(functions, fitter.amplitudes)[is_tied]
            level.forget_patches()
