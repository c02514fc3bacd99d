"""Whether the sources of a pure Neumann problem balance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..checks import Finding
from ..errors import DataError, ResolutionError
from ..grid.grid import Grid
from ..problem.problem import Problem, with_data
from ..results.flux import WallQuadrature
from ..results.interpolant import Interpolant, choose_anchors
from ..results.nested import Nested
from ..results.patches import MOST_SINGULAR, NO_TERM, Patches
from ..scheme.data import JET, SOURCE, TERMS, Data
from ..scheme.scheme import RightSide
from ..scheme.sources import SINGULAR
from .floating import FloatingRegions

# Excess sources, relative to the size of all the sources
UNSEEN = 1e-8  # by the checks of the patches
NEGLIGIBLE = 1e-6  # what single precision, or seven digits, leaves
ROUNDING = 1e-3  # what data typed to four digits leave; more than this is a mistake in the problem
WORTH_A_WARNING = 1e-3  # if the grid causes it


def _source(problem: Problem, grid: Grid) -> Interpolant:
    """−h² f, with the h of the base lattice, in a form that the solution's quadrature can integrate."""
    data, factor = Data(Problem(problem.domain, f=problem.f), grid), grid.wall.scale**2

    def fit(centres: np.ndarray) -> Patches:
        terms = np.full((len(centres), MOST_SINGULAR), NO_TERM)
        return Patches(factor * np.pad(data.jets(centres).T, [(0, 0), (0, TERMS - JET)]), terms, np.zeros(len(centres)))

    smooth = np.empty(0, SINGULAR)
    return Interpolant(grid, factor * data.samples[SOURCE], smooth, choose_anchors(grid, smooth), fit)


def excess_by_quadrature(floating: FloatingRegions, problem: Problem) -> np.ndarray:
    """(∫f + ∮g) / area of each region. Unlike the scheme's own excess, it is accurate where u is singular."""
    grids, panels = floating.scheme.grids, floating.scheme.grid.wall.panels
    quadrature = WallQuadrature(problem, grids)
    inflow = np.bincount(panels.loop_region[panels.side_loop], quadrature.by_side(quadrature.fluxes()))
    for point_source in problem.sources:
        distances = np.hypot(*(floating.scheme.points - grids[0].wall.scaled(*np.array(point_source.point))).T)
        nearest = distances.argmin()
        inflow[grids[0].comm.best(-distances[nearest], floating.node_region[nearest])[1]] += point_source.strength
    source = Nested([_source(problem, grid) for grid in grids])
    return (inflow[floating.regions] - floating.integrals(source)) / floating.areas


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
    measured = excess if right_side.problem.b else excess_by_quadrature(floating, right_side.problem)
    suspect = abs(measured) > NEGLIGIBLE * typical
    for step in (1.4 * h, h / 1.4):
        try:
            other = excess_at(step) if suspect.any() else None
        except ResolutionError:
            continue
        if other is not None and other.shape == excess.shape:
            suspect &= abs(other - measured) < 0.1 * abs(measured)
            measured = other
    total = "∫f + ∮g, weighted for the flow b," if right_side.problem.b else "∫f + ∮g"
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


def balanced(floating: FloatingRegions, right_side: RightSide, excess: np.ndarray) -> RightSide:
    """The right side that the settled values solve. Patches of the given f would take the excess for a singularity."""
    grid, given = floating.scheme.grid, right_side.problem.f
    if (abs(excess) <= UNSEEN * _typical_source(floating, right_side)).all():
        return right_side
    by_region = np.zeros(grid.wall.panels.loop_region.max() + 1)
    by_region[floating.regions] = excess
    nodes = None
    if len(by_region) > 1:
        from scipy.spatial import KDTree

        nodes = KDTree(np.stack(grid.wall.physical(floating.scheme.points), axis=1))

    def source(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        region = 0 if nodes is None else floating.node_region[nodes.query(np.column_stack([x, y]))[1]]
        return given(x, y) - by_region[region]

    return floating.scheme.right_side_of(with_data(right_side.problem, f=source))


def _typical_source(floating: FloatingRegions, right_side: RightSide) -> np.ndarray:
    """For each region, the even f that is as large as all its sources without their signs."""
    grid = floating.scheme.grid
    region, count = floating.node_region[grid.owned], len(grid.wall.panels.loop_region)
    sums = (np.bincount(region, abs(rhs[grid.owned]), count) for rhs in (right_side.rhs, floating.unit_rhs))
    sizes = [grid.comm.sum(part[floating.regions]) for part in sums]
    return np.maximum(sizes[0] / sizes[1], 1e-300)
