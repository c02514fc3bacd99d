"""Sixth-order finite differences for −∇·(a∇u) + b·∇u + c u = f on curved 2D domains, after Han and Sim."""

from .errors import AccuracyWarning, CurveFDError, DataError, GeometryError, ResolutionError, SolverError
from .shapes import Arc, Circle, Curve, Domain, Ellipse, Loop, Polygon, Rectangle, Segment

__all__ = [
    "AccuracyWarning",
    "Arc",
    "Circle",
    "Curve",
    "CurveFDError",
    "DataError",
    "Domain",
    "Ellipse",
    "GeometryError",
    "Loop",
    "Polygon",
    "Rectangle",
    "ResolutionError",
    "Segment",
    "SolverError",
]
