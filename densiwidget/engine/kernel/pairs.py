"""Sums of a kernel over all pairs of observations, which every data-driven selector needs."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.binning.pyramid import Pyramid, pyramid_of
from densiwidget.engine.binning.stencils import SPLINE_VARIANCE, spline_shares
from densiwidget.engine.binning.tiles import Tiles
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel.axis import AxisKernel

#: By dimension: the largest step in bandwidths, and the longest lag in steps.
STEP, _LAGS = {1: 1 / 8, 2: 0.4}, {1: 128, 2: 30}
#: How binning spreads a row's pair with itself over the lags, on average: a B-spline of degree 7.
_OWN_LAGS = np.array([1, 120, 1191, 2416, 1191, 120, 1]) / 5040


class Pairs:
    """The distribution of the differences between observations, binned to suit each bandwidth.

    The step follows the bandwidth and not the range, so long tails cost no accuracy. Each octave
    is counted once; a sum then takes microseconds, whatever the size of the sample.
    """

    def __init__(self, pyramid: Pyramid) -> None:
        self._pyramid = pyramid
        self._lags: dict[tuple[int, ...], FloatArray] = {}

    def mean(self, bandwidths: Sequence[float] | FloatArray, orders: Sequence[int]) -> float:
        """Average a derivative of the standard normal density at ``(X_i - X_j) / bandwidths``.

        The average is over all i and j, equal ones included. Divided by each bandwidth to the
        power of its order plus one, it estimates the integral of f times that derivative of f.
        """
        level, total = self._binned(bandwidths)
        lags = np.arange(-(len(total) // 2), len(total) // 2 + 1, dtype=np.float64)
        for bandwidth, octave, order in zip(bandwidths, level, orders, strict=True):
            width = math.ldexp(bandwidth, -octave)
            taps = AxisKernel(width).unblurred(2)(lags, np.zeros(()), order)
            total = taps @ total * width ** (order + 1)
        return float(total)

    def density(self, distances: FloatArray, bandwidth: float, own: float) -> FloatArray:
        """Evaluate the density of the differences of one variable, up to 7 bandwidths.

        The pairs of each row with itself, which have a probability of `own`, are left out.
        """
        (octave,), lags = self._binned([bandwidth])
        step, middle, lags = math.ldexp(1, octave), len(lags) // 2, lags.copy()
        lags[middle - 3 : middle + 4] -= own * _OWN_LAGS
        # Both rows were binned, and now we interpolate: three passes of blur to take off.
        lags[1:-1] -= 3 * SPLINE_VARIANCE / 2 * np.diff(lags, 2)
        cells, fractions = np.divmod(distances / step, 1)
        nodes = middle + cells.astype(np.intp) + np.arange(-1, 3)[:, None]
        return np.asarray((lags[nodes] * spline_shares(fractions)).sum(axis=0) / step)

    def _binned(
        self, bandwidths: Sequence[float] | FloatArray
    ) -> tuple[tuple[int, ...], FloatArray]:
        """Return the octaves of the steps that suit these bandwidths, and the mass at each lag."""
        largest = [STEP[len(bandwidths)] * bandwidth for bandwidth in bandwidths]
        level = tuple(math.frexp(step)[1] - 1 for step in largest)
        if level not in self._lags:
            self._lags[level] = _autocorrelation(self._pyramid.bins(largest)[0])
        return level, self._lags[level]


@per_sample
def pairs_of(sample: Sample) -> Pairs:
    """Return the pair sums of a sample in one or two dimensions."""
    return Pairs(pyramid_of(sample))


def _autocorrelation(bins: Tiles) -> FloatArray:
    """Sum the products of masses at each lag."""
    dimension = len(bins.shape)
    reach, side = _LAGS[dimension], bins.shape[0]
    # A lag and its opposite are equal, so the first axis looks forward only.
    spans = [range(side + reach), range(-reach, side + reach)][:dimension]
    chosen = np.arange(len(bins))
    if dimension == 2 and len(bins) > 512:
        # Thousands of tiles with a stray point each would take all of the time, and add nothing.
        order = bins.totals.argsort()
        energy = np.cumsum(bins.totals[order] ** 2)
        chosen = order[energy > 1e-5 * energy[-1]]
    products = np.zeros((side**dimension, math.prod(map(len, spans))))
    for start in range(0, len(chosen), 512):
        part = chosen[start : start + 512]
        windows = bins.windows(bins.keys[part], spans)
        products += bins.blocks[part].reshape(len(part), -1).T @ windows.reshape(len(part), -1)
    by_node = products.reshape(*bins.shape, *map(len, spans))
    # Each node's lags start one place further on than those of the node before it.
    shifted = sliding_window_view(by_node, bins.shape, axis=tuple(range(dimension, 2 * dimension)))
    forward = np.einsum("ili->l" if dimension == 1 else "ijlmij->lm", shifted)
    return np.concatenate([np.flip(forward[1:]), forward])
