"""Well-known text, with the circular arcs of its SQL/MM extension."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from ...errors import DataError
from ...support.textfile import read_text
from ..curves import Curves
from ..overlay import coincidence
from ..panels import Panels
from . import strokes
from .features import Features
from .strokes import Request

POLYGONS = ("POLYGON", "CURVEPOLYGON", "TRIANGLE")
LINES = ("LINESTRING", "LINEARRING", "CIRCULARSTRING", "COMPOUNDCURVE")
POINTS = ("POINT", "MULTIPOINT")
COLLECTIONS = {  # with the type of the members that state none
    **dict.fromkeys(("MULTIPOLYGON", "MULTISURFACE", "GEOMETRYCOLLECTION"), "POLYGON"),
    **dict.fromkeys(("MULTILINESTRING", "MULTICURVE"), "LINESTRING"),
}
KINDS = (*POLYGONS, *LINES, *POINTS, *COLLECTIONS)
_OPENING = re.compile(rf"\s*+(?:({'|'.join(KINDS)})\s*+(?:ZM?|M)?\s*+)?(\(|EMPTY)", re.I)
_POSITIONS = re.compile(r"\s*+[-+.\d][^()]*+(?=\))")
_MARK = re.compile(r"\s*+([,)])")
_BETWEEN = re.compile(r"(?:[\s\"';,]++|#.*+|SRID=\d++)*+", re.I)


class _Node(NamedTuple):
    kind: str
    members: list[_Node]
    points: np.ndarray


def read(path: Path, request: Request) -> Panels:
    parser, features = _Parser(read_text(path), path), Features(request)
    while parser.take(_BETWEEN) and parser.at < len(parser.text):
        _add(parser.node("", 0), features)
    return features.shape()


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path, self.at = text, path, 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def fail(self, wanted: str) -> NoReturn:
        rest = self.text[self.at :].lstrip()
        line = self.text.count("\n", 0, len(self.text) - len(rest)) + 1
        raise DataError(f"{self.path}, line {line}: expected {wanted}, not {repr(rest[:40]) if rest else 'the end'}.")

    def node(self, default: str, depth: int) -> _Node:
        strokes.check_depth(depth)
        opening = self.take(_OPENING)
        if opening is None or not (kind := (opening[1] or default).upper()):
            self.fail("'(' and a list of points" if default else "WKT, such as POLYGON ((0 0, 1 0, 0 1, 0 0))")
        node = _Node(kind, [], np.empty(0, complex))
        if opening[2] != "(":
            return node
        if kind in (*LINES, *POINTS) and (positions := _POSITIONS.match(self.text, self.at)):
            node = node._replace(points=self.points(positions[0]))
            self.take(_MARK)
            return node
        while True:
            node.members.append(self.node(COLLECTIONS.get(kind, "LINESTRING"), depth + 1))
            if (mark := self.take(_MARK)) is None:
                self.fail("',' or ')'")
            if mark[1] == ")":
                return node

    def points(self, text: str) -> np.ndarray:
        points: list[complex] = []
        width = len(text.partition(",")[0].split())
        for position in text.split(","):
            try:
                numbers = [float(word) for word in position.split()]
            except ValueError:
                numbers = []
            if not 2 <= len(numbers) == width <= 4:
                self.fail("a point such as 1.5 2, with commas between points only")
            points.append(complex(*numbers[:2]))
            self.at += len(position) + 1
        self.at -= 1
        return strokes.finite(points)


def _add(node: _Node, features: Features) -> None:
    if node.kind in COLLECTIONS:
        for member in node.members:
            _add(member, features)
    elif node.kind in POLYGONS:
        features.add_polygon([_line(ring) for ring in node.members], "")
    elif node.kind in LINES:
        features.add_line(_line(node), "")


def _line(node: _Node) -> list[Curves]:
    if node.kind not in LINES or (node.members and node.kind != "COMPOUNDCURVE"):
        raise DataError(f"A {node.kind} has too many brackets, or stands where a line belongs.")
    if node.members:
        parts = [part for member in node.members for part in _line(member)]
        for before, after in zip(parts, parts[1:], strict=False):
            if abs(before.ends[1] - after.ends[0]) > coincidence([before, after]):
                raise DataError("Each part of a COMPOUNDCURVE must start where the one before ends.")
        return parts
    if node.kind != "CIRCULARSTRING":
        return strokes.polyline(node.points)
    if len(node.points) % 2 == 0 < len(node.points):
        raise DataError(f"A CIRCULARSTRING needs an odd number of points, not {len(node.points)}.")
    return [part for k in range(0, len(node.points) - 2, 2) for part in _arc_through(*node.points[k : k + 3])]


def _arc_through(start: complex, middle: complex, end: complex) -> list[Curves]:
    if middle in (start, end):
        return strokes.polyline([start, end])
    if start == end:
        radius = (start - middle) / 2
        return strokes.arc(middle + radius, radius, 1j * radius, 0, math.tau)
    return strokes.bulged(start, end, math.tan(np.angle((end - middle) / (middle - start)) / 2))
