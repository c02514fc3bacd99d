"""The one form that every domain takes before it meets a grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

TERMS = 16


@dataclass(frozen=True, eq=False)
class Panels:
    """A domain's whole boundary as polynomials, true to round-off.

    panel  a polynomial arc in s from -1 to 1, with the domain on its left and a speed that is never zero
    side   consecutive panels of one piece that join smoothly; corners lie only between sides
    loop   consecutive sides that close; each panel ends where the next one starts, up to round-off
    region a connected part of the domain: one counter-clockwise loop and its clockwise holes

    `boundary` and `piece` are the numbers that users give conditions for and ask fluxes of. Each loop is one boundary.
    """

    coefficients: np.ndarray  # (panels, 2, TERMS) Chebyshev coefficients of x and y
    t_range: np.ndarray  # (panels, 2) the user's t at s = -1 and s = 1, linear between; NaN if the shape has no t
    side_start: np.ndarray  # (sides + 1,) int32, first panel of each side
    side_piece: np.ndarray  # (sides,) int32, piece within its boundary, as the user ordered them
    loop_start: np.ndarray  # (loops + 1,) int32, first side of each loop; loop k is boundary k
    loop_region: np.ndarray  # (loops,) int32
    loop_is_hole: np.ndarray  # (loops,) bool

    @property
    def side_loop(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.loop_region)), np.diff(self.loop_start))

    @property
    def panel_side(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.side_piece)), np.diff(self.side_start))

    @property
    def piece_counts(self) -> np.ndarray:
        """How many pieces each boundary has."""
        return np.maximum.reduceat(self.side_piece, self.loop_start[:-1]) + 1
