"""Checks of what users pass to shapes."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Sized
from itertools import islice
from typing import Any

import numpy as np

from .. import expressions
from ..errors import DataError, GeometryError

LARGEST = 1e100  # squares and products of coordinates must not overflow
MOST_POINTS = 500_000  # an outline of this size takes about 1 GB to build
TOO_MANY = f"The limit is {MOST_POINTS:,} points. Keep every second or tenth one: no grid can resolve them all."


def number(value: Any, name: str) -> float:
    """A number, or a constant expression such as "pi/2"."""
    if isinstance(value, str):
        value = expressions.number(value, name)
    try:
        result = float(value) if isinstance(value, float | int) or np.isrealobj(value) else math.nan
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not abs(result) < LARGEST:
        raise GeometryError(f"{name} must be a finite real number, not {reprlib.repr(value)}.")
    return result


def positive(value: Any, name: str) -> float:
    result = number(value, name)
    if result <= 1 / LARGEST:
        raise GeometryError(f"{name} must be positive, not {result:g}.")
    return result


def numbers(value: Any, count: int, name: str, form: str) -> tuple[float, ...]:
    try:
        items = [] if isinstance(value, str | bytes | dict | set) else list(value)
    except TypeError:
        items = []
    if len(items) != count:
        raise GeometryError(f"{name} must be {count} numbers {form}, not {reprlib.repr(value)}.")
    if all(type(item) in (float, int) and abs(item) < LARGEST for item in items):
        return tuple(map(float, items))
    return tuple(number(item, f"Each entry of {name[0].lower()}{name[1:]}") for item in items)


def point(value: Any, name: str) -> tuple[float, ...]:
    return numbers(value, 2, name, "(x, y)")


def points(value: Any, name: str) -> np.ndarray:
    """A read-only (n, 2) copy."""
    if isinstance(value, str | bytes | dict | set) or not np.iterable(value):
        raise GeometryError(f"{name} needs a list of points (x, y), not {reprlib.repr(value)}.")
    rows = value if isinstance(value, Sized) else list(islice(value, MOST_POINTS + 1))  # an iterator may never end
    if len(rows) > MOST_POINTS:
        count = f"{len(rows):,}" if rows is value else "too many"
        raise GeometryError(f"The {name} has {count} points. {TOO_MANY}")
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iuf":
        array = np.array(rows, float)
    else:
        array = np.array([point(row, f"Point {k} of the {name}") for k, row in enumerate(rows)]).reshape(-1, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise GeometryError(f"{name} needs one row (x, y) per point, not an array of shape {array.shape}.")
    bad = np.flatnonzero(~(abs(array) < LARGEST).all(axis=1))
    if len(bad):
        raise GeometryError(f"Point {bad[0]} of the {name} must be finite, not {tuple(array[bad[0]].tolist())}.")
    if len(array) < 3:
        raise GeometryError(f"{name} needs at least 3 points, not {len(array)}.")
    array.flags.writeable = False
    return array


def coordinates(x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays of one shape, from x and y that broadcast, or from points on a last axis if y is None."""
    try:
        if x is None or np.iscomplexobj(x) or np.iscomplexobj(y):
            raise TypeError("both must be given, and real")
        if y is None:
            pairs = np.asarray(x, float)
            if pairs.shape[-1:] != (2,):
                raise TypeError(f"without y, give one pair or an (N, 2) array, not one of shape {pairs.shape}")
            return pairs[..., 0], pairs[..., 1]
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    except (TypeError, ValueError) as error:
        raise DataError(f"x and y must be numbers, or arrays whose shapes broadcast: {error}") from None
    return x, y


def function(source: Any, variables: tuple[str, ...], name: str) -> Callable[..., np.ndarray]:
    """An expression or a callable as a map from flat arrays to a new flat array, which may hold NaN."""
    if not callable(source) or isinstance(source, expressions.Expression) or expressions.is_sympy(source):
        return expressions.parse(source, variables, name)

    def evaluate(*arrays: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(source(*(array.copy() for array in arrays)))
            except (TypeError, ValueError):  # written for single numbers, with math.cos or `if`
                values = one_by_one(arrays)
        if values.dtype.kind not in "iuf" or values.shape not in ((), arrays[0].shape):
            raise GeometryError(
                f"{name} must give one real number for each ({', '.join(variables)}), "
                f"but for {len(arrays[0])} of them it gave {values.dtype} of shape {values.shape}."
            )
        return values.astype(float) if values.ndim else np.full(arrays[0].shape, float(values))

    def one_by_one(arrays: tuple[np.ndarray, ...]) -> np.ndarray:
        values = []
        for row in zip(*(array.tolist() for array in arrays), strict=True):
            try:
                values.append(source(*row))
            except (TypeError, ValueError, ArithmeticError) as error:
                where = ", ".join(f"{variable} = {value:.6g}" for variable, value in zip(variables, row, strict=True))
                raise GeometryError(f"{name} failed at {where}: {error}") from error
        return np.asarray(values)

    return evaluate
