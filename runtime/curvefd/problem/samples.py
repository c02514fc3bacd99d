"""Data known only on a rectangular grid."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import DataError, place, warn
from ..expressions.callables import real_array
from ..support import kernels

_DEGREE = kernels.constant("SAMPLES_DEGREE")
_ROUGH = 3e-3  # the doubt in the spline, relative to the largest sample, above which it warns


class Samples:
    """A field given by `values[j, i]` at `(x[i], y[j])`, and between them by a spline of degree 7.

    The axes may be unevenly spaced, and may rise or fall. An axis with n < 8 points has degree n − 1.
    The rectangle must cover the domain, and every value must be finite, outside the domain too.
    """

    def __init__(self, x: Any, y: Any, values: Any) -> None:
        x, y = _axis(x, "x"), _axis(y, "y")
        values = _table(values, x, y)
        if x[0] > x[-1]:
            x, values = x[::-1], values[:, ::-1]
        if y[0] > y[-1]:
            y, values = y[::-1], values[::-1]
        self._axes = x, y
        along_x = _interpolant(x, values.T, _DEGREE)
        along_y = _interpolant(y, along_x.c.T, _DEGREE)
        x_knots, y_knots, coefficients = map(np.ascontiguousarray, (along_x.t, along_y.t, along_y.c))
        self._spline = {
            "nx": len(x),
            "ny": len(y),
            "coefficients": coefficients,
            "x_knots": x_knots,
            "y_knots": y_knots,
        }
        self._spline |= {"x_knot_count": len(x_knots), "y_knot_count": len(y_knots)}
        self._rough_cells = _rough_cells(x, y, values)

    def __call__(self, x: Any, y: Any) -> np.ndarray:
        """The spline at points of the rectangle."""
        x, y = np.broadcast_arrays(np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64))
        return self._evaluate(x.ravel(), y.ravel(), "the field").reshape(x.shape)[()]

    def __repr__(self) -> str:
        return f"<Samples: {len(self._axes[0])} × {len(self._axes[1])} on {self._rectangle()}>"

    def _rectangle(self) -> str:
        return " × ".join(f"[{axis[0]:.6g}, {axis[-1]:.6g}]" for axis in self._axes)

    def _require_cover(self, x: np.ndarray, y: np.ndarray, name: str) -> None:
        for axis, along in zip(self._axes, (x, y), strict=True):
            slack = 1e-11 * (axis[-1] - axis[0]) + 1e-14 * max(abs(axis[0]), abs(axis[-1]))
            beyond = np.maximum(axis[0] - along, along - axis[-1])
            if not beyond.max(initial=0) <= slack:
                k = beyond.argmax()
                raise DataError(
                    f"The samples of {name} cover {self._rectangle()}, but a value is needed at {place((x[k], y[k]))}, "
                    f"{beyond[k]:.3g} outside. Sample a rectangle that holds the whole domain."
                )

    def _evaluate(self, x: np.ndarray, y: np.ndarray, name: str) -> np.ndarray:
        self._require_cover(x, y, name)
        if self._rough_cells is not None:
            rough = self._rough_cells[self._axes[1][1:-1].searchsorted(y), self._axes[0][1:-1].searchsorted(x)]
            if rough.any():
                k = rough.argmax()
                warn(
                    f"The samples of {name} are too rough near {place((x[k], y[k]))} for a smooth spline: between them "
                    f"it is uncertain by over {_ROUGH:.1%} and may overshoot. Sample more finely, or smooth the values."
                )
        out = np.empty(len(x))
        kernels.call(
            "samples_evaluate", **self._spline, n=len(x), x=np.ascontiguousarray(x), y=np.ascontiguousarray(y), out=out
        )
        return out


def _axis(source: Any, name: str) -> np.ndarray:
    axis = real_array(source)
    if axis is None or axis.ndim != 1 or len(axis) < 2:
        meshed = " Give the axis itself, not its meshgrid." if axis is not None and axis.ndim == 2 else ""
        raise DataError(f"{name} of Samples must be a one-dimensional array of at least 2 real numbers.{meshed}")
    if not np.isfinite(axis).all():
        k = np.isfinite(axis).argmin()
        raise DataError(f"{name} of Samples must be finite, but {name}[{k}] is {axis[k]}.")
    onward = np.diff(axis) > 0 if axis[1] > axis[0] else np.diff(axis) < 0
    if not onward.all():
        k = onward.argmin()
        raise DataError(
            f"{name} of Samples must rise or fall throughout, but {name}[{k}] is {axis[k]:.6g} and "
            f"{name}[{k + 1}] is {axis[k + 1]:.6g}. Sort it with the values, and drop repeats."
        )
    return axis


def _table(source: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    values, shape = real_array(source), (len(y), len(x))
    if values is None:
        raise DataError("values of Samples must be a table of real numbers.")
    if values.shape != shape:
        advice = " Transpose it." if values.shape == shape[::-1] else ""
        raise DataError(
            f"values of Samples must have shape (len(y), len(x)) = {shape}, but has shape {values.shape}.{advice}"
        )
    missing = ~np.isfinite(values)
    if missing.any():
        j, i = np.argwhere(missing)[0]
        raise DataError(
            f"values of Samples must be finite, but values[{j}, {i}] at {place((x[i], y[j]))} is {values[j, i]} "
            f"({missing.sum()} such in all). The spline uses every sample, also outside the domain: "
            "fill the gaps smoothly, or crop the grid."
        )
    return values


def _interpolant(axis: np.ndarray, values: np.ndarray, degree: int) -> Any:
    """The not-a-knot spline along the first axis of `values`."""
    from scipy.interpolate import make_interp_spline

    degree = min(degree, len(axis) - 1)
    ends = np.ones(degree + 1)
    inner = axis[(degree + 1) // 2 : -(degree + 1) // 2]
    return make_interp_spline(axis, values, degree, np.concatenate([axis[0] * ends, inner, axis[-1] * ends]))


def _rough_cells(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """The cells on whose edges a spline of lower degree tells another story, or None if there are none."""

    def rough_edges(axis: np.ndarray, table: np.ndarray) -> np.ndarray:
        middles = (axis[1:] + axis[:-1]) / 2
        gap = _interpolant(axis, table, _DEGREE)(middles) - _interpolant(axis, table, _DEGREE - 2)(middles)
        rough = np.abs(gap) > _ROUGH * np.abs(values).max()
        return rough[:, 1:] | rough[:, :-1]

    cells = rough_edges(y, values) | rough_edges(x, values.T).T
    return cells if cells.any() else None
