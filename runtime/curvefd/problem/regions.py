"""Parts of the domain with data of their own, and coefficients that depend on the direction."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..errors import DataError, GeometryError
from ..expressions import parse
from ..shapes.panels import checked_name
from ..shapes.shape import ShapeLike, as_shape
from .fields import INSIDE, ExpressionField, Field, FieldLike, as_field, finite
from .varying import VaryingLike, as_varying
from .velocity import Velocity, as_velocity

MOST_ANISOTROPY = 1e12  # beyond it, round-off in the entries decides the smaller principal value


class Tensor:
    """A constant anisotropic coefficient a, the symmetric matrix [[xx, xy], [xy, yy]].

    Args:
        xx: a positive number or a constant expression.
        xy: another, with xy² < xx yy.
        yy: another positive one.
    """

    def __init__(self, xx: float | str, xy: float | str, yy: float | str) -> None:
        self.xx, self.xy, self.yy = (finite(v, f"A Tensor's {n}") for v, n in ((xx, "xx"), (xy, "xy"), (yy, "yy")))
        least, most = np.linalg.eigvalsh([[self.xx, self.xy], [self.xy, self.yy]])
        if not least > most / MOST_ANISOTROPY > 0:
            raise DataError(
                f"{self!r} has the principal values {least:.6g} and {most:.6g}, but both must be positive, and within "
                f"a factor of {MOST_ANISOTROPY:g}. The order of the entries is xx, xy, yy."
            )

    def __repr__(self) -> str:
        return f"Tensor({self.xx:.6g}, {self.xy:.6g}, {self.yy:.6g})"


class TensorField(ExpressionField):
    """A tensor as its isotropic coordinates ξ see it: the constant √det. The frame keeps areas, and x = frame ξ."""

    def __init__(self, tensor: Tensor, name: str) -> None:
        values, axes = np.linalg.eigh([[tensor.xx, tensor.xy], [tensor.xy, tensor.yy]])
        mean = math.sqrt(values[0]) * math.sqrt(values[1])
        super().__init__(parse(mean, INSIDE, name), name)
        self.tensor, self.key = tensor, (tensor.xx, tensor.xy, tensor.yy)
        self.frame: np.ndarray = axes * np.sqrt(values / mean) @ axes.T

    def __repr__(self) -> str:
        return repr(self.tensor)


class Region:
    """A part of the domain with data of its own. It is clipped to the domain, and covers the regions before it.

    A field that is left out is the problem's. Each is used only inside the region, and must be smooth only there.
    As in a `Problem`, a, f and c may use u and time.

    Args:
        shape: any closed shape.
        a: the diffusion coefficient: a positive field or a `Tensor`.
        f: the source.
        b: the velocity, as for `Problem`.
        c: the reaction coefficient.
        resistance: the contact resistance of its edge. Across that, u falls by this times the flux per unit length.
        name: by which `Solution.integral`, `max` and `min` find it. Several regions may share one.
        weight: its own weight in `modes`.
        capacity: its own capacity in `evolve`.
        initial: its own u at time 0, in `evolve`.
    """

    def __init__(
        self,
        shape: ShapeLike,
        *,
        a: VaryingLike | Tensor | None = None,
        f: VaryingLike | None = None,
        b: Velocity = None,
        c: VaryingLike | None = None,
        resistance: float | str = 0,
        name: str | None = None,
        weight: FieldLike | None = None,
        capacity: FieldLike | None = None,
        initial: FieldLike | None = None,
    ) -> None:
        self.shape, self.name = as_shape(shape, "A Region's shape"), None if name is None else checked_name(name)
        if self.shape._slits:
            raise GeometryError("A Region's shape has a wall of no thickness. Take that off the domain instead.")
        owner = "a Region" if name is None else f"the region {name!r}"
        self.a = None if a is None else as_conductivity(a, f"a of {owner}")
        self.f = None if f is None else as_varying(f, f"f of {owner}")
        self.c = None if c is None else as_varying(c, f"c of {owner}")
        self.b = None if b is None else as_velocity(b) or (as_field(0, "b"),) * 2
        self.weight = None if weight is None else as_field(weight, f"the weight of {owner}")
        self.capacity = None if capacity is None else as_field(capacity, f"the capacity of {owner}")
        self.initial = None if initial is None else as_field(initial, f"initial of {owner}")
        self.resistance = finite(resistance, f"The resistance of {owner}")
        if self.resistance < 0:
            raise DataError(f"The resistance of {owner} must not be negative, but is {self.resistance:.6g}.")

    def __repr__(self) -> str:
        given = {"a": self.a, "f": self.f, "b": self.b, "c": self.c, "resistance": self.resistance, "name": self.name}
        given |= {"weight": self.weight, "capacity": self.capacity, "initial": self.initial}
        return (
            f"Region({', '.join([repr(self.shape), *(f'{key}={value!r}' for key, value in given.items() if value)])})"
        )


def as_conductivity(source: object, name: str) -> Field:
    if isinstance(source, Tensor):
        return TensorField(source, name) if source.xy or source.xx != source.yy else as_field(source.xx, name)
    a = as_varying(source, name)
    if a.constant is not None and a.constant <= 0:
        raise DataError(f"{name} must be positive, but is {a.constant:.6g}. The equation is −∇·(a∇u) + … = f.")
    return a


def checked_regions(regions: Iterable[Region]) -> tuple[Region, ...]:
    listed = tuple(regions) if isinstance(regions, Iterable) and not isinstance(regions, str) else (regions,)
    for region in listed:
        if not isinstance(region, Region):
            raise DataError(f"regions must list Region(shape, a=…), not {region!r}.")
    return listed  # type: ignore[return-value]
