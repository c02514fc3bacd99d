"""Sixth-order finite differences for −∇·(a∇u) + b·∇u + c u = f on curved 2D domains, after Han and Sim."""

from .api import assemble, solve
from .conditions import Dirichlet, Neumann, Robin
from .convergence import Study, study
from .errors import AccuracyWarning, CurveFDError, DataError, GeometryError, ResolutionError, SolverError
from .files import load
from .problem import Problem
from .problem_file import read_problem
from .samples import Samples
from .shapes import Arc, Circle, Curve, Domain, Ellipse, LevelSet, Loop, Outline, Polygon, Rectangle, Segment
from .solution import Solution
from .system import System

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
    "Solution",
    "SolverError",
    "Study",
    "System",
    "assemble",
    "load",
    "read_problem",
    "solve",
    "study",
]
