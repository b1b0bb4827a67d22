"""What every fitted function can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.arguments import as_probability
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.smoothing.basis_system import Solution
from densiwidget.engine.smoothing.scatter import Scatter
from densiwidget.engine.smoothing.spectrum import Choice, Spectrum, choose
from densiwidget.engine.threads import single_threaded

#: Entries of a points-by-data matrix that are worked on at once.
_BLOCK = 2**19


class Estimate(NamedTuple):
    """A number and its standard error."""

    value: float
    standard_error: float


def blocks(rows: int, width: int) -> list[slice]:
    """Cut rows into slices, so that a matrix of the given width stays small."""
    step = max(_BLOCK // width, 16)
    return [slice(start, start + step) for start in range(0, rows, step)]


@single_threaded
def evaluate(
    function: Callable[[FloatArray], FloatArray],
    points: FloatArray,
    shape: tuple[int, ...],
    width: int,
    each: tuple[int, ...] = (),
) -> FloatArray:
    """Apply a function to the finite rows, in `blocks`. The result has the shape `shape + each`."""
    result = np.full((len(points), *each), np.nan)
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    for block in blocks(len(finite), width):
        result[finite[block]] = function(points[finite[block]])
    return result.reshape(shape + each)[()]


@dataclass(frozen=True, eq=False, repr=False)
class FittedFunction(ABC):
    """An estimate of a function from noisy observations.

    Points to evaluate at have any shape in one dimension, and ``(..., d)`` in more. A table is
    matched to the data by its column names. The answer is NaN where a coordinate is missing.
    """

    data: Scatter

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""

    @abstractmethod
    def _predict(self, points: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _variance(self, points: FloatArray) -> FloatArray: ...

    @property
    def _width(self) -> int:
        """The number of terms in a prediction."""
        return self.data.size

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point."""
        return self.data.dimension

    @cached_property
    def fitted(self) -> FloatArray:
        """What the fit makes of each observation."""
        return read_only(self.predict(self.data.points))

    @property
    def residuals(self) -> FloatArray:
        """Each observation less its fitted value."""
        return self.data.values - self.fitted

    def predict(self, points: Any) -> FloatArray:
        """Evaluate the function."""
        return self._at(points, self._predict)

    def standard_error(self, points: Any) -> FloatArray:
        """Estimate the error of `predict`."""
        return np.sqrt(np.maximum(self._at(points, self._variance), 0))

    def interval(self, points: Any, level: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Return the low and high ends of a pointwise interval for the function."""
        width = ndtri((1 + as_probability("level", level)) / 2)
        middle, reach = self.predict(points), width * self.standard_error(points)
        return middle - reach, middle + reach

    def _at(self, given: Any, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        return evaluate(function, *self.data.as_points(given), self._width)


class Penalised(ABC):
    """What every fit with a roughness penalty can say of itself."""

    data: Scatter
    _choice: Choice

    @property
    @abstractmethod
    def _spectrum(self) -> Spectrum: ...

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary})"

    @property
    def _summary(self) -> str:
        return f"n={self._size}, smoothing={self.smoothing:.4g}, df={self.df:.1f}"

    @property
    def _size(self) -> int:
        """The number of observations, exact ones included."""
        return self.data.size

    @property
    def smoothing(self) -> float:
        """λ, the weight of the roughness penalty."""
        return self._choice.smoothing

    @property
    def selector(self) -> str | None:
        """The rule that chose λ, such as ``"gcv"``; None if it was given."""
        return self._choice.rule

    @property
    def df(self) -> float:
        """The effective number of parameters: the trace of the map from data to fitted values."""
        return self._size - self.residual_df

    @property
    def residual_df(self) -> float:
        """The degrees of freedom left for error."""
        return self._spectrum.residual_df(self.smoothing)

    @property
    def noise(self) -> float:
        """The estimated standard deviation of an observation of weight 1."""
        return float(np.sqrt(self._spectrum.noise_variance(self.smoothing)))

    @property
    def gcv(self) -> float:
        """The generalised cross-validation score."""
        return self._spectrum.gcv(self.smoothing)

    @cached_property
    def tuning(self) -> Tuning:
        """The criterion against λ."""
        values = np.geomspace(*self._spectrum.window, 161).tolist()
        scores = np.array([self._score(value) for value in values])
        automatic = self._choice if self.selector else self._choose("gcv")
        return smoothing_tuning(self.smoothing, automatic, values, scores)

    def _choose(self, smoothing: float | str) -> Choice:
        return choose(self._spectrum, smoothing)

    def _score(self, smoothing: float) -> float:
        return self._spectrum.gcv(smoothing)


@dataclass(frozen=True, eq=False, repr=False)
class PenalisedFit(FittedFunction, Penalised):
    """The minimiser of ``mean(weights * residuals**2) + λ * roughness``.

    Standard errors are Wahba's Bayesian ones. Their intervals cover about the stated share of
    the function on average over the data, and less at its sharpest features.
    """

    _solution: Solution
    _choice: Choice
    _remarks: tuple[str, ...]

    @abstractmethod
    def _columns(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Evaluate the penalised and the free basis functions."""

    @abstractmethod
    def _solve(self, data: Scatter) -> Solution:
        """Put other values into the same problem."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        return *self.data.notes, *self._remarks, *self._choice.notes

    @property
    def _spectrum(self) -> Spectrum:
        return self._solution.spectrum

    def with_smoothing(self, smoothing: float | str) -> Self:
        """Refit with another λ, or with ``"gcv"``, from the decomposition already made."""
        fit = replace(self, _choice=self._choose(smoothing))
        warn_of(note for note in fit.notes if note not in self.notes)
        return fit

    @single_threaded
    def with_values(self, values: object) -> Self:
        """Fit other values, given for the same rows, and choose λ again if a rule chose it.

        The decomposition is reused, so the cost is O(n²), or O(n k) with k knots. Ridge
        regression, and a reduced basis that is badly conditioned, decompose again.
        """
        data = self.data.with_values(values)
        fit = replace(self, data=data, _solution=self._solve(data))
        fit = replace(fit, _choice=fit._choose(self.selector or self.smoothing))
        warn_of(fit.notes)
        return fit

    @cached_property
    def _coefficients(self) -> tuple[FloatArray, FloatArray]:
        return self._solution.coefficients(self.smoothing)

    @property
    def _width(self) -> int:
        return len(self._coefficients[0])

    def _combine(self, kernel: FloatArray, trend: FloatArray) -> FloatArray:
        c, d = self._coefficients
        return kernel @ c + trend @ d

    def _posterior(self, kernel: FloatArray, trend: FloatArray, own: float = 0) -> FloatArray:
        """The variance of functionals, given also the kernel of each with itself."""
        variance = self._solution.variance(kernel, trend, self.smoothing) + own
        return self._solution.signal(self.smoothing) * variance

    def _predict(self, points: FloatArray) -> FloatArray:
        return self._combine(*self._columns(points))

    def _variance(self, points: FloatArray) -> FloatArray:
        return self._posterior(*self._columns(points))


def smoothing_tuning(
    value: float, automatic: Choice, values: list[float], scores: FloatArray
) -> Tuning:
    """Describe λ for a slider or a plot."""
    return Tuning(
        argument="smoothing",
        label="smoothing λ",
        description="The price of roughness. Larger values give a smoother fit.",
        value=value,
        automatic=automatic.smoothing,
        values=tuple(values),
        scores=read_only(scores),
        criterion=f"{str(automatic.rule).upper()} score",
        log=True,
    )
