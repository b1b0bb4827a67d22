"""Quantiles of any continuous distribution, from its two tail probabilities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from densiwidget.data.types import FloatArray, Interval

_Tail = Callable[[FloatArray], FloatArray]


def invert_tails(
    cdf: _Tail, sf: _Tail, probabilities: FloatArray, landmarks: FloatArray, bounds: Interval
) -> FloatArray:
    """Solve ``cdf(x) = probability``, in the nearer tail so that no digits are lost.

    `landmarks` are increasing points spread through the distribution, to bracket the roots.
    """
    quantiles = np.select([probabilities == 0, probabilities == 1], bounds, np.nan)
    lower = (probabilities > 0) & (probabilities <= 0.5)
    upper = (probabilities > 0.5) & (probabilities < 1)
    if lower.any():
        quantiles[lower] = _invert(cdf, probabilities[lower], landmarks)
    if upper.any():
        quantiles[upper] = -_invert(lambda x: sf(-x), 1 - probabilities[upper], -landmarks[::-1])
    return quantiles.clip(*bounds)


def _invert(rising: _Tail, targets: FloatArray, landmarks: FloatArray) -> FloatArray:
    stride = landmarks[-1] - landmarks[0]
    points = np.append(landmarks, landmarks[-1] + stride)
    while rising(points[:1])[0] >= targets.min():
        points, stride = np.insert(points, 0, points[0] - stride), 2 * stride
    above = np.searchsorted(np.maximum.accumulate(rising(points)), targets)
    # One landmark to spare on each side, in case round-off puts a target just past its own.
    low, high = points.take([above - 2, above + 1], mode="clip")

    def excess(x: FloatArray, /, *args: Any, **_: Any) -> FloatArray:
        (target,) = args
        return np.asarray(np.minimum(rising(x), 1e6 * target) / target - 1)

    result = find_root(excess, (low, high), args=(targets,), tolerances={"fatol": 1e-13})
    return np.asarray(result.x)
