"""Samples from a file: columns of x, y and the value, or numpy's .npz."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import NoReturn

import numpy as np

from ..errors import DataError, place
from ..problem.samples import Samples
from ..shapes.outline_file import AXIS
from ..support.table_text import Row, decimal_mark, split_rows
from ..support.textfile import check_size, read_text

MAX_TEXT_BYTES = 32 * 2**20
MAX_ARRAY_BYTES = 2**30
NAMES = ("x", "y", "values")


def read_samples(path: Path) -> Samples:
    arrays = _archive(path) if path.suffix.lower() == ".npz" else _columns(path)
    try:
        return Samples(*arrays)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None


def _archive(path: Path) -> list[np.ndarray]:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_ARRAY_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_ARRAY_BYTES >> 20} MiB")
            return [np.lib.format.read_array(archive.open(f"{name}.npy"), allow_pickle=False) for name in NAMES]
    except Exception as error:  # a damaged archive fails in many ways
        reason = str(error).strip('"').rstrip(".")
        raise DataError(f"Cannot read {path}: {reason}. Write it with np.savez(path, x=…, y=…, values=…).") from None


def _columns(path: Path) -> list[np.ndarray]:
    def fail(row: Row, fault: str) -> NoReturn:
        raise DataError(f"{path}, line {row.line}: {row.text[:70]!r} {fault}")

    check_size(path, MAX_TEXT_BYTES, "Save large samples as .npz.")
    rows = split_rows(read_text(path))
    patterns = Counter(row.numeric for row in rows if len(row.numeric) > 2)
    if not patterns:
        raise DataError(f"{path} has no line with three numbers. Give x, y and the value on each line.")
    pattern = patterns.most_common(1)[0][0]
    data = [row for row in rows if row.numeric == pattern]
    for row in rows:  # titles and notes may stand before and after the samples
        is_among = data[0].line < row.line < data[-1].line and not row.is_comment
        if row.numeric != pattern and (is_among or len(row.numeric) > max(1, len(row.cells) / 2)):
            fail(row, "is not like the other lines. Give x, y and the value as numbers, or delete it.")
    table, columns = np.array([[row.values[k] for k in pattern] for row in data], float), list(pattern)
    if len(columns) == 4 and (np.diff(table[:, 0]) == 1).all():  # a running number, as pandas writes
        table, columns = table[:, 1:], columns[1:]
    if len(columns) > 3:
        fail(data[0], "has more than three numbers. Keep only the columns of x, y and the value.")
    # Where both marks occur, 1,234 or 1.234 may mean over a thousand.
    if {".", ","} <= {decimal_mark(row.cells[k]) for row in data for k in columns}:
        for row in data:
            if any(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", row.cells[k]) for k in columns):
                fail(row, "is ambiguous in a file with both points and commas. Use one decimal mark and no other.")

    table = table[:, _order([row for row in rows if row.line < data[0].line], columns)]
    (x, i), (y, j) = (np.unique(column, return_inverse=True) for column in table.T[:2])
    cells, first, cell = np.unique(j * len(x) + i, return_index=True, return_inverse=True)
    for k in np.flatnonzero(table[:, 2] != table[first[cell], 2])[:1]:
        fail(data[k], f"gives the point of line {data[first[cell[k]]].line} another value. Delete one of them.")
    if len(cells) < len(x) * len(y):
        gap = np.count_nonzero(cells == np.arange(len(cells)))
        raise DataError(
            f"{path} has no value at {place((x[gap % len(x)], y[gap // len(x)]))}. The samples must fill a "
            f"rectangular grid: each of the {len(x)} different x with each of the {len(y)} different y."
        )
    return [x, y, table[first, 2].reshape(len(y), len(x))]


def _order(headers: list[Row], columns: list[int]) -> list[int]:
    """The columns of x, y and the value: as a header names them, or else in that order."""
    for row in reversed(headers):
        is_shifted = len(row.cells) == 3 <= columns[-1]  # the other columns have no heading
        names = row.cells if is_shifted else [row.cells[k] for k in columns if k < len(row.cells)]
        axes = [match[1].lower() if (match := AXIS.fullmatch(name)) else "" for name in names]
        if len(axes) == 3 and axes.count("x") == axes.count("y") == 1:
            return [axes.index("x"), axes.index("y"), 3 - axes.index("x") - axes.index("y")]
    return [0, 1, 2]
