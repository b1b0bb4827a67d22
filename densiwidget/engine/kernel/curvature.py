"""Silverman's test graph: the curvature of a kernel estimate, with its standard error."""

import itertools
import math
from functools import partial

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.binning.pyramid import Pyramid, pyramid_of
from densiwidget.engine.binning.stencils import SPLINE_VARIANCE
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel.axis import AxisKernel
from densiwidget.engine.kernel.binned import STEP, BinnedSum, Term, derivative_factor


def laplacian(sample: Sample, kernels: tuple[AxisKernel, ...], points: FloatArray) -> FloatArray:
    """Stack the Laplacian, in units of the bandwidths, on its standard error."""
    dimension = len(kernels)
    orders = (2 * np.eye(dimension, dtype=int)).tolist()
    linear: Term = [[derivative_factor(order) for order in each] for each in orders]
    squared: Term = [
        [partial(_product, orders=both) for both in zip(*pair, strict=True)]
        for pair in itertools.product(orders, repeat=2)
    ]
    step = STEP[dimension] * kernels[0].shape.traits.fineness
    source = BinnedSum.of(pyramid_of(sample), kernels, step)
    if sample.weights is None:
        mean, square = source.at(points, [linear, squared])
        values = mean
    else:
        (values,) = source.at(points, [linear])
        source = BinnedSum.of(_squared_weights(sample), kernels, step)
        mean, square = source.at(points, [linear, squared])
    # The variance of a weighted mean is the sum of squared weights times squared deviations.
    volume = math.prod(kernel.bandwidth for kernel in kernels)
    mean, square = mean * volume, square * volume
    variance = square - (values * volume) * (2 * mean - values * volume)
    return np.array([values, np.sqrt(variance.clip(min=0) / sample.effective_size) / volume])


def _product(
    kernel: AxisKernel, targets: FloatArray, nodes: FloatArray, orders: tuple[int, int]
) -> FloatArray:
    """Smooth by the product of two derivatives of the kernel."""
    targets = np.arange(targets[0] - 1, targets[-1] + 2)
    matrices = {order: derivative_factor(order, 0)(kernel, targets, nodes) for order in set(orders)}
    product = matrices[orders[0]] * matrices[orders[1]] * kernel.bandwidth
    # No narrower Gaussian undoes the blur of a product, but second differences do.
    product[:, 1:-1] -= SPLINE_VARIANCE / 2 * np.diff(product, 2, axis=1)
    return product[1:-1] - SPLINE_VARIANCE / 2 * np.diff(product, 2, axis=0)


@per_sample
def _squared_weights(sample: Sample) -> Pyramid:
    squares = sample.mass**2 / (1 if sample.counts is None else sample.counts)
    return Pyramid(sample.points, squares / squares.sum(), sample.extent)
