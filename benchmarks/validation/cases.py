"""Ten problems of one material, each with a singular joint or a small feature, and their reference values.

Each value was found in two independent ways, which agree to the stated digits. One of them is always hp elements.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import curvefd as cf

INSULATED = cf.Neumann(0)
L_CORNERS = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]


@dataclass(frozen=True)
class Case:
    problem: Callable[[], cf.Problem]
    points: list[tuple[float, float]]
    values: list[float]  # of u at the points
    peak: float  # the largest |u|
    quantity: float  # the flux, or the integral if there is none
    digits: int
    source: str  # the other way
    flux: tuple[int, int | None] | None = None  # its boundary and piece
    names: tuple[str, ...] = ()  # or the pieces that it is summed over
    integrand: str = "u"
    least_tol: float = 1e-8

    @property
    def kind(self) -> str:
        return "flux" if self.flux or self.names else "∫u" if self.integrand == "u" else "energy"

    def measured(self, u: cf.Solution) -> float:
        if self.names:
            return sum(map(u.flux, self.names))
        return u.flux(*self.flux) if self.flux else u.integral(self.integrand)

    def errors(self, u: cf.Solution) -> tuple[float, float]:
        """The largest at the points, relative to the peak, and the relative one of the quantity."""
        miss = abs(u(*np.transpose(self.points)) - self.values).max()
        return float(miss / self.peak), abs(self.measured(u) / self.quantity - 1)


def _motz() -> cf.Problem:
    plate = cf.Polygon([(-1, 0), (0, 0), (1, 0), (1, 1), (-1, 1)])
    return cf.Problem(plate, g=[0, INSULATED, 500, INSULATED, INSULATED])


def _nafems_t4() -> cf.Problem:
    return cf.Problem(cf.Rectangle((0, 0), (0.6, 1)), a=52, g=[100, cf.Robin(750, 0), cf.Robin(750, 0), INSULATED])


def _square_coax() -> cf.Problem:
    return cf.Problem(cf.Domain(cf.Rectangle((-1, -1), (1, 1)), [cf.Rectangle((-0.5, -0.5), (0.5, 0.5))]), g=[0, 1])


def _keyway() -> cf.Problem:
    """A unit shaft in torsion, without the part where x > 0.75 and |y| < 0.25."""
    angle = math.asin(0.25)
    notch = [(math.cos(angle), -0.25), (0.75, -0.25), (0.75, 0.25), (math.cos(angle), 0.25)]
    sides = [cf.Segment(notch[k], notch[k + 1]) for k in range(3)]
    return cf.Problem(cf.Loop([cf.Arc((0, 0), 1, angle, math.tau - angle), *sides]), f=2)


def _wire() -> cf.Problem:
    return cf.Problem(cf.Domain(cf.Circle((0, 0), 1), [cf.Circle((0.43, 0.21), 1e-4)]), g=[0, 1])


def _gaussian() -> cf.Problem:
    return cf.Problem(cf.Circle((0, 0), 1), f="exp(-((x - 0.43)^2 + (y - 0.21)^2)/(2*0.003^2))/(2*pi*0.003^2)")


def _gap() -> cf.Problem:
    """Two unit cylinders, 0.001 apart, in a grounded box."""
    cylinders = [cf.Circle((x, 0), 1) for x in (1.0005, -1.0005)]
    return cf.Problem(cf.Domain(cf.Rectangle((-4, -3), (4, 3)), cylinders), g=[0, 1, -1])


CASES = {
    "square": Case(
        lambda: cf.Problem(cf.Rectangle((0, 0), (1, 1)), f=1),
        points=[(0.01, 0.01), (0.5, 0.5), (0.3, 0.1)],
        values=[0.0002772996483253855, 0.07367135328151381, 0.02562797891882382],
        peak=0.07367,
        quantity=0.035144253738788406,
        digits=13,
        source="a Fourier series",
    ),
    "lshape_g": Case(
        lambda: cf.Problem(cf.Polygon(L_CORNERS), g="x^2"),
        points=[(0.99, 0.99), (0.5, 0.5), (1.6, 0.7)],
        values=[1.0267919261059015, 0.5121059240611247, 2.7158243807130695],
        peak=4.0,
        quantity=3.428151605372902,
        digits=12,
        source="hp elements on another mesh",
    ),
    "lshape_f": Case(
        lambda: cf.Problem(cf.Polygon(L_CORNERS), f=1),
        points=[(0.99, 0.99), (0.5, 0.5), (1.6, 0.7)],
        values=[0.023345963052950728, 0.13105296203056105, 0.07791219035653335],
        peak=0.1494,
        quantity=0.21407580268652018,
        digits=11,
        source="hp elements on another mesh",
    ),
    "motz": Case(
        _motz,
        points=[(0.01, 0.01), (0.5, 0.5), (-0.6, 0.3)],
        values=[44.13134193725952, 330.7552839463224, 52.63364211896398],
        peak=500.0,
        quantity=340.31708652995667,
        flux=(0, 2),
        digits=13,
        source="a fitted series of singular functions",
    ),
    "nafems_t4": Case(
        _nafems_t4,
        points=[(0.59, 0.01), (0.6, 0.2), (0.3, 0.5)],
        values=[85.11603347218109, 18.25375653713422, 28.31995974347799],
        peak=100.0,
        quantity=10287.94916414974,
        flux=(0, 0),
        digits=11,
        source="a series of eigenfunctions",
    ),
    "square_coax": Case(
        _square_coax,
        points=[(0.51, 0.51), (0.75, 0), (-0.8, 0.7)],
        values=[0.8954236814673567, 0.48856088306351325, 0.1888882841689715],
        peak=1.0,
        quantity=10.234092569368014,
        flux=(1, None),
        digits=11,
        source="hp elements on another mesh",
    ),
    "keyway": Case(
        _keyway,
        points=[(0.74, 0.26), (0, 0), (-0.5, 0.3)],
        values=[0.03331012473075854, 0.458449361959356, 0.31820022246518576],
        peak=0.4614,
        quantity=0.6820959666883197,
        digits=13,
        source="hp elements on another mesh",
    ),
    "wire": Case(
        _wire,
        points=[(0.4302, 0.2101), (0.45, 0.2), (-0.3, 0.1)],
        values=[0.9100776089735333, 0.39462257335926665, 0.045875322334056404],
        peak=1.0,
        quantity=0.7020104283250176,
        flux=(1, None),
        digits=13,
        source="a Möbius map",
    ),
    "gaussian": Case(
        _gaussian,
        points=[(0.43, 0.21), (0.435, 0.213), (-0.3, 0.1)],
        values=[0.8739373516155102, 0.7722759147646987, 0.06534849231011051],
        peak=0.8739,
        quantity=0.19274550000000001,
        digits=13,
        source="the exponential integral and an image",
    ),
    "gap": Case(
        _gap,
        points=[(0.0002, 0.01), (0.003, 0.1), (1, 1.5)],
        values=[0.363617132526425, 0.5451410733701472, 0.5579756140227182],
        peak=1.0,
        quantity=199.68200757813796,
        flux=(1, None),
        digits=13,
        source="fitted images and multipoles",
    ),
}
