"""Functions of one column's values, of which the terms of a log-density are built."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.ranks import pooled_levels

#: Takes values as a `Column` holds them, and returns a row per function.
Features: TypeAlias = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Straight:
    """The standardised value, and with `degree` 2 also its centred square."""

    mean: float
    spread: float
    degree: int

    @classmethod
    def of(cls, values: FloatArray, degree: int) -> Self:
        """Standardise by these values."""
        return cls(float(values.mean()), float(values.std()), degree)

    def __call__(self, values: FloatArray) -> FloatArray:
        """Evaluate the functions, one per row."""
        z = (values - self.mean) / self.spread
        return np.array([z, (z**2 - 1) / np.sqrt(2)][: self.degree])


@dataclass(frozen=True, eq=False)
class Lookup:
    """Functions of a category, as a table with a column per level."""

    table: FloatArray

    def __call__(self, values: FloatArray) -> FloatArray:
        """Evaluate the functions, one per row."""
        return self.table[:, values.astype(np.intp)]


def level_features(column: Column) -> Lookup:
    """Make standardised indicators of all levels but the commonest. Rare levels are pooled."""
    counts = np.bincount(column.values.astype(np.intp))
    groups = pooled_levels(counts)
    shares = np.bincount(groups, counts) / counts.sum()
    kept = np.delete(np.arange(len(shares)), shares.argmax())[:, None]
    return Lookup(((groups == kept) - shares[kept]) / np.sqrt(shares[kept] * (1 - shares[kept])))
