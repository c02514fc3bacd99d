"""The interior weights level by level, which the sign repair by Q(h) needs (proposition 3.2 of Han and Sim)."""

from __future__ import annotations

import sympy
from sympy import Expr

from .interior import AXES, NEIGHBOURS, leading_level, solve_levels
from .recursion import Recursion

# Few rows need repair, so each order has one kernel, for the widest family that nine points can serve.
FAMILY_BY_ORDER = {2: "convection", 4: "convection", 6: "reaction"}


def interior_levels(recursion: Recursion, order: int) -> list[Expr]:
    """c_{p,j} for j = 0 to the order, each for all NEIGHBOURS p."""
    rings = [AXES] if order == 2 else [AXES, [p for p in NEIGHBOURS if p not in AXES]]
    leading = leading_level([dict.fromkeys(ring, sympy.S.One) for ring in rings], order)
    stencil = solve_levels(recursion, leading, [{p: sympy.S.One} for p in leading], order, top=order + 1)
    return [level.get(p, sympy.S.Zero) for level in stencil.levels for p in NEIGHBOURS]
