"""A sample's spread, without the sort that would be most of a large fit's time."""

import math

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.engine.binning.stencils import CHUNK
from densiwidget.engine.caching import per_sample
from densiwidget.engine.summaries.tally import NORMAL_IQR, Tally, tally_of

_MOST_SORTED, _THINNED = 2**18, 2**15


@per_sample
def untied_subsample(sample: Sample) -> Tally | None:
    """Tally a few of the rows of a large, unweighted sample, if they show next to no ties.

    Their quartiles are within 1% of the sample's, which moves a plug-in bandwidth by under 0.1%.
    """
    column = sample.points[:, 0]
    if len(column) <= _MOST_SORTED or sample.counts is not None or sample.weights is not None:
        return None
    # One row from each stretch, at random so that no period in their order can mislead.
    starts = np.arange(_THINNED) * len(column) // _THINNED
    offsets = np.random.default_rng(0).integers(len(column) // _THINNED, size=_THINNED)
    values = np.sort(column[starts + offsets])
    gaps = np.diff(values)
    if np.count_nonzero(gaps <= 1e-9 * (values[-_THINNED // 4] - values[_THINNED // 4])) > 4:
        return None
    values = values[np.append(True, gaps > 0)]
    return Tally(values, np.ones(len(values)), np.ones(len(values)))


@per_sample
def deviation_of(sample: Sample) -> float:
    """Give the standard deviation."""
    if (few := untied_subsample(sample)) is None:
        return tally_of(sample).deviation
    ((low, high),), column, middle = sample.extent, sample.points[:, 0], few.quantile(0.5)
    total = squares = 0.0
    for start in range(0, len(column), CHUNK):
        scaled = column[start : start + CHUNK] - middle
        scaled *= 1 / (high - low)  # So that the squares are representable, whatever the units.
        total, squares = total + float(scaled.sum()), squares + float(scaled @ scaled)
    return (high - low) * math.sqrt((squares - total**2 / len(column)) / (len(column) - 1))


def scale_of(sample: Sample) -> float:
    """Give the standard deviation, or the one that the quartiles imply if that is less."""
    if (few := untied_subsample(sample)) is None:
        return tally_of(sample).scale
    return min(deviation_of(sample), few.iqr / NORMAL_IQR)


@per_sample
def correlation_of(sample: Sample) -> float:
    """Give Pearson's correlation between a sample's two variables."""
    axes = zip(sample.points.T, sample.extent, strict=True)
    x, y = ((axis - axis[0]) / (high - low) for axis, (low, high) in axes)
    mass = np.ascontiguousarray(sample.mass)
    x -= x @ mass
    y -= y @ mass
    weighted = x * mass
    return float(weighted @ y / math.sqrt((weighted @ x) * ((y * mass) @ y)))
