"""Damped Newton minimisation of a smooth objective.

SciPy's methods stop on the gradient's size, which says little when the curvatures differ by a
factor of a million. This one stops on the decrease that is left, which no change of units alters.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.lapack import dposv

from densiwidget.data.types import FloatArray

#: The Hessian, a stand-in such as Gauss-Newton's, or a function that solves ``hessian @ x = b``.
Curvature: TypeAlias = FloatArray | Callable[[FloatArray], FloatArray]
#: Gives the gradient and the curvature. It is called only at the points that are accepted.
Derivatives: TypeAlias = Callable[[], tuple[FloatArray, Curvature]]
#: Gives the value at a point, infinite or NaN if it is not allowed, and the derivatives there.
Objective: TypeAlias = Callable[[FloatArray], tuple[float, Derivatives]]

_MOST_HALVINGS = 60
#: The share of the promised decrease that a step must deliver (Armijo's condition).
_SUFFICIENT = 1e-4
#: A relative change in the value that round-off could hide.
_ROUND_OFF = 1e-13
#: Eigenvalues below this, in a Hessian with a unit diagonal, count as zero.
_FLAT = 1e-12


class Minimum(NamedTuple):
    """Where the minimiser stopped.

    Attributes
    ----------
    point, value
        The best point found, and the objective there.
    steps
        How many steps were taken.
    failure
        Why this is not a minimum, as a clause for a message; empty if it is one.
    """

    point: FloatArray
    value: float
    steps: int
    failure: str = ""

    @property
    def converged(self) -> bool:
        """Whether the decrease that is left is within the tolerance."""
        return not self.failure


def minimise(
    objective: Objective, start: FloatArray, tolerance: float = 1e-9, most_steps: int = 100
) -> Minimum:
    """Take Newton steps, each halved until it descends. Always check the result's `converged`.

    Parameters
    ----------
    objective
        Returns the value, and a function for the derivatives that can reuse the value's work.
        Overflow at a trial point raises no warning: the step is halved. A matrix that is not
        positive definite has its eigenvalues made positive, so that the step goes downhill.
    start
        A point where the objective is finite.
    tolerance
        Stop once a full step promises less than this decrease, in the objective's units.
    most_steps
        Give up after so many.

    Examples
    --------
    >>> def objective(x):
    ...     return np.exp(x[0]) - 2 * x[0], lambda: (np.exp(x) - 2, np.diag(np.exp(x)))
    >>> found = minimise(objective, np.array([-5.0]))
    >>> found.converged, found.point.round(3)
    (True, array([0.693]))
    """
    point = start
    value, derivatives = _try(objective, point)
    if not np.isfinite(value):
        return Minimum(point, value, 0, "the objective is not finite at the start")
    for steps in range(most_steps + 1):
        gradient, curvature = derivatives()
        step, convex = _newton_step(gradient, curvature)
        slope = float(gradient @ step)
        if not np.isfinite(slope):
            return Minimum(point, value, steps, "the derivatives are not finite")
        if abs(slope) / 2 <= max(tolerance, _ROUND_OFF * abs(value)):
            return Minimum(point, value, steps, "" if convex else "it stopped at a saddle point")
        if steps == most_steps:
            break
        accepted = _descend(objective, point, value, step, slope) if slope > 0 else None
        if accepted is None:
            return Minimum(point, value, steps, "no step lowers the objective")
        point, value, derivatives = accepted
    return Minimum(point, value, most_steps, f"it was still moving after {most_steps} steps")


def _try(objective: Objective, point: FloatArray) -> tuple[float, Derivatives]:
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        value, derivatives = objective(point)
    return float(value), derivatives


def _descend(
    objective: Objective, point: FloatArray, value: float, step: FloatArray, slope: float
) -> tuple[FloatArray, float, Derivatives] | None:
    for halvings in range(_MOST_HALVINGS):
        length = 0.5**halvings
        trial = point - length * step
        trial_value, derivatives = _try(objective, trial)
        if -np.inf < trial_value < value - _SUFFICIENT * length * slope:
            return trial, trial_value, derivatives
    return None


def _newton_step(gradient: FloatArray, curvature: Curvature) -> tuple[FloatArray, bool]:
    """Solve for the step, and tell whether the objective curves upwards in every direction."""
    if callable(curvature):
        return curvature(gradient), True
    if not np.isfinite(curvature).all():
        return np.full_like(gradient, np.nan), False
    _, step, failed = dposv(curvature, gradient)
    if not failed:
        return step, True
    scale = np.sqrt(np.abs(curvature.diagonal()))
    scale[scale == 0] = 1
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    step = vectors @ (vectors.T @ (gradient / scale) / np.maximum(np.abs(values), _FLAT)) / scale
    return step, bool(values[0] > -np.sqrt(_FLAT))
