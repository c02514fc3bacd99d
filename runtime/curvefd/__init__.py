"""Sixth-order finite differences for −∇·(a∇u) + b·∇u + c u = f on curved 2D domains, after Han and Sim."""

from .api import assemble, evolve, modes, solve
from .drivers.system import System
from .errors import AccuracyWarning, CurveFDError, DataError, GeometryError, ResolutionError, SolverError
from .files.series import load
from .problem.conditions import Dirichlet, Floating, Neumann, Robin
from .problem.problem import Problem
from .problem.regions import Region, Tensor
from .problem.samples import Samples
from .problem.sources import PointSource
from .problem.varying import Nonlinear
from .problem_file import read_problem
from .results.series import Evolution, Modes
from .results.solution import Solution
from .shapes import (
    Arc,
    Circle,
    Curve,
    Domain,
    Ellipse,
    LevelSet,
    Loop,
    Outline,
    Polygon,
    Rectangle,
    Segment,
    Shape,
    read_shape,
)
from .studies.convergence import Study, study

__version__ = "0.1.0"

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
    "Evolution",
    "Floating",
    "GeometryError",
    "LevelSet",
    "Loop",
    "Modes",
    "Neumann",
    "Nonlinear",
    "Outline",
    "PointSource",
    "Polygon",
    "Problem",
    "Rectangle",
    "Region",
    "ResolutionError",
    "Robin",
    "Samples",
    "Segment",
    "Shape",
    "Solution",
    "SolverError",
    "Study",
    "System",
    "Tensor",
    "assemble",
    "evolve",
    "load",
    "modes",
    "read_problem",
    "read_shape",
    "solve",
    "study",
]
