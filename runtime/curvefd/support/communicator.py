"""The processes that share one grid. Here that is one process alone; distributed/ranks.py has the MPI team."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")


class Communicator:
    """Every member must make the same calls in the same order, and all get the same answers."""

    rank, size = 0, 1

    def share(self, item: Item) -> list[Item]:
        """Each member's item, in the order of their nodes."""
        return [item]

    def max(self, value: Any) -> Any:
        return max(self.share(value))

    def sum(self, value: Any) -> Any:
        first, *others = self.share(value)
        return sum(others, first)

    def join(self, array: np.ndarray) -> np.ndarray:
        return np.concatenate(self.share(array))

    def best(self, score: float, item: Item) -> tuple[float, Item]:
        """The highest score, and the first item that came with it."""
        return max(self.share((score, item)), key=lambda pair: pair[0])
