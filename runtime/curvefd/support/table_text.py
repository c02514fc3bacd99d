"""Lines of a table as people and spreadsheets write them, split into cells and numbers."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

NUMBER = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?", re.I | re.A)
GROUPED = re.compile(r"[+-]?\d{1,3}(?:(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:[ ']\d{3})+[.,]\d+)", re.A)
SHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?])"  # as in #DIV/0!, which is a cell and not a comment
COMMENT = re.compile(rf"(^|\s)(?!{SHEET_ERROR})(#|//)|^\s*[%!]|\s[%!]\s")
SPELLINGS = str.maketrans({"−": "-", "–": "-", "‐": "-", "\u200b": None, "\u200e": None, "\u200f": None})
PLAIN = re.compile(r"[-+0-9.eE \t]+|[-+0-9.eE]+(?:,[-+0-9.eE]+)+")  # a line that needs no care
CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*" *(?:[,;|\t]|$)')
MOST_CELL_LINES = 20  # in one quoted cell


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]
    values: list[float | None]  # None where the cell is not a number
    is_comment: bool
    numeric: tuple[int, ...]  # the cells that are numbers


def split_rows(text: str) -> list[Row]:
    """The lines that are not blank. Those that a quoted cell spans are one row, as in a spreadsheet."""
    rows = []
    for line, raw in _records(text.split("\n")):
        if (row := _plain(line, raw.strip(" "))) is not None:
            rows.append(row)
            continue
        content = raw.translate(SPELLINGS)
        if not content.isascii():  # other spaces and digits, but not superscripts
            content = "".join(
                c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in content
            )
        comment = COMMENT.search(content)
        is_comment = comment is not None and not content[: comment.start()].strip()
        if comment:  # a comment may still be the header
            content = content[comment.end() :] if is_comment else content[: comment.start()]
        cells = _cells(content)
        if cells:
            values = [None if is_comment else _number(cell) for cell in cells]
            numeric = tuple(k for k, value in enumerate(values) if value is not None)
            rows.append(Row(line, raw.strip(), cells, values, is_comment, numeric))
    return rows


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each record with the number of its first line. A quote that is never closed is just a character."""
    k = 0
    while k < len(lines):
        first, record = k + 1, lines[k]
        k += 1
        while record.count('"') % 2 and k - first < MOST_CELL_LINES and _is_in_quotes(record):
            rest = lines[k : k + MOST_CELL_LINES]
            end = next((n for n, line in enumerate(rest) if '"' in line), None)
            # Numbers between two stray quotes are data, and must not vanish into a title.
            if end is None or not CLOSING_QUOTE.match(rest[end]) or any(map(_is_data, rest[:end])):
                break
            record, k = " ".join([record, *rest[: end + 1]]), k + end + 1
        yield first, record


def _is_in_quotes(record: str) -> bool:
    """Whether the last of an odd number of quotes opens a cell, unlike the one in 12" wing."""
    before = record.replace('""', "").rpartition('"')[0].rstrip(" ")
    return not COMMENT.match(record) and before[-1:] in ("", *",;|\t")


def _is_data(line: str) -> bool:
    return sum(_number(cell) is not None for cell in _cells(line)) > 1


def _plain(line: int, text: str) -> Row | None:
    """The row of a line of plain numbers, many times faster than by the general rules."""
    if not PLAIN.fullmatch(text) or text.isspace():
        return None
    cells = text.replace(",", " ").split()
    try:
        return Row(line, text.strip(), cells, list(map(float, cells)), False, tuple(range(len(cells))))
    except ValueError:
        return None


def decimal_mark(cell: str) -> str:
    """The last point or comma in a number, if any."""
    last = max(cell.rfind("."), cell.rfind(","))
    return cell[last] if last >= 0 else ""


def _cells(line: str) -> list[str]:
    line = line.strip(" ")
    if re.fullmatch(r"[(\[{][^()\[\]{}]*[)\]}],?", line):
        line = line.rstrip(",")[1:-1]
    bare = re.sub(r'"[^"]*"', "", line)
    words = line.split()
    delimiter = next((mark for mark in ";|\t" if mark in bare), None)
    if delimiter == "\t" and re.search(r",\s|\s,(?!\d)", bare):
        delimiter = None
    if delimiter is None and "," in bare and not (len(words) > 1 and all(map(NUMBER.fullmatch, words))):
        delimiter = ","
    if delimiter is None or (delimiter == "\t" and all(map(NUMBER.fullmatch, words))):
        cells = re.sub(r"(?<=[a-zA-Z])\s*[(\[][^)\]]{0,80}[)\]]", "", line).split()  # without units, as in "x (mm)"
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = line.split(delimiter)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> float | None:
    if len(cell) > 400:
        return None
    if GROUPED.fullmatch(cell):
        cell = re.sub(r"[ ']|[.,](?=.*[.,])", "", cell)
    return float(cell.lower().replace(",", ".").replace("d", "e")) if NUMBER.fullmatch(cell) else None
