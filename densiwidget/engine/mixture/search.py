"""Finding the highest maximum for each number of components, and the best number."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from densiwidget.data.errors import counted
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.caching import variables
from densiwidget.engine.mixture.ascent import Ascent, Climb
from densiwidget.engine.mixture.family import Family
from densiwidget.engine.mixture.likelihood import Likelihood
from densiwidget.engine.mixture.starts import scatter, thin
from densiwidget.engine.progress import Progress
from densiwidget.engine.summaries.tally import tally_of

#: The automatic choice goes no higher, and gives up after so many that are no better.
MOST_AUTOMATIC, _PATIENCE = 12, 2
#: Starts are compared on a few rows, the *screen*, and sizes on more, the *sketch*. These are the
#: rows for each parameter of a component.
_SCREEN_ROWS, _SKETCH_ROWS = 120, 1500
#: EM steps in each round of the race between the starts. After each, the worse half retires.
_ROUNDS = (8, 8, 10, 14)
#: The starts that survive the race, and the steps that they then take on the sketch.
_FINALISTS, _RUN_OFF = 3, 6
#: Log-likelihood that may be left ungained: when comparing, at the end, and at the end on a sample
#: larger than its sketch. The last is about a hundredth of a standard error.
_ROUGH, _EXACT, _EXACT_IF_LARGE = 1e-3, 1e-8, 1e-4


@dataclass(frozen=True)
class Options:
    """The arguments of `mixture` that steer the search."""

    starts: int
    relaxation: float
    newton: bool
    seed: int


@dataclass(eq=False)
class Search:
    """One sample's maxima, each found when it is first wanted and then kept.

    Attributes
    ----------
    likelihood
        Of all the data.
    places
        Shape ``(d, n)``: its rows, with the axes in comparable units about their middles.
    """

    likelihood: Likelihood
    places: FloatArray
    options: Options
    _rough: dict[int, Climb] = field(default_factory=dict)
    _log_likelihoods: dict[int, float] = field(default_factory=dict)
    _exact: dict[int, Climb] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        sample: Sample,
        family: Family,
        labels: IntArray | None,
        options: Options,
        *,
        by_quota: bool,
    ) -> Self:
        """Prepare a sample's rows. Equal ones are merged, so that counts equal repetition."""
        tallies = list(map(tally_of, variables(sample)))
        points, weights = sample.points, sample.mass * sample.effective_size
        if sample.dimension == 1 and labels is None:
            points, weights = tallies[0].values[:, None], tallies[0].frequencies
        elif len(points) < 10_000 or all(len(each.values) < len(points) for each in tallies):
            table = points if labels is None else np.column_stack([points, labels])
            order = np.lexsort(table.T)
            (starts,) = np.r_[True, np.diff(table[order], axis=0).any(axis=1)].nonzero()
            points, weights = points[order[starts]], np.add.reduceat(weights[order], starts)
            labels = None if labels is None else labels[order[starts]]
        axes = zip(points.T, tallies, strict=True)
        places = np.array([(axis - each.quantile(0.5)) / each.scale for axis, each in axes])
        likelihood = Likelihood(family, family.encode(points), weights, weights, labels, by_quota)
        return cls(likelihood, places, options)

    def parameters(self, k: int) -> int:
        """Count the free parameters of k components."""
        return k * (1 + self.likelihood.family.size) - 1

    def score(self, log_likelihood: float, k: int, criterion: str) -> float:
        """Give the BIC or AIC, for which lower is better."""
        penalty = math.log(self.likelihood.weights.sum()) if criterion == "bic" else 2
        return penalty * self.parameters(k) - 2 * log_likelihood

    def sizes(self, least: int) -> range:
        """List the numbers of components worth trying: those with fewer parameters than values."""
        weights, width = self.likelihood.weights, 1 + self.likelihood.family.size
        most = min(len(weights), round(weights.sum()) * len(self.places) // width)
        return range(least, max(min(most, least + MOST_AUTOMATIC - 1), least) + 1)

    def choose(self, least: int, criterion: str, progress: Progress) -> int:
        """Add components until the criterion has stopped improving."""
        scores: dict[int, float] = {}
        for k in self.sizes(least):
            scores[k] = self.score(self.log_likelihood(k, progress), k, criterion)
            if k - min(scores, key=scores.__getitem__) >= _PATIENCE:
                break
        return min(scores, key=scores.__getitem__)

    def log_likelihood(self, k: int, progress: Progress) -> float:
        """Find the maximum well enough to compare sizes, in one pass over a large sample."""
        if k not in self._log_likelihoods:
            theta = self._sketched(k, progress).theta
            self._log_likelihoods[k] = float(self.likelihood.expect(theta)[0])
        return self._log_likelihoods[k]

    def exact(self, k: int, progress: Progress) -> Climb:
        """Find the maximum on all the rows, coming to a great many by way of a tenth of them."""
        if k not in self._exact:
            climb, ascent = self._sketched(k, progress), self._ascent(k, progress)
            rows, sketched = len(self.likelihood.weights), len(self._sketch[0].weights)
            if rows > 40 * sketched:
                tenth = self.likelihood.take(*thin(self.likelihood, self.places, rows // 10))
                climb = ascent.finish(tenth, replace(climb, trace=()), _ROUGH)
            if rows > sketched:
                climb = replace(climb, trace=())
            tolerance = _EXACT if rows == sketched else _EXACT_IF_LARGE
            self._exact[k] = ascent.finish(self.likelihood, climb, tolerance)
        return self._exact[k]

    def _sketched(self, k: int, progress: Progress) -> Climb:
        if k not in self._rough:
            ascent, (sketch, _) = self._ascent(k, progress), self._sketch
            climbs = self._race(ascent, k)
            if sketch is not self._screen[0]:
                # The winner on few rows may owe its lead to them, and what collapsed there may not.
                released = [
                    Climb(each.theta, np.zeros_like(each.held), each.pinned) for each in climbs
                ]
                climbs = _leaders(ascent.em(sketch, released, _RUN_OFF, _ROUGH), 1)
            finished = (ascent.finish(sketch, climb, _ROUGH) for climb in climbs)
            self._rough[k] = max(finished, key=lambda climb: climb.log_likelihood)
        return self._rough[k]

    def _race(self, ascent: Ascent, k: int) -> list[Climb]:
        likelihood, places = self._screen
        rng = np.random.default_rng([self.options.seed, k])
        # One component, or known ones, have only one maximum.
        starts = self.options.starts if k > 1 and likelihood.family.size else 1
        climbs = scatter(likelihood, places, k, starts, rng)
        for steps in _ROUNDS:
            survivors = max(len(climbs) // 2, _FINALISTS)
            climbs = _leaders(ascent.em(likelihood, climbs, steps, _ROUGH), survivors)
        return climbs

    def _ascent(self, k: int, progress: Progress) -> Ascent:
        pause = partial(progress, k / (k + 3), f"Fitting {counted(k, 'component')}")
        return Ascent(self.options.relaxation, self.options.newton, pause)

    @cached_property
    def _sketch(self) -> tuple[Likelihood, FloatArray]:
        return _thinned(self.likelihood, self.places, _SKETCH_ROWS)

    @cached_property
    def _screen(self) -> tuple[Likelihood, FloatArray]:
        return _thinned(*self._sketch, _SCREEN_ROWS)


def _thinned(
    likelihood: Likelihood, places: FloatArray, per_parameter: int
) -> tuple[Likelihood, FloatArray]:
    rows, weights = thin(likelihood, places, per_parameter * max(likelihood.family.size, 4))
    if len(rows) == len(likelihood.weights):
        return likelihood, places
    return likelihood.take(rows, weights), places[:, rows]


def _leaders(climbs: list[Climb], count: int) -> list[Climb]:
    """Keep the highest, and only one of any that have met."""
    kept: list[Climb] = []
    for climb in sorted(climbs, key=lambda climb: -climb.log_likelihood):
        if not kept or kept[-1].log_likelihood - climb.log_likelihood > 10 * _ROUGH:
            kept.append(climb)
    return kept[:count]
