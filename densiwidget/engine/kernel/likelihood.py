"""Likelihood cross-validation: how well an estimate predicts rows that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel import rules
from densiwidget.engine.kernel.exact import log_of_sum
from densiwidget.engine.kernel.groups import Groups
from densiwidget.engine.kernel.joint import joint_kernel
from densiwidget.engine.kernel.kernels import Kernel
from densiwidget.engine.kernel.sums import KernelSum
from densiwidget.engine.summaries.tally import tally_of

#: Up to this many distinct values are each predicted; more are predicted in narrow groups.
_MOST_SINGLE = 2000
#: A row with little density about it is predicted from at least this many groups on either side.
_NEIGHBOURS = 64


@dataclass(frozen=True, eq=False)
class Fold:
    """Rows to be predicted, and the rows that predict them.

    Attributes
    ----------
    held_out, known
        The two sets of rows, in groups. They are one object if each row is left out in turn.
    sample
        The known rows, or None if they are the whole sample.
    """

    held_out: Groups
    known: Groups
    sample: Sample | None = None

    @property
    def gaps(self) -> FloatArray:
        """The distance from each group to be predicted to the nearest known row."""
        points, centres = self.held_out.centres, np.r_[-np.inf, self.known.centres, np.inf]
        above = centres.searchsorted(points, "right")
        if self.sample is not None:
            return np.asarray(np.minimum(points - centres[above - 1], centres[above] - points))
        gaps = np.minimum(points - centres[above - 2], centres[above] - points)
        return np.where(self.known.counts > 1, 0, gaps)

    def score(self, whole: Sample, bandwidth: float, kernel: Kernel) -> float:
        """Average the negative logarithm of the density at the rows that are held out."""
        joint = joint_kernel(kernel, [bandwidth], [UNBOUNDED])
        points, known, (axis,) = self.held_out.centres, self.known, joint.axes
        one_row = np.divide(self.held_out.mass, self.held_out.counts)
        own = one_row if self.sample is None else np.zeros(len(points))
        peak = axis(np.zeros(1), np.zeros(1))
        values = KernelSum(self.sample or whole, joint).at(points[:, None], picture=True)
        values -= own * peak

        # Where a row stands nearly alone, what is left of the sum is mostly its error.
        (lonely,) = (values < 0.1 * peak * one_row).nonzero()
        places = known.centres.searchsorted(points[lonely])[:, None]
        reach = min(max(_NEIGHBOURS, 2**13 // max(len(lonely), 1)), len(known.centres))
        groups = places + np.arange(-reach, reach + 1)
        listed = groups.clip(0, len(known.centres) - 1)
        mass = known.mass[listed] * (groups == listed) - own[lonely, None] * (groups == places)
        terms = np.where(mass > 0, axis.log(points[lonely, None], known.centres[listed]), -np.inf)

        logs = np.log(values.clip(min=np.finfo(float).tiny))
        logs[lonely] = log_of_sum(terms, mass)
        return float(-self.held_out.mass @ (logs - np.log1p(-own)))


def mean_score(sample: Sample, folds: list[Fold], kernel: Kernel, bandwidth: float) -> float:
    """Average the folds' scores. It is infinite if the kernel leaves some row with no density."""
    return float(np.mean([fold.score(sample, bandwidth, kernel) for fold in folds]))


@per_sample
def leave_one_out(sample: Sample) -> list[Fold]:
    """Predict each row from all the others: Schuster's ML1."""
    groups = _groups(sample, sample)
    return [Fold(groups, groups)]


@per_sample
def split_in_halves(sample: Sample) -> list[Fold]:
    """Predict each half of the rows from the other: Schuster's ML2.

    The splits are random, since alternate order statistics are too alike, but always the same.
    """
    tally, rng, folds = tally_of(sample), np.random.default_rng(0), []
    counts = tally.counts.astype(np.int64)
    for _ in range(3 if len(counts) < 20_000 else 1):
        first = _half_of(counts, rng)
        halves = [_subsample(sample, each) for each in (first, counts - first)]
        groups = [_groups(half, sample) for half in halves]
        folds += [Fold(groups[1 - i], groups[i], half) for i, half in enumerate(halves)]
    return folds


def _half_of(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Choose half of the observations at random, given how many have each value."""
    total = int(counts.sum())
    if total > 10**8:  # Too many to deal out, and a coin for each is then as good.
        return rng.binomial(counts, 0.5)
    if total < 10 * len(counts):
        return rng.multivariate_hypergeometric(counts, total // 2, method="count")
    return rng.multivariate_hypergeometric(counts, total // 2)


def _subsample(sample: Sample, counts: np.ndarray) -> Sample:
    tally, kept = tally_of(sample), counts > 0
    weights = (tally.frequencies / tally.counts)[kept]
    return replace(
        sample,
        points=tally.values[kept, None],
        counts=counts[kept].astype(float) if counts.max() > 1 else None,
        weights=None if sample.weights is None else weights / weights.max(),
    )


def _groups(part: Sample, whole: Sample) -> Groups:
    """Group rows far more finely than any good bandwidth, and alike for every bandwidth."""
    tally = tally_of(part)
    if len(tally.values) <= _MOST_SINGLE:
        return Groups.of(tally)
    (automatic,) = rules.guarded_sheather_jones(whole).bandwidths
    return Groups.of(tally, np.diff(tally.values) / (automatic / 16))
