"""The fitted ρ exp g, in the form that every method's density takes."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from densiwidget.data.errors import listing
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.graph.conditional.variables import conditional_spreads
from densiwidget.engine.graph.cosso.axes import Axis, NumberAxis
from densiwidget.engine.graph.cosso.basis import Basis
from densiwidget.engine.graph.cosso.solver import Solution
from densiwidget.engine.graph.joint.margin import Margin, score_steps
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.numerics.quantiles import invert_tails

#: The share of a baseline that is moved to open tails, as a number of rows.
_TAIL_ROWS = 0.1
#: An interquartile range below this share of the range. A normal sample's is above 0.14.
_CROWDED = 0.08


@dataclass(frozen=True, eq=False)
class _OpenBeta:
    """A Beta baseline with a trace of a logistic, so that no new row is impossible."""

    axis: NumberAxis
    trace: float

    def logpdf(self, points: FloatArray) -> FloatArray:
        distance = np.abs(self._logit(points))
        tails = (
            np.log(10 * self.trace / self.axis.width) + 2 * special.log_expit(distance) - distance
        )
        inside = np.abs(self.axis.unit(points) - 0.5) < 0.5
        beta = np.full(len(points), -np.inf)
        beta[inside] = np.log1p(-self.trace) + self.axis.logpdf(points[inside])
        return np.asarray(np.logaddexp(beta, tails))

    def cdf(self, points: FloatArray) -> FloatArray:
        beta = special.betainc(self.axis.a, self.axis.b, self.axis.unit(points))
        return (1 - self.trace) * beta + self.trace * special.expit(self._logit(points))

    def ppf(self, probabilities: FloatArray) -> FloatArray:
        landmarks = self.axis.low + self.axis.width * np.linspace(-1, 2, 385)
        return invert_tails(
            self.cdf, lambda x: 1 - self.cdf(x), probabilities, landmarks, (-np.inf, np.inf)
        )

    def _logit(self, points: FloatArray) -> FloatArray:
        return 10 * ((points - self.axis.low) / self.axis.width - 0.5)


@dataclass(frozen=True, eq=False)
class _Kernels:
    """A column's kernels at the centres, held constant outside a `window`."""

    axis: Axis
    centres: FloatArray
    window: Interval = (-np.inf, np.inf)

    def __call__(self, values: FloatArray) -> FloatArray:
        return self.axis.kernel(values.clip(*self.window), self.centres).T


def cosso_terms(data: Table, basis: Basis, solution: Solution) -> Terms:
    """Write a solution with each column's kernels at the centres as its features."""
    weights = dict(zip(basis.terms, solution.weights, strict=True))
    margins, features, spreads = [], [], conditional_spreads(data.columns)
    for column in data.columns:
        j = basis.names.index(column.name)
        axis = basis.axes[j]
        if isinstance(axis, NumberAxis):
            curve = _OpenBeta(axis, _TAIL_ROWS / len(data))
            # Farther out, g is vast to make up for the Beta, and would put all mass in the trace.
            low, high = axis.ppf(np.array([curve.trace, 1 - curve.trace]))
            features.append(_Kernels(axis, basis.centres[j], (low, high)))
            margins.append(Margin(curve=curve, scores=score_steps(4.5, spreads[column.name])))
        else:
            features.append(_Kernels(axis, basis.centres[j]))
            margins.append(Margin.discrete(column.values))
    mains = (weights[frozenset([name])] * solution.coefficients for name in data.names)
    blocks = {
        (j, k): np.diag(weight * solution.coefficients)
        for (j, a), (k, b) in combinations(enumerate(data.names), 2)
        if (weight := weights[frozenset((a, b))])
    }
    return Terms(tuple(margins), tuple(features), tuple(mains), blocks, _cautions(data))


def _cautions(data: Table) -> tuple[Caution, ...]:
    """Warn of columns whose bulk is too narrow for a Beta and a spline over their whole range."""
    crowded = [
        column.name
        for column in data.columns
        if column.kind != "category"
        and np.ptp(np.quantile(column.values, [0.25, 0.75])) < _CROWDED * np.ptp(column.values)
    ]
    if not crowded:
        return ()
    poor = (
        f"The COSSO's density is probably poor, because most values of {listing(crowded)} lie in a "
        "small part of their range. Take logarithms or ranks, or use method='conditional'."
    )
    return (Caution(poor),)
