"""The equation, its domain and its boundary conditions."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..errors import DataError
from ..expressions import Expression
from ..expressions.calculus import differentiate
from ..expressions.graph import ZERO, Graph
from ..shapes import as_domain
from ..shapes.panels import PANEL_TERMS
from ..shapes.shape import ShapeLike
from .axis import on_axis, require_half_plane, with_axis_apart
from .conditions import Condition, Floating, describe, spread
from .fields import ExpressionField, Field, FieldLike, as_field
from .regions import Region, Tensor, TensorField, as_conductivity, checked_regions
from .sources import PointSource, checked_sources
from .varying import VaryingLike, as_varying
from .velocity import Velocity, as_velocity

_XY = ("x", "y")

Given: TypeAlias = Condition | FieldLike | None
Conditions: TypeAlias = Given | Mapping[str, Given] | Sequence[Given | Sequence[Given]]


class Problem:
    """−∇·(a∇u) + b·∇u + c u = f in a domain, with the conditions g on its boundaries.

    A field is a number, an expression in x and y, a function `(x, y)` or `Samples`. A condition is `Dirichlet`,
    `Neumann`, `Robin`, or a bare field, which gives the values of u. The problem is nonlinear if a, f, c or flux data
    use u, in text or through `Nonlinear`. For `evolve`, they and the Dirichlet data may use `time`.

    Args:
        domain: any shape.
        a: the diffusion coefficient: a positive field or a `Tensor`.
        f: the source, a field.
        g: one condition for all boundaries; or a dict from the names of pieces to conditions, where "default" stands
            for the rest; or a list with one for each boundary, where an entry may list one for each piece.
        b: the velocity, as a pair of fields or a function that returns a pair.
        c: the reaction coefficient, a field.
        sources: point sources, which add to f.
        regions: parts of the domain with an a, f, b or c of their own. Later ones cover earlier ones.
        axisymmetric: whether the domain is turned about the y axis, with x as the radius. Pieces on the axis need no
            condition. Integrals and fluxes are then over the body of revolution.
    """

    sources: tuple[PointSource, ...] = ()
    regions: tuple[Region, ...] = ()
    axisymmetric: bool = False

    def __init__(
        self,
        domain: ShapeLike,
        *,
        a: VaryingLike | Tensor = 1,
        f: VaryingLike = 0,
        g: Conditions = 0,
        b: Velocity = None,
        c: VaryingLike = 0,
        sources: Iterable[PointSource] = (),
        regions: Iterable[Region] = (),
        axisymmetric: bool = False,
    ) -> None:
        self.domain = as_domain(domain)
        self.a, self.f, self.c = as_conductivity(a, "a"), as_varying(f, "f"), as_varying(c, "c")
        self.b, self.regions = as_velocity(b), checked_regions(regions)
        if not isinstance(axisymmetric, bool | np.bool_):
            raise DataError(f"axisymmetric must be True or False, not {axisymmetric!r}.")
        self.axisymmetric = bool(axisymmetric)
        if axisymmetric:
            _check_revolution(self)
            self.domain = with_axis_apart(self.domain)
        self.conditions: list[list[Condition]] = spread(g, self.domain.panels, axis=axis_sides(self))
        self.sources = checked_sources(sources, self.domain)
        self.exact: Field | None = None
        self.exact_gradient: tuple[Field, Field] | None = None
        _check_against_domain(self)

    @classmethod
    def manufactured(
        cls,
        domain: ShapeLike,
        u: FieldLike,
        *,
        a: FieldLike = 1,
        b: Velocity = None,
        c: FieldLike = 0,
        axisymmetric: bool = False,
    ) -> Problem:
        """The problem whose solution is the expression `u`: f and the Dirichlet data are derived from it.

        Args:
            domain: any shape.
            u: a number, text or a sympy expression.
            a: likewise, since it is differentiated too.
            b: as for `Problem`.
            c: as for `Problem`.
            axisymmetric: as for `Problem`. Then ∂u/∂x must be 0 on the axis.
        """
        exact, a = as_field(u, "the exact solution u"), as_field(a, "a")
        graph = Graph()
        u_node, a_node = (graph.insert(_differentiable(field).tape) for field in (exact, a))
        problem = cls(domain, a=a, g=exact, b=b, c=c, axisymmetric=axisymmetric)

        def field_at(node: int, name: str) -> Field:
            return ExpressionField(Expression(graph.tape(node), _XY), name)

        slopes = [differentiate(graph, u_node, variable) for variable in _XY]
        f_node = ZERO
        for variable, slope in zip(_XY, slopes, strict=True):
            diffusion = graph.mul(a_node, differentiate(graph, slope, variable))
            f_node = graph.sub(f_node, graph.add(diffusion, graph.mul(differentiate(graph, a_node, variable), slope)))
        if axisymmetric:
            f_node = graph.sub(
                f_node, graph.div(graph.mul(a_node, slopes[0]), graph.insert(_differentiable(as_field("x", "x")).tape))
            )
        products = []  # b and c are not differentiated, so they need not be expressions
        for factor, node in [(problem.c, u_node), *zip(problem.b or (), slopes, strict=False)]:
            if factor.expression is None:
                products.append((factor, field_at(node, "the exact solution u or its gradient")))
            else:
                f_node = graph.add(f_node, graph.mul(graph.insert(factor.expression.tape), node))
        f = field_at(f_node, "f (derived from u)")
        problem.f = _SumOfProducts(f, products) if products else f
        problem.exact = exact
        problem.exact_gradient = field_at(slopes[0], "the exact ∂u/∂x"), field_at(slopes[1], "the exact ∂u/∂y")
        return problem

    def __repr__(self) -> str:
        parts = [repr(self.domain), f"a={self.a!r}", f"f={self.f!r}", f"g={_show(self.conditions)}"]
        if self.b is not None:
            parts.append(f"b={self.b!r}")
        if self.c.constant != 0:
            parts.append(f"c={self.c!r}")
        if self.sources:
            parts.append(
                f"sources={_show(list(self.sources))}" if len(self.sources) > 1 else f"sources=[{self.sources[0]!r}]"
            )
        if self.axisymmetric:
            parts.append("axisymmetric=True")
        if self.regions:
            parts.append(f"regions={list(self.regions) if len(self.regions) < 5 else f'<{len(self.regions)} regions>'}")
        return f"Problem({', '.join(parts)})"


def axis_sides(problem: Problem) -> np.ndarray:
    panels = problem.domain.panels
    return on_axis(panels) if problem.axisymmetric else np.zeros(len(panels.side_piece), bool)


def _check_revolution(problem: Problem) -> None:
    require_half_plane(problem.domain._panels)
    for a in (problem.a, *(region.a for region in problem.regions)):
        if isinstance(a, TensorField) and a.tensor.xy:
            raise DataError(f"An axisymmetric problem takes only tensors with xy = 0, not {a!r}.")


def is_composite(problem: Problem) -> bool:
    """Whether it takes several lattices side by side, or unknowns on its walls."""
    is_floating = any(isinstance(condition, Floating) for row in problem.conditions for condition in row)
    return bool(problem.regions or problem.domain._slits or isinstance(problem.a, TensorField) or is_floating)


def with_data(problem: Problem, f: Any = None, g: Any = None) -> Problem:
    """A problem with the same matrix and a new right side. In `g`, a bare field keeps the kind of its condition."""
    changed = copy.copy(problem)
    if f is not None:
        changed.f = as_field(f, "f")
    if g is not None:
        changed.conditions = spread(g, problem.domain.panels, problem.conditions, axis_sides(problem))
    if f is not None or g is not None:
        changed.exact = changed.exact_gradient = None
        _check_against_domain(changed)
    return changed


def is_fixed(problem: Problem) -> bool:
    """Whether a and the boundary data are numbers and text, which unlike a user's function cannot change."""
    conditions = {condition for row in problem.conditions for condition in row}
    fields = [problem.a, *(field for condition in conditions for field in (condition.g, condition.alpha) if field)]
    return all(field.expression is not None for field in fields)


def known_limits(problem: Problem) -> tuple[float, float] | None:
    """Bounds of u by the maximum principle, if there is no source and each wall is insulated or at a constant."""
    fields = [field for owner in (problem, *problem.regions) for field in (owner.f, owner.c) if field]  # type: ignore[attr-defined]
    if any(field.constant != 0 for field in fields) or problem.sources:
        return None
    levels = []
    for condition in {condition for row in problem.conditions for condition in row}:
        level = condition.g.constant
        if level is None or condition.is_shared or condition.alpha is not None or (condition.is_flux and level != 0):
            return None
        if not condition.is_flux:
            levels.append(level)
    return (min(levels), max(levels)) if levels else None


class _SumOfProducts(Field):
    def __init__(self, first: Field, products: list[tuple[Field, Field]]) -> None:
        self.first, self.products, self.name, self.key = first, products, first.name, object()

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return sum((left(x, y) * right(x, y) for left, right in self.products), self.first(x, y))

    def __repr__(self) -> str:
        return "<derived from u>"


def _differentiable(field: Field) -> Expression:
    if field.expression is None:
        raise DataError(
            f"Problem.manufactured must differentiate {field.name} to find f, so it needs a number, text or a sympy "
            f"expression, not {field!r}. With a function or Samples, give f and g to Problem yourself."
        )
    return field.expression


def _check_against_domain(problem: Problem) -> None:
    panels = problem.domain.panels
    sampled = [field for field in (problem.a, problem.f, problem.c, *(problem.b or ())) if field.samples is not None]
    if sampled:
        chebyshev = np.cos(np.outer(np.arange(PANEL_TERMS), np.linspace(0, np.pi, 4 * PANEL_TERMS + 1)))
        x, y = (panels.coefficients[:, axis] @ chebyshev for axis in (0, 1))
        for field in sampled:
            assert field.samples is not None
            field.samples._require_cover(x.ravel(), y.ravel(), field.name)
    lacks_t = np.isnan(panels.t_range[panels.side_start[:-1], 0])
    if lacks_t.any():
        for boundary, piece in zip(panels.side_loop[lacks_t], panels.side_piece[lacks_t], strict=True):
            condition = problem.conditions[boundary][piece]
            if condition.g.uses_t or (condition.alpha is not None and condition.alpha.uses_t):
                where = describe(boundary, piece, panels.piece_counts.tolist())
                raise DataError(
                    f"The condition {condition!r} uses t, but {where} has no parameter t (a level set has none). "
                    "Write it in x and y."
                )


def _show(items: list[Any]) -> str:
    """Nested lists of conditions, as briefly as they could have been given."""
    shown = [_show(item) if isinstance(item, list) else repr(item) for item in items]
    if len(set(shown)) == 1 and not shown[0].startswith("["):
        return shown[0]
    return f"[{', '.join(shown if len(shown) <= 6 else [*shown[:5], f'... {len(shown) - 5} more'])}]"
