"""Searches over one positive parameter, such as a bandwidth, on a logarithmic scale."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from densiwidget.data.types import FloatArray

Criterion = Callable[[float], float]


def ladder(start: float, stop: float, per_octave: int = 8) -> FloatArray:
    """Step from one value to another by a constant ratio.

    >>> ladder(8, 1, per_octave=1).round(9).tolist()
    [8.0, 4.0, 2.0, 1.0]
    """
    steps = math.ceil(abs(math.log2(stop / start)) * per_octave)
    return np.geomspace(start, stop, max(steps, 2) + 1)


def fixed_points(function: Criterion, low: float, high: float) -> Iterator[float]:
    """Yield the solutions of ``function(x) = x``, largest first, working only as far as asked.

    The function must grow more slowly than x in the end; `high` is raised until it is behind.
    """

    def excess(ratio: float, unit: float) -> float:
        return function(ratio * unit) / (ratio * unit) - 1

    while excess(1, high) > 0:
        high *= 2
    was_ahead = False
    for upper, lower in itertools.pairwise(ladder(high, min(low, high / 2)).tolist()):
        ahead = excess(lower / upper, upper) > 0
        # The bracket's upper end is evaluated again, as a product that may round differently.
        if ahead != was_ahead and (excess(1, upper) > 0) != ahead:
            yield upper * brentq(excess, lower / upper, 1, args=(upper,), xtol=1e-12)
        elif ahead != was_ahead:
            yield upper
        was_ahead = ahead


def local_minima(function: Criterion, low: float, high: float, per_octave: int = 8) -> list[float]:
    """Find the minima strictly inside a range, lowest first."""
    rungs = ladder(low, high, per_octave)
    values = np.array([function(rung) for rung in rungs])
    dips = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:])) + 1
    ratio = rungs[1] / rungs[0]

    def refine(rung: float) -> float:
        best = minimize_scalar(
            lambda factor: function(factor * rung) * rung,
            bounds=(1 / ratio, ratio),
            method="bounded",
            options={"xatol": 1e-7},
        )
        return float(best.x * rung)

    return sorted(map(refine, rungs[dips]), key=function)


def lowest(function: Criterion, low: float, high: float, per_octave: int = 4) -> float:
    """Find the lowest point of a range, ends included. The function may be infinite in places.

    >>> round(lowest(lambda x: (x - 3) ** 2, 1, 100), 3)
    3.0
    """
    rungs = ladder(low, high, per_octave)
    values = [function(rung) for rung in rungs.tolist()]
    best = int(np.argmin(values))
    rung, ceiling = float(rungs[best]), abs(values[best]) + 1e6
    if math.isinf(ceiling):
        return rung
    below, above = rungs.take([best - 1, best + 1], mode="clip") / rung
    refined = minimize_scalar(
        lambda factor: min(function(factor * rung), ceiling),
        bounds=(below, above),
        method="bounded",
        options={"xatol": 1e-4},
    )
    return float(refined.x * rung) if refined.fun < values[best] else rung
