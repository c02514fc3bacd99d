"""Whether the sources of a pure Neumann problem balance."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from ..checks import Finding
from ..errors import DataError, ResolutionError
from ..problem.fields import Field
from ..problem.materials import plain_problems, with_source
from ..scheme.composite import CompositeRightSide
from ..scheme.scheme import RightSide
from .floating import FloatingRegions

Sides = TypeVar("Sides", RightSide, CompositeRightSide)

# Excess sources, relative to the size of all the sources
UNSEEN = 1e-8  # by the checks of the patches
NEGLIGIBLE = 1e-6  # what single precision, or seven digits, leaves
ROUNDING = 1e-3  # what data typed to four digits leave; more than this is a mistake in the problem
WORTH_A_WARNING = 1e-3  # if the grid causes it


def check_balance(
    floating: FloatingRegions,
    right_side: RightSide,
    excess: np.ndarray,
    excess_at: Callable[[float], np.ndarray | None],
) -> list[Finding]:
    """An excess that the discretisation causes changes with h, and one in the data does not.

    Either is taken off f. One in the data is refused if it is more than their rounding can explain.
    """
    grid = floating.scheme.grid
    h, typical = grid.wall.h, _typical_source(floating, right_side)
    if (abs(excess) <= NEGLIGIBLE * typical).all():
        return []
    has_flow = any(own.b for own in plain_problems(right_side.problem))
    measured = excess if has_flow else floating.total_sources(right_side.problem) / floating.areas
    suspect = abs(measured) > NEGLIGIBLE * typical
    for step in (1.4 * h, h / 1.4):
        try:
            other = excess_at(step) if suspect.any() else None
        except ResolutionError:
            continue
        if other is not None and other.shape == excess.shape:
            suspect &= abs(other - measured) < 0.1 * abs(measured)
            measured = other
    total = "∫f + ∮g, weighted for the flow b," if has_flow else "∫f + ∮g"
    pins = floating.at_pins(floating.scheme.points)
    in_data = np.where(suspect, measured, 0)
    findings = []
    k = int(np.argmax(abs(in_data) / typical))
    imbalance = (
        f"With Neumann conditions all round and c = 0, {total} must be 0, but in the region around "
        f"{grid.wall.place(pins[k])} the imbalance is {in_data[k] * floating.areas[k]:.6g}"
    )
    if abs(in_data[k]) > ROUNDING * typical[k]:
        raise DataError(
            f"The data are incompatible. {imbalance}. Subtract {in_data[k]:.6g} from f, change g, or give some part "
            "of the boundary a Dirichlet or Robin condition."
        )
    if suspect.any():
        text = (
            f"{imbalance}, or {abs(in_data[k]) / typical[k]:.0e} of the sources. That was taken for rounding in the "
            f"data, and {in_data[k]:.3g} was taken off f. For a more accurate u, give the data with more digits."
        )
        findings.append(Finding(text, is_certain=True))
    k = int(np.argmax(abs(excess - in_data) / typical))
    if abs(excess[k] - in_data[k]) > WORTH_A_WARNING * typical[k]:
        text = (
            f"On this grid {total} comes out as {excess[k] * floating.areas[k]:.3g}, not 0, in the region around "
            f"{grid.wall.place(pins[k])}. That much was taken evenly off f. Try h = {h / 2:.3g}."
        )
        findings.append(Finding(text))
    return findings


def balanced(floating: FloatingRegions, right_side: Sides, excess: np.ndarray) -> Sides:
    """The right side that the settled values solve. Patches of the given f would take the excess for a singularity."""
    grid = floating.scheme.grid
    if (abs(excess) <= UNSEEN * _typical_source(floating, right_side)).all():
        return right_side
    by_region = np.zeros(floating.count)
    by_region[floating.regions] = excess
    nodes = None
    if grid.wall.panels.loop_region.any() or np.ptp(floating.node_region):
        from scipy.spatial import KDTree

        nodes = KDTree(grid.wall.in_space(floating.scheme.points))

    def source(given: Field, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        region = floating.regions[0] if nodes is None else floating.node_region[nodes.query(np.column_stack([x, y]))[1]]
        return given(x, y) - by_region[region]

    problem = with_source(right_side.problem, lambda f, _: lambda x, y: source(f, x, y))
    return cast(Sides, floating.scheme.right_side_of(problem))


def _typical_source(floating: FloatingRegions, right_side: RightSide | CompositeRightSide) -> np.ndarray:
    """For each region, the even f that is as large as all its sources without their signs."""
    grid = floating.scheme.grid
    region, count = floating.node_region[grid.owned], floating.count
    sums = (np.bincount(region, abs(rhs[grid.owned]), count) for rhs in (right_side.rhs, floating.unit_rhs))
    sizes = [grid.comm.sum(part[floating.regions]) for part in sums]
    return np.maximum(sizes[0] / sizes[1], 1e-300)
