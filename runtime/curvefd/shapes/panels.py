"""The one form that every domain takes before it meets a grid."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import DataError, GeometryError
from ..support import kernels
from ..support.spelling import suggestion
from . import chebyshev

PANEL_TERMS = 16
MIRROR = (-1.0) ** np.arange(PANEL_TERMS)  # T_k(-1); multiplying a panel by it reverses the panel
DEFAULT = "default"  # stands for every piece that a table of conditions does not name
LONGEST_NAME = 1000
# Between nodes a curve leaves its chord by at most max |f''| gap² / 8, and |T_k''| ≤ k² (k² - 1) / 3.
_BOUND_NODES, _SQUARES = 17, np.arange(PANEL_TERMS) ** 2
_SLACK = _SQUARES * (_SQUARES - 1) * ((np.pi / (_BOUND_NODES - 1)) ** 2 / 24)


@dataclass(frozen=True, eq=False)
class Panels:
    """A domain's whole boundary as polynomials, true to round-off.

    panel  a polynomial arc in s from -1 to 1, with the domain on its left and a speed that is never zero
    side   consecutive panels of one piece that join smoothly; corners lie only between sides
    loop   consecutive sides that close; each panel ends where the next one starts, up to round-off
    region a connected part of the domain: one counter-clockwise loop and its clockwise holes

    `boundary` and `piece` are the numbers that users give conditions for and ask fluxes of. Each loop is one boundary.
    A piece may have a name too. The name "box" also stands for "box.left" and the like.
    """

    coefficients: np.ndarray  # (panels, 2, PANEL_TERMS) Chebyshev coefficients of x and y
    t_range: np.ndarray  # (panels, 2) the user's t at s = -1 and s = 1, linear between; NaN if the shape has no t
    side_start: np.ndarray  # (sides + 1,) int32, first panel of each side
    side_piece: np.ndarray  # (sides,) int32, piece within its boundary, as the user ordered them
    loop_start: np.ndarray  # (loops + 1,) int32, first side of each loop; loop k is boundary k
    loop_region: np.ndarray  # (loops,) int32
    loop_is_hole: np.ndarray  # (loops,) bool
    side_name: np.ndarray | None = None  # (sides,) of str objects, the same along a piece and empty for no name

    @cached_property
    def kept(self) -> dict[str, Any]:
        """What later layers have worked out from these panels."""
        return {}

    @cached_property
    def names(self) -> np.ndarray:
        """The name of each side."""
        return np.full(len(self.side_piece), "", object) if self.side_name is None else self.side_name

    @cached_property
    def distinct_names(self) -> tuple[str, ...]:
        """In the order of the boundaries and their pieces."""
        return tuple(filter(None, dict.fromkeys(self.names[np.lexsort((self.side_piece, self.side_loop))])))

    @cached_property
    def side_loop(self) -> np.ndarray:
        return _owners(self.loop_start)

    @cached_property
    def side_groups(self) -> np.ndarray:
        """(2 sides,): for each side its piece and then its boundary, counted together over the whole domain."""
        counts = self.piece_counts + 1
        first = (counts.cumsum() - counts)[self.side_loop]
        return np.array([first + 1 + self.side_piece, first]).T.ravel()

    @cached_property
    def following(self) -> np.ndarray:
        """The side after each, round its loop."""
        following = np.arange(1, len(self.side_piece) + 1)
        following[self.loop_start[1:] - 1] = self.loop_start[:-1]
        return following

    @cached_property
    def panel_side(self) -> np.ndarray:
        return _owners(self.side_start)

    @property
    def piece_counts(self) -> np.ndarray:
        """How many pieces each boundary has."""
        return np.maximum.reduceat(self.side_piece, self.loop_start[:-1]) + 1

    @property
    def loop_panel_start(self) -> np.ndarray:
        """(loops + 1,) int32, first panel of each loop."""
        return self.side_start[self.loop_start]

    @cached_property
    def _area(self) -> float:
        return float(loop_areas(self).sum())

    @cached_property
    def _perimeter(self) -> float:
        return 2 * float(np.hypot(*np.abs(self.coefficients[:, :, 1:]).sum(axis=2).T).sum())

    @cached_property
    def _bounds(self) -> tuple[float, float, float, float]:
        values = chebyshev.transform(self.coefficients, chebyshev.to_values(PANEL_TERMS, _BOUND_NODES))
        slack = (abs(self.coefficients) @ _SLACK)[:, :, None]
        (left, bottom), (right, top) = (values - slack).min(axis=(0, 2)), (values + slack).max(axis=(0, 2))
        return float(left), float(right), float(bottom), float(top)


def _owners(start: np.ndarray) -> np.ndarray:
    return np.arange(len(start) - 1).repeat(start[1:] - start[:-1])


def _starts(counts: np.ndarray) -> np.ndarray:
    start = np.zeros(len(counts) + 1, np.int32)
    start[1:] = counts.cumsum()
    return start


def evaluate(panels: Panels, panel_indices: np.ndarray, s: np.ndarray, derivative: int = 0) -> np.ndarray:
    """(n, 2) points of the given panels, or their derivatives with respect to s."""
    indices, s = np.broadcast_arrays(np.atleast_1d(panel_indices), np.asarray(s, float))
    coefficients = panels.coefficients[indices]
    for _ in range(derivative):
        coefficients = chebyshev.transform(coefficients, chebyshev.to_derivative(PANEL_TERMS))
    return np.einsum("...ck,k...->...c", coefficients, chebyshev.basis(s, PANEL_TERMS))


def polylines(panels: Panels) -> list[np.ndarray]:
    """Each loop as (n, 2) points that include the corners and end with the first, fine enough to plot."""
    first = panels.loop_panel_start
    size = np.maximum.reduceat(abs(panels.coefficients[:, :, 1]).max(axis=1), first[:-1])
    bend = (abs(panels.coefficients[:, :, 2:]) @ np.arange(2, PANEL_TERMS) ** 2).max(axis=1)
    counts = np.ceil(np.sqrt(bend / np.repeat(size, np.diff(first)) * 5e3)).astype(int).clip(1)
    start = np.concatenate([[0], np.cumsum(counts)])
    panel = np.repeat(np.arange(len(counts)), counts)
    points = evaluate(panels, panel, 2 * (np.arange(len(panel)) - start[panel]) / counts[panel] - 1)
    return [np.vstack([loop, loop[:1]]) for loop in np.split(points, start[first[1:-1]])]


def bounds(panels: Panels) -> tuple[float, float, float, float]:
    """(xmin, xmax, ymin, ymax) of a box that holds the domain, with little to spare."""
    return panels._bounds


def extent(panels: Panels) -> float:
    """The longer side of that box."""
    left, right, bottom, top = panels._bounds
    return max(right - left, top - bottom)


def perimeter(panels: Panels) -> float:
    """A rough length of the whole boundary."""
    return panels._perimeter


def area(panels: Panels) -> float:
    return panels._area


def loop_areas(panels: Panels) -> np.ndarray:
    """The area that each loop encloses, negative if it runs clockwise."""
    first = panels.loop_panel_start
    x, y = panels.coefficients[:, 0].copy(), panels.coefficients[:, 1]
    x[:, 0] -= np.repeat(x[first[:-1], 0], first[1:] - first[:-1])  # no cancellation far from the origin
    return np.add.reduceat((x @ chebyshev.area_form(PANEL_TERMS) * y).sum(axis=1), first[:-1])


def weld(coefficients: np.ndarray, first: np.ndarray) -> None:
    """Close what is left of the gaps, in place, in the loops that start at the panels `first`."""
    kernels.call(
        "weld_loops",
        count=len(coefficients),
        coefficients=coefficients,
        loops=len(first) - 1,
        first=first.astype(np.int32),
    )


def join(parts: Sequence[Panels]) -> Panels:
    """The loops of all the parts, in order. Region numbers are copied as they are."""

    def gather(field: str) -> np.ndarray:
        return np.concatenate([getattr(part, field) for part in parts])

    def starts(field: str) -> np.ndarray:
        steps = (start := gather(field))[1:] - start[:-1]  # negative where a new part begins
        return _starts(steps[steps > 0])

    return Panels(
        gather("coefficients"),
        gather("t_range"),
        starts("side_start"),
        gather("side_piece"),
        starts("loop_start"),
        gather("loop_region"),
        gather("loop_is_hole"),
        gather("names"),
    )


def reverse(panels: Panels, loops: np.ndarray) -> Panels:
    """Run the loops marked True the other way, which swaps their inside and outside."""

    def reorder(start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        counts, index = start[1:] - start[:-1], np.arange(start[-1])
        marked = loops.repeat(counts)
        return marked, np.where(marked, (start[:-1] + start[1:] - 1).repeat(counts) - index, index)

    if not loops.any():
        return replace(panels, loop_is_hole=panels.loop_is_hole.copy())
    marked, order = reorder(panels.loop_panel_start)
    _, sides = reorder(panels.loop_start)
    coefficients, t_range = panels.coefficients[order], panels.t_range[order]
    coefficients[marked] *= MIRROR
    t_range[marked] = t_range[marked, ::-1]
    side_start = _starts(panels.side_start[sides + 1] - panels.side_start[sides])
    return Panels(
        coefficients,
        t_range,
        side_start,
        panels.side_piece[sides],
        panels.loop_start,
        panels.loop_region,
        panels.loop_is_hole ^ loops,
        panels.names[sides],
    )


def select(panels: Panels, loops: np.ndarray) -> Panels:
    """The given loops, in the given order."""

    def gather(start: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        new_start = _starts(counts := start[groups + 1] - (first := start[groups]))
        return new_start, np.arange(new_start[-1]) + (first - new_start[:-1]).repeat(counts)

    loop_start, sides = gather(panels.loop_start, loops)
    side_start, order = gather(panels.side_start, sides)
    return Panels(
        panels.coefficients[order],
        panels.t_range[order],
        side_start,
        panels.side_piece[sides],
        loop_start,
        panels.loop_region[loops],
        panels.loop_is_hole[loops],
        panels.names[sides],
    )


def checked_name(name: object) -> str:
    """Names are printed, so they may hold nothing that a terminal would obey."""
    if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        raise GeometryError(
            f"A name must be one line of printable text, of 1 to {LONGEST_NAME} characters, not {reprlib.repr(name)}."
        )
    if name == DEFAULT:
        raise GeometryError(f"The name {DEFAULT!r} is kept for the condition of all other pieces. Choose another.")
    return str(name)


def prefixed(panels: Panels, name: str | None) -> Panels:
    """With the name "box" on every piece, which makes "box.left" of one that was "left"."""
    if name is None:
        return panels
    renamed = {old: checked_name(f"{name}.{old}") for old in panels.distinct_names} | {"": checked_name(name)}
    return replace(panels, side_name=np.array([renamed[old] for old in panels.names], object))


def families(name: str) -> list[str]:
    """The names that stand for a piece of this name, from the name itself to the widest."""
    parts = name.split(".")
    return [family for count in range(len(parts), 0, -1) if (family := ".".join(parts[:count]))]


def named_sides(panels: Panels, name: str) -> np.ndarray:
    """The indices of the sides that a name stands for. One that matches nothing is a DataError."""
    matches = {own for own in panels.distinct_names if name in families(own)}
    if not matches:
        known = dict.fromkeys(family for own in panels.distinct_names for family in families(own)[::-1])
        advice = "Give a shape name=, or use its .label(name, within=shape)."
        raise DataError(
            f"No piece of the boundary is named {reprlib.repr(name)}. "
            + (suggestion(name, known, "names") if known else f"This domain has no names. {advice}")
        )
    return np.flatnonzero([own in matches for own in panels.names])


def names_to_arrays(panels: Panels) -> tuple[np.ndarray, np.ndarray]:
    """The names as uint8, in UTF-8 with one on each line, and as int32 the line of each side's name, or -1."""
    lines = {name: k for k, name in enumerate(panels.distinct_names)}
    text = np.frombuffer("\n".join(lines).encode(), np.uint8)
    return text, np.array([lines.get(name, -1) for name in panels.names], np.int32)


def names_from_arrays(text: np.ndarray, lines: np.ndarray, sides: int) -> np.ndarray:
    """`side_name` from what `names_to_arrays` gave. Anything else is a ValueError that says what is wrong."""
    if text.dtype != np.uint8 or lines.dtype.kind != "i" or lines.shape != (sides,):
        raise ValueError("the names have the wrong type or length")
    try:
        names = [checked_name(name) for name in text.tobytes().decode().split("\n")] if text.size else []
    except (UnicodeDecodeError, GeometryError):
        raise ValueError("a name is not printable text") from None
    if ((lines < -1) | (lines >= len(names))).any():
        raise ValueError("a side refers to a name that is not there")
    return np.array([*names, ""], object)[lines]
