"""The problems. Formulas take a module (numpy, ngsolve or TEXT), so that every solver gets the same ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


class Text(str):
    """A formula that spells itself out, for curvefd to parse."""


for _name, _sign in {"add": "+", "sub": "-", "mul": "*", "truediv": "/"}.items():
    setattr(Text, f"__{_name}__", lambda a, b, sign=_sign: Text(f"({a} {sign} {b})"))
    setattr(Text, f"__r{_name}__", lambda b, a, sign=_sign: Text(f"({a} {sign} {b})"))


class _Functions:
    def __getattr__(self, name: str) -> Callable[[Any], Text]:
        return lambda argument: Text(f"{name}({argument})")


TEXT = _Functions()


@dataclass(frozen=True)
class Case:
    """−∇·(a∇u) = f inside r = radius(θ) about `centre`. Without `exact`, f = 1 and u = 0 on every wall."""

    name: str
    centre: tuple[float, float]
    radius: Callable[[Any, Any], Any]
    a: Callable[[Any, Any, Any], Any]
    exact: Callable[[Any, Any, Any], Any] | None
    tolerances: tuple[float, ...] = (1e-6, 1e-8, 1e-10)
    holes: list[tuple[float, float, float]] = field(default_factory=list)

    def wall(self, t: Any, m: Any) -> tuple[Any, Any]:
        return self.centre[0] + self.radius(t, m) * m.cos(t), self.centre[1] + self.radius(t, m) * m.sin(t)

    def lattice(self, h: float) -> np.ndarray:
        """The points of hZ² that are inside."""
        x, y = np.meshgrid(*2 * [np.arange(-round(2 / h), round(2 / h) + 1) * h])
        inside = np.hypot(x, y) < self.radius(np.arctan2(y, x), np) - 1e-9
        for hole_x, hole_y, radius in self.holes:
            inside &= np.hypot(x - hole_x, y - hole_y) > radius + 1e-9
        return np.c_[x[inside], y[inside]] + self.centre


def _cassini(t: Any, m: Any) -> Any:
    b = 2 * m.cos(t) * m.cos(t) - 0.4375
    return m.sqrt(b + m.sqrt(b * b + (0.3 - 0.4375**2)))


def _sunflower(count: int) -> list[tuple[float, float, float]]:
    k = np.arange(count)
    z = 0.9 * np.sqrt((k + 0.5) / count) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
    return [(float(x), float(y), 0.04) for x, y in zip(z.real, z.imag, strict=True)]


SMOOTH = [
    Case("example 1", (2, 2), _cassini, lambda x, y, m: 1.0, lambda x, y, m: m.exp(x + 2 * y)),
    Case(
        "example 2",
        (0, 0),
        lambda t, m: 1.4 + 0.4 * m.sin(8 * t),
        lambda x, y, m: m.atan((x + 3) / (y + 2)),
        lambda x, y, m: m.sin(2 * x * m.exp(0 - y)),
    ),
    Case(
        "ellipse",
        (0, 0),
        lambda t, m: 1 / m.sqrt(m.cos(t) * m.cos(t) / 2 + m.sin(t) * m.sin(t)),
        lambda x, y, m: m.exp(0 - x * x - y * y),
        lambda x, y, m: m.sin(3 * x) * m.cos(2 * y) + x * y,
    ),
]
PERFORATED = Case(
    "100 holes",
    (0, 0),
    lambda t, m: 1.0,
    lambda x, y, m: 1.5 + m.sin(20 * x) * m.sin(20 * y),
    None,
    tolerances=(1e-4, 1e-6, 1e-8),
    holes=_sunflower(100),
)
CASES = [*SMOOTH, PERFORATED]
