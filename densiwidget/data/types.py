"""Type names and array helpers that every layer uses."""

from collections.abc import Hashable
from dataclasses import fields
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]

#: A column's name as the user's table has it: usually a string, a number for an array.
Name: TypeAlias = Hashable
#: The ends of a range, low then high.
Interval: TypeAlias = tuple[float, float]
#: What the numbers on an axis stand for: themselves, days since 1970, seconds, or powers of ten.
Reading: TypeAlias = Literal["number", "date", "duration", "power"]
#: What an ``rng`` argument takes.
Seed: TypeAlias = int | np.random.Generator | None

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Forbid writing to an array that an immutable object is about to keep."""
    array.flags.writeable = False
    return array


def by_constructor(instance: Any) -> tuple[Any, ...]:
    """Serve as a dataclass's ``__reduce__``: arrays come back read-only, and caches stay behind."""
    return type(instance), tuple(getattr(instance, field.name) for field in fields(instance))
