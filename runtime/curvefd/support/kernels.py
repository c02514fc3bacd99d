"""The one door to the compiled code.

Every array is checked against the type and shape that the C header declares for it (see runtime/native/build.py),
so a mistake in the runtime is an exception and never a stray read or write.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from .._native import ffi, lib
from .threads import Threads, survive_forks

_SIGNATURES = json.loads(ffi.string(lib.cfd_signatures))
_NUMBERS = {"double": "f8", "float": "f4", "int64_t": "i8", "int32_t": "i4", "uint8_t": "u1"}
_DTYPES = {name: np.dtype(code) for name, code in _NUMBERS.items()}  # and the records, once they are declared
_from_buffer = ffi.from_buffer
_THREADS = Threads(lib.cfd_set_threads)
survive_forks(lib.cfd_set_threads)


class Struct:
    """A C struct of numbers and arrays. It keeps the arrays alive. Fields left out are zero or NULL."""

    def __init__(self, kind: str, /, **fields: Any) -> None:
        self._kind, self.pointer = kind, ffi.new(f"cfd_{kind} *")
        self.fields: dict[str, Any] = {}
        self.set(**fields)

    def set(self, **fields: Any) -> Struct:
        self.fields |= fields
        pointer = self.pointer
        for name, value in zip(fields, _convert(self._kind, self.fields, fields), strict=True):
            setattr(pointer, name, value)
        return self

    def like(self, **fields: Any) -> Struct:
        """A copy with some fields changed."""
        new = Struct.__new__(Struct)
        new._kind, new.fields, new.pointer = (
            self._kind,
            self.fields.copy(),
            ffi.new(f"cfd_{self._kind} *", self.pointer[0]),
        )
        return new.set(**fields)

    @classmethod
    def row(cls, kind: str, structs: Sequence[Struct]) -> Struct:
        """Copies of some structs, one after the other."""
        row = cls.__new__(cls)
        row.fields, row.pointer = {"structs": structs}, ffi.new(f"cfd_{kind}[]", [own.pointer[0] for own in structs])
        return row


def constant(name: str) -> int:
    """The value of `#define CFD_<name>`."""
    return int(getattr(lib, f"CFD_{name}"))


def real(name: str) -> float:
    """The same for a number with a decimal point."""
    return float(getattr(lib, f"CFD_{name}"))


def record(kind: str, **vectors: tuple[str, ...]) -> np.dtype:
    """The dtype of the C struct `cfd_<kind>`. Each keyword joins consecutive fields into one vector."""
    c_type = ffi.typeof(f"cfd_{kind}")
    fields = {name: (_DTYPES[field.type.cname], field.offset) for name, field in c_type.fields}
    for name, parts in vectors.items():
        dtype, offset = [fields.pop(part) for part in parts][0]
        fields[name] = np.dtype((dtype, len(parts))), offset
    dtype = np.dtype([(name, fields[name][0]) for name in sorted(fields, key=lambda name: fields[name][1])])
    if dtype.itemsize != ffi.sizeof(c_type) or any(dtype.fields[name][1] != fields[name][1] for name in fields):  # type: ignore[index]
        raise TypeError(f"cfd_{kind} has padding, or its vectors are not consecutive")
    _DTYPES[f"cfd_{kind}"] = dtype
    return dtype


def call(function: str, /, **arguments: Any) -> Any:
    """Call `cfd_<function>` with the arguments that its header names. None stands for NULL."""
    parameters = _parameters(function)
    if arguments.keys() != parameters.keys():
        raise TypeError(f"cfd_{function} takes {', '.join(parameters)}, not {', '.join(arguments)}")
    _THREADS.prepare()
    return getattr(lib, f"cfd_{function}")(*_convert(function, arguments, parameters))


def collect(
    function: str, capacity: int, outputs: Callable[[int], dict[str, np.ndarray]], /, **arguments: Any
) -> tuple[int, dict[str, np.ndarray]]:
    """Call a function that returns how many things it found and writes the first `capacity`, until all have room."""
    while True:
        arrays = outputs(capacity)
        if (count := call(function, **arguments, capacity=capacity, **arrays)) < 0:
            raise MemoryError
        if count <= capacity:
            return count, arrays
        capacity = count


def listed(function: str, output: str, dtype: np.dtype, capacity: int, /, **arguments: Any) -> np.ndarray:
    """The same for one output, which is cut to its length."""
    count, arrays = collect(function, capacity, lambda n: {output: np.empty(n, dtype)}, **arguments)
    arrays[output].resize(count, refcheck=False)
    return arrays[output]


def own(pointer: Any, destructor: str) -> Any:
    """Tie memory that C allocated to the lifetime of the returned handle."""
    if pointer == ffi.NULL:
        raise MemoryError
    return ffi.gc(pointer, getattr(lib, f"cfd_{destructor}"))


def run(kernel: str, inputs: np.ndarray) -> np.ndarray:
    """Apply a generated kernel to each column of `inputs`."""
    count = inputs.shape[1]
    outputs = np.empty((constant(f"{kernel.upper()}_OUTPUTS"), count))
    call(kernel, **dict(zip(_parameters(kernel), (count, inputs, outputs), strict=True)))
    return outputs


Shape = list[tuple[int, str, str, int]]  # (axis, argument, field, offset) of each dimension that is fixed


@cache
def _parameters(name: str) -> dict[str, tuple[np.dtype, Any, bool, int, Shape] | None]:
    """For each array: its dtype, its C type, whether it is written, its rank and its shape. None for the rest."""
    return {
        parameter: (
            _DTYPES[kind],
            ffi.typeof(f"{kind}[]"),
            not const,
            len(shape) if shape else -1,
            [(axis, *_dimension(text)) for axis, text in enumerate(shape or ()) if text != "any"],
        )
        if pointer and (shape or kind in _NUMBERS)
        else None
        for parameter, kind, const, pointer, shape in _SIGNATURES[f"cfd_{name}"]
    }


def _dimension(text: str) -> tuple[str, str, int]:
    """`grid->nx + 1` as (argument, field, offset)."""
    base, _, extra = (part.strip() for part in text.partition("+"))
    offset = int(extra or 0)
    if base.isdigit() or base.startswith("CFD_"):
        return "", "", offset + int(getattr(lib, base, base))
    argument, _, field = base.partition("->")
    return argument, field, offset


def _convert(name: str, values: dict[str, Any], names: Iterable[str]) -> list[Any]:
    """The values of `names`, in that order. Small solves spend a good part of their time here."""
    parameters, converted = _parameters(name), []
    for parameter in names:
        value, array = values[parameter], parameters[parameter]
        if value is None:
            value = ffi.NULL
        elif array is not None:
            dtype, c_type, is_written, rank, shape = array
            try:
                if value.dtype is not dtype and value.dtype != dtype:
                    raise ValueError
                actual = value.shape
                value = _from_buffer(c_type, value, is_written)  # which refuses an array that is not contiguous
            except (AttributeError, ValueError):
                raise TypeError(f"cfd_{name}: {parameter} must be a contiguous array of {dtype}") from None
            fits = len(actual) == rank
            for axis, argument, field, size in shape:
                if argument:
                    size += values[argument].fields[field] if field else values[argument]
                fits = fits and actual[axis] == size
            if not fits:
                raise ValueError(f"cfd_{name}: {parameter} has shape {actual}, not the one its header declares")
        elif type(value) is Struct:
            value = value.pointer
        converted.append(value)
    return converted
