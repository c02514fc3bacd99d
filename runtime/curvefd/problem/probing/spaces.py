"""Where a field is searched: the area of the domain, or the rim of it. Points are complex, and real on the rim."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...expressions.intervals import Interval
from ...shapes.chebyshev import EPS
from ...shapes.panels import bounds
from ..fields import Field
from .boundary import Interior, Track, quiet_values, ranges

BOXES = 16  # across the domain, at the start of a search by bounds
PROBES = 128  # across the domain, for a function that takes arrays
SCALAR_PROBES = 48  # for one that takes a point at a time, and may be slow
SHEAR = 3  # steps; no two probes then share an x or a y, and a thin strip cannot lie between two lines of them
RIM_PROBES = 2048  # along the sides that a function is given on
SMALLEST = 1e-10  # relative to the domain; what is narrower still is taken for a singularity
_OFFSET = complex(math.sqrt(2) - 1, (3 - math.sqrt(5)) / 2)  # keeps lattices off the round numbers that data favour
_HALO = np.linspace(-1, 1, 5)
_QUARTERS = np.linspace(-3 / 8, 3 / 8, 4)


class Space:
    """A box is given by its centre and its width. `halo` and `children` are in units of that width."""

    rays: np.ndarray  # evenly spread directions, the second half opposite to the first
    halo: np.ndarray  # where a box is sampled: over twice its width, so that a jump that grazes it is seen
    children: np.ndarray  # the centres of its parts, a quarter as wide

    def __init__(self, track: Track, h: float) -> None:
        self.track, self.h = track, h
        self.box = left, right, bottom, top = bounds(track.panels)
        self.size = math.sqrt((right - left) * (top - bottom))
        self.width = max(2 * h, self.size / BOXES)  # of the first boxes; their halos are no finer than the grid
        self.smallest = max(SMALLEST * self.size, 1e4 * EPS * max(map(abs, self.box)))

    def first_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        """The centres and widths of boxes that cover the space."""
        raise NotImplementedError

    def bounds(self, field: Field, centres: np.ndarray, widths: np.ndarray) -> dict[str, Interval]:
        """The ranges of the variables over boxes."""
        raise NotImplementedError

    def probes(self, field: Field) -> tuple[np.ndarray, float]:
        """A table of points at which to look at a field that has no bounds, and their spacing."""
        raise NotImplementedError

    def contains(self, points: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def touches(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """Whether boxes whose centres are outside the space may yet hold a part of it."""
        raise NotImplementedError

    def variables(self, field: Field, points: np.ndarray) -> dict[str, np.ndarray]:
        """Those that the field needs."""
        raise NotImplementedError

    def physical(self, points: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Discs of the space as discs of the plane."""
        raise NotImplementedError

    def values(self, field: Field, points: np.ndarray) -> np.ndarray:
        """The field at points of any shape. It is NaN outside the space, and is not called there."""
        inside = self.contains(points.ravel()).reshape(points.shape)
        values = np.full(points.shape, np.nan)
        values[inside] = quiet_values(field, self.variables(field, points[inside]))
        return values


class Area(Space):
    rays = np.exp(2j * np.pi * (np.arange(16) + 0.1) / 16)  # the tilt keeps them from running along a wall
    halo = (_HALO + 1j * _HALO[:, None]).ravel()
    children = (_QUARTERS + 1j * _QUARTERS[:, None]).ravel()

    @cached_property
    def _interior(self) -> Interior:
        return Interior(self.track)

    def _lattice(self, step: float, shear: int = 0) -> np.ndarray:
        """From its first line to its last, a lattice slides by `shear` steps along them, both ways."""
        left, right, bottom, top = self.box
        x = np.arange(left + (_OFFSET.real - 0.5 - shear) * step, right + step / 2, step)
        y = np.arange(bottom + (_OFFSET.imag - 0.5 - shear) * step, top + step / 2, step)
        if not shear:
            return x + 1j * y[:, None]
        along_x, along_y = (np.arange(len(axis)) * (shear * step / (len(axis) + _OFFSET.real)) for axis in (y, x))
        return (x + 1j * along_y) + (along_x + 1j * y)[:, None]

    def first_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        centres = self._lattice(self.width).ravel()
        return centres, np.full(len(centres), self.width)

    def bounds(self, field: Field, centres: np.ndarray, widths: np.ndarray) -> dict[str, Interval]:
        x, y, half = centres.real, centres.imag, widths / 2
        return {"x": (x - half, x + half), "y": (y - half, y + half)}

    def probes(self, field: Field) -> tuple[np.ndarray, float]:
        if field.samples is not None:
            x, y = (
                axis[(low < axis) & (axis < high)]
                for axis, low, high in zip(field.samples._axes, self.box[::2], self.box[1::2], strict=True)
            )
            return x + 1j * y[:, None], _finest_step(field)
        step = self.size / (PROBES if takes_arrays(field, self) else SCALAR_PROBES)
        return self._lattice(step, SHEAR), step

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self._interior.contains(points)

    def touches(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        return self._interior.near_boundary(centres, widths * math.sqrt(0.5))

    def variables(self, field: Field, points: np.ndarray) -> dict[str, np.ndarray]:
        return {"x": points.real, "y": points.imag, "t": points.real}

    def physical(self, points: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return points, sizes


class Rim(Space):
    """Some sides, laid out on a line by roughly their arc length, with a gap wherever they do not follow each other."""

    rays = np.array([1.0, -1.0], complex)
    halo = (_HALO + 0.01 * _OFFSET.real).astype(complex)  # not on the ends of panels, where data may be anything
    children = _QUARTERS.astype(complex)

    def __init__(self, track: Track, h: float, sides: np.ndarray) -> None:
        super().__init__(track, h)
        self._panel = np.flatnonzero(sides[track.panels.panel_side])
        self._lengths = track.lengths[self._panel]
        loop = track.panels.side_loop[track.panels.panel_side[self._panel]]
        steps = self._lengths.copy()
        steps[:-1] += self.size * ((self._panel[1:] > self._panel[:-1] + 1) | (loop[1:] > loop[:-1]))
        self._start = np.cumsum(steps) - steps
        self.length = float(self._lengths.sum())
        self.smallest = max(self.smallest, 1e3 * EPS * self._start[-1])

    def _locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        k = self._start[1:].searchsorted(points.real, "right")
        return self._panel[k], 2 * (points.real - self._start[k]) / self._lengths[k] - 1

    def first_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        counts = np.ceil(self._lengths / self.width).astype(int)  # each lies within one panel
        k, within = ranges(counts)
        widths = (self._lengths / counts)[k]
        return self._start[k] + (within + 0.5) * widths + 0j, widths

    def bounds(self, field: Field, centres: np.ndarray, widths: np.ndarray) -> dict[str, Interval]:
        panel, middle = self._locate(centres)
        half = widths / self.track.lengths[panel]
        s = middle + half * [[-1], [1]]
        sag = self.track.bends[panel] * half**2 / 2
        margins = {"x": sag, "y": sag, "t": 0.0}
        if field.uses_normal:  # it turns by no more than this within half a box
            margins["nx"] = margins["ny"] = self.track.bends[panel] * half / abs(self.track.velocity(panel, middle))
        return {
            name: (ends.min(axis=0) - margins[name], ends.max(axis=0) + margins[name])
            for name, ends in self.track.variables(field, panel, s).items()
        }

    def probes(self, field: Field) -> tuple[np.ndarray, float]:
        step = self.length / RIM_PROBES if field.samples is None else _finest_step(field)
        begins = np.flatnonzero(np.diff(self._start, prepend=-np.inf) > np.roll(self._lengths, 1) + self.size / 2)
        run, within = ranges(np.ceil(np.add.reduceat(self._lengths, begins) / step).astype(int) + 1)
        return (self._start[begins][run] + (within + _OFFSET.real) * step + 0j)[None], step

    def contains(self, points: np.ndarray) -> np.ndarray:
        return abs(self._locate(points)[1]) < 1 + 1e-12

    def touches(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        return np.ones(len(centres), bool)

    def variables(self, field: Field, points: np.ndarray) -> dict[str, np.ndarray]:
        return self.track.variables(field, *self.on_panels(points))

    def on_panels(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The panel and the s of each point."""
        panel, s = self._locate(points)
        return panel, s.clip(-1, 1)

    def physical(self, points: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        panel, s = self.on_panels(points)
        return self.track.point(panel, s), sizes * 2 * abs(self.track.velocity(panel, s)) / self.track.lengths[panel]


def takes_arrays(field: Field, space: Space) -> bool:
    """False for a user's function that has to be called point by point. It is tried on a few points, if need be."""
    caller = getattr(field, "_caller", None)
    if caller is not None and not caller._checked:
        centres, widths = space.first_boxes()
        space.values(field, (centres + widths * space.children[:: len(space.rays) // 2 + 1, None]).ravel()[::7])
    return caller is None or caller._checked


def _finest_step(field: Field) -> float:
    assert field.samples is not None
    return min(float(np.diff(axis).min()) for axis in field.samples._axes)
