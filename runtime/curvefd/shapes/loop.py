"""A boundary made of pieces."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..errors import GeometryError, place
from .chain import Chain, Piece, close, join_tolerance
from .panels import prefixed
from .shape import Shape


class Loop(Shape):
    """A closed chain of Segments, Arcs and open Curves, listed in order. Each may point either way.

    Args:
        pieces: their ends must meet. They keep their names.
        name: with the name "duct", a piece named "inlet" is "duct.inlet", and "duct" stands for all pieces.
    """

    def __init__(self, pieces: Iterable[Piece], *, name: str | None = None) -> None:
        self.pieces = tuple(pieces) if isinstance(pieces, Iterable) else ()
        if not self.pieces:
            raise GeometryError(f"A Loop needs a list of Segments, Arcs and Curves, not {reprlib.repr(pieces)}.")
        for k, piece in enumerate(self.pieces):
            if not isinstance(piece, Piece):
                raise GeometryError(f"Piece {k} of a Loop must be a Segment, Arc or Curve, not {reprlib.repr(piece)}.")
        panels = close(_aligned([piece._chain for piece in self.pieces]), "Loop")
        names = np.array([piece.name or "" for piece in self.pieces], object)
        self._boundary = prefixed(replace(panels, side_name=names[panels.side_piece]), name)

    def __repr__(self) -> str:
        return f"Loop({list(self.pieces)})"


def _aligned(chains: list[Chain]) -> list[Chain]:
    """The chains, turned so that each starts where the one before ends."""
    size, noise = max(chain.size for chain in chains), max(chain.noise for chain in chains)
    tolerance = join_tolerance(size, math.hypot(*chains[0].start), noise)

    def gap(before: Chain, after: Chain) -> float:
        return math.dist(before.end, after.start)

    def facing(before: Chain, chain: Chain) -> Chain:
        return chain.reversed() if math.dist(before.end, chain.end) < gap(before, chain) else chain

    aligned = chains[:1]
    if len(chains) > 1:
        forward, backward = (gap(first, facing(first, chains[1])) for first in (chains[0], chains[0].reversed()))
        if forward > max(backward, tolerance):
            aligned = [chains[0].reversed()]
    for chain in chains[1:]:
        aligned.append(facing(aligned[-1], chain))
    for k, before in enumerate(aligned):
        following = (k + 1) % len(aligned)
        after = aligned[following]
        if gap(before, after) > tolerance:
            raise GeometryError(
                f"The Loop does not close: piece {k} ends at {place(before.end)}, but piece {following} starts at "
                f"{place(after.start)}, {gap(before, after):.3g} away. List the pieces in order, "
                "and give their ends in full precision or add a Segment between them."
            )
    return aligned
