"""Parzen's parametric-select estimate: the simplest exponential family that fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from densiwidget.data.errors import DataError, listing, series, unknown
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import Interval, read_only
from densiwidget.engine.assessment.goodness import comparison_distribution
from densiwidget.engine.caching import remember
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.logdensity.options import whole_or_auto
from densiwidget.engine.logdensity.statistics import (
    LOG,
    POWERS,
    Fit,
    PolynomialCurve,
    Terms,
    by_bi_information,
    by_likelihood,
)
from densiwidget.engine.logdensity.univariate import CurveDensity
from densiwidget.engine.logdensity.variable import check_usable
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.threads import single_threaded

METHODS = {"likelihood": by_likelihood, "bi-information": by_bi_information}
#: An error in probability that is not worth a warning, even if chance cannot explain it.
_HARMLESS = 0.02
#: A bound this many ranges from the data is fitted as an open side.
_OUT_OF_SIGHT = 1e4


@dataclass(frozen=True, eq=False, repr=False)
class ExponentialFamily(CurveDensity):
    """A density from an exponential family. Made by `exponential_family`."""

    _curve: PolynomialCurve
    _tuning: Tuning | None

    @property
    def statistics(self) -> tuple[str, ...]:
        """The names of the sufficient statistics."""
        return self._curve.statistics.terms.names

    @property
    def coefficients(self) -> dict[str, float]:
        """What multiplies each statistic in the log density, in the data's own units."""
        (degree, _), standard = self._curve.statistics.terms, self._curve.statistics.standard
        domain = [standard.origin - standard.unit, standard.origin + standard.unit]
        powers = np.polynomial.Polynomial([0, *self._curve.coefficients[:degree]], domain).convert()
        values = [
            *np.pad(powers.coef, (0, degree))[1 : degree + 1],
            *self._curve.coefficients[degree:],
        ]
        return dict(zip(self.statistics, map(float, values), strict=True))

    @cached_property
    def log_likelihood(self) -> float:
        """Of the data, with weights scaled to the effective sample size."""
        tally = tally_of(self.data)
        return float(tally.frequencies @ self.logpdf(tally.values))

    @property
    def tuning(self) -> Tuning | None:
        """The number of statistics on the stepwise path, against BIC; None if they were named."""
        return self._tuning

    def _settings(self) -> dict[str, str]:
        return {"statistics": repr(self.statistics)}


@single_threaded
def exponential_family(
    x: object,
    statistics: str | int | Sequence[str] = "auto",
    *,
    method: str = "likelihood",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> ExponentialFamily:
    """Fit a density whose logarithm is a sum of a few statistics, such as the normal or the gamma.

    Parameters
    ----------
    x, weights, counts
        As for `kde`, with one variable.
    statistics
        Names from ``"x"``, ``"x^2"``, ``"x^3"``, ``"x^4"`` and ``"log x"``; a power needs all the
        lower ones. ``"auto"`` steps down from them all to one, with the better family of each
        size, and takes the one with the least BIC. A number takes the one of that size.
    method
        ``"likelihood"``, or ``"bi-information"`` for least squares on the log of a raw density.
        The two agree if the family is right.
    bounds
        ``(low, high)``, either of which may be None. The logarithm is of x less the lower bound,
        so the stepwise choice tries it only if there is one. Named without one, it sets it to 0.

    Returns
    -------
    ExponentialFamily

    Raises
    ------
    DataError
        If there are under 8 observations or 4 different values, or the family has no fit.

    Notes
    -----
    A fit that would grow without limit in an open tail is cut off near the data, with a note.
    The cost is one sort, and a few passes for each of at most 8 families.

    References
    ----------
    Parzen (1982), "Quantiles, parametric-select density estimation, and bi-information parameter
    estimators", NASA Workshop on Density Estimation and Function Smoothing.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> fit = exponential_family(datasets.load("buffalo"))
    >>> fit
    ExponentialFamily(n=63, statistics=('x', 'x^2'))
    >>> round(-1 / (2 * fit.coefficients["x^2"]))  # The variance.
    554
    """
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    check_usable(sample, "exponential_family", most=1)
    notes, tuning = list(sample.notes), None
    if np.ndim(statistics) or (isinstance(statistics, str) and statistics != "auto"):
        fit = _fit_named(sample, _as_terms(np.ravel(statistics).tolist()), method, notes)
    else:
        count = whole_or_auto("number of statistics", statistics, 1)
        path = remember(sample, ("families", method), lambda: _walk(sample, method))
        tuning = _tuning(path, count)
        fit = path[int(tuning.value)]
        if count and count != tuning.value:
            notes.append(f"No family with {count} statistics fits, so this has {tuning.value}.")
    scale = fit.curve.statistics.scale
    if fit.cut:
        low, high = scale.inverse(np.array(fit.curve.support))
        notes.append(
            "This family has no density on the whole support, so it was cut to the range from "
            f"{low:.6g} to {high:.6g}."
        )
    result = ExponentialFamily(sample, tuple(notes), scale, fit.curve, tuning)
    result = replace(result, notes=(*notes, *_misfit_notes(result)))
    warn_of(result.notes)
    return result


def _as_terms(names: list[str]) -> Terms:
    for name in names:
        if name not in (*POWERS, LOG):
            raise unknown("statistic", name, (*POWERS, LOG))
    terms = Terms(
        max((POWERS.index(name) + 1 for name in names if name != LOG), default=1), LOG in names
    )
    if lacking := [name for name in terms.names if name not in names]:
        raise DataError(
            f"The statistics must include {listing(lacking)}, so that the family does not depend "
            "on where zero is."
        )
    return terms


def _fit_named(sample: Sample, terms: Terms, method: str, notes: list[str]) -> Fit:
    (bounds,), ((least, _),) = sample.bounds, sample.extent
    if terms.log and np.isinf(bounds[0]):
        bounds = (0.0, bounds[1])
        notes.append("The statistic log x puts a lower bound at 0.")
    if terms.log and least <= bounds[0]:
        raise DataError(
            f"The statistic 'log x' needs values above {bounds[0]:g}, but they go down to "
            f"{least:g}. Give a lower bound below that."
        )
    if (fit := _fit(sample, bounds, terms, method)) is None:
        raise DataError(
            f"No density with the statistics {series(terms.names)} fits these data. "
            "Use fewer, or use kde."
        )
    return fit


def _fit(sample: Sample, bounds: Interval, terms: Terms, method: str) -> Fit | None:
    (extent,) = sample.extent
    far = np.abs(np.subtract(bounds, extent)) > _OUT_OF_SIGHT * (extent[1] - extent[0])
    if terms.log and far[0]:
        return None  # The logarithm is then a straight line, to every digit that matters.
    low, high = np.where(far, [-np.inf, np.inf], bounds).tolist()
    return METHODS[method](tally_of(sample), (low, high), terms)


def _walk(sample: Sample, method: str) -> dict[int, Fit]:
    """Keep, at each size, the better of the families with and without the logarithm."""
    (bounds,), path = sample.bounds, dict[int, Fit]()
    highest = min(len(POWERS), len(tally_of(sample).values) - 2)
    logs = (False, True) if -np.inf < bounds[0] < sample.extent[0][0] else (False,)
    for terms in (Terms(degree, log) for log in logs for degree in range(1, highest + 1)):
        fit, size = _fit(sample, bounds, terms, method), len(terms.names)
        if fit and (size not in path or fit.score < path[size].score):
            path[size] = fit
    if not path:
        raise DataError(
            f"No exponential family fits these data by {method}, as happens with far outliers. "
            "Remove those, or use kde."
        )
    return dict(sorted(path.items()))


def _tuning(path: dict[int, Fit], count: int | None) -> Tuning:
    best = min(path, key=lambda size: path[size].score)
    return Tuning(
        argument="statistics",
        label="statistics",
        description="More statistics let the density take more shapes.",
        value=best if count is None else min(path, key=lambda each: abs(each - count)),
        automatic=best,
        values=tuple(path),
        scores=read_only(np.array([fit.score for fit in path.values()])),
        criterion="BIC",
    )


def _misfit_notes(fit: ExponentialFamily) -> list[str]:
    check = comparison_distribution(fit, level=0.999)
    note = (
        f"This family fits badly: its probabilities are off by up to {check.distance:.2f}. "
        "Try logspline."
    )
    return [Caution(note)] if check.distance > max(check.margin, _HARMLESS) else []
