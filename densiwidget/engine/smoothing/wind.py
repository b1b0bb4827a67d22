"""A wind field on the sphere, with its divergence and vorticity."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray
from densiwidget.engine.smoothing.fit import evaluate
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter, as_values
from densiwidget.engine.smoothing.spectrum import choose
from densiwidget.engine.smoothing.sphere import Sphere, local_axes, sphere_design

#: The Earth's mean radius, in metres.
_EARTH = 6_371_000.0


@dataclass(frozen=True, eq=False)
class WindField:
    """A smooth field of horizontal vectors. Made by `wind_field`.

    Attributes
    ----------
    data
        The stations, with the speed at each.
    smoothing, df, noise
        λ, and the degrees of freedom and the estimated error of each component of the wind.
    radius
        That of the sphere.
    """

    data: Scatter
    smoothing: float
    df: float
    noise: float
    radius: float
    notes: tuple[str, ...]
    _space: Sphere
    _knots: FloatArray
    _coefficients: FloatArray
    _mean: FloatArray

    def __repr__(self) -> str:
        return f"WindField(n={self.data.size}, smoothing={self.smoothing:.4g}, df={self.df:.1f})"

    def predict(self, points: Any) -> FloatArray:
        """Evaluate the eastward and northward components, along a last axis."""
        return self._evaluate(points)[..., :2]

    def divergence(self, points: Any) -> FloatArray:
        """Evaluate the rate at which air spreads out: per second, for metres per second."""
        return self._evaluate(points)[..., 2][()]

    def vorticity(self, points: Any) -> FloatArray:
        """Evaluate the spin of the air, anticlockwise from above, in the units of `divergence`."""
        return self._evaluate(points)[..., 3][()]

    def _evaluate(self, given: Any) -> FloatArray:
        return evaluate(self._fields, *self.data.as_points(given), len(self._knots), each=(4,))

    def _fields(self, points: FloatArray) -> FloatArray:
        space, knots = self._space, self._knots
        east, north, up = local_axes(points)
        wind = space.kernel(points, knots) @ self._coefficients + self._mean
        slopes = space.slopes(points, knots)
        eastward, northward = (
            slopes * (axis @ space.embed(knots).T) @ self._coefficients for axis in (east, north)
        )
        # The fitted vectors may leave the surface a little. The last term takes that part out.
        divergence = (
            np.vecdot(eastward, east) + np.vecdot(northward, north) - 2 * np.vecdot(wind, up)
        )
        vorticity = np.vecdot(eastward, north) - np.vecdot(northward, east)
        rates = divergence / self.radius, vorticity / self.radius
        return np.column_stack([np.vecdot(wind, east), np.vecdot(wind, north), *rates])


def wind_field(
    points: object,
    eastward: object,
    northward: object,
    smoothing: float | str = "gcv",
    *,
    order: int = 3,
    weights: object = None,
    radius: float = _EARTH,
    knots: int | None = None,
) -> WindField:
    """Smooth winds measured on a globe, and so estimate their divergence and vorticity.

    East and north turn with the place and mean nothing at a pole. So the wind's three Cartesian
    components are smoothed instead, with one λ, and the result does not depend on where the
    poles are.

    Parameters
    ----------
    points, smoothing, order, weights, knots
        As for `on_sphere`, which also has the same cost.
    eastward, northward
        The components u and v of the wind at each point.
    radius
        That of the sphere, in the wind's unit of length. The default is the Earth's, in metres.

    References
    ----------
    Wendelberger (1982), "Estimation of divergence and vorticity using multidimensional smoothing
    splines", section 5.

    Examples
    --------
    >>> places = np.array([(lon, lat) for lon in range(0, 360, 30) for lat in range(-75, 90, 30)])
    >>> u = np.cos(np.radians(places[:, 1]))
    >>> wind_field(places, u, 0 * u, radius=1).vorticity([(10, 30), (0, 90)]).round(2)
    array([1., 2.])
    """
    if not (isinstance(radius, Real) and 0 < float(radius) < math.inf):
        raise DataError(f"The radius must be a positive number, not {radius!r}.")
    rows = len(as_table(points))
    u, v = (
        as_values("eastward winds", eastward, rows),
        as_values("northward winds", northward, rows),
    )
    data = as_scatter(points, np.hypot(u, v), weights)
    space, design = sphere_design(data, order, knots)
    east, north, _ = local_axes(data.points)
    winds = u[data.kept, None] * east + v[data.kept, None] * north
    first, *others = (replace(data, values=component) for component in winds.T)
    solutions = [design.solve(first)]
    solutions += [design.solve_again(other, solutions[0]) for other in others]

    # Pooled, the three are like one problem. Only two of them carry noise at any one place.
    spectra = [solution.spectrum for solution in solutions]
    pooled = replace(
        spectra[0],
        components=np.sqrt(sum(spectrum.components**2 for spectrum in spectra) / 2),
        rest=sum(spectrum.rest for spectrum in spectra) / 2,
    )
    choice = choose(pooled, smoothing)
    c, d = zip(*(solution.coefficients(choice.smoothing) for solution in solutions), strict=True)
    df = data.size - pooled.residual_df(choice.smoothing)
    noise = math.sqrt(pooled.noise_variance(choice.smoothing))
    notes = (*data.notes, *choice.notes, *design.notes(data, choice, df))
    warn_of(notes)
    parts = space, design.knots, np.column_stack(c), np.concatenate(d)
    return WindField(data, choice.smoothing, df, noise, radius, notes, *parts)
