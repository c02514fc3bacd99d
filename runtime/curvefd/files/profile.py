"""A profile as CSV."""

from __future__ import annotations

import math
import os

import numpy as np

from ..errors import DataError
from ..results.profile import Profile
from .atomic import atomic_write, path_text


def write_profile(profile: Profile, path: str | os.PathLike[str]) -> None:
    if not path_text(path).lower().endswith(".csv"):
        raise DataError(f"A profile is saved as a table: end {path_text(path)!r} in .csv.")
    # A spreadsheet would take a heading such as -ux for a formula.
    heading = profile.label if profile.label in ("u", "ux", "uy", "a") else "value"
    rows = np.column_stack([profile.distance, profile.points, profile.values]).tolist()
    lines = [",".join("" if math.isnan(number) else repr(number) for number in row) for row in rows]
    with atomic_write(path) as file:
        file.write("\n".join([f"distance,x,y,{heading}", *lines, ""]).encode())
