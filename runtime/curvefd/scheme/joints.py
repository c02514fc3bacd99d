"""The joints between sides, and the singular functions that the rows and patches near them respect (see joints.h)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..grid.grid import Grid
from ..grid.wall import Wall
from ..problem.breaks import end_values
from ..problem.options import Options
from ..problem.problem import Problem
from ..support import kernels
from ..support.records import picked
from .data import a_at, girths_on
from .sides import Sides
from .sources import SINGULAR, as_functions, logarithms

FOR_TIES = kernels.constant("FOR_TIES")

SHORT_SIDE, STIFF, PLAIN_GAIN, LIKE_A_JUMP, FULL_RADIUS = map(
    kernels.real, ("SHORT_SIDE", "STIFF", "PLAIN_GAIN", "LIKE_A_JUMP", "FULL_RADIUS")
)
SIDE_END, JOINT = kernels.record("side_end", position=("x", "y"), normal=("nx", "ny")), kernels.record("joint")
CANCELLED = 1e-9  # what round-off leaves of divergences that cancel
LEFT_BEYOND = 1e-7  # the error from the rows beyond the full radius, which falls like its 8th power
LEAST_RADIUS, LARGEST_RADIUS = 5.0, 40.0


class Joints:
    """Arrays are over the sides. Those with a last axis of 2 are for both ends, and the others for the second."""

    def __init__(
        self,
        problem: Problem,
        wall: Wall,
        options: Options | None = None,
        limits: np.ndarray | None = None,
        junctions: Callable[[float], kernels.Struct] | None = None,
    ) -> None:
        """One of several materials is told its `limits`, with NaN for unknown values, and its terms at each scale."""
        self._problem, self._junctions, self.sides = problem, junctions, Sides.of(problem)
        self.wall, self.logarithms = wall, logarithms(problem, wall)
        self._radius = _radius(options) if options else FULL_RADIUS
        self._has_plain_data = problem.a.constant is not None and not problem.b and not problem.axisymmetric
        self.ends, self._joints = np.empty((len(wall.side_length), 2), SIDE_END), np.empty(len(wall.side_length), JOINT)
        self._struct = kernels.Struct(
            "joints",
            wall=wall.struct,
            size=wall.size,
            round_off=wall.round_off,
            sides=self.sides.records,
            ends=self.ends,
            joints=self._joints,
        )
        self._found = kernels.call(
            "describe_joints",
            all=self._struct,
            run_start=wall.run_start,
            limits=np.ascontiguousarray(end_values(problem) if limits is None else limits),
            **self._flux_data(),
            has_plain_data=self._has_plain_data,
        )
        self.limits, self.softness = self.ends["limit"].copy(), self.ends["softness"]
        if problem.axisymmetric:
            self._joints["is_tip"] = wall.physical(self.ends["position"][:, 1])[0] <= wall.tolerance * wall.h
        self.divergence = self._divergence() if self._found > 1 else np.zeros(len(self.ends))

    def _flux_data(self) -> dict[str, np.ndarray | None]:
        if not self.sides.has_flux:
            return {"softness": None, "alpha": None}
        points = picked(self.wall.points, (self.wall.run_start.repeat(2)[1:-1].reshape(-1, 2) - (0, 1)).ravel())
        alpha = self.sides.alpha(self.wall, points)
        softness, is_flux = np.zeros(len(points)), alpha < np.inf
        with np.errstate(all="ignore"):
            softness[is_flux] = (
                a_at(self._problem, self.wall, points["position"], is_flux) / abs(alpha[is_flux]) / self.wall.h
            )
        return {"softness": softness, "alpha": alpha}

    def _divergence(self) -> np.ndarray:
        """Where g jumps, the flux through a side from a distance r on is this times −log r, plus a finite part."""
        following, values = self.wall.panels.following, self.ends["value"]
        before = np.flatnonzero(self.jumps & (self.softness[:, 1] == 0) & (self.softness[following, 0] == 0))
        after, points = following[before], self.ends["position"][before, 1]
        a = a_at(self._problem, self.wall, points) * girths_on(self._problem, self.wall, points)
        factor = a * (values[before, 1] - values[after, 0]) / self.openings[before]
        return np.bincount(before, factor, len(values)) - np.bincount(after, factor, len(values)).astype(float)

    @property
    def is_joint(self) -> np.ndarray:
        return self._joints["is_joint"] != 0

    @property
    def jumps(self) -> np.ndarray:
        return self._joints["jumps"] != 0

    @property
    def openings(self) -> np.ndarray:
        return self._joints["opening"]

    @property
    def is_plain(self) -> np.ndarray:
        return self._joints["is_plain"] != 0

    @property
    def is_dirichlet(self) -> np.ndarray:
        return ~self.sides.is_flux

    def amplitudes(self, functions: np.ndarray) -> np.ndarray:
        """Of the functions that a jump in g or a point source fixes, and NaN for the others."""
        if functions["power"].all():
            return np.full(len(functions), np.nan)
        is_source = functions["after"] < 0
        factors = (
            self.logarithms[1][functions["before"][is_source]] if len(self.logarithms[1]) else np.zeros(is_source.sum())
        )
        return np.append(self._jump_amplitudes(functions[~is_source]), factors)

    def _jump_amplitudes(self, functions: np.ndarray) -> np.ndarray:
        jumps = self.limits[functions["before"], 1] - self.limits[functions["after"], 0]
        is_dirichlet = self.is_dirichlet[functions["before"]] & self.is_dirichlet[functions["after"]]
        # Along a short side, g may just have a slope.
        is_sharp = self.wall.panels.following[functions["before"]] == functions["after"]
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
        if not self._found:
            return np.empty(0, SINGULAR)
        junctions, room = (
            self._junctions and self._junctions(grid.wall.scale),
            8 * min(len(self.ends), len(grid.wall.run_start)),
        )
        given = {"all": self._struct, "junctions": junctions, "grid": grid.struct, "radius": self._radius}
        return kernels.listed("singular_functions", "functions", SINGULAR, room, **given)


def _radius(options: Options) -> float:
    usual = max(FULL_RADIUS * (LEFT_BEYOND / (options.tol or LEFT_BEYOND)) ** (1 / 8), LEAST_RADIUS)
    return min(usual * options.widening, LARGEST_RADIUS)


def nodes_near(grid: Grid, functions: np.ndarray, purpose: int) -> np.ndarray:
    """Marks the nodes that take some of the functions, for rows or for patches."""
    is_near = np.zeros(len(grid), np.uint8)
    if len(functions):
        kernels.call(
            "mark_takers", grid=grid.struct, n=len(functions), functions=functions, purpose=purpose, is_near=is_near
        )
    return is_near.view(bool)
