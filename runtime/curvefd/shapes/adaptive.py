"""Panels for a parametric curve that is known only by its values.

All unfinished panels are sampled and halved together. Those still unfinished after PROBE_DEPTH rounds are searched for
a kink or a stationary point, and the fit starts again with breaks there, so that kinks leave no tiny panels behind.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import GeometryError, place, warn
from . import chebyshev
from .chain import Chain, sides_of, straight
from .chebyshev import EPS
from .panels import TERMS

Sampler = Callable[[np.ndarray], np.ndarray]  # t (n, m) -> points (n, 2, m)

SAMPLES = 2 * TERMS  # the second half of the series measures the error of the first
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
            f"The {name}'s values are rough by about {fitter.noise:.1g} near {place(fitter.rough_at)}, and its shape is "
            "no more accurate than that. Compute them in double precision, or give measured points to Outline."
        )
    return chain


def chop(series: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    """The first TERMS coefficients without the trailing ones that are noise, so that straight panels are linear."""
    kept = series[:, :, :TERMS].copy()
    significant = np.logical_or.accumulate(abs(kept[:, :, :0:-1]) > tolerance[:, :, None], axis=2)
    kept[:, :, :0:-1] *= significant
    return kept


def advances(series: np.ndarray) -> np.ndarray:
    """Whether each panel moves steadily along its chord, and so neither stops nor turns back."""
    velocity = chebyshev.transform(series[:, :, :TERMS], chebyshev.to_slopes(TERMS, SAMPLES))
    along = np.einsum("pcs,pc->sp", velocity, series[:, :, 1], order="C")
    return along.min(axis=0) > 0.1 * along.max(axis=0)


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
        low, high = edges[:-1], edges[1:]
        finished = []
        depth = 0
        while True:
            t = low[:, None] + (high - low)[:, None] * ((chebyshev.nodes(SAMPLES) + 1) / 2)
            t[:, -1] = high
            values = self.sample(np.minimum(t, high[:, None]))
            series = chebyshev.fit(values)
            if depth == 0:
                self.measure(series)
            reach = abs(series[:, :, 1:4]).sum(axis=2)
            # Rounding t moves a point by its speed times the spacing of floats.
            shift = np.maximum(abs(low), abs(high)) / (high - low)
            tolerance = self.round_off + self.noise + 2 * EPS * shift[:, None] * reach
            tail = abs(series[:, :, TERMS:]).max(axis=2)
            if not (tail <= tolerance).all():
                # A tail that is tiny and does not fall is round-off in the user's formula; halving will not help.
                level = (tail < 256 * self.round_off) & (tail < 3 * abs(series[:, :, -TERMS // 2 :]).max(axis=2))
                tolerance = np.where(level, np.maximum(tolerance, 3 * tail), tolerance)
            resolved = (tail <= tolerance).all(axis=1)
            done = resolved & advances(series) & (reach.max(axis=1) > 16 * (self.round_off + self.noise))
            coefficients = chop(series, tolerance / 2)
            if not done.all() or shift.max() > 1e12:
                done = self.settle(values, coefficients, done, shift > 1e13 if depth < 110 else shift > 0, t)
            finished.append((coefficients[done], low[done], high[done]))
            if done.all():
                return self.assemble(finished)
            left = ~done
            low, high = low[left], high[left]
            if len(low) > MOST_UNFINISHED + 4 * len(self.walls):
                self.learn_noise(tail[left].max(axis=1), series[left, :, 0])
                return None
            probing = depth == PROBE_DEPTH and self.restarts < MOST_RESTARTS
            if probing and self.learn_breaks(low, high, series[left], resolved[left]):
                return None
            middle = (low + high) / 2
            low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
            depth += 1

    def first_edges(self) -> np.ndarray:
        if self.breaks is self.walls:
            position = np.arange(len(self.walls)) * self.count
        else:
            density = self.count * (len(self.walls) - 1) / (self.end - self.start)
            position = np.append(0, np.cumsum(np.ceil(np.diff(self.breaks) * density)))
        return np.interp(np.arange(position[-1] + 1), position, self.breaks)

    def measure(self, series: np.ndarray) -> None:
        middles = series[:, :, 0]
        low, high = middles.min(axis=0), middles.max(axis=0)
        self.size = float(max((high - low).max(), abs(series[:, :, 1:]).max()))
        self.round_off = max(self.round_off, EPS * (2 * self.size + float(max(-low.min(), high.max()))))
        if self.size <= 1e3 * self.round_off:
            raise GeometryError(f"The {self.name} has no size: up to round-off it is the point {place(middles[0])}.")

    def settle(
        self, values: np.ndarray, coefficients: np.ndarray, done: np.ndarray, narrow: np.ndarray, t: np.ndarray
    ) -> np.ndarray:
        """Straighten, in place, the panels that are too short or too narrow in t to halve. Return all that are done."""
        extent = np.ptp(values, axis=2).max(axis=1)
        jumps = np.flatnonzero(narrow & (extent > 1e-6 * self.size + 100 * self.noise))
        if len(jumps):
            k = jumps[0]
            raise GeometryError(
                f"The {self.name} jumps from {place(values[k, :, 0])} to {place(values[k, :, -1])} at t = {t[k, 0]:.6g}. "
                "Make it continuous with a finite slope, or join the parts with a Segment in a Loop."
            )
        short = narrow | (~done & (extent <= NEGLIGIBLE * self.size + 200 * (self.round_off + self.noise)))
        coefficients[short] = straight(values[short, :, 0], values[short, :, -1])
        return done | short

    def assemble(self, finished: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> Chain:
        coefficients, low, high = (np.concatenate(column) for column in zip(*finished, strict=True))
        order = np.argsort(low)
        order = order[abs(coefficients[order, :, 1]).max(axis=1) > 2 * self.round_off]  # the curve may pause
        coefficients = coefficients[order]
        sides = sides_of(coefficients, self.round_off + self.noise)
        return Chain(coefficients, np.column_stack([low[order], high[order]]), sides, self.noise)

    def learn_noise(self, tails: np.ndarray, middles: np.ndarray) -> None:
        self.rough_at = middles[tails.argmax()]
        noise = 2 * max(float(np.quantile(tails, 0.99)), self.noise, self.round_off)
        if noise > 1e-6 * self.size:
            raise GeometryError(
                f"The {self.name} is too rough to follow near {place(self.rough_at)}. "
                "Give it by smooth functions, or give measured points to Outline or Polygon."
            )
        self.noise, self.breaks = noise, self.walls

    def learn_breaks(self, low: np.ndarray, high: np.ndarray, series: np.ndarray, resolved: np.ndarray) -> bool:
        """Add a break for each of these panels that needs one. Return whether any is new."""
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
            differences = abs(np.diff(values, 4, axis=2)).max(axis=1)
            rows, peak = np.arange(len(t)), differences.argmax(axis=1)
            shift = abs(np.diff(values, axis=2)).max(axis=(1, 2)) * EPS * abs(t[:, 0]) / (t[:, -1] - t[:, 0]) * count
            visible = differences[rows, peak] > 2 * (self.round_off + shift) + 30 * self.noise
            active, rows, peak = active[visible], rows[visible], peak[visible]
            low[active], found[active], high[active] = t[rows, peak], t[rows, peak + 2], t[rows, peak + 4]
            active = active[high[active] - low[active] > finest]
        return found, np.maximum(2 * (high - low), 1e-12 * (self.end - self.start))


def _slowest(series: np.ndarray) -> np.ndarray:
    """The s at which each panel has its least speed."""
    velocity = chebyshev.transform(series[:, :, :TERMS], chebyshev.to_derivative(TERMS))
    best = np.zeros(len(series))
    for level in range(8):
        s = (best[:, None] + np.linspace(-1, 1, 17) / 8**level).clip(-1, 1)
        speeds = (np.einsum("pck,kps->pcs", velocity, chebyshev.basis(s, TERMS)) ** 2).sum(axis=1)
        best = s[np.arange(len(s)), speeds.argmin(axis=1)]
    return best
