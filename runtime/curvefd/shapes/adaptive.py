"""Panels for a parametric curve that is known only by its values.

All unfinished panels are sampled and halved together. Those still unfinished after PROBE_DEPTH rounds are searched for
a kink or a stationary point, and the fit starts again with breaks there, so that kinks leave no tiny panels behind.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from ..errors import GeometryError, place, warn
from ..support import kernels
from . import chebyshev
from .chain import Chain, sides_of, straight
from .chebyshev import EPS
from .panels import PANEL_TERMS

Sampler = Callable[[np.ndarray], np.ndarray]  # t (n, m) -> points (2, n, m)

SAMPLES = kernels.constant("FIT_SAMPLES")
DONE, STALLS = kernels.constant("FIT_DONE"), kernels.constant("FIT_STALLS")
FRACTIONS = (chebyshev.nodes(SAMPLES) + 1) / 2
PROBE_DEPTH = 8
MOST_UNFINISHED = 8192
MOST_RESTARTS = 5
NEGLIGIBLE = 1e-10  # a panel this short, relative to the curve's size, is replaced by its chord


def approximate(sample: Sampler, walls: np.ndarray, count: int, name: str, round_off: float = 0.0) -> Chain:
    """Fit from the first wall in t to the last, starting with `count` panels between each two.

    No row of samples passes a wall. `round_off` is the samples' error, if more than their size suggests.
    """
    fitter = _Fitter(sample, walls, count, name, round_off)
    while (chain := fitter.attempt()) is None:
        fitter.restarts += 1
    if fitter.noise > 1e-10 * fitter.size:
        warn(
            f"The {name}'s values are rough by about {fitter.noise:.1g} near {place(fitter.rough_at)}, and its "
            "shape is no more accurate than that. Compute them in double precision, or give measured points to Outline."
        )
    return chain


@cache
def _matrices() -> np.ndarray:
    return np.array([chebyshev.to_coefficients(SAMPLES), chebyshev.to_slopes(SAMPLES, SAMPLES)])


class _Fitter:
    def __init__(self, sample: Sampler, walls: np.ndarray, count: int, name: str, round_off: float) -> None:
        self.sample, self.count, self.name = sample, count, name
        self.walls = self.breaks = walls
        self.start, self.end = walls[0], walls[-1]
        self.restarts = 0
        self.size, self.round_off, self.noise = 0.0, round_off, 0.0
        self.rough_at = np.zeros(2)

    def attempt(self) -> Chain | None:
        """The chain, or None after learning of new breaks or of noise."""
        edges = self.first_edges()
        ranges = np.empty((len(edges) - 1, 2))
        ranges[:, 0], ranges[:, 1] = edges[:-1], edges[1:]
        finished = []
        for depth in itertools.count():
            count, low, high = len(ranges), ranges[:, :1], ranges[:, 1:]
            t = np.minimum(low + (high - low) * FRACTIONS, high)
            t[:, -1:] = high
            values = self.sample(t)
            if depth == 0:
                self.measure(values)
            coefficients, tails, status = np.empty((count, 2, PANEL_TERMS)), np.empty(count), np.empty(count, np.uint8)
            if kernels.call(
                "fit_panels",
                count=count,
                samples=values,
                t_range=ranges,
                matrices=_matrices(),
                round_off=self.round_off,
                noise=self.noise,
                coefficients=coefficients,
                tails=tails,
                status=status,
            ):
                self.settle(values, ranges, coefficients, status)
            elif depth == 0:
                return self.chain(coefficients, ranges)
            done = status == DONE
            finished.append((coefficients[done], ranges[done]))
            if done.all():
                break
            left = ~done
            ranges, coefficients = ranges[left], coefficients[left]
            if len(ranges) > MOST_UNFINISHED + 4 * len(self.walls):
                self.learn_noise(tails[left], coefficients[:, :, 0])
                return None
            probing = depth == PROBE_DEPTH and self.restarts < MOST_RESTARTS
            if probing and self.learn_breaks(ranges, coefficients, status[left] == STALLS):
                return None
            ranges = ranges.repeat(2, axis=0)
            ranges[::2, 1] = ranges[1::2, 0] = (ranges[::2, 0] + ranges[::2, 1]) / 2
        coefficients, ranges = (np.concatenate(column) for column in zip(*finished, strict=True))
        order = np.argsort(ranges[:, 0])
        order = order[abs(coefficients[order, :, 1]).max(axis=1) > 2 * self.round_off]  # the curve may pause
        return self.chain(coefficients[order], ranges[order])

    def chain(self, coefficients: np.ndarray, ranges: np.ndarray) -> Chain:
        return Chain(coefficients, ranges, sides_of(coefficients, self.round_off + self.noise), self.size, self.noise)

    def first_edges(self) -> np.ndarray:
        if self.breaks is self.walls:
            position = np.arange(len(self.walls)) * self.count
        else:
            density = self.count * (len(self.walls) - 1) / (self.end - self.start)
            position = np.append(0, np.cumsum(np.ceil(np.diff(self.breaks) * density)))
        return np.interp(np.arange(position[-1] + 1), position, self.breaks)

    def measure(self, values: np.ndarray) -> None:
        flat = values.reshape(2, -1)
        (left, bottom), (right, top) = flat.min(axis=1).tolist(), flat.max(axis=1).tolist()
        self.size = max(right - left, top - bottom)
        self.round_off = max(self.round_off, EPS * (2 * self.size + max(-left, right, -bottom, top)))
        if self.size <= 1e3 * self.round_off:
            raise GeometryError(f"The {self.name} has no size: up to round-off it is the point {place((left, top))}.")

    def settle(self, values: np.ndarray, ranges: np.ndarray, coefficients: np.ndarray, status: np.ndarray) -> None:
        """Finish, in place, the panels that are too short or too narrow in t to halve, by making them straight."""
        left = np.flatnonzero(status)
        low, high = ranges[left].T
        narrow = high - low < np.maximum(2e-13 * abs(high), 1e-35 * (self.end - self.start))
        extent = np.ptp(values[:, left], axis=2).max(axis=0)
        for k in left[narrow & (extent > 1e-6 * self.size + 100 * self.noise)]:
            raise GeometryError(
                f"The {self.name} jumps from {place(values[:, k, 0])} to {place(values[:, k, -1])} at "
                f"t = {ranges[k, 0]:.6g}. Make it continuous with a finite slope, or join its parts in a Loop."
            )
        short = left[narrow | (extent <= NEGLIGIBLE * self.size + 200 * (self.round_off + self.noise))]
        if len(short):
            coefficients[short], status[short] = straight(values[:, short, 0].T, values[:, short, -1].T), DONE

    def learn_noise(self, tails: np.ndarray, middles: np.ndarray) -> None:
        self.rough_at = middles[tails.argmax()]
        noise = 2 * max(float(np.quantile(tails, 0.99)), self.noise, self.round_off)
        if noise > 1e-6 * self.size:
            raise GeometryError(
                f"The {self.name} is too rough to follow near {place(self.rough_at)}. "
                "Give it by smooth functions, or give measured points to Outline or Polygon."
            )
        self.noise, self.breaks = noise, self.walls

    def learn_breaks(self, ranges: np.ndarray, series: np.ndarray, resolved: np.ndarray) -> bool:
        """Add a break for each of these panels that needs one. Return whether any is new."""
        low, high = ranges.T
        kinks, doubts = self.kinks(low[~resolved], high[~resolved])
        width = (high - low)[resolved]
        stops = low[resolved] + width * (_slowest(series[resolved]) + 1) / 2
        count = len(self.breaks)
        for t, doubt in zip(np.append(kinks, stops), np.append(doubts, 1e-3 * width), strict=True):
            if abs(self.breaks - t).min() > doubt:
                self.breaks = np.insert(self.breaks, np.searchsorted(self.breaks, t), t)
        return len(self.breaks) > count

    def kinks(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Zoom in on the largest fourth difference until round-off hides it. Return the places and their doubts."""
        count = 33
        margin, wall = (high - low) / 8, np.searchsorted(self.walls, high)
        low, high = np.maximum(low - margin, self.walls[wall - 1]), np.minimum(high + margin, self.walls[wall])
        finest = 4 * EPS * max(abs(self.start), abs(self.end))
        found = (low + high) / 2
        active = np.arange(len(low))
        while len(active):
            t = np.linspace(low[active], high[active], count, axis=1)
            values = self.sample(t)
            differences = abs(np.diff(values, 4, axis=2)).max(axis=0)
            rows, peak = np.arange(len(t)), differences.argmax(axis=1)
            shift = abs(np.diff(values, axis=2)).max(axis=(0, 2)) * EPS * abs(t[:, 0]) / (t[:, -1] - t[:, 0]) * count
            visible = differences[rows, peak] > 2 * (self.round_off + shift) + 30 * self.noise
            active, rows, peak = active[visible], rows[visible], peak[visible]
            low[active], high[active] = t[rows, peak], t[rows, peak + 4]
            # Between straight stretches, the second differences have their centre of mass at the kink.
            bends = abs(np.diff(values, 2, axis=2)).max(axis=0)[rows[:, None], peak[:, None] + np.arange(3)]
            found[active] = low[active] + (high - low)[active] * (bends @ [0.25, 0.5, 0.75]) / bends.sum(axis=1)
            active = active[high[active] - low[active] > finest]
        return found, np.maximum(2 * (high - low), 1e-12 * (self.end - self.start))


def _slowest(series: np.ndarray) -> np.ndarray:
    """The s at which each panel has its least speed."""
    velocity = chebyshev.transform(series, chebyshev.to_derivative(PANEL_TERMS))
    best = np.zeros(len(series))
    for level in range(8):
        s = (best[:, None] + np.linspace(-1, 1, 17) / 8**level).clip(-1, 1)
        speeds = (np.einsum("pck,kps->pcs", velocity, chebyshev.basis(s, PANEL_TERMS)) ** 2).sum(axis=1)
        best = s[np.arange(len(s)), speeds.argmin(axis=1)]
    return best
