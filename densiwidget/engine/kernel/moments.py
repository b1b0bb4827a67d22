"""Exact sums of a polynomial kernel over sorted values, at a cost of O(log n) a point."""

import math
from dataclasses import dataclass

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel.axis import AxisKernel
from densiwidget.engine.kernel.compact import Polynomial, horner
from densiwidget.engine.summaries.tally import tally_of

_DEGREE = 4
_LEAF = 8


@dataclass(frozen=True, eq=False)
class MomentTree:
    """The moments of runs of 8, 16, 32, ... neighbouring values, each about its own start.

    Running totals of powers would be simpler, but their differences lose every digit once the
    range is a few thousand bandwidths. Here a sum only touches runs that lie under the kernel.

    Attributes
    ----------
    values, mass
        The increasing values, and the probability of each.
    starts, widths
        Of the runs, shortest first.
    moments
        Shape ``(5, runs)``: of the position within each run, from 0 to 1.
    offsets
        Where the runs of each length begin.
    """

    values: FloatArray
    mass: FloatArray
    starts: FloatArray
    widths: FloatArray
    moments: FloatArray
    offsets: IntArray

    def sum(
        self, points: FloatArray, kernel: AxisKernel, shape: Polynomial, order: int
    ) -> FloatArray:
        """Evaluate a derivative of the estimate at points of shape ``(m,)``."""
        total = np.zeros(len(points))
        for start in range(0, len(points), 2048):
            part = slice(start, start + 2048)
            for sign, image, centre in kernel.images():
                # An image's sum at a point is the data's own sum at the point's image.
                mirrored = centre + sign * (points[part] - image)
                total[part] += sign**order * self._direct(mirrored, kernel.bandwidth, shape, order)
        for _ in range(order + 1):
            total /= kernel.bandwidth
        return total

    def _direct(
        self, points: FloatArray, bandwidth: float, shape: Polynomial, order: int
    ) -> FloatArray:
        """Add the values on each side of each point, where the kernel is one polynomial."""
        radius, find = shape.radius * bandwidth, self.values.searchsorted
        left, right = find(points), find(points, "right")
        first = np.minimum(find(points - radius, "right"), left)
        last = np.maximum(find(points + radius), right)
        slope = shape.derivative(order)
        below, above = self._over(
            np.concatenate([first, right]),
            np.concatenate([left, last]),
            np.tile(points, 2),
            np.repeat([radius, -radius], len(points)),
            slope,
        ).reshape(2, -1)
        if order % 2:
            return np.asarray(above - below)
        at = np.where(right > left, self.mass.take(left, mode="clip"), 0)
        return np.asarray(above + below + at * slope.sum())

    def _over(
        self,
        first: IntArray,
        last: IntArray,
        origin: FloatArray,
        unit: FloatArray,
        poly: FloatArray,
    ) -> FloatArray:
        """Sum mass times ``poly(1 + (value - origin) / unit)`` over each range of values."""
        low, high = -(-first // _LEAF), last // _LEAF
        # The values at the ends of a range that fill no run are taken one by one.
        head = np.minimum(low * _LEAF, last)
        rows = np.array([first, np.maximum(high * _LEAF, head)])[..., None] + np.arange(_LEAF - 1)
        _, query, _ = wanted = (rows < np.array([head, last])[..., None]).nonzero()
        rows = rows[wanted]
        terms = horner(1 + (self.values[rows] - origin[query]) / unit[query], poly)
        total = np.bincount(query, terms * self.mass[rows], len(first))

        # The rest is covered by at most two runs of each length.
        levels = np.arange(int((high - low).max(initial=0)).bit_length())[:, None]
        low, high = -(-low >> levels), high >> levels
        _, level, query = wanted = (
            (np.array([low, high]) & 1).astype(bool) & (low < high)
        ).nonzero()
        runs = np.array([low, high - 1])[wanted] + self.offsets[level]
        start = 1 + (self.starts[runs] - origin[query]) / unit[query]
        stretch, terms = self.widths[runs] / unit[query], np.zeros(len(runs))
        for power in reversed(range(len(poly))):  # Taylor's series about the start of the run.
            taylor = poly[power:] * [math.comb(k, power) for k in range(power, len(poly))]
            terms = terms * stretch + horner(start, taylor) * self.moments[power, runs]
        return np.asarray(total + np.bincount(query, terms, len(first)), float)


@per_sample
def moment_tree(sample: Sample) -> MomentTree:
    """Build the tree of a one-dimensional sample, in O(n) after its sort."""
    tally = tally_of(sample)
    values, mass = tally.values, tally.frequencies / tally.size
    whole = len(values) // _LEAF * _LEAF
    leaves, terms = values[:whole].reshape(-1, _LEAF), mass[:whole].reshape(-1, _LEAF).copy()
    starts, ends = leaves[:, 0], leaves[:, -1]
    positions = (leaves - starts[:, None]) / (ends - starts)[:, None]
    moments = np.empty((_DEGREE + 1, len(leaves)))
    for moment in moments:
        moment[:] = terms @ np.ones(_LEAF)
        terms *= positions
    levels = [(starts, ends, moments)]
    while len(levels[-1][0]) > 1:
        levels.append(_join_pairs(*levels[-1]))
    starts, ends, moments = (np.concatenate(part, axis=-1) for part in zip(*levels, strict=True))
    offsets = np.cumsum([0, *(len(level[0]) for level in levels)])
    return MomentTree(values, mass, starts, ends - starts, moments, offsets)


def _join_pairs(
    starts: FloatArray, ends: FloatArray, moments: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Make runs twice as long, moving the halves' moments by the binomial theorem."""
    count = len(starts) // 2 * 2
    first, last = starts[:count:2], ends[1:count:2]
    joined = np.zeros((_DEGREE + 1, count // 2))
    for half in (slice(0, count, 2), slice(1, count, 2)):
        shift = (starts[half] - first) / (last - first)
        stretch = (ends[half] - starts[half]) / (last - first)
        moved = moments[:, half] * np.vander(stretch, _DEGREE + 1, increasing=True).T
        for power in range(_DEGREE):
            moved[power + 1 :] += shift * moved[power:-1]
        joined += moved
    return first, last, joined
