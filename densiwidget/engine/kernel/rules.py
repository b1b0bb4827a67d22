"""The selectors' rules for one variable, and the normal-reference rules for any number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.caching import marginals, per_sample
from densiwidget.engine.kernel import criteria
from densiwidget.engine.kernel.pairs import pairs_of
from densiwidget.engine.kernel.shapes import PEAK
from densiwidget.engine.numerics.search import fixed_points, local_minima
from densiwidget.engine.summaries.spread import scale_of, untied_subsample
from densiwidget.engine.summaries.tally import Tally, tally_of
from densiwidget.engine.summaries.ties import HIDES_STEP, ties_of

#: Searches go down to the automatic bandwidth divided by this.
_DEPTH = 40


@dataclass(frozen=True)
class Choice:
    """What a rule proposes, before the floor that ties impose."""

    bandwidths: Sequence[float]
    notes: tuple[str, ...] = ()
    stationary_points: tuple[float, ...] = ()
    correlation: float = 0.0


@per_sample
def sheather_jones(sample: Sample) -> Choice:
    """Solve Sheather and Jones's equation, with pilots from the whole sample's spread."""
    return _solve(sample, scale_of(sample))


@per_sample
def guarded_sheather_jones(sample: Sample) -> Choice:
    """Solve it with pilots from the spread within clusters, if those lie far apart."""
    scale = pilot_scale(sample)
    if scale == scale_of(sample):
        return sheather_jones(sample)
    note = (
        "The data fall into clusters far apart, so the bandwidth follows the spread within them "
        f"({scale:.3g}) and not the distance between them."
    )
    return replace(_solve(sample, scale), notes=(note,))


@per_sample
def pilot_scale(sample: Sample) -> float:
    """Measure the spread of one variable, discounting outliers and wide empty gaps."""
    tally = untied_subsample(sample) or tally_of(sample)
    scale, (bandwidth,) = scale_of(sample), sheather_jones(sample).bandwidths
    while (within := _cluster_scale(tally, max(3 * bandwidth, 2 * _step(sample)))) < scale / 5:
        scale, (bandwidth,) = within, _solve(sample, within).bandwidths
    return scale


@per_sample
def quasi_optimal(sample: Sample) -> Choice:
    """Find the largest bandwidth that is the best one for its own estimate."""
    (automatic,) = guarded_sheather_jones(sample).bandwidths
    low, high = automatic / _DEPTH, 4 * max(automatic, scale_of(sample))
    roots = tuple(fixed_points(partial(criteria.fixed_point, sample), low, high))[::-1]
    if roots:
        return Choice(roots[-1:], stationary_points=roots)
    return _unsolved(sample, low, "The quasi-optimal equation has no solution")


@per_sample
def cross_validated(sample: Sample) -> Choice:
    """Minimise the least-squares cross-validation score."""
    (automatic,) = guarded_sheather_jones(sample).bandwidths
    score = partial(criteria.cross_validation, sample)
    low = max(automatic / _DEPTH, HIDES_STEP * _step(sample) * 0.9)
    minima = local_minima(score, low, 8 * max(automatic, scale_of(sample), low))
    if not minima:
        return _unsolved(sample, low, "The cross-validation score has no minimum")
    notes = (
        "Tied or nearly tied values make the cross-validation score fall again at tiny "
        "bandwidths. Its lowest local minimum was used.",
    )
    return Choice(minima[:1], notes if score(low) < score(minima[0]) else (), tuple(sorted(minima)))


@per_sample
def direct_plug_in(sample: Sample) -> Choice:
    """Estimate the roughness in two stages from a normal start, as KernSmooth's ``dpik``."""
    size, step = sample.effective_size, _step(sample)
    sixth = max(pilot_scale(sample) * (2 * 2**4.5 / (7 * size)) ** (1 / 9), step)
    ratio = 6 * PEAK / (size * -pairs_of(sample).mean([sixth], [6]))
    optimum = criteria.optimal_for_pilot(sample, max(sixth * ratio ** (1 / 7), step))
    return Choice([optimum], guarded_sheather_jones(sample).notes)


def silverman(sample: Sample) -> Choice:
    """Apply R's ``bw.nrd0``, or for several variables the best bandwidths for normal data."""
    dimension = sample.dimension
    factor = 0.9 if dimension == 1 else (4 / (dimension + 2)) ** (1 / (dimension + 4))
    return _normal_reference(sample, factor)


def scott(sample: Sample) -> Choice:
    """Apply R's ``bw.nrd``, or for several variables Scott's ``sd * n ** (-1 / (d + 4))``."""
    return _normal_reference(sample, 1.06 if sample.dimension == 1 else 1.0)


def _normal_reference(sample: Sample, factor: float) -> Choice:
    factor *= sample.effective_size ** (-1 / (sample.dimension + 4))
    if sample.dimension > 1:
        return Choice([factor * tally_of(each).deviation for each in marginals(sample)])
    tally = tally_of(sample)
    if tally.iqr:
        return Choice([factor * min(tally.deviation, tally.iqr / 1.34)])
    note = "The quartiles are equal, so the rule used the standard deviation alone."
    return Choice([factor * tally.deviation], (note,))


def _step(sample: Sample) -> float:
    return ties_of(sample)[0].step


def _solve(sample: Sample, scale: float) -> Choice:
    step = _step(sample)
    oversmoothed = 1.144 * max(scale, step) * sample.effective_size ** (-1 / 5)
    pyramid_of(sample).prepare([oversmoothed / 32])
    proposed = criteria.sheather_jones(sample, scale, step)
    # The proposal falls more slowly than the bandwidth, so there is always a solution.
    root = next(fixed_points(proposed, oversmoothed * 1e-12, oversmoothed))
    return Choice([root], stationary_points=(root,))


def _unsolved(sample: Sample, low: float, problem: str) -> Choice:
    if HIDES_STEP * _step(sample) > low:
        return Choice([low])  # Rounding is the cause, and its floor will say so.
    note = f"{problem} above {low:.3g}, as happens with ties. Sheather-Jones was used."
    return Choice(guarded_sheather_jones(sample).bandwidths, (Caution(note),))


def _cluster_scale(tally: Tally, gap: float) -> float:
    """Split at gaps, and return the spread that the clusters with most of the mass stay within."""
    edges = np.r_[0, np.flatnonzero(np.diff(tally.values) > gap) + 1, len(tally.values)]
    sizes = np.diff(tally.ranks[edges[1:] - 1], prepend=0)
    counts = np.add.reduceat(tally.counts, edges[:-1])
    real = np.flatnonzero((np.diff(edges) >= 3) & (counts >= 10) & (sizes > 2))
    if sizes.max() > 0.8 * tally.size:  # The quartiles are inside it, or nearly.
        return math.inf
    covered = 0.0
    for scale, size in sorted((tally[edges[i] : edges[i + 1]].scale, sizes[i]) for i in real):
        covered += size
        if covered >= 0.6 * tally.size:
            return scale
    return math.inf
