"""Looks for the ways in which a solve can be quietly wrong. What it finds becomes a warning or an error."""

from .coefficients import of_operator, of_resonance, of_smoothness
from .estimate import Estimate, estimate_error
from .finding import Finding
from .jumps import require_continuous
from .passages import of_passages
from .singularities import of_wall

__all__ = [
    "Estimate",
    "Finding",
    "estimate_error",
    "of_operator",
    "of_passages",
    "of_resonance",
    "of_smoothness",
    "of_wall",
    "require_continuous",
]
