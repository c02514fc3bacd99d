"""The error estimate and the doubts of a solution with several materials."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ..results.flux import WallQuadrature
from ..results.materials import fitted_parts
from ..results.nested import Fitted, Nested
from ..results.patches import PatchFitter
from ..results.terms import Wholes, tie_junctions
from ..scheme.composite import CompositeRightSide, CompositeScheme
from ..scheme.formulas import Formulas
from ..scheme.sources import FOR_CHECKS
from .coefficients import of_smoothness
from .estimate import Estimate, Response, estimate_from, truncation_errors
from .finding import Finding
from .singularities import SUSPECT, nodes_around
from .survey import PROBE, survey

TRIED = 6  # one in so many of the rows along a wall has its patch tried
STRETCH = 1.0  # steps. A fit then still holds all that its formulas use


def estimate_materials(
    scheme: CompositeScheme,
    right_side: CompositeRightSide,
    values: np.ndarray,
    fits: Sequence[Fitted],
    walls: Sequence[WallQuadrature],
    respond: Response,
    mended: Callable[[list[Nested]], np.ndarray] | None,
) -> Estimate:
    """`mended` gives the error that a second opinion still has, from the outflows that it should have."""
    of_parts = [truncation_errors(part, u) for part, u in zip(scheme.parts, fits, strict=True)]
    rows = np.concatenate([*of_parts, _of_sites(scheme, values, fits)], axis=1)
    rows[0, scheme.starts[-1] :] -= right_side.unbalanced

    def second_opinions(nodal: np.ndarray) -> list[Nested]:
        pairs = zip(fitted_parts(scheme, right_side, values - nodal, fits[0].limits), fits, strict=True)
        second = [new.refitted(new.values, FOR_CHECKS, like=old) for new, old in pairs]
        if scheme.junctions.is_real.any():
            tie_junctions(second)
        return second

    second = second_opinions(nodal := respond(rows[0]))
    if mended:
        second = second_opinions(nodal := nodal + mended(second))
    surveys = [survey(*part) for part in zip(scheme.parts, fits, walls, scheme.split(nodal), second, strict=False)]
    outer = [material.part.outer for material in right_side.problem.parts]
    estimate = estimate_from(surveys, rows, nodal, right_side.problem.domain.panels, outer, scheme.grid.wall)
    at_sites = np.empty(len(scheme.sites), PROBE)
    at_sites["position"], at_sites["scale"] = scheme.points[scheme.starts[-1] :], scheme.rows.scales
    at_sites["error"] = abs(rows[0, scheme.starts[-1] :])
    estimate.probes = np.concatenate([estimate.probes, at_sites])
    estimate.values = max(estimate.values, abs(nodal).max() / estimate.spread)
    return estimate


def _of_sites(scheme: CompositeScheme, values: np.ndarray, fits: Sequence[Fitted]) -> np.ndarray:
    """As `truncation_errors` gives for the nodes."""
    found, at_sites = np.zeros((3, len(scheme.sites))), values[scheme.starts[-1] :]
    found[2], wholes = 1, cache(lambda: Wholes([u.nested for u in fits]))
    for formulas in scheme.rows.formulas:
        if formulas.rows[0] < len(scheme.sites.fluxes):  # a conductor is held to its flux, and not to its row
            continue
        fitter = fits[formulas.part].fitters[formulas.number]
        sampled = fitter.sampled._replace(given=formulas.given(fitter.sampled, at_sites[formulas.probe_rows]))
        if formulas.is_tied:  # such a row would take any other amplitude for an error
            sampled = sampled._replace(amplitudes=wholes().amplitudes(formulas.conditions.singular, sampled.amplitudes))
        errors = PatchFitter(sampled, formulas.conditions, fitter.values).truncation(
            formulas.stencils(), formulas.centres, _groups(formulas), formulas.centres
        )
        np.add.at(found[0], formulas.rows, errors[0])
    return found


def _groups(formulas: Formulas) -> np.ndarray:
    """The formulas of one junction share a fit, and so do those along a short stretch of one side."""
    steps = np.zeros(len(formulas.centres))
    steps[1:] = np.hypot(*(formulas.centres[1:] - formulas.centres[:-1]).T)
    if formulas.is_tied:
        return (steps > 0).cumsum()
    sides = formulas.conditions.wall.side_of(formulas.conditions.points)[-1 - formulas.targets[:, -1]]
    steps[1:] += STRETCH * (sides[1:] != sides[:-1])
    return steps.cumsum() // STRETCH


def doubts_of_parts(scheme: CompositeScheme, fits: Sequence[Fitted], spread: float) -> tuple[list[Finding], bool]:
    """What the data give reason to doubt on a uniform grid, and whether anything else is worth an estimate."""
    findings, is_suspect = (
        [],
        bool(scheme.junctions.is_real.any() or scheme.fallbacks()),
    )
    for part, u in zip(scheme.parts, fits, strict=True):
        rows = part.levels[0].collocation
        findings += [found for found in of_smoothness(u.fitters[0].data, spread) if not found.is_certain]
        is_suspect = is_suspect or bool(len(u.joints.logarithms[0]) or u.joints.jumps.any() or not len(rows.nodes))
        if not is_suspect:
            by_corners = nodes_around(part.grid, u.joints.ends["position"][u.joints.is_joint, 1])[0]
            tried = np.concatenate([rows.nodes[::TRIED], rows.nodes[rows.is_open == 0], by_corners])
            is_suspect = u.fitters[0](part.grid.points(tried)).misfit.max() > SUSPECT * spread
    return findings, is_suspect
