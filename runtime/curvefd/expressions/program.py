"""Evaluation on arrays: a tape becomes steps on a few reused registers, which stay in the cache."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..support import kernels
from .graph import LEAVES, Tape
from .operations import NUMPY_ONLY, OPERATIONS, UNARY

_CODES = {
    name: kernels.constant(f"OP_{name.upper()}") for name in [*OPERATIONS, "whole_power"] if name not in NUMPY_ONLY
}
_INPUTS = 3  # that the compiled code takes
_WHOLE_POWERS = frozenset(range(-16, 17)) - {0}  # done by multiplying
_WORK_PER_CALL = 1 << 27  # points times steps; Ctrl-C is seen between calls
_NUMPY_BLOCK = 4096


class Program:
    """The registers hold the inputs, then the numbers, then intermediate values. The tape must not be constant."""

    def __init__(self, tape: Tape, arguments: tuple[str, ...]) -> None:
        self.first_number = max(len(arguments), _INPUTS)
        self.used_inputs: list[int] = []
        numbers: list[float] = []
        register, last_use = [0] * len(tape), [0] * len(tape)
        for position, (kind, a, b) in enumerate(tape):
            if kind == "number":
                register[position] = self.first_number + len(numbers)
                numbers.append(a)
            elif kind == "variable":
                register[position] = arguments.index(a)
                self.used_inputs.append(register[position])
            else:
                last_use[a] = last_use[a if b < 0 else b] = position
        self.numbers = np.array(numbers, dtype=np.float64)
        self.register_count = first_free = self.first_number + len(numbers)

        self.steps: list[tuple[str, int, int, int]] = []  # operation, target and operands
        free: list[int] = []
        for position, (kind, a, b) in enumerate(tape):
            if kind in LEAVES:
                continue
            if not free:
                free.append(self.register_count)
                self.register_count += 1
            register[position] = free.pop()
            if b < 0:
                b = a
            elif kind == "pow" and tape[b][0] == "number" and tape[b][1] in _WHOLE_POWERS:
                kind = "whole_power"
            self.steps.append((kind, register[position], register[a], register[b]))
            for operand in {a, b}:
                if last_use[operand] == position and register[operand] >= first_free:
                    free.append(register[operand])
        self.result = register[-1]

        self.code = None
        if self.steps and len(arguments) <= _INPUTS and all(step[0] in _CODES for step in self.steps):
            self.code = np.array([(_CODES[kind], target, a, b) for kind, target, a, b in self.steps], dtype=np.int32)

    def run(self, inputs: list[np.ndarray], out: np.ndarray) -> None:
        """Fill `out` from contiguous inputs of its length."""
        size, run = _NUMPY_BLOCK, self._run_numpy
        if self.code is not None:
            size, run = max(_WORK_PER_CALL // len(self.code), size), self._run_compiled
        for start in range(0, len(out), size):
            block: list[Any] = [None] * self.first_number
            for k in self.used_inputs:
                block[k] = inputs[k][start : start + size]
            run(block, out[start : start + size])

    def _run_compiled(self, inputs: list[Any], out: np.ndarray) -> None:
        first, second, third = inputs
        if not kernels.call(
            "expression_run",
            step_count=len(self.steps),
            steps=self.code,
            number_count=len(self.numbers),
            numbers=self.numbers,
            register_count=self.register_count,
            n=len(out),
            first=first,
            second=second,
            third=third,
            out=out,
        ):
            raise MemoryError

    def _run_numpy(self, inputs: list[Any], out: np.ndarray) -> None:
        registers = dict(enumerate([*inputs, *self.numbers]))
        with np.errstate(all="ignore"):
            for kind, target, a, b in self.steps:
                operands = (registers[a],) if kind in UNARY else (registers[a], registers[b])
                registers[target] = OPERATIONS["pow" if kind == "whole_power" else kind](*operands)
        out[:] = registers[self.result]
