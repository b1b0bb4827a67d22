"""The selectors that cross-validate, and so depend on the kernel itself."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.engine.kernel import likelihood, lscv, rules
from densiwidget.engine.kernel.kernels import GAUSSIAN, Kernel
from densiwidget.engine.kernel.rules import Choice
from densiwidget.engine.kernel.shapes import Student
from densiwidget.engine.numerics.search import ladder, lowest
from densiwidget.engine.summaries.tally import NORMAL_IQR, Tally, tally_of
from densiwidget.engine.summaries.ties import ties_of

Folds = Callable[[Sample], list[likelihood.Fold]]


def least_squares(sample: Sample, kernel: Kernel) -> Choice:
    """Minimise the least-squares cross-validation score."""
    gaussian = rules.cross_validated(sample)
    if kernel == GAUSSIAN:
        return gaussian
    guess = gaussian.bandwidths[0] * kernel.equivalent(1)
    if not gaussian.stationary_points:
        return replace(gaussian, bandwidths=[guess])
    # Corners give the score countless tiny dips. The Gaussian's smooth score shows which valleys
    # are real, and not a plunge caused by ties; the lowest point of those is found by brute force.
    binned, floor = lscv.is_binned(sample, kernel.shape), _floor(sample, kernel)
    valleys = [guess] if gaussian.notes else gaussian.stationary_points
    low = max(min(valleys) / (1.5 if gaussian.notes else 4), floor)
    dense = kernel.shape.traits.compact and not binned
    rungs = ladder(low, 4 * max(*valleys, low), per_octave=2000 if dense else 12)
    for _ in range(4):
        best = int(lscv.cross_validation(sample, rungs, kernel.shape).argmin())
        chosen, (low, high) = rungs[best], rungs.take([best - 1, best + 1], mode="clip")
        rungs = np.r_[np.linspace(low, chosen, 8), np.linspace(chosen, high, 8)[1:]]
    note = (
        f"With more than {lscv.MOST_EXACT:,} distinct values, the cross-validation score was "
        "computed from binned data."
    )
    return Choice([chosen], (*gaussian.notes, *[note] * binned), (float(chosen),))


def most_likely(sample: Sample, kernel: Kernel, split: Folds) -> Choice:
    """Maximise the likelihood of rows that are held out."""
    folds, (automatic,) = split(sample), rules.guarded_sheather_jones(sample).bandwidths
    low = max(automatic / 10, _floor(sample, kernel), *(_needed(each, kernel) for each in folds))
    high = 8 * max(automatic, tally_of(sample).scale / 2, low)
    chosen = lowest(partial(likelihood.mean_score, sample, folds, kernel), low, high)
    ratio = chosen / (max(automatic, _floor(sample, kernel)) * kernel.equivalent(1))
    if ratio < 3 and not (ratio > 1 and _has_long_tail(tally_of(sample))):
        return Choice([chosen], stationary_points=(chosen,))
    note = (
        "Likelihood cross-validation is inconsistent on long tails and outliers: it widens every "
        f"kernel to reach the farthest points, here to {ratio:.3g} times the automatic bandwidth. "
        "Prefer 'auto', or variable_kde."
    )
    return Choice([chosen], (Caution(note),), (chosen,))


def _floor(sample: Sample, kernel: Kernel) -> float:
    """Stop a search a little under the floor that rounding imposes, which will then say so."""
    return 0.9 * kernel.shape.traits.hides_step * ties_of(sample)[0].step


def _needed(fold: likelihood.Fold, kernel: Kernel) -> float:
    """Give a bandwidth below which the loneliest row makes the likelihood hopeless."""
    if kernel.shape.traits.compact:
        return float(fold.gaps.max()) / kernel.shape.traits.reach * (1 + 1e-9)
    if isinstance(kernel.shape, Student):
        return 0.0
    # At the optimum, a Gaussian's variance is a mean of squared distances to known rows.
    return 0.9 * math.hypot(*(fold.gaps * np.sqrt(fold.held_out.mass)))


def _has_long_tail(tally: Tally) -> bool:
    """Compare the far quantiles with a normal's. Those of a double exponential are 1.5 times."""
    far, median = min(max(0.002, 2 / tally.size), 0.1), tally.quantile(0.5)
    reach = max(tally.quantile(1 - far) - median, median - tally.quantile(far))
    return bool(reach > 1.45 * -ndtri(far) * tally.iqr / NORMAL_IQR)
