"""Whether a suspect point lies on a narrow peak, dip or ridge, how wide that is, and where a ridge runs.

Only values are used, so text, functions and samples are all judged alike, and nothing is reported unless it was seen.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..fields import Field
from .boundary import ranges
from .columns import Columns
from .spaces import BOXES, Space
from .suspects import NOISE

RADII = 2.0 ** (np.arange(-10, 13) / 2)  # at which rays are sampled, relative to the expected size
TRUST = 0.2  # the doubt in a ray's background, relative to the height above it; a Lorentzian needs about 0.1
IMBALANCE = 1.5  # of the rays that stay high: those of a ridge cancel, and those in a wedge of 45° add up to 2
SUMMIT = 1.05  # a point is at the top if none near it is higher by this factor
CLIMBS = 10  # a peak takes two to four; at a singularity the climb never ends
FADED = 0.02  # a ridge ends where it has fallen to this share of its first height
_PER_SIZE = 4  # samples on a circle, for each width of the ridge that it crosses
_BATCH = 1 << 18  # points that are evaluated at once

# Values at four radii in a row -> the parabola through the first three, and the cubic's change to it at the centre
_PARABOLA = np.linalg.inv(np.vander(RADII[:3] / RADII[0], increasing=True))
_DOUBT = np.linalg.inv(np.vander(RADII[:4] / RADII[0], increasing=True))[0] - np.append(_PARABOLA[0], 0)


@dataclass(frozen=True)
class Bumps(Columns):
    centres: np.ndarray
    sizes: np.ndarray  # the least width at half the height
    heights: np.ndarray  # negative for a dip


NO_BUMPS = Bumps(np.empty(0, complex), np.empty(0), np.empty(0))


def confirm(field: Field, space: Space, points: np.ndarray, sizes: np.ndarray) -> tuple[Bumps, np.ndarray]:
    """The bumps narrower than the grid step that the points lie on, and which points those are."""
    found, origins = [], [np.empty(0, int)]
    batch = _BATCH // (len(RADII) * len(space.rays))
    for first in range(0, len(points), batch):
        origin = np.arange(first, min(first + batch, len(points)))
        at, expected = points[origin], sizes[origin]
        for _ in range(CLIMBS):
            bumps, is_bump, at, expected, settled = _look_around(field, space, at, expected)
            narrow = is_bump & settled & (bumps.sizes <= space.h)
            found.append(bumps[narrow])
            origins.append(origin[narrow])
            goes_on = is_bump & ~settled & (expected > space.smallest)
            at, expected, origin = at[goes_on], expected[goes_on], origin[goes_on]
            if not len(at):
                break
    return NO_BUMPS.extended(found), np.concatenate(origins)


def _look_around(
    field: Field, space: Space, points: np.ndarray, expected: np.ndarray
) -> tuple[Bumps, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Bumps as seen from the points, which of them are real, where and at what size to look next, and if no need.

    Beyond a bump, each ray finds a smooth background. Continued back to the point, it misses the value there.
    """
    each = np.arange(len(points))
    offsets = expected[:, None, None] * (space.rays[:, None] * RADII)
    values = space.values(field, np.column_stack([points, (points[:, None, None] + offsets).reshape(len(each), -1)]))
    centre, values = values[:, 0], values[:, 1:].reshape(offsets.shape)  # (points, rays, radii)
    windows = np.lib.stride_tricks.sliding_window_view(values, 4, axis=2)
    with np.errstate(all="ignore"):
        heights = centre[:, None, None] - windows[..., :3] @ _PARABOLA[0]
        doubt = abs(windows @ _DOUBT) + NOISE * (abs(centre)[:, None, None] + abs(windows[..., 3]))
        is_known = np.isfinite(doubt)
        signs = np.where(doubt < TRUST * abs(heights), np.sign(heights), 0)
        sign = np.sign(signs.sum(axis=1))
        falls = signs * sign[:, None] > 0
        stays = is_known & ~falls
        fits = (falls.sum(axis=1) > np.maximum(stays.sum(axis=1), len(space.rays) // 8)) & (
            abs(space.rays @ stays) < IMBALANCE
        )
        # The second of two scales that agree: at one alone, a ray's doubt may vanish by chance.
        typical = np.where(falls, heights, 0).sum(axis=1) / falls.sum(axis=1)
        fits[:, 1:] &= fits[:, :-1] & (abs(np.diff(typical)) < TRUST * abs(typical[:, 1:]))
        fits[:, 0] = False
        scale = fits.argmax(axis=1)
        falls, is_known, height = falls[each, :, scale], is_known[each, :, scale], typical[each, scale]

        # The bump alone, in units of its height here
        powers = (RADII / RADII[scale, None])[:, None, :] ** np.arange(3)[:, None]
        background = windows[each, :, scale, :3] @ _PARABOLA.T @ powers
        rise = 1 + (values - centre[:, None, None]) / height[:, None, None]
        rise = np.where(falls[..., None], (values - background) / heights[each, :, scale][..., None], rise)
        within = np.where(is_known[..., None], RADII[scale, None, None] >= RADII, True)
        is_high = np.logical_and.accumulate((rise > 0.5) & within, axis=2)
    reach = np.where(is_known & ~falls, np.inf, np.append(0, RADII * 2**0.25)[is_high.sum(axis=2)])
    ahead, behind = np.split(reach, 2, axis=1)
    # Across the bump both rays fall, or one falls and the other leaves the domain.
    across = np.where(np.logical_or(*np.split(falls, 2, axis=1)), ahead + behind, np.inf)
    ray = across.argmin(axis=1)
    # Where a ridge meets the boundary, it is no narrower for being cut off.
    whole = np.where(np.logical_and(*np.split(falls, 2, axis=1)), across, np.inf).min(axis=1)
    width = np.maximum(across[each, ray], np.where(np.isfinite(whole), whole / 2, 0))
    is_bump = fits.any(axis=1) & np.isfinite(width)
    width = np.where(is_bump, width, 0)
    shift = (np.where(is_bump, ahead[each, ray], 0) - np.where(is_bump, behind[each, ray], 0)) / 2

    # On a flat top there is no summit to climb to, and near its corner it would seem narrower than it is.
    is_flat = ~(is_high & falls[..., None] & (abs(rise - 1) > SUMMIT - 1)).any(axis=(1, 2))
    middle = 2 * (np.minimum(reach, 2 * width[:, None]) * space.rays).mean(axis=1)
    slides = is_flat & (abs(middle) > width / 3) & (len(space.rays) > 2)  # a line has no corners

    counts = np.where(falls[..., None], within, ~is_known[..., None] & (width[:, None, None] >= RADII))
    rise = np.where(counts & np.isfinite(rise), rise, 0).reshape(len(each), -1)
    climbs = rise.max(axis=1) > SUMMIT
    onward = points + np.where(
        climbs, offsets.reshape(len(each), -1)[each, rise.argmax(axis=1)], slides * middle * expected
    )
    settled = ~climbs & ~slides & (width > 4 * RADII[0]) & (scale > 1)
    bumps = Bumps(points + shift * expected * space.rays[ray], width * expected, height)
    return bumps, is_bump, onward, expected * np.maximum(width, RADII[scale] / 8), settled


def thinned(bumps: Bumps) -> Bumps:
    """One bump in each cell of a lattice that is a little finer than their size."""
    level = np.floor(4 * np.log2(bumps.sizes))
    cells = bumps.centres / (0.7 * 2 ** (level / 4))
    keys = np.column_stack([level, np.floor(cells.real), np.floor(cells.imag)])
    return bumps[np.sort(np.unique(keys, axis=0, return_index=True)[1])]


def distinct(bumps: Bumps) -> Bumps:
    """Without those that are a narrower one again, found from another point."""
    from scipy.spatial import KDTree

    bumps = bumps[np.argsort(bumps.sizes, kind="stable")]
    keep, points = np.ones(len(bumps), bool), plane(bumps.centres)
    for k, others in enumerate(KDTree(points).query_ball_point(points, bumps.sizes)):
        if keep[k]:
            keep[[j for j in others if j > k and bumps.sizes[j] < 4 * bumps.sizes[k]]] = False
    return bumps[keep]


def covers(bumps: Bumps, points: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Whether each point is within its margin of the nearest bump's disc."""
    if not len(bumps) or not len(points):
        return np.zeros(len(points), bool)
    from scipy.spatial import KDTree

    distance, nearest = KDTree(plane(bumps.centres)).query(plane(points))
    return distance < margins + bumps.sizes[nearest]


def follow(field: Field, space: Space, seeds: Bumps, budget: int) -> tuple[Bumps, bool]:
    """The seeds, with chains along those that are ridges, and whether `budget` evaluations were too few for that.

    A circle about a point of a ridge meets it again. The circles start wide and shrink, so that the chain is known
    from end to end at every stage, and a long ridge takes few steps.
    """
    tracer = _Tracer(field, space, budget)
    known = seeds[np.unique(tracer.cross(seeds, 3 * seeds.sizes)[1])]
    radius, chains = max(space.size / BOXES, 4 * seeds.sizes.max()), [seeds]
    while len(known) and radius > 2 * known.sizes.min() and not tracer.is_spent:
        front = known[known.sizes < radius / 2]
        while len(front):
            hits, origin = tracer.cross(front, np.full(len(front), radius))
            last = front.sizes[origin] >= radius / 4
            chains.append(_between(front[origin[last]], hits[last]))
            front = _apart(hits, known, 0.6 * radius)
            known = known.extended([front])
            front = front[front.sizes < radius / 2]
        radius /= 2
    return thinned(NO_BUMPS.extended([*chains, known])), tracer.is_spent


class _Tracer:
    def __init__(self, field: Field, space: Space, budget: int) -> None:
        self.field, self.space, self.budget, self.is_spent = field, space, budget, False

    def cross(self, bumps: Bumps, radii: np.ndarray) -> tuple[Bumps, np.ndarray]:
        """Where circles about the bumps cross ridges like them, and about which bump."""
        steps = np.ceil(2 * np.log2(2 * math.pi * _PER_SIZE * radii / bumps.sizes))
        counts = np.ceil(2 ** (steps / 2)).astype(int)  # a few different ones, so that circles share a table
        self.budget -= counts.sum()
        self.is_spent |= self.budget < 0
        found, origins = [], [np.empty(0, int)]
        for count in () if self.is_spent else np.unique(counts):
            members = np.flatnonzero(counts == count)
            for part in np.array_split(members, min(math.ceil(len(members) * count / _BATCH), len(members))):
                hits, origin = self._scan(bumps[part], radii[part], count)
                found.append(hits)
                origins.append(part[origin])
        return NO_BUMPS.extended(found), np.concatenate(origins)

    def _scan(self, bumps: Bumps, radii: np.ndarray, count: int) -> tuple[Bumps, np.ndarray]:
        from scipy.ndimage import maximum_filter1d, minimum_filter1d

        circle = np.exp(2j * np.pi * np.arange(count) / count)
        values = self.space.values(self.field, bumps.centres[:, None] + radii[:, None] * circle)
        values /= bumps.heights[:, None]
        is_outside = np.isnan(values)
        values = np.fmax(values, np.nan_to_num(np.fmin.reduce(values, axis=1))[:, None])  # outside counts as low
        window = {"size": 5 * _PER_SIZE + 1, "axis": 1, "mode": "wrap"}
        rise = values - maximum_filter1d(minimum_filter1d(values, **window), **window)  # what is narrower than it
        top = maximum_filter1d(rise, **window)
        turn = rise.argmin(axis=1)  # each circle starts off the ridges, so that none is cut in two
        is_high = np.take_along_axis((rise > top / 2) & (top > FADED), (turn[:, None] + np.arange(count)) % count, 1)
        first, last = np.flatnonzero(np.diff(is_high.ravel(), prepend=False, append=False)).reshape(-1, 2).T
        row, step = first // count, 2 * np.pi / count
        centres = bumps.centres[row] + radii[row] * np.exp(1j * step * ((first + last - 1) / 2 % count + turn[row]))
        sizes = (last - first) * step * radii[row]
        alike = (sizes < 2 * bumps.sizes[row]) & (sizes < 2 * self.space.h)
        # A width is known to a sample only. Within that, or where the boundary cuts the ridge, it stays as it was.
        is_cut = is_outside[row, (np.array([first - 1, last]) + turn[row]) % count].any(axis=0)
        sizes = np.where(is_cut | (abs(sizes / bumps.sizes[row] - 1) < 1.5 / _PER_SIZE), bumps.sizes[row], sizes)
        return Bumps(centres, sizes.clip(bumps.sizes[row] / 2), bumps.heights[row])[alike], row[alike]


def plane(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def _apart(new: Bumps, known: Bumps, distance: float) -> Bumps:
    """Those of the new that keep the distance from the known and from each other."""
    from scipy.spatial import KDTree

    new = new[KDTree(plane(known.centres)).query(plane(new.centres))[0] > distance]
    keep = np.ones(len(new), bool)
    for first, second in sorted(KDTree(plane(new.centres)).query_pairs(distance)):
        keep[second] &= not keep[first]
    return new[keep]


def _between(start: Bumps, end: Bumps) -> Bumps:
    sizes = np.minimum(start.sizes, end.sizes)
    counts = np.ceil(2 * abs(end.centres - start.centres) / sizes).astype(int)
    link, within = ranges(counts)
    centres = start.centres[link] + (end.centres - start.centres)[link] * (within + 1) / counts[link]
    return Bumps(centres, sizes[link], start.heights[link])
