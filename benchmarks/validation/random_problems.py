"""Seeded random problems with physical data: constants on each piece, so that every joint may be singular."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np

import curvefd as cf

from .outlines import Edge, Loop, bisector, depth, random_loops

NEAR = 1e-3  # how far from each corner u is read
INNER_POINTS, WALL_POINTS = 28, 12


@dataclass(frozen=True)
class Wall:
    """An edge with its condition: u = g if alpha is None, or else a ∂u/∂n + alpha u = g."""

    edge: Edge
    alpha: float | None
    g: float


@dataclass(frozen=True)
class Case:
    """−∇·(a∇u) = f with a = scale × exp(swing × sin(wave · (x, y) + phase))."""

    loops: list[list[Wall]]
    f: float
    scale: float
    swing: float
    wave: tuple[float, float]
    phase: float
    points: list[complex]  # where u is compared

    @property
    def walls(self) -> list[Wall]:
        return [wall for loop in self.loops for wall in loop]

    @property
    def outline(self) -> list[Loop]:
        return [[wall.edge for wall in loop] for loop in self.loops]

    def joints(self) -> Iterator[tuple[Wall, Wall]]:
        """The walls before and after each joint."""
        return ((loop[k - 1], wall) for loop in self.loops if len(loop) > 1 for k, wall in enumerate(loop))


def jump(before: Wall, after: Wall) -> float:
    """How much Dirichlet data rise across a joint."""
    return after.g - before.g if before.alpha is None and after.alpha is None else 0.0


def random_case(seed: int) -> Case:
    """The description that the solver and the peer share."""
    random = Random(seed)
    outline = random_loops(random)
    scale = _rounded(10 ** random.uniform(-0.5, 1))
    swing = _rounded(random.uniform(0.2, 0.8)) if random.random() < 0.5 else 0.0
    wave, phase = (_rounded(random.uniform(-3, 3)), _rounded(random.uniform(-3, 3))), _rounded(random.uniform(0, 6))
    jumps = random.random() < 0.35
    while True:
        f = _rounded(scale * random.uniform(-4, 10)) if random.random() < 0.75 else 0.0
        loops = [_random_walls(random, loop, scale, jumps) for loop in outline]
        walls = [wall for loop in loops for wall in loop]
        levels = {round(wall.g / (wall.alpha or 1), 9) for wall in walls if wall.alpha != 0}
        if levels and (f or len(levels) > 1):  # u is neither undetermined nor constant
            return Case(loops, f, scale, swing, wave, phase, _points(random, outline))


def random_problem(seed: int) -> cf.Problem:
    """The problem of that seed."""
    case = random_case(seed)
    outer, *holes = map(_shape, case.outline)
    a = f"{case.scale}*exp({case.swing}*sin({case.wave[0]}*x + {case.wave[1]}*y + {case.phase}))"
    g = [[_condition(wall) for wall in loop] for loop in case.loops]
    return cf.Problem(cf.Domain(outer, holes), a=a if case.swing else case.scale, f=case.f, g=g)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _random_walls(random: Random, loop: Loop, scale: float, jumps: bool) -> list[Wall]:
    walls, level = [], _rounded(random.uniform(-1, 2))
    for edge in loop:
        kind, value = random.random(), _rounded(random.uniform(-1, 2))
        if kind < (0.6 if jumps else 0.4):
            walls.append(Wall(edge, None, value if jumps or (walls and _run_is_over(walls)) else level))
            level = walls[-1].g
        elif kind < (0.8 if jumps else 0.7):
            walls.append(Wall(edge, 0.0, _rounded(scale * value) if random.random() < 0.5 else 0.0))
        else:
            alpha = _rounded(10 ** random.uniform(-1, 4))
            walls.append(Wall(edge, alpha, alpha * value))
    if not jumps and walls[0].alpha is None:  # the last run of Dirichlet walls carries on into the first
        k = len(walls) - 1
        while k > 0 and walls[k].alpha is None:
            walls[k] = Wall(walls[k].edge, None, walls[0].g)
            k -= 1
    return walls


def _run_is_over(walls: list[Wall]) -> bool:
    return walls[-1].alpha is not None


def _points(random: Random, outline: list[Loop]) -> list[complex]:
    """Inner points, boundary points, and three near each corner: on its bisector and on both its walls."""
    points: list[complex] = []
    while len(points) < INNER_POINTS:
        trials = np.array([complex(random.uniform(-1.5, 1.5), random.uniform(-1.5, 1.5)) for _ in range(200)])
        points += trials[depth(outline, trials) > 0.02].tolist()
    del points[INNER_POINTS:]
    edges = [edge for loop in outline for edge in loop]
    points += [complex(edges[k % len(edges)].point(random.uniform(0.03, 0.97))) for k in range(WALL_POINTS)]
    for before, after in ((loop[k - 1], edge) for loop in outline if len(loop) > 1 for k, edge in enumerate(loop)):
        points.append(after.start + NEAR * bisector(before, after))
        points += [complex(before.point(1 - NEAR / before.length)), complex(after.point(NEAR / after.length))]
    return points


def _pair(z: complex) -> tuple[float, float]:
    return z.real, z.imag


def _piece(edge: Edge) -> cf.Segment | cf.Arc:
    if not edge.sweep:
        return cf.Segment(_pair(edge.start), _pair(edge.end))
    radius, start = cmath.polar(edge.start - edge.center)
    return cf.Arc(_pair(edge.center), radius, start, start + edge.sweep)


def _shape(loop: Loop) -> cf.Circle | cf.Polygon | cf.Loop:
    if len(loop) == 1:
        return cf.Circle(_pair(loop[0].center), loop[0].length / (2 * math.pi))
    if any(edge.sweep for edge in loop):
        return cf.Loop(map(_piece, loop))
    return cf.Polygon([_pair(edge.start) for edge in loop])


def _condition(wall: Wall) -> cf.Dirichlet | cf.Neumann | cf.Robin:
    if wall.alpha is None:
        return cf.Dirichlet(wall.g)
    return cf.Robin(wall.alpha, wall.g) if wall.alpha else cf.Neumann(wall.g)
