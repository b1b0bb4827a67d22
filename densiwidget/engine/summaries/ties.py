"""Rounding and point masses: ties that a selector would mistake for very fine structure."""

from dataclasses import dataclass, replace

import numpy as np

from densiwidget.data.errors import written
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Reading
from densiwidget.engine.caching import marginals, per_sample
from densiwidget.engine.summaries.spread import untied_subsample
from densiwidget.engine.summaries.tally import Tally, tally_of

#: At this many rounding steps, a Gaussian kernel ripples by under 0.2% between the values.
HIDES_STEP = 0.6


@dataclass(frozen=True)
class PointMass:
    """A value, or a range too narrow to tell from one, that is far commoner than those near it."""

    low: float
    high: float
    share: float
    reading: Reading

    @property
    def place(self) -> str:
        """Where it is, for a note."""
        return written(0.0 if self.low <= 0 <= self.high else self.low, self.reading)


@dataclass(frozen=True)
class Ties:
    """How one variable's values repeat.

    Attributes
    ----------
    step
        The usual distance between neighbouring values if many are tied, and otherwise 0.
    regular
        Whether the values lie on a grid of that step.
    point_masses
        Heaviest first.
    """

    step: float = 0.0
    regular: bool = False
    point_masses: tuple[PointMass, ...] = ()

    def describe_step(self, subject: str) -> str:
        """Begin a sentence on the rounding."""
        how = "are rounded to a step of" if self.regular else "are tied, with a usual step of"
        return f"The values of {subject} {how} {self.step:.4g}"

    def describe_masses(self, subject: str) -> str:
        """Begin a sentence on the point masses."""
        first, *others = self.point_masses
        more = f", and {len(others)} more" if others else ""
        return f"There is a point mass at {first.place} ({first.share:.0%} of {subject}){more}"


@per_sample
def ties_of(sample: Sample) -> tuple[Ties, ...]:
    """Examine each variable of a sample."""
    if sample.dimension > 1:
        return tuple(ties_of(marginal)[0] for marginal in marginals(sample))
    if untied_subsample(sample) is not None:
        return (Ties(),)
    # The cells of pooled data would all look like ties.
    total, sample = sample.size, sample.pilot or sample
    tally = tally_of(sample)
    starts = _merge_near_ties(tally)
    lows, highs, counts = tally.values, tally.values, tally.counts
    if starts is not None:
        lows, highs = lows[starts], highs[np.append(starts[1:], len(highs)) - 1]
        counts = np.add.reduceat(counts, starts)
    if len(counts) > 0.999 * sample.size:
        return (Ties() if sample.weights is None else _frequency_table(lows),)
    heavy = _point_masses(counts, total) | _fill_values(lows, counts, total, tally.iqr)
    heavy &= len(counts) - heavy.sum() >= 3
    masses = [
        PointMass(lows[i], highs[i], counts[i] / sample.size, sample.readings[0])
        for i in sorted(np.flatnonzero(heavy), key=lambda i: -counts[i])
    ]
    return (Ties(*_rounding(lows[~heavy], counts[~heavy]), tuple(masses)),)


def continuous_part(sample: Sample) -> Sample:
    """Leave out the rows on point masses, unless too little would be left."""
    return _without_point_masses(sample) or sample


@per_sample
def _without_point_masses(sample: Sample) -> Sample | None:
    if not any(ties.point_masses for ties in ties_of(sample)):
        return None
    return _without(sample, ties_of(sample))


def _without(sample: Sample, found: tuple[Ties, ...]) -> Sample | None:
    keep = np.ones(len(sample.points), dtype=bool)
    for axis, ties in zip(sample.points.T, found, strict=True):
        for mass in ties.point_masses:
            keep &= (axis < mass.low) | (axis > mass.high)
    points = np.asfortranarray(sample.points[keep])
    if len(points) < 3 or not np.ptp(points, axis=0).all():
        return None
    rest = replace(
        sample,
        points=points,
        counts=None if sample.counts is None else sample.counts[keep],
        weights=None if sample.weights is None else sample.weights[keep],
        extent=tuple((float(axis.min()), float(axis.max())) for axis in points.T),
        pilot=sample.pilot and (_without(sample.pilot, found) or sample.pilot),
    )
    return rest if rest.effective_size > 2 else None


def _merge_near_ties(tally: Tally) -> IntArray | None:
    """Find where groups begin, if values such as 0.3 and 0.1 + 0.2 are ties in all but name.

    The sign is a chasm in the sizes of the gaps. A few wide gaps are far clusters or outliers
    instead, and so are any number that leave nearly everything in one group.
    """
    if not 4 < len(tally.values) <= 2**16:
        return None
    gaps = np.diff(tally.values)
    ordered = np.sort(gaps)[:-2]
    for chasm in np.flatnonzero(ordered[:-1] < 1e-4 * ordered[1:])[::-1]:
        starts = np.append(0, np.flatnonzero(gaps > ordered[chasm]) + 1)
        widths = tally.values[np.append(starts[1:], len(gaps) + 1) - 1] - tally.values[starts]
        largest = np.add.reduceat(tally.counts, starts).max() / tally.counts.sum()
        if largest <= 0.85 and widths.max() < 1e-4 * ordered[chasm + 1]:
            return starts
    return None


def _point_masses(counts: FloatArray, total: int) -> BoolArray:
    """Mark the values whose tied pairs alone outnumber the sample, and dwarf their neighbours."""
    padded = np.pad(counts, 1)
    heavy = counts >= max(2 * counts.sum() / np.sqrt(total), 5)
    heavy &= counts >= 5 * np.maximum(padded[:-2], padded[2:])
    return heavy


def _fill_values(values: FloatArray, counts: FloatArray, total: int, iqr: float) -> BoolArray:
    """Mark ties far from all other values, such as -9999. Far fewer of those are plain to see."""
    apart = np.r_[True, np.diff(values) > (4 * iqr or np.inf), True]
    return np.asarray(apart[:-1] & apart[1:] & (counts >= max(counts.sum() / total**0.5 / 4, 5)))


def _frequency_table(values: FloatArray) -> Ties:
    """Take weighted values that are evenly spaced to be rounded, although none is repeated."""
    gaps = np.diff(values)
    even = len(gaps) > 1 and np.ptp(gaps) < 1e-6 * gaps[0]
    return Ties(float(gaps[0]), regular=True) if even else Ties()


def _rounding(values: FloatArray, counts: FloatArray) -> tuple[float, bool]:
    """Find the usual gap between the common values, and whether all are multiples of it."""
    if len(counts) > 0.75 * counts.sum():
        return 0.0, False
    # The rarest tenth may have been recorded more finely, or imputed.
    common = counts >= min(_weighted_quantile(counts, counts, 0.1), np.partition(counts, -2)[-2])
    gaps, weights = np.diff(values[common]), np.minimum(counts[common][1:], counts[common][:-1])
    step = _weighted_quantile(gaps, weights, 0.5)
    # Between a few heaps, the gap is as likely to be real as to come from rounding.
    between = np.diff(np.flatnonzero(common))[gaps == step].min() - 1
    if len(gaps) < 3 and between > 3:
        return 0.0, False
    multiples = np.minimum(gaps, 1e6 * step) / step
    on_grid = (np.abs(multiples - np.rint(multiples)) < 0.02) & (multiples > 0.5)
    return step, bool(np.average(on_grid, weights=weights) > 0.9)


def _weighted_quantile(values: FloatArray, weights: FloatArray, probability: float) -> float:
    return float(np.quantile(values, probability, weights=weights, method="inverted_cdf"))
