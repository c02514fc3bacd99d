"""Places whose geometry is so small that an estimate on a coarse grid would not see them, or would be garbage."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ..grid.wall import Wall
from ..problem.materials import Materials, plain_problems
from ..problem.options import Options
from ..problem.probing.boundary import Track
from ..problem.problem import Problem
from ..scheme.joints import SHORT_SIDE
from ..scheme.sides import Sides
from ..scheme.sources import logarithms
from ..shapes.panels import Panels, loop_areas

SMALL_HOLE = 8.0  # steps across
NARROWEST = 0.01  # of the nearest width that is measured; a parabola tells no less
NECK = 0.7  # of the distance in which its width doubles. u has poles that far off, which are harder than a logarithm
SLIGHT = 0.3  # radians. An outline of many points has slighter corners all along, which are left to the estimate


def small_places(problem: Problem, h: float, options: Options) -> np.ndarray:
    """x, y and the size of each."""
    wall_of = cache(lambda panels: Wall(panels, h, options.origin))
    found = [_of_part(own, h, wall_of) for own in plain_problems(problem)]
    return np.concatenate([*found, _of_junctions(problem, h, wall_of)] if isinstance(problem, Materials) else found)


def _of_part(problem: Problem, h: float, wall_of: Callable[[Panels], Wall]) -> np.ndarray:
    """Small holes, necks, tight bends, and the gaps between point sources and the wall."""
    panels, features = problem.domain.panels, _tight_bends(problem, h)
    if problem.sources:
        # A source is kept some steps clear of the wall, so that no row beyond a thin gap takes its logarithm.
        sources = logarithms(problem, wall := wall_of(panels))[0]
        feet, start = wall.feet(sources)
        for position, foot in zip(
            sources[np.diff(start) > 0], feet["position"][start[:-1][np.diff(start) > 0]], strict=True
        ):
            features = np.vstack([features, [*wall.physical(position), h * np.hypot(*(position - foot))]])
    if not panels.loop_is_hole.any():
        return features
    # No hole is narrower than the square with its area.
    if (loop_areas(panels)[panels.loop_is_hole] > -((SMALL_HOLE * h) ** 2)).any():
        _, across, centres = (wall := wall_of(panels)).small_holes(SMALL_HOLE)
        features = np.concatenate([features, np.column_stack([*wall.physical(centres), across * h / 2])])
    return np.concatenate([features, _necks(problem, wall_of)])


def _necks(problem: Problem, wall_of: Callable[[Panels], Wall]) -> np.ndarray:
    """Where two boundaries with different fixed values all but touch. u changes along the gap as its width does."""
    table = Sides.of(problem)
    given = [
        None if condition.is_flux or condition.is_shared else condition.g.constant for condition in table.conditions
    ]
    if len(set(given) - {None}) < 2:
        return np.empty((0, 3))
    widths, facing = (wall := wall_of(problem.domain.panels)).widths()
    k = 1 + np.flatnonzero((widths[1:-1] < widths[:-2]) & (widths[1:-1] <= widths[2:]))
    values, sides, loop = np.array(given, float)[table.label], wall.side_of(wall.points), wall.panels.side_loop
    k = k[
        (abs(values[sides[k]] - values[facing[k]]) > 0)
        & (loop[sides[k]] != loop[facing[k]])
        & (sides[k - 1] == sides[k + 1])
    ]
    # A parabola through three widths tells the least, and how far from there it has doubled.
    slope, bend = (widths[k + 1] - widths[k - 1]) / 2, (widths[k + 1] + widths[k - 1]) / 2 - widths[k]
    least = np.maximum(widths[k] - slope**2 / (4 * bend), NARROWEST * widths[k])
    along = (wall.points["position"][k + 1] - wall.points["position"][k - 1]) / 2
    centres = wall.points["position"][k] - along * (slope / (2 * bend))[:, None]
    return np.column_stack([*wall.physical(centres), NECK * wall.h * np.hypot(*along.T) * np.sqrt(least / bend)])


def _tight_bends(problem: Problem, h: float) -> np.ndarray:
    """Short, curved sides with a flux condition.

    Rows lose their degree there. The singular functions of both joints let a fit pass through the few points, and no
    given value shows its error.
    """
    is_flux, panels = Sides.of(problem).is_flux, problem.domain.panels
    if not is_flux.any() or not panels.coefficients[:, :, 2:].any():
        return np.empty((0, 3))
    track, first, last = Track(panels), panels.side_start[:-1], panels.side_start[1:] - 1
    lengths, (leaving, arriving) = np.add.reduceat(track.lengths, first), track.end_velocities
    turns = np.add.reduceat(abs(np.angle(arriving * leaving.conj())), first)
    is_tight = is_flux & (lengths > SHORT_SIDE * h) & (turns > SLIGHT)
    middles = track.point((first + last)[is_tight] // 2, np.zeros(np.count_nonzero(is_tight)))
    return np.column_stack([middles.real, middles.imag, (lengths / turns.clip(max=1).clip(SLIGHT))[is_tight]])


def _of_junctions(problem: Materials, h: float, wall_of: Callable[[Panels], Wall]) -> np.ndarray:
    """Each junction, with the room that it has: its shortest side, or the width of a thin layer that it lies on."""
    sides = problem.adjacency
    chains, is_closed = sides.chains(sides.twin >= 0)
    leaving, arriving = Track(sides.panels).end_velocities
    turns = np.angle(leaving[sides.end_panels[:, 0]] / arriving[sides.end_panels[sides.preceding, 1]])
    count, first = (chains >= 0).sum(axis=1), chains[:, 0]
    is_real = count > 1 + is_closed  # three materials meet, or two and a wall
    if not (is_junction := is_real | (is_closed & (abs(turns[first]) > SLIGHT))).any():
        return np.empty((0, 3))
    walls = [wall_of(material.part.panels) for material in problem.parts]
    starts = np.concatenate([wall.in_space(wall.points["position"][wall.run_start[:-1]]) for wall in walls])
    lengths = np.concatenate([wall.side_length for wall in walls])
    widths = np.concatenate(
        [np.where(facing < 0, np.inf, own)[wall.run_start[:-1]] for wall in walls for own, facing in [wall.widths()]]
    )
    room = np.minimum(
        widths[chains], np.where(is_real[:, None], np.minimum(lengths, lengths[sides.preceding])[chains], np.inf)
    )
    room = np.where(chains < 0, np.inf, room).min(axis=1)
    return np.column_stack([starts[first], h * room])[is_junction & np.isfinite(room)]
