"""Points at which a field may have a narrow feature: from bounds of its expression, or from a table of probes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...expressions import intervals
from ...expressions.graph import LEAVES, Tape
from ..fields import Field
from .boundary import ranges
from .columns import Columns
from .spaces import Space

NOISE = 1e-10  # what changes by less, relative to the values around it, may be round-off
TAME = 0.6  # a node that covers less of its whole range than this within any box hides nothing
STEEP = 0.9  # a jump has all of its halo's range within its box, and a smooth node about half
LAYER = 4  # bounds may lie this many ranges beyond the samples of a smooth node, if only some of them are inside
STRIP, FAINT_STRIP = 0.25, 0.01  # the excess of the result's bounds that is followed up, at one steep node and at two
BEAM, LEAST_BEAM = 64, 3  # boxes that are divided at each level: in all, or else for each node in each first box
BLOCK = 8  # probes across a block, which gives one suspect
MOST_BLOCKS = 1024
_GENTLE = ("add", "sub", "neg", "mul", "keep", "sin", "cos")  # these make nothing narrower
_GENTLE_POWERS = range(17)
_SWITCHES = ("less", "min", "max")  # these act where their operands are equal


@dataclass(frozen=True)
class Boxes(Columns):
    centres: np.ndarray
    widths: np.ndarray
    causes: np.ndarray  # the watched node that drew attention to each


NO_BOXES = Boxes(np.empty(0, complex), np.empty(0), np.empty(0, int))


class Watch:
    """The nodes of an expression that can turn a broad argument into something narrow, such as exp, 1/ and sign.

    Their own bounds are compared with their own samples. Bounds of the whole expression would do neither thing
    that is needed: they are far too wide for a long sum, and that would mask a small peak on top of it.
    """

    def __init__(self, field: Field, tape: Tape) -> None:
        self.field, self.result, self.nodes = field, len(tape) - 1, []
        extended = [*tape, ("number", 1.0, -1)]
        divisors, unbounded = set(), set()
        for position, (kind, a, b) in enumerate(tape):
            if kind in LEAVES:
                continue
            if kind not in intervals.RULES or a in unbounded or b in unbounded:
                unbounded.add(position)  # left to the probes
            if kind == "div":
                if tape[b][0] != "number" and b not in divisors and b not in unbounded:
                    divisors.add(b)
                    self.nodes.append(len(extended))
                    extended.append(("div", len(tape), b))  # the reciprocal, without the long sum above it
            elif kind == "pow" and tape[b][0] == "number" and tape[b][1] in _GENTLE_POWERS:
                continue
            elif kind not in _GENTLE and position not in unbounded:
                self.nodes.append(position)
        self.tape: Tape = tuple(extended)

    def is_tame(self, space: Space) -> bool:
        """A quick test, with no samples, that most smooth expressions pass."""
        if not self.nodes:
            return True
        centres, widths = space.first_boxes()
        if self._is_tame_in(space, centres, widths):
            return True
        counts = space.contains(centres)  # what is wild may lie outside
        counts[~counts] = space.touches(centres[~counts], widths[~counts])
        return not counts.all() and self._is_tame_in(space, centres[counts], widths[counts])

    def _is_tame_in(self, space: Space, centres: np.ndarray, widths: np.ndarray) -> bool:
        positions, spread = intervals.needed(self.tape, self.nodes), None
        for _ in range(2):
            found = intervals.bounds(self.tape, positions, space.bounds(self.field, centres, widths))
            low, high = (np.array([found[node][end] for node in self.nodes]) for end in (0, 1))
            with np.errstate(all="ignore"):
                if spread is None:
                    spread = (high.max(axis=1) - low.min(axis=1))[:, None]
                if not np.isfinite(spread).all():
                    return False
                wild = ~(high - low <= TAME * spread * np.minimum(widths / space.h, 1)).all(axis=0)
            if not wild.any():
                return True
            centres, widths = _divided(space, centres[wild], widths[wild])
        return False

    def search(self, space: Space, centres: np.ndarray, widths: np.ndarray) -> tuple[Boxes, Boxes]:
        """Divide boxes until samples show what their bounds promise. Returns suspects, and boxes left undivided."""
        suspects, skipped = [], []
        origins, parents = np.arange(len(centres)), None
        while len(centres):
            points = centres[:, None] + widths[:, None] * space.halo
            samples, steep, causes, urgency = self._examine(space, centres, widths, points)
            is_open = causes >= 0
            # A sample may have hit a feature by luck, and then it looks like a jump.
            box = np.flatnonzero(steep.any(axis=0) & ~is_open)
            for rows in (steep[:, box].argmax(axis=0), np.full(len(box), len(self.nodes))):
                suspects.append(_extremes(points[box], samples[rows, box], widths[box], rows))
            if parents is not None:
                family = np.arange(len(centres)).reshape(len(parents), -1)
                done = ~is_open[family].any(axis=1)
                shape, rows = (done.sum(), family.shape[1] * len(space.halo)), parents.causes[done]
                if len(box := family[done][rows == len(self.nodes)].ravel()):
                    samples[-1, box] = space.values(self.field, points[box])
                seen = samples[rows[:, None], family[done]].reshape(shape)
                suspects.append(_extremes(points[family[done]].reshape(shape), seen, parents.widths[done] / 4, rows))

            boxes, box = Boxes(centres, widths, causes), np.flatnonzero(is_open & (widths > 4 * space.smallest))
            rank, group_count = _ranks(origins[box] * (len(self.nodes) + 1) + causes[box], urgency[box])
            chosen = (rank < max(LEAST_BEAM, BEAM // max(group_count, 1))) | (len(box) <= BEAM)
            skipped.append(boxes[box[~chosen & ((causes[box] < len(self.nodes)) | (urgency[box] > STRIP))]])
            parents, origins = boxes[box[chosen]], origins[box[chosen]].repeat(len(space.children))
            # Where bounds are too wide, a box stays open long after its samples have shown the feature.
            box = box[(_ranks(causes[box], urgency[box])[0] == 0) & (causes[box] < len(self.nodes))]
            suspects.append(_extremes(points[box], samples[causes[box], box], widths[box], causes[box]))
            centres, widths = _divided(space, parents.centres, parents.widths)
        return _thinned(NO_BOXES.extended(suspects)), NO_BOXES.extended(skipped)

    def _examine(
        self, space: Space, centres: np.ndarray, widths: np.ndarray, points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The samples of each watched node and of the result, which nodes are steep in each box, the row that
        calls for dividing it or -1, and how urgently."""
        rows = [*self.nodes, self.result]
        positions = intervals.needed(self.tape, self.nodes)
        inside = space.contains(points.ravel()).reshape(points.shape)
        variables, boxes = space.variables(self.field, points), space.bounds(self.field, centres, widths)
        values, found = intervals.values(self.tape, positions, variables), intervals.bounds(self.tape, positions, boxes)
        samples = np.full((len(rows), *points.shape), np.nan)
        samples[:-1] = [values[node] for node in self.nodes]
        low, high = (np.array([found[node][end] for node in self.nodes]) for end in (0, 1))
        excess, spread = _excess(low, high, samples[:-1])
        defined, enough = np.count_nonzero(~np.isnan(samples[:-1]), axis=2), len(space.halo) / 3
        with np.errstate(all="ignore"):
            hidden = (excess > spread) & (defined > enough)
            steep = (high - low > STEEP * spread) & (spread > NOISE * abs(high)) & (defined == len(space.halo))
            # A layer along a wall shows in the samples outside, where no grid will look.
            samples[:-1, ~inside] = np.nan
            box = np.flatnonzero((inside.sum(axis=1) > enough) & ~inside.all(axis=1))
            excess, spread = _excess(low[:, box], high[:, box], samples[:-1, box])
            hidden[:, box] |= excess > LAYER * spread
        steep &= ~hidden
        box = np.flatnonzero((hidden | steep).any(axis=0) & ~inside[:, len(space.halo) // 2])
        if len(box):
            box = box[~space.touches(centres[box], widths[box])]
            hidden[:, box] = steep[:, box] = False

        causes, urgency = np.full(len(centres), -1), np.zeros(len(centres))
        box = np.flatnonzero(steep.any(axis=0))
        if len(box):  # steep nodes that are plain to see may cancel but for a strip
            positions = intervals.needed(self.tape, [self.result])
            part = {name: (low[box], high[box]) for name, (low, high) in boxes.items()}
            low, high = intervals.bounds(self.tape, positions, part)[self.result]
            result = intervals.values(self.tape, positions, {name: v[box] for name, v in variables.items()})
            samples[-1, box] = np.where(inside[box], result[self.result], np.nan)
            excess, spread = _excess(low, high, result[self.result])
            with np.errstate(all="ignore"):
                urgency[box] = np.nan_to_num(excess / spread, nan=-np.inf)
                is_own = np.maximum(abs(space.halo.real), abs(space.halo.imag)) < 0.75
                excess, spread = _excess(low, high, result[self.result][:, is_own])
                is_faint = (steep[:, box].sum(axis=0) > 1) & (excess > FAINT_STRIP * spread)
            causes[box[(urgency[box] > STRIP) | is_faint]] = len(self.nodes)
        for row in np.flatnonzero(hidden.any(axis=1)):
            box = np.flatnonzero(hidden[row])
            causes[box], urgency[box] = row, -self._distance(self.nodes[row], values, box)
        return samples, steep, causes, urgency

    def _distance(self, node: int, values: dict[int, np.ndarray], box: np.ndarray) -> np.ndarray:
        """How many halos the boxes are from where the node's argument is zero, which is where most nodes act."""
        kind, a, b = self.tape[node]
        with np.errstate(all="ignore"):
            argument = values[b] if kind == "div" else values[a] - values[b] if kind in _SWITCHES else values[a]
            argument = np.broadcast_to(argument, values[node].shape)[box]
            return np.nan_to_num(abs(argument).min(axis=1) / np.ptp(argument, axis=1), nan=np.inf)


def _divided(space: Space, centres: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (centres[:, None] + widths[:, None] * space.children).ravel(), widths.repeat(len(space.children)) / 4


def _excess(low: np.ndarray, high: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far bounds lie beyond the range of samples, less round-off, and that range. NaN if there are none."""
    least, most = np.fmin.reduce(samples, axis=-1), np.fmax.reduce(samples, axis=-1)
    with np.errstate(all="ignore"):
        noise = NOISE * np.maximum(abs(least), abs(most)) + np.finfo(float).tiny
        return np.fmax(least - low, high - most) - noise, most - least


def _extremes(points: np.ndarray, samples: np.ndarray, widths: np.ndarray, causes: np.ndarray) -> Boxes:
    """The point of each row whose sample is farthest from the median."""
    rows, count = np.arange(len(points)), np.isfinite(samples).sum(axis=1)
    samples = np.where(np.isfinite(samples), samples, np.nan)
    offset = np.nan_to_num(abs(samples - np.sort(samples)[rows, count // 2, None]), nan=-1)
    return Boxes(points[rows, offset.argmax(axis=1)], widths, causes)[count > 0]


def _ranks(groups: np.ndarray, urgency: np.ndarray) -> tuple[np.ndarray, int]:
    """Each item's place in its group, the most urgent first, and the number of groups."""
    counts = np.unique(groups, return_counts=True)[1]
    rank = np.empty(len(groups), int)
    rank[np.lexsort((-urgency, groups))] = ranges(counts)[1]
    return rank, len(counts)


def _thinned(suspects: Boxes) -> Boxes:
    """Without those that neighbouring halos share."""
    return suspects[np.unique(suspects.centres, return_index=True)[1]]


def rough_windows(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size of the sixth difference of each seven values along the last axis, and whether they are rough.

    Where values are resolved, their differences shrink with the order. At a spike, a jump or a kink they grow.
    """
    fourth = np.diff(values, 4)
    sixth, fourth = abs(fourth[..., 2:] - 2 * fourth[..., 1:-1] + fourth[..., :-2]), abs(fourth)
    return sixth, 2 * sixth > np.maximum(np.maximum(fourth[..., 2:], fourth[..., :-2]), fourth[..., 1:-1])


def probe(field: Field, space: Space) -> tuple[Boxes, bool]:
    """The roughest probe of each block that has one, and whether there were too many."""
    points, step = space.probes(field)
    if step >= space.h or not points.size:  # the grid sees as much
        return NO_BOXES, False
    values = space.values(field, points)
    noise = 100 * NOISE * np.fmax.reduce(abs(values), axis=None)  # a sixth difference gains a factor of 64
    flat, strengths, strides = [], [], []
    for table, stride, other in ((values, 1, values.shape[1]), (values.T, values.shape[1], 1)):
        if table.shape[1] >= 7:
            sixth, is_rough = rough_windows(table)
            row, column = np.nonzero(is_rough & (sixth > noise))
            flat.append(row * other + (column + 3) * stride)
            strengths.append(sixth[row, column])
            # Beside the boundary no window has the spike in its middle.
            beyond = np.pad(sixth, ((0, 0), (1, 1)), constant_values=np.nan) if len(row) else sixth
            strides.append(stride * (np.isnan(beyond[row, column + 2]) * 1 - np.isnan(beyond[row, column])))
    if not sum(map(len, flat)):
        return NO_BOXES, False
    index, strength, outwards = map(np.concatenate, (flat, strengths, strides))
    row, column = np.divmod(index, values.shape[1])
    best = np.flatnonzero(_ranks(row // BLOCK * values.shape[1] + column // BLOCK, strength)[0] == 0)
    chosen = best[np.argsort(-strength[best])[:MOST_BLOCKS]]
    centres = points.ravel()[np.unique(index[chosen] + outwards[chosen] * np.arange(4)[:, None])]
    return Boxes(centres, np.full(len(centres), 2 * step), np.full(len(centres), -1)), len(best) > MOST_BLOCKS
