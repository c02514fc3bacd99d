"""A formula's values along a line."""

from __future__ import annotations

import numbers
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..errors import DataError
from ..shapes import paths
from .quantity import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Profile:
    """Values at equal steps along a line. `Solution.profile` makes it.

    Attributes:
        distance: (n,) from the line's start, measured along it.
        points: (n, 2).
        values: (n,), with NaN outside the domain.
        label: the formula's text, or "value" for a function.
    """

    distance: np.ndarray
    points: np.ndarray
    values: np.ndarray
    label: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a table with the columns distance, x, y and the value.

        Args:
            path: ends in .csv.
        """
        from ..files.profile import write_profile

        write_profile(self, path)

    def plot(self, ax: Axes | None = None, **style: object) -> Axes:
        """Draw the values against the distance.

        Args:
            ax: the matplotlib axes to draw in. They are returned, and are new ones unless given.
            **style: goes to matplotlib's `plot`.
        """
        from ..plots.profile import plot

        return plot(self, ax, style)


def profile_of(quantity: Quantity, along: paths.PathLike, count: int) -> Profile:
    if not isinstance(count, numbers.Integral) or not 2 <= count <= MOST_POINTS:
        raise DataError(f"count must be a whole number from 2 to {MOST_POINTS:,}, not {count!r}.")
    distance, points = paths.evenly(paths.as_path(along), count)
    values, _, is_inside = quantity(points)
    if not is_inside.any():
        raise DataError("No point of the profile lies in the domain. Check the line's place and its units.")
    return Profile(distance, np.column_stack([points.real, points.imag]), values, quantity.label)
