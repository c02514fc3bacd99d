"""Shapes. Each checks itself and becomes `Panels`, the only form that the rest of the package sees."""

from .basic import Arc, Circle, Ellipse, Polygon, Rectangle, Segment
from .curve import Curve
from .domain import Domain, as_domain
from .drawings import read_shape
from .levelset import LevelSet
from .loop import Loop
from .outline import Outline
from .shape import Shape

__all__ = [
    "Arc",
    "Circle",
    "Curve",
    "Domain",
    "Ellipse",
    "LevelSet",
    "Loop",
    "Outline",
    "Polygon",
    "Rectangle",
    "Segment",
    "Shape",
    "as_domain",
    "read_shape",
]
