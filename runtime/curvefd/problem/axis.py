"""Bodies of revolution, whose radius is x. On the axis, symmetry is the only condition."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from ..errors import DataError
from ..shapes import Domain, series
from ..shapes.panels import PANEL_TERMS, Panels, loop_areas
from ..shapes.winding import closeness


def on_axis(panels: Panels) -> np.ndarray:
    """Marks the sides that lie on the axis."""
    return np.maximum.reduceat(abs(panels.coefficients[:, 0]).sum(axis=1), panels.side_start[:-1]) <= closeness(panels)


def require_half_plane(panels: Panels) -> None:
    if (left := series.extent(series.from_panels(panels.coefficients))[0]) < -closeness(panels):
        raise DataError(
            f"In an axisymmetric problem x is the radius, but the domain reaches x = {left:.6g}. Give only its right "
            "half, as in shape & Rectangle((0, ymin), (xmax, ymax))."
        )


def with_axis_apart(domain: Domain) -> Domain:
    """Where only a part of a piece lies on the axis, as an outline's may, that part becomes a last piece."""
    panels = domain.panels
    is_axis, piece = on_axis(panels), np.cumsum([0, *panels.piece_counts])[panels.side_loop] + panels.side_piece
    is_moved = is_axis & np.isin(piece, piece[~is_axis])
    if not is_moved.any():
        return domain
    domain = copy.copy(domain)
    pieces = np.where(is_moved, panels.piece_counts[panels.side_loop], panels.side_piece)
    domain.panels = replace(panels, side_piece=pieces.astype(np.int32))
    return domain


def girths(is_axisymmetric: bool, x: np.ndarray) -> np.ndarray | float:
    """What turns lengths and areas in the plane into areas and volumes of the body."""
    return 2 * np.pi * x.clip(0) if is_axisymmetric else 1.0


def volume(panels: Panels, is_axisymmetric: bool) -> float:
    """The area, or the volume of the body."""
    return float(loop_volumes(panels, is_axisymmetric).sum())


def loop_volumes(panels: Panels, is_axisymmetric: bool) -> np.ndarray:
    if not is_axisymmetric:
        return loop_areas(panels)
    s, weights = np.polynomial.legendre.leggauss(3 * PANEL_TERMS // 2)
    curves = series.from_panels(panels.coefficients)
    points, velocities = (series.at(own, np.tile(s, (len(own), 1))) for own in (curves, series.derivative(curves)))
    return np.add.reduceat(np.pi * (points.real**2 * velocities.imag) @ weights, panels.loop_panel_start[:-1])
