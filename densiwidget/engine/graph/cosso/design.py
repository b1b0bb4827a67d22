"""The kernels of all the terms of g, kept as their one-column factors.

A term is a pair of factors (j, k) with j < k. Factor 0 is the constant 1 and factor j + 1 is column
j's kernel, so the main effects come first and need no code of their own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.cosso.axes import Axis

_BLOCK = 2**15


@dataclass(frozen=True, eq=False)
class Design:
    """Kernels between some points and the centres: ``factors[point, factor, centre]``."""

    factors: FloatArray

    @classmethod
    def at(cls, axes: Sequence[Axis], points: FloatArray, centres: FloatArray) -> Self:
        """Evaluate the kernels. Points and centres have a row per column of the table."""
        factors = np.ones((points.shape[1], len(axes) + 1, centres.shape[1]))
        for j, axis in enumerate(axes):
            factors[:, j + 1] = axis.kernel(points[j], centres[j])
        return cls(factors)

    @classmethod
    def integrated(cls, axes: Sequence[Axis], centres: FloatArray) -> Self:
        """Integrate against the baseline. The integrals multiply as the values at one point do."""
        integrals = [axis.integrals(each) for axis, each in zip(axes, centres, strict=True)]
        return cls(np.array([np.ones(centres.shape[1]), *integrals])[None])

    def combine(self, weights: FloatArray) -> FloatArray:
        """Sum the terms' kernels with these weights: the paper's R_θ, a row per point."""
        matrix = np.zeros((self.factors.shape[1],) * 2)
        matrix[self._terms] = weights
        return self._by_blocks(lambda part: np.einsum("pjc,pjc->pc", matrix @ part, part))

    def components(self, coefficients: FloatArray) -> FloatArray:
        """Evaluate each term with unit weight: the paper's G, a row per point."""
        first, second = self._terms
        return self._by_blocks(lambda part: (part * coefficients @ part.mT)[:, first, second])

    def evaluate(self, weights: FloatArray, coefficients: FloatArray) -> FloatArray:
        """Evaluate g for many fits at once. Each is a row of the arguments, and of the result."""
        if (weights == weights[0]).all():
            return coefficients @ self.combine(weights[0]).T
        values = np.zeros((len(weights), len(self.factors)))
        for j, k, weight in zip(*self._terms, weights.T, strict=True):
            values += weight[:, None] * coefficients @ (self.factors[:, j] * self.factors[:, k]).T
        return values

    def _by_blocks(self, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Work on a few points at a time, so that the temporary arrays stay in the cache."""
        step = max(_BLOCK // self.factors[0].size, 1)
        starts = range(0, len(self.factors), step)
        return np.concatenate([function(self.factors[i : i + step]) for i in starts])

    @cached_property
    def _terms(self) -> tuple[IntArray, IntArray]:
        return np.triu_indices(self.factors.shape[1], 1)
