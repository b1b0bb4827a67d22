"""One variable's distinct values in order, with the quantiles and spreads that follow."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import per_sample

#: The interquartile range of the standard normal distribution.
NORMAL_IQR = 1.349


@dataclass(frozen=True, eq=False)
class Tally:
    """Sorted distinct values. Repeating a row and giving it a count make the same tally.

    Attributes
    ----------
    values
        Strictly increasing.
    counts
        How many observations have each value.
    frequencies
        The counts after weighting, scaled to add up to the effective sample size.
    """

    values: FloatArray
    counts: FloatArray
    frequencies: FloatArray

    def __getitem__(self, part: slice) -> "Tally":
        return Tally(self.values[part], self.counts[part], self.frequencies[part])

    @cached_property
    def ranks(self) -> FloatArray:
        """The total frequency up to and including each value."""
        return np.cumsum(self.frequencies)

    @property
    def size(self) -> float:
        """The effective number of observations."""
        return float(self.ranks[-1])

    def quantile(self, probability: float) -> float:
        """Average the values over one observation's worth of ranks: R's type 7, with weights."""
        start = max(self.size - 1, 0) * probability
        first, last = self.ranks.searchsorted([start, start + 1])
        ends = np.minimum(self.ranks[first : last + 1], start + 1)
        shares = ends - np.append(start, ends[:-1])
        return float((self.values[first : last + 1] * shares).sum() / shares.sum())

    @cached_property
    def iqr(self) -> float:
        """The interquartile range."""
        return self.quantile(0.75) - self.quantile(0.25)

    @cached_property
    def deviation(self) -> float:
        """The standard deviation, with Bessel's correction."""
        span = float(self.values[-1] - self.values[0])
        # In units of the span, so that the squares of 1e200 and of 1e-200 are both representable.
        scaled = self.values - self.quantile(0.5)
        scaled /= span
        scaled -= scaled @ self.frequencies / self.size
        scaled *= scaled
        return span * math.sqrt(scaled @ self.frequencies / (self.size - 1))

    @property
    def scale(self) -> float:
        """The standard deviation, or the one that the quartiles imply if that is less."""
        return min(self.deviation, self.iqr / NORMAL_IQR) or self.deviation


@per_sample
def tally_of(sample: Sample) -> Tally:
    """Sort and count a one-dimensional sample."""
    column = sample.points[:, 0]
    if sample.counts is None and sample.weights is None:
        values = np.sort(column)
        fresh = np.concatenate([[True], values[1:] != values[:-1]])
        if fresh.all():
            counts = np.ones(len(values))
        else:
            starts = np.flatnonzero(fresh)
            values, counts = values[starts], np.diff(starts, append=len(values)).astype(float)
        return Tally(values, counts, counts)
    values, places = np.unique(column, return_inverse=True)
    counts = np.bincount(places, sample.counts).astype(float)
    if sample.weights is None:
        return Tally(values, counts, counts)
    mass = np.bincount(places, sample.mass).astype(float)
    return Tally(values, counts, mass * sample.effective_size)
