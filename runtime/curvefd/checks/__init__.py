"""Looks for the ways in which a solve can be quietly wrong. What it finds becomes a warning or an error."""

from __future__ import annotations

from ..patches import PatchFitter
from ..scheme import Scheme
from .coefficients import of_operator, of_resonance, of_smoothness
from .finding import Finding
from .passages import require_nodes_in_passages
from .singularities import of_wall

__all__ = ["Finding", "of_operator", "of_resonance", "of_solution", "require_nodes_in_passages"]


def of_solution(scheme: Scheme, fitter: PatchFitter) -> list[Finding]:
    size = scheme.grid.team.max(max(float(fitter.values.max()), -float(fitter.values.min())))
    return of_wall(scheme, fitter, size) + of_smoothness(fitter.data, size)
