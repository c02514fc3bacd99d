"""The one door to the compiled code.

Every array is checked against the type and shape that the C header declares for it (see runtime/native/build.py),
so a mistake in the runtime is an exception and never a stray read or write.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NoReturn

import numpy as np

from .._native import ffi, lib
from .threads import Threads, survive_forks

_SIGNATURES = json.loads(ffi.string(lib.cfd_signatures))
_NUMBERS = {"double": "f8", "float": "f4", "int64_t": "i8", "int32_t": "i4", "uint8_t": "u1"}
_DTYPES = {name: np.dtype(code) for name, code in _NUMBERS.items()}  # and the records, once they are declared
_THREADS = Threads(lib.cfd_set_threads)
survive_forks(lib.cfd_set_threads)


class Struct:
    """A C struct of numbers and arrays. It keeps the arrays alive. Fields left out are zero or NULL."""

    def __init__(self, kind: str, /, **fields: Any) -> None:
        self._kind, self.pointer, self.fields = kind, ffi.new(_pointer_to(kind)), fields
        _setter(kind, *fields)(self.pointer, fields)

    def set(self, **fields: Any) -> Struct:
        self.fields |= fields
        _setter(self._kind, *fields)(self.pointer, self.fields)
        return self

    def like(self, **fields: Any) -> Struct:
        """A copy with some fields changed."""
        new = Struct.__new__(Struct)
        new._kind, new.fields = self._kind, self.fields.copy()
        new.pointer = ffi.new(_pointer_to(self._kind), self.pointer[0])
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
    _THREADS.prepare()
    return _caller(function, *arguments)(None, arguments)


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


@cache
def _pointer_to(kind: str) -> Any:
    return ffi.typeof(f"cfd_{kind} *")


def _parameters(name: str) -> dict[str, list[Any]]:
    """Of each: its type, whether it is const, whether it is a pointer, and its shape."""
    return {parameter: rest for parameter, *rest in _SIGNATURES[f"cfd_{name}"]}


@cache
def _caller(function: str, *given: str) -> Callable[[None, dict[str, Any]], Any]:
    if set(given) != (parameters := _parameters(function)).keys():
        raise TypeError(f"cfd_{function} takes {', '.join(parameters)}, not {', '.join(given)}")
    return _compiled(function, parameters, f"return lib.cfd_{function}({'_, '.join([*parameters, ''])})")


@cache
def _setter(kind: str, *given: str) -> Callable[[Any, dict[str, Any]], None]:
    return _compiled(kind, given, "; ".join(f"_to.{name} = {name}_" for name in given))


def _compiled(name: str, names: Iterable[str], action: str) -> Any:
    """A function that checks and converts some of the values in a dict, and then acts on them.

    A loop over the declarations would take a twentieth of a small solve, so each check is spelled out once.
    """
    scope = {"lib": lib, "NULL": ffi.NULL, "Struct": Struct, "from_buffer": ffi.from_buffer, "refuse": _refuse}
    lines, parameters = ["def act(_to, _values):", "  try:", "    pass"], _parameters(name)
    for own in names:
        kind, is_const, is_pointer, shape = parameters[own]
        value = f"_values[_name := {own!r}]"
        if shape:
            scope |= {f"_{kind}": _DTYPES[kind], f"_{kind}s": ffi.typeof(f"{kind}[]")}
            sizes = "".join(f"_.shape[{k}]," if text == "any" else f"{_size(text)}," for k, text in enumerate(shape))
            fitting = f"_ if _.dtype == _{kind} and _.shape == ({sizes}) else None"
            value = f"NULL if (_ := {value}) is None else from_buffer(_{kind}s, {fitting}, {not is_const})"
        elif is_pointer:
            value = f"NULL if (_ := {value}) is None else _.pointer if type(_) is Struct else _"
        lines.append(f"    {own}_ = {value}")  # one is called "in"
    lines += ["  except (AttributeError, IndexError, TypeError, ValueError):", f"    refuse({name!r}, _name, _)"]
    exec("\n".join([*lines, f"  {action}"]), scope)  # all of this text comes from the headers
    return scope["act"]


def _size(text: str) -> str:
    """A dimension such as `grid->nx + 1`, in Python."""
    base, plus, extra = (part.strip() for part in text.partition("+"))
    if base.isdigit() or base.startswith("CFD_"):
        return f"{getattr(lib, base, base)}{plus}{extra}"
    argument, _, field = base.partition("->")
    return f"_values[{argument!r}]{f'.fields[{field!r}]' if field else ''}{plus}{extra}"


def _refuse(name: str, parameter: str, value: Any) -> NoReturn:
    kind, is_const, _, shape = _parameters(name)[parameter]
    wanted = f"a contiguous{'' if is_const else ', writable'} array of {kind} with the shape ({', '.join(shape)})"
    given = f"{value.dtype} {value.shape}" if isinstance(value, np.ndarray) else type(value).__name__
    raise TypeError(f"cfd_{name}: {parameter} must be {wanted}, not {given}") from None
