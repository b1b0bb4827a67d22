"""Integrals of a bivariate density times its derivatives, and the pilots that estimate them.

A pilot is one bandwidth for scaled data that minimises the summed squared errors of all the
estimates of an order: the SAMSE pilot of Duong and Hazelton (2003).
"""

import math
from functools import cache

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel.pairs import pairs_of

#: Keyed by the order of the derivative along each axis.
Functionals = dict[tuple[int, int], float]


def estimate_functionals(
    sample: Sample, pilots: FloatArray, order: int, units: FloatArray
) -> Functionals:
    """Estimate all those of an order, with the axes in the given units."""
    return {
        (i, order - i): pairs_of(sample).mean(pilots, (i, order - i))
        / np.prod((pilots / units) ** [i + 1, order - i + 1])
        for i in range(order + 1)
    }


def first_pilot(size: float, correlation: float) -> float:
    """Find the pilot for the sixth derivatives, as if the data were normal."""
    normal = {orders: _normal_derivative(orders, 2, correlation) for orders in _even(8)}
    return _pilot(normal, 6, size)


def second_pilot(sixth: Functionals, size: float) -> float:
    """Find the pilot for the fourth derivatives, as ks does.

    Where the published formula has the terms (4, 2), (2, 4) and (0, 6), ks reads (5, 1), (5, 1)
    and (4, 2). That smooths more, and its bandwidths are the ones that users compare with.
    """
    read = {(6, 0): sixth[6, 0], (4, 2): sixth[5, 1], (2, 4): sixth[5, 1], (0, 6): sixth[4, 2]}
    return _pilot(read, 4, size)


def symmetric_second_pilot(sixth: Functionals, size: float, correlation: float) -> float:
    """Make `second_pilot` the same whichever column is first, and whatever their signs."""
    sign = math.copysign(1, correlation or sixth[5, 1] + sixth[1, 5])
    rising = {(i, j): sign**j * value for (i, j), value in sixth.items()}
    swapped = {(j, i): value for (i, j), value in rising.items()}
    return max(second_pilot(rising, size), second_pilot(swapped, size))


def _even(order: int) -> list[tuple[int, int]]:
    return [(across, order - across) for across in range(0, order + 1, 2)]


def _normal_derivative(orders: tuple[int, int], variance: float, correlation: float) -> float:
    """Differentiate a bivariate normal density at its centre, by Isserlis's recursion."""
    precision = 1 / (variance * (1 - correlation**2))

    @cache
    def relative(i: int, j: int) -> float:
        if min(i, j) < 0 or i + j == 0:
            return float(i == j == 0)
        if i == 0:
            return relative(j, i)
        mixed = correlation * j * relative(i - 1, j - 1)
        return precision * (mixed - (i - 1) * relative(i - 2, j))

    return relative(*orders) * math.sqrt(precision / variance) / (2 * math.pi)


def _pilot(higher: Functionals, order: int, size: float) -> float:
    """Balance the bias from pairing each row with itself against that from smoothing."""
    own = np.array([_normal_derivative(orders, 1, 0) for orders in _even(order)])
    smoothing = np.array([higher[i + 2, j] + higher[i, j + 2] for i, j in _even(order)])
    a, b, c = (2 * order + 4) * own @ own, order * own @ smoothing, smoothing @ smoothing
    return math.pow(size * (math.sqrt(b * b + 4 * a * c) - b) / (2 * a), -1 / (order + 4))
