"""Whether the sources of a pure Neumann problem balance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..checks import Finding
from ..errors import DataError, ResolutionError
from ..problem.problem import Problem
from ..results.flux import side_fluxes
from ..results.interpolant import Interpolant
from ..results.patches import PatchFitter
from ..scheme.data import JET, SOURCE, TERMS, Data
from ..scheme.scheme import RightSide
from .floating import FloatingRegions

# Excess sources, relative to the size of all the sources
NEGLIGIBLE = 1e-8
WORTH_A_WARNING = 1e-3


class _SourceFitter(PatchFitter):
    """Patches of f itself, so that the solution's quadrature can integrate it."""

    def __init__(self, problem: Problem, data: Data) -> None:
        self.problem, self.data = problem, data

    def _fit(self, data: Data, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.pad(data.jets(centres).T, [(0, 0), (0, TERMS - JET)]), np.zeros((len(centres), 2))


def excess_by_quadrature(floating: FloatingRegions, problem: Problem) -> np.ndarray:
    """(∫f + ∮g) / area of each region. Unlike the scheme's own excess, it is accurate where u is singular."""
    grid, plain = floating.scheme.grid, Problem(problem.domain, f=problem.f)
    data, panels = Data(plain, grid), grid.wall.panels
    assert data.values is not None
    source = Interpolant(grid, data.values[SOURCE], _SourceFitter(plain, data))  # of −h² f
    side_region = panels.loop_region[panels.side_loop]
    arcs = grid.wall.arcs[grid.owns(grid.wall.arcs["start"])]
    inflow = np.bincount(side_region, grid.comm.sum(side_fluxes(problem, source, arcs)))
    return (inflow[floating.regions] - floating.integrals(source)) / floating.areas


def check_balance(
    floating: FloatingRegions,
    right_side: RightSide,
    excess: np.ndarray,
    excess_at: Callable[[float], np.ndarray | None],
) -> list[Finding]:
    """An excess that the discretisation causes changes with h, and one in the data does not."""
    grid = floating.scheme.grid
    h = grid.wall.h
    region, count = floating.node_region[grid.owned], len(grid.wall.panels.loop_region)
    sums = (np.bincount(region, abs(rhs[grid.owned]), count) for rhs in (right_side.rhs, floating.unit_rhs))
    sizes = [grid.comm.sum(part[floating.regions]) for part in sums]
    typical = np.maximum(sizes[0] / sizes[1], 1e-300)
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
    k = int(np.argmax(abs(measured * suspect if suspect.any() else excess) / typical))
    around = grid.wall.place(floating.at_pins(grid.nodes)[k])
    total = "∫f + ∮g, weighted for the flow b," if right_side.problem.b else "∫f + ∮g"
    if suspect.any():
        raise DataError(
            f"The data are incompatible. With Neumann conditions all round and c = 0, {total} must be 0, but in the "
            f"region around {around} the imbalance is {measured[k] * floating.areas[k]:.6g}. Subtract "
            f"{measured[k]:.6g} from f, change g, or give some part of the boundary a Dirichlet or Robin condition."
        )
    if abs(excess[k]) > WORTH_A_WARNING * typical[k]:
        text = (
            f"On this grid {total} comes out as {excess[k] * floating.areas[k]:.3g}, not 0, in the region around "
            f"{around}. That much was taken evenly off f. Try h = {h / 2:.3g}."
        )
        return [Finding(text)]
    return []
