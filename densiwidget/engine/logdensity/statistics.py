"""Exponential families with the statistics x, x², x³, x⁴ and log x, and Parzen's two fits."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.logdensity.curves import Curve
from densiwidget.engine.logdensity.family import Family, Member
from densiwidget.engine.logdensity.panels import out_to
from densiwidget.engine.logdensity.scales import Logarithm, Scale
from densiwidget.engine.logdensity.variable import MARGIN
from densiwidget.engine.numerics.quadrature import gauss_legendre, subdivided
from densiwidget.engine.summaries.tally import Tally

POWERS, LOG = ("x", "x^2", "x^3", "x^4"), "log x"
#: An open tail is integrated to this many ranges from the data.
_REACH = 30
#: How many ranges beyond the data each open side is cut off: not at all, or at the usual margin.
_WHOLE, _NEAR = (math.inf, math.inf), (MARGIN, MARGIN)


class Terms(NamedTuple):
    """The powers of x up to a degree, and perhaps the logarithm of x less its lower bound."""

    degree: int
    log: bool

    @property
    def names(self) -> tuple[str, ...]:
        """The statistics, in the order of their coefficients."""
        return POWERS[: self.degree] + (LOG,) * self.log


@dataclass(frozen=True)
class Statistics:
    """A family's statistics as functions of a working value, with the powers standardised.

    With a logarithm the working scale is logarithmic too, so that a pole at the bound is tame.
    """

    terms: Terms
    standard: Scale
    scale: Scale

    def __call__(self, points: FloatArray) -> FloatArray:
        """Evaluate at working values, a statistic to a row."""
        z = points
        if self.terms.log:
            offset = (self.scale.origin - self.standard.origin) / self.standard.unit
            z = offset + np.exp(points) * (self.scale.unit / self.standard.unit)
        powers = np.vander(z.clip(-1e70, 1e70), self.terms.degree + 1, increasing=True).T[1:]
        return np.vstack([powers, points]) if self.terms.log else powers

    def log_measure(self, points: FloatArray) -> FloatArray:
        """Return log dx/dw, with x in standard units."""
        return -self.scale.log_slope(points) - math.log(self.standard.unit)


@dataclass(frozen=True, eq=False)
class PolynomialCurve(Curve):
    """A member of one of the families."""

    statistics: Statistics
    coefficients: FloatArray
    log_total: float

    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate at points of the support."""
        logs = self.coefficients @ self.statistics(points) - self.log_total
        return logs + self.statistics.log_measure(points)


class Fit(NamedTuple):
    """A fitted family, its BIC, and whether its open tails had to be cut off near the data."""

    curve: PolynomialCurve
    score: float
    cut: bool


def by_likelihood(tally: Tally, bounds: Interval, terms: Terms) -> Fit | None:
    """Match the statistics' means. None if no maximum was found."""
    least = tally.values[0]
    mean = float(least + (tally.values - least) @ tally.frequencies / tally.size)
    return _Fitter(tally, bounds, terms, Scale(mean, tally.deviation)).maximise()


def by_bi_information(tally: Tally, bounds: Interval, terms: Terms) -> Fit | None:
    """Regress the log of a raw density on the statistics. None if that gives no density."""
    # The regression leaves out the extremes, so they must not set its units.
    return _Fitter(tally, bounds, terms, Scale(tally.quantile(0.5), tally.scale)).regress()


class _Fitter:
    """Fits one family to a sample, on the whole support if it is a density there."""

    def __init__(self, tally: Tally, bounds: Interval, terms: Terms, standard: Scale) -> None:
        scale = Logarithm(bounds[0], standard.origin - bounds[0]) if terms.log else standard
        self._tally, self._bounds = tally, bounds
        self._statistics = Statistics(terms, standard, scale)
        self._values = scale.forward(tally.values)
        self._at_data = self._statistics(self._values)

    def maximise(self) -> Fit | None:
        degree, count = self._statistics.terms.degree, len(self._at_data)
        broad = np.zeros(count)  # A normal, or an exponential that falls away from the bound.
        broad[min(degree, 2) - 1] = -0.5 if degree > 1 or np.isinf(self._bounds[1]) else 0.5
        near, failure = self._family(_NEAR).fit([np.zeros(count), broad])
        if degree <= 2 or self._decays(near.coefficients):
            whole, unfinished = self._family(_WHOLE).fit([near.coefficients, broad])
            if not unfinished and self._decays(whole.coefficients):
                return self._fit(whole.coefficients, _WHOLE)
        return None if failure else self._fit(near.coefficients, _NEAR)

    def regress(self) -> Fit | None:
        rows, logs, weights = _raw_log_density(self._tally)
        if len(np.unique(rows)) < len(self._at_data) + 2:
            return None
        design = np.vstack([self._at_data[:, rows], np.ones(len(rows))]).T
        root, sizes = np.sqrt(weights), np.abs(design).max(axis=0)
        coefficients = (np.linalg.lstsq(design / sizes * root[:, None], logs * root)[0] / sizes)[
            :-1
        ]
        # The regression leaves out the two extremes, so they must not decide the score: no value
        # costs more than if one observation were spread over the whole range.
        span = np.ptp(self._tally.values) / self._statistics.standard.unit
        floor = -math.log(self._tally.size * span)
        if self._decays(coefficients):
            return self._fit(coefficients, _WHOLE, floor)
        # The regression is blind to mass beyond the data, so a tail that rises ends one gap out.
        beyond = coefficients @ self._statistics(np.array(self._ends(_NEAR)))
        rising = beyond > coefficients @ self._at_data[:, [0, -1]]
        low, high = np.where(rising, min(1 / self._tally.size, MARGIN), MARGIN).tolist()
        return self._fit(coefficients, (low, high), floor)

    def _fit(
        self, coefficients: FloatArray, margins: Interval, floor: float = -math.inf
    ) -> Fit | None:
        """Normalise, and score by the likelihood, with each log density at least `floor`.

        A regression's residuals would not do: they miss mass that is put where there are no data.
        """
        if self._statistics.terms.log and coefficients[-1] <= -0.95:
            return None  # So strong a pole has its mass nearer to the bound than floats can tell.
        log_total = Member(self._family(margins), coefficients).log_total
        curve = PolynomialCurve(
            self._breaks(margins), self._ends(margins), self._statistics, coefficients, log_total
        )
        if not abs(curve.cumulative.total - 1) < 0.01:
            return None
        logs = coefficients @ self._at_data - log_total - math.log(curve.cumulative.total)
        logs = logs.clip(min=floor) - math.log(self._statistics.standard.unit)
        log_likelihood = float(logs @ self._tally.frequencies)
        # An end that is cut off is placed by the data, so it counts as a parameter.
        cuts = int(np.not_equal(curve.support, self._ends(_WHOLE)).sum())
        penalty = (len(coefficients) + cuts) * math.log(self._tally.size)
        return Fit(curve, penalty - 2 * log_likelihood, cut=cuts > 0)

    def _decays(self, coefficients: FloatArray) -> bool:
        """Tell whether the highest power falls in every open direction, and in good time."""
        degree = self._statistics.terms.degree
        open_sides = np.array([-1, 1])[np.isinf(self._bounds)]
        if (coefficients[degree - 1] * open_sides**degree >= 0).any():
            return False
        beyond = np.isinf(self._bounds) * np.ones((2, 1), dtype=bool)
        far = np.array([self._ends((reach, reach)) for reach in (_REACH / 2, _REACH)])[beyond]
        floor = (coefficients @ self._at_data).max() - 12
        return bool((coefficients @ self._statistics(far) < floor).all())

    def _ends(self, margins: Interval) -> Interval:
        """Give the working support, with each open side cut some ranges beyond the data."""
        first, last = self._tally.values[[0, -1]].tolist()
        beside = first - margins[0] * (last - first), last + margins[1] * (last - first)
        low, high = np.where(np.isinf(self._bounds), beside, self._bounds).tolist()
        return self._statistics.scale.support((low, high))

    def _breaks(self, margins: Interval) -> FloatArray:
        ranks = np.linspace(0, self._tally.size, 9)
        marks = np.unique(np.interp(ranks, self._tally.ranks, self._values))
        gaps = np.diff(marks)
        marks = marks[np.append(True, gaps > 1e-6 * np.median(gaps))]
        ends = self._ends((_REACH, _REACH) if margins == _WHOLE else margins)
        return subdivided(out_to(marks, ends), 3)

    def _family(self, margins: Interval) -> Family:
        nodes, weights = gauss_legendre(self._breaks(margins))
        log_weights = np.log(weights) + self._statistics.log_measure(nodes)
        observed = self._at_data @ self._tally.frequencies / self._tally.size
        return Family(self._statistics(nodes), log_weights, observed, self._tally.size)


def _raw_log_density(tally: Tally) -> tuple[np.ndarray, FloatArray, FloatArray]:
    """Give inner values by index, the log density there up to a constant, and their weights.

    The density is the reciprocal of the distance between a value's two neighbours. Where ties
    would make that zero, or there are weights, it is the mass between them over that distance.
    """
    if tally.counts.max() <= 2 and np.array_equal(tally.counts, tally.frequencies):
        rows = np.repeat(np.arange(len(tally.values)), tally.counts.astype(int))
        gaps = tally.values[rows[2:]] - tally.values[rows[:-2]]
        return rows[1:-1], -np.log(gaps), np.ones(len(gaps))
    middles, gaps = tally.ranks - tally.frequencies / 2, tally.values[2:] - tally.values[:-2]
    logs = np.log(middles[2:] - middles[:-2]) - np.log(gaps)
    return np.arange(1, len(tally.values) - 1), logs, tally.frequencies[1:-1]
