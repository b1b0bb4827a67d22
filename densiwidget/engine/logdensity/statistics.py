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
from densiwidget.engine.quadrature import gauss_legendre, subdivided
from densiwidget.engine.tally import Tally

POWERS, LOG = ("x", "x^2", "x^3", "x^4"), "log x"
#: An open tail is integrated to this many ranges from the data.
_REACH = 30


class Terms(NamedTuple):
    """The powers of x up to a degree, and perhaps the logarithm of x less its lower bound."""

    degree: int
    log: bool

    @property
    def names(self) -> tuple[str, ...]:
        """The statistics, in the order of their coefficients."""
        return POWERS[: self.degree] + (LOG,) * self.log

    def simpler(self) -> list["Terms"]:
        """List the families that have one statistic fewer, but not none."""
        fewer = [Terms(self.degree - 1, self.log), Terms(self.degree, False)][: 1 + self.log]
        return [each for each in fewer if each.degree > 0]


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


class Fitter:
    """Fits one family to a sample, on the whole support if it is a density there."""

    def __init__(self, tally: Tally, bounds: Interval, terms: Terms) -> None:
        mean = float(
            tally.values[0] + (tally.values - tally.values[0]) @ tally.frequencies / tally.size
        )
        standard = Scale(mean, tally.deviation)
        scale = Logarithm(bounds[0], mean - bounds[0]) if terms.log else standard
        self._tally, self._bounds = tally, bounds
        self._statistics, self._values = (
            Statistics(terms, standard, scale),
            scale.forward(tally.values),
        )
        self._at_data = self._statistics(self._values)

    def by_likelihood(self) -> Fit | None:
        """Match the statistics' means. None if no maximum was found."""
        degree, count = self._statistics.terms.degree, len(self._at_data)
        broad = np.zeros(count)
        broad[min(degree, 2) - 1] = -0.5 if degree > 1 or np.isinf(self._bounds[1]) else 0.5
        near, failure = self._family(cut=True).fit([np.zeros(count), broad])
        found = None if failure else (near, True)
        if degree <= 2 or self._decays(near.coefficients):
            whole, failure = self._family(cut=False).fit([near.coefficients, broad])
            found = (whole, False) if not failure and self._decays(whole.coefficients) else found
        if found is None:
            return None
        member, cut = found
        return self._fit(
            member.coefficients, 2 * self._tally.size * member.loss, self._tally.size, cut=cut
        )

    def by_bi_information(self) -> Fit | None:
        """Regress the log of a raw density, from the spacings, on the statistics."""
        rows, logs, weights = raw_log_density(self._tally)
        if len(np.unique(rows)) < len(self._at_data) + 2:
            return None
        design = np.vstack([self._at_data[:, rows], np.ones(len(rows))]).T
        root = np.sqrt(weights)
        solution = np.linalg.lstsq(design * root[:, None], logs * root)[0]
        size, coefficients = float(weights.sum()), solution[:-1]
        misfit = size * math.log(max(weights @ (logs - design @ solution) ** 2 / size, 1e-12))
        return self._fit(coefficients, misfit, size, cut=not self._decays(coefficients))

    def _fit(
        self, coefficients: FloatArray, misfit: float, size: float, *, cut: bool
    ) -> Fit | None:
        if self._statistics.terms.log and coefficients[-1] <= -0.95:
            return None  # So strong a pole has its mass nearer to the bound than floats can tell.
        log_total = Member(self._family(cut=cut), coefficients).log_total
        support = self._ends(MARGIN if cut else math.inf)
        curve = PolynomialCurve(
            self._breaks(cut=cut), support, self._statistics, coefficients, log_total
        )
        if not abs(curve.cumulative.total - 1) < 0.01:
            return None
        return Fit(
            curve, misfit + len(coefficients) * math.log(size), support != self._ends(math.inf)
        )

    def _decays(self, coefficients: FloatArray) -> bool:
        """Tell whether the highest power falls in every open direction, and in good time."""
        degree = self._statistics.terms.degree
        open_sides = np.array([-1, 1])[np.isinf(self._bounds)]
        if (coefficients[degree - 1] * open_sides**degree >= 0).any():
            return False
        beyond = np.isinf(self._bounds) * np.ones((2, 1), dtype=bool)
        far = np.array([self._ends(_REACH / 2), self._ends(_REACH)])[beyond]
        floor = (coefficients @ self._at_data).max() - 12
        return bool((coefficients @ self._statistics(far) < floor).all())

    def _ends(self, margin: float) -> Interval:
        """Give the working support, with each open side cut some ranges beyond the data."""
        first, last = self._tally.values[[0, -1]].tolist()
        beside = first - margin * (last - first), last + margin * (last - first)
        low, high = np.where(np.isinf(self._bounds), beside, self._bounds).tolist()
        return self._statistics.scale.support((low, high))

    def _breaks(self, *, cut: bool) -> FloatArray:
        ranks = np.linspace(0, self._tally.size, 9)
        marks = np.unique(np.interp(ranks, self._tally.ranks, self._values))
        marks = marks[np.diff(marks, prepend=-np.inf) > 1e-6 * np.ptp(marks)]
        return subdivided(out_to(marks, self._ends(MARGIN if cut else _REACH)), 3)

    def _family(self, *, cut: bool) -> Family:
        nodes, weights = gauss_legendre(self._breaks(cut=cut))
        tally, statistics = self._tally, self._statistics
        log_weights = np.log(weights) + statistics.log_measure(nodes)
        return Family(
            statistics(nodes),
            log_weights,
            self._at_data @ tally.frequencies / tally.size,
            tally.size,
        )


def raw_log_density(tally: Tally) -> tuple[np.ndarray, FloatArray, FloatArray]:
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
