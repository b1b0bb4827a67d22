"""Densities of positive data, fitted to their logarithms and carried back to the data's units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.arguments import check_estimator
from densiwidget.engine.caching import marginals, remember
from densiwidget.engine.density import Density, MultivariateDensity, UnivariateDensity
from densiwidget.engine.features.contours import Contour


def log_scale(
    estimator: Callable[..., Density], axes: bool | Sequence[bool] = True
) -> Callable[..., Any]:
    """Make an estimator work on base-10 logarithms, as suits data that span orders of magnitude.

    Parameters
    ----------
    estimator
        Such as `kde`.
    axes
        Which variables to take the logarithm of: all, or a flag for each.

    Returns
    -------
    callable
        Takes the estimator's own arguments. Data and bounds are in the data's units, but a
        bandwidth is in those of the logarithm. Its result is a `LogScaled` density.

    Examples
    --------
    >>> import densiwidget as dw
    >>> fit = log_scale(dw.kde)([1, 10, 100], bandwidth=0.5)
    >>> print(fit.cdf([0, 10]), fit.logarithms.cdf(1))
    [0.  0.5] 0.5
    """
    check_estimator(estimator)

    def fit(
        x: object,
        *arguments: Any,
        weights: object = None,
        counts: object = None,
        bounds: object = None,
        **options: Any,
    ) -> LogScaled:
        sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
        return LogScaled.of(sample, estimator(logarithms_of(sample, axes), *arguments, **options))

    return fit


def as_flags(axes: object, dimension: int) -> tuple[bool, ...]:
    """Read which axes are logarithmic, as a flag for each."""
    flags = tuple(axes) if isinstance(axes, list | tuple) else (axes,) * dimension
    if len(flags) != dimension or not all(isinstance(flag, bool | np.bool_) for flag in flags):
        each = f", or one for each of {dimension} axes" if dimension > 1 else ""
        raise DataError(f"For a log scale give True or False{each}, not {axes!r}.")
    return tuple(map(bool, flags))


def logarithms_of(sample: Sample, axes: object) -> Sample:
    """Take the logarithm of some variables: the same object each time, so it keeps its caches."""
    flags = as_flags(axes, sample.dimension)
    if not any(flags):
        return sample
    return remember(sample, (logarithms_of, flags), lambda: _take_logarithms(sample, flags))


def as_drawn(fit: Density) -> Density:
    """Give the density whose area a picture shows: on a log scale, that of the logarithms."""
    return fit.logarithms if isinstance(fit, LogScaled) else fit


@dataclass(frozen=True, eq=False, repr=False)
class LogScaled(Density):
    """A density in the data's own units, made by `log_scale`.

    Probabilities and heights include the change of variable. Modes and contours are those that a
    logarithmic axis shows, at their places in the data's units.

    Attributes
    ----------
    logarithms
        The estimator's own fit, to the base-10 logarithms.
    """

    logarithms: Any

    @staticmethod
    def of(sample: Sample, logarithms: Density) -> "LogScaled":
        """Carry a fit of a sample's logarithms back."""
        bounds = tuple(
            (max(low, 0.0) if reading == "power" else low, high)
            for (low, high), reading in zip(sample.bounds, logarithms.data.readings, strict=True)
        )
        kind = UnivariateLogScaled if sample.dimension == 1 else MultivariateLogScaled
        return kind(replace(sample, bounds=bounds), logarithms.notes, logarithms)

    def __repr__(self) -> str:
        return f"LogScaled({self.logarithms!r})"

    def _pdf(self, points: FloatArray) -> FloatArray:
        return np.exp(self._logpdf(points))

    def _logpdf(self, points: FloatArray) -> FloatArray:
        values = np.full(len(points), -np.inf)
        positive = (points[:, self._logged] > 0).all(axis=1)
        rows = self._forth(points[positive])
        stretch = (math.log(math.log(10)) + math.log(10) * rows[:, self._logged]).sum(axis=1)
        values[positive] = self.logarithms.logpdf(rows).ravel() - stretch
        return values

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        return self._back(self.logarithms._draw(size, rng))

    def _window(self) -> list[Interval]:
        lows, highs = self._back(np.transpose(self.logarithms._window())).tolist()
        return list(zip(lows, highs, strict=True))

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        if window is not None:
            return super()._grid_axes(size, window)
        return tuple(self._back(np.transpose(self.logarithms._grid_axes(size, None))).T)

    def _modes(self, min_mass: float) -> FloatArray:
        return self._back(self.logarithms._modes(min_mass))

    @property
    def _logged(self) -> list[bool]:
        return [reading == "power" for reading in self.logarithms.data.readings]

    def _forth(self, points: FloatArray) -> FloatArray:
        return np.log10(points, out=points.copy(), where=self._logged)

    def _back(self, points: FloatArray) -> FloatArray:
        powers = np.power(10, points, out=points.copy(), where=self._logged)
        return np.asarray(powers.clip(*np.transpose(self.data.bounds)))


class UnivariateLogScaled(LogScaled, UnivariateDensity):
    """A `LogScaled` density of one variable."""

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Invert `cdf`. The probabilities 0 and 1 give the bounds."""
        quantiles = self.logarithms.ppf(probabilities)
        return self._back(np.reshape(quantiles, (-1, 1))).reshape(np.shape(quantiles))[()]

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        tail = self.logarithms.sf if upper else self.logarithms.cdf
        return np.asarray(tail(self._forth(points[:, None])[:, 0]))


class MultivariateLogScaled(LogScaled, MultivariateDensity):
    """A `LogScaled` density of several variables."""

    def levels(self, probabilities: ArrayLike) -> FloatArray:
        """Return the heights of the contours, in the density of the logarithms."""
        return np.asarray(self.logarithms.levels(probabilities))

    def contours(self, probabilities: ArrayLike) -> list[Contour]:
        """Outline the regions that hold each probability and are smallest on the log scale."""
        return [
            replace(contour, rings=tuple(map(self._back, contour.rings)))
            for contour in self.logarithms.contours(probabilities)
        ]

    def _marginal(self, axis: int) -> UnivariateDensity:
        return UnivariateLogScaled(
            marginals(self.data)[axis], self.notes, self.logarithms.marginal(axis)
        )


def _take_logarithms(sample: Sample, flags: tuple[bool, ...]) -> Sample:
    points = np.array(sample.points, order="F")
    bounds, readings = list(sample.bounds), list(sample.readings)
    for axis in np.flatnonzero(flags):
        label, (least, _), (low, high) = sample.labels[axis], sample.extent[axis], bounds[axis]
        if readings[axis] == "date":
            raise DataError(f"{label!r} holds dates, which have no log scale.")
        if least <= 0:
            raise DataError(
                f"A log scale needs positive values, but {label!r} goes down to {least:g}. "
                "Remove those rows, or keep the linear scale."
            )
        points[:, axis] = np.log10(points[:, axis])
        bounds[axis] = (float(np.log10(low)) if low > 0 else -math.inf, float(np.log10(high)))
        readings[axis] = "power"
    extent = tuple((float(axis.min()), float(axis.max())) for axis in points.T)
    return replace(
        sample,
        points=points,
        bounds=tuple(bounds),
        extent=extent,
        readings=tuple(readings),
        pilot=sample.pilot and _take_logarithms(sample.pilot, flags),
    )
