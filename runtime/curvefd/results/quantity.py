"""What an answer is asked of: a formula in x, y, u, ux, uy and a."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..errors import DataError
from ..expressions import Expression, is_sympy, parse
from ..expressions.callables import Caller
from ..shapes.panels import Panels, bounds

VARIABLES = ("x", "y", "u", "ux", "uy", "a")
ERROR_WAVES = 30  # an error's slope is about this times its size over the domain's
Formula: TypeAlias = str | float | Callable[..., Any]


class Readings(NamedTuple):
    """How the answers see a solution."""

    panels: Panels
    h: float  # of the base lattice
    noise: Callable[[], float]  # how far u may be off, which may take a while to find
    # From x, y and names of VARIABLES to their values, which are NaN outside, and under "step" the grid step there
    at: Callable[[np.ndarray, np.ndarray, Collection[str]], dict[str, np.ndarray]]
    join: Callable[[np.ndarray], np.ndarray]  # the arrays of all MPI ranks, each of which has nodes of its own
    is_axisymmetric: bool = False

    def shifts(self) -> dict[str, float]:
        """How far u and its slopes may be off."""
        left, right, bottom, top = bounds(self.panels)
        error = self.noise()
        return {"u": error} | dict.fromkeys(("ux", "uy"), error * ERROR_WAVES / max(right - left, top - bottom))


class Values(NamedTuple):
    values: np.ndarray  # NaN outside
    step: np.ndarray  # of the grid
    is_inside: np.ndarray


class Quantity:
    def __init__(self, of: Formula, readings: Readings) -> None:
        self.readings = readings
        self._function: Callable[[list[np.ndarray], np.ndarray, np.ndarray], np.ndarray]
        if callable(of) and not isinstance(of, Expression) and not is_sympy(of):
            self.variables, self._function = _variables_of(of), Caller(of, "of")
            self.text, self.label = "the function", "value"
        else:
            parsed = parse(of, VARIABLES, "of")
            self.variables = tuple(name for name in VARIABLES if name in parsed.variables) or ("x",)
            expression, self.text = Expression(parsed.tape, self.variables), repr(parsed)
            self.label = " ".join((parsed.text or "value").split())
            self._function = lambda arrays, x, y: expression(*arrays)

    def __call__(self, points: np.ndarray) -> Values:
        """At complex points."""
        known, is_inside = self._read(points)
        values = self._values(known, is_inside).reshape(points.shape)
        return Values(values, known["step"].reshape(points.shape), is_inside.reshape(points.shape))

    def with_noise(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The values, the grid step, and how far the solution's error could move the values."""
        known, is_inside = self._read(points)
        values, noise = self._values(known, is_inside), np.zeros(points.size)
        for name, shift in self._shifts.items():
            if name in self.variables:
                with (
                    np.errstate(invalid="ignore"),
                    suppress(DataError),
                ):  # a function may refuse values beyond u's range
                    noise += abs(self._values(known | {name: known[name] + shift}, is_inside) - values)
        noise[~np.isfinite(noise)] = 0
        return values.reshape(points.shape), known["step"].reshape(points.shape), noise.reshape(points.shape)

    @cached_property
    def _shifts(self) -> dict[str, float]:
        return self.readings.shifts()

    def _read(self, points: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        x, y = points.real.ravel(), points.imag.ravel()
        known = self.readings.at(
            x, y, {*self.variables} if {"ux", "uy"} & {*self.variables} else {*self.variables, "u"}
        ) | {"x": x, "y": y}
        return known, np.logical_and.reduce([np.isfinite(array) for array in known.values()])

    def _values(self, known: dict[str, np.ndarray], is_inside: np.ndarray) -> np.ndarray:
        values = np.full(len(is_inside), np.nan)
        if is_inside.any():
            x, y, *arrays = (known[name][is_inside] for name in ("x", "y", *self.variables))
            values[is_inside] = self._function(arrays, x, y)
        return values


def _variables_of(function: Callable[..., Any]) -> tuple[str, ...]:
    """Its parameters say by their names what they want."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    while positional and positional[-1].default is not positional[-1].empty and positional[-1].name not in VARIABLES:
        positional.pop()
    names = tuple(parameter.name for parameter in positional)
    if names and set(names) <= set(VARIABLES) and not isinstance(function, np.ufunc):
        return names
    if any(parameter.kind == parameter.VAR_POSITIONAL for parameter in parameters) and not names:
        return VARIABLES
    raise DataError(
        f"The function for of takes ({', '.join(names)}), but its arguments must be named from {', '.join(VARIABLES)}, "
        "as in lambda x, u: x * u."
    )
