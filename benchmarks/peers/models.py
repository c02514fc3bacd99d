"""The real problems of validation/ as an expert would hand them to a mesher. Points are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

Formula = float | Callable[[Any, Any, Any], Any]  # of x, y and the module that has exp


@dataclass(frozen=True)
class Side:
    points: tuple[complex, ...]  # its ends; between them, for an arc, the point where their tangents meet
    name: str = "plain"
    left: int = 1  # the material, counted from 1; 0 is outside
    right: int = 0


@dataclass(frozen=True)
class Model:
    """An outer side with no condition is insulated. A side within one material only guides the mesher."""

    sides: list[Side]
    fixed: dict[str, Formula] = field(default_factory=dict)
    robin: dict[str, tuple[float, float]] = field(default_factory=dict)  # α and g of a ∂u/∂n + α u = g
    a: Sequence[float] = (1,)  # of each material
    f: Formula = 0
    singular: Sequence[complex] = ()  # corners that get all the geometric layers
    mild: Sequence[complex] = ()  # and those that get some
    small: Sequence[tuple[complex, float]] = ()  # places, with the size of the elements there
    extra_order: int = 0  # of quadrature

    @property
    def box(self) -> tuple[complex, complex]:
        ends = [side.points[k] for side in self.sides for k in (0, -1)]
        x, y = [z.real for z in ends], [z.imag for z in ends]
        return complex(min(x), min(y)), complex(max(x), max(y))

    @property
    def size(self) -> float:
        low, high = self.box
        return math.sqrt((high - low).real * (high - low).imag)


def _path(points: Sequence[complex], name: str = "plain", left: int = 1, right: int = 0) -> list[Side]:
    return [Side(ends, name, left, right) for ends in zip(points, points[1:], strict=False)]


def _loop(points: Sequence[complex], name: str = "plain", left: int = 1, right: int = 0) -> list[Side]:
    return _path([*points, points[0]], name, left, right)


def _named(points: Sequence[complex], *names: str) -> list[Side]:
    return [replace(side, name=name) for side, name in zip(_loop(points), names, strict=True)]


def _corners(low: complex, high: complex) -> list[complex]:
    return [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]


def _circle(center: complex, radius: float, name: str = "plain", left: int = 1, right: int = 0) -> list[Side]:
    quarters = [(turn, turn * (1 + 1j), turn * 1j) for turn in (1, 1j, -1, -1j)]
    return [Side(tuple(center + radius * z for z in quarter), name, left, right) for quarter in quarters]


SQUARE, CORE = _corners(-1 - 1j, 1 + 1j), _corners(-0.5 - 0.5j, 0.5 + 0.5j)
SPOT = 0.43 + 0.21j  # of the wire and the source
GROUNDED: dict[str, Formula] = {"wall": 0}
CHARGED: dict[str, Formula] = {"wall": 0, "hot": 1}


def _lshape(f: Formula, g: Formula) -> Model:
    outline = _loop([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j], "wall")
    return Model(outline, {"wall": g}, f=f, singular=[1 + 1j], mild=[0, 2, 2 + 1j, 1 + 2j, 2j])


def _keyway() -> Model:
    start = math.asin(0.25)
    half = (math.pi - start) / 4  # of each of four arcs
    rim = [cmath.rect(1 / math.cos(half) if k % 2 else 1, start + k * half) for k in range(9)]
    notch = [rim[-1], 0.75 - 0.25j, 0.75 + 0.25j, rim[0]]
    sides = [Side(tuple(rim[k : k + 3]), "wall") for k in (0, 2, 4, 6)] + _path(notch, "wall")
    return Model(sides, GROUNDED, f=2, singular=notch[1:3], mild=[rim[0], rim[-1]])


def _gaussian() -> Model:
    def source(x: Any, y: Any, m: Any) -> Any:
        dx, dy, spread = x - SPOT.real, y - SPOT.imag, 2 * 0.003**2
        return m.exp(-(dx * dx + dy * dy) / spread) / (math.pi * spread)

    spokes = [Side((SPOT, end), right=1) for end in (1, 1j, -1, -1j)]
    return Model(_circle(0, 1, "wall") + spokes, GROUNDED, f=source, singular=[SPOT], extra_order=2)


def _gap() -> Model:
    cylinders = _circle(1.0005, 1, "hot", 0, 1) + _circle(-1.0005, 1, "cold", 0, 1)
    return Model(_loop(_corners(-4 - 3j, 4 + 3j), "wall") + cylinders, CHARGED | {"cold": -1}, small=[(0, 0.03)])


def _inclusion(a: float) -> Model:
    return Model(_circle(0, 1, "wall") + _circle(0, 0.5, left=2, right=1), {"wall": lambda x, y, m: x}, a=(1, a))


def _checkerboard(a: float) -> Model:
    sides, rim_names = [], [("hot", "plain"), ("plain", "wall"), ("wall", "plain"), ("plain", "hot")]
    turns = list(enumerate((1, 1j, -1, -1j), 1))
    for (quadrant, turn), (first, second) in zip(turns, rim_names, strict=True):
        sides += [Side((turn, turn * (1 + 1j)), first, quadrant), Side((turn * (1 + 1j), turn * 1j), second, quadrant)]
        sides.append(Side((0, turn), left=quadrant, right=quadrant - 1 or 4))
    diagonals = [Side((0, turn * (1 + 1j)), left=quadrant, right=quadrant) for quadrant, turn in turns]
    return Model(sides + diagonals, CHARGED, a=(a, 1, a, 1), singular=[0])


def _microstrip() -> Model:
    strip = [-0.5 + 1j, -0.5 + 1.1j, 0.5 + 1.1j, 0.5 + 1j]
    sides = _path([-5 + 1j, -5, 5, 5 + 1j], "wall") + _path([5 + 1j, 5 + 5j, -5 + 5j, -5 + 1j], "wall", 2)
    sides += [Side(ends, left=2, right=1) for ends in ((-5 + 1j, strip[0]), (strip[3], 5 + 1j))]
    sides += [Side((strip[3], strip[0]), "hot"), *_path(strip, "hot", 2)]
    return Model(sides, CHARGED, a=(9.8, 1), singular=strip)


def _roof() -> Model:
    concrete, wood, insulation, metal = 1, 2, 3, 4
    top, seam, shelf, end = 0.0475j, 0.0415j, 0.0365j, 0.5
    batten = 0.015 + seam
    profile = [0.015 + shelf, 0.015 + 0.035j, 0.0015 + 0.035j, 0.0015 + 0.0015j, end + 0.0015j]
    sides = [
        Side((end + top, top), "top", concrete),
        Side((top, seam), left=concrete),
        Side((end + seam, end + top), left=concrete),
        Side((seam, batten), left=concrete, right=wood),
        Side((batten, end + seam), left=concrete, right=insulation),
        Side((seam, shelf), left=wood),
        Side((shelf, profile[0]), left=wood, right=metal),
        Side((profile[0], batten), left=wood, right=insulation),
        Side((profile[-1], end + seam), left=insulation),
        *_path(profile, left=insulation, right=metal),
        Side((shelf, 0), left=metal),
        Side((0, end), "bottom", metal),
        Side((end, profile[-1]), left=metal),
    ]
    return Model(
        sides,
        robin={"top": (1 / 0.06, 0), "bottom": (1 / 0.11, 20 / 0.11)},
        a=(1.15, 0.12, 0.029, 230),
        singular=[batten, *profile[:4]],
        small=[(place, 0.0015) for place in (shelf, 0, *profile[:4])],
    )


MODELS = {
    "square": Model(_loop(_corners(0, 1 + 1j), "wall"), GROUNDED, f=1, mild=_corners(0, 1 + 1j)),
    "lshape_g": _lshape(0, lambda x, y, m: x * x),
    "lshape_f": _lshape(1, 0),
    "motz": Model(
        _named([-1, 0, 1, 1 + 1j, -1 + 1j], "wall", "plain", "hot", "plain", "plain"),
        {"wall": 0, "hot": 500},
        singular=[0],
    ),
    "nafems_t4": Model(
        _named(_corners(0, 0.6 + 1j), "hot", "air", "air", "plain"),
        {"hot": 100},
        {"air": (750, 0)},
        a=(52,),
        singular=[0.6],
    ),
    "square_coax": Model(_loop(SQUARE, "wall") + _loop(CORE, "hot", 0, 1), CHARGED, singular=CORE),
    "keyway": _keyway(),
    "wire": Model(_circle(0, 1, "wall") + _circle(SPOT, 1e-4, "hot", 0, 1), CHARGED),
    "gaussian": _gaussian(),
    "gap": _gap(),
    "inclusion_1e-4": _inclusion(1e-4),
    "inclusion_1e-2": _inclusion(1e-2),
    "inclusion_1e2": _inclusion(1e2),
    "inclusion_1e4": _inclusion(1e4),
    "square_inclusion": Model(
        _named(SQUARE, "plain", "hot", "plain", "wall") + _loop(CORE, left=2, right=1),
        CHARGED,
        a=(1, 10),
        singular=CORE,
    ),
    "checker_10": _checkerboard(10),
    "checker_100": _checkerboard(100),
    "microstrip": _microstrip(),
    "iso10211_2": _roof(),
}
