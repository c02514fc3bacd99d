"""What a pass would cost, so that plans can be compared."""

from __future__ import annotations

import numpy as np

from ..grid.grid import BLOCK
from ..grid.nesting import nest
from ..grid.wall import Wall
from ..scheme.scheme import Scheme
from ..shapes.panels import Panels, area

# Measured times, over that of an unknown on a uniform grid: of one on refined grids, of a row by a wall, a joint or a
# rim with its fits, and of a level however small.
REFINED_COST, ROW_COST, LEVEL_COST = 3.0, 45.0, 2500.0
COVERED = 0.75  # of the domain; a first level that is as large becomes the base


def first_step(panels: Panels, h: float, wanted: np.ndarray) -> float:
    """The step of the finest level that covers most of the domain. What it leaves is cheaper to refine than to rim."""
    most = COVERED * area(panels)
    if 4 * (wanted["half_width"] ** 2).sum() < most:
        return h
    for blocks in nest(Wall(panels, h, (0.0, 0.0)), wanted):
        if len(blocks) * (BLOCK * h / 2) ** 2 < most:
            break
        h /= 2
    return h


def cost_of_pass(scheme: Scheme, h: float, wanted: np.ndarray) -> float:
    """Of the next pass, in unknowns on a uniform grid. The rows about joints are left out."""
    wall, cells = scheme.grid.wall, np.empty(0)
    wanted, finer = wanted.copy(), wall.h / h
    if len(wanted):
        wanted["step"] *= finer  # the same levels, on the present base lattice
        cells = np.array([len(blocks) for blocks in nest(wall, wanted)]) * (BLOCK * finer) ** 2
    is_grid = len(scheme.parts[0]) == len(scheme) and not len(cells)
    by_walls = (
        sum(part.grid.wall.side_length.sum() for part in scheme.parts) + len(scheme) - sum(map(len, scheme.parts))
    )
    # A level has a rim and as many rows again about its joints; or else many of its cells are outside.
    rows = by_walls * finer + np.minimum(8 * np.sqrt(cells), cells).sum() + 0.1 * cells.sum()
    unknowns = sum(len(part.grid) for part in scheme.parts) * finer**2 + cells.sum() / 2
    return (1 if is_grid else REFINED_COST) * unknowns + ROW_COST * rows + LEVEL_COST * len(cells) * len(scheme.parts)
