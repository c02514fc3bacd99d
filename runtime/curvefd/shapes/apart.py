"""Shapes whose boundaries meet nowhere, as most inclusions' do. Each loop is then kept whole, or not at all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .layout import layout
from .panels import Panels, join, reverse, select


class Traced(NamedTuple):
    """The sides of each part are named by numbers, which index `outer` and `resistance`. An interface has one name."""

    parts: list[tuple[int, Panels]]  # with their materials
    outer: np.ndarray
    resistance: np.ndarray
    shown: np.ndarray


def traced_apart(
    domain: Panels, shapes: Sequence[Panels], kinds: np.ndarray, resistances: np.ndarray, clearance: float
) -> Traced | None:
    """None if any loops come within `clearance`. Row 0 of `kinds` and `resistances` is for what no shape covers."""
    panels = join([domain, *shapes])
    areas, contact, _, parents = layout(panels, clearance)
    if contact is not None:
        return None
    owners = [k for k, shape in enumerate([domain, *shapes]) for _ in shape.loop_region]
    labels = list(map(tuple, kinds.tolist()))
    # Inside each loop: the shapes that cover it, of which 0 is the domain, and the nearest loop that is kept.
    covers: dict[int, frozenset[int]] = {-1: frozenset()}
    bound, resistance = {-1: -1}, np.zeros(len(owners))
    faces: dict[tuple[int, ...], list[tuple[bool, int, int]]] = {}
    for loop in np.argsort(-abs(areas), kind="stable").tolist():
        parent, owner = int(parents[loop]), owners[loop]
        covers[loop] = covers[parent] ^ {owner}
        inner, outer = (max(covers[k]) if 0 in covers[k] else -1 for k in (loop, parent))
        is_kept = inner != outer and (not owner or labels[inner] != labels[outer])
        bound[loop] = loop if is_kept else bound[parent]
        for is_hole, shape, face in ((False, inner, loop), (True, outer, bound[parent])):
            if is_kept and shape >= 0:
                faces.setdefault(labels[shape], []).append((is_hole, loop, face))
                resistance[loop] += resistances[shape] * (shape == owner)

    named, parts = replace(panels, side_name=np.arange(len(panels.side_piece))), []
    for label in sorted(faces):
        is_hole, loops, regions = np.array(sorted(faces[label])).T
        own = replace(select(named, loops), loop_region=regions)
        parts.append((label[0], reverse(own, own.loop_is_hole != is_hole)))
    outer_sides = np.where(named.names < len(domain.side_piece), named.names, -1)
    shown = sorted({max(own) - 1 for own in covers.values() if 0 in own} - {-1})
    return Traced(parts, outer_sides, resistance[panels.side_loop], np.array(shown, int))
