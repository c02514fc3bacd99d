"""Sixth-order finite differences for −∇·(a∇u) + b·∇u + c u = f on curved 2D domains, after Han and Sim."""

from .errors import AccuracyWarning, CurveFDError, DataError, GeometryError, ResolutionError, SolverError

__all__ = ["AccuracyWarning", "CurveFDError", "DataError", "GeometryError", "ResolutionError", "SolverError"]
