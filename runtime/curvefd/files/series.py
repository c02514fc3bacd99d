"""Modes and states in time on disk: `.npz` to load again, `.pvd` for ParaView, and `.csv`."""

from __future__ import annotations

import dataclasses
import os
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..errors import DataError
from ..results.series import Evolution, Modes, Series
from ..results.solution import Solution
from . import save
from .archive import MARK, VERSION, Damaged, read_arrays, require, write_arrays
from .atomic import atomic_write, path_text
from .restore import from_arrays
from .schema import to_arrays

KINDS: dict[str, type[Modes | Evolution]] = {"eigenvalues": Modes, "times": Evolution}  # by the entry of their labels


def save_series(series: Series, path: str | os.PathLike[str]) -> None:
    series_writer_for(path)(series, path_text(path))


def series_writer_for(path: str | os.PathLike[str]) -> Callable[[Series, str], None]:
    name = path_text(path)
    for suffix, write in {".npz": _write_npz, ".pvd": _write_pvd, ".csv": _write_csv}.items():
        if name.lower().endswith(suffix):
            return write
    raise DataError(
        f"Cannot tell the format of {name!r} from its suffix. For several solutions, end it in .npz to load them "
        "again, .pvd for ParaView, or .csv for a table."
    )


def load(path: str | os.PathLike[str]) -> Solution | Modes | Evolution:
    """What `save` wrote to a .npz file: a solution, some modes, or states in time.

    Args:
        path: A file from this release or any earlier one. No code in it is run.
    """
    name = path_text(path)
    try:
        with open(name, "rb") as file:
            arrays = read_arrays(file)
        return from_arrays(arrays) if arrays.keys().isdisjoint(KINDS) else _restored(arrays)
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror or error}. Check the path.") from None
    except Damaged as error:
        raise DataError(f"Cannot load {name}: {error}. {error.advice}") from None


def _write_npz(series: Series, path: str) -> None:
    """Solution k has its usual entries under "k/". Those of the first stand for any that a later one has the same."""
    labels = next(name for name, kind in KINDS.items() if isinstance(series, kind))
    arrays = {MARK: np.array(VERSION, "i4"), labels: series.labels, "error_estimates": series.error_estimates}
    for k, item in enumerate(series):
        entries = to_arrays(item)
        same = [name for name, array in entries.items() if k and np.array_equal(array, arrays.get(f"0/{name}", ()))]
        same = [name for name in same if entries[name].size]
        arrays |= {f"{k}/{name}": array for name, array in entries.items() if name not in same}
        arrays[f"{k}/shared"] = np.array(same, str)
    with atomic_write(path) as file:
        write_arrays(file, arrays)


def _restored(arrays: dict[str, np.ndarray]) -> Modes | Evolution:
    name = next(name for name in KINDS if name in arrays)
    labels, errors = arrays[name], arrays.get("error_estimates", np.empty(()))
    fits = labels.ndim == 1 and labels.size and labels.shape == errors.shape
    require(fits and labels.dtype.kind == "f" == errors.dtype.kind, f"its {name} and their errors do not fit")
    groups: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for key, array in arrays.items():
        number, _, entry = key.partition("/")
        groups[number][entry] = array
    items = []
    for k in range(len(labels)):
        own, first = groups[str(k)], groups["0"]
        shared = own.get("shared", np.empty(()))
        require(shared.ndim == 1 and first.keys() >= set(shared.tolist()), f"its solution {k} is incomplete")
        items.append(from_arrays({entry: first[entry] for entry in shared.tolist()} | own))
    return KINDS[name](items, labels.astype(float), errors.astype(float), dataclasses.replace(items[0].report))


def _write_pvd(series: Series, path: str) -> None:
    """Modes are listed by number, since ParaView would merge those with the same eigenvalue."""
    from xml.sax.saxutils import quoteattr  # it loads urllib and ssl

    stem, digits, lines = path[: -len(".pvd")], len(str(len(series) - 1)), []
    for k, (label, item) in enumerate(zip(series.labels.tolist(), series, strict=True)):
        save(item, part := f"{stem}_{k:0{digits}}.vtu")
        step = k if isinstance(series, Modes) else label
        lines.append(f'<DataSet timestep="{step!r}" part="0" file={quoteattr(os.path.basename(part))}/>')
    head = ['<?xml version="1.0" encoding="UTF-8"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"]
    with atomic_write(path) as file:
        file.write("\n".join([*head, *lines, "</Collection>", "</VTKFile>", ""]).encode(errors="surrogateescape"))


def _write_csv(series: Series, path: str) -> None:
    names = [f"u{k}" if isinstance(series, Modes) else f"u@{time!r}" for k, time in enumerate(series.labels.tolist())]
    table = np.column_stack([series[0].points, *(item.values for item in series)])
    with atomic_write(path) as file:
        np.savetxt(file, table, "%.17g", ",", header=",".join(["x", "y", *names]), comments="")
