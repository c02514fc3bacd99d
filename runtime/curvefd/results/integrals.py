"""Integrals of formulas over the domain or a part of it, and fluxes through lines."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ..errors import DataError, place, warn
from ..problem.axis import girths, volume
from ..problem.fields import Field
from ..shapes import overlay, paths, series, winding
from ..shapes.panels import Panels, area, bounds
from ..shapes.shape import ShapeLike, as_shape
from ..shapes.slabs import Slabs
from . import quadrature
from .nested import Nested
from .quadrature import Cells, Sample
from .quantity import Quantity, Readings

NOTICEABLE = 1e-6  # a relative error that is worth a warning, unless the solution's is larger
NEGLIGIBLE = 1e-7  # of the area or length; round-off makes sqrt(u) undefined in about so much, beside a wall with u = 0
SURE = 1e-9  # the least relative error that a solution is taken to have, if nothing more is known
WALL_MISFIT = 1e-8  # of the size, in a slab's curves; Gauss sums square it


def part_of(panels: Panels, region: ShapeLike | None) -> Panels:
    if region is None:
        return panels
    shape = as_shape(region, "region")
    part = overlay.combined(panels, "&", shape._panels)
    if part is None:
        raise DataError(f"The region {shape!r} does not overlap the domain. Check its place and its units.")
    return part


def area_integral(quantity: Quantity, panels: Panels) -> float:
    slabs = Slabs(panels)

    def mapped(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        left, right, y, slope = (array[:, :, None] for array in _lines(slabs, cells))
        points = (left + right) / 2 + (right - left) / 2 * cells.nodes(1)[:, None, :] + 1j * y
        return points, np.broadcast_to((right - left) / 2 * slope, points.shape)

    def sample(cells: Cells) -> Sample:
        points, jacobian = mapped(cells)
        jacobian = jacobian * girths(quantity.readings.is_axisymmetric, points.real)
        return _sample(points, jacobian, *quantity.with_noise(points))

    cells = _to_grid_size(_following_walls(slabs, panels), mapped, quantity.readings.h)
    advice = "For a part of the domain, give region= in place of a comparison."
    return _summed(
        sample,
        cells,
        panels,
        volume(panels, quantity.readings.is_axisymmetric),
        f"The integral of {quantity.text}",
        advice,
    )


def field_integral(field: Field, panels: Panels, h: float, is_axisymmetric: bool) -> float:
    """Of data that the step h resolves."""
    if field.constant is not None:
        return field.constant * volume(panels, is_axisymmetric)

    def at(x: np.ndarray, y: np.ndarray, names: Collection[str]) -> dict[str, np.ndarray]:
        return {"step": np.full(len(x), h), "u": field(x, y)}

    return area_integral(Quantity("u", Readings(panels, h, lambda: 0.0, at, np.asarray, is_axisymmetric)), panels)


def body_integral(u: Nested, panels: Panels, error: float) -> float:
    """Over the body of revolution of some panels, which are in the lattice's coordinates. u has that relative error."""
    grid = u.levels[0].grid
    wall, noise = grid.wall, max(error, SURE) * max(map(abs, grid.extremes(u.levels[0].values, np.zeros(1))))

    def at(x: np.ndarray, y: np.ndarray, names: Collection[str]) -> dict[str, np.ndarray]:
        points = wall.scaled(x, y)
        return {
            "step": wall.h * u.steps(points),
            "u": grid.comm.sum(np.where(grid.owns(points), u.evaluate(points), 0)),
        }

    stretch = 1 if wall.frame is None else wall.frame[0, 0]
    return stretch * area_integral(Quantity("u", Readings(panels, wall.h, lambda: noise, at, np.asarray, True)), panels)


def line_flux(parts: Sequence[Readings], along: paths.PathLike) -> float:
    """Where the line runs along an interface, the later part counts."""
    path, fluxes = paths.as_path(along), []
    left, right, bottom, top = series.extent(path)
    margin = NEGLIGIBLE * max(right - left, top - bottom)
    near = [
        own
        for own in parts
        if (np.multiply(bounds(own.panels), [1, -1, 1, -1]) <= margin + np.array([right, -left, top, -bottom])).all()
    ]
    for k, readings in enumerate(near):
        arcs = paths.inside(path, readings.panels)
        for later in near[k + 1 :]:
            arcs = arcs[~winding.contains(later.panels, series.at(arcs, np.zeros(len(arcs))))] if len(arcs) else arcs
        fluxes += [_flux_along(readings, arcs)] if len(arcs) else []
    if not fluxes:
        raise DataError("The line given as along lies outside the domain. Check its place and its units.")
    return math.fsum(fluxes)


def _flux_along(readings: Readings, arcs: np.ndarray) -> float:
    velocities, slope_noise = series.derivative(arcs), readings.shifts()["ux"]

    def mapped(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        angle = np.pi / 2 * cells.nodes(0)  # nodes crowd at the ends, where a corner may make the gradient infinite
        points, velocity = (series.at(curves[cells.owner], np.sin(angle)) for curves in (arcs, velocities))
        return points, velocity * np.pi / 2 * np.cos(angle)

    def sample(cells: Cells) -> Sample:
        points, velocity = mapped(cells)
        known = readings.at(points.real.ravel(), points.imag.ravel(), ("qx", "qy"))
        qx, qy, a, step = (known[name].reshape(points.shape) for name in ("qx", "qy", "a", "step"))
        with np.errstate(invalid="ignore"):
            density = (qx * velocity.imag - qy * velocity.real) / abs(velocity)
        return _sample(
            points,
            abs(velocity) * girths(readings.is_axisymmetric, points.real),
            density,
            step,
            np.nan_to_num(a * slope_noise),
        )

    cells = _to_grid_size(Cells.whole(len(arcs), 1), mapped, readings.h)
    length = 2 * (abs(arcs[:, 1]) * girths(readings.is_axisymmetric, arcs[:, 0].real)).sum()
    return _summed(sample, cells, readings.panels, length, "The flux through the line", "End the line away from there.")


def _lines(slabs: Slabs, cells: Cells) -> list[np.ndarray]:
    """Cells side by side share their level lines, which take a root search."""
    keys = np.column_stack([cells.owner, cells.middle[:, 0], cells.half[:, 0]])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    s = cells.taken(first).nodes(0)
    lines = slabs.lines(cells.owner[first].repeat(s.shape[1]), s.ravel())
    return [array.reshape(s.shape)[inverse.ravel()] for array in lines]


def _following_walls(slabs: Slabs, panels: Panels) -> Cells:
    """The slabs, cut until polynomials follow their sides."""
    cells, done = Cells.whole(len(slabs), 2), []
    limit = WALL_MISFIT * area(panels) / len(slabs)
    while len(cells.owner):
        left, right, _, slope = _lines(slabs, cells)
        misfit = sum(abs((x - left[:, :1]) * slope @ quadrature.MISFIT).sum(axis=1) for x in (left, right))
        is_rough = (misfit * cells.half[:, 0] > limit) & (cells.half[:, 0] > quadrature.SMALLEST)
        done.append(cells.taken(~is_rough))
        cells = cells.taken(is_rough).halved(np.tile([True, False], (int(is_rough.sum()), 1)))
    return Cells(*(np.concatenate(column) for column in zip(*done, strict=True)))


def _to_grid_size(cells: Cells, mapped: Callable[[Cells], tuple[np.ndarray, np.ndarray]], h: float) -> Cells:
    """Cut the cells for the base lattice, which takes no values of the solution."""
    done, pending, count = [], [cells], quadrature.CHUNK // len(quadrature.NODES) ** 2
    while pending:
        cells = pending.pop()
        if len(cells.owner) > count:
            pending += [cells.taken(slice(count, None)), cells.taken(slice(count))]
        elif len(cells.owner):
            is_long = quadrature.extents(mapped(cells)[0]) > quadrature.SPAN * h
            is_cut = is_long.sum(axis=1) > 0
            done.append(cells.taken(~is_cut))
            pending.append(cells.taken(is_cut).halved(is_long[is_cut]))
    return Cells(*(np.concatenate(column) for column in zip(*done, strict=True)))


def _sample(
    points: np.ndarray, jacobian: np.ndarray, values: np.ndarray, step: np.ndarray, noise: np.ndarray
) -> Sample:
    is_known = np.isfinite(values)
    density, weight = np.where(is_known, values, 0) * jacobian, abs(jacobian)
    return Sample(points, density, step, noise * weight, ~is_known * weight)


def _summed(
    sample: Callable[[Cells], Sample], cells: Cells, panels: Panels, measure: float, what: str, advice: str
) -> float:
    """`measure` is the area or the length, and `what` and `advice` are for messages."""
    reach = max(map(abs, bounds(panels)))
    sums = quadrature.integrate(sample, cells, reach, NEGLIGIBLE * measure)

    def where(weights: np.ndarray) -> str:
        point = sums.centre[weights.argmax()]
        return place(np.round([point.real, point.imag], 9 - math.ceil(math.log10(reach))))

    if sums.missing.sum() > NEGLIGIBLE * measure:
        raise DataError(
            f"{what} has no value: what it sums is not finite near {where(sums.missing)}. "
            "Look for a division by zero, or a root or logarithm of a negative number."
        )
    value, doubt = math.fsum(sums.value), sums.error.sum()
    if doubt > max(NOTICEABLE * sums.magnitude.sum(), sums.noise.sum()):
        warn(
            f"{what}, {value:.6g}, may be off by {doubt:.1g} or be infinite: what it sums jumps or grows without bound "
            f"near {where(sums.error.sum(axis=1))}. {advice}"
        )
    return value
