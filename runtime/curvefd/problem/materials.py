"""A problem with several materials, as one plain problem for each part of its domain."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import DataError, place, warn
from ..shapes import Domain
from ..shapes.adjacency import Adjacency
from ..shapes.panels import Panels, evaluate, join
from ..shapes.partition import Part, partition
from .breaks import end_values
from .conditions import SHARED, Condition, Floating, Neumann, Robin
from .features import Features, narrow_features
from .fields import Field, FieldLike, as_field
from .problem import Problem, is_composite, with_data
from .regions import Region, TensorField
from .sources import PointSource, strictly_inside
from .varying import Places, Varying


@dataclass(frozen=True, eq=False)
class Material:
    """One part of the domain. On its interfaces and floating walls, the condition is SHARED."""

    part: Part
    region: Region | None  # the last of those with its data
    physical: Problem
    problem: Problem  # the same in coordinates ξ that make a isotropic, with x = frame ξ
    frame: np.ndarray | None  # None if a is isotropic anyway
    floating: list[Floating | None]  # the condition that each side had
    limits: np.ndarray  # (sides, 2): of `problem`'s g at the ends of each side
    stretch: np.ndarray  # (sides, 2): lengths in x for each one in ξ, along the wall there


class Materials(Problem):
    """A problem together with its parts."""

    def __init__(self, problem: Problem, parts: list[Material]) -> None:
        vars(self).update(vars(problem))
        self.parts = parts
        vars(self).pop("lattice_panels", None)
        vars(self).pop("adjacency", None)
        placed = {source for material in parts for source in material.physical.sources}
        for source in self.sources:
            if source not in placed:
                raise DataError(
                    f"The PointSource at {place(source.point)} lies on the edge of a region, or on a wall of no "
                    "thickness. Move it a little to one side."
                )

    @cached_property
    def adjacency(self) -> Adjacency:
        return Adjacency([material.part for material in self.parts])

    @cached_property
    def lattice_panels(self) -> Panels:
        """The boundaries of all parts, as their lattices see them."""
        if all(material.frame is None for material in self.parts):
            return self.adjacency.panels
        return join([material.problem.domain.panels for material in self.parts])

    def renewed(self) -> Materials:
        """For a copy with another f and g, which still has the old parts."""
        return Materials(self, [_material(self, material.part, material.region) for material in self.parts])


def in_parts(problem: Problem) -> Problem:
    """The problem itself if one lattice can hold it, or else its Materials."""
    if not is_composite(problem):
        return problem
    return Materials(problem, [_material(problem, *pair) for pair in partitioned(problem)])


def partitioned(problem: Problem) -> list[tuple[Part, Region | None]]:
    """The parts of the domain, each with the last of the regions that have its data."""
    regions, domain = problem.regions, problem.domain
    numbers: dict[Hashable, int] = {_key(problem, None): 0}
    of_region = np.array([numbers.setdefault(_key(problem, region), len(numbers)) for region in regions], int)
    shapes, resistances = [region.shape._panels for region in regions], [region.resistance for region in regions]
    parts, shown = partition(domain.panels, domain._slits, shapes, of_region, np.array(resistances, float))
    for k in sorted(set(range(len(regions))) - set(shown.tolist()))[:1]:
        warn(
            f"regions[{k}], {regions[k]!r}, has no part of the domain: it lies outside, or later regions cover "
            "it. Check its place, and list inner regions after those around them."
        )
    given = {number: regions[k] for k, number in enumerate(of_region.tolist()) if number}
    return [(part, given.get(part.material)) for part in parts]


def plain_problems(problem: Problem) -> list[Problem]:
    """One for each part, in the user's coordinates."""
    return [material.physical for material in problem.parts] if isinstance(problem, Materials) else [problem]


def all_features(problem: Problem, h: float) -> Features:
    """The narrow features of the data, each of which is searched only in its own part."""
    found = [narrow_features(own, h) for own in plain_problems(problem)]
    x, y, size, field = (np.concatenate([getattr(own, name) for own in found]) for name in ("x", "y", "size", "field"))
    return Features(x, y, size, field, tuple(dict.fromkeys(name for own in found for name in own.cut_short)))


def lattice_panels(problem: Problem) -> Panels:
    return problem.lattice_panels if isinstance(problem, Materials) else problem.domain.panels


def with_source(
    problem: Problem, source: Callable[[Field, Part | None], FieldLike], keeps_points: bool = True
) -> Problem:
    """The problem with another f in every part. That is made from the part's own."""
    changed = copy.copy(problem)
    changed.sources = problem.sources if keeps_points else ()
    if not isinstance(problem, Materials):
        return with_data(changed, f=source(problem.f, None))
    parts = []
    for material in problem.parts:
        old, physical = material.physical, problem_of_part(changed, material.part, material.region)
        physical.a, physical.c, physical.f = old.a, old.c, as_field(source(old.f, material.part), "f")
        parts.append(as_material(changed, material.part, material.region, physical))
    return Materials(changed, parts)


def _key(problem: Problem, region: Region | None) -> Hashable:
    """Equal for regions that are one material. An f of its own stays so, since `System.solve` may change the other."""
    a, b, c, f = _fields(problem, region)
    return (
        a.key,
        b and (b[0].key, b[1].key),
        c.key,
        region and region.f and f.key,
        region and (region.name, *(field and field.key for field in (region.weight, region.capacity, region.initial))),
    )


def _fields(problem: Problem, region: Region | None) -> tuple[Field, tuple[Field, Field] | None, Field, Field]:
    if region is None:
        return problem.a, problem.b, problem.c, problem.f
    b = region.b or problem.b
    b = None if b and b[0].constant == 0 == b[1].constant else b
    return region.a or problem.a, b, region.c or problem.c, region.f or problem.f


def _material(whole: Problem, part: Part, region: Region | None) -> Material:
    return as_material(whole, part, region, problem_of_part(whole, part, region))


def _conditions(whole: Problem, part: Part) -> list[Condition]:
    outer = whole.domain.panels
    return [
        SHARED if side < 0 else whole.conditions[outer.side_loop[side]][outer.side_piece[side]]
        for side in part.outer.tolist()
    ]


def problem_of_part(whole: Problem, part: Part, region: Region | None) -> Problem:
    """In the user's coordinates. Its fields may use u and time."""
    conditions = [SHARED if isinstance(condition, Floating) else condition for condition in _conditions(whole, part)]
    physical = Problem.__new__(Problem)
    vars(physical).update({name: value for name, value in vars(whole).items() if name != "parts"})
    physical.a, physical.b, physical.c, physical.f = _fields(whole, region)
    physical.domain, physical.regions = Domain._of(part.panels), ()
    starts = part.panels.loop_start.tolist()
    physical.conditions = [conditions[first:end] for first, end in zip(starts, starts[1:], strict=False)]
    physical.exact = physical.exact_gradient = None
    if whole.sources:
        is_inside = strictly_inside([source.point for source in whole.sources], physical.domain)
        physical.sources = tuple(source for source, is_own in zip(whole.sources, is_inside, strict=True) if is_own)
    return physical


def as_material(whole: Problem, part: Part, region: Region | None, physical: Problem) -> Material:
    """`physical` is the part's problem, with plain fields."""
    floating = [condition if isinstance(condition, Floating) else None for condition in _conditions(whole, part)]
    limits = end_values(physical)
    if not isinstance(physical.a, TensorField):
        return Material(part, region, physical, physical, None, floating, limits, np.ones_like(limits))

    frame = physical.a.frame
    problem = isotropic(physical, frame)
    panels = problem.domain.panels
    ends = np.column_stack([panels.side_start[:-1], panels.side_start[1:] - 1])
    tangents = evaluate(panels, ends, np.array([-1.0, 1.0]), derivative=1)
    stretch = np.linalg.norm(tangents @ frame, axis=2) / np.linalg.norm(tangents, axis=2)
    limits *= np.where([[condition.is_flux] for row in physical.conditions for condition in row], stretch, 1)
    return Material(part, region, physical, problem, frame, floating, limits, stretch)


def isotropic(physical: Problem, frame: np.ndarray) -> Problem:
    inverse, problem = np.linalg.inv(frame), copy.copy(physical)
    panels = physical.domain.panels
    problem.domain = Domain._of(replace(panels, coefficients=inverse @ panels.coefficients))
    problem.a = as_field(physical.a.constant, physical.a.name)
    problem.f, problem.c = (_stretched(frame, [(1, field)]) for field in (physical.f, physical.c))
    if physical.b:
        along, across = (_stretched(frame, list(zip(row, physical.b, strict=True))) for row in inverse)
        problem.b = along, across

    def mapped(condition: Condition) -> Condition:
        if not condition.is_flux:
            changed = copy.copy(condition)
            changed.g = _stretched(frame, [(1, condition.g)])
            return changed
        g = _stretched(frame, [(1, condition.g)], per_length=True)
        return Neumann(g) if condition.alpha is None else Robin(_stretched(frame, [(1, condition.alpha)], True), g)

    changed = {condition: mapped(condition) for condition in {c for row in physical.conditions for c in row}}
    problem.conditions = [[changed[condition] for condition in row] for row in physical.conditions]
    problem.sources = tuple(PointSource(tuple(inverse @ source.point), source.strength) for source in physical.sources)
    return problem


def in_frame(frame: np.ndarray | None, field: Field) -> Field:
    """A field of x and y, as a material's lattices see it."""
    return field if frame is None else _stretched(frame, [(1, field)])


def _stretched(frame: np.ndarray, terms: list[tuple[float, Field]], per_length: bool = False) -> Field:
    """A sum of multiples of fields, as a field of ξ. What is given for each length of wall changes with that."""
    if isinstance(varying := terms[0][1], Varying):  # never in a sum
        return _StretchedVarying(frame, varying, per_length)
    if all(field.constant is not None for _, field in terms):
        constant = sum(factor * (field.constant or 0.0) for factor, field in terms)
        if not (per_length and constant):
            return as_field(float(constant), terms[0][1].name)
    return _Stretched(frame, terms, per_length)


class _Stretched(Field):
    def __init__(self, frame: np.ndarray, terms: list[tuple[float, Field]], per_length: bool) -> None:
        self._frame, self._terms, self._per_length = frame, terms, per_length
        self.name, self.key, self.uses_t = terms[0][1].name, object(), terms[0][1].uses_t

    def __call__(
        self, x: np.ndarray, y: np.ndarray, t: np.ndarray | None = None, normal: np.ndarray | None = None
    ) -> np.ndarray:
        at, stretch = _in_space(self._frame, (x, y, t, normal))
        values = np.sum([factor * field(*at) for factor, field in self._terms], axis=0)
        return values * stretch if self._per_length else values

    def __repr__(self) -> str:
        return repr(self._terms[0][1])


class _StretchedVarying(Varying):
    def __init__(self, frame: np.ndarray, field: Varying, per_length: bool) -> None:
        super().__init__(field.values, field.arguments + ("nx",) * per_length, field.name)
        self._frame, self._field, self._per_length = frame, field, per_length

    def values(self, places: Places, u: np.ndarray | float, time: np.ndarray | float) -> np.ndarray:
        at, stretch = _in_space(self._frame, places)
        return self._field.values(at, u, time) * (stretch if self._per_length else 1)


def _in_space(frame: np.ndarray, places: Places) -> tuple[Places, np.ndarray]:
    """The places in x, and the length of wall there for each one in ξ."""
    (xx, xy), (yx, yy) = frame
    (x, y, t, normal), stretch = places, np.ones(())
    if normal is not None:
        normal = normal @ np.linalg.inv(frame)
        stretch = np.linalg.norm(normal, axis=-1)
        normal = normal / stretch[..., None]
    return (xx * x + xy * y, yx * x + yy * y, t, normal), stretch
