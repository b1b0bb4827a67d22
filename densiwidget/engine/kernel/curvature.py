"""Silverman's test graph: the curvature of a kernel estimate, with its standard error."""

import itertools
from functools import partial

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.binning import SPLINE_VARIANCE, Pyramid, pyramid_of
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel.binned import STEP, BinnedSum, Factor, derivative_factor
from densiwidget.engine.kernel.gaussian import Gaussian


def laplacian(sample: Sample, kernels: tuple[Gaussian, ...], points: FloatArray) -> FloatArray:
    """Stack the Laplacian, in units of the bandwidths, on its standard error."""
    dimension = len(kernels)
    orders = (2 * np.eye(dimension, dtype=int)).tolist()
    linear = [[derivative_factor(order) for order in term] for term in orders]
    pairs = list(itertools.combinations_with_replacement(orders, 2))
    squares: list[list[Factor]] = [
        [partial(_product, orders=both) for both in zip(*pair, strict=True)] for pair in pairs
    ]
    multiples = [1 if one is other else 2 for one, other in pairs]

    source = BinnedSum.of(pyramid_of(sample), kernels, STEP[dimension])
    if sample.weights is None:
        terms = source.at(points, linear + squares)
        values = terms[:dimension].sum(axis=0)
    else:
        values = source.at(points, linear).sum(axis=0)
        source = BinnedSum.of(_squared_weights(sample), kernels, STEP[dimension])
        terms = source.at(points, linear + squares)
    # The variance of a weighted mean is the sum of squared weights times squared deviations.
    volume = np.prod([kernel.bandwidth for kernel in kernels])
    mean, square = terms[:dimension].sum(axis=0) * volume, multiples @ terms[dimension:] * volume
    variance = square - (values * volume) * (2 * mean - values * volume)
    return np.array([values, np.sqrt(variance.clip(min=0) / sample.effective_size) / volume])


def _product(
    kernel: Gaussian, targets: FloatArray, nodes: FloatArray, orders: tuple[int, int]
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
    return Pyramid(sample.points, squares / squares.sum(), np.abs(sample.extent).max(axis=1))
