"""One column's distribution given its neighbours, by penalised maximum likelihood.

With features φ, a cell c has probability proportional to

    share(c) · exp(φ(c)ᵀ (main + Σ_k block_k φ_k(x_k))).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import optimize

from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.conditional.variables import ORDERS, Variable
from densiwidget.engine.numerics.newton import Derivatives, Minimum, minimise

#: A node's edges as (neighbour, order), sorted.
Neighbourhood: TypeAlias = tuple[tuple[int, int], ...]

#: Light enough not to bias a strong link; it keeps a perfectly predicted level's parameter finite.
_RIDGE, _MAIN_RIDGE = 0.02, 0.002
#: In units of log-likelihood, where a standard error is worth one half.
_TOLERANCE = 1e-3
#: Past this many features, as a category of many levels has, or parameters, a Hessian does not pay.
NEWTON_FEATURES, _NEWTON_PARAMETERS = 12, 250
#: Rows that are worked on at once, so that they stay in the cache.
_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted conditional distribution.

    Attributes
    ----------
    main, blocks
        The coefficients: of the node's own features, and by neighbour of their products with its.
    residuals
        Observed less expected features, for those that an edge can use.
    loss
        The penalised negative log-likelihood, less that of the marginal distribution.
    converged
        Whether the minimum was reached.
    """

    main: FloatArray
    blocks: dict[int, FloatArray]
    residuals: FloatArray
    loss: float
    converged: bool


class Likelihood:
    """The penalised negative log-likelihood of a node, and its derivatives.

    The coefficients form a matrix with a row per feature of the node and a column per predictor.
    The parameters are its `free` entries, row by row.
    """

    def __init__(
        self, variables: Sequence[Variable], node: int, neighbourhood: Neighbourhood
    ) -> None:
        own = variables[node]
        self.support = own.cell_features
        self.log_shares = np.log(own.cell_shares)[:, None]
        parts = [variables[k].features[: variables[k].width(order)] for k, order in neighbourhood]
        self.predictors = np.vstack([np.ones(len(own.cells)), *parts])

        penalty = np.zeros((len(self.support), len(self.predictors)))
        penalty[:, 0] = _MAIN_RIDGE
        self.places: dict[int, tuple[slice, slice]] = {}
        start = 1
        for k, order in neighbourhood:
            weights = np.outer(own.roughness(order), variables[k].roughness(order))
            self.places[k] = slice(len(weights)), slice(start, start + weights.shape[1])
            penalty[self.places[k]] = _RIDGE * weights
            start += weights.shape[1]
        self.free = penalty > 0
        self.ridge = penalty[self.free]
        self.observed = (self.support[:, own.cells] @ self.predictors.T)[self.free]

        self.means = np.empty((len(self.support), len(own.cells)))
        cuts = [slice(first, first + _BLOCK) for first in range(0, len(own.cells), _BLOCK)]
        #: Some rows, and room for each one's probability of each cell.
        self._blocks = [
            (rows, np.empty((len(own.cell_shares), own.cells[rows].size))) for rows in cuts
        ]

    def coefficients(self, parameters: FloatArray) -> FloatArray:
        """Lay the parameters out as a matrix."""
        matrix = np.zeros(self.free.shape)
        matrix[self.free] = parameters
        return matrix

    def evaluate(self, parameters: FloatArray) -> tuple[float, FloatArray]:
        """Return the loss and its gradient, and keep each row's distribution and its means."""
        coefficients, shrinkage = self.coefficients(parameters), self.ridge * parameters
        loss, expected = parameters @ (shrinkage / 2 - self.observed), np.zeros(self.free.shape)
        for rows, probabilities in self._blocks:
            predictors = self.predictors[:, rows]
            logits = np.matmul(self.support.T, coefficients @ predictors, out=probabilities)
            logits += self.log_shares
            peaks = logits.max(axis=0)
            logits -= peaks
            # Without the floor, far cells underflow to subnormal numbers, which are very slow.
            np.exp(np.maximum(logits, -60, out=logits), out=probabilities)
            totals = probabilities.sum(axis=0)
            np.divide(probabilities, totals, out=probabilities)
            self.means[:, rows] = means = self.support @ probabilities
            loss += (peaks + np.log(totals)).sum()
            expected += means @ predictors.T
        return float(loss), expected[self.free] - self.observed + shrinkage

    def hessian(self) -> FloatArray:
        """Return the second derivatives at the point last evaluated."""
        features, columns = np.nonzero(self.free)
        upper = np.zeros((len(features), len(features)))
        for rows, probabilities in self._blocks:
            predictors, means, start = self.predictors[columns, rows], self.means[:, rows], 0
            for a, count in enumerate(self.free.sum(axis=1)):
                covariances = (self.support[a] * self.support[a:]) @ probabilities
                covariances -= means[a] * means[a:]
                weighted = covariances[features[start:] - a]
                weighted *= predictors[start:]
                own = slice(start, start + count)
                upper[own, start:] += predictors[own] @ weighted.T
                start += count
        return np.triu(upper) + np.triu(upper, 1).T + np.diag(self.ridge)


def regress(
    variables: Sequence[Variable],
    node: int,
    neighbourhood: Neighbourhood,
    near: Regression | None = None,
    tick: Callable[[], None] = lambda: None,
) -> Regression:
    """Fit a node on its neighbours, starting from a `near` fit if that is better than from zero."""
    likelihood = Likelihood(variables, node, neighbourhood)

    def evaluate(parameters: FloatArray) -> tuple[float, FloatArray]:
        tick()
        return likelihood.evaluate(parameters)

    def objective(parameters: FloatArray) -> tuple[float, Derivatives]:
        loss, gradient = evaluate(parameters)
        return loss, lambda: (gradient, likelihood.hessian())

    start = np.zeros(len(likelihood.ridge))
    if near and neighbourhood:
        warm = _carry_over(near, likelihood)
        if evaluate(warm)[0] < 0:
            start = warm
    if len(likelihood.support) <= NEWTON_FEATURES and len(start) <= _NEWTON_PARAMETERS:
        minimum = minimise(objective, start, _TOLERANCE)
    else:
        minimum = quasi_newton(evaluate, start)

    coefficients = likelihood.coefficients(minimum.point)
    tested = variables[node].width(ORDERS[-1])
    return Regression(
        coefficients[:, 0],
        {k: coefficients[place] for k, place in likelihood.places.items()},
        variables[node].features[:tested] - likelihood.means[:tested],
        minimum.value,
        minimum.converged,
    )


def quasi_newton(
    evaluate: Callable[[FloatArray], tuple[float, FloatArray]], start: FloatArray
) -> Minimum:
    """Minimise by L-BFGS, given the value and the gradient. The answer is evaluated last."""
    found = optimize.minimize(
        evaluate, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-6, "maxiter": 1000}
    )
    return Minimum(found.x, evaluate(found.x)[0], found.nit, "" if found.success else found.message)


def _carry_over(near: Regression, likelihood: Likelihood) -> FloatArray:
    matrix = np.zeros(likelihood.free.shape)
    matrix[:, 0] = near.main
    for k in likelihood.places.keys() & near.blocks.keys():
        block = matrix[likelihood.places[k]]
        rows, columns = np.minimum(block.shape, near.blocks[k].shape)
        block[:rows, :columns] = near.blocks[k][:rows, :columns]
    return matrix[likelihood.free]
