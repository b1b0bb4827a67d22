"""Ridge regression, with λ by ordinary or generalised cross-validation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray
from densiwidget.engine.smoothing.basis_system import BasisSystem
from densiwidget.engine.smoothing.fit import PenalisedFit
from densiwidget.engine.smoothing.frame import Frame
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter
from densiwidget.engine.smoothing.spectrum import Choice, choose, cross_validate
from densiwidget.engine.threads import single_threaded


@dataclass(frozen=True, eq=False)
class _Predictors:
    """How the user's columns become the penalised ones and the constant."""

    centre: FloatArray
    scales: FloatArray
    terms: int

    def columns(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (points - self.centre) / self.scales, np.ones((len(points), self.terms))

    def solve(self, data: Scatter) -> BasisSystem:
        kernel, trend = self.columns(data.points)
        rows = np.column_stack([trend, kernel, data.values]) * np.sqrt(data.weights[:, None])
        return next(BasisSystem.for_each([rows], self.terms, None, 1.0))


@dataclass(frozen=True, eq=False, repr=False)
class Ridge(PenalisedFit):
    """A linear function with shrunken coefficients. Made by `ridge`."""

    _solution: BasisSystem
    _predictors: _Predictors

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        return *super().notes, *self.data.outlier_notes

    @property
    def coefficients(self) -> FloatArray:
        """The slope along each predictor, in the data's units."""
        return self._coefficients[0] / self._predictors.scales

    @property
    def intercept(self) -> float:
        """The prediction where every predictor is zero."""
        return float(self._coefficients[1].sum() - self.coefficients @ self._predictors.centre)

    @property
    def cv(self) -> float:
        """The mean weighted square of the errors in predicting each value from the others."""
        return self._cv(self.smoothing)

    @cached_property
    def _unpenalised(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The components as vectors of rows; the residuals at λ = 0; and 1 - leverage there."""
        solution, spectrum = self._solution, self._spectrum
        kernel, trend = self._columns(self.data.points)
        roots = np.sqrt(self.data.weights)
        left = (kernel - trend @ solution.kernel_on_trend) @ solution.directions
        left *= roots[:, None] / np.sqrt(spectrum.eigenvalues)
        if left.shape[1] == spectrum.size - spectrum.unpenalised:  # Exactly, not by rounding.
            return left, np.zeros_like(roots), np.zeros_like(roots)
        residuals = roots * (self.data.values - trend @ solution.values_on_trend)
        leverage = np.sum(np.c_[left, roots[:, None] * trend @ solution.trend_root] ** 2, axis=1)
        return left, residuals - left @ spectrum.components, np.maximum(1 - leverage, 0)

    def _cv(self, smoothing: float) -> float:
        left, residuals, slack = self._unpenalised
        spectrum = self._spectrum
        shrinkage = spectrum.shrinkage(smoothing)
        errors = residuals + left @ (shrinkage * spectrum.components)
        return float(
            np.mean((errors / (slack + np.einsum("ij,ij,j->i", left, left, shrinkage))) ** 2)
        )

    def _choose(self, smoothing: float | str) -> Choice:
        if isinstance(smoothing, str) and smoothing == "cv":
            return cross_validate(self._spectrum, self._cv, "cv", per_octave=2)
        if isinstance(smoothing, str) and smoothing != "gcv":
            raise unknown("way to choose the smoothing", smoothing, ("gcv", "cv"))
        return choose(self._spectrum, smoothing)

    def _score(self, smoothing: float) -> float:
        return self._cv(smoothing) if self.selector == "cv" else super()._score(smoothing)

    def _solve(self, data: Scatter) -> BasisSystem:
        return self._predictors.solve(data)

    def _columns(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._predictors.columns(points)

    def _variance(self, points: FloatArray) -> FloatArray:
        """Add the prior variance along directions in which the data do not vary."""
        solution, (kernel, trend) = self._solution, self._columns(points)
        variance = self._posterior(kernel, trend)
        if solution.directions.shape[1] < self.dimension:
            kernel = kernel - trend @ solution.kernel_on_trend
            unseen = kernel - kernel @ solution.directions @ solution.directions.T
            variance += solution.signal(self.smoothing) * np.sum(unseen**2, axis=1)
        return variance


@single_threaded
def ridge(
    points: object,
    values: object,
    smoothing: float | str = "gcv",
    *,
    intercept: bool = True,
    scale: object = False,
    weights: object = None,
) -> Ridge:
    """Fit a linear function by minimising ``mean(weights * residuals**2) + λ * sum(slopes**2)``.

    Parameters
    ----------
    points
        The predictors, of shape ``(n, p)``. They may be collinear, and outnumber the rows.
    values, weights, scale
        As for `thin_plate`.
    smoothing
        λ, ``"gcv"``, or ``"cv"`` for leave-one-out cross-validation.
    intercept
        Whether to fit a constant, which is not penalised.

    Notes
    -----
    One singular value decomposition, in O(n p²), serves every λ and both criteria.

    References
    ----------
    Geman (1982), "Cross-validation for densities and regressions", section II.B.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> marks = datasets.load("marks")
    >>> ridge(marks.iloc[:, :4], marks.iloc[:, 4], "cv").coefficients.round(1)
    array([0. , 0.1, 0.6, 0.3])
    """
    if not isinstance(intercept, int | np.bool_) or intercept not in {0, 1}:
        raise DataError(f"intercept must be True or False, not {intercept!r:.60}.")
    data = as_scatter(points, values, weights)
    if data.size < 2 + intercept:
        raise DataError(f"Ridge regression needs {2 + intercept} rows or more, not {data.size}.")
    scales = np.ones(data.dimension)
    if scale is not False:
        scales = Frame.around(data.points, data.labels, scale).scales
    columns = _Predictors(data.points.mean(axis=0) * intercept, scales, int(intercept))
    solution = columns.solve(data)
    remarks = []
    if (rank := solution.directions.shape[1]) < data.dimension:
        remarks.append(
            f"The predictors have rank {rank}, not {data.dimension}, so the penalty decides how "
            "they share the effect."
        )
    fit = Ridge(data, solution, Choice(0.0, None), tuple(remarks), columns)
    fit = replace(fit, _choice=fit._choose(smoothing))
    warn_of(fit.notes)
    return fit
