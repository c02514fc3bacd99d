"""The singular functions of the joints between sides, for the rows and patches near them to respect.

Where two sides meet at an opening ω, u has terms r^λ cos(λθ − phase), with λ = kπ/ω between like conditions and
(k − ½)π/ω between a Dirichlet and a flux condition. A row that is exact only for polynomials can miss such a term by
its whole size. Where λ is a whole number, data that do not match give a logarithm instead: θ for a jump in g, and
r log r for a kink in g or a jump in the flux. singular.h has one formula for all.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.breaks import end_values
from ..problem.problem import Problem
from ..support import kernels
from ..support.records import joined, picked
from .boundary import by_condition, side_conditions
from .data import girths_on, positive_a
from .sources import FOR_CHECKS, FOR_PATCHES, FOR_ROWS, SINGULAR, as_functions, logarithms

FOR_TIES = kernels.constant("FOR_TIES")

SHORT_SIDE = 0.4  # steps; a shorter side, such as the end of a thin slot, is part of one blunt corner
STIFF = 0.1  # steps of a / |alpha| below which a Robin wall has the singular functions of a Dirichlet one
LEAST_JUMP = 1e-9  # of the range of g: a smaller step is round-off
# Smoother terms do little harm to rows, and to patches.
LARGEST_ROW_POWER, LARGEST_POWER = 3.1, 4.6
CANCELLED = 1e-9  # what round-off leaves of divergences that cancel
LEAST_OPENING = 0.02  # radians; a cusp counts as this
TERMS_TRIED = np.arange(5)
# Each power of r makes a term weaker by about the steps along its sides, between these bounds.
LEAST_DECAY, MOST_DECAY = 4.0, 50.0
PLAIN_GAIN = 2.5  # powers of r, beyond the leading term, that patches gain between straight sides with constant a
NEARLY_LOG = 0.2  # the power of z that does for its logarithm
LEAST_WEIGHT = 0.1  # of a term that is nearly a polynomial, between sides with the same condition
# Rows take a term of full strength within so many steps. That leaves this error, which falls like the 8th power.
FULL_RADIUS, LEFT_BEYOND = 10.0, 1e-7
CONE, SQUARE = 0.7, 1e-6  # a cone's exponent over a wedge's, and the radians by which a smooth end may be off square
LIKE_A_JUMP = 0.45  # ten levels gain a factor of 20 at most on a lower power
SPARE_RADIUS = 1.3  # for such a power, whose amplitude may be several times the range of u
LEAST_RADIUS, LEAST_FULL_RADIUS, LARGEST_RADIUS = 3.0, 6.0, 40.0


class JunctionTerms(NamedTuple):
    """For the joint at the start of each side: whether an interface meets there, and if so, what that makes of it."""

    is_junction: np.ndarray
    powers: np.ndarray  # (sides, terms)
    phases: np.ndarray
    shares: np.ndarray  # as in singular.h, but for r in steps of the base lattice
    wholes: np.ndarray
    soft: np.ndarray  # as in singular.h, in steps of the base lattice
    is_plain: np.ndarray
    is_inexact: np.ndarray  # the leading term only resembles the true one


class Joints:
    """What is known of each side's two ends. Index 0 of the last axis is its start."""

    def __init__(
        self,
        problem: Problem,
        wall: Wall,
        tol: float = LEFT_BEYOND,
        limits: np.ndarray | None = None,
        junctions: Callable[[float], JunctionTerms] | None = None,
    ) -> None:
        """One of several materials is told its `limits`, with NaN for unknown values, and its terms at each scale."""
        self._junctions = junctions
        self.wall, self.logarithms = wall, logarithms(problem, wall)
        self._radius = np.clip(FULL_RADIUS * (LEFT_BEYOND / tol) ** (1 / 8), LEAST_FULL_RADIUS, LARGEST_RADIUS)
        ends = np.stack([wall.run_start[:-1], wall.run_start[1:] - 1], axis=1)
        self.ends, (conditions, self.label) = picked(wall.points, ends), side_conditions(problem, wall.panels)
        self.is_dirichlet = np.array([not condition.is_flux for condition in conditions])[self.label]
        is_straight = np.maximum.reduceat(wall.curves["terms"], wall.panels.side_start[:-1]) <= 2
        is_robin = np.array([condition.alpha is not None for condition in conditions])[self.label]
        self._has_plain_data = problem.a.constant is not None and not problem.b and not problem.axisymmetric
        self.is_plain = is_straight & ~is_robin & self._has_plain_data
        points = self.ends.ravel()
        # a / |alpha|, in steps: within this distance of a joint a wall acts as a flux wall, and beyond it as Dirichlet.
        limits = end_values(problem) if limits is None else limits
        self.limits = np.nan_to_num(limits)  # of g
        softness, values = np.zeros(len(points)), limits.flatten()
        for condition, group, at in by_condition(problem, wall, points):
            if condition.is_flux:
                alpha = np.zeros(len(at[0])) if condition.alpha is None else condition.alpha(*at)
                with np.errstate(all="ignore"):
                    softness[group] = positive_a(problem.a, *at[:2]) / abs(alpha) / wall.h
                    values[group] = np.nan_to_num(values[group] / alpha, posinf=0, neginf=0)
        softness[softness < wall.round_off] = 0
        self.softness, self._values = softness.reshape(-1, 2), values.reshape(-1, 2)
        is_fixed = self.softness < STIFF
        fixed = values[is_fixed.ravel() & ~np.isnan(values)]
        spread = np.ptp(fixed) if len(fixed) else 0.0
        self._noise = (LEAST_JUMP + 100 * wall.tolerance / wall.size) * spread + 1e-12 * abs(fixed).max(initial=0)

        # Only chords tell which way a cusp turns.
        chords = (wall.arcs["end"] - wall.arcs["start"]) @ [1, 1j]
        side_arcs = np.append(self.ends["arc"][:, 0], len(chords))
        loop_arcs, next_arc = side_arcs[wall.panels.loop_start], np.arange(1, len(chords) + 1)
        next_arc[loop_arcs[1:] - 1] = loop_arcs[:-1]
        turned = np.concatenate([[0], np.cumsum(np.angle(chords[next_arc] * chords.conj()))])
        self._turned, self._loop_turn = turned[self.ends["arc"]], np.diff(turned[loop_arcs])
        sides = np.arange(len(ends))
        following = self._next = self._following(sides)
        preceding = np.argsort(following)
        # However short, a side with a condition of its own is no mere part of a corner.
        piece, step = wall.panels.side_piece, abs(self.limits[:, 1] - self.limits[following, 0])
        is_break = (piece == piece[following]) & (step > LEAST_JUMP * abs(self.limits).max())
        changes = (self.label != self.label[following]) | is_break
        self._is_distinct = changes & changes[preceding]
        self.jumps = self._has_jump(sides, following)  # at each side's end
        # A closed curve that meets itself smoothly has no joint there.
        bend = abs(self.ends["normal"][:, 1] - self.ends["normal"][following, 0]).sum(axis=1)
        self.is_joint = (following != sides) | self.jumps | (bend > 1e-7)
        self._is_tip = problem.axisymmetric & (wall.physical(self.ends["position"][:, 1])[0] <= wall.tolerance * wall.h)
        self.divergence = self._divergence(problem, following)

    def _divergence(self, problem: Problem, following: np.ndarray) -> np.ndarray:
        """Where g jumps, the flux through a side from a distance r on is this times −log r, plus a finite part."""
        before = np.flatnonzero(self.jumps & (self.softness[:, 1] == 0) & (self.softness[following, 0] == 0))
        after, count = following[before], len(self.jumps)
        if not len(before):
            return np.zeros(count)
        x, y = self.wall.physical(self.ends["position"][before, 1])
        a = positive_a(problem.a, x, y) * girths_on(problem, self.wall, self.ends["position"][before, 1])
        factor = a * (self._values[before, 1] - self._values[after, 0]) / self._opening(before, after)
        return np.bincount(before, factor, count) - np.bincount(after, factor, count)

    def openings(self) -> np.ndarray:
        """At the start of each side."""
        return self._opening(np.argsort(self._next), np.arange(len(self._next)))

    def _opening(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        turn = np.angle((self.ends["normal"][after, 0] @ [1, 1j]) / (self.ends["normal"][before, 1] @ [1, 1j]))
        rough_turn = self._turned[after, 0] - self._turned[before, 1]
        rough_turn += (after <= before) * self._loop_turn[self.wall.panels.side_loop[before]]
        turn += 2 * np.pi * np.round((rough_turn - turn) / (2 * np.pi))
        return np.clip(np.pi - turn, LEAST_OPENING, 2 * np.pi)

    def _following(self, sides: np.ndarray) -> np.ndarray:
        """The next of some sides, round each loop."""
        if len(sides) == len(self.wall.side_length):
            return self.wall.panels.following
        loop, following = self.wall.panels.side_loop[sides], np.roll(sides, -1)
        is_last = np.diff(loop, append=-1) != 0
        following[is_last] = sides[np.searchsorted(loop, loop[is_last])]
        return following

    def _has_jump(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        is_fixed = (self.softness[before, 1] < STIFF) & (self.softness[after, 0] < STIFF)
        return is_fixed & (abs(self._values[before, 1] - self._values[after, 0]) > self._noise)

    def amplitudes(self, functions: np.ndarray) -> np.ndarray:
        """Of the functions that a jump in g or a point source fixes, and NaN for the others."""
        if not (functions["power"] == 0).any():
            return np.full(len(functions), np.nan)
        is_source = functions["after"] < 0
        factors = (
            self.logarithms[1][functions["before"][is_source]] if len(self.logarithms[1]) else np.zeros(is_source.sum())
        )
        return np.append(self._jump_amplitudes(functions[~is_source]), factors)

    def _jump_amplitudes(self, functions: np.ndarray) -> np.ndarray:
        jumps = self.limits[functions["before"], 1] - self.limits[functions["after"], 0]
        is_dirichlet = self.is_dirichlet[functions["before"]] & self.is_dirichlet[functions["after"]]
        is_sharp = self._next[functions["before"]] == functions["after"]  # along a short side, g may just have a slope
        return np.where(is_dirichlet & is_sharp & (functions["power"] == 0), jumps / functions["opening"], np.nan)

    def functions(self, grid: Grid) -> np.ndarray:
        """The singular functions of the joints and the point sources in a level's window, in its units."""
        leaves = PLAIN_GAIN if self._has_plain_data else 1
        positions, of_joints = self.logarithms[0], self._of_joints(grid)
        return (
            np.concatenate([of_joints, as_functions(grid, positions, self._radius, leaves)])
            if len(positions)
            else of_joints
        )

    def _of_joints(self, grid: Grid) -> np.ndarray:
        scale = grid.wall.scale
        if not self.is_joint.any():
            return np.empty(0, SINGULAR)
        before = np.flatnonzero((self.wall.side_length * scale > SHORT_SIDE) | self._is_distinct)
        after = self._following(before)
        last, first = picked(self.ends[:, 1], before), picked(self.ends[:, 0], after)
        width = scale * np.hypot(*(last["position"] - first["position"]).T)
        position = scale * (last["position"] + first["position"]) / 2
        has_jump = self._has_jump(before, after)
        kept = np.flatnonzero(self.is_joint[before] & (width < SHORT_SIDE) & (grid.find_cells(position) >= 0))
        if not len(kept):
            return np.empty(0, SINGULAR)
        before, after, has_jump = before[kept], after[kept], has_jump[kept]

        softness = scale * np.stack([self.softness[before, 1], self.softness[after, 0]])
        is_flux_before, is_flux_after = softness >= STIFF
        joints = np.zeros(len(kept), SINGULAR)
        joints["before"], joints["after"] = before, after
        joints["position"], joints["direction"] = position[kept], np.angle(first["normal"][kept] @ [1j, -1])
        joints["opening"], joints["phase"] = self._opening(before, after), np.where(is_flux_after, 0, np.pi / 2)
        joints["width"], joints["soft"] = (
            width[kept] + 2 * grid.wall.round_off,
            np.where(softness < STIFF, softness, 0).max(axis=0),
        )
        has_jump &= ~is_flux_before & ~is_flux_after
        longer = scale * np.maximum(self.wall.side_length[before], self.wall.side_length[after])
        decay = np.clip(np.minimum(longer, grid.wall.size / 2), LEAST_DECAY, MOST_DECAY)
        is_mixed, is_plain = is_flux_before != is_flux_after, self.is_plain[before] & self.is_plain[after]
        terms = np.repeat(joints[:, None], len(TERMS_TRIED), axis=1)
        terms["power"] = (TERMS_TRIED - 0.5 * is_mixed[:, None]) * np.pi / joints["opening"][:, None]
        gain = np.where(is_plain, PLAIN_GAIN, 1)
        if self._junctions is not None:
            found = self._junctions(scale)
            at = np.flatnonzero(found.is_junction[after] | found.is_junction[self._next[before]])
            terms = terms[:, np.minimum(np.arange(1 + found.powers.shape[1]), len(TERMS_TRIED) - 1)]
            terms["power"][:, len(TERMS_TRIED) :] = np.inf
            own = JunctionTerms(*(column[after[at]] for column in found))
            terms["power"][at, 1:], terms["phase"][at, 1:], terms["whole"][at, 1:] = own.powers, own.phases, own.wholes
            terms["share"][at, 1:] = own.shares * scale ** -own.powers.clip(max=LARGEST_POWER)
            terms["soft"][at], is_plain[at] = scale * own.soft[:, None], own.is_plain & ~own.is_inexact
            gain[at] = np.where(own.is_plain, PLAIN_GAIN, 1) * ~own.is_inexact
            terms["power"][at[self._next[before[at]] != after[at]]] = np.inf  # a blunt junction has no known terms
        terms["power"][~has_jump, 0] = np.inf
        terms["power"][self._is_tip[before] & (abs(joints["opening"] - np.pi / 2) < SQUARE)] = np.inf
        functions = _series(
            terms, self.label[before] != self.label[after], is_plain, gain, decay, self._radius, grid.zone is None
        )
        # On the axis a corner is the tip of a cone. The plane's functions only tell how far to refine it.
        at_tip = self._is_tip[functions["before"]]
        functions["uses"][at_tip] &= ~FOR_ROWS
        functions["leaves"][at_tip] = CONE * (functions["leaves"][at_tip] - 1)
        return functions


def _series(
    terms: np.ndarray,
    is_unlike: np.ndarray,
    is_plain: np.ndarray,
    gain: np.ndarray,
    decay: np.ndarray,
    radius: float,
    is_uniform: bool,
) -> np.ndarray:
    """The leading ones of each joint's terms. With them, patches gain so many powers of r on the first."""
    joint, term = np.nonzero(terms["power"] < LARGEST_POWER)
    functions, power = picked(terms, (joint, term)), terms["power"][joint, term]
    weight = np.maximum(abs(np.sin(np.pi * power)), np.where(is_unlike[joint] | (power == 0), 1, LEAST_WEIGHT))
    functions["strength"] = weight * decay[joint] ** -power
    functions["uses"] = FOR_ROWS * (power < LARGEST_ROW_POWER) + FOR_PATCHES + FOR_CHECKS
    # Tying a term that is not exact would give all sectors and both opinions the same error.
    functions["uses"] += FOR_TIES * ((power < LARGEST_ROW_POWER) & (gain[joint] > 0) & (functions["share"] != 0))
    # Refining shrinks what every term leaves beyond its radius, unless it looks much the same on all levels.
    full = np.where(power < LIKE_A_JUMP, SPARE_RADIUS * radius, radius if is_uniform else min(radius, FULL_RADIUS))
    full[power == 0] = radius
    functions["radius"] = np.maximum(full * (weight * LEAST_DECAY**-power) ** (1 / 7), LEAST_RADIUS)
    # Curved sides, Robin conditions and variable data add the leading term times z, in any phase.
    leading = np.repeat(np.flatnonzero(np.diff(joint, prepend=-1)), 2)
    functions["leaves"] = power[np.searchsorted(joint, joint)] + gain[joint]
    spares = picked(functions, leading)
    # Beside an inexact term, they stand for that term times log z.
    spares["power"] += np.where(gain[joint[leading]] > 0, 1, NEARLY_LOG)
    spares["share"] = 0
    spares["phase"] = np.resize([0, np.pi / 2], len(spares))
    # Patches go without them. Their error is then the largest, and the checks, which have them, can measure it.
    spares["uses"] = spares["uses"] & FOR_ROWS * ~is_plain[joint[leading]] | FOR_CHECKS
    spares["strength"] /= decay[joint[leading]] ** np.where(is_plain[joint[leading]], 2, 1)
    spares["radius"] = (spares["radius"] * LEAST_DECAY ** (-2 / 7)).clip(LEAST_RADIUS, FULL_RADIUS)
    return joined([functions, spares])


def nodes_near(grid: Grid, functions: np.ndarray, purpose: int) -> np.ndarray:
    """Marks the nodes that take some of the functions, for rows or for patches."""
    is_near = np.zeros(len(grid), np.uint8)
    if len(functions):
        kernels.call(
            "mark_takers", grid=grid.struct, n=len(functions), functions=functions, purpose=purpose, is_near=is_near
        )
    return is_near.view(bool)
