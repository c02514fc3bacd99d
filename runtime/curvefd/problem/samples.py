"""Data known only on a rectangular grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError, place, warn
from ..expressions.callables import real_array
from ..support import kernels

_DEGREE = kernels.constant("SAMPLES_DEGREE")
_ROUGH = 3e-3  # the doubt in the spline, relative to the largest sample, above which it warns
_ROUNDED = 1.02  # widens the margin, for axes that were printed with few digits


class Samples:
    """A field given by `values[j, i]` at `(x[i], y[j])`, and between them by a spline of degree 7.

    The axes may be unevenly spaced, and may rise or fall. An axis with n < 8 points has degree n − 1.
    The samples may be the centres of cells: the spline goes on for half a cell beyond the outermost ones.
    That rectangle must cover the domain, and every value must be finite, outside the domain too.

    Args:
        x: the samples' x, one for each column of `values`.
        y: the samples' y, one for each row.
        values: a table of shape (len(y), len(x)).
    """

    def __init__(self, x: ArrayLike, y: ArrayLike, values: ArrayLike) -> None:
        x, y = _axis(x, "x"), _axis(y, "y")
        values = _table(values, x, y)
        if x[0] > x[-1]:
            x, values = x[::-1], values[:, ::-1]
        if y[0] > y[-1]:
            y, values = y[::-1], values[::-1]
        self._axes = x, y
        try:
            with np.errstate(all="raise", under="ignore"):
                along_x = _interpolant(x, values.T, _DEGREE)
                along_y = _interpolant(y, along_x.c.T, _DEGREE)
                self._rough_cells = _rough_cells(x, y, values)
                self._doubtful_margins = _doubtful_margins(x, values.T), _doubtful_margins(y, values)
                if not np.isfinite(along_y.c).all():
                    raise FloatingPointError
        except (FloatingPointError, ValueError):  # scipy's, for an overflow or a singular system
            raise DataError(
                f"The spline through these Samples overflows: their values reach {abs(values).max():.3g}, and their "
                f"least step is {min(np.diff(x).min(), np.diff(y).min()):.3g}. Replace any placeholder for a missing "
                "value, and drop samples that nearly coincide."
            ) from None
        x_knots, y_knots, coefficients = map(np.ascontiguousarray, (along_x.t, along_y.t, along_y.c))
        self._spline = {
            "nx": len(x),
            "ny": len(y),
            "coefficients": coefficients,
            "x_knots": x_knots,
            "y_knots": y_knots,
        }
        self._spline |= {"x_knot_count": len(x_knots), "y_knot_count": len(y_knots)}

    def __call__(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The spline at points of the rectangle.

        Args:
            x: the points' x, as a number or an array.
            y: their y, which is broadcast against x.
        """
        x, y = np.broadcast_arrays(np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64))
        return self._evaluate(x.ravel(), y.ravel(), "the field").reshape(x.shape)[()]

    def __repr__(self) -> str:
        return f"<Samples: {len(self._axes[0])} × {len(self._axes[1])} on {self._rectangle()}>"

    def _rectangle(self) -> str:
        return " × ".join(f"[{axis[0]:.6g}, {axis[-1]:.6g}]" for axis in self._axes)

    def _require_cover(self, x: np.ndarray, y: np.ndarray, name: str) -> None:
        for axis, along in zip(self._axes, (x, y), strict=True):
            low, high = _reach(axis)
            if not ((low <= along) & (along <= high)).all():
                beyond = np.maximum(axis[0] - along, along - axis[-1])
                k = np.maximum(low - along, along - high).argmax()
                raise DataError(
                    f"The samples of {name} cover {self._rectangle()}, but a value is needed at {place((x[k], y[k]))}, "
                    f"{beyond[k]:.3g} outside, which is more than half a cell. "
                    "Sample a rectangle that holds the whole domain."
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
        self._check_margins(x, y, name)
        out = np.empty(len(x))
        kernels.call(
            "samples_evaluate", **self._spline, n=len(x), x=np.ascontiguousarray(x), y=np.ascontiguousarray(y), out=out
        )
        return out

    def _check_margins(self, x: np.ndarray, y: np.ndarray, name: str) -> None:
        for axis, other, along, across, doubtful in zip(
            self._axes, self._axes[::-1], (x, y), (y, x), self._doubtful_margins, strict=True
        ):
            if not doubtful.any():
                continue
            cell = other[1:-1].searchsorted(across)
            # A sliver of the margin, as rounded axes leave, is no less certain than the last cell.
            low, high = axis[[0, -1]] + (_ROUNDED - 1) * (_reach(axis) - axis[[0, -1]])
            if (guessed := (along < low) & doubtful[0, cell] | (along > high) & doubtful[1, cell]).any():
                k = guessed.argmax()
                warn(
                    f"The samples of {name} end before {place((x[k], y[k]))}, and are too coarse or rough to go on "
                    f"from: there the spline is uncertain by over {_ROUGH:.1%}. Add samples on the edge or beyond it."
                )
                return


def _axis(source: Any, name: str) -> np.ndarray:
    axis = real_array(source)
    if axis is None or axis.ndim != 1 or len(axis) < 2:
        meshed = " Give the axis itself, not its meshgrid." if axis is not None and axis.ndim == 2 else ""
        raise DataError(f"{name} of Samples must be a one-dimensional array of at least 2 real numbers.{meshed}")
    if not np.isfinite(axis).all():
        k = np.isfinite(axis).argmin()
        raise DataError(f"{name} of Samples must be finite, but {name}[{k}] is {axis[k]}.")
    onward = axis[1:] > axis[:-1] if axis[1] > axis[0] else axis[1:] < axis[:-1]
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


def _reach(axis: np.ndarray) -> np.ndarray:
    """The outer faces of the cells that have these centres. Cells that grow outwards are taken to go on growing."""
    steps = np.diff(axis)
    last, before = steps[[0, -1]], steps[[1, -2]] if len(steps) > 1 else steps
    return axis[[0, -1]] + [-_ROUNDED, _ROUNDED] * last * np.maximum(0.5, last / (last + before))


def _doubtful_margins(axis: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each end of the first axis, the cells along it beyond which a spline of lower degree tells another story."""
    degree, ends = min(_DEGREE, len(axis) - 1), _reach(axis)
    lower = _interpolant(axis, table, degree - 1)(ends) if degree > 1 else table
    doubtful = np.abs(_interpolant(axis, table, degree)(ends) - lower) > _ROUGH * np.abs(table).max()
    return doubtful[:, 1:] | doubtful[:, :-1]


def _rough_cells(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """The cells on whose edges a spline of lower degree tells another story, or None if there are none."""

    def rough_edges(axis: np.ndarray, table: np.ndarray) -> np.ndarray:
        middles = (axis[1:] + axis[:-1]) / 2
        gap = _interpolant(axis, table, _DEGREE)(middles) - _interpolant(axis, table, _DEGREE - 2)(middles)
        rough = np.abs(gap) > _ROUGH * np.abs(values).max()
        return rough[:, 1:] | rough[:, :-1]

    cells = rough_edges(y, values) | rough_edges(x, values.T).T
    return cells if cells.any() else None
