"""Looks for the ways in which a solve can be quietly wrong. What it finds becomes a warning or an error."""

from __future__ import annotations

from ..results.patches import PatchFitter
from ..scheme.scheme import Scheme
from .coefficients import of_operator, of_resonance, of_smoothness
from .finding import Finding
from .passages import of_passages
from .singularities import of_taylor_rows, of_wall

__all__ = ["Finding", "of_operator", "of_resonance", "of_solution", "of_passages"]


def of_solution(scheme: Scheme, fitter: PatchFitter) -> list[Finding]:
    size = max(fitter.values.max(), -fitter.values.min(), abs(fitter.given).max())
    size = scheme.grid.comm.max(float(size)) or 1.0
    return of_wall(scheme, fitter, size) + of_taylor_rows(scheme, fitter, size) + of_smoothness(fitter.data, size)
