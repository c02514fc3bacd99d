"""Narrow features of the data, which sampling at a grid's step could miss altogether.

An error estimate knows only what the grid has sampled. This finds the peaks, dips, ridges and strips that are narrower
than the step, so that finer lattices can be put there first. Jumps, kinks and singularities are not among them, as
sampling sees those from any distance.

Text is searched by interval bounds, down to widths of about 1e-9 of the domain. A function, or text with an operation
that has no bounds, is probed at 128² points over the domain's box (48² if it takes no arrays), or at 2,048 along the
boundary. What shows at a probe is found: a Gaussian with σ above a sixth of their spacing, or a strip with the area of
a few cells. `Samples` are probed at the samples.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..expressions.intervals import has_rules
from .fields import Field
from .probing import bumps, suspects
from .probing.boundary import Track, boundary_fields
from .probing.spaces import Area, Rim, Space, takes_arrays
from .problem import Problem

MOST_DISCS = 20_000
TRACING_BUDGET, SCALAR_TRACING_BUDGET = 4_000_000, 200_000  # evaluations of one field, which take about a second
ROUNDS = 3  # of the search by bounds; later ones take up the boxes that it had no room for
MOST_BOXES = 256  # that a later round starts from


@dataclass(frozen=True, eq=False)
class Features:
    """Discs in each of which a lattice with a step of half the radius sees a feature. A ridge has a chain of them.

    Args:
        x: the x of each centre.
        y: its y.
        size: each radius, which is the feature's least width at half its height.
        field: the name of each one's field, as messages give it.
        cut_short: the names of the fields that have more features than are listed.
    """

    x: np.ndarray
    y: np.ndarray
    size: np.ndarray
    field: np.ndarray
    cut_short: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.x)

    def table(self) -> np.ndarray:
        """(n, 3): x, y and size."""
        return np.column_stack([self.x, self.y, self.size])


_NONE = Features(np.empty(0), np.empty(0), np.empty(0), np.empty(0, object))


def narrow_features(problem: Problem, h: float) -> Features:
    """The features of a, f, c and b in the domain, and of g and alpha along its boundary.

    Args:
        problem: whose data are searched. Functions are never called outside its domain.
        h: the grid's step. Features that are wider are left out.
    """
    inner = {field.key: field for field in (problem.a, problem.f, problem.c, *(problem.b or ()))}
    tasks: list[tuple[Field, np.ndarray | None]] = [(field, None) for field in inner.values() if field.constant is None]
    tasks += boundary_fields(problem)
    track = area = None
    found, cut_short = [], []
    for field, sides in tasks:
        watch = None if field.expression is None else suspects.Watch(field, field.expression.tape)
        if watch is not None and not watch.nodes and has_rules(watch.tape):
            continue
        track = track or Track(problem.domain.panels)
        area = area or Area(track, h)
        space = area if sides is None else Rim(track, h, sides)
        discs, is_cut = find_bumps(field, space, watch)
        if is_cut or len(discs) > MOST_DISCS:
            cut_short.append(field.name)
        if count := len(discs):
            discs = discs[np.linspace(0, count - 1, min(count, MOST_DISCS)).astype(int)]
            centres, sizes = space.physical(discs.centres, discs.sizes)
            found.append((centres.real, centres.imag, sizes, np.full(len(sizes), field.name, object)))
    if not found and not cut_short:
        return _NONE
    x, y, size, names = map(np.concatenate, zip((_NONE.x, _NONE.y, _NONE.size, _NONE.field), *found, strict=True))
    return Features(x, y, size, names, tuple(dict.fromkeys(cut_short)))


def find_bumps(field: Field, space: Space, watch: suspects.Watch | None) -> tuple[bumps.Bumps, bool]:
    """One field's features in the coordinates of a space, and whether some are missing.

    Args:
        field: the data.
        space: where they are searched.
        watch: that of the field's expression, if it has one.
    """
    found, is_cut = bumps.NO_BUMPS, False
    is_wild = watch is not None and not watch.is_tame(space)
    if watch is not None and is_wild:
        found, is_cut = _by_bounds(field, space, watch)
    # Boxes end where panels do, so on a rim of short panels none may be wide enough to hold a feature.
    if watch is None or not has_rules(watch.tape) or (is_wild and space.first_boxes()[1].min() < space.h):
        rough, is_crowded = suspects.probe(field, space)
        if len(rough):
            seeds = bumps.confirm(field, space, rough.centres, rough.widths / 2)[0]
            discs, is_spent = _with_chains(field, space, seeds)
            found = bumps.thinned(found.extended([discs]))
            is_cut |= is_spent or (is_crowded and len(seeds) > 0)
    return found, is_cut


def _with_chains(field: Field, space: Space, seeds: bumps.Bumps) -> tuple[bumps.Bumps, bool]:
    if not len(seeds):
        return seeds, False
    seeds = bumps.distinct(seeds)
    if isinstance(space, Rim):
        return seeds, False
    return bumps.follow(field, space, seeds, TRACING_BUDGET if takes_arrays(field, space) else SCALAR_TRACING_BUDGET)


def _by_bounds(field: Field, space: Space, watch: suspects.Watch) -> tuple[bumps.Bumps, bool]:
    found, fruitful = bumps.NO_BUMPS, np.empty(0, int)
    centres, widths = space.first_boxes()
    left = suspects.NO_BOXES
    for _ in range(ROUNDS):
        points, skipped = watch.search(space, centres, widths)
        seeds, origins = bumps.confirm(field, space, points.centres, points.widths / 2)
        discs, is_cut = _with_chains(field, space, seeds[~bumps.covers(found, seeds.centres, seeds.sizes)])
        found = found.extended([discs])
        if is_cut or not len(discs):
            return found, is_cut
        # Most boxes that were skipped lie along a ridge or round a peak, or else their node has hidden nothing so far.
        fruitful = np.union1d(fruitful, points.causes[origins])
        left = left.extended([skipped])
        left = left[np.isin(left.causes, fruitful)]
        left = left[~bumps.covers(found, left.centres, 2 * left.widths)]
        if not len(left):
            return found, False
        order = np.argsort(-left.widths, kind="stable")
        taken, left = left[order[:MOST_BOXES]], left[order[MOST_BOXES:]]
        centres, widths = taken.centres, taken.widths
    return found, True
