"""A weighted sample's moments: the derivatives of the logarithm of a mean exponential."""

import numpy as np

from densiwidget.data.types import FloatArray


def log_mean_exp(values: FloatArray) -> tuple[float, FloatArray]:
    """Return the logarithm of the mean exponential, and each value's share of that mean."""
    peak = values.max()
    # Without the floor, shares underflow to subnormal numbers, which are very slow.
    shares = np.exp(np.maximum(values - peak, -200))
    return float(peak + np.log(shares.mean())), shares / shares.sum()


def weighted_moments(rows: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean and covariance of rows whose shares add up to one."""
    mean = shares @ rows
    scaled = (rows - mean) * np.sqrt(shares)[:, None]
    return mean, scaled.T @ scaled
