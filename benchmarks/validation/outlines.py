"""Seeded random outlines of segments and circular arcs. Points are complex numbers, and the domain is on the left."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from random import Random

import numpy as np

SHARPEST, WIDEST = math.radians(12), math.radians(305)  # past 305°, double precision limits the peer at mixed corners
SHORTEST_EDGE = 0.12
CLEARANCE = 0.04  # between edges that do not meet
_TRACE = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Edge:
    """A segment, or an arc about `center` that turns left by `sweep` radians."""

    start: complex
    end: complex
    sweep: float = 0.0
    center: complex = 0j

    def point(self, s: float | np.ndarray) -> np.ndarray:
        """The points at the shares `s` of its length."""
        if not self.sweep:
            return self.start + (self.end - self.start) * np.asarray(s)
        return self.center + (self.start - self.center) * np.exp(1j * self.sweep * np.asarray(s))

    def velocity(self, s: float) -> complex:
        return complex(1j * self.sweep * (self.point(s) - self.center)) if self.sweep else self.end - self.start

    @property
    def length(self) -> float:
        return abs(self.velocity(0))


Loop = list[Edge]


def inner_angle(before: Edge, after: Edge) -> float:
    return math.pi - cmath.phase(after.velocity(0) / before.velocity(1))


def bisector(before: Edge, after: Edge) -> complex:
    """The unit vector that points from their joint into the domain."""
    return after.velocity(0) / after.length * cmath.exp(0.5j * inner_angle(before, after))


def depth(loops: list[Loop], points: np.ndarray) -> np.ndarray:
    """Roughly how far the points are from the boundary; negative outside the domain."""
    winding, distance = np.zeros(len(points)), np.full(len(points), np.inf)
    for edge in (edge for loop in loops for edge in loop):
        rays = edge.point(_TRACE) - points[:, None]
        winding += np.angle(rays[:, 1:] * rays[:, :-1].conj()).sum(axis=1)
        distance = np.minimum(distance, abs(rays).min(axis=1))
    return np.where(winding > math.pi, distance, -distance)


def random_loops(random: Random) -> list[Loop]:
    """An outer loop about 2 wide, with arcs in two cases of five, and a hole in about one case of three."""
    curved, count = random.random() < 0.4, 3 + int(7 * random.random())
    loops = [_random_loop(random, count, curved, needle=random.random() < 0.25)]
    if random.random() < 0.35:
        places = np.array([complex(random.uniform(-1, 1), random.uniform(-1, 1)) for _ in range(60)])
        room = depth(loops, places)
        if room.max() > 3 * CLEARANCE:
            radius = (room.max() - CLEARANCE) * random.uniform(0.3, 0.8)
            loops.append(_random_hole(random, complex(places[room.argmax()]), float(radius), curved))
    return loops


def _random_loop(random: Random, count: int, curved: bool, needle: bool) -> Loop:
    while True:
        angles = sorted(random.uniform(0, 2 * math.pi) for _ in range(count))
        corners = [cmath.rect(random.uniform(0.3, 1.2), angle) for angle in angles]
        loop = [
            _edge(start, end, random.uniform(-1.2, 2) if curved and random.random() < 0.6 else 0)
            for start, end in zip(corners, corners[1:] + corners[:1], strict=True)
        ]
        if count < 9 and random.random() < 0.15:  # a joint with no corner, where only the condition changes
            whole, share = loop.pop(), random.uniform(0.3, 0.7)
            joint = complex(whole.point(share))
            loop.append(Edge(whole.start, joint, share * whole.sweep, whole.center))
            loop.append(Edge(joint, whole.end, (1 - share) * whole.sweep, whole.center))
        if _is_sound(loop) and (not needle or min(_angles(loop)) < 1.5 * SHARPEST):
            return loop


def _random_hole(random: Random, center: complex, radius: float, curved: bool) -> Loop:
    if random.random() < 0.4:
        return [Edge(center + radius, center + radius, -2 * math.pi, center)]
    count, turn = 3 + int(3 * random.random()), random.uniform(0, 2 * math.pi)
    while True:
        angles = [turn - 2 * math.pi * (k + random.uniform(-0.15, 0.15)) / count for k in range(count)]
        corners = [center + cmath.rect(radius, angle) for angle in angles]
        loop = [
            _edge(start, end, random.uniform(-0.8, 0.3) if curved else 0)
            for start, end in zip(corners, corners[1:] + corners[:1], strict=True)
        ]
        if max(_angles(loop)) <= WIDEST:
            return loop


def _edge(start: complex, end: complex, sweep: float) -> Edge:
    if abs(sweep) < 0.15:  # the centre of a flatter arc is so far away that its ends would lose digits
        return Edge(start, end)
    return Edge(start, end, sweep, (start + end) / 2 + 0.5j * (end - start) / math.tan(sweep / 2))


def _angles(loop: Loop) -> list[float]:
    return [inner_angle(loop[k - 1], edge) for k, edge in enumerate(loop)]


def _is_sound(loop: Loop) -> bool:
    angles = _angles(loop)
    turning = sum(math.pi - angle for angle in angles) + sum(edge.sweep for edge in loop)
    if min(angles) < SHARPEST or max(angles) > WIDEST or abs(turning - 2 * math.pi) > 1:
        return False
    if min(edge.length for edge in loop) < SHORTEST_EDGE:
        return False
    traces = [edge.point(_TRACE) for edge in loop]
    for k, trace in enumerate(traces):
        for j, other in enumerate(traces[:k]):
            least = np.full((len(_TRACE), len(_TRACE)), CLEARANCE)
            if k - j in (1, len(loop) - 1):  # neighbours may close in like the sides of the sharpest wedge
                joint = loop[k if k - j == 1 else j].start
                least = np.minimum(least, 0.8 * SHARPEST * abs(trace - joint)[:, None] - 1e-9)
            if (abs(trace[:, None] - other) < least).any():
                return False
    return True
