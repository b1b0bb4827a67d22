"""The third column that might explain a pair's link.

With few rows a column can miss becoming anyone's neighbour, and the columns that it drives then
look linked to each other. Such stand-ins are most of the false edges in a small table.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import betaincc

from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.conditional.variables import Variable

#: A rival must explain something of both ends at this level of significance.
_LEVEL = 0.05


class Rivals:
    """Finds the column that is most surely related to both of two residuals."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        parts = [variable.controls(1) for variable in variables]
        self._features = np.concatenate(parts)
        self._sizes = np.array([len(part) for part in parts])
        self._starts = np.cumsum(self._sizes) - self._sizes

    def find(self, variates: FloatArray, excluded: Iterable[int]) -> int | None:
        """Return the rival for two rows of residuals, or None if no column qualifies."""
        rows = variates.shape[1]
        squares = (self._features @ variates.T) ** 2 / (rows * np.sum(variates**2, axis=1))
        explained = np.add.reduceat(squares, self._starts).min(axis=1).clip(max=1)
        pvalues = betaincc(self._sizes / 2, (rows - 1 - self._sizes) / 2, explained)
        pvalues[list(excluded)] = 1
        return int(pvalues.argmin()) if pvalues.min() < _LEVEL else None
