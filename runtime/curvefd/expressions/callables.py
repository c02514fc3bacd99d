"""Users' Python functions, called on arrays if they can be and point by point if not."""

from __future__ import annotations

import dis
import inspect
import math
import re
from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any

import numpy as np

from ..errors import DataError, place, warn

_BY_COUNT = {1: ("t",), 2: ("x", "y"), 3: ("x", "y", "t")}
_GIVEN = {"x": "the coordinate x", "y": "the coordinate y", "t": "the curve's parameter t"}
_SUGGESTS = {  # what people mean by a parameter's name; one such as s, theta or _ suggests nothing else
    "the solution u": r"(?:[uUTCcV]|(?i:temp|temperature|conc|concentration|potential|pressure|sol|solution))"
    r"(?:_\w+|[0-9]+|s|w|wall|surf)?",
    "a derivative of u": r"u[xyn]|(?i:d[ut]_?d[xyn]|grad\w*|flux)",
    "the normal": r"(?i:n|n_?[xy12]|nu|n_?hat|n_?vec|nrm|norm|(?:unit_|outward_)?normals?(?:_\w+)?)",
    "the time": r"time",
}


def arguments_of(function: Callable[..., Any], name: str, boundary: bool) -> tuple[str, ...]:
    """Which of x, y and t a function takes, judged by its required positional parameters."""
    if isinstance(function, np.ufunc):
        required, optional, open_ended = ["_"] * function.nin, [], False
    else:
        try:
            parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
        except (TypeError, ValueError):  # compiled functions need not have a signature
            return _BY_COUNT[2]
        positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
        required = [p.name for p in positional if p.default is p.empty]
        optional = [p.name for p in positional if p.default is not p.empty]
        open_ended = any(p.kind == p.VAR_POSITIONAL for p in parameters)
    count = len(required)
    if count == 0 and (open_ended or len(optional) >= 2) or count == 1 and optional[:1] == ["y"]:
        count = 2
    # Passing t to `lambda x: ...` would give a wrong answer with no sign of it.
    mistaken = count == 1 and isinstance(function, FunctionType) and required[0] in ("x", "y")
    if count == 2 or (boundary and count in _BY_COUNT and not mistaken):
        _check_names(required, _BY_COUNT[count], name)
        return _BY_COUNT[count]
    wanted = "(x, y), (x, y, t) or (t)" if boundary else "(x, y)"
    raise DataError(f"The function for {name} takes ({', '.join(required)}), but must take {wanted}.")


def _check_names(parameters: list[str], given: tuple[str, ...], name: str) -> None:
    """Arguments go by position. Warn if a parameter's name shows that its author expects something else."""
    if parameters[:2] == ["u", "v"]:  # a usual pair of coordinates
        return
    for parameter, argument in zip(parameters, given, strict=False):
        meant = next((what for what, names in _SUGGESTS.items() if re.fullmatch(names, parameter)), None)
        # A library's function of one variable calls it x, whatever it is.
        if parameter in _GIVEN and parameter != argument and len(given) > 1:
            meant = _GIVEN[parameter]
        elif (parameter == "r" and argument == "t") or (parameter in ("theta", "phi") and argument == "y"):
            meant = "a polar coordinate"
        if meant is not None:
            advice = "write it as text, with nx and ny" if meant == "the normal" else "it must be written another way"
            warn(
                f"The function for {name} takes ({', '.join(parameters)}) and is called with ({', '.join(given)}). "
                f"So {parameter} is {_GIVEN[argument]}, not {meant}. If that is what you want, name it {argument}; "
                f"if not, the result is wrong: {advice}."
            )
            return


class Caller:
    """Calls a function on copies of the given points, and on no others."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.function, self.name = function, name
        self._checked = False  # whether it has been seen to treat the points of an array separately
        self._scalar = isinstance(function, np.vectorize) and not function.otypes
        if self._scalar:  # the wrapper would round every value if the first happened to be an int
            self.function = getattr(function, "pyfunc", function)

    def __call__(self, arrays: list[np.ndarray], x: np.ndarray, y: np.ndarray) -> np.ndarray:
        def as_floats(first: Exception | None = None) -> np.ndarray:
            return self._pointwise(zip(*[array.tolist() for array in arrays], strict=True), x, y, first)

        with np.errstate(all="ignore"):
            if self._scalar:
                return as_floats()
            try:
                result = self.function(*[array.copy() for array in arrays])
            except MemoryError:
                raise
            except Exception as error:
                return as_floats(error)
            values = self._real(result)
            if values.ndim == 0:
                if len(x) == 1 or _ignores_arguments(self.function):
                    return np.full(x.shape, values)
            elif values.shape != x.shape:
                raise DataError(
                    f"The function for {self.name} returned shape {values.shape} for arguments of shape {x.shape}. "
                    "It must return one value for each point."
                )
            elif self._checked or len(x) == 1:
                return values
            elif self._agrees_alone(arrays, values):
                self._checked = True
                return values
            # It runs on arrays but may mix their points, as norm([x, y]) does.
            try:
                return self._pointwise(zip(*[array.copy()[:, None] for array in arrays], strict=True), x, y)
            except DataError:
                return as_floats()

    def _agrees_alone(self, arrays: list[np.ndarray], values: np.ndarray) -> bool:
        for k in {len(values) // 3, len(values) - 1}:
            try:
                alone = self._real(self.function(*[array[k : k + 1].copy() for array in arrays])).item()
            except Exception:  # then it is meant for arrays only
                continue
            gap = abs(alone - values[k])
            if gap > 0 and (math.isinf(gap) or gap > 1e-6 * np.abs(values).max()):
                return False
        return True

    def _pointwise(
        self, points: Iterable[tuple[Any, ...]], x: np.ndarray, y: np.ndarray, first: Exception | None = None
    ) -> np.ndarray:
        """`first` is what went wrong on whole arrays, which may be the real fault."""
        values = np.empty(x.shape)
        for k, point in enumerate(points):
            try:
                result = self.function(*point)
            except MemoryError:
                raise
            except Exception as error:
                message = f"The function for {self.name} failed at {place((x[k], y[k]))}: {_describe(error)}."
                if first is not None and k == 0 and _describe(first) != _describe(error):
                    message += f" On arrays it failed too: {_describe(first)}."
                raise DataError(message) from error
            if not isinstance(result, float):
                where = f" at {place((x[k], y[k]))}" if result is None or isinstance(result, complex) else ""
                result = self._real(result, where)
                if result.size != 1:
                    raise DataError(
                        f"The function for {self.name} returned shape {result.shape} at {place((x[k], y[k]))}. "
                        "It must return one value for each point."
                    )
                result = result.item()
            values[k] = result
        return values

    def _real(self, result: Any, where: str = "") -> np.ndarray:
        values = real_array(result)
        if values is None:
            dtype = getattr(result, "dtype", None)
            what = "None" if result is None else type(result).__name__ if dtype is None else f"{dtype} values"
            raise DataError(f"The function for {self.name} returned {what}{where}. It must return real numbers.")
        return values


def real_array(source: Any) -> np.ndarray | None:
    """A float64 copy, with NaN for masked entries. None if `source` is not made of real numbers."""
    try:
        array = np.asarray(source)
        if array.dtype.kind == "O":
            if any(item is None or isinstance(item, str | bytes | np.complexfloating) for item in array.flat):
                return None
        elif array.dtype.kind not in "biuf":
            return None
        values = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        return None
    if type(source) is not np.ndarray and hasattr(source, "filled"):
        values[np.ma.getmaskarray(source)] = np.nan
    return values


def component(function: Callable[..., Any], index: int) -> Callable[[Any, Any], Any]:
    """One of the two values that a function returns as a pair, or along the first or last axis of an array."""

    def part(x: Any, y: Any) -> Any:
        pair = function(x, y)
        if isinstance(pair, np.ndarray):
            if pair.shape == (2, 2) or pair.shape == (2,) == np.shape(x):
                raise ValueError("on two points the axes are ambiguous")  # so each is tried alone
            if pair.shape == (*np.shape(x), 2):
                return pair[..., index]
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise ValueError("it must return a pair (bx, by)")
        return pair[index]

    return part


def _ignores_arguments(function: Callable[..., Any]) -> bool:
    """True for a function such as `lambda x, y: 1`, which reads none of its own variables."""
    if not isinstance(function, FunctionType):
        return False
    if function.__code__.co_cellvars or {"locals", "vars"} & set(function.__code__.co_names):
        return False
    return not any("LOAD_FAST" in step.opname for step in dis.get_instructions(function))


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error).rstrip('.')}"
