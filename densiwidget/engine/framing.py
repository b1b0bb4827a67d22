"""What part of a sample a picture shows, so that one far outlier does not flatten the rest."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from densiwidget.data.errors import counted
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray, Interval
from densiwidget.engine.caching import variables
from densiwidget.engine.kernel.selection import select
from densiwidget.engine.summaries.tally import Tally, tally_of
from densiwidget.engine.summaries.ties import ties_of

#: The middle 90% of the data, and this many times its width on either side, is the bulk.
_FENCE = 1.5
#: Nothing is cut off unless that makes the picture at least this much larger.
_WORTH_CUTTING = 1.5
#: The room beside the data, in automatic bandwidths. It does not follow the slider.
_MARGIN = 2.5
_FEWEST_BINS, _MOST_BINS = 8, 100


@dataclass(frozen=True, eq=False)
class Frame:
    """A window on a sample. Made by `Frame.of`.

    Attributes
    ----------
    sample
        The data.
    whole
        Whether every observation was to be shown.
    windows
        The range of each axis.
    """

    sample: Sample
    whole: bool
    windows: tuple[Interval, ...]

    @classmethod
    def of(cls, sample: Sample, *, whole: bool = False) -> Self:
        """Frame the bulk of a sample, or the whole of it."""
        windows = []
        for part, bandwidth in zip(
            variables(sample), select(sample, "auto").bandwidths, strict=True
        ):
            low, high = part.extent[0] if whole else _bulk(tally_of(part))
            span = high - low
            margin = min(max(_MARGIN * bandwidth, 0.03 * span), span)
            # A sliver beyond a bound shows that the density ends there.
            floor, ceiling = part.bounds[0][0] - 0.02 * span, part.bounds[0][1] + 0.02 * span
            windows.append((max(low - margin, floor), min(high + margin, ceiling)))
        return cls(sample, whole, tuple(windows))

    def support(self, axis: int) -> Interval:
        """Give the part of a window that lies within the bounds."""
        (low, high), (floor, ceiling) = self.windows[axis], self.sample.bounds[axis]
        return max(low, floor), min(high, ceiling)

    @cached_property
    def medians(self) -> tuple[float, ...]:
        """The middle observation of each variable: never a point in the gap between two."""
        tallies = map(tally_of, variables(self.sample))
        return tuple(float(t.values[t.ranks.searchsorted(t.size / 2)]) for t in tallies)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """A sentence on the observations that are out of view, if any are."""
        sample, outside = self.sample, np.zeros((), dtype=bool)
        for values, ends, (low, high) in zip(
            sample.points.T, sample.extent, self.windows, strict=True
        ):
            if ends[0] < low or ends[1] > high:
                outside = outside | (values < low) | (values > high)
        if not outside.any():
            return ()
        count = int(outside.sum() if sample.counts is None else sample.counts[outside].sum())
        return (f"{counted(count, 'point')} {'lies' if count == 1 else 'lie'} outside the plot.",)

    def histogram(self) -> tuple[FloatArray, FloatArray]:
        """Bin the first variable across its window: the edges, and the density in each bin."""
        part = variables(self.sample)[0]
        tally, step = tally_of(part), ties_of(part)[0].step
        low, high = self.support(0)
        width = 2 * (tally.iqr or tally.deviation) / tally.size ** (1 / 3)  # Freedman and Diaconis.
        width = min(width, 2 * select(part, "auto").bandwidths[0], (high - low) / _FEWEST_BINS)
        width = max(width, (high - low) / _MOST_BINS)
        start = low
        if step:  # Each bin must hold as many of the possible values as the next.
            width = step * max(round(width / step), 1)
            start = float(tally.values[tally.counts.argmax()]) - step / 2
        first, last = math.floor((low - start) / width), math.ceil((high - start) / width)
        edges = np.unique((start + width * np.arange(first, last + 1)).clip(low, high))
        # A sliver of a bin at a bound would tower over the rest.
        edges = np.r_[low, edges[(edges > low + 0.4 * width) & (edges < high - 0.4 * width)], high]
        cuts = np.r_[
            tally.values.searchsorted(edges[:-1]), tally.values.searchsorted(high, "right")
        ]
        below = np.where(cuts > 0, tally.ranks[cuts - 1], 0)
        return edges, np.diff(below) / tally.size / np.diff(edges)


def subsample(sample: Sample, most: int) -> FloatArray:
    """Pick at most so many rows, the same each time, by their share of the probability."""
    points = sample.points
    if len(points) <= most or (sample.counts is None and sample.weights is None):
        return points[some_rows(len(points), most)]
    return points[np.random.default_rng(0).choice(len(points), most, p=sample.mass)]


def bulk(values: FloatArray) -> Interval:
    """Give the range of some values, less any far outliers.

    >>> bulk(np.r_[np.arange(50.0), 1e6])
    (0.0, 49.0)
    """
    distinct, counts = np.unique(values, return_counts=True)
    return _bulk(Tally(distinct, counts.astype(float), counts.astype(float)))


def some_rows(total: int, most: int) -> IntArray:
    """Pick all the rows or, if there are too many, a random few that are the same each time."""
    if total <= most:
        return np.arange(total)
    return np.sort(np.random.default_rng(0).choice(total, most, replace=False))


def _bulk(tally: Tally) -> Interval:
    values = tally.values
    # Whole observations, so that in a small sample a lone outlier has no pull on the fences.
    trim = max(0.05 * tally.size, 1.0 if tally.size >= 10 else 0.0)
    first = tally.ranks.searchsorted(trim, "right")
    low, high = values[first], values[tally.ranks.searchsorted(tally.size - trim)]
    reach = _FENCE * (high - low)
    kept = values[values.searchsorted(low - reach) : values.searchsorted(high + reach, "right")]
    if len(kept) < 2 or np.ptp(values[[0, -1]]) < _WORTH_CUTTING * (kept[-1] - kept[0]):
        kept = values
    return float(kept[0]), float(kept[-1])
