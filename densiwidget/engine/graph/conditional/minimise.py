"""Minimisers for a strictly convex negative log-likelihood. Each evaluates its answer last."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from densiwidget.data.types import FloatArray

#: Returns the value and the gradient.
Objective: TypeAlias = Callable[[FloatArray], tuple[float, FloatArray]]

#: In units of log-likelihood, where a standard error is worth one half.
_TOLERANCE = 1e-3


class Minimum(NamedTuple):
    """Where a minimiser stopped."""

    point: FloatArray
    value: float
    converged: bool


def newton(objective: Objective, hessian: Callable[[], FloatArray], point: FloatArray) -> Minimum:
    """Take Newton steps, halved until they descend. `hessian` is at the point last evaluated.

    SciPy's methods stop on the gradient's size, which says little when the curvatures differ by a
    factor of a million; this stops on the decrease that is left.
    """
    value, gradient = objective(point)
    for _ in range(100):
        step = np.linalg.solve(hessian(), gradient)
        decrement = float(gradient @ step)
        if decrement < 2 * _TOLERANCE:
            return Minimum(point, value, True)
        for length in 0.5 ** np.arange(40):
            trial = point - length * step
            trial_value, gradient = objective(trial)
            if trial_value < value - 0.1 * length * decrement:
                break
        point, value = trial, trial_value
    return Minimum(point, value, False)


def quasi_newton(objective: Objective, point: FloatArray) -> Minimum:
    """Minimise by L-BFGS, for many parameters."""
    from scipy.optimize import minimize  # Slow to import, and most tables never need it.

    result = minimize(
        objective, point, jac=True, method="L-BFGS-B", options={"ftol": 1e-6, "maxiter": 1000}
    )
    return Minimum(result.x, objective(result.x)[0], bool(result.success))
