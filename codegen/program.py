"""Straight-line programs over the reals. Naming each intermediate once keeps the recursions from swelling."""

from __future__ import annotations

import random
from collections.abc import Iterable
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol


@dataclass(frozen=True)
class Complex:
    """A complex value as two real expressions."""

    re: Expr = sympy.S.Zero
    im: Expr = sympy.S.Zero

    def __add__(self, other: Complex) -> Complex:
        return Complex(self.re + other.re, self.im + other.im)

    def __mul__(self, other: Complex | Expr | int) -> Complex:
        if not isinstance(other, Complex):
            return Complex(self.re * other, self.im * other)
        return Complex(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def __bool__(self) -> bool:
        return bool(self.re != 0 or self.im != 0)

    def conjugate(self) -> Complex:
        return Complex(self.re, -self.im)

    @staticmethod
    def of(number: Expr | int) -> Complex:
        return Complex(*sympy.expand(number).as_real_imag())

    @staticmethod
    def sum(terms: Iterable[Complex]) -> Complex:
        terms = list(terms)
        return Complex(sympy.Add(*(term.re for term in terms)), sympy.Add(*(term.im for term in terms)))


class Program:
    """Inputs, and named values in the order that they were defined."""

    def __init__(self) -> None:
        self.inputs: list[Symbol] = []
        self.definitions: dict[Symbol, Expr] = {}
        self._names: dict[Expr, Symbol] = {}

    def take(self, count: int) -> list[Symbol]:
        """The next `count` inputs."""
        first = len(self.inputs)
        self.inputs += [Symbol(f"x{first + k}") for k in range(count)]
        return self.inputs[first:]

    def let(self, value: Expr) -> Expr:
        """A rational multiple of a name for `value`. Values that differ only by such a factor share the name."""
        value = sympy.S(value)
        factor, value = value.primitive() if value.is_Add else value.as_coeff_Mul()
        if value.is_Atom:
            return factor * value
        if value.could_extract_minus_sign():
            factor, value = -factor, -value
        if value.is_Add:
            # Scale so that the commonest coefficient is 1, which saves its multiplications.
            sizes = [abs(term.as_coeff_Mul()[0]) for term in value.args]
            common = max(sorted(set(sizes)), key=sizes.count)
            factor, value = factor * common, value / common
        if value not in self._names:
            name = self._names[value] = Symbol(f"t{len(self.definitions)}")
            self.definitions[name] = value
        return factor * self._names[value]

    def let_complex(self, value: Complex) -> Complex:
        return Complex(self.let(value.re), self.let(value.im))

    def live(self, outputs: Iterable[Expr]) -> tuple[list[int], dict[Symbol, Expr]]:
        """The input positions and the definitions that `outputs` depend on."""
        needed = set().union(*(sympy.S(output).free_symbols for output in outputs))
        for name, value in reversed(self.definitions.items()):
            if name in needed:
                needed |= value.free_symbols
        used = [k for k, name in enumerate(self.inputs) if name in needed]
        return used, {name: value for name, value in self.definitions.items() if name in needed}

    def evaluate(self, outputs: list[Expr], inputs: list[Expr]) -> list[Expr]:
        """Run the program in exact arithmetic."""
        known = dict(zip(self.inputs, inputs, strict=True))
        for name, value in self.live(outputs)[1].items():
            known[name] = value.xreplace(known)
        return [sympy.S(output).xreplace(known) for output in outputs]

    def vanishes(self, values: list[Expr]) -> bool:
        """Whether `values` are identically zero, by exact evaluation at a random point (Schwartz–Zippel)."""
        generator = random.Random(0)
        point = [sympy.Integer(generator.randrange(1, 2**64)) for _ in self.inputs]
        return all(value == 0 for value in self.evaluate(values, point))
