"""From chosen edges of an arrangement to the loops of a boundary."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import series
from .arrangement import Arrangement
from .curves import Curves
from .panels import Panels, loop_areas, select, weld
from .winding import closeness, joined_ends, ray_hits


class Unclosed(Exception):
    """The edges do not form loops, because something near `point` is about as small as the tolerance."""

    def __init__(self, point: complex) -> None:
        self.point = point


def boundary(curves: Curves, edges: Arrangement, direction: np.ndarray, names: np.ndarray) -> Panels:
    """The loops of the edges whose direction is 1 or -1. Holes come last, and all else is in the curves' order."""
    edge = np.flatnonzero(direction)
    order, first = _cycles(_successors(edges, edge, direction[edge] > 0))
    edge = edge[order]
    curve, way, name = edges.curve[edge], direction[edge], names[edge]
    low, high = np.where(way > 0, [edges.low[edge], edges.high[edge]], [edges.high[edge], edges.low[edge]])
    loop, before = np.repeat(np.arange(len(first) - 1), np.diff(first)), np.arange(-1, len(edge) - 1)
    before[first[:-1]] = first[1:] - 1

    same_piece = (curves.piece[curve] == curves.piece[curve[before]]) & (name == name[before])
    same_side = same_piece & (curves.side[curve] == curves.side[curve[before]])
    same_side &= (edge - edge[before] == way) & (way == way[before])
    vertex = np.where(way > 0, edges.start[edge], edges.end[edge])
    is_pinch = np.bincount(vertex)[vertex] > 1  # a panel starts at each, for `pinches` to find
    same_panel = same_side & (curve == curve[before]) & ~is_pinch

    # Start each loop where a piece starts or, if it has one only, where a side does.
    rank = np.where(same_piece, np.where(same_side, 2, 1), 0)
    head = np.lexsort((edge, curves.piece[curve], rank, loop))[first[:-1]]
    same_piece[head] = False
    turned = first[loop] + (np.arange(len(edge)) - first[loop] + (head - first[:-1])[loop]) % np.diff(first)[loop]
    kept = np.flatnonzero(~same_panel[turned])
    opens, closes = turned[kept], turned[np.append(kept[1:], len(edge)) - 1]

    curve, low, high, loop = curve[opens], low[opens], high[closes], loop[opens]
    side_start, piece_start = np.flatnonzero(~same_side[opens]), np.flatnonzero(~same_piece[opens])
    piece_loop, source = loop[piece_start], curves.piece[curve[piece_start]]
    numbers = np.empty(len(piece_start), np.int32)
    in_order = np.lexsort((np.minimum.reduceat(edge[opens], piece_start), source, piece_loop))
    loop_first_piece = np.searchsorted(piece_loop, np.arange(len(first) - 1))
    numbers[in_order] = np.arange(len(piece_start)) - loop_first_piece[piece_loop]
    parts, after = series.restricted(curves.series[curve], low, high), np.argsort(before)[closes]
    if is_pinch.any():
        ends = zip((opens, after), series.ends(parts), strict=True)
        parts = series.with_ends(parts, *(np.where(is_pinch[k], edges.points[vertex[k]], own) for k, own in ends))
    panels = Panels(
        series.to_panels(parts),
        series.part_of_range(curves.t_range[curve], low, high),
        np.append(side_start, len(opens)).astype(np.int32),
        numbers[np.searchsorted(piece_start, side_start, "right") - 1],
        np.searchsorted(loop[side_start], np.arange(len(first))).astype(np.int32),
        np.zeros(len(first) - 1, np.int32),
        np.zeros(len(first) - 1, bool),
        name[opens[side_start]],
    )
    weld(panels.coefficients, panels.loop_panel_start)
    areas = loop_areas(panels)
    loops = np.lexsort((np.minimum.reduceat(source, loop_first_piece), areas < 0))
    panels = select(replace(panels, loop_is_hole=areas < 0), loops)
    return replace(panels, loop_region=_regions(panels, areas[loops]))


def _successors(edges: Arrangement, edge: np.ndarray, is_forward: np.ndarray) -> np.ndarray:
    """The position in `edge` of the one that follows each. Where several meet, a loop keeps to its own wedge."""
    start, end = np.where(is_forward, [edges.start[edge], edges.end[edge]], [edges.end[edge], edges.start[edge]])
    leaving, arriving = (np.bincount(vertex, minlength=len(edges.points)) for vertex in (start, end))
    for vertex in np.flatnonzero(leaving != arriving)[:1]:
        raise Unclosed(edges.points[vertex])
    leaves = np.empty(len(edges.points), int)
    leaves[start] = np.arange(len(edge))
    successors = leaves[end]
    outs, ins = np.flatnonzero(leaving[start] > 1), np.flatnonzero(leaving[end] > 1)
    if not len(outs):
        return successors
    # Tangent edges are told apart by where they cut a circle about the vertex.
    spoke, vertex = np.append(outs, ins), np.append(start[outs], end[ins])
    is_out = np.arange(len(spoke)) < len(outs)
    shapes, at_vertex = edges.shapes[edge[spoke]], np.where(is_out == is_forward[spoke], -1.0, 1.0)
    shapes[:, 0] -= edges.points[vertex]
    length, radius = abs(series.at(shapes, -at_vertex)), np.full(len(edges.points), np.inf)
    np.minimum.at(radius, vertex, length / 2)
    fraction = radius[vertex] / length
    for _ in range(12):  # each step gains a digit, as edges hardly turn
        tip = series.at(shapes, at_vertex * (1 - 2 * fraction))
        fraction *= radius[vertex] / abs(tip)
    order = np.lexsort((np.angle(tip), vertex))
    spoke, vertex, is_out = spoke[order], vertex[order], is_out[order]
    clockwise = np.arange(-1, len(spoke) - 1)
    opens = np.flatnonzero(np.append(True, vertex[1:] != vertex[:-1]))
    clockwise[opens] = np.append(opens[1:], len(spoke)) - 1
    for k in np.flatnonzero(is_out == is_out[clockwise])[:1]:
        raise Unclosed(edges.points[vertex[k]])
    successors[spoke[~is_out]] = spoke[clockwise[~is_out]]
    return successors


def _cycles(successors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The members of a permutation, cycle by cycle, and where each cycle begins."""
    following, order, first = successors.tolist(), [], [0]
    for k in range(len(following)):
        while following[k] >= 0:
            order.append(k)
            following[k], k = -1, following[k]
        if len(order) > first[-1]:
            first.append(len(order))
    return np.array(order), np.array(first)


def _regions(panels: Panels, areas: np.ndarray) -> np.ndarray:
    """Outer loops come first. A hole belongs to the smallest one around it, even if it touches others."""
    outer, first = np.count_nonzero(areas >= 0), panels.loop_panel_start
    region = np.arange(len(areas), dtype=np.int32) * (areas >= 0)
    curves = series.from_panels(panels.coefficients)
    if outer == 0:
        raise Unclosed(curves[0, 0])
    if 1 < outer < len(areas):
        points = series.at(curves[first[outer:-1]], np.full(len(areas) - outer, np.euler_gamma))  # at no special place
        start, end = (ends[: first[outer]] for ends in joined_ends(panels))
        hits = ray_hits(curves[: first[outer]], (start, end), points, closeness(panels))
        hole, panel, crossings, _ = (np.concatenate(column) for column in zip(*hits, strict=True))
        pairs, pair = np.unique(hole * outer + panels.side_loop[panels.panel_side[panel]], return_inverse=True)
        hole, around = np.divmod(pairs[np.bincount(pair, crossings) > 0], outer)
        order = np.argsort(areas[around])
        holes, smallest = np.unique(hole[order], return_index=True)
        region[outer + holes] = around[order[smallest]]
    return region
