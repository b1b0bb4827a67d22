"""The smallest bandwidth at which an estimate has no more than so many modes."""

import math
from dataclasses import dataclass

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.modes.counting import FINE, MaximaCounter
from densiwidget.engine.progress import Progress
from densiwidget.engine.summaries.tally import tally_of

_PRECISION = 1e-6


@dataclass(frozen=True)
class Critical:
    """A critical bandwidth, and where the extra mode appears below it; NaN if none ever does."""

    bandwidth: float
    newcomer: float


def find_critical(
    sample: Sample, modes: int, counter: MaximaCounter, progress: Progress
) -> Critical:
    """Bisect on the count of maxima, which for the Gaussian kernel never grows with bandwidth."""
    tally = tally_of(sample)
    # Below this every value has a bump to itself, or else the lattice runs out of digits.
    finest = max(np.diff(tally.values).min() / 16, 1e-15 * abs(tally.quantile(0.5)))
    finest = max(finest, 1e-15 * tally.scale)

    def too_many(bandwidth: float) -> bool:
        progress(0.0, "Finding the critical bandwidth")
        return len(counter.maxima(sample, bandwidth)) > modes

    pyramid_of(sample).prepare([tally.scale * tally.size**-0.2 / (4 * FINE)])
    low = high = tally.scale
    while too_many(high):
        low, high = high, 2 * high
    while not too_many(low):
        if low < finest:
            return Critical(0.0, math.nan)
        low, high = low / 2, low
    while high > low * (1 + _PRECISION):
        middle = low * math.sqrt(high / low)
        low, high = (middle, high) if too_many(middle) else (low, middle)

    after, before = counter.maxima(sample, low), counter.maxima(sample, high)
    novelty = np.abs(after[:, None] - before).min(axis=1, initial=np.inf)
    return Critical(high, float(after[novelty.argmax()]))
