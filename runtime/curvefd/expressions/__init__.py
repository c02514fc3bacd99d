"""Formulas from users: text or sympy → graph → derivatives → values on arrays."""

from .expression import Expression, is_number, number, parse
from .from_sympy import is_sympy
from .parser import MAX_DEPTH, MAX_LENGTH

__all__ = ["MAX_DEPTH", "MAX_LENGTH", "Expression", "is_number", "is_sympy", "number", "parse"]
