"""Lines of a table as people and spreadsheets write them, split into cells and numbers."""

from __future__ import annotations

import csv
import re
import unicodedata
from typing import NamedTuple

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.I | re.A)
GROUPED = re.compile(r"[+-]?\d{1,3}(?:(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:[ ']\d{3})+[.,]\d+)", re.A)
SHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?])"  # as in #DIV/0!, which is a cell and not a comment
COMMENT = re.compile(rf"(^|\s)(?!{SHEET_ERROR})(#|//)|^\s*[%!]|\s[%!]\s")
SPELLINGS = str.maketrans({"−": "-", "–": "-", "‐": "-", "\u200b": None, "\u200e": None, "\u200f": None})


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]
    values: list[float | None]  # None where the cell is not a number
    is_comment: bool

    @property
    def numeric(self) -> tuple[int, ...]:
        return tuple(k for k, value in enumerate(self.values) if value is not None)


def split_rows(text: str) -> list[Row]:
    """The lines that are not blank."""
    rows = []
    for line, raw in enumerate(text.split("\n"), 1):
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
            rows.append(Row(line, raw.strip(), cells, values, is_comment))
    return rows


def decimal_mark(cell: str) -> str:
    """The last point or comma in a number, if any."""
    return re.sub(r"[^.,]", "", cell)[-1:]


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
        cells = re.sub(r"(?<=[a-zA-Z])\s*[(\[][^)\]]*[)\]]", "", line).split()  # without units, as in "x (mm)"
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
