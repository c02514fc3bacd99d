"""Which of many boxes overlap, in near-linear time. A box is a row (xmin, ymin, xmax, ymax)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

BRANCHES = 4
FEW = 10_000  # so few pairs are cheaper to try one by one than through a tree
BATCH = 1 << 18  # pairs tried at once, which bounds the memory


def around(start: np.ndarray, end: np.ndarray, margin: np.ndarray | float) -> np.ndarray:
    """The boxes of chords between complex points."""
    x, y = (start.real, end.real), (start.imag, end.imag)
    return np.column_stack(
        [np.minimum(*x) - margin, np.minimum(*y) - margin, np.maximum(*x) + margin, np.maximum(*y) + margin]
    )


def overlaps(queries: np.ndarray, boxes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of the indices (query, box) of all pairs that overlap. Queries may be unbounded."""
    top = max(FEW // max(len(queries), 1), BRANCHES)
    order = _z_order(boxes) if len(boxes) > top else np.arange(len(boxes))
    levels = [boxes[order]]
    while len(levels[-1]) > top:
        below, first = levels[-1], np.arange(0, len(levels[-1]), BRANCHES)
        levels.append(np.hstack([np.minimum.reduceat(below[:, :2], first), np.maximum.reduceat(below[:, 2:], first)]))
    levels = [np.asfortranarray(level) for level in levels]
    pending = [(len(levels) - 1, np.arange(len(queries)), np.zeros(len(queries), int))]
    while pending:
        depth, query, first = pending.pop()
        level = levels[depth]
        width = len(level) if depth == len(levels) - 1 else BRANCHES
        if len(query) * width > BATCH:
            half = len(query) // 2
            pending += [(depth, query[half:], first[half:]), (depth, query[:half], first[:half])]
            continue
        child = first[:, None] + np.arange(width)
        a, b = queries.take(query, 0).T[:, :, None], level.T.take(child, 1, mode="clip")
        meets = (a[0] <= b[2]) & (b[0] <= a[2]) & (a[1] <= b[3]) & (b[1] <= a[3]) & (child < len(level))
        query, child = query[np.nonzero(meets)[0]], child[meets]
        if depth:
            pending.append((depth - 1, query, child * BRANCHES))
        else:
            yield query, order[child]


def all_overlaps(queries: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    query, box = zip(*overlaps(queries, boxes), strict=True)
    return np.concatenate(query), np.concatenate(box)


def clusters(points: np.ndarray, tolerance: float) -> np.ndarray:
    """For each complex point, the first of those that steps no longer than the tolerance lead to."""
    _, first, inverse = np.unique(points, return_index=True, return_inverse=True)
    boxes = around(points[first], points[first], tolerance / 2)
    one, other = all_overlaps(boxes, boxes)
    while (first[one] != first[other]).any():
        np.minimum.at(first, one, first[other])
        first = first[inverse[first]]
    return first[inverse]


def _z_order(boxes: np.ndarray) -> np.ndarray:
    """An order in which boxes that follow each other are mostly close."""
    key = np.zeros(len(boxes), np.int64)
    centres = boxes[:, :2] + boxes[:, 2:]
    cells = ((centres - centres.min(axis=0)) / (np.ptp(centres, axis=0).max() or 1) * (2**30 - 1)).astype(np.int64)
    for axis, bits in enumerate(cells.T):
        for shift, mask in ((16, "0000FFFF"), (8, "00FF"), (4, "0F"), (2, "3"), (1, "5")):
            bits = (bits | bits << shift) & int(mask * (16 // len(mask)), 16)
        key |= bits << axis
    return np.argsort(key, kind="stable")
