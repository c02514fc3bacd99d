"""Sixth-order finite differences for −∇·(a∇u) + b·∇u + c u = f on curved 2D domains, after Han and Sim."""

from .conditions import Dirichlet, Neumann, Robin
from .errors import AccuracyWarning, CurveFDError, DataError, GeometryError, ResolutionError, SolverError
from .problem import Problem
from .samples import Samples
from .shapes import Arc, Circle, Curve, Domain, Ellipse, LevelSet, Loop, Outline, Polygon, Rectangle, Segment

__all__ = [
    "AccuracyWarning",
    "Arc",
    "Circle",
    "Curve",
    "CurveFDError",
    "DataError",
    "Dirichlet",
    "Domain",
    "Ellipse",
    "GeometryError",
    "LevelSet",
    "Loop",
    "Neumann",
    "Outline",
    "Polygon",
    "Problem",
    "Rectangle",
    "ResolutionError",
    "Robin",
    "Samples",
    "Segment",
    "SolverError",
]
