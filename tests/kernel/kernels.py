"""Each kernel's formula, from its definition, with unit variance."""

import numpy as np
from scipy import stats

from tests.kernel import naive

DISTRIBUTIONS = {
    "gaussian": stats.norm(),
    "rectangular": stats.uniform(-np.sqrt(3), 2 * np.sqrt(3)),
    "triangular": stats.triang(0.5, -np.sqrt(6), 2 * np.sqrt(6)),
    "epanechnikov": stats.beta(2, 2, -np.sqrt(5), 2 * np.sqrt(5)),
    "biweight": stats.beta(3, 3, -np.sqrt(7), 2 * np.sqrt(7)),
    "student-t": stats.t(5, scale=np.sqrt(3 / 5)),
    "student-t(2.5)": stats.t(2.5, scale=np.sqrt(0.5 / 2.5)),
}
POLYNOMIAL = ["rectangular", "triangular", "epanechnikov", "biweight"]
OTHERS = [name for name in DISTRIBUTIONS if name != "gaussian"]


def terms(kernel, points, x, h, bounds=None):
    """The kernel of each row at each point: shape (points, rows). `h` may be one per row."""
    u = (np.reshape(points, (-1, 1, 1)) - naive.images(x, bounds)) / h
    return DISTRIBUTIONS[kernel].pdf(u).sum(axis=1) / h


def pdf(kernel, points, x, h, bounds=None, weights=None):
    return np.average(terms(kernel, points, x, h, bounds), axis=1, weights=weights)


def radial_pdf(points, x, covariance):
    """Scott's equation (13)."""
    differences = points[:, None] - x
    squares = np.vecdot(differences @ np.linalg.inv(covariance), differences)
    heights = np.maximum(1 - squares / 6, 0) / (3 * np.pi)
    return heights.mean(axis=1) / np.sqrt(np.linalg.det(covariance))
