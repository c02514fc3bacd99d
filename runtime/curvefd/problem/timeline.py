"""When the data jump in time, and how long a step may be if it is not to miss a pulse.

Step control sees only the ends of its steps. So the data are first read at many times: as a weighted sum over some
places and, in text, through each part of the formula that depends on time alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import DataError
from ..expressions import Expression
from ..expressions.graph import LEAVES, Graph
from .varying import Places, Varying

SAMPLES, SUMMED_SAMPLES, LEAST_SAMPLES = 1 << 15, 1 << 10, 32
MOST_PLACES, MOST_PARTS, MOST_JUMPS = 200, 40, 10_000
STANDS_OUT = 4.0  # a jump, over the changes before and after it
HALVINGS = 60
BRIEF = 1e-12  # of the whole time: a stage this short is round-off
UNSEEN = 300.0  # times tol: a sixth difference below this share of a signal's range needs no watching


class Signal(NamedTuple):
    read: Callable[[np.ndarray], np.ndarray]
    samples: int
    has_jumps: bool  # whether its jumps are the data's own, and not those of an edge that passes a place


class Stage(NamedTuple):
    """From one jump to the next. The data are continuous on it, ends included."""

    start: float
    end: float
    longest: np.ndarray  # the longest step that may cover each of some even times

    def allows(self, time: float, step: float) -> bool:
        first, last = (
            (t - self.start) / (self.end - self.start) * (len(self.longest) - 1) for t in (time, time + step)
        )
        return bool(step <= self.longest[int(first) : int(last) + 2].min(initial=np.inf))


def timeline(
    fields: Sequence[tuple[Varying, Places]], u: float, end: float, tol: float
) -> tuple[list[Stage], list[float]]:
    """The stages, and the times at which the data peak."""
    signals = [signal for field, places in fields for signal in _signals(field, places, u)]
    jumps, peaks, ranges = [np.empty((0, 2))], [], []
    for signal in signals:
        values = signal.read(times := np.linspace(0, end, signal.samples + 1))
        ranges.append(np.ptp(values) + 1e-6 * abs(values).max())
        peaks += [float(times[values.argmax()]), float(times[values.argmin()])]
        jumps += [_jumps(signal, times, values)] if signal.has_jumps else []
    edges = np.unique(np.concatenate(jumps), axis=0)
    if len(edges) > MOST_JUMPS:
        raise DataError(f"The data jump {len(edges)} times before time {end:g}. Smooth them, or take their mean.")
    stages = []
    for start, stop in zip([0.0, *edges[:, 1].tolist()], [*edges[:, 0].tolist(), end], strict=True):
        if stop - start > BRIEF * end:
            longest = np.full(max(int(SUMMED_SAMPLES * (stop - start) / end), LEAST_SAMPLES) + 1, np.inf)
            for signal, size in zip(signals, ranges, strict=True):
                count = max(int(signal.samples * (stop - start) / end), LEAST_SAMPLES)
                _shorten(longest, signal.read(np.linspace(start, stop, count + 1)), stop - start, UNSEEN * tol * size)
            stages.append(Stage(start, stop, longest))
    return stages, sorted(set(peaks))


def _signals(field: Varying, places: Places, u: float) -> list[Signal]:
    is_text, is_even = isinstance(field.source, Expression), {*field.arguments} <= {"u", "time"}
    chosen = np.unique(np.linspace(0, len(places[0]) - 1, 1 if is_even else MOST_PLACES).astype(int))
    weights = np.random.default_rng(0).uniform(0.5, 1, len(chosen))

    def summed(times: np.ndarray) -> np.ndarray:
        x, y, t, normal = (None if part is None else part[chosen.repeat(len(times))] for part in places)
        assert x is not None and y is not None
        return weights @ field.values((x, y, t, normal), u, np.tile(times, len(chosen))).reshape(len(chosen), -1)

    signals = [Signal(summed, SAMPLES if is_even else SUMMED_SAMPLES, not is_text)]
    if isinstance(field.source, Expression):
        graph = Graph()
        nodes = [node for node in graph.needed(graph.insert(field.source.tape)) if graph.nodes[node][0] not in LEAVES]
        parts = [Expression(graph.tape(node), ("time",)) for node in nodes[: 25 * MOST_PARTS]]
        for part in [part for part in parts if part.variables == {"time"}][-MOST_PARTS:]:
            signals.append(Signal(partial(_finite, part), SAMPLES, True))
    return signals


def _finite(part: Expression, times: np.ndarray) -> np.ndarray:
    return np.nan_to_num(part(times), posinf=0, neginf=0)


def _jumps(signal: Signal, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(n, 2): the last time before each, and the first after it."""
    rises = np.diff(values)
    around = np.pad(rises, 1, "reflect")
    excess = np.minimum(abs(rises - around[:-2]), abs(rises - around[2:]))
    usual = np.pad(abs(np.diff(rises)), 2, "reflect")
    is_odd = excess > STANDS_OUT * np.minimum(usual[:-3], usual[3:]) + 1e-12 * abs(values).max()
    found = np.flatnonzero(is_odd)[: 2 * MOST_JUMPS]
    low, high, left, right = times[found], times[found + 1], values[found], values[found + 1]
    for _ in range(HALVINGS if len(found) else 0):
        value = signal.read(middle := (low + high) / 2)
        is_left = abs(value - left) > abs(value - right)
        high, right = np.where(is_left, middle, high), np.where(is_left, value, right)
        low, left = np.where(is_left, low, middle), np.where(is_left, left, value)
    return np.column_stack([low, high])[abs(right - left) > 0.1 * excess[found]]


def _shorten(longest: np.ndarray, values: np.ndarray, length: float, unseen: float) -> None:
    """Where samples some way apart do not foretell each other, no step may be much longer than that."""
    stride, count = 1, len(values) - 1
    while 6 * stride <= count:
        rough = np.flatnonzero(abs(np.diff(values[::stride], 6)) > unseen)
        np.minimum.at(longest, (rough + 3) * stride * (len(longest) - 1) // count, 2 * stride * length / count)
        stride *= 2
