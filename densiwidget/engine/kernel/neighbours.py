"""The widths of a variable kernel, from distances to neighbours, and the choice of them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import per_sample, remember
from densiwidget.engine.kernel import likelihood, rules
from densiwidget.engine.kernel.exact import log_of_sum
from densiwidget.engine.kernel.groups import Groups
from densiwidget.engine.kernel.kernels import Kernel
from densiwidget.engine.numerics.search import lowest
from densiwidget.engine.progress import Progress
from densiwidget.engine.summaries.tally import Tally, tally_of
from densiwidget.engine.summaries.ties import continuous_part, ties_of

#: The ends of the search for a factor, and the shares of the sample that are tried as neighbours.
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1 / 32, 8.0
_SHARES = (0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7)
#: The likelihood is exact for up to this many distinct values. More are merged to about as many.
_MOST_GROUPS = 300


def neighbour_distances(tally: Tally, points: FloatArray, neighbours: int) -> FloatArray:
    """Measure from each of the sample's points to its k-th nearest other observation.

    That is the farther end of the best run of k + 1 observations, which is next to the run that
    is centred on the point. A large sample's runs are tried at every 200th of their length.

    >>> tally = Tally(np.array([0.0, 1, 3, 7]), np.ones(4), np.ones(4))
    >>> neighbour_distances(tally, tally.values, 2).tolist()
    [3.0, 2.0, 3.0, 6.0]
    """
    last = max(round(tally.size) - neighbours - 1, 0)
    runs = min(last + 1, max(20_000, min(200 * last // neighbours, 4 * len(tally.values))))
    starts = np.linspace(0, last, runs).round() + 0.5
    lows, highs = tally.values.take(
        tally.ranks.searchsorted([starts, starts + neighbours]), mode="clip"
    )
    after = (lows / 2 + highs / 2).searchsorted(points)
    tried = np.array([after - 1, after]).clip(0, runs - 1)
    return np.asarray(np.maximum(points - lows[tried], highs[tried] - points).min(axis=0))


def narrowest(sample: Sample, points: FloatArray, kernel: Kernel) -> FloatArray:
    """Give the width at each point that hides the rounding, or makes a point mass a bump."""
    (ties,) = ties_of(sample)
    floors = np.full(len(points), kernel.shape.traits.hides_step * ties.step)
    for mass in ties.point_masses:
        (automatic,) = rules.guarded_sheather_jones(continuous_part(sample)).bandwidths
        floors[(mass.low <= points) & (points <= mass.high)] = max(automatic, floors.min())
    return floors


def spacings(tally: Tally, points: FloatArray, neighbours: int) -> FloatArray:
    """Give `neighbour_distances`, but where all k are tied, the distance to another value."""
    distances = neighbour_distances(tally, points, neighbours)
    (tied,) = (distances == 0).nonzero()
    values, places = np.r_[-np.inf, tally.values, np.inf], tally.values.searchsorted(points[tied])
    distances[tied] = np.minimum(points[tied] - values[places], values[places + 2] - points[tied])
    return distances


@dataclass(frozen=True, eq=False)
class _Fold:
    """Rows to be predicted and the rows that predict them, each with its neighbours' distance."""

    held_out: Groups
    known: Groups
    spacings: FloatArray
    floors: FloatArray
    spans: FloatArray

    @property
    def least_factor(self) -> float:
        """The factor below which most kernels would be too narrow for their groups."""
        return float(np.median(self.spans / self.spacings))

    def score(self, kernel: Kernel, factor: float) -> float:
        """Average the negative logarithm of the density at the rows that are held out."""
        widths = np.max([factor * self.spacings, self.floors, self.spans], axis=0)
        z = np.subtract.outer(self.held_out.centres, self.known.centres) / widths
        terms = kernel.shape.log(z) + np.log(self.known.mass / widths)
        own = np.zeros(len(z))
        if self.held_out is self.known:
            own = self.known.mass / self.known.counts
            with np.errstate(divide="ignore"):
                terms[np.diag_indices(len(z))] += np.log1p(-1 / self.known.counts)
        logs = log_of_sum(terms, np.ones(len(widths))) - np.log1p(-own)
        # A lone outlier is unlikely at any width. Unless its cost is capped, it decides them all.
        reach = np.ptp(np.r_[self.known.centres, self.held_out.centres])
        return float(
            -self.held_out.mass @ np.maximum(logs, -np.log(self.known.counts.sum() ** 2 * reach))
        )


@dataclass(frozen=True)
class Likelihood:
    """The cross-validated likelihood of a variable kernel, as a function of its two parameters."""

    sample: Sample
    kernel: Kernel
    split: bool

    def curve(self, neighbours: int) -> FloatArray:
        """Stack the factors worth trying on the mean negative log-likelihood at each."""

        def trace() -> FloatArray:
            folds = self._folds(neighbours)
            factors = np.geomspace(_least_factor(folds), _LARGEST_FACTOR, 49)
            return np.array([factors, [_mean_score(folds, self.kernel, f) for f in factors]])

        return remember(self.sample, (Likelihood.curve, self.kernel, self.split, neighbours), trace)

    def best_factor(self, neighbours: int) -> tuple[float, float]:
        """Return the best score for so many neighbours, and the factor that gives it."""

        def search() -> tuple[float, float]:
            folds = self._folds(neighbours)
            score = partial(_mean_score, folds, self.kernel)
            factor = lowest(score, _least_factor(folds), _LARGEST_FACTOR, per_octave=1)
            return score(factor), factor

        key = (Likelihood.best_factor, self.kernel, self.split, neighbours)
        return remember(self.sample, key, search)

    def best_neighbours(self, progress: Progress) -> int:
        """Try shares of the sample. Very few neighbours win by chance, so they are not tried."""
        size = self.sample.effective_size
        least = min(max(5, size**0.5), size / 2)
        tried = sorted({max(round(max(share * size, least)), 1) for share in _SHARES})
        scores = []
        for done, neighbours in enumerate(tried):
            progress(done / len(tried), "Trying numbers of neighbours")
            scores.append(self.best_factor(neighbours)[0])
        return tried[int(np.argmin(scores))]

    def _folds(self, neighbours: int) -> list[_Fold]:
        if not self.split:
            return [self._fold(self.sample, neighbours)]
        halves = [fold.sample or self.sample for fold in likelihood.split_in_halves(self.sample)]
        folds = [self._fold(half, max(neighbours // 2, 1)) for half in halves]
        # The halves come in pairs, and each is predicted by the other.
        return [replace(fold, held_out=folds[i ^ 1].known) for i, fold in enumerate(folds)]

    def _fold(self, part: Sample, neighbours: int) -> _Fold:
        groups, spans = _coarse_groups(part)
        source = part if len(tally_of(part).values) > 1 else self.sample
        distances = spacings(tally_of(source), groups.centres, neighbours)
        floors = narrowest(self.sample, groups.centres, self.kernel)
        return _Fold(groups, groups, distances, floors, spans)


def _least_factor(folds: list[_Fold]) -> float:
    return min(max(_SMALLEST_FACTOR, *(fold.least_factor for fold in folds)), 1.0)


def _mean_score(folds: list[_Fold], kernel: Kernel, factor: float) -> float:
    return float(np.mean([fold.score(kernel, factor) for fold in folds]))


@per_sample
def _coarse_groups(sample: Sample) -> tuple[Groups, FloatArray]:
    """Merge values alike for all parameters, and give the least width that hides each group."""
    tally = tally_of(sample)
    if len(tally.values) <= _MOST_GROUPS:
        return Groups.of(tally), np.zeros(len(tally.values))
    gaps = relative_gaps(sample, max(round(tally.size / 10), 1))
    groups = Groups.of(tally, gaps * _MOST_GROUPS / np.minimum(gaps, 0.1).sum())
    ends = tally.values[np.append(groups.starts[1:], len(tally.values)) - 1]
    return groups, 1.5 * (ends - tally.values[groups.starts])


def relative_gaps(sample: Sample, neighbours: int) -> FloatArray:
    """Measure the gaps between values in units of the distance to their neighbours."""
    latest: dict[int, FloatArray] = remember(sample, relative_gaps, dict)
    if (gaps := latest.get(neighbours)) is None:
        tally = tally_of(sample)
        distances = spacings(tally, tally.values, neighbours)
        gaps = np.diff(tally.values) / np.minimum(distances[1:], distances[:-1])
        latest.clear()
        latest[neighbours] = gaps
    return gaps
