"""One face for the densities of this package and of SciPy, whose methods differ in name."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel import kde


@dataclass(frozen=True)
class Distribution:
    """Any continuous distribution. Made by `as_distribution`."""

    source: Any
    dimension: int

    def logpdf(self, points: FloatArray) -> FloatArray:
        """Evaluate at points of shape ``(m,)`` for one variable, or ``(m, d)``."""
        if isinstance(self.source, stats.gaussian_kde):
            points = points.T
        if hasattr(self.source, "logpdf"):
            return self._call(["logpdf"], points)
        return np.log(self._call(["pdf"], points))

    def cdf(self, points: FloatArray) -> FloatArray:
        """Return the probability below each point."""
        return self._call(["cdf"], points)

    def quantiles(self, probabilities: FloatArray, *, upper: bool = False) -> FloatArray:
        """Return the points that have each probability below them, or above them."""
        if upper and (hasattr(self.source, "isf") or hasattr(self.source, "iccdf")):
            return self._call(["isf", "iccdf"], probabilities)
        return self._call(["ppf", "icdf"], 1 - probabilities if upper else probabilities)

    def sample(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw an array of shape ``(size, d)``."""
        if isinstance(self.source, stats.gaussian_kde):
            return self.source.resample(size, seed=rng).T
        if hasattr(self.source, "rvs"):
            return self._call(["rvs"], size=size, random_state=rng)
        return self._call(["sample"], size, rng=rng)

    def _call(self, names: list[str], *arguments: Any, **keywords: Any) -> FloatArray:
        for name in names:
            if hasattr(self.source, name):
                return np.asarray(getattr(self.source, name)(*arguments, **keywords), dtype=float)
        raise DataError(f"{self.source!r:.60} has no method {names[0]!r}, which is needed here.")


def as_distribution(name: str, given: Any) -> Distribution:
    """Wrap a fitted or known density, a SciPy distribution of either style, or SciPy's KDE."""
    if isinstance(given, stats.gaussian_kde):
        if given.d > 1:
            return Distribution(given, given.d)
        # The same estimate, with the quantiles that SciPy's lacks.
        given = kde(given.dataset[0], np.sqrt(given.covariance[0, 0]), weights=given.weights)
    if not hasattr(given, "pdf"):
        raise DataError(
            f"{name} must be a continuous distribution, not {given!r:.60}. Pass a fitted density "
            "such as kde(x), or a distribution itself such as scipy.stats.norm(0, 1), not its pdf."
        )
    if isinstance(given, stats.rv_continuous) and given.shapes:
        raise DataError(f"Give {name} its parameters: scipy.stats.{given.name}({given.shapes}).")
    distribution = Distribution(given, getattr(given, "dimension", getattr(given, "dim", 1)))
    if distribution.dimension == 1:
        median = distribution.quantiles(np.array([0.5]))
        if median.shape != (1,) or not np.isfinite(median).all():
            raise DataError(f"{name} must be one distribution with valid parameters. Check them.")
    return distribution
