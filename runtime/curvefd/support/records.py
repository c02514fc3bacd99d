"""Copies of arrays of records. numpy makes its own field by field, which takes several times as long."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np


def picked(records: np.ndarray, index: np.ndarray | tuple[np.ndarray, ...]) -> np.ndarray:
    """records[index], for an array of numbers or of marks."""
    return records.view(_opaque(records.itemsize))[index].view(records.dtype)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """One after the other. All have the same dtype. If only one has any records, it is not copied."""
    if len(filled := [part for part in parts if len(part)]) < 2:
        return (filled or parts)[0]
    whole = _opaque(parts[0].itemsize)
    return np.concatenate([part.view(whole) for part in filled]).view(parts[0].dtype)


@cache
def _opaque(size: int) -> np.dtype:
    return np.dtype((np.void, size))
