"""Expressions as C. The order of terms depends on their text alone, so the output never varies."""

from __future__ import annotations

import re
from collections import defaultdict

import sympy
from sympy import Expr

FUNCTIONS = {sympy.Abs: "fabs"}


def number(value: Expr) -> str:
    """The double nearest to a rational."""
    return repr(int(value.p) / int(value.q))


def expression(value: Expr) -> str:
    """A sum of products, with terms of equal coefficient grouped so that they share one multiplication."""
    groups = defaultdict(list)
    for term in sympy.Add.make_args(sympy.S(value)):
        coefficient, rest = term.as_coeff_Mul()
        groups[abs(coefficient) if rest != 1 else None].append(
            (bool(coefficient < 0), _product(rest) if rest != 1 else number(abs(coefficient)))
        )
    parts = []
    for size, terms in groups.items():
        if size is None or size == 1:
            parts += terms
        elif len(terms) == 1:
            parts.append((terms[0][0], f"{number(size)}*{terms[0][1]}"))
        else:
            parts.append((False, f"{number(size)}*({_signed_sum(terms)})"))
    return _signed_sum(parts)


def operations(text: str) -> int:
    return len(re.findall(r" [-+] |[*/]", text))


def _signed_sum(terms: list[tuple[bool, str]]) -> str:
    (negative, first), *rest = sorted(terms)
    return "-" * negative + first + "".join(f" {'-' if minus else '+'} {text}" for minus, text in rest)


def _product(value: Expr) -> str:
    above, below = [], []
    for factor in sympy.Mul.make_args(value):
        base, power = factor.as_base_exp()
        if not power.is_Integer:
            raise ValueError(f"no C for the power {factor}")
        if base.is_Symbol:
            text = base.name
        elif base.is_Add:
            text = f"({expression(base)})"
        else:
            text = f"{FUNCTIONS[base.func]}({expression(base.args[0])})"
        above += [text] * max(int(power), 0)
        below += [text] * max(-int(power), 0)
    return "/".join(["*".join(sorted(above)) or "1.0", *sorted(below)])
