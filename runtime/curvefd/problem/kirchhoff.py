"""Kirchhoff's transform, which takes u out of a.

With k(u) = a(u) / a(level) at one point, and φ = level + ∫ k du from the level on, a ∇u is (a / k) ∇φ. If a is a
function of u times one of position, a / k does not depend on u. Then φ has the corners of a linear problem, which the
rows know, and it stays smooth where a has a kink.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection

import numpy as np
from numpy.polynomial import polynomial

from ..errors import DataError
from ..support.piecewise import Piecewise
from .conditions import Condition
from .fields import Field, as_field
from .linear_part import State, fixed
from .problem import Problem
from .varying import Places, Undefined, Varying

TERMS = 10
NODES = -np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))
FINER = -np.cos(np.pi * np.arange(2 * TERMS - 1) / (2 * TERMS - 2))  # the nodes, and a point between each two
FIT = np.linalg.inv(np.vander(NODES, increasing=True))
ACCURACY = 2e-14  # of u, relative to the size of the values on an interval and its length
MOST_TRIES = 2000  # intervals, in one extension
MOST_RATIO = 1e12  # of k or 1 / k; beyond it, u can no longer be told from φ

Time = np.ndarray | float
Values = Callable[[Places, np.ndarray, Time], np.ndarray]


class Kirchhoff:
    """The two maps, tabulated as far as they have been needed."""

    def __init__(self, a: Varying, point: tuple[float, float], level: float, span: float) -> None:
        """`span` is a guess at the range of u."""
        self._a, self._point, self.level = a, point, level
        self._unit = 1.0
        self._unit = float(self.ratio(np.array([level]))[0])
        self._ends = {way: (level, level, span) for way in (-1, 1)}  # u, φ, and the length to try next
        self._pieces: list[tuple[float, float, np.ndarray, np.ndarray]] = []
        self._last = level, level
        self._extend(1, lambda u, phi: u > level)

    def ratio(self, u: np.ndarray) -> np.ndarray:
        """k."""
        places = np.full(len(u), self._point[0]), np.full(len(u), self._point[1]), None, None
        values = self._a.values(places, u, 0.0) / self._unit
        if values.min(initial=1) <= 0:
            raise self._a.fault("is not positive", places, u, 0.0, int(values.argmin()))
        return values

    def to_phi(self, u: np.ndarray) -> np.ndarray:
        self._cover(u, 0)
        return self._forward(u)

    def to_u(self, phi: np.ndarray) -> np.ndarray:
        self._cover(phi, 1)
        return self.inverse(phi)

    def _cover(self, values: np.ndarray, variable: int) -> None:
        for way in (-1, 1) if values.size else ():
            goal = (way * values).max()
            if not np.isfinite(goal):
                raise Undefined(f"u is not finite, so {self._a.name} has no value.")
            if goal > way * self._ends[way][variable]:
                self._extend(way, lambda *end, way=way, goal=goal: way * end[variable] >= goal)

    def _extend(self, way: int, is_enough: Callable[..., bool]) -> None:
        u, phi, length = self._ends[way]
        fault = None
        for _ in range(MOST_TRIES):
            if is_enough(u, phi) or u + way * length == u:
                break
            try:
                found = self._piece(u, phi, way * length)
            except Undefined as error:
                fault, found = error, None
            if found is None:
                length /= 2
                if length < 1e-15 * abs(u - self.level):
                    break
                continue
            self._pieces.append(found[1])
            if way > 0:
                self._last = u + length, found[0]
            u, phi, length = u + way * length, found[0], 2 * length
        self._ends[way] = u, phi, length
        if self._pieces:
            self._pieces.sort(key=lambda piece: piece[0])
            starts, phis, forward, inverse = (np.array(column) for column in zip(*self._pieces, strict=True))
            self._forward = Piecewise(np.append(starts, self._last[0]), forward)
            self.inverse = Piecewise(np.append(phis, self._last[1]), inverse)
        if not is_enough(u, phi):
            raise fault or Undefined(f"{self._a.name} is too rough, too small or too large near u = {u:.6g}.")

    def _piece(
        self, u: float, phi: float, step: float
    ) -> tuple[float, tuple[float, float, np.ndarray, np.ndarray]] | None:
        """φ at the far end, and the lower ends and polynomials of both maps; None if those are not accurate."""
        low, half = min(u, u + step), abs(step) / 2
        k = self.ratio(low + half * (FINER + 1))
        if not 1 / MOST_RATIO < k.min() <= k.max() < MOST_RATIO:
            raise Undefined(
                f"{self._a.name} changes by a factor of over {MOST_RATIO:g} before u reaches {u + step:.6g}."
            )
        slope = FIT @ (k[::2] - k[0])
        slope[0] += k[0]
        forward = polynomial.polyint(slope, lbnd=-1) * half
        rise = polynomial.polyval(FINER, forward)
        allowed = ACCURACY * (abs(u) + abs(self.level) + abs(u - self.level) + 2 * half) / half
        if abs(polynomial.polyval(FINER, slope) - k).max() > allowed * k.min() or np.diff(rise).min() <= 0:
            return None
        s = 2 * rise / rise[-1] - 1
        inverse = np.linalg.solve(np.vander(s[::2], increasing=True), NODES)
        if abs(polynomial.polyval(s, inverse) - FINER).max() > allowed or phi + rise[-1] == phi:
            return None
        start = phi if step > 0 else phi - rise[-1]
        inverse *= half
        forward[0], inverse[0] = forward[0] + start, inverse[0] + low + half
        return (start + rise[-1] if step > 0 else start), (low, start, forward, inverse)


class _InPhi(Varying):
    """A formula in some fields, whose u is φ."""

    def __init__(self, values: Values, parts: tuple[Field | None, ...], uses_u: bool) -> None:
        fields = [part for part in parts if part is not None]
        names = {"u"} if uses_u else set()
        for part in fields:
            if isinstance(part, Varying):
                names |= {*part.arguments}
            elif part.constant is None:
                names |= {"x", "y"} | ({"t"} if part.uses_t else set()) | ({"nx"} if part.uses_normal else set())
        super().__init__(values, tuple(sorted(names)), fields[0].name)
        self._formula = values

    def values(self, places: Places, u: np.ndarray | float, time: Time) -> np.ndarray:
        return self._formula(places, np.broadcast_to(np.asarray(u, float), places[0].shape), time)


class _Inflow(_InPhi):
    """For the linear part, the original data stand in: they have the same breaks, and text can be searched for them."""

    def __init__(self, values: Values, g: Field, alpha: Field | None) -> None:
        super().__init__(values, (g, alpha), uses_u=True)
        self._g = g

    def fixed(self, u: State, times: Collection[float]) -> Field:
        return super().fixed(u, times) if callable(u) else fixed(self._g, u, times)


def in_phi(values: Values, *parts: Field | None, uses_u: bool = True) -> Field:
    field = _InPhi(values, parts, uses_u)
    return field if field.uses_u or field.uses_time else field.fixed(0.0, [0.0])


def _read(field: Field | None, places: Places, u: np.ndarray | float, time: Time) -> np.ndarray:
    if isinstance(field, Varying):
        return field.values(places, u, time)
    return np.zeros(len(places[0])) if field is None else field(*places)


def _uses_u(field: Field | None) -> bool:
    return isinstance(field, Varying) and field.uses_u


def transformed(problem: Problem, maps: Kirchhoff) -> Problem:
    """The problem for φ, but that its flow and its capacity are still to be divided by k."""
    a, f, c, new = problem.a, problem.f, problem.c, copy.copy(problem)
    assert isinstance(a, Varying)

    def rest_of_a(places: Places, phi: np.ndarray, time: Time) -> np.ndarray:
        u = maps.to_u(phi)
        return a.values(places, u, time) / maps.ratio(u)

    def supply(places: Places, phi: np.ndarray, time: Time) -> np.ndarray:
        u = maps.to_u(phi)
        return _read(f, places, u, time) - _read(c, places, u, time) * u

    new.a = a.fixed(maps.level, [0.0]) if a.arguments == ("u",) else in_phi(rest_of_a, a)
    if _uses_u(f) or c.constant != 0:
        new.f, new.c = in_phi(supply, f, c), as_field(0, "c")
    made = {old: _condition(old, maps) for old in dict.fromkeys(old for row in problem.conditions for old in row)}
    new.conditions = [[made[old] for old in row] for row in problem.conditions]
    return new


def _condition(old: Condition, maps: Kirchhoff) -> Condition:
    g, alpha, new = old.g, old.alpha, copy.copy(old)

    def inflow(places: Places, phi: np.ndarray, time: Time) -> np.ndarray:
        """What is left of g − alpha u beside the term −alpha φ of a Robin condition."""
        u = maps.to_u(phi)
        return _read(g, places, u, time) - _read(alpha, places, u, time) * (u - phi)

    if old.is_shared:
        return old
    if not old.is_flux:
        if g.uses_normal:
            raise DataError(f"{g.name} cannot use the normal when a depends on u. Write it in x and y.")
        new.g = in_phi(lambda places, phi, time: maps.to_phi(_read(g, places, 0.0, time)), g, uses_u=False)
    elif alpha is not None or _uses_u(g):
        new.g = _Inflow(inflow, g, alpha)
        if _uses_u(alpha):
            new.alpha = in_phi(lambda places, phi, time: _read(alpha, places, maps.to_u(phi), time), alpha)
    return new
