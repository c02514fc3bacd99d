"""The solution of a problem with several materials: a solution for each part of the domain, side by side."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from ..errors import DataError
from ..grid.grid import Grid
from ..grid.wall import Wall
from ..scheme.composite import CompositeRightSide, CompositeScheme
from ..shapes import overlay
from ..shapes.panels import Panels, bounds, families
from ..shapes.shape import ShapeLike, as_shape
from ..support.spelling import suggestion
from .nested import Fitted, Nested
from .report import Report
from .solution import ROUND_OFF, Level, Solution
from .solved import Answers, Solved

INTERFACE, SEAM = -1, -2  # a seam has the same material on both sides
MARGIN = 1e-9  # of the domain's size, round a part's box


def fitted_parts(
    scheme: CompositeScheme,
    right_side: CompositeRightSide,
    values: np.ndarray,
    limits: tuple[float, float] | None = None,
) -> list[Fitted]:
    parts = zip(scheme.parts, scheme.completed(right_side, values), scheme.split(values), strict=False)
    return [Fitted(*part, limits) for part in parts]


class SolvedPart(Solved):
    _stencil_data = None  # type: ignore[assignment]

    def stencil_gradient(self) -> NoReturn:
        raise DataError("The stencils of Han and Sim are for one material and plain walls. Use gradient().")


class PartSolution(Solution):
    """It answers only in its own part of the domain. An anisotropic one has its lattices in coordinates of its own.

    `outer` is the side of the domain that each of its sides lies on, or INTERFACE or SEAM.
    """

    def __init__(self, answers: Answers, report: Report, outer: np.ndarray, material: int, name: str | None) -> None:
        counts = {"unknowns": len(answers.values), "levels": len(answers.grids)}
        super().__init__(answers, replace(report, warnings=[], **counts))  # type: ignore[arg-type]
        self.outer, self.material, self.name = outer, material, name

    @cached_property
    def _panels(self) -> Panels:
        wall = self._grid.wall
        return (
            wall.panels
            if wall.frame is None
            else replace(wall.panels, coefficients=wall.frame @ wall.panels.coefficients)
        )


@dataclass
class Mosaic:
    """What is known of the whole. Where parts meet, the later one answers."""

    parts: Sequence[PartSolution]
    panels: Panels
    h: float
    origin: tuple[float, float]

    @cached_property
    def grid(self) -> Grid:
        """The base lattice, as if there were one material."""
        return Grid(Wall(self.panels, self.h, self.origin))

    @cached_property
    def boxes(self) -> np.ndarray:
        margin = MARGIN * np.ptp(np.reshape(bounds(self.panels), (2, 2)), axis=1).max()
        return np.array([bounds(part._panels) for part in self.parts]) + margin * np.array([-1, 1, -1, 1])

    def readings(
        self, x: np.ndarray, y: np.ndarray, gradient: bool
    ) -> Iterator[tuple[PartSolution, np.ndarray, np.ndarray]]:
        """Each part that holds some of the points, with their numbers and u or its gradient there."""
        is_left = np.ones(len(x), bool)
        for part, (left, right, bottom, top) in zip(self.parts[::-1], self.boxes[::-1], strict=True):
            if len(which := np.flatnonzero(is_left & (x >= left) & (x <= right) & (y >= bottom) & (y <= top))):
                found = part._near(x[which], y[which], gradient)
                is_held = ~np.isnan(found[:, 0] if gradient else found)
                is_left[which[is_held]] = False
                yield part, which[is_held], found[is_held]

    def by_side(self, name: str) -> np.ndarray:
        total = np.zeros(len(self.panels.side_piece) + 1)
        for part in self.parts:
            np.add.at(total, part.outer.clip(-1), getattr(part._answers, name))
        return total[:-1]

    @cached_property
    def side_fluxes(self) -> np.ndarray:
        return self.by_side("side_fluxes")

    @cached_property
    def divergence(self) -> np.ndarray:
        return self.by_side("divergence")

    @property
    def exact(self) -> object:
        return self.parts[0]._answers.exact

    @property
    def is_axisymmetric(self) -> bool:
        return self.parts[0]._answers.is_axisymmetric

    def error(self) -> float:
        return self.parts[0]._answers.error()

    stencil_gradient = SolvedPart.stencil_gradient


class MaterialSolution(Solution):
    def __init__(self, mosaic: Mosaic, report: Report, error_estimate: float | None = None) -> None:
        self._mosaic, self._answers = mosaic, mosaic  # type: ignore[assignment]
        self.h, self.report, self.error_estimate = mosaic.h, report, error_estimate

    def __repr__(self) -> str:
        count, finer = len(self._parts), self.report.levels - 1
        refined = f" and {finer} finer level{'s' * (finer > 1)}" if finer else ""
        parts = f"{count} part{'s' * (count > 1)}"
        return f"<Solution: {self.report.unknowns} unknowns in {parts}, at h = {self.h:.6g}{refined}>"

    @property
    def _grid(self) -> Grid:  # type: ignore[override]
        return self._mosaic.grid

    @property
    def _panels(self) -> Panels:
        return self._mosaic.panels

    @property
    def _parts(self) -> Sequence[PartSolution]:
        return self._mosaic.parts

    @cached_property
    def values(self) -> np.ndarray:  # type: ignore[override]
        grid, values = self._grid, np.full(len(self._grid) + 1, np.nan)
        for part in self._parts:
            if part._grid.wall.frame is None:
                values[grid.find(part._grid.nodes + (part._grid.wall.shift - grid.wall.shift).astype(int))] = (
                    part.values
                )
        values = values[:-1]
        others = np.flatnonzero(np.isnan(values))
        values[others] = self(*grid.wall.physical(grid.nodes[others]))
        values.flags.writeable = False
        return values

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        found = [Level(self.h, self.points, self.values)]
        for number in range(1, self.report.levels):
            steps, points, values = zip(
                *(part.levels[number] for part in self._parts if number < len(part.levels)), strict=True
            )
            found.append(Level(steps[0], np.concatenate(points), np.concatenate(values)))
        return tuple(found)

    def _parts_in(self, region: ShapeLike | str | None) -> list[tuple[Solution, Panels]]:
        if region is None:
            return [(part, part._panels) for part in self._parts]
        if isinstance(region, str):
            known = {family: None for part in self._parts if part.name for family in families(part.name)}
            if region not in known:
                return super()._parts_in(region) if not known else _unknown(region, known)
            return [(part, part._panels) for part in self._parts if part.name and region in families(part.name)]
        shape = as_shape(region, "region")
        left, right, bottom, top = bounds(shape._panels)
        is_near = (self._mosaic.boxes * [1, -1, 1, -1] <= [right, -left, top, -bottom]).all(axis=1)
        cut = [
            (self._parts[k], overlay.combined(self._parts[k]._panels, "&", shape._panels))
            for k in np.flatnonzero(is_near).tolist()
        ]
        return [(part, panels) for part, panels in cut if panels is not None] or super()._parts_in(region)

    def _noise(self) -> float:
        high = max(part._answers.values.max(initial=-math.inf) for part in self._parts)
        low = min(part._answers.values.min(initial=math.inf) for part in self._parts)
        return self.estimate_error() * (high - low) + ROUND_OFF * max(high, -low)

    def _named(self, x: np.ndarray, y: np.ndarray, names: Collection[str]) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        for part, which, _ in self._mosaic.readings(x, y, gradient=False):
            for name, values in part._named(x[which], y[which], names).items():
                found.setdefault(name, np.full(len(x), np.nan))[which] = values
        return found or {name: np.full(len(x), np.nan) for name in ("step", *names)}

    def _evaluate(self, points: np.ndarray, gradient: bool, field: Nested | None) -> np.ndarray:
        result = np.full((len(points), 2) if gradient else len(points), np.nan)
        for _, which, found in self._mosaic.readings(*self._grid.wall.physical(points), gradient):
            result[which] = found * (self.h if gradient else 1)
        return result


def _unknown(name: str, known: Collection[str]) -> NoReturn:
    raise DataError(f"No region is named {name!r}. {suggestion(name, known, 'names')}")
