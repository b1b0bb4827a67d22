"""Kernel sums taken row by row: exact in any dimension, in memory linear in the rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.kernel.gaussian import Gaussian

_BLOCK = 2**14  # Pairs at a time, so that the temporaries stay in the processor's cache.
_WORTH_A_TREE = 2**24


@dataclass(frozen=True, eq=False)
class ExactSum:
    """A product kernel about each centre, weighted by its mass."""

    centres: FloatArray
    mass: FloatArray
    kernels: tuple[Gaussian, ...]

    def derivative(self, points: FloatArray, orders: Sequence[int]) -> FloatArray:
        """Evaluate a partial derivative, or with orders of zero the sum itself."""
        values = np.empty(len(points))
        for chosen, rows in self._blocks(points):
            terms, *others = (
                kernel(points[chosen, axis, None], self.centres[rows, axis], orders[axis])
                for axis, kernel in enumerate(self.kernels)
            )
            values[chosen] = np.vecdot(math.prod(others, start=terms), self.mass[rows])
        return values

    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the sum, without underflow however far the points are."""
        values = np.empty(len(points))
        for chosen, rows in self._blocks(points):
            terms = sum(
                kernel.log(points[chosen, axis, None], self.centres[rows, axis])
                for axis, kernel in enumerate(self.kernels)
            )
            largest = np.max(terms, axis=1).clip(min=np.finfo(float).min)
            total = np.vecdot(np.exp(terms - largest[:, None]), self.mass[rows])
            with np.errstate(divide="ignore"):
                values[chosen] = largest + np.log(total)
        return values

    def _blocks(self, points: FloatArray) -> Iterator[tuple[IntArray, IntArray | slice]]:
        """Yield a few of the points at a time, with the rows that can matter to each."""
        everyone = np.arange(len(points))
        count = len(self.mass)
        if len(points) * count > _WORTH_A_TREE and len(points) > 32 and len(self.kernels) <= 2:
            near = np.flatnonzero((np.abs(points) < 1e100 * self._bandwidths).all(axis=1))
            scaled = self._scaled(points[near])
            # Beyond this radius all the rows together add under 1e-12 of the nearest one's term.
            margin = 2 * (math.log(1e12) - math.log(self.mass.min()))
            radius = np.sqrt(self._tree.query(scaled)[0] ** 2 + margin) * (1 + 1e-12)
            counts = self._tree.query_ball_point(scaled, radius, return_length=True)
            sizes = 2 ** np.ceil(np.log2(np.maximum(counts, 2))).astype(int)
            for size in np.unique(sizes[sizes < count / 16]).tolist():
                for part in _batches(np.flatnonzero(sizes == size), size):
                    yield near[part], np.asarray(self._tree.query(scaled[part], size)[1])
            everyone = np.delete(everyone, near[sizes < count / 16])
        for part in _batches(everyone, count):
            yield part, slice(None)

    @cached_property
    def _bandwidths(self) -> FloatArray:
        return np.array([kernel.bandwidth for kernel in self.kernels])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._scaled(self.centres), leafsize=64, balanced_tree=False)

    def _scaled(self, points: FloatArray) -> FloatArray:
        limit = 1e120 * self._bandwidths  # The tree squares its distances.
        return np.asarray(points.clip(-limit, limit) / self._bandwidths)


def mass_below(
    points: FloatArray, centres: FloatArray, mass: FloatArray, kernel: Gaussian
) -> FloatArray:
    """Integrate a kernel sum up to each point, given increasing centres in one dimension.

    Centres well below a point count in full and those well above not at all, so each point costs
    only its neighbours.
    """
    reach = 9 * kernel.bandwidth
    first = np.searchsorted(centres, points - reach)
    last = np.searchsorted(centres, np.maximum(points, centres[0]) + reach, side="right")
    values = np.concatenate([[0], np.cumsum(mass)])[first]
    width = max(int((last - first).max()), 1)
    padded = np.concatenate([mass, np.zeros(width)])
    for part in _batches(np.arange(len(points)), width):
        rows = first[part, None] + np.arange(width)
        shares = kernel.below(points[part, None], centres.take(rows, mode="clip"))
        values[part] += np.vecdot(shares, padded[rows])
    return values


def _batches(indices: IntArray, cost: int) -> Iterator[IntArray]:
    length = max(_BLOCK // cost, 1)
    return (indices[start : start + length] for start in range(0, len(indices), length))
