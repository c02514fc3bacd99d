from __future__ import annotations

from dataclasses import dataclass

WORTH_A_WARNING = 1e-4  # an estimated error


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a solution."""

    text: str
    is_certain: bool = False  # no estimate of the error can clear it
