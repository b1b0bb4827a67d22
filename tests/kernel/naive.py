"""Slow, obvious formulas to test the fast ones against."""

import numpy as np
from numpy.polynomial import hermite_e
from scipy import stats


def z(n):
    """A sample of size n that is as normal as can be."""
    return stats.norm.ppf((np.arange(n) + 0.5) / n)


def images(x, bounds):
    """The data and their mirror images, a row for each."""
    low, high = bounds or (None, None)
    if low is None or high is None:
        return np.array([x, *(2 * bound - x for bound in (low, high) if bound is not None)])
    shifts = 2 * (high - low) * np.arange(-12, 13)[:, None]
    return np.concatenate([x + shifts, 2 * low - x + shifts])


def terms(points, x, h, order=0, bounds=None):
    """A derivative of the Gaussian kernel of each row at each point: shape (points, rows)."""
    u = (np.reshape(points, (-1, 1, 1)) - images(x, bounds)) / h
    bell = np.exp(-u * u / 2) / np.sqrt(2 * np.pi) / h
    return (hermite_e.hermeval(u, [0] * order + [1]) * bell).sum(axis=1) / (-h) ** order


def pdf(points, x, h, order=0, bounds=None, weights=None):
    return np.average(terms(points, x, h, order, bounds), axis=1, weights=weights)


def product_terms(points, x, h, orders=None, bounds=None):
    axes = range(x.shape[1])
    orders, bounds = orders or [0 for _ in axes], bounds or [None for _ in axes]
    return np.prod([terms(points[:, i], x[:, i], h[i], orders[i], bounds[i]) for i in axes], axis=0)


def product_pdf(points, x, h, orders=None, bounds=None):
    return product_terms(points, x, h, orders, bounds).mean(axis=1)


def roughness(x, h):
    """Scott's equation (2), with the factor 1/√π that it lacks."""
    d2 = np.subtract.outer(x, x) ** 2
    total = ((h**4 - d2 * h**2 + d2**2 / 12) * np.exp(-d2 / (4 * h**2))).sum()
    return 3 * total / (8 * np.sqrt(np.pi) * len(x) ** 2 * h**9)


def beta(x, h):
    return (2 * np.sqrt(np.pi) * len(x) * roughness(x, h)) ** -0.2


def lscv(x, h):
    n, kernels = len(x), terms(x, x, h)
    left_out = (kernels.sum() - np.trace(kernels)) / (n * (n - 1))
    return terms(x, x, np.sqrt(2) * h).mean() - 2 * left_out


def peak_error(found, expected):
    """The largest error, as a share of the largest expected value."""
    return np.abs(found - expected).max() / np.abs(expected).max()


def area(ring):
    """The signed area within a closed ring: positive if it runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
