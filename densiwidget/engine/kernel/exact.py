"""Kernel sums taken row by row: exact in any dimension, in memory linear in the rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.kernel.axis import NORMAL, AxisKernel
from densiwidget.engine.kernel.joint import ProductKernel

_BLOCK = 2**14  # Pairs at a time, so that the temporaries stay in the processor's cache.
_WORTH_A_TREE = 2**24


@dataclass(frozen=True, eq=False)
class ExactSum:
    """A kernel about each centre, weighted by its mass."""

    centres: FloatArray
    mass: FloatArray
    kernel: ProductKernel

    def derivative(self, points: FloatArray, orders: Sequence[int]) -> FloatArray:
        """Evaluate a partial derivative, or with orders of zero the sum itself."""
        values = np.empty(len(points))
        for chosen, rows in self._blocks(points):
            terms = self.kernel(points[chosen, None], self.centres[rows], orders)
            values[chosen] = np.vecdot(terms, self.mass[rows])
        return values

    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the sum, without underflow however far the points are."""
        values = np.empty(len(points))
        for chosen, rows in self._blocks(points):
            terms = self.kernel.log(points[chosen, None], self.centres[rows])
            values[chosen] = log_of_sum(terms, self.mass[rows])
        return values

    def _blocks(self, points: FloatArray) -> Iterator[tuple[IntArray, IntArray | slice]]:
        """Yield a few of the points at a time, with the rows that can matter to each."""
        everyone, count = np.arange(len(points)), len(self.mass)
        short_tails = self.kernel.traits.compact or self.kernel.axes[0].shape == NORMAL
        large = len(points) * count > _WORTH_A_TREE and len(points) > 32
        if large and short_tails and len(self.kernel.axes) <= 2:
            near = np.flatnonzero((np.abs(points) < 1e100 * self.kernel.bandwidths).all(axis=1))
            scaled = self._scaled(points[near])
            counts = self._tree.query_ball_point(scaled, self._radius(scaled), return_length=True)
            # Rounded up to a power of two, so that many points share the shape of a block.
            sizes = 2 ** np.ceil(np.log2(np.maximum(counts, 2))).astype(int)
            for size in np.unique(sizes[sizes < count / 16]).tolist():
                for part in batches(np.flatnonzero(sizes == size), size):
                    yield near[part], np.asarray(self._tree.query(scaled[part], size)[1])
            everyone = np.delete(everyone, near[sizes < count / 16])
        for part in batches(everyone, count):
            yield part, slice(None)

    def _radius(self, scaled: FloatArray) -> FloatArray:
        """Find how many bandwidths from each point a row can still matter."""
        if self.kernel.traits.compact:
            return np.full(len(scaled), self.kernel.traits.reach * math.sqrt(scaled.shape[1]))
        # Beyond this, all the rows together add under 1e-12 of the nearest one's term.
        margin = 2 * (math.log(1e12) - math.log(self.mass.min()))
        return np.asarray(np.sqrt(self._tree.query(scaled)[0] ** 2 + margin) * (1 + 1e-12))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._scaled(self.centres), leafsize=64, balanced_tree=False)

    def _scaled(self, points: FloatArray) -> FloatArray:
        limit = 1e120 * self.kernel.bandwidths  # The tree squares its distances.
        return np.asarray(points.clip(-limit, limit) / self.kernel.bandwidths)


def mass_below(
    points: FloatArray, centres: FloatArray, mass: FloatArray, kernel: AxisKernel
) -> FloatArray:
    """Integrate a kernel sum up to each point, given increasing centres in one dimension.

    Centres well below a point count in full and those well above not at all, so each point costs
    only its neighbours. Long tails make every centre a neighbour.
    """
    traits = kernel.shape.traits
    reach = 1.3 * traits.reach * kernel.bandwidth
    if not traits.compact and not isinstance(kernel.shape, type(NORMAL)):
        reach = math.inf
    first = np.searchsorted(centres, points - reach)
    last = np.searchsorted(centres, np.maximum(points, centres[0]) + reach, side="right")
    values = np.concatenate([[0], np.cumsum(mass)])[first]
    width = max(int((last - first).max()), 1)
    padded = np.concatenate([mass, np.zeros(width)])
    for part in batches(np.arange(len(points)), width):
        rows = first[part, None] + np.arange(width)
        shares = kernel.below(points[part, None], centres.take(rows, mode="clip"))
        values[part] += np.vecdot(shares, padded[rows])
    return values


def log_of_sum(logs: FloatArray, mass: FloatArray) -> FloatArray:
    """Take ``log(sum(mass * exp(logs)))`` along the last axis, as SciPy does but faster."""
    largest = logs.max(axis=-1).clip(min=np.finfo(float).min)
    with np.errstate(divide="ignore"):
        return np.asarray(largest + np.log(np.vecdot(np.exp(logs - largest[..., None]), mass)))


def batches(indices: IntArray, cost: int) -> Iterator[IntArray]:
    """Split indices, each of which is paired with `cost` others, into blocks that fit the cache."""
    length = max(_BLOCK // cost, 1)
    return (indices[start : start + length] for start in range(0, len(indices), length))
