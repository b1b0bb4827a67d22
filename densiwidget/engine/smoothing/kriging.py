"""Ordinary and universal kriging."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.fit import Estimate, FittedFunction, blocks
from densiwidget.engine.smoothing.kernel_system import MOST_COLUMNS, KernelSystem, Solved
from densiwidget.engine.smoothing.regions import quadrature
from densiwidget.engine.smoothing.scatter import as_scatter, as_sizes
from densiwidget.engine.smoothing.sites import Sites, Trend
from densiwidget.engine.smoothing.variogram import MODELS, EmpiricalVariogram, Variogram
from densiwidget.engine.smoothing.variogram_fit import (
    by_least_squares,
    by_leaving_out,
    is_overconfident,
    remarks_on,
    with_left_out_nugget,
)
from densiwidget.engine.threads import single_threaded

_WAYS = ("least-squares", "leave-one-out")


@dataclass(frozen=True, eq=False, repr=False)
class Kriging(FittedFunction):
    """The best linear unbiased predictor under a variogram. Made by `kriging`.

    Attributes
    ----------
    variogram
        The model, as given or as fitted.
    """

    variogram: Variogram
    _sites: Sites
    _noise: FloatArray
    _solution: Solved
    _remarks: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Kriging(n={self.data.size}, {self.variogram!r})"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        notes = (*self.data.notes, *self._sites.notes, *self._remarks)
        if not self._solution.spectrum.is_singular:
            return notes
        singular = (
            "The kriging equations are singular to rounding, so the predictions may swing widely "
            "and their errors are too small. Give the variogram a nugget, or the data some noise."
        )
        return *notes, Caution(singular)

    @property
    def empirical(self) -> EmpiricalVariogram:
        """The variogram of the data less their least-squares trend."""
        return self._sites.empirical

    @cached_property
    def cv_residuals(self) -> FloatArray:
        """Each value less its prediction from the values at all other places."""
        sites = self._sites
        return read_only(
            self.data.values - (sites.values - self._solution.left_out(0)[0])[sites.group]
        )

    @property
    def cv(self) -> float:
        """The mean square of `cv_residuals`."""
        return float(np.mean(self.cv_residuals**2))

    def variance(self, points: Any) -> FloatArray:
        """The expected squared error of `predict`. It includes the nugget, but not the noise."""
        return np.maximum(self._at(points, self._variance), 0)

    def integral(self, region: object) -> Estimate:
        """Integrate over ``(low, high)``, one such pair per axis, or a polygon's corners.

        The nugget averages out over a region. The cost is O(q (n + q)) for about 4,096 nodes.
        """
        nodes, weights = quadrature(region, self.dimension)
        sites, gamma, area = self._sites, self.variogram.continuous, weights.sum()
        shares, scaled = weights / area, sites.scaled(nodes)
        kernel, own = np.zeros((1, len(sites.values))), 0.0
        for block in blocks(len(nodes), len(nodes)):
            kernel -= shares[block] @ gamma(sites.distances(nodes[block]))
            own -= shares[block] @ gamma(cdist(scaled[block], scaled)) @ shares
        kernel, own = kernel - self.variogram.nugget, own - self.variogram.nugget
        trend = shares[None] @ sites.drift(nodes)
        c, d = self._coefficients
        variance = self._solution.variance(kernel, trend, 0).item() + own
        return Estimate(
            float(area * (kernel @ c + trend @ d).item()), float(area * max(variance, 0) ** 0.5)
        )

    @single_threaded
    def with_variogram(self, variogram: Variogram) -> Self:
        """Refit the same data under another variogram, in O(n³)."""
        if not isinstance(variogram, Variogram):
            raise DataError(f"Give a Variogram with its parameters, not {variogram!r:.60}.")
        solution = _solve(self._sites, variogram, self._noise)
        fit = replace(self, variogram=variogram, _solution=solution, _remarks=())
        warn_of(note for note in fit.notes if note not in self.notes)
        return fit

    @cached_property
    def _coefficients(self) -> tuple[FloatArray, FloatArray]:
        return self._solution.coefficients(0)

    def _columns(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        return -self.variogram(self._sites.distances(points)), self._sites.drift(points)

    def _predict(self, points: FloatArray) -> FloatArray:
        (kernel, trend), (c, d) = self._columns(points), self._coefficients
        return kernel @ c + trend @ d

    def _variance(self, points: FloatArray) -> FloatArray:
        return self._solution.variance(*self._columns(points), 0)


@single_threaded
def kriging(
    points: object,
    values: object,
    variogram: str | Variogram = "spherical",
    *,
    trend: Trend = 0,
    noise: object = 0.0,
    fit_by: str = "least-squares",
    scale: Any = False,
    progress: Progress | None = None,
) -> Kriging:
    """Predict a field from its values at some points, with an error for each prediction.

    Parameters
    ----------
    points, values, scale, progress
        As for `thin_plate`; at most 4,000 distinct points. Values at one point are averaged.
    variogram
        A `Variogram`, or the name of a model to fit: ``"spherical"``, ``"exponential"``,
        ``"gaussian"`` or ``"power"``.
    trend
        The degree of a polynomial mean: 0 for ordinary kriging, more for universal. Or a function
        that takes q points and returns q values, or rows, of terms to use beside a constant.
    noise
        The standard deviation of the measurement error in all values or in each. Predictions
        leave it out. Without noise they pass through the data, whatever the nugget.
    fit_by
        ``"least-squares"`` on the empirical variogram, or ``"leave-one-out"``. If least squares
        gives standard errors that are plainly too small, leave-one-out refits the nugget and sill.

    Notes
    -----
    The cost is one O(n³) decomposition, or about 25 for leave-one-out. Errors take the variogram
    as known, and are no better than it is.

    References
    ----------
    Yakowitz and Szidarovszky (1982), "Regression methods for spatial data", section 2.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> meuse = datasets.load("meuse")
    >>> fit = kriging(meuse[["x", "y"]], np.log(meuse["zinc"]))
    >>> fit.variogram
    Variogram('spherical', sill=0.5906, range=897, nugget=0.05066)
    >>> fit.predict([[179000, 330200]]).round(2)
    array([5.76])
    """
    if not (
        isinstance(variogram, Variogram) or (isinstance(variogram, str) and variogram in MODELS)
    ):
        raise unknown("variogram model", variogram, MODELS)
    if fit_by not in _WAYS:
        raise unknown("way to fit a variogram", fit_by, _WAYS)
    data = as_scatter(points, values)
    variances = as_sizes("noise levels", noise, len(data.kept))[data.kept] ** 2
    if np.isnan(variances).any():
        raise DataError("A noise level is missing. Give one for every value, 0 if it is exact.")
    # An exact value outweighs any noisy one at the same place.
    least = 1e-30 * variances.max() or 1.0
    precisions = least / np.maximum(variances, least)
    data = replace(data, notes=data.notes + replace(data, weights=precisions).outlier_notes)
    sites = Sites.of(data, trend, scale, precisions)
    if len(sites.values) > MOST_COLUMNS:
        raise DataError(
            f"Kriging is limited to {MOST_COLUMNS:,} distinct points, but there are "
            f"{len(sites.values):,}. Use thin_plate, which takes any number."
        )
    with np.errstate(divide="ignore"):
        merged = 1 / np.bincount(sites.group, 1 / variances)

    progress = progress or no_progress
    remarks: list[str] = []
    if isinstance(variogram, Variogram):
        progress(0, "Decomposing")
        solution = _solve(sites, variogram, merged)
    else:
        variogram, solution, remarks = _fitted(variogram, sites, fit_by, merged, progress)
    fit = Kriging(data, variogram, sites, merged, solution, tuple(remarks))
    warn_of(fit.notes)
    return fit


def _solve(sites: Sites, variogram: Variogram, noise: FloatArray) -> Solved:
    """Kriging is interpolation whose kernel is minus the variogram, plus the noise."""
    kernel = np.diag(noise) - variogram(sites.distances(sites.points))
    system = KernelSystem.of(kernel, sites.drift(sites.points), np.ones(len(noise)))
    return system.given(sites.values, 1)


def _fitted(
    model: str, sites: Sites, fit_by: str, noise: FloatArray, progress: Progress
) -> tuple[Variogram, Solved, list[str]]:
    """Fit a model to the noisy values, and check it by predicting each from the others."""
    empirical = sites.empirical
    if not empirical.semivariances.any():
        raise DataError(
            "The values do not vary about their trend, so they have no variogram. "
            "Give a Variogram with its parameters."
        )
    progress(0, "Fitting the variogram")
    variogram, remarks = by_least_squares(model, empirical), []
    equations = sites.distances(sites.points), sites.drift(sites.points), sites.values
    if fit_by == "leave-one-out":
        variogram = by_leaving_out(model, empirical, *equations, progress)
    solution = _solve(sites, _less_noise(variogram, noise), noise)
    # The bins say little about the shortest distances, so least squares can lose a real nugget.
    if fit_by == "least-squares" and is_overconfident(solution):
        progress(0.5, "Leaving each value out")
        _, variogram = with_left_out_nugget(variogram, *equations)
        solution = _solve(sites, _less_noise(variogram, noise), noise)
        remarks.append(
            "Least squares made the standard errors too small, so the nugget and the sill were "
            "refitted by leaving each value out."
        )
    remarks += remarks_on(variogram, empirical)
    if variogram.nugget < noise.mean():
        remarks.append("The stated noise accounts for all of the nugget, which is therefore 0.")
    if is_overconfident(solution) and not solution.spectrum.is_singular:  # That has its own note.
        remarks.append(
            Caution(
                "The standard errors are too small: over 15% of the values lie outside the 95% "
                "interval that the others give them. Try another model, or a trend."
            )
        )
    return _less_noise(variogram, noise), solution, remarks


def _less_noise(variogram: Variogram, noise: FloatArray) -> Variogram:
    """Take the known noise out of a fitted nugget."""
    # With no sill either, a trace of nugget keeps the variogram proper.
    least = 0 if variogram.sill else 1e-9 * variogram.nugget
    return replace(variogram, nugget=max(variogram.nugget - float(noise.mean()), least))
