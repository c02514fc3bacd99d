"""From polygons along a zero set to a parametrisation of it.

Each contour is cut at its corners and wherever it has turned enough. Over the chord of each stretch the zero set is a
graph, and t = k + fraction stands for the zero above that fraction of chord k.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import GeometryError
from .contours import Contour
from .field import Field, Undersampled, where

TURN = 0.5  # radians per stretch
STRETCHES = 48  # by length, on a contour that fills the box
CORNER_ZONE = 1e-4  # the most that may be unresolved at a cusp, relative to the box


class _Track(NamedTuple):
    points: np.ndarray  # the last repeats the first
    reach: np.ndarray  # how far from each edge to look for the zero set; 0 next to a corner, where the edge is it
    cuts: np.ndarray  # the points at which stretches meet, with the first and the last


class Tracks:
    def __init__(self, field: Field, contours: list[Contour]) -> None:
        self.field = field
        tracks = [_track(contour, field) for contour in _without_specks(contours, field)]
        offsets = np.cumsum([0] + [len(track.points) for track in tracks])
        self.points = np.concatenate([track.points for track in tracks])
        self.reach = np.concatenate([track.reach for track in tracks])
        self.loop_start = np.cumsum([0] + [len(track.cuts) - 1 for track in tracks])  # in stretches
        self.first = np.concatenate([track.cuts[:-1] + k for track, k in zip(tracks, offsets, strict=False)])
        self.last = np.concatenate([track.cuts[1:] + k for track, k in zip(tracks, offsets, strict=False)])
        self.start, self.end = self.points[self.first], self.points[self.last]
        if (is_shut := self.start == self.end).any():  # a contour with too few points to turn round
            raise _lost(self.start[is_shut.argmax()])
        stretch = np.searchsorted(self.first, np.arange(len(self.points)), "right") - 1
        local = (self.points - self.start[stretch]) / (self.end - self.start)[stretch]
        self.t, self.height = np.maximum.accumulate(stretch + local.real.clip(0, 1)), local.imag

    def sample(self, t: np.ndarray) -> np.ndarray:
        """The points (2, n, m) for t (n, m). Each row of t lies within one stretch."""
        k = np.minimum((t[:, :1] + t[:, -1:]) // 2, len(self.first) - 1).astype(int)
        fraction, chord = t - k, (self.end - self.start)[k]
        points = self.start[k] + chord * (fraction + 1j * np.interp(t, self.t, self.height))
        points = np.where(fraction >= 1, self.end[k], points)
        reach = self.reach[np.searchsorted(self.t, t, "right") - 1] * ((fraction > 0) & (fraction < 1))
        inward = (1j * chord / abs(chord) * reach).ravel()
        flat, todo = points.reshape(-1), np.flatnonzero(reach)
        for scale in (1, 0.2, 3, 0.02, 10):
            if len(todo):
                guess, step = flat[todo], scale * inward[todo]
                zeros = self.field.zeros(np.array([guess + step, guess - step]))
                missed = np.isnan(zeros.real)
                flat[todo] = np.where(missed, guess, zeros)
                todo = todo[missed]
        if len(todo):
            raise _lost(flat[todo[0]])
        return np.array([points.real, points.imag])


def _lost(point: complex) -> GeometryError:
    return Undersampled(
        f"The LevelSet's zero set cannot be followed near {where(point)}: two parts of it just touch there, or it "
        "has detail that is too fine for the box. Move such parts a little, use a tighter box and a phi that varies "
        "like a distance, or give that part as a shape of its own."
    )


def _without_specks(contours: list[Contour], field: Field) -> list[Contour]:
    """The tip of a sharp corner breaks up into specks in the finest cells. Any other speck is an error."""
    kept: list[Contour] = []
    specks: list[Contour] = []
    for contour in contours:
        is_speck = contour.rough.any() and (contour.rough.mean() > 0.999 or _is_tiny(contour))
        (specks if is_speck else kept).append(contour)
    if specks:
        tips = np.concatenate([np.array([np.inf])] + [c.points[c.rough & ~np.roll(c.rough, 1)] for c in kept])
        for speck in specks:
            if abs(tips - speck.points[0]).min() > CORNER_ZONE * field.size:
                raise GeometryError(
                    f"The LevelSet has a part or a hole of no area at {where(speck.points[0])}. "
                    "Change phi so that it does not just touch zero there."
                )
    return kept


def _is_tiny(contour: Contour) -> bool:
    return bool(contour.clearance.max() < 20 * contour.clearance.min())


def _track(contour: Contour, field: Field) -> _Track:
    points, clearance, rough = contour
    corner = np.zeros(len(points), bool)
    if rough.any():
        points, clearance, corner = _with_corners(contour, field)
    # Where the contour passes near a cell's corner, points crowd and the directions between them mean little.
    steps = abs(points - np.concatenate([points[-1:], points[:-1]]))
    keep = corner | (steps > 0.05 * clearance)
    closed = np.flatnonzero(keep)
    closed = np.concatenate([closed, closed[:1]])
    points, clearance, corner = points[closed], clearance[closed], corner[closed]
    edges = points[1:] - points[:-1]
    lengths = abs(edges)
    turns = np.concatenate([[0], abs(np.angle(edges[1:] * edges[:-1].conj()))]) * ~corner[:-1]
    # Share each side's cost, of turning and of length, evenly among its stretches.
    cost = np.concatenate([[0], np.cumsum(turns / TURN + lengths * (STRETCHES / max(lengths.sum(), 2 * field.size)))])
    ends = np.concatenate([[0], 1 + np.flatnonzero(corner[1:-1]), [len(edges)]])
    shares = np.concatenate([[0], np.cumsum(np.ceil(cost[ends[1:]] - cost[ends[:-1]]))])
    marks = np.searchsorted(cost, np.interp(np.arange(shares[-1]), shares, cost[ends]))
    cuts = np.array(sorted({*marks.tolist(), *ends.tolist()}))
    # A link between cells of unequal size can be longer than the cell it starts in.
    reach = 0.25 * np.maximum(np.minimum(clearance[1:], clearance[:-1]), lengths / 2) * ~(corner[1:] | corner[:-1])
    return _Track(points, np.append(reach, 0), cuts)


def _with_corners(contour: Contour, field: Field) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, clearances and a mask of corners, with each run of rough points replaced by the corner it hides."""
    shift = int(contour.clearance.argmax())
    points, clearance, rough = (np.append(array[shift:], array[: shift + 1]) for array in contour)
    position = np.append(0, np.cumsum(abs(np.diff(points))))
    finest = clearance.min()
    runs: list[list[int]] = []  # the sound points before and after each run
    for before, after in np.flatnonzero(rough[1:] != rough[:-1]).reshape(-1, 2) + [0, 1]:
        while runs and position[before] - position[runs[-1][1]] < 64 * finest + 2 * max(
            position[after] - position[before], position[runs[-1][1]] - position[runs[-1][0]]
        ):
            before = runs.pop()[0]
        runs.append([before, after])
    keep, corner = np.ones(len(points), bool), np.zeros(len(points), bool)
    keep[-1] = False
    for before, after in runs:
        length = position[after] - position[before]
        if length > 4 * CORNER_ZONE * field.size:
            raise _lost(points[before])
        behind = max(np.searchsorted(position, position[before] - length - finest) - 1, 0)
        ahead = min(np.searchsorted(position, position[after] + length + finest), len(points) - 1)
        tip = _meeting(points[behind], points[before], points[after], points[ahead], 4 * length)
        keep[before + 2 : after] = False
        points[before + 1], corner[before + 1] = tip, True
    shift = int(corner[keep].argmax())  # a loop's first point always ends a side, so let it be a corner
    return np.roll(points[keep], -shift), np.roll(clearance[keep], -shift), np.roll(corner[keep], -shift)


def _meeting(behind: complex, before: complex, after: complex, ahead: complex, limit: float) -> complex:
    """Where the line into a gap meets the line out of it, or the gap's middle if that is not within the limit."""
    into, out = (before - behind) / abs(before - behind), (after - ahead) / abs(after - ahead)
    sine = (into.conjugate() * out).imag
    if sine:
        forward, backward = (((after - before).conjugate() * way).imag / sine for way in (out, into))
        if 0 < forward < limit and 0 < backward < limit:
            return before + forward * into
    return (before + after) / 2
