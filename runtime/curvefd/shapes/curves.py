"""Panels that need not form loops, on their way into a set operation or out of a drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import chebyshev, series
from .panels import MIRROR, PANEL_TERMS, Panels

if TYPE_CHECKING:
    from .chain import Chain


class Curves(NamedTuple):
    """Each field has a row for each panel."""

    series: np.ndarray  # complex, with PANEL_TERMS terms
    t_range: np.ndarray
    side: np.ndarray  # equal for panels that follow each other smoothly
    piece: np.ndarray  # pieces are numbered in this order when they become part of a loop
    name: np.ndarray  # of str, which is empty for none

    @classmethod
    def of(cls, panels: Panels) -> Curves:
        counts, side = panels.piece_counts, panels.panel_side
        piece = (np.cumsum(counts) - counts)[panels.side_loop] + panels.side_piece
        return cls(series.from_panels(panels.coefficients), panels.t_range, side, piece[side], panels.names[side])

    @classmethod
    def along(cls, chain: Chain, name: str = "") -> Curves:
        """The panels of one piece."""
        count = len(chain.t_range)
        side = np.searchsorted(chain.side_start, np.arange(count), "right") - 1
        return cls(series.from_panels(chain.coefficients), chain.t_range, side, 0 * side, np.full(count, name, object))

    @classmethod
    def joined(cls, parts: Sequence[Curves]) -> Curves:
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        for k in (2, 3):
            counts = np.array([part[k].max(initial=-1) + 1 for part in parts])
            columns[k] = columns[k] + np.repeat(np.cumsum(counts) - counts, [len(part.side) for part in parts])
        return cls(*columns)

    def named(self, name: str) -> Curves:
        return self._replace(name=np.full(len(self.side), name, object))

    def reversed(self) -> Curves:
        return Curves(
            self.series[::-1] * MIRROR, self.t_range[::-1, ::-1], self.side[::-1], self.piece[::-1], self.name[::-1]
        )

    def mapped(self, x_axis: complex, y_axis: complex, origin: complex) -> Curves:
        """The image under (x, y) → origin + x x_axis + y y_axis."""
        image = self.series.real * x_axis + self.series.imag * y_axis
        image[:, 0] += origin
        return self._replace(series=image)

    def with_ends(self, start: complex, end: complex) -> Curves:
        """Of panels in a row: with the first and the last one stretched to these points."""
        starts, ends = series.ends(self.series)
        starts[0], ends[-1] = start, end
        return self._replace(series=series.with_ends(self.series, starts, ends))

    @property
    def ends(self) -> tuple[complex, complex]:
        """Of panels in a row: the first point and the last."""
        starts, ends = series.ends(self.series[[0, -1]])
        return starts[0], ends[1]

    @property
    def area(self) -> float:
        """Of closed curves: the area inside, negative if they run clockwise."""
        x = self.series.real.copy()
        x[:, 0] -= x[0, 0]
        return float((x @ chebyshev.area_form(PANEL_TERMS) * self.series.imag).sum())

    @property
    def size(self) -> float:
        """Roughly their extent."""
        points = np.concatenate([*series.ends(self.series), self.series[:, 0]])
        return float(max(np.ptp(points.real), np.ptp(points.imag)))

    @property
    def reach(self) -> float:
        """Roughly their largest distance from the origin, which sets their round-off."""
        return float(abs(self.series[:, :2]).sum(axis=1).max())
