"""A domain cut into parts of one material each, with the sides that they share.

No part touches itself, so that each can be solved like a domain of its own. Where one would, across a wall of no
thickness or at a point, a seam is added: an interface with the same material on both sides.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import GeometryError, place
from . import boxes, overlay, series
from .apart import Traced, traced_apart
from .arrangement import Arrangement
from .basic import Arc, Circle
from .curves import Curves
from .panels import Panels, bounds, extent, select
from .tracing import boundary

# These two are no round numbers, so that a seam is unlikely to touch anything in a drawing.
SEAM_ANGLE = 1.9  # between the chord of a wall of no thickness and the arc that closes it
SEAM_RADIUS = 0.37  # of the circle round a point of contact, in the distance to the nearest other junction
MOST_TRIES = 12
CLEARANCE = 1e-8  # of the domain's size, between shapes that are taken to be apart


class Part(NamedTuple):
    """Each side is a piece of its own. Sides are also numbered through all the parts, in order."""

    material: int
    panels: Panels
    outer: np.ndarray  # the side of the domain that each side lies on, or −1 for an interface
    twin: np.ndarray  # the same interface as a side of the part beyond it, where it runs the other way; or −1
    resistance: np.ndarray


class Partition(NamedTuple):
    parts: list[Part]  # later materials come later
    shown: np.ndarray  # the shapes that have some of the domain


class _Contacts(NamedTuple):
    """Points at which one connected part touches itself, and how much room there is about each."""

    points: np.ndarray
    room: np.ndarray


class _Runs(NamedTuple):
    """Edges in a row between the same two labels, which is −1 outside the domain."""

    of_edge: np.ndarray
    left: np.ndarray
    right: np.ndarray
    start: np.ndarray
    end: np.ndarray
    outer: np.ndarray
    resistance: np.ndarray
    length: np.ndarray


def partition(
    domain: Panels, slits: Sequence[Curves], shapes: Sequence[Panels], materials: np.ndarray, resistances: np.ndarray
) -> Partition:
    """Later shapes cover earlier ones. What none covers is material 0, and `domain` has each slit as a loop."""
    clearance, seams = CLEARANCE * extent(domain), [_closed(slit) for slit in slits]
    layers, resistances = _layers(shapes, clearance), np.append(0, resistances)
    # Shapes with a resistance stay apart from their neighbours, even if those are of the same material.
    kinds = np.column_stack([np.append(0, materials), (resistances > 0) * np.append(0, layers + 1)])
    clearance += overlay.WIDENINGS[-1] * overlay.ROUND_OFF * max(map(abs, bounds(domain)))
    if not slits and (apart := traced_apart(domain, shapes, kinds, resistances, clearance)):
        return _partition(apart)
    for attempt in range(MOST_TRIES):
        operands = [Curves.of(domain), *map(Curves.of, shapes), *seams]
        # Within a layer, the winding number is the number of the shape.
        groups = np.concatenate([[0], layers + 2, np.ones(len(seams), int)])
        weights = np.concatenate([[1], 1 + np.arange(len(shapes)), np.ones(len(seams), int)])
        found = overlay.arranged(operands, partial(_cut, domain, kinds, resistances), groups, weights)
        if isinstance(found, Traced):
            return _partition(found)
        for point, room in zip(*found, strict=True):
            seams.append(Curves.of(Circle((point.real, point.imag), SEAM_RADIUS * room / 2**attempt)._panels))
    raise GeometryError(f"A material touches itself at {place((point.real, point.imag))}. Leave a gap there.")


def _partition(traced: Traced) -> Partition:
    names = [panels.names for _, panels in traced.parts]
    run = np.concatenate(names)
    sides, parts, first = np.arange(len(run)), [], 0
    twins = np.where(traced.outer[run] < 0, np.bincount(run, sides)[run].astype(int) - sides, -1)
    for (material, panels), own in zip(traced.parts, names, strict=True):
        twin = twins[first : (first := first + len(own))]
        parts.append(Part(material, _as_pieces(panels), traced.outer[own], twin, traced.resistance[own]))
    return Partition(parts, traced.shown)


def _layers(shapes: Sequence[Panels], margin: float) -> np.ndarray:
    """For each shape, a number above those of the earlier ones that it may meet."""
    layers = np.zeros(len(shapes), int)
    if len(shapes) > 1:
        left, right, bottom, top = np.transpose([bounds(shape) for shape in shapes])
        around = boxes.around(left + 1j * bottom, right + 1j * top, margin)
        for later, earlier in sorted(zip(*boxes.all_overlaps(around, around), strict=True)):
            if earlier < later:
                layers[later] = max(layers[later], layers[earlier] + 1)
    return layers


def _closed(slit: Curves) -> Curves:
    """The slit and an arc back to its start, on the side that it does not bulge to."""
    start, end = slit.ends
    if abs(end - start) < CLEARANCE * slit.size:
        return slit.with_ends(start, start)
    leaving, arriving = series.ends(series.derivative(slit.series[[0, -1]]))
    bulge = np.angle(leaving[0] / (end - start)) - np.angle(arriving[1] / (end - start))
    is_left = bulge <= 0
    half = (end - start) / 2
    centre = start + half * (1 + (-1j if is_left else 1j) / np.tan(SEAM_ANGLE))
    first = float(np.angle(end - centre))
    chain = Arc(
        (centre.real, centre.imag), abs(end - centre), first, first + SEAM_ANGLE * (2 if is_left else -2)
    )._chain
    return Curves.joined([slit, Curves.along(chain).with_ends(end, start)])


def _cut(
    domain: Panels, kinds: np.ndarray, resistances: np.ndarray, curves: Curves, edges: Arrangement
) -> Traced | _Contacts:
    windings = np.stack([edges.left, edges.right])
    is_inside, shape = windings[..., 0] > 0, windings[..., 2:].max(axis=2, initial=0)
    seam = windings[..., 1] if windings.shape[2] > 1 else 0 * shape
    table, inverse = np.unique(np.dstack([kinds[shape], seam])[is_inside], axis=0, return_inverse=True)
    labels = np.full(shape.shape, -1)
    labels[is_inside] = inverse.ravel()
    ends_here = (windings[..., 2:] == shape[..., None]) & (windings[::-1, :, 2:] != shape[..., None])
    resistance = (resistances[shape] * ends_here.any(axis=2)).sum(axis=0)
    runs = _runs(domain, curves, edges, labels, resistance)

    traced: list[tuple[int, Panels]] = []
    contacts = [np.empty(0, int)]
    for label, material in enumerate(table[:, 0].tolist()):
        panels = boundary(curves, edges, (labels[0] == label).astype(int) - (labels[1] == label), runs.of_edge)
        run = panels.names
        colours, own_contacts = _colours(panels, np.where(runs.left[run] == label, runs.start[run], runs.end[run]))
        contacts.append(own_contacts)
        traced += [(material, select(panels, np.flatnonzero(colours == k))) for k in range(colours.max() + 1)]
    if len(vertices := np.unique(np.concatenate(contacts))):
        room = np.full(len(edges.points), np.inf)
        np.minimum.at(room, np.append(runs.start, runs.end), np.tile(runs.length, 2))
        return _Contacts(edges.points[vertices], room[vertices])
    return Traced(traced, runs.outer, runs.resistance, np.setdiff1d(shape[is_inside], 0) - 1)


def _runs(domain: Panels, curves: Curves, edges: Arrangement, labels: np.ndarray, resistance: np.ndarray) -> _Runs:
    kept = np.flatnonzero(labels[0] != labels[1])
    start, end, curve = edges.start[kept], edges.end[kept], edges.curve[kept]
    traits = np.column_stack([*labels[:, kept], resistance[kept], curves.side[curve], kept - np.arange(len(kept))])
    degree = np.bincount(np.append(start, end))
    goes_on = (traits[1:] == traits[:-1]).all(axis=1) & (start[1:] == end[:-1]) & (degree[start[1:]] == 2)
    first, last = np.flatnonzero(np.append(True, ~goes_on)), np.flatnonzero(np.append(~goes_on, True))
    of_edge = np.full(len(edges.curve), -1)
    of_edge[kept] = np.append(0, np.cumsum(~goes_on))
    outer = np.where(curve[first] < len(domain.coefficients), curves.side[curve[first]], -1)
    length = np.add.reduceat(abs(edges.points[end] - edges.points[start]), first)
    left, right = labels[:, kept[first]]
    return _Runs(of_edge, left, right, start[first], end[last], outer, resistance[kept[first]] * (outer < 0), length)


def _colours(panels: Panels, vertex: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A colour for each loop, which differs between regions that touch; and the vertices where one touches itself."""
    shared = np.flatnonzero(np.bincount(vertex)[vertex] > 1)
    at_vertex: dict[int, list[int]] = {}
    for point, region in zip(vertex[shared], panels.loop_region[panels.side_loop[shared]], strict=True):
        at_vertex.setdefault(point, []).append(region)
    neighbours: dict[int, set[int]] = {}
    for regions in at_vertex.values():
        for region in regions:
            neighbours.setdefault(region, set()).update(regions)
    colours = np.zeros(len(panels.loop_region), int)
    for region in sorted(neighbours):
        taken = {colours[other] for other in neighbours[region] if other < region}
        colours[region] = min(set(range(len(taken) + 1)) - taken)
    contacts = [point for point, regions in at_vertex.items() if len(set(regions)) < len(regions)]
    return colours[panels.loop_region], np.array(contacts, int)


def _as_pieces(panels: Panels) -> Panels:
    return replace(
        panels,
        side_piece=(np.arange(len(panels.side_piece)) - panels.loop_start[panels.side_loop]).astype(np.int32),
        loop_region=np.unique(panels.loop_region, return_inverse=True)[1].astype(np.int32),
        side_name=None,
    )
