from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a solution."""

    text: str
    is_lasting: bool = False  # a finer grid would not remove it
