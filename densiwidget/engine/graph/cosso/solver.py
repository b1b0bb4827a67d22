"""Minimise the loss (2.3) under the COSSO penalty (sections 4.2 and 4.3 of the paper).

With g = Σ_α θ_α Σ_i c_i R_α(centre_i, ·), the objective is

    log mean exp(-g) + ∫ g ρ + λ₀ cᵀ R_θ c,    for θ ≥ 0 and Σ θ ≤ M.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from densiwidget.data.types import BoolArray, FloatArray
from densiwidget.engine.graph.cosso.design import Design
from densiwidget.engine.graph.moments import log_mean_exp, weighted_moments
from densiwidget.engine.numerics.newton import Derivatives, minimise

#: The most updates of θ, and the change, as a share of the budget, at which they stop sooner.
_MOST_ROUNDS, _SETTLED = 4, 0.02
#: Centres can be dependent under a few terms, so matrices get this share added to their diagonal.
_JITTER = 1e-9


class Solution(NamedTuple):
    """The paper's θ, one per term, and its c, one per centre."""

    weights: FloatArray
    coefficients: FloatArray
    converged: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """The loss on some of the rows.

    Attributes
    ----------
    data, centres, integrals
        The kernels at all rows, at the centres, and integrated against the baseline.
    rows
        Which rows count.
    allowed, required
        Which terms may have weight, and which get a weight of 1 outside the budget.
    capped
        Which may have a weight of at most 1.
    """

    data: Design
    centres: Design
    integrals: Design
    rows: BoolArray
    allowed: BoolArray
    required: BoolArray
    capped: BoolArray

    def smooth(
        self, weights: FloatArray, penalty: float, near: FloatArray | None = None
    ) -> Solution:
        """Solve for c by Newton's method, from `near` if that is better than from zero."""
        kernel = self.data.combine(weights)[self.rows]
        integral = self.integrals.combine(weights)[0]
        roughness = penalty * _jittered(self.centres.combine(weights))

        def objective(c: FloatArray) -> tuple[float, Derivatives]:
            loss, shares = log_mean_exp(-kernel @ c)

            def derivatives() -> tuple[FloatArray, FloatArray]:
                mean, covariance = weighted_moments(kernel, shares)
                return integral - mean + 2 * roughness @ c, covariance + 2 * roughness

            return loss + integral @ c + c @ roughness @ c, derivatives

        start = near if near is not None and objective(near)[0] < 0 else np.zeros(len(integral))
        found = minimise(objective, start, tolerance=1e-7)
        return Solution(weights, found.point, found.converged)

    def select(self, pilot: Solution, penalty: float, budget: float) -> Solution:
        """Update θ and c in turn, from the `pilot` solution, in which every θ is 1."""
        solution = pilot
        for _ in range(_MOST_ROUNDS):
            weights = self.reweigh(solution, penalty, budget)
            change = np.abs(weights - solution.weights).sum()
            solution = self.smooth(weights, penalty, solution.coefficients)
            if change < _SETTLED * budget:
                break
        return solution

    def reweigh(self, solution: Solution, penalty: float, budget: float) -> FloatArray:
        """Solve the quadratic programme (4.2) for θ."""
        theta, c, _ = solution
        terms = self.data.components(c)[self.rows]
        mean, hessian = weighted_moments(terms, log_mean_exp(-terms @ theta)[1])
        gradient = self.integrals.components(c)[0] - mean + penalty * c @ self.centres.components(c)
        fixed, free = self.required.astype(float), self.allowed.copy()
        while True:
            slope, left = gradient + hessian @ (fixed - theta), budget - fixed[~self.required].sum()
            weights = fixed.copy()
            weights[free] += within_budget(hessian[np.ix_(free, free)], slope[free], left)
            over = self.capped & (weights > 1)
            if not over.any():
                return weights
            fixed[over], free[over] = 1, False


def within_budget(hessian: FloatArray, slope: FloatArray, budget: float) -> FloatArray:
    """Minimise xᵀ H x / 2 + slope · x, for x ≥ 0 with a sum of at most `budget`.

    This is non-negative least squares, with a slack variable and one heavy row for the sum.

    >>> within_budget(np.eye(3), np.array([-3.0, -2.0, -0.5]), 3).round(6).tolist()
    [2.0, 1.0, 0.0]
    """
    size = len(slope)
    root = np.linalg.cholesky(_jittered(hessian))
    heavy = 1e5 * np.abs(root).max()
    matrix = np.block([[root.T, np.zeros((size, 1))], [np.full(size + 1, heavy)]])
    target = np.append(-solve_triangular(root, slope, lower=True), heavy * budget)
    return np.asarray(nnls(matrix, target, maxiter=50 * size + 50)[0][:-1])


def _jittered(matrix: FloatArray) -> FloatArray:
    diagonal = matrix.diagonal()
    return matrix + np.diag(_JITTER * (diagonal + _JITTER * (diagonal.max() or 1)))
