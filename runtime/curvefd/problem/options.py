"""How a problem is to be solved, checked before any work is done."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Any

from ..errors import DataError, ResolutionError, rounded_down
from ..expressions import number
from ..shapes.panels import Panels, area, bounds, perimeter
from ..support.memory import memory

BYTES_PER_NODE = 350
BYTES_PER_BOX_POINT = 14
BYTES_PER_WALL_STEP = 4000
BYTES_PER_REFINED_NODE = 2000
BYTES_PER_BLOCK = 8000  # of 16 cells, inside the domain or not
MOST_NODES = 2**31 - 1  # node numbers are 32-bit


@dataclass(frozen=True)
class Options:
    order: int = 6
    closure: str = "collocation"
    origin: tuple[float, float] = (0.0, 0.0)
    solver: str = "auto"
    tol: float | None = None
    widening: float = 1.0  # of the radius within which rows take the singular functions, over the usual one for `tol`

    def __post_init__(self) -> None:
        _choose("order", self.order, (2, 4, 6))
        _choose("closure", self.closure, ("collocation", "taylor"))
        _choose("solver", self.solver, ("auto", "direct", "multigrid", "petsc"))
        try:
            x, y = (float(value) for value in self.origin)
        except (TypeError, ValueError):
            x = y = math.nan
        if isinstance(self.origin, str) or not (math.isfinite(x) and math.isfinite(y)):
            raise DataError(f"origin must be a pair of finite numbers, such as (0, 0), not {self.origin!r}.")
        object.__setattr__(self, "origin", (x, y))
        object.__setattr__(self, "order", int(self.order))


def _choose(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if not isinstance(value, str | numbers.Real) or value not in choices:
        raise DataError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def positive(value: Any, name: str, example: str) -> float:
    """A number, or text such as "1/60", that must be positive and finite."""
    try:
        result = number(value, name) if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if isinstance(value, bool) or not 0 < result < math.inf:
        raise ResolutionError(f"{name} must be a positive number, such as {example}, not {value!r}.")
    return result


def coarse_step(panels: Panels) -> float:
    """An h that puts about ten nodes across the domain's mean thickness."""
    return 0.4 * area(panels) / perimeter(panels)


def finest_step(panels: Panels, machines: int = 1) -> float:
    """The smallest h whose problem fits in the memory of so many machines."""
    left, right, bottom, top = bounds(panels)
    inside, wall = area(panels), perimeter(panels)
    by_area = (BYTES_PER_NODE * inside + BYTES_PER_BOX_POINT * (right - left) * (top - bottom)) / machines
    by_length, room = BYTES_PER_WALL_STEP * wall, memory()
    by_memory = (by_length + math.sqrt(by_length**2 + 4 * by_area * room)) / (2 * room)
    return max(by_memory, math.sqrt(inside / (machines * MOST_NODES)))


def check_step(panels: Panels, h: float, origin: tuple[float, float], machines: int = 1) -> None:
    """Refuse an h that cannot work, before anything is allocated."""
    if h < (finest := finest_step(panels, machines)):
        raise ResolutionError(
            f"h = {h:.3g} gives about {area(panels) / h / h:.2g} unknowns, too many for this machine. The limit is "
            f"{memory() / 2**30:.3g} GiB of memory at about {BYTES_PER_NODE} bytes per unknown, and {MOST_NODES:.2g} "
            f"unknowns per process. Use h ≥ {1.01 * finest:.3g}."
        )
    if h > 1e6 * perimeter(panels):
        raise no_node(panels, h)
    if (farthest := max(map(abs, (*bounds(panels), *origin)))) > 1e10 * h:
        raise ResolutionError(
            f"h = {h:.3g} is lost in the round-off of coordinates as large as {farthest:.3g}. "
            "Move the domain and the grid's origin nearer to (0, 0)."
        )


class TooManyCells(ResolutionError):
    """Of refined levels."""


def check_blocks(count: int) -> None:
    """Refuse refined levels that cannot fit, before they are allocated."""
    if count * BYTES_PER_BLOCK > memory():
        raise TooManyCells(
            f"The refined levels would have {16 * count:.2g} cells, too many for {memory() / 2**30:.3g} GiB of memory. "
            "Ask for a larger tol, or widen the narrowest parts of the domain."
        )


def no_node(panels: Panels, h: float) -> ResolutionError:
    left, right, bottom, top = bounds(panels)
    better = rounded_down(min(coarse_step(panels), h / 2))
    return ResolutionError(
        f"No node of the grid with h = {h:.3g} lies inside the domain, which spans {left:.4g} to {right:.4g} in x "
        f"and {bottom:.4g} to {top:.4g} in y. Try h = {better:g} or less, or tol= in place of h.",
        better,
    )
