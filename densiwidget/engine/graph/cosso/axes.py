"""Each column's baseline distribution and reproducing kernel (sections 3 and 4.1 of the paper)."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from scipy import special

from densiwidget.data.column import Column
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.ranks import pooled_levels
from densiwidget.engine.numerics.newton import Derivatives, minimise

#: The domain passes the data by this share of their range: a Beta fit needs them inside it.
_PADDING = 0.05
#: k₄(u) as a polynomial in u, lowest power first.
_K4 = np.array([-1 / 30, 0, 1, -2, 1]) / 24


@dataclass(frozen=True, eq=False)
class NumberAxis:
    """An interval with a Beta(a, b) baseline and the cubic spline kernel."""

    low: float
    width: float
    a: float
    b: float

    @classmethod
    def of(cls, values: FloatArray) -> Self:
        """Fit the baseline by maximum likelihood."""
        span = float(np.ptp(values))
        low, width = float(values.min()) - _PADDING * span, (1 + 2 * _PADDING) * span
        return cls(low, width, *_fit_beta((values - low) / width))

    def kernel(self, values: FloatArray, centres: FloatArray) -> FloatArray:
        """Evaluate with a row per value and a column per centre."""
        s, t = self.unit(values)[:, None], self.unit(centres)
        gap = np.abs(s - t)
        k4: FloatArray = ((gap * (1 - gap)) ** 2 - 1 / 30) / 24
        return (s - 0.5) * (t - 0.5) + _k2(s) * _k2(t) - k4

    def integrals(self, centres: FloatArray) -> FloatArray:
        """Integrate the kernel against the baseline, in closed form."""
        t, powers = self.unit(centres), np.arange(5)[:, None]
        moments = special.poch(self.a, powers) / special.poch(self.a + self.b, powers)
        below = moments * special.betainc(self.a + powers, self.b, t)
        above = moments - below
        # Expand each power of |x - t| into moments of x on either side of t.
        k4 = sum(
            _K4[m] * special.comb(m, r) * (-t) ** (m - r) * (above[r] + (-1) ** m * below[r])
            for m in range(5)
            for r in range(m + 1)
        )
        mean, square = moments[1:3, 0]
        return np.asarray((t - 0.5) * (mean - 0.5) + _k2(t) * (square - mean + 1 / 6) / 2 - k4)

    def logpdf(self, values: FloatArray) -> FloatArray:
        """Evaluate the baseline, in the data's units, strictly inside the interval."""
        t = self.unit(values)
        constant = special.betaln(self.a, self.b) + np.log(self.width)
        return np.asarray((self.a - 1) * np.log(t) + (self.b - 1) * np.log1p(-t) - constant)

    def ppf(self, probabilities: FloatArray) -> FloatArray:
        """Return the baseline's quantiles."""
        return self.low + self.width * special.betaincinv(self.a, self.b, probabilities)

    def unit(self, values: FloatArray) -> FloatArray:
        """Map the interval to [0, 1], and what is outside it to the nearer end."""
        return np.clip((values - self.low) / self.width, 0, 1)


@dataclass(frozen=True, eq=False)
class LevelAxis:
    """A category, with its observed shares as the baseline. The kernel pools rare levels."""

    shares: FloatArray
    groups: IntArray

    @classmethod
    def of(cls, codes: FloatArray) -> Self:
        """Count the levels."""
        counts = np.bincount(codes.astype(np.intp))
        return cls(counts / counts.sum(), pooled_levels(counts))

    def kernel(self, values: FloatArray, centres: FloatArray) -> FloatArray:
        """Evaluate with a row per value and a column per centre."""
        same = self.group(values)[:, None] == self.group(centres)
        return np.where(same, float(self.groups.max()), -1.0)

    def integrals(self, centres: FloatArray) -> FloatArray:
        """Sum the kernel against the baseline."""
        return self.shares @ self.kernel(np.arange(len(self.shares), dtype=float), centres)

    def logpdf(self, values: FloatArray) -> FloatArray:
        """Return the logarithms of the baseline's probabilities."""
        return np.log(self.shares[values.astype(np.intp)])

    def ppf(self, probabilities: FloatArray) -> FloatArray:
        """Return the levels at which the cumulated shares reach these probabilities."""
        return np.searchsorted(np.cumsum(self.shares)[:-1], probabilities).astype(float)

    def group(self, codes: FloatArray) -> IntArray:
        """Return the levels' groups, which are what the kernel tells apart."""
        return self.groups[codes.astype(np.intp)]


Axis: TypeAlias = NumberAxis | LevelAxis


def make_axis(column: Column) -> Axis:
    """Fit the baseline of a complete column."""
    return (LevelAxis if column.kind == "category" else NumberAxis).of(column.values)


def _k2(t: FloatArray) -> FloatArray:
    return ((t - 0.5) ** 2 - 1 / 12) / 2


def _fit_beta(t: FloatArray) -> tuple[float, float]:
    logs = np.array([np.log(t).mean(), np.log1p(-t).mean()])

    def objective(shape: FloatArray) -> tuple[float, Derivatives]:
        value = special.betaln(*shape) - shape @ logs if shape.min() > 0 else np.inf
        return value, lambda: (
            special.digamma(shape) - special.digamma(shape.sum()) - logs,
            np.diag(special.polygamma(1, shape)) - special.polygamma(1, shape.sum()),
        )

    # The loss is convex, and any positive density would serve as a baseline, converged or not.
    a, b = minimise(objective, np.ones(2), tolerance=1e-12).point
    return float(a), float(b)
