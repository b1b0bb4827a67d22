"""Smoothing splines on the sphere."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legval
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist
from scipy.special import cosdg, sindg, spence

from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_whole
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.basis_system import Solution
from densiwidget.engine.smoothing.design import Design
from densiwidget.engine.smoothing.fit import PenalisedFit
from densiwidget.engine.smoothing.places import as_places
from densiwidget.engine.smoothing.scatter import Scatter, distinct_rows
from densiwidget.engine.smoothing.spectrum import choose
from densiwidget.engine.threads import single_threaded

_HIGHEST_ORDER = 5


@dataclass(frozen=True)
class Sphere:
    """Functions on the unit sphere, with the roughness ``∫ (Δ^(m/2) f)²``.

    The kernel is ``Σ (2v + 1) P_v(cos θ) / (4π (v (v + 1))^m)``, less its value at θ = 0. It is
    written here as a function of the half chord, ``sin(θ / 2)``.
    """

    order: int
    rate: float = 1.0

    def embed(self, points: FloatArray) -> FloatArray:
        """Turn longitudes and latitudes into unit vectors."""
        return local_axes(points)[2]

    def trend(self, points: FloatArray) -> FloatArray:
        """Evaluate the constant, the only function with no roughness."""
        return np.ones((len(points), 1))

    def kernel(self, points: FloatArray, knots: FloatArray) -> FloatArray:
        """Evaluate the basis function of each knot."""
        half_chords = self._half_chords(points, knots)
        if self.order > 2:
            return _tabulated(self.order)(half_chords)
        return np.asarray(spence(half_chords**2) - np.pi**2 / 6) / (4 * np.pi)

    def slopes(self, points: FloatArray, knots: FloatArray) -> FloatArray:
        """Differentiate the kernel with respect to cos θ. At the knot, any finite value serves."""
        half_chords = self._half_chords(points, knots).clip(1e-12, 1 - 1e-12)
        if self.order > 2:
            return np.asarray(-_tabulated(self.order)(half_chords, 1) / (4 * half_chords))
        return np.asarray(-np.log(half_chords) / (4 * np.pi * (1 - half_chords**2)))

    def _half_chords(self, points: FloatArray, knots: FloatArray) -> FloatArray:
        return np.asarray(cdist(self.embed(points), self.embed(knots)).clip(max=2) / 2)


@cache
def _tabulated(order: int) -> "CubicSpline[np.float64]":
    """Sum the series, which above order 2 has no closed form but converges fast."""
    degrees = np.arange(1.0, 4000)
    series = np.r_[0, (2 * degrees + 1) / (4 * np.pi * (degrees * (degrees + 1)) ** order)]
    half_chords = np.linspace(0, 1, 2049)
    sums = legval(1 - 2 * half_chords**2, series)
    return CubicSpline(half_chords, sums - sums[0], bc_type=("clamped", "not-a-knot"))


def local_axes(points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the unit vectors east, north and up at longitudes and latitudes."""
    longitude, latitude = points[:, 0] % 360, points[:, 1]
    if (beyond := abs(latitude) > 90).any():
        raise DataError(
            f"A latitude of {latitude[beyond][0]:g} is beyond the pole. "
            "Give each point as longitude then latitude, in degrees."
        )
    # In degrees these are exact at the poles, where all longitudes must give the same point.
    sin_lon, sin_lat = sindg([longitude, latitude])
    cos_lon, cos_lat = cosdg([longitude, latitude])
    east = np.column_stack([-sin_lon, cos_lon, np.zeros(len(points))])
    north = np.column_stack([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat])
    return east, north, np.column_stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])


@dataclass(frozen=True, eq=False, repr=False)
class SphereSpline(PenalisedFit):
    """A smoothing spline of longitude and latitude. Made by `on_sphere`."""

    _design: Design

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        return *super().notes, *self._design.notes(self.data, self._choice, self.df)

    @property
    def order(self) -> int:
        """The order m of the penalty."""
        return self._design.space.order

    def _solve(self, data: Scatter) -> Solution:
        return self._design.solve_again(data, self._solution)

    def _columns(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        space = self._design.space
        return space.kernel(points, self._design.knots), space.trend(points)


@single_threaded
def on_sphere(
    points: object,
    values: object,
    smoothing: float | str = "gcv",
    *,
    order: int = 2,
    knots: int | None = None,
    weights: object = None,
    progress: Progress | None = None,
) -> SphereSpline:
    """Smooth noisy values on a globe, with no seam and nothing special at the poles.

    Parameters
    ----------
    points
        Shape ``(n, 2)``: longitude then latitude, in degrees. Columns named as such, or as
        ``lon`` and ``lat``, may come in either order.
    values, smoothing, knots, weights, progress
        As for `thin_plate`, which also has the same cost.
    order
        From 2 to 5. At 2, the penalty is the integral of the squared Laplacian on the unit sphere.

    References
    ----------
    Wendelberger (1982), "Estimation of divergence and vorticity using multidimensional smoothing
    splines", section 3.

    Examples
    --------
    >>> places = [(lon, lat) for lon in range(0, 360, 30) for lat in range(-75, 90, 30)]
    >>> fit = on_sphere(places, [np.sin(np.radians(lat)) for _, lat in places])
    >>> fit.predict([(-10, 30), (123, 90)]).round(2)
    array([0.5, 1. ])
    """
    data = as_places(points, values, weights)
    progress = progress or no_progress
    design = sphere_design(data, order, knots, progress)
    solution = design.solve(data, progress)
    fit = SphereSpline(data, solution, choose(solution.spectrum, smoothing), (), design)
    warn_of(fit.notes)
    return fit


def sphere_design(data: Scatter, order: int, knots: int | None, progress: Progress) -> Design:
    """Check that the data are on a globe, and decompose."""
    if data.dimension != 2:
        raise DataError(
            f"Each point needs a longitude and a latitude, but there are {data.dimension} "
            "coordinates. Give those two columns."
        )
    if as_whole("order", order, 2) > _HIGHEST_ORDER:
        raise DataError(f"The order on the sphere is at most {_HIGHEST_ORDER}, not {order}.")
    space = Sphere(order)
    if len(distinct_rows(space.embed(data.points))[0]) < 2:
        raise DataError("All of the values are at one place. A spline needs at least two.")
    progress(0, "Decomposing")
    return Design.of(space, data, knots)
