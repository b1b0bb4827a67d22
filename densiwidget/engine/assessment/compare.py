"""Ranking the estimators by how well each predicts observations that it was not given."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from densiwidget.data.errors import DataError, counted, unknown
from densiwidget.data.notes import Caution, quiet, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import BoolArray, FloatArray, Seed
from densiwidget.engine import arguments
from densiwidget.engine.assessment.ranking import Ranking, Standing
from densiwidget.engine.caching import variables
from densiwidget.engine.density import Density
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.registry import Estimator, estimators_for
from densiwidget.engine.summaries.duplicates import refuse_duplicates
from densiwidget.engine.summaries.holdout import Deck
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import ties_of

#: At most so many observations are used for scoring. Folds stop once so many have been scored.
_MOST_DEALT, _ENOUGH_SCORED = 50_000, 5_000


def compare(
    x: object,
    estimators: Iterable[str | Callable[..., Density]] | None = None,
    *,
    folds: int = 5,
    rng: Seed = 0,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Ranking:
    """Rank the density estimators on some data, each with its automatic settings.

    The score is the mean log density of held-out observations. Each estimate is first given one
    observation's worth of a wide Cauchy density, so that a point where it is zero costs much, but
    not everything.

    Parameters
    ----------
    x
        Shape ``(n,)`` or ``(n, 2)``. Rows with a missing value are dropped.
    estimators
        Functions such as `kde`, or their names. By default, all that suit so many variables.
    folds
        How many parts the data are split into, each held out in turn.
    rng
        A seed or a generator, for the split.
    weights, counts, bounds
        As for `kde`.
    progress
        Called with the fraction done and a phrase. It cancels the work by raising.

    Notes
    -----
    Each estimator is fitted to all the data and once per fold. Scoring uses at most 50,000
    observations, and only as many folds as it takes to hold out 5,000.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> ranking = compare(datasets.load("faithful")["eruptions"], ["histogram", "mixture"])
    >>> list(ranking.fits)
    ['mixture', 'histogram']
    """
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    refuse_duplicates(sample)
    chosen, folds = _choose(sample, estimators), arguments.as_whole("number of folds", folds, 2)
    if sample.size < max(folds, 4):
        raise DataError(f"There are only {sample.size} observations, too few for {folds} folds.")
    deck = Deck.shuffle(sample, _MOST_DEALT, arguments.as_generator(rng))
    used = min(folds, math.ceil(_ENOUGH_SCORED * folds / len(deck)))
    trials = [_Trial.of(deck, np.arange(len(deck)) % folds == fold) for fold in range(used)]

    reporter, results = _Reporter(progress or no_progress, len(chosen) * (used + 1)), []
    with quiet():  # Each fit keeps its own notes.
        for index, (name, estimator) in enumerate(chosen.items()):
            reporter.done = index * (used + 1)
            results.append(_judge(name, estimator, sample, trials, reporter))
    importance = np.concatenate([deck.weights[trial.held_out] for trial in trials])
    notes = (*sample.notes, *_remarks(sample, trials))
    warn_of(notes)
    return Ranking(_rank(results, importance / importance.sum()), notes)


@dataclass(frozen=True, eq=False)
class _Trial:
    """One fold: what is fitted, what is held out, and the log density of the safety net there."""

    training: Sample
    held_out: BoolArray
    points: FloatArray
    net: FloatArray

    @classmethod
    def of(cls, deck: Deck, held_out: BoolArray) -> "_Trial":
        try:
            training, points = deck.without(held_out), deck.points[held_out]
        except DataError:
            raise DataError(
                "Nearly all the values are the same, so that a fold leaves nothing to fit. "
                "There is too little here to compare estimators on."
            ) from None
        net = np.zeros(len(points))
        for part, x in zip(variables(training), points.T, strict=True):
            middle, scale = tally_of(part).quantile(0.5), tally_of(part).scale
            inside = np.ptp(np.arctan((np.array(part.bounds[0]) - middle) / scale))
            net -= math.log(scale * inside) + 2 * np.log(np.hypot(1, (x - middle) / scale))
        return cls(training, held_out, points[:, 0] if training.dimension == 1 else points, net)

    def scores(self, logpdf: FloatArray) -> FloatArray:
        if np.isnan(logpdf).any():
            raise DataError("Its density was not a number at a held-out observation.")
        n = self.training.effective_size
        return np.asarray(np.logaddexp(math.log(n) + logpdf, self.net) - math.log(n + 1))


@dataclass
class _Reporter:
    """Passes on progress, and remembers if that raised, which is no failure of an estimator."""

    progress: Progress
    total: int
    done: int = 0
    reached: float = 0.0
    label: str = ""
    cancelled: bool = False

    def __call__(self, fraction: float, phrase: str = "") -> None:
        del phrase
        self.reached = max(self.reached, (self.done + fraction) / self.total)
        self.cancelled = True
        self.progress(self.reached, f"Trying {self.label}")
        self.cancelled = False


def _choose(sample: Sample, names: object) -> dict[str, Estimator]:
    offered = estimators_for(sample.dimension)
    if not offered:
        raise DataError(f"Compare one or two variables, not {sample.dimension}. Choose columns.")
    if names is None:
        return offered
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    chosen = {}
    for each in given or [""]:
        name = next((key for key, entry in offered.items() if entry.fit is each), each)
        if not isinstance(name, str) or name not in offered:
            kind = f"estimator for {counted(sample.dimension, 'variable')} called"
            raise unknown(kind, getattr(name, "__name__", name), offered)
        chosen[name] = offered[name]
    return chosen


def _judge(
    name: str, estimator: Estimator, sample: Sample, trials: list[_Trial], reporter: _Reporter
) -> tuple[Standing, FloatArray | None]:
    """Fit all the data, then each fold, and return the score of every held-out observation."""
    standing, scores = Standing(name, estimator.label), []
    reporter.label = estimator.label
    try:
        reporter(0)
        start = time.perf_counter()
        fit = estimator.run(sample, reporter)
        standing = replace(standing, fit=fit, seconds=time.perf_counter() - start)
        for trial in trials:
            reporter.done += 1
            reporter(0)
            scores.append(
                trial.scores(estimator.run(trial.training, reporter).logpdf(trial.points))
            )
    except Exception as error:
        if reporter.cancelled:
            raise
        reason = str(error) if isinstance(error, DataError) else f"{type(error).__name__}: {error}"
        where = "" if standing.fit is None else "With a fold held out: "
        return replace(standing, failure=where + reason), None
    return standing, np.concatenate(scores)


def _rank(
    results: list[tuple[Standing, FloatArray | None]], shares: FloatArray
) -> tuple[Standing, ...]:
    def mean_and_error(values: FloatArray) -> tuple[float, float]:
        mean = float(shares @ values)
        return mean, math.sqrt(shares**2 @ (values - mean) ** 2 / (1 - shares @ shares))

    scored = [(standing, scores) for standing, scores in results if scores is not None]
    scored.sort(key=lambda pair: -(shares @ pair[1]))
    standings = []
    for standing, scores in scored:
        (score, error), (behind, doubt) = map(mean_and_error, (scores, scored[0][1] - scores))
        standings.append(
            replace(standing, score=score, standard_error=error, behind=behind, behind_error=doubt)
        )
    return (*standings, *(standing for standing, scores in results if scores is None))


def _remarks(sample: Sample, trials: list[_Trial]) -> Iterator[str]:
    scored = sum(len(trial.points) for trial in trials)
    if scored < sample.size:
        yield (
            f"The scores are from fitting {trials[0].training.size:,} observations and holding out "
            f"{scored:,}. The fits that are kept use all {sample.size:,}."
        )
    if any(ties.point_masses for ties in ties_of(sample)):
        yield Caution("There is a point mass, so the scores favour whichever puts a spike on it.")
