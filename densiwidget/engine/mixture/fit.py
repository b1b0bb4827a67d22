"""The fitted mixture."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.features.region import Region, likeliest_counts
from densiwidget.engine.mixture.ascent import Climb
from densiwidget.engine.mixture.blend import Blend, MultivariateBlend, UnivariateBlend
from densiwidget.engine.mixture.information import Precision, StandardErrors
from densiwidget.engine.mixture.normal import Normal
from densiwidget.engine.mixture.recipe import Recipe
from densiwidget.engine.mixture.search import Search
from densiwidget.engine.progress import no_progress
from densiwidget.engine.threads import single_threaded


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Blend):
    """A finite mixture fitted by maximum likelihood. Made by `mixture`.

    Labelled components come first, in the order of `classes`; the rest follow by their means.
    """

    _recipe: Recipe
    _climb: Climb

    @property
    def classes(self) -> tuple[object, ...]:
        """The distinct labels."""
        return self._recipe.classes

    @property
    def means(self) -> FloatArray:
        """Shape ``(k,)`` for one variable, and ``(k, d)`` for more."""
        family = self._recipe.family
        means, _ = self._shaped(self._climb.theta)
        if means is None:
            raise AttributeError("Known components have no fitted means.")
        return read_only(means + family.centre) if isinstance(family, Normal) else means

    @property
    def covariances(self) -> FloatArray:
        """For normal components: the variances for one variable, and ``(k, d, d)`` for more."""
        _, covariances = self._shaped(self._climb.theta)
        if covariances is None:
            raise AttributeError("Only normal components have fitted covariances.")
        return covariances

    @property
    def log_likelihood(self) -> float:
        """At the maximum. Weights count as if they added up to the effective sample size."""
        return self._climb.log_likelihood

    @property
    def trace(self) -> FloatArray:
        """The log-likelihood at each step that the winning start took on all the rows."""
        return np.array(self._climb.trace)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, for which lower is better."""
        return self._search.score(self.log_likelihood, self.components, "bic")

    @property
    def aic(self) -> float:
        """Akaike's criterion, for which lower is better."""
        return self._search.score(self.log_likelihood, self.components, "aic")

    @property
    def standard_errors(self) -> StandardErrors:
        """Of the proportions, means and covariances."""
        errors = np.sqrt(self._precision.covariance.diagonal()).reshape(self._climb.theta.shape)
        return StandardErrors(errors[:, 0], *self._shaped(errors))

    @property
    def condition_number(self) -> float:
        """Of the observed information. Above about 1e4 the components are hard to tell apart."""
        return self._precision.condition_number

    def posteriors(self, points: ArrayLike | None = None) -> FloatArray:
        """Give the chance that each point came from each component, with shape ``(..., k)``.

        By default the points are the rows that were fitted, and a labelled one is certain.
        """
        own = self.data.points if self.dimension > 1 else self.data.points[:, 0]
        joint = np.moveaxis(self._log_joint(own if points is None else points), 0, -1)
        with np.errstate(invalid="ignore"):  # Outside the support there is no answer but NaN.
            chances = np.exp(joint - joint.max(axis=-1, keepdims=True))
        chances /= chances.sum(axis=-1, keepdims=True)
        if points is None and (labels := self._recipe.labels) is not None:
            chances[labels >= 0] = np.eye(self.components)[labels[labels >= 0]]
        return np.asarray(chances)

    @cached_property
    @single_threaded
    def tuning(self) -> Tuning | None:
        """The criterion against the number of components; None if they were supplied."""
        if not self._recipe.family.size:
            return None
        search, least, criterion = self._search, self._recipe.least, self._recipe.criterion
        automatic = search.choose(least, criterion, no_progress)
        sizes = search.sizes(least)[: max(automatic - least + 3, 5)]
        values = tuple(sorted({*sizes, self.components}))
        scores = [search.score(search.log_likelihood(k, no_progress), k, criterion) for k in values]
        return Tuning(
            argument="components",
            label="components",
            description="How many components are added up. More follow the data more closely.",
            value=self.components,
            automatic=automatic,
            values=values,
            scores=read_only(np.array(scores)),
            criterion=criterion.upper(),
        )

    @cached_property
    def _search(self) -> Search:
        return self._recipe.search(self.data)

    @cached_property
    def _precision(self) -> Precision:
        return Precision.at(self._search.likelihood, self._climb)

    def _shaped(self, theta: FloatArray) -> tuple[FloatArray | None, FloatArray | None]:
        means, covariances = self._recipe.family.moments(theta[:, 1:])
        if self.dimension == 1:
            means, covariances = means.ravel(), None if covariances is None else covariances.ravel()
        return (means if means.size else None), covariances

    def _settings(self) -> dict[str, str]:
        return {
            **super()._settings(),
            "family": repr(self._recipe.name),
            "log_likelihood": f"{self.log_likelihood:.2f}",
        }


class UnivariateMixture(Mixture, UnivariateBlend):
    """A mixture of one continuous variable."""


class MultivariateMixture(Mixture, MultivariateBlend):
    """A mixture of several variables."""


class DiscreteMixture(UnivariateMixture):
    """A mixture of counts. Its `pdf` is the probability of each whole number, and 0 between."""

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Return the least count at which `cdf` reaches each probability."""
        wanted = arguments.as_probabilities("probabilities", probabilities, ends=True)
        most = getattr(self._recipe.family, "trials", np.inf)
        beyond_all = 2 * self._window()[0][1] + 50
        low, high = np.full(wanted.shape, -1.0), np.full(wanted.shape, beyond_all)
        while (high - low > 1).any():
            middle = (low + high) // 2
            reached = (self.cdf(middle) >= wanted) & (middle > low)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        quantiles = np.where(wanted == 1, most, high.clip(0, most))
        return np.where(np.isnan(wanted), np.nan, quantiles)[()]

    def region(self, probability: float = 0.9) -> Region:
        """Find the fewest counts that hold a probability, as runs that include both their ends."""
        return likeliest_counts(self, probability, self._parts.nodes()[0])

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        (points,) = super()._grid_axes(size, window)
        return (np.unique(points.round()),)

    def _modes(self, min_mass: float) -> FloatArray:
        # A probability has the round-off of the log factorials in it, which for 1e9 makes ripples.
        round_off = 8 * np.finfo(float).eps * math.lgamma(self._window()[0][1] + 1)
        summits, basins = self._surface.summits(diagonal=False, same=float(round_off))
        return np.floor(summits[basins >= max(min_mass, 1e-12)])
