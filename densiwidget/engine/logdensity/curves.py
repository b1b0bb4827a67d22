"""Log densities of one working variable, and their integrals."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.logdensity import splines
from densiwidget.engine.logdensity.domain import Domain
from densiwidget.engine.logdensity.family import Estimate
from densiwidget.engine.numerics.quadrature import gauss_legendre_between, subdivided
from densiwidget.engine.numerics.quantiles import invert_tails

#: A tail is followed until its log density is this low.
_SPENT = -700.0
#: Each panel's error, relative to the smaller of the probabilities on its two sides.
_ACCURACY = 1e-10
_MOST_ROUNDS, _MOST_PANELS = 40, 4000


@dataclass(frozen=True, eq=False)
class Curve(ABC):
    """A log density, normalised as nearly as its fit's quadrature allowed.

    Attributes
    ----------
    breaks
        Increasing points between which it is smooth, close enough that no peak hides.
    support
        Where it is defined.
    """

    breaks: FloatArray
    support: Interval

    @abstractmethod
    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate at points of the support, shape ``(m,)``."""

    @cached_property
    def cumulative(self) -> "Cumulative":
        """The integrals up to and beyond each point."""
        return Cumulative(self)

    def integrate(self, lows: FloatArray, highs: FloatArray) -> FloatArray:
        """Integrate the density over stretches that each lie within a panel."""
        nodes, weights = gauss_legendre_between(lows, highs)
        logs = self.log(nodes.ravel()).reshape(nodes.shape)
        return np.asarray(np.einsum("ij,ij->i", np.exp(np.minimum(logs, 600)), weights))


class FittedCurve(Curve):
    """A log density that knows its own sampling error."""

    @abstractmethod
    def errors(self, points: FloatArray) -> FloatArray:
        """Split the density's sampling error into independent parts, shape ``(m, k)``."""

    def stencil(self) -> FloatArray:
        """Give points whose second differences stand for the second derivative."""
        # Without the slivers between a knot and a break, across which round-off would rule.
        widths = np.diff(self.breaks, prepend=-np.inf)
        return subdivided(self.breaks[widths > 1e-3 * np.append(widths[1:], widths[-1])], 16)


@dataclass(frozen=True, eq=False)
class SplineCurve(FittedCurve):
    """A natural cubic spline.

    Attributes
    ----------
    mixing
        The functions that the estimate's coefficients multiply, as rows of spline coefficients.
    domain
        The cells outside which the density is zero, if it has holes.
    """

    knots: FloatArray
    estimate: Estimate
    mixing: FloatArray
    domain: Domain | None = None

    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate at points of the support."""
        inside = points.clip(self.knots[0], self.knots[-1])
        left, right = self._slopes
        with np.errstate(over="ignore"):
            logs = self._spline(inside) + np.where(points < inside, left, right) * (points - inside)
        return logs if self.domain is None else np.where(self.domain.holds(points), logs, -np.inf)

    def errors(self, points: FloatArray) -> FloatArray:
        """Split the density's sampling error into independent parts."""
        errors = self.estimate.errors(self.mixing @ splines.basis(self.knots, points))
        return errors if self.domain is None else errors * self.domain.holds(points)[:, None]

    @cached_property
    def _slopes(self) -> FloatArray:
        return self._spline(self.knots[[0, -1]], 1)

    @cached_property
    def _spline(self) -> CubicSpline:
        values = self.estimate.coefficients @ self.mixing @ splines.basis(self.knots, self.knots)
        return CubicSpline(self.knots, values - self.estimate.log_total, bc_type="natural")


class Cumulative:
    """A curve's integrals, by panels that are halved until even the far tails are accurate.

    Attributes
    ----------
    total
        The whole integral, which every probability is divided by. Infinite if a tail never ends.
    """

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        left, right = _tail_breaks(curve, 0), _tail_breaks(curve, -1)
        self.breaks, masses = _refine(curve, np.concatenate([left[::-1], curve.breaks, right]))
        ends = self.breaks[[0, -1]]
        proper = ((ends == curve.support) | (curve.log(ends) < _SPENT)).all()
        self.total = float(masses.sum()) if proper else np.inf
        self.below = np.append(0, masses.cumsum()) / self.total
        self.above = np.append(0, masses[::-1].cumsum())[::-1] / self.total

    def cdf(self, points: FloatArray) -> FloatArray:
        """Return the probability below each point."""
        points, panel = self._locate(points)
        return np.asarray(
            self.below[panel] + self._curve.integrate(self.breaks[panel], points) / self.total
        )

    def sf(self, points: FloatArray) -> FloatArray:
        """Return the probability above each point."""
        points, panel = self._locate(points)
        rest = self._curve.integrate(points, self.breaks[panel + 1])
        return np.asarray(self.above[panel + 1] + rest / self.total)

    def ppf(self, probabilities: FloatArray) -> FloatArray:
        """Invert `cdf`."""
        ends = float(self.breaks[0]), float(self.breaks[-1])
        return invert_tails(self.cdf, self.sf, probabilities, self.breaks, ends)

    def _locate(self, points: FloatArray) -> tuple[FloatArray, np.ndarray]:
        points = points.clip(self.breaks[0], self.breaks[-1])
        return points, self.breaks[1:-1].searchsorted(points)


def _tail_breaks(curve: Curve, side: int) -> FloatArray:
    """Stride outwards, twice as far each time, until the support ends or the density is spent."""
    start, end = curve.breaks[side], curve.support[side]
    if start == end:
        return np.empty(0)
    stride = np.copysign(np.diff(curve.breaks)[side], end - start)
    points = (start + stride * 2.0 ** np.arange(60)).clip(*curve.support)
    with np.errstate(over="ignore", invalid="ignore"):
        (last,) = np.nonzero((points == end) | (curve.log(points) < _SPENT))
    return np.asarray(points[: last[0] + 1] if len(last) else points[:1])


def _refine(curve: Curve, breaks: FloatArray) -> tuple[FloatArray, FloatArray]:
    masses = curve.integrate(breaks[:-1], breaks[1:])
    doubtful = np.arange(len(masses))
    for _ in range(_MOST_ROUNDS):
        lows, highs = breaks[doubtful], breaks[doubtful + 1]
        middles = (lows + highs) / 2
        halves = curve.integrate(np.append(lows, middles), np.append(middles, highs))
        left, right = halves.reshape(2, -1)
        nearer_tail = np.minimum(masses.cumsum(), masses[::-1].cumsum()[::-1])[doubtful]
        rough = np.abs(left + right - masses[doubtful]) > _ACCURACY * nearer_tail + 1e-100
        if not rough.any() or len(masses) > _MOST_PANELS:
            break
        split = doubtful[rough]
        masses[split] = left[rough]
        breaks = np.insert(breaks, split + 1, middles[rough])
        masses = np.insert(masses, split + 1, right[rough])
        doubtful = ((split + np.arange(len(split)))[:, None] + [0, 1]).ravel()
    return breaks, masses
