"""Fields that are worked out from other fields."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import DataError, place
from .fields import Field, as_field


class _Derived(Field):
    def __init__(self, name: str, formula: Callable[..., np.ndarray], parts: tuple[Field, ...]) -> None:
        self.name, self.key, self._formula, self._parts = name, object(), formula, parts

    def _values(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self._formula(*(part(x, y) for part in self._parts))

    def __repr__(self) -> str:
        return f"<{self.name}>"


def derived(name: str, formula: Callable[..., np.ndarray], *parts: Field) -> Field:
    """A formula in the values of some fields. It is a constant if they are."""
    if all(part.constant is not None for part in parts):
        return as_field(formula(*(part.constant for part in parts)), name)
    return _Derived(name, formula, parts)


def positive_values(field: Field, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    values = field(x, y)
    if values.min(initial=1) <= 0:
        k = values.argmin()
        raise DataError(f"{field.name} must be positive, but is {values[k]:.6g} at {place((x[k], y[k]))}.")
    return values
