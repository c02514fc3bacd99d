"""Tables of a few named arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

import numpy as np


class Columns:
    """The base of a dataclass whose fields are arrays with one entry for each item."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, which: np.ndarray | slice) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))

    def extended(self, others: Iterable[Self]) -> Self:
        return type(self)(*map(np.concatenate, zip(*(vars(table).values() for table in (self, *others)), strict=True)))
