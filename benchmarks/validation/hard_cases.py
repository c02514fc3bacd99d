"""Problems with a closed form, or with a size that can be turned up, that only local refinement can solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import curvefd as cf
from curvefd.drivers.steady import Steady
from curvefd.grid.nesting import graded
from curvefd.problem.options import Options

INSULATED = cf.Neumann(0)
POINTS = 4000
POLE, WELL, WELL_RADIUS, AQUIFER_RADIUS = 0.3 + 0.2j, 120 + 50j, 0.1, 500.0
PECLET, CHANNEL_LENGTH = 500, 4


@dataclass(frozen=True)
class ClosedForm:
    """Points are complex."""

    problem: Callable[[], cf.Problem]
    tol: float
    exact: Callable[[np.ndarray], np.ndarray]
    points: Callable[[], np.ndarray]
    source: str

    def error(self, u: cf.Solution) -> float:
        """The largest at the points, relative to the range of u, which is 1 in each case."""
        z = self.points()
        return float(abs(u(z.real, z.imag) - self.exact(z)).max())


def _around(centre: complex, nearest: float, farthest: float) -> np.ndarray:
    """Points of a disc about 0, evenly spread in the logarithm of their distance from a centre."""
    radius, angle = np.random.default_rng(0).random((2, POINTS))
    z = centre + nearest * (2 * farthest / nearest) ** radius * np.exp(2j * np.pi * angle)
    return z[abs(z) < farthest]


def _well() -> cf.Problem:
    well = cf.Circle((WELL.real, WELL.imag), WELL_RADIUS)
    return cf.Problem(cf.Domain(cf.Circle((0, 0), AQUIFER_RADIUS), [well]), g=[0, -1])


def _drawdown(z: np.ndarray) -> np.ndarray:
    """A Möbius map makes the two circles concentric. Its pole is the point that both reflect alike."""
    d, r = abs(WELL) / AQUIFER_RADIUS, WELL_RADIUS / AQUIFER_RADIUS
    total = (1 + d * d - r * r) / d
    pole = 2 / (total + np.sqrt(total**2 - 4))

    def level(w: np.ndarray | float) -> np.ndarray:
        return np.log(abs((w - pole) / (1 - pole * w)))

    return -level(z * abs(WELL) / WELL / AQUIFER_RADIUS) / level(d + r)


def _channel() -> cf.Problem:
    """Plug flow from a warm inlet to a cold outlet, between cold walls."""
    return cf.Problem(cf.Rectangle((0, 0), (CHANNEL_LENGTH, 1)), b=(PECLET, 0), g=[0, 0, 0, "sin(pi*y)"])


def _channel_temperature(z: np.ndarray) -> np.ndarray:
    fast = PECLET / 2 + np.hypot(PECLET / 2, np.pi)
    slow = -(np.pi**2) / fast
    outlet = np.exp(slow * CHANNEL_LENGTH + fast * (z.real - CHANNEL_LENGTH))
    return np.sin(np.pi * z.imag) * (np.exp(slow * z.real) - outlet)


def _in_channel() -> np.ndarray:
    """Half of them lie in the layer at the outlet."""
    along, y = np.random.default_rng(0).random((2, POINTS))
    return CHANNEL_LENGTH - along * np.resize([CHANNEL_LENGTH, 10 / PECLET], POINTS) + 1j * y


def graetz() -> cf.Problem:
    """Poiseuille flow that enters cold between warm walls, so that g jumps at the inlet's corners."""
    flow = (f"{4 * PECLET}*y*(1 - y)", 0)
    return cf.Problem(cf.Rectangle((0, 0), (CHANNEL_LENGTH, 1)), b=flow, g=[1, INSULATED, 1, 0])


CLOSED_FORMS = {
    "Green's function of a disc": ClosedForm(
        lambda: cf.Problem(cf.Circle((0, 0), 1), sources=[cf.PointSource((POLE.real, POLE.imag), 1)]),
        1e-8,
        lambda z: -np.log(abs((z - POLE) / (1 - np.conj(POLE) * z))) / (2 * np.pi),
        lambda: _around(POLE, 1e-3, 1),
        "an image",
    ),
    "a well of radius 0.1 in an aquifer 1,000 wide": ClosedForm(
        _well, 1e-6, _drawdown, lambda: _around(WELL, WELL_RADIUS, AQUIFER_RADIUS), "a Möbius map"
    ),
    "plug flow at Péclet number 500, with a layer at the outlet": ClosedForm(
        _channel, 1e-4, _channel_temperature, _in_channel, "separation of variables"
    ),
}


def comb(corners: int) -> cf.Problem:
    """A bar in torsion with a row of square teeth, which has so many re-entrant corners."""
    top = [(2 * k + dx, y) for k in range(corners // 2) for dx, y in ((1, 1), (1, 2), (2, 2), (2, 1))]
    return cf.Problem(cf.Polygon([(0, 0), (0, 1), *top, (corners + 1, 1), (corners + 1, 0)]), f=1)


def digitised_circle(corners: int, decimals: int) -> cf.Problem:
    """A polygon through rounded points of the unit circle, on which u is (1 − r²) / 4 but for the rounding."""
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return cf.Problem(cf.Polygon(np.column_stack([np.cos(angle), np.sin(angle)]).round(decimals)), f=1)


def iterations(problem: cf.Problem, corner: tuple[float, float], levels: int) -> tuple[int, int]:
    """The unknowns of so many levels about a corner, and multigrid's iterations for eight digits."""
    h = 0.1
    wanted = graded(np.array([corner], float), 0, np.array([h / 2 ** (levels - 1)]), h)
    report = Steady(problem, h, Options(solver="multigrid"), wanted).attempt(accuracy=1e-8).report
    assert report.levels == levels
    return report.unknowns, report.iterations
