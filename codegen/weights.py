"""Exact weights for derivatives from equally spaced values."""

from __future__ import annotations

import sympy
from sympy import Expr


def taylor_weights(reach: int) -> list[list[Expr]]:
    """Row d holds the weights of the points −reach..reach for the Taylor coefficient of degree d at 0."""
    points = range(-reach, reach + 1)
    return sympy.Matrix([[sympy.Integer(p) ** d for d in range(len(points))] for p in points]).inv().tolist()
