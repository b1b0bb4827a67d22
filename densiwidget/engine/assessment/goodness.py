"""Parzen's comparison distribution: how well a density of one variable fits a sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import kolmogi

from densiwidget.data.errors import DataError
from densiwidget.data.sample import as_sample
from densiwidget.data.types import FloatArray, by_constructor, read_only
from densiwidget.engine import arguments
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import Ties, ties_of

_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The fitted probability below each of a sample's quantiles. Made by `comparison_distribution`.

    Attributes
    ----------
    u
        Increasing shares of the sample.
    values
        D(u), which follows the diagonal if the fit is right. It is steeper than the diagonal where
        the fit has more mass than the data.
    margin
        The half-width of the null band.
    level
        How often a fresh sample from the fitted density stays within the band at every u.
    size
        The sample's effective size.
    notes
        How to read the band, and whatever was decided for the user.
    """

    u: FloatArray
    values: FloatArray
    margin: float
    level: float
    size: float
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        read_only(self.u)
        read_only(self.values)

    def __repr__(self) -> str:
        return (
            f"Comparison(n={self.size:.0f}, distance={self.distance:.3g}, margin={self.margin:.3g})"
        )

    __reduce__ = by_constructor

    @property
    def lower(self) -> FloatArray:
        """The null band's lower edge at each u."""
        return np.maximum(self.u - self.margin, 0)

    @property
    def upper(self) -> FloatArray:
        """The null band's upper edge at each u."""
        return np.minimum(self.u + self.margin, 1)

    @property
    def distance(self) -> float:
        """The farthest that D(u) strays from the diagonal."""
        return float(np.abs(self.values - self.u).max())

    @property
    def within_band(self) -> bool:
        """Whether chance could explain the distance."""
        return self.distance <= self.margin


def comparison_distribution(
    fit: Any,
    x: object = None,
    *,
    level: float = 0.95,
    weights: object = None,
    counts: object = None,
) -> Comparison:
    """Compare a density of one variable with a sample, by D(u) = F(Q(u)).

    F is the fitted distribution function and Q the sample's quantile function.

    Parameters
    ----------
    fit
        A fitted density, or anything else with a ``cdf``.
    x, weights, counts
        The sample, as for `kde`. By default it is the one that was fitted.
    level
        The coverage of the null band, which is Kolmogorov's and holds at every u at once.

    Notes
    -----
    Tied values appear once, at their middle rank, against the middle of the probability that F
    gives to the value or to its rounding step. A large sample is shown at 2000 of its ranks, so
    the cost is one sort.

    References
    ----------
    Parzen (1982), "Quantiles, parametric-select density estimation, and bi-information parameter
    estimators", NASA Workshop on Density Estimation and Function Smoothing, section 6.

    Examples
    --------
    >>> from densiwidget import datasets, kde
    >>> x = datasets.load("faithful")["eruptions"]
    >>> [comparison_distribution(kde(x[:136], h), x[136:]).within_band for h in (0.15, 2)]
    [True, False]
    """
    level = arguments.as_probability("level", level)
    if not hasattr(fit, "cdf") or getattr(fit, "dimension", 1) != 1:
        raise DataError(
            f"A comparison needs a density of one variable, not {fit!r:.60}. Pass a fit such as "
            "kde(x), or one of a fit's marginals."
        )
    if x is None and not hasattr(fit, "data"):
        raise DataError("This distribution was not fitted to a sample. Pass one as x.")
    sample = as_sample(fit.data if x is None else x, weights=weights, counts=counts)
    if sample.dimension != 1:
        raise DataError(
            f"The sample has {sample.dimension} columns. Choose the one that was fitted."
        )
    tally, notes = tally_of(sample), sample.notes
    shown = np.arange(len(tally.values))
    if len(shown) > _MOST_POINTS:
        ranks = np.linspace(0, tally.size, _MOST_POINTS)
        shown = np.unique(tally.ranks.searchsorted(ranks).clip(max=shown[-1]))
    if x is None:
        notes += (
            "The fit has seen these data, so staying within the band is weak evidence for it.",
        )
    u = (tally.ranks - tally.frequencies / 2)[shown] / tally.size
    # Stephens's correction for small samples, less the half step that middle ranks leave out.
    root = math.sqrt(tally.size)
    margin = float(kolmogi(1 - level)) / (root + 0.12 + 0.11 / root) - 0.5 / tally.size
    values = _middle_probabilities(fit, tally.values[shown], ties_of(sample)[0])
    return Comparison(u, values, margin, level, tally.size, notes)


def _middle_probabilities(fit: Any, values: FloatArray, ties: Ties) -> FloatArray:
    """Average the `cdf` on the two sides of each value, as a middle rank does for the sample."""
    half = ties.step / 2 if ties.regular else 0.0
    below, above = np.nextafter(values - half, -np.inf), values + half
    return np.asarray(np.add(fit.cdf(below), fit.cdf(above)) / 2, dtype=float)
