"""A kernel's statements in order, cut into stages.

A compiler's time grows with the square of a function's length, and values that live long spill to memory anyway.
So each stage is a function of its own, and values that outlive it wait in a scratch array.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy
from sympy import Expr

from . import printing
from .program import Program

STAGE_OPERATIONS = 400


@dataclass
class Step:
    name: str  # of the value defined, or "" for an output
    slot: int  # of the output
    value: str
    needs: set[str]


@dataclass
class Stage:
    steps: list[Step] = field(default_factory=list)
    operations: int = 0
    inputs: dict[str, int] = field(default_factory=dict)  # name -> slot
    fetched: dict[str, int] = field(default_factory=dict)  # from the scratch array
    kept: dict[str, int] = field(default_factory=dict)  # to the scratch array


def ordered_steps(program: Program, outputs: list[Expr]) -> list[Step]:
    """Each nonzero output is stored as soon as it is known, which frees registers."""

    def step(name: str, slot: int, value: Expr) -> Step:
        return Step(name, slot, printing.expression(value), {symbol.name for symbol in sympy.S(value).free_symbols})

    steps = [step(name.name, -1, value) for name, value in program.live(outputs)[1].items()]
    position = {step.name: k for k, step in enumerate(steps)}
    steps += [step("", slot, value) for slot, value in enumerate(outputs) if value != 0]
    return sorted(steps, key=lambda s: (max(position.get(name, -1) for name in s.needs | {s.name}), s.slot))


def stages(program: Program, outputs: list[Expr]) -> tuple[list[Stage], int]:
    """The stages, and the size of their scratch array."""
    result = [Stage()]
    for step in ordered_steps(program, outputs):
        if result[-1].operations >= STAGE_OPERATIONS:
            result.append(Stage())
        result[-1].steps.append(step)
        result[-1].operations += printing.operations(step.value)
    inputs = {name.name: slot for slot, name in enumerate(program.inputs)}
    home = {step.name: stage for stage in result for step in stage.steps}
    scratch: dict[str, int] = {}
    for stage in result:
        for name in sorted(set().union(*(step.needs for step in stage.steps)), key=lambda text: int(text[1:])):
            if name in inputs:
                stage.inputs[name] = inputs[name]
            elif home[name] is not stage:
                stage.fetched[name] = home[name].kept[name] = scratch.setdefault(name, len(scratch))
    return result, len(scratch)
