"""Strokes in any order and direction, as CAD programs leave them, made into a shape."""

from __future__ import annotations

import numpy as np

from ...errors import GeometryError, place, warn
from ...support.spelling import listed
from .. import boxes, overlay, series
from ..curves import Curves
from ..layout import layout
from ..panels import Panels
from ..winding import ray_hits
from .strokes import Request

GAP = 1e-4  # of the drawing's size: it covers coordinates written with five digits, and is too fine to see
SAME = 1e-9  # ends this close differ by round-off alone
MOST_ENDS_SHOWN = 6


def enclosed(strokes: list[Curves], request: Request) -> Panels:
    """What lies inside an odd number of the loops that the strokes form."""
    whole = Curves.joined(strokes)
    gap = GAP * whole.size if request.gap is None else request.gap
    closed = _joined(strokes, min(gap, SAME * whole.size) + overlay.ROUND_OFF * whole.reach, gap)
    panels = overlay.filled([Curves.joined(closed)], lambda turns: turns % 2 == 1) if closed else None
    if panels is None:
        raise GeometryError("Its lines enclose no area. Draw the outline as closed loops.")
    if (contact := layout(panels).contact) is not None:
        warn(
            f"{request.source}: outlines cross or touch at {place(contact)}, and what lies inside two of them is left "
            "out. Look at the shape's plot. To join or cut them, read each layer alone and use | or -."
        )
    return panels


def _joined(strokes: list[Curves], same: float, gap: float) -> list[Curves]:
    """The strokes without repeats, and with their ends moved together so that an even number meet at each place."""
    ends = np.array([stroke.ends for stroke in strokes])
    vertex = boxes.clusters(ends.ravel(), same).reshape(-1, 2)
    points, kept = ends.ravel(), _first_copies(strokes, vertex, 100 * same)
    odd = np.flatnonzero(np.bincount(vertex[kept].ravel()) % 2)
    target, unpaired = np.arange(len(points)), set(odd.tolist())
    if len(odd):
        squares = boxes.around(points[odd], points[odd], gap / 2)
        one, other = (odd[index] for index in boxes.all_overlaps(squares, squares))
        distance = abs(points[one] - points[other])
        for k in np.argsort(distance, kind="stable"):
            if one[k] < other[k] and distance[k] <= gap and {one[k], other[k]} <= unpaired:
                unpaired -= {one[k], other[k]}
                target[other[k]] = one[k]
    if unpaired:
        raise GeometryError(_open_ends(sorted(unpaired), points, vertex[kept], [strokes[k] for k in kept], gap))
    vertex = target[vertex]
    # A stroke no longer than the gap may have been closed on itself, and is then just a point.
    kept = [k for k in kept if vertex[k, 0] != vertex[k, 1] or strokes[k].size > 2 * abs(ends[k, 0] - ends[k, 1])]
    moves = (points[vertex] != ends).any(axis=1)
    return [strokes[k].with_ends(*points[vertex[k]]) if moves[k] else strokes[k] for k in kept]


def _first_copies(strokes: list[Curves], vertex: np.ndarray, tolerance: float) -> list[int]:
    """The strokes that do not repeat an earlier one. Drawn twice, a line would cancel itself."""
    s, weights = np.polynomial.legendre.leggauss(24)
    whole = series.trimmed(np.concatenate([stroke.series for stroke in strokes]))
    first = np.cumsum([0, *(len(stroke.side) for stroke in strokes[:-1])])
    if whole.shape[1] == 2:
        s, weights = np.zeros(1), np.full(1, 2.0)
    places = np.broadcast_to(s, (len(whole), len(s)))
    steps = abs(series.at(series.derivative(whole), places)) * weights
    lengths = np.add.reduceat(steps.sum(axis=1), first)
    centres = np.add.reduceat((steps * series.at(whole, places)).sum(axis=1), first) / lengths
    alike = boxes.clusters(centres, tolerance), boxes.clusters(lengths + 0j, tolerance)
    joins = np.where((vertex[:, 0] == vertex[:, 1])[:, None], -1, np.sort(vertex, axis=1))
    earlier: dict[tuple[int, ...], list[int]] = {}
    kept = []
    for k, key in enumerate(map(tuple, np.column_stack([*alike, joins]).tolist())):
        if not any(_lies_on(strokes[k], strokes[other], tolerance) for other in earlier.get(key, ())):
            earlier.setdefault(key, []).append(k)
            kept.append(k)
    return kept


def _lies_on(stroke: Curves, other: Curves, tolerance: float) -> bool:
    points = series.at(stroke.series, np.full(len(stroke.side), np.euler_gamma))  # at no special place
    is_on = np.zeros(len(points), bool)
    for point, _, _, touches in ray_hits(other.series, series.ends(other.series), points, tolerance):
        is_on[point[touches]] = True
    return bool(is_on.all())


def _open_ends(loose: list[int], points: np.ndarray, vertex: np.ndarray, strokes: list[Curves], gap: float) -> str:
    def describe(end: int) -> str:
        count = int(np.count_nonzero(vertex == end))
        return place((points[end].real, points[end].imag)) + f" where {count} lines meet" * (count > 1)

    shown = loose[:MOST_ENDS_SHOWN]
    nearest = min(np.partition(abs(points[loose] - points[end]), 1)[1] for end in shown)
    layers = [repr(name) for name in dict.fromkeys(stroke.name[0] for stroke in strokes) if name]
    touched = np.flatnonzero(np.isin(vertex, loose).any(axis=1))
    guilty = [repr(name) for name in dict.fromkeys(strokes[k].name[0] for k in touched) if name]
    return (
        f"The outline is open. It has loose ends at {', '.join(map(describe, shown))}"
        + f" and {len(loose) - len(shown)} more places" * (len(loose) > len(shown))
        + f", on {listed(guilty, 6)}" * (len(layers) > 1 and bool(guilty))
        + f". Gaps up to {gap:.2g} are closed, and the least of these is {nearest:.3g}. "
        + "Join or delete those lines, or give a larger gap"
        + f", or choose a layer from {listed(layers, 12)}" * (len(layers) > 1)
        + "."
    )
