"""Lines of the flux −a∇u, which are those of −∇u where a is a number.

Matplotlib's streamplot needs a field on a grid, so its lines stop short of a curved wall and jump thin slots.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..results.solution import Solution
from ..shapes.panels import bounds, polylines

STEPS_PER_SPACING = 6
MOST_STEPS = 900  # each way
SHORTEST = 2 * STEPS_PER_SPACING  # points of a line that ends beside another


def lattice(u: Solution, spacing: float) -> np.ndarray:
    """(n, 2) evenly spread points of the domain."""
    low, high = np.reshape(bounds(u._panels), (2, 2)).T
    counts = np.maximum((high - low) // spacing, 1)
    x, y = ((low[k] + high[k]) / 2 + spacing * (np.arange(counts[k]) - (counts[k] - 1) / 2) for k in (0, 1))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    return points[np.isfinite(u(*points.T))]


def flux_lines(u: Solution, spacing: float, flat: float) -> list[np.ndarray]:
    """Lines that run downhill about `spacing` apart, and end on the wall, where u is flat, or beside another."""
    seeds = lattice(u, spacing)
    if len(seeds) < 20:  # a thin domain slips between them
        seeds = np.concatenate([seeds, u._grid.physical_points()[:: 1 + len(u.values) // 400]])
    signs = np.repeat([1, -1], len(seeds))
    up, down = np.split(_trace(u, np.tile(seeds, (2, 1)), signs, spacing / STEPS_PER_SPACING, flat), 2, axis=1)
    paths = np.concatenate([up[:0:-1], down]).transpose(1, 0, 2)
    return _spread(paths, len(up) - 1, spacing / 2)


class _Barrier:
    """The wall as chords no longer than a step."""

    def __init__(self, u: Solution, step: float) -> None:
        loops = polylines(u._panels)
        start = np.concatenate([loop[:-1] for loop in loops])
        chord = np.concatenate([np.diff(loop, axis=0) for loop in loops])
        parts = (np.hypot(*chord.T) // step + 1).astype(int)
        along = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        self.chord = np.repeat(chord / parts[:, None], parts, axis=0)
        self.start = np.repeat(start, parts, axis=0) + along[:, None] * self.chord
        self.tree, self.step = cKDTree(self.start + self.chord / 2), step

    def free_share(self, points: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """How much of each move can be made before it leaves the domain."""
        middles = points + moves / 2
        near = np.flatnonzero(np.isfinite(self.tree.query(middles, distance_upper_bound=self.step)[0]))
        pairs = cKDTree(middles[near]).sparse_distance_matrix(self.tree, self.step, output_type="ndarray")
        k, chord = near[pairs["i"]], self.chord[pairs["j"]] / self.step
        move, gap = moves[k] / self.step, (self.start[pairs["j"]] - points[k]) / self.step
        outward, at, along = _cross(move, chord), _cross(gap, chord), _cross(gap, move)
        hits = (outward > 0) & (at >= 0) & (at <= outward) & (along >= 0) & (along <= outward)
        share = np.ones(len(points))
        np.minimum.at(share, k[hits], at[hits] / outward[hits])
        return share


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _trace(u: Solution, seeds: np.ndarray, signs: np.ndarray, step: float, flat: float) -> np.ndarray:
    """(steps, seeds, 2) points along ±∇u by the midpoint rule, with NaN after each line's end."""

    def direction(points: np.ndarray) -> np.ndarray:
        slope = u.gradient(*points.T)
        if has_tensor:
            flux = u._named(points[:, 0], points[:, 1], ("qx", "qy"))
            slope = np.column_stack([flux["qx"], flux["qy"]]) / flux.get("a", np.ones(1))[:, None]
        size = np.hypot(*slope.T)
        return slope / np.where(size > flat, size * signs[alive], np.nan)[:, None]

    barrier, has_tensor = _Barrier(u, step), any(part._grid.wall.frame is not None for part in u._parts)
    path, alive, last = [seeds], np.arange(len(seeds)), np.zeros_like(seeds)
    while len(alive) and len(path) <= MOST_STEPS:
        points = path[-1][alive]
        first = direction(points)
        middle = direction(points + step / 2 * first)
        # Half a step on may be outside the domain, or across a slot.
        heading = np.where(((first * middle).sum(axis=1) > 0.7)[:, None], middle, first)
        goes_on = (heading * last[alive]).sum(axis=1) >= 0  # not where flat or outside, nor back from a peak
        alive, points, heading = alive[goes_on], points[goes_on], heading[goes_on]
        share = barrier.free_share(points, step * heading)
        path.append(np.full_like(seeds, np.nan))
        path[-1][alive[share > 1e-3]] = (points + step * heading * share[:, None])[share > 1e-3]
        last[alive] = heading
        alive = alive[share == 1]
    return np.array(path)


def _spread(paths: np.ndarray, seed: int, gap: float) -> list[np.ndarray]:
    """From the longest on, keep the part of each path around its seed that is `gap` or so from those kept."""
    exists = np.isfinite(paths[:, :, 0])
    low = np.nanmin(paths, axis=(0, 1))
    i, j = (np.nan_to_num((paths - low) / (gap / 2)).astype(int) + 1).transpose(2, 0, 1)
    is_taken, lines = np.zeros((i.max() + 2, j.max() + 2), bool), []
    for k in np.argsort(-exists.sum(axis=1), kind="stable"):
        if is_taken[i[k, seed], j[k, seed]]:
            continue
        stops = np.concatenate([[-1], np.flatnonzero(is_taken[i[k], j[k]] | ~exists[k]), [paths.shape[1]]])
        after = np.searchsorted(stops, seed)
        part = slice(stops[after - 1] + 1, stops[after])
        if part.stop - part.start >= max(min(SHORTEST, exists[k].sum()), 2):
            lines.append(paths[k, part])
            for across in (-1, 0, 1):
                for up in (-1, 0, 1):
                    is_taken[i[k, part] + across, j[k, part] + up] = True
    return lines
