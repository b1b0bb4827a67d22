"""A penalised fit to nonlinear functionals, as a sequence of linear ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import approx_fprime

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_numbers
from densiwidget.engine.numerics.newton import Curvature, Derivatives, minimise
from densiwidget.engine.smoothing.kernel_system import KernelSystem, Solved
from densiwidget.engine.smoothing.plate import Plate
from densiwidget.engine.smoothing.scatter import Scatter

Operator = Callable[[FloatArray], Any]


@dataclass(frozen=True, eq=False)
class Linearised:
    """The linear problem at the last iterate, and why that is no minimum, if it is not."""

    jacobian: FloatArray
    solution: Solved
    parameters: FloatArray
    failure: str = ""


class GaussNewton:
    """Finds the correction to a first guess, for one λ after another.

    The parameters are a kernel coefficient for each node, then the polynomial's.
    """

    def __init__(
        self,
        forward: Operator,
        jacobian: Operator | None,
        data: Scatter,
        space: Plate,
        nodes: FloatArray,
        guess: FloatArray,
    ) -> None:
        self._forward, self._jacobian, self._data = forward, jacobian, data
        self._rate, self._guess = space.rate, guess
        self._kernel, self.trend = space.kernel(nodes, nodes), space.trend(nodes)
        self._basis = np.hstack([self._kernel, self.trend])
        self._solved: dict[float, Linearised] = {}
        if not np.isfinite(self._misfit(guess)).all():
            raise DataError("The forward model is not finite at the guess. Give another guess.")

    def slopes(self, heights: FloatArray) -> FloatArray:
        """Differentiate the observations with respect to the function's value at each node."""
        if self._jacobian is None:
            step = 1e-6 * (abs(heights).max() or 1)
            slopes = -np.atleast_2d(approx_fprime(heights, self._misfit, step))
        else:
            shape = len(self._data.kept), len(heights)
            slopes = _returned("jacobian", self._jacobian(heights.copy()), shape)[self._data.kept]
        if not np.isfinite(slopes).all():
            raise DataError("The forward model's derivatives are not finite. Give another guess.")
        return slopes

    def linearise(self, parameters: FloatArray | None = None) -> Linearised:
        """Replace the forward model by its tangent, at the first guess by default."""
        parameters = np.zeros(self._basis.shape[1]) if parameters is None else parameters
        correction = self._basis @ parameters
        slopes = self.slopes(self._guess + correction)
        errors = self._data.weights**-0.5
        system = KernelSystem.of(slopes @ self._kernel @ slopes.T, slopes @ self.trend, errors)
        values = self._misfit(self._guess + correction) + slopes @ correction
        return Linearised(slopes, system.given(values, self._rate), parameters)

    def solve(self, smoothing: float) -> Linearised:
        """Iterate to convergence, from the solution for the nearest λ already tried."""
        if smoothing not in self._solved:
            nearest = min(
                self._solved, key=lambda old: abs(math.log(old / smoothing)), default=None
            )
            start = self.linearise() if nearest is None else self._solved[nearest]
            # The first round's tolerance comes from the misfit at the start, which may be vast.
            self._solved[smoothing] = self._iterate(self._iterate(start, smoothing), smoothing)
        return self._solved[smoothing]

    def _iterate(self, last: Linearised, smoothing: float) -> Linearised:
        penalty, weights = last.solution.spectrum.penalty(smoothing), self._data.weights

        def objective(parameters: FloatArray) -> tuple[float, Derivatives]:
            bends = parameters[: len(self._guess)]
            pull = self._kernel @ bends
            misfit = self._misfit(self._guess + self._basis @ parameters)

            def derivatives() -> tuple[FloatArray, Curvature]:
                nonlocal last
                try:
                    last = last if parameters is last.parameters else self.linearise(parameters)
                except (DataError, np.linalg.LinAlgError):  # It has strayed: let it stop here.
                    return parameters * np.nan, lambda gradient: gradient
                gradient = -2 * (weights * misfit) @ last.jacobian @ self._basis
                gradient[: len(pull)] += 2 * penalty * pull
                c, d = last.solution.coefficients(smoothing)
                return gradient, lambda _: parameters - np.r_[c @ last.jacobian, d]

            return float(weights @ misfit**2 + penalty * bends @ pull), derivatives

        # Far below the noise, but above the rounding of the observations.
        variance = last.solution.spectrum.noise_variance(smoothing)
        tolerance = 1e-7 * np.nan_to_num(variance) + 1e-20 * weights @ self._data.values**2
        found = minimise(objective, last.parameters, tolerance, most_steps=40)
        return Linearised(last.jacobian, last.solution, last.parameters, found.failure)

    def _misfit(self, heights: FloatArray) -> FloatArray:
        kept = self._data.kept
        with np.errstate(all="ignore"):  # A trial may be absurd, and is then turned down.
            modelled = _returned("forward model", self._forward(heights.copy()), kept.shape)
        return self._data.values - modelled[kept]


def _returned(name: str, result: object, shape: tuple[int, ...]) -> FloatArray:
    numbers = as_numbers(f"{name}'s results", result)
    if numbers.shape != shape:
        raise DataError(
            f"The {name} must return shape {shape}, with a row for each observation, "
            f"not {numbers.shape}."
        )
    return numbers
