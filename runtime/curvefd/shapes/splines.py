"""Splines through measured or computed points, as one panel between each two.

Nothing says how the points were spaced or how many digits are true, so several splines are tried. Degree 7 is used
where degrees 3, 5 and 7 converge, and otherwise the fairest cubic. All stretches between breaks are solved as one
banded system, so many corners cost no more than none. A panel here is a complex Chebyshev series of TERMS terms.
"""

from __future__ import annotations

import numpy as np

from . import chebyshev
from .chebyshev import EPS

TERMS = 8
PROBES = 9  # points per panel at which splines are compared
SPACINGS = (1.0, 0.5, 0.0)  # the parameter's step is the chord to this power
FEWEST_CHORDS = 8  # for degree 7 to say more than the polynomial through all the points
CONVERGED = 5e-3  # the widest gap between degrees 5 and 7, relative to the chord
NOISE = 64 * EPS  # of the coordinates; splines that agree this well differ only by round-off
WRAP = 64  # points repeated at each end of a closed spline; an end's influence halves from one point to the next
# The cubics that vanish at both ends, with slope 1 at s = -1 or at s = 1 and slope 0 at the other
END_SLOPES = np.array([[2, -1, -2, 1], [-2, -1, 2, 1]]) / 16


class _Stretches:
    """Runs of edges, end to end. Stretch k starts at edge `first[k]`. A closed one is alone."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray, counts: np.ndarray, is_closed: bool) -> None:
        self.starts, self.ends, self.counts, self.is_closed = starts, ends, counts, is_closed
        self.first = np.cumsum(counts) - counts
        self.last = self.first + counts - 1
        self.chords = ends - starts

    def spread(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, self.counts)

    def only(self, chosen: np.ndarray) -> _Stretches:
        edges = self.spread(chosen)
        return _Stretches(self.starts[edges], self.ends[edges], self.counts[chosen], self.is_closed)

    def steps(self, lengths: np.ndarray) -> np.ndarray:
        """The lengths with a mean of 1 in each stretch, and none so small that their sum loses it."""
        return np.maximum(lengths / self.spread(np.add.reduceat(lengths, self.first) / self.counts), 1e-9)

    def interpolate(self, steps: np.ndarray, degree: int, is_natural: bool = False) -> np.ndarray:
        """The splines, with not-a-knot ends or, for a cubic, ends with no curvature."""
        if self.is_closed:
            wrapped = np.arange(-WRAP, len(steps) + WRAP) % len(steps)
            opened = _Stretches(self.starts[wrapped], self.ends[wrapped], np.array([len(wrapped)]), False)
            return opened.interpolate(steps[wrapped], degree)[WRAP:-WRAP]
        return self._cubic(steps, is_natural) if degree == 3 else self._high(steps, degree)

    def _cubic(self, steps: np.ndarray, is_natural: bool) -> np.ndarray:
        from scipy.linalg import solve_banded

        slopes = self.chords / steps
        site = np.arange(len(steps)) + self.spread(np.arange(len(self.counts)))  # of each edge's start
        bands, known = np.zeros((3, site[-1] + 2)), np.zeros(site[-1] + 2, complex)
        before, after = np.roll(steps, 1), steps
        share = after / (before + after)
        bands[0, site + 1], bands[1, site], bands[2, site[1:] - 1] = 1 - share, 2, share[1:]
        known[site] = 3 * (share * np.roll(slopes, 1) + (1 - share) * slopes)
        for way, edge, row in ((1, self.first, site[self.first]), (-1, self.last, site[self.last] + 1)):
            share = steps[edge + way] / (steps[edge] + steps[edge + way])
            own, value = share, share * (3 - share) * slopes[edge] + (1 - share) ** 2 * slopes[edge + way]
            own, value = np.where(self.counts == 2, [np.ones(len(edge)), 2 * slopes[edge]], [own, value])  # a parabola
            if is_natural:
                own, value = 2, 3 * slopes[edge]
            bands[1, row], bands[1 - way, row + way], known[row] = np.real(own), 1, value
        bands[2, site[self.last[:-1]] + 1] = 0  # no stretch feels the one before
        series = chords(self.starts, self.ends)
        try:
            velocities = solve_banded((1, 1), bands, known)
        except np.linalg.LinAlgError:  # steps of wildly different sizes
            return series
        series[:, :4] += (velocities[site[:, None] + [0, 1]] * steps[:, None] - self.chords[:, None]) / 2 @ END_SLOPES
        return series

    def _high(self, steps: np.ndarray, degree: int) -> np.ndarray:
        from scipy.interpolate import make_interp_spline

        # A knot of full multiplicity parts the stretches, and each one's last site lies just before it.
        t, origins = np.append(0, np.cumsum(steps)), self.spread(self.starts[self.first])
        place = np.arange(len(steps)) - self.spread(self.first)
        repeats = np.where(place == 0, degree + 1, np.minimum(place, self.spread(self.counts) - place) > degree // 2)
        knots = np.repeat(t, np.append(repeats, degree + 1))
        sites = np.insert(t[:-1], self.last + 1, np.nextafter(t[self.last + 1], 0))
        values = np.insert(self.starts - origins, self.last + 1, (self.ends - origins)[self.last])
        series = chords(self.starts, self.ends)
        try:
            curve = make_interp_spline(sites, values.view(float).reshape(-1, 2), degree, knots)
        except np.linalg.LinAlgError:
            return series
        values = curve(t[:-1, None] + np.diff(t)[:, None] * (chebyshev.nodes(degree + 1) + 1) / 2).view(complex)[..., 0]
        values[:, 0], values[:, -1] = self.starts - origins, self.ends - origins
        series[:, : degree + 1] = chebyshev.fit(values)
        series[:, 0] += origins
        return series


def spline(points: np.ndarray, breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The panels round a ring of complex points, and whether each has degree 7. It is smooth except at `breaks`."""
    order = np.roll(np.arange(len(points)), -int(breaks.argmax()))
    first = np.flatnonzero(breaks[order]) if breaks.any() else np.zeros(1, int)
    starts = points[order]
    stretches = _Stretches(starts, np.roll(starts, -1), np.diff(first, append=len(points)), not breaks.any())
    series, is_smooth = chords(points, np.roll(points, -1)), np.zeros(len(points), bool)
    is_bent = ~_are_straight(stretches)
    if (is_long := is_bent & (stretches.counts >= FEWEST_CHORDS)).any():
        edges = order[stretches.spread(is_long)]
        series[edges], is_smooth[edges] = _converged(stretches.only(is_long))
    if (is_left := is_bent & ~is_smooth[order[first]]).any():
        series[order[stretches.spread(is_left)]] = _fairest_cubics(stretches.only(is_left))
    return series, is_smooth


def chords(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    series = np.zeros((len(starts), TERMS), complex)
    series[:, 0], series[:, 1] = (starts + ends) / 2, (ends - starts) / 2
    return series


def is_wild(series: np.ndarray) -> np.ndarray:
    """Whether each panel stalls, turns back, or leaves its chord at a steep angle."""
    velocity = _probe(series, 1) / _half_chords(series)[:, None]
    return ~(velocity.real >= 0.05 + 0.1 * abs(velocity.imag)).all(axis=1)


def strays(series: np.ndarray) -> np.ndarray:
    """How far each panel leaves its chord."""
    half, bend = _half_chords(series), series.copy()
    bend[:, 0] = -bend[:, 2::2].sum(axis=1)
    return abs((_probe(bend, 0) * (abs(half) / half)[:, None]).imag).max(axis=1)


def end_velocities(series: np.ndarray) -> np.ndarray:
    """(n, 2): at s = -1 and at s = 1."""
    return series @ chebyshev.to_slopes(TERMS, 2)


def aim(series: np.ndarray, end: int, directions: np.ndarray) -> None:
    """Turn the start (0) or the end (1) of the panels, in place. Their points and their other ends stay."""
    velocities = end_velocities(series)[:, end]
    series[:, :4] += (abs(velocities) * directions / abs(directions) - velocities)[:, None] * END_SLOPES[end]


def _are_straight(stretches: _Stretches) -> np.ndarray:
    origins = stretches.starts[stretches.first]
    spans = stretches.ends[stretches.last] - origins
    off_line = abs(((stretches.starts - stretches.spread(origins)) * stretches.spread(spans).conj()).imag)
    onward = 2 * abs(spans) - np.add.reduceat(abs(stretches.chords), stretches.first)
    round_off = 8 * EPS * abs(stretches.starts).max()
    return (stretches.counts == 1) | (np.maximum.reduceat(off_line, stretches.first) < round_off * onward)


def _fairest_cubics(stretches: _Stretches) -> np.ndarray:
    best, least = chords(stretches.starts, stretches.ends), np.full(len(stretches.counts), np.inf)
    relaxed = [] if stretches.is_closed else [(power, True) for power in SPACINGS[:2]]
    for power, is_natural in [(power, False) for power in SPACINGS] + relaxed:
        cubic = stretches.interpolate(stretches.steps(abs(stretches.chords) ** power), 3, is_natural)
        unfairness = np.add.reduceat(_unfairness(cubic), stretches.first)
        better = stretches.spread(unfairness < least)
        best[better], least = cubic[better], np.minimum(least, unfairness)
    return best


def _converged(stretches: _Stretches) -> tuple[np.ndarray, np.ndarray]:
    """The best splines of degree 7, and for each edge whether its stretch has one."""
    lengths = abs(stretches.chords)
    best, least = chords(stretches.starts, stretches.ends), np.full(len(stretches.counts), CONVERGED)

    def gap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The widest in each stretch, across the curve and relative to the local chord."""
        across = abs((_probe(first - second, 0) / stretches.chords[:, None]).imag).max(axis=1)
        return np.maximum.reduceat(across, stretches.first)

    for power in (*SPACINGS, None):
        steps = _arc_lengths(stretches) if power is None else stretches.steps(lengths**power)
        cubic, fifth, seventh = (stretches.interpolate(steps, degree) for degree in (3, 5, 7))
        change, first_change = gap(fifth, seventh), gap(cubic, fifth)
        is_better = change < np.minimum(least, first_change / 3)
        better = stretches.spread(is_better)
        best[better], least = seventh[better], np.where(is_better, change, least)
        if (stretches.spread(first_change) * lengths).max() < NOISE * abs(stretches.starts).max():
            return cubic, np.ones(len(cubic), bool)  # points so close that a cubic is true to round-off
    return best, stretches.spread(least < CONVERGED)


def _arc_lengths(stretches: _Stretches) -> np.ndarray:
    """Steps that match the spline's own lengths. Unlike chords, they suit a high degree however points are spaced."""
    weights = chebyshev.to_coefficients(PROBES)[:, ::2] @ (1 / (1 - np.arange(0, PROBES, 2) ** 2))
    steps = stretches.steps(abs(stretches.chords))
    for degree in (3, 5, 7, 7, 7):
        series = stretches.interpolate(steps, degree)
        is_tame = ~np.logical_or.reduceat(is_wild(series), stretches.first)
        if not is_tame.any():
            break
        steps = np.where(stretches.spread(is_tame), stretches.steps(abs(_probe(series, 1)) @ weights), steps)
    return steps


def _half_chords(series: np.ndarray) -> np.ndarray:
    half = series[:, 1::2].sum(axis=1)
    return np.where(half == 0, 1, half)  # in a panel so wild that round-off hides its chord


def _probe(series: np.ndarray, derivative: int) -> np.ndarray:
    to_derivative = np.linalg.matrix_power(chebyshev.to_derivative(TERMS), derivative)
    return series @ (to_derivative @ chebyshev.to_values(TERMS, PROBES))


def _unfairness(series: np.ndarray) -> np.ndarray:
    """How much the curvature varies along each panel, in radians, or a heavy price if it is wild."""
    velocity, acceleration = _probe(series, 1), _probe(series, 2)
    speed = abs(velocity)
    with np.errstate(all="ignore"):
        curvature = (acceleration / velocity).imag / speed
        variation = abs(np.diff(curvature, axis=1)).sum(axis=1) * speed.mean(axis=1)
    return np.where(is_wild(series), 100, np.fmin(variation, 100))
