"""Confidence limits for the quantiles of a fitted log density."""

import numpy as np
from scipy.special import expit, logit, ndtri

from densiwidget.data.types import FloatArray
from densiwidget.engine.logdensity.curves import FittedCurve
from densiwidget.engine.numerics.quadrature import gauss_legendre_between


def quantile_limits(curve: FittedCurve, probabilities: FloatArray, level: float) -> FloatArray:
    """Return working values, lower limits in one row and upper limits in another.

    The fitted probability below each quantile gets an interval on the logit scale, and the quantile
    function maps that back. So the limits lean towards the long side and stay within the support.
    """
    breaks, quantiles = curve.cumulative.breaks, curve.cumulative.ppf(probabilities)
    panel, whole = breaks[1:-1].searchsorted(quantiles), _summed(curve, breaks[:-1], breaks[1:])
    # The errors add up to zero, so either tail will do, and the nearer one keeps its digits.
    below = (whole.cumsum(axis=0) - whole)[panel] + _summed(curve, breaks[panel], quantiles)
    above = (whole[::-1].cumsum(axis=0)[::-1] - whole)[panel]
    above += _summed(curve, quantiles, breaks[panel + 1])
    errors = np.linalg.norm(np.where(probabilities[:, None] < 0.5, below, above), axis=1)
    reach = ndtri((1 + level) / 2) * errors / (probabilities * (1 - probabilities))
    return curve.cumulative.ppf(expit(logit(probabilities) + np.array([-reach, reach])))


def _summed(curve: FittedCurve, lows: FloatArray, highs: FloatArray) -> FloatArray:
    """Integrate each part of the density's error over each stretch."""
    nodes, weights = gauss_legendre_between(lows, highs)
    errors = curve.errors(nodes.ravel())
    return np.asarray(
        np.einsum("ij,ijk->ik", weights, errors.reshape(*nodes.shape, errors.shape[1]))
    )
