"""Choosing the width of equal bins: Scott's rules, and least-squares cross-validation."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import remember, variables
from densiwidget.engine.histogram.bins import (
    Bins,
    TooManyBinsError,
    even_edges,
    flat_index,
    rows_of,
    usual_origins,
)
from densiwidget.engine.progress import Progress
from densiwidget.engine.summaries.spread import correlation_of
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import continuous_part, ties_of

#: The ratio between the widths that are tried, and how many in a row may be no better.
_RATIO, _PATIENCE, _MOST_TRIED = 2 ** (-1 / 5), 10, 200
#: The criterion is averaged over at most so many origins; fewer for a large sample.
_ORIGINS, _OBSERVATIONS = 6, 30_000


@dataclass(frozen=True, eq=False)
class Trials:
    """The criterion at increasing multiples of some widths."""

    widths: FloatArray
    factors: FloatArray
    scores: FloatArray

    @property
    def best(self) -> float:
        """The multiple with the lowest score."""
        return float(self.factors[self.scores.argmin()])


def scott(sample: Sample, *, polygon: bool) -> FloatArray:
    """Give the widths that are best for normal data with the same moments."""
    deviations = np.array([tally_of(part).deviation for part in variables(sample)])
    widths = _normal_factor(sample, polygon=polygon) * deviations
    if sample.dimension == 1:
        return np.asarray(widths)
    squared = min(correlation_of(sample) ** 2, 1 - 1e-12)
    if polygon:
        return np.asarray(widths * (1 - squared) ** (5 / 12) * (1 + 15 / 32 * squared) ** (-1 / 6))
    return np.asarray(widths * (1 - squared) ** (3 / 8))


def snapped(sample: Sample, widths: FloatArray, within: float = math.inf) -> FloatArray:
    """Make each width a whole number of the rounding's steps, if it is `within` so many.

    Otherwise some bins would hold more of the possible values than others.
    """
    result = widths.copy()
    for axis, ties in enumerate(ties_of(sample)):
        if ties.regular and widths[axis] < within * ties.step:
            result[axis] = ties.step * round(widths[axis] / ties.step)
        result[axis] = max(result[axis], ties.step)
    return result


def cross_validate(
    sample: Sample, progress: Progress, widths: FloatArray | None = None, *, polygon: bool
) -> Trials:
    """Score multiples of some widths; by default, of a rule that outliers do not sway."""
    part = continuous_part(sample)
    if widths is None:
        scales = np.array([tally_of(each).scale for each in variables(part)])
        widths = _normal_factor(part, polygon=polygon) * scales

    def descend(widths: FloatArray = widths) -> Trials:
        factors, scores = np.transpose(list(_descend(sample, widths, progress, polygon))[::-1])
        return Trials(widths, factors, scores)

    return remember(sample, (cross_validate, polygon, *widths), descend)


def score(bins: Bins, *, polygon: bool) -> float:
    """Estimate the integrated squared error, less the true density's own square.

    That is the integral of the estimate's square, less twice its mean at the observations when
    each is left out.
    """
    square, at_rows, own = _polygon_sums(bins) if polygon else _histogram_sums(bins)
    return float(square - 2 * (at_rows - own) / (1 - bins.rows.squares.sum()))


def _histogram_sums(bins: Bins) -> tuple[float, float, float]:
    """Give the integral of the square, the mean at the rows, and their own part in that mean."""
    square, own = float((bins.heights * bins.areas * bins.heights).sum()), 0.0
    for part, places in bins.batches():
        own += (bins.rows.squares[part] / bins.areas.take(flat_index(places, bins.shape))).sum()
    return square, square, own


def _polygon_sums(bins: Bins) -> tuple[float, float, float]:
    """Give the same three for the polygon, which at a row blends its bin with those nearest."""
    rows, (nodes, values) = bins.rows, bins.polygon()
    # Beyond the last midpoints the polygon is level.
    gaps = [np.r_[np.inf, np.diff(axis[1:-1]), np.inf] for axis in nodes]
    at_rows = own = 0.0
    for part, places in bins.batches():
        blends = []
        for axis, gap, place, x in zip(nodes, gaps, places, rows.points[part].T, strict=True):
            offset = x - axis[1:][place]
            beyond = offset > 0
            away = np.abs(offset) / gap[place + beyond]
            blends.append([(place + 1, 1 - away), (place + 2 * beyond, away)])
        for corner in itertools.product(*blends):
            index, shares = zip(*corner, strict=True)
            heights = values.take(flat_index(index, values.shape))
            at_rows += float(rows.mass[part] @ math.prod(shares, start=heights))
        peaks = 1 / bins.areas.take(flat_index(places, bins.shape))
        own_shares = [share for (_, share), _ in blends]
        own += float(rows.squares[part] @ math.prod(own_shares, start=peaks))
    return _integral_of_square(nodes, values), at_rows, own


def too_thinly_spread(sample: Sample, bins: Bins) -> bool:
    """Tell whether far more bins are in use than any bounded density calls for.

    At a pole the squared error is infinite, and cross-validation would narrow the bins for ever.
    """
    d = sample.dimension
    return bool(np.count_nonzero(bins.heights) > 3 * sample.effective_size ** ((d + 1) / (d + 2)))


def _descend(
    sample: Sample, reference: FloatArray, progress: Progress, polygon: bool
) -> Iterator[tuple[float, float]]:
    """Yield multiples and their scores, narrowing the bins until that has long been no help."""
    part, steps = continuous_part(sample), [ties.step for ties in ties_of(sample)]
    origins = min(max(_OBSERVATIONS // part.size, 1), _ORIGINS)
    factor = max(2.0, *(3 * np.array(steps) / reference))
    best, stale, last = np.inf, 0, np.zeros(0)
    for tried in range(_MOST_TRIED):
        progress(tried / (tried + 8), "Choosing the bin width")
        widths = snapped(sample, factor * reference)
        if not np.array_equal(widths, last):
            scores, last = [], widths
            try:
                for shift in np.arange(origins) / origins:
                    start = usual_origins(part, widths, shift)
                    edges = even_edges(part, widths, start, margin=int(polygon))
                    bins = Bins(edges, rows_of(part))
                    scores.append(score(bins, polygon=polygon))
            except TooManyBinsError:
                if best < np.inf:
                    return
                factor *= 2
                continue
            mean = float(np.mean(scores))
            yield factor, mean
            if too_thinly_spread(part, bins):
                return
            best, stale = (mean, 0) if mean < best else (best, stale + 1)
        if stale == _PATIENCE or (widths <= steps).all():
            return
        factor *= _RATIO


def _normal_factor(sample: Sample, *, polygon: bool) -> float:
    n, d = sample.effective_size, sample.dimension
    return float(
        (2.15, 2.09)[d - 1] * n ** (-1 / (d + 4)) if polygon else 3.5 * n ** (-1 / (d + 2))
    )


def _integral_of_square(nodes: tuple[FloatArray, ...], values: FloatArray) -> float:
    """Apply each axis's matrix of integrals of products of tents."""
    weighted = values
    for axis in nodes:
        lengths = np.diff(axis).reshape(-1, *[1] * (values.ndim - 1)) / 6
        left, right, weighted = weighted[:-1], weighted[1:], np.zeros(weighted.shape)
        weighted[:-1] += lengths * (2 * left + right)
        weighted[1:] += lengths * (left + 2 * right)
        weighted = weighted.T
    return float((values * weighted).sum())
