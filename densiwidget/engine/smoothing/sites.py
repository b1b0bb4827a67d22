"""The data as kriging sees them: distinct places, their distances, and a trend."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from densiwidget.data.errors import DataError, counted
from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.arguments import as_numbers, as_whole
from densiwidget.engine.smoothing.frame import Frame, polynomials, require_spread
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter, distinct_rows
from densiwidget.engine.smoothing.variogram import EmpiricalVariogram, bin_pairs

Trend = int | Callable[[FloatArray], Any]

_MOST_PAIRED = 30_000


@dataclass(frozen=True, eq=False)
class Sites:
    """One value at each distinct place: the mean, where the data have several."""

    frame: Frame
    trend: Trend
    points: FloatArray
    values: FloatArray
    group: IntArray

    @classmethod
    def of(cls, data: Scatter, trend: Trend, scale: Any, precisions: FloatArray) -> Self:
        """Merge rows at one place, weighted by their `precisions`, and check the trend."""
        frame = Frame.around(data.points, data.labels, scale)
        rows, group = distinct_rows(frame(data.points))
        means = np.bincount(group, precisions * data.values) / np.bincount(group, precisions)
        trend = trend if callable(trend) else as_whole("trend's degree", trend, 0)
        if not callable(trend) and trend > 5:
            raise DataError(f"The trend's degree is at most 5, not {trend}.")
        sites = cls(frame, trend, data.points[rows], means, group)
        require_spread(sites.drift(sites.points), frame.blur, "The trend", "use a simpler trend")
        return sites

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        repeats = len(self.group) - len(self.values)
        merged = f"Averaged {counted(repeats, 'row')} with others at the same point."
        return (*self.frame.notes, merged) if repeats else self.frame.notes

    @cached_property
    def detrended(self) -> FloatArray:
        """The values less their least-squares trend; zero if nothing but rounding is left."""
        basis = np.linalg.qr(self.drift(self.points))[0]
        residuals = self.values - basis @ (self.values @ basis)
        return np.where(abs(residuals).max() > 1e-13 * abs(self.values).max(), residuals, 0)

    @cached_property
    def empirical(self) -> EmpiricalVariogram:
        """The variogram of the values less their trend, in the default bins."""
        return bin_pairs(self.scaled(self.points), self.detrended)

    def scaled(self, points: FloatArray) -> FloatArray:
        """Give points the coordinates in which the variogram measures distance."""
        return (points - self.frame.centre) / self.frame.scales

    def distances(self, points: FloatArray) -> FloatArray:
        """Measure from each point to each site."""
        return cdist(self.scaled(points), self.scaled(self.points))

    def drift(self, points: FloatArray) -> FloatArray:
        """Evaluate the trend's functions, of which the first is constant."""
        if not callable(self.trend):
            return polynomials(self.frame(points), self.trend)
        given = points[:, 0].copy() if points.shape[1] == 1 else points.copy()
        columns = as_numbers("trend's results", self.trend(given))
        if (
            columns.shape[:1] != (len(points),)
            or columns.ndim > 2
            or not np.isfinite(columns).all()
        ):
            raise DataError("The trend must return one finite number, or one row, for each point.")
        return np.column_stack([np.ones(len(points)), columns])


def empirical_variogram(
    points: object,
    values: object,
    bins: int = 15,
    *,
    cutoff: float | None = None,
    trend: Trend = 0,
    scale: Any = False,
) -> EmpiricalVariogram:
    """Measure how values differ with the distance between them.

    Parameters
    ----------
    points, values, trend, scale
        As for `kriging`. A trend is fitted by least squares and taken out first.
    bins
        How many bins of equal width. Empty ones are left out.
    cutoff
        The greatest distance: by default a third of the diagonal of the data's bounding box, but
        no more than that of their middle 90%. It is the whole diagonal if there would otherwise
        be fewer than four bins or 30 pairs.

    Notes
    -----
    The cost is O(n²), for at most 30,000 points. Values at one point are averaged first.

    Examples
    --------
    >>> empirical_variogram([0, 1, 2], [0, 1, 3], bins=2, cutoff=2).semivariances
    array([1.25, 4.5 ])
    """
    data = as_scatter(points, values)
    if data.size > _MOST_PAIRED:
        raise DataError(
            f"The limit is {_MOST_PAIRED:,} points, not {data.size:,}. Pass a random sample."
        )
    sites = Sites.of(data, trend, scale, data.weights)
    found = bin_pairs(sites.scaled(sites.points), sites.detrended, bins, cutoff)
    warn_of(notes := (*data.notes, *sites.notes))
    return replace(found, notes=notes)
