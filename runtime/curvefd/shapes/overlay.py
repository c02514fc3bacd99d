"""Set operations, names for parts of a boundary, and fill rules. Each chooses edges from an arrangement."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ..errors import GeometryError, place
from .arrangement import Arrangement
from .chebyshev import EPS
from .curves import Curves
from .panels import Panels
from .tracing import Unclosed, boundary

Rule = Callable[..., np.ndarray]  # from the winding number of each operand to whether that is inside
Choice = Callable[[Arrangement, np.ndarray], tuple[np.ndarray, np.ndarray]]  # each edge's direction and name
Traced = TypeVar("Traced")

COINCIDENT = 1e-10  # of the smaller operand's size: far above the error of a fitted curve, and below any real gap
ROUND_OFF = 64 * EPS  # of the coordinates, after a few transforms
WIDENINGS = (1, 7, 50, 400)  # of the tolerance, tried in turn when a detail is of just its size

OPERATIONS: dict[str, Rule] = {
    "|": lambda a, b: (a > 0) | (b > 0),
    "&": lambda a, b: (a > 0) & (b > 0),
    "-": lambda a, b: (a > 0) & (b <= 0),
}


def combined(first: Panels, operation: str, second: Panels) -> Panels | None:
    """The union "|", the intersection "&" or the difference "-". None if it is empty."""
    return filled([Curves.of(first), Curves.of(second)], OPERATIONS[operation])


def union(parts: Sequence[Panels]) -> Panels | None:
    if len(parts) == 1:
        return parts[0]
    return filled([Curves.joined([Curves.of(part) for part in parts])], lambda turns: turns > 0)


def filled(operands: Sequence[Curves], rule: Rule) -> Panels | None:
    """The boundary of where the rule holds, or None if it holds nowhere. Each operand is some closed curves."""

    def choose(edges: Arrangement, names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return rule(*edges.left.T).astype(int) - rule(*edges.right.T), names

    return _overlay(operands, choose)


def labelled(panels: Panels, name: str, within: Panels) -> Panels | None:
    """The same boundary, with this name on all of it that is in or on `within`. None if there is none."""

    def choose(edges: Arrangement, names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        direction = (edges.left[:, 0] > 0).astype(int) - (edges.right[:, 0] > 0)
        is_named = (direction != 0) & ((edges.left[:, 1] > 0) | (edges.right[:, 1] > 0))
        names[is_named] = name
        return direction * is_named.any(), names

    return _overlay([Curves.of(panels), Curves.of(within)], choose)


def coincidence(operands: Sequence[Curves]) -> float:
    """The distance within which curves are taken to meet."""
    return COINCIDENT * min(part.size for part in operands) + ROUND_OFF * max(part.reach for part in operands)


def _overlay(operands: Sequence[Curves], choose: Choice) -> Panels | None:
    def traced(curves: Curves, edges: Arrangement) -> Panels | None:
        direction, names = choose(edges, curves.name[edges.curve])
        return boundary(curves, edges, direction, names) if direction.any() else None

    return arranged(operands, traced)


def arranged(
    operands: Sequence[Curves],
    trace: Callable[[Curves, Arrangement], Traced],
    groups: np.ndarray | None = None,
    weights: np.ndarray | None = None,
) -> Traced:
    """What `trace` makes of the operands' arrangement. The weighted winding numbers of a group are added up."""
    curves, sizes = Curves.joined(operands), [len(part.side) for part in operands]
    operand = np.repeat(np.arange(len(operands)) if groups is None else groups, sizes)
    tolerance = coincidence(operands)
    if len(operands) > 1 and (size := min(part.size for part in operands)) < WIDENINGS[-1] * tolerance:
        raise GeometryError(
            f"One shape measures {size:.3g}, which round-off hides beside another that reaches {curves.reach:.3g} "
            "from the origin. Make the large one smaller, or move the origin nearer."
        )
    for widening in WIDENINGS:
        edges = Arrangement(
            curves.series, operand, widening * tolerance, weights if weights is None else weights.repeat(sizes)
        )
        try:
            return trace(curves, edges)
        except Unclosed as error:
            point = error.point
    raise GeometryError(
        f"The boundaries run too close to each other near {place((point.real, point.imag))} to tell whether they "
        "meet. Make them coincide there, or move them apart."
    )
