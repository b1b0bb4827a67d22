"""How many knots a logspline starts with, and where they may go."""

import numpy as np
from scipy.optimize import brentq

from densiwidget.data.types import FloatArray
from densiwidget.engine.logdensity.panels import nearest_of
from densiwidget.engine.logdensity.variable import Variable, kept_apart

FEWEST_KNOTS, MOST_KNOTS = 3, 60
#: The sample sizes of Kooperberg and Stone's examples, and the knots that they were given.
_SIZES = (30, 86, 150, 244, 500, 684, 7125, 1_000_000)
_FIXED = (4, 5, 7, 8, 10, 11, 15, 23)
_BEFORE_DELETION = (7, 11, 12, 13, 15, 16, 18, 26)
#: Sites for new knots are at least this many observations apart.
_APART = 3


def knot_ranks(size: float, count: int) -> FloatArray:
    """Return the paper's ranks: gaps that grow inwards from 4, by ever smaller factors.

    >>> knot_ranks(150, 7).round(1).tolist()
    [1.0, 5.0, 20.2, 75.5, 130.8, 146.0, 150.0]
    """

    def gaps(shrinkage: float) -> FloatArray:
        half = 4 * np.cumprod(np.r_[1, np.maximum(4 - shrinkage * np.arange(1, count // 2), 1)])
        return np.concatenate([half, half[::-1][1 - count % 2 :]])

    if count == FEWEST_KNOTS or size - 1 <= 4 * (count - 1):
        return np.linspace(1, size, count)
    shrinkage = brentq(
        lambda each: np.log(gaps(each).sum() / (size - 1)), -(size ** (2 / (count - 2))), 3
    )
    return np.append(1, 1 + gaps(shrinkage).cumsum())


def placed_knots(variable: Variable, count: int) -> FloatArray:
    """Put knots at the paper's ranks, between order statistics where a rank is fractional."""
    tally = variable.tally
    ranks = knot_ranks(tally.size, count)
    below = np.floor(ranks + 1e-9)
    lower, upper = _order_statistics(variable, below), _order_statistics(variable, below + 1)
    knots = lower + (ranks - below).clip(0) * (upper - lower)
    knots[[0, -1]] = tally.values[[0, -1]]
    return variable.spaced(nearest_of(tally.values, knots) if variable.step else knots)


def knot_number(size: float, search: str) -> int:
    """Give the number of knots that a search starts from."""
    count = np.interp(
        np.log(size), np.log(_SIZES), _FIXED if search == "none" else _BEFORE_DELETION
    )
    return max(round(min(count, size / 4)), FEWEST_KNOTS)


def most_knots(size: float) -> int:
    """Give the number of knots at which stepwise addition stops."""
    return round(min(5 * size**0.2 + 3, size / 4, 45))


def knot_sites(variable: Variable) -> FloatArray:
    """Choose the data values where a knot may go: by rank, more closely in the tails and in gaps.

    A likelihood always has a maximum when every knot is on an observation.
    """
    tally = variable.tally
    tail = np.geomspace(1, max(tally.size / 80, 1), 8)
    ranks = np.concatenate([np.linspace(1, tally.size, 81), tail, tally.size + 1 - tail])
    by_length = nearest_of(tally.values, np.linspace(tally.values[0], tally.values[-1], 24))
    sites = np.union1d(_order_statistics(variable, ranks), by_length)
    sites = np.union1d(sites, tally.values[[0, -1]])
    places = tally.values.searchsorted(sites)
    kept = kept_apart(tally.ranks[places] - tally.frequencies[places] / 2, _APART - 1e-6)
    return variable.spaced(sites[kept] if len(kept) >= FEWEST_KNOTS else sites)


def _order_statistics(variable: Variable, ranks: FloatArray) -> FloatArray:
    return variable.tally.values.take(variable.tally.ranks.searchsorted(ranks - 0.499), mode="clip")
