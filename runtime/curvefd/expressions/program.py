"""Evaluation of a tape on arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from .graph import Tape
from .operations import OPERATIONS


class Program:
    def __init__(self, tape: Tape, arguments: tuple[str, ...]) -> None:
        self.tape, self.arguments = tape, arguments

    def run(self, inputs: list[np.ndarray], out: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            for start in range(0, len(out), 4096):
                values: list[Any] = []
                for kind, a, b in self.tape:
                    if kind == "number":
                        values.append(a)
                    elif kind == "variable":
                        values.append(inputs[self.arguments.index(a)][start : start + 4096])
                    else:
                        values.append(OPERATIONS[kind](values[a]) if b < 0 else OPERATIONS[kind](values[a], values[b]))
                out[start : start + 4096] = values[-1]
