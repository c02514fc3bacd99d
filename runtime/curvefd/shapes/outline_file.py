"""The points in an outline file. A line that may be a damaged point is an error, and is never skipped."""

from __future__ import annotations

import os
import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..errors import DataError
from ..support.table_text import SHEET_ERROR, Row, decimal_mark, split_rows
from ..support.textfile import check_size, read_text
from .arguments import LARGEST, MOST_POINTS, TOO_MANY

MISSING = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#.*|[-.?*]*", re.I)
SURFACE = re.compile(r"\W*(upper|lower|top|bottom|suction|pressure)\D*", re.I)
AXIS = re.compile(r"(?:(?:pos|position|coord|points?)[\W_]*)?([xyz])(?:[\W_].*|coord.*|pos.*)?", re.I)
LONE_AXIS = re.compile(r"(?i:(?<![^\W_])[xyz](?![^\W_]))|(?<=[a-z])[XYZ]\b")  # as in "Height y" or "NodeY"
MOST_BYTES = 64 * 2**20  # of a file: about 130 for each point


class _BadLine(Exception):
    def __init__(self, row: Row, problem: str) -> None:
        text = row.text if len(row.text) < 70 else row.text[:67] + "..."
        super().__init__(f"line {row.line}: {text!r} {problem}")


def read_points(path: str | os.PathLike[str]) -> tuple[np.ndarray, np.ndarray]:
    """The (n, 2) points in order round the outline, and the line of each."""
    rows = _rows(path)
    patterns = Counter(row.numeric for row in rows if len(row.numeric) > 1)
    if not patterns:
        start = f", starting at line {rows[0].line}" if rows else ""
        raise DataError(f"{path} has no line with two numbers{start}. Give one point, x and y, on each line.")
    try:
        data, columns = _data_rows(rows, patterns.most_common(1)[0][0])
        _check_decimal_marks(data, columns)
        points = np.array([[row.values[k] for k in columns] for row in data], float)
        for k in np.flatnonzero(~(abs(points) < LARGEST).all(axis=1)):
            raise _BadLine(data[k], "holds a number that is too large. Correct it.")
        order = _order(points)
        if (stray := _stray(points[order])) is not None:
            raise _BadLine(data[order[stray]], "lies far from all the other points. Correct or delete it.")
        if len(order) < 3:
            raise _BadLine(data[-1], f"is the last of only {len(order)} points. An outline needs at least 3.")
    except _BadLine as error:
        raise DataError(f"{path}, {error}") from None
    return points[order], np.array([row.line for row in data])[order]


def _rows(path: str | os.PathLike[str]) -> list[Row]:
    """A file that is far too long is refused before it is read."""
    if isinstance(path, str | os.PathLike):  # reading names any other fault
        check_size(Path(path), MOST_BYTES, TOO_MANY)
    text = read_text(path)
    if (lines := len(re.findall(r"[^\n]+", text))) > 1.01 * MOST_POINTS:  # some are titles and notes
        raise DataError(f"{path} has {lines:,} lines. {TOO_MANY}")
    return split_rows(text)


def _data_rows(rows: list[Row], pattern: tuple[int, ...]) -> tuple[list[Row], tuple[int, int]]:
    """The rows that hold points, and the columns of x and y. Most rows have numbers in the columns `pattern`."""
    typical = [row for row in rows if row.numeric == pattern]
    width = Counter(len(row.cells) for row in typical).most_common(1)[0][0]
    above = [row for row in rows if row.line < typical[0].line]
    headers = [(row, named) for row in above if (named := _named(row, pattern, width))]
    header, columns = headers[-1] if headers else (None, _unnamed(typical, pattern))
    if header is None and any(map(_lists_y_first, above)):
        columns = columns[::-1]
    most = max(width, len(header.cells) if header else 0)

    def is_point(row: Row) -> bool:
        fits = row.numeric == pattern or (header is not None and set(columns) <= set(row.numeric))
        return fits and len(row.cells) <= most

    data = [row for row in rows if is_point(row)]
    for row in rows:
        if is_point(row) or row.is_comment or (header and row.cells == header.cells) or SURFACE.fullmatch(row.text):
            continue
        if row.line < data[0].line and _is_frame(row, data, columns):
            continue
        among = (
            (header.line if header and row.numeric and not header.is_comment else data[0].line)
            < row.line
            < data[-1].line
        )
        if among or _is_damaged(row, columns, width, row.line > data[-1].line):
            raise _BadLine(row, "is not a point like the others. Correct it, delete it or start it with #.")
    return data, columns


def axis_names(cells: list[str]) -> list[str]:
    """For each cell of a header, "x", "y", "z" or "". Headings that start with the letter come before all others."""
    names = [match[1].lower() if (match := AXIS.fullmatch(cell)) else "" for cell in cells]
    if "x" in names and "y" in names:
        return names
    letters = [LONE_AXIS.findall(cell) for cell in cells]
    return [name or (found[0].lower() if len(found) == 1 else "") for name, found in zip(names, letters, strict=True)]


def _lists_y_first(row: Row) -> bool:
    """Whether a header that does not line up with the columns names y before x: "y","x" over row names, or y m x m."""
    names = axis_names(row.cells)
    is_title = any(cell.lower() in ("vs", "vs.", "versus", "against", "over") for cell in row.cells)
    return not is_title and names in (["y", "x"], ["y", "", "x", ""], ["", "y", "", "x"])


def _is_frame(row: Row, data: list[Row], columns: tuple[int, int]) -> bool:
    """Whether a row is xmin, xmax, ymin, ymax of a box far around the points, as MSES files have below the title."""
    if row.numeric != (0, 1, 2, 3) or len(row.cells) != 4 or len(data[0].cells) != 2 or row.line + 1 != data[0].line:
        return False
    points = np.array([[point.values[k] for k in columns] for point in data], float)
    low, high = np.array(row.values, float).reshape(2, 2).T
    return bool(((low < points) & (points < high)).all())


def _named(row: Row, pattern: tuple[int, ...], width: int) -> tuple[int, int] | None:
    """The columns of x and y, if this row is a header that names them."""
    names = axis_names(row.cells)
    second = "y" if "y" in names else "z"
    if len(names) < width or names.count("x") != 1 or names.count(second) != 1:
        return None
    columns = names.index("x"), names.index(second)
    return columns if set(columns) <= set(pattern) else None


def _unnamed(rows: list[Row], pattern: tuple[int, ...]) -> tuple[int, int]:
    """The columns of x and y: the two that are left without a running number and constant columns."""
    columns = list(pattern)
    if len(columns) > 2 and len(rows) > 2:
        steps = np.diff(
            np.array([[row.values[k] for k in pattern] for row in rows], float).clip(-LARGEST, LARGEST), axis=0
        )
        columns = [k for k, step in zip(pattern, steps.T, strict=True) if step.any()]
        if len(columns) > 2 and (steps[:, 0] == 1).all():
            columns = columns[1:]
    if len(columns) != 2:
        raise _BadLine(
            rows[0],
            f"has {len(pattern)} numbers, and it is not clear which are x and y. Name them x and y in a header line. "
            "If the commas are decimal commas, put semicolons between the columns.",
        )
    return columns[0], columns[1]


def _is_damaged(row: Row, columns: tuple[int, int], width: int, is_after: bool) -> bool:
    """Whether a row before or after the points looks more like one of them than like a title or a note."""
    cells = [row.cells[k] if k < len(row.cells) else "" for k in sorted(columns)]
    numbers = [k in row.numeric for k in sorted(columns)]
    wordless = [bool(MISSING.fullmatch(cell)) or not re.search(r"[^\W\d_]{2}|^[^\W\d_]", cell) for cell in cells]
    if len(row.cells) == 1 and not is_after:  # a count, or a title such as 4412
        return numbers[0] and bool(decimal_mark(cells[0]))
    if all(numbers) or (any(numbers) and all(wordless)):
        return True
    if all(re.fullmatch(r"[(\[]?[+-]?\d*[.,]\d+\S{0,3}|[+-]?nan|[+-]?inf", cell, re.I) for cell in cells):
        return True
    if len(row.cells) == len(row.numeric) > 1 or any(re.fullmatch(SHEET_ERROR, cell) for cell in cells):
        return True
    if numbers[1] and len(row.cells) == width and decimal_mark(cells[1]) and re.search(r"\d", cells[0]):
        return not re.search(r"[^\W\d_]{4}", cells[0])  # a note such as "Alpha0 -1.75"
    return numbers[0] and len(row.cells) == width and bool(decimal_mark(cells[0]))


def _check_decimal_marks(rows: list[Row], columns: tuple[int, int]) -> None:
    """1,234 means two things, so a file must keep to one mark."""
    first = {decimal_mark(row.cells[k]): row for row in reversed(rows) for k in columns}
    if "." in first and "," in first:
        early, late = sorted([first["."], first[","]])
        raise _BadLine(
            late,
            f"and line {early.line} mix decimal points and commas. Use one of them, without thousands separators.",
        )


def _order(points: np.ndarray) -> np.ndarray:
    """Indices that go round the outline. Lednicer files start with two counts and list both surfaces from the nose."""
    index = np.arange(len(points))
    counts, rest = points[0], points[1:]
    if len(rest) > 5 and (counts == counts.round()).all() and counts.min() >= 2:
        signs = abs(counts.sum() - len(rest)) <= 1, _second_surface(rest) > 0, _stray(points) == 0
        if np.count_nonzero(signs) >= 2:
            index = index[1:]
    second = _second_surface(points[index])
    return np.concatenate([index[:second][::-1], index[second:]])


def _second_surface(points: np.ndarray) -> int:
    """Where x starts again, if it sweeps its range twice in the same direction; otherwise 0."""
    if len(points) < 6:
        return 0
    for x in (points[:, 0], -points[:, 0]):
        steps, extent = np.diff(x), np.ptp(x)
        back = np.flatnonzero(steps < -0.02 * extent)
        if len(back) == 1 and 2 <= back[0] < len(x) - 3:
            k = int(back[0]) + 1
            if min(x[k - 1], x[-1]) - max(x[0], x[k]) > 0.8 * extent:
                return k
    return 0


def _stray(points: np.ndarray) -> int | None:
    """A point that lies many times the others' extent away from them."""
    if len(points) < 7:
        return None
    distance = np.hypot(*(points - np.median(points, axis=0)).T)
    second, first = np.argsort(distance)[-2:]
    return int(first) if distance[first] > 15 * distance[second] > 0 else None
