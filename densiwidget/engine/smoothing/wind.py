"""A wind field on the sphere, with its divergence and vorticity."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from densiwidget.data.notes import warn_of
from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.arguments import as_positive
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.basis_system import Solution
from densiwidget.engine.smoothing.design import Design
from densiwidget.engine.smoothing.fit import Penalised, evaluate
from densiwidget.engine.smoothing.places import as_places
from densiwidget.engine.smoothing.scatter import Scatter, as_values
from densiwidget.engine.smoothing.spectrum import Choice, Spectrum, choose
from densiwidget.engine.smoothing.sphere import Sphere, local_axes, sphere_design
from densiwidget.engine.threads import single_threaded

#: The Earth's mean radius, in metres.
_EARTH = 6_371_000.0


@dataclass(frozen=True, eq=False, repr=False)
class WindField(Penalised):
    """A smooth field of horizontal vectors. Made by `wind_field`.

    `df` and `noise` are those of each component of the wind.

    Attributes
    ----------
    data
        The stations, with the speed at each.
    radius
        That of the sphere.
    """

    data: Scatter
    radius: float
    _winds: FloatArray
    _design: Design
    _solutions: tuple[Solution, ...]
    _choice: Choice

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        of_design = self._design.notes(self.data, self._choice, self.df)
        return *self.data.notes, *self._choice.notes, *of_design

    @property
    def order(self) -> int:
        """The order m of the penalty."""
        return self._design.space.order

    @cached_property
    def fitted(self) -> FloatArray:
        """The fit's eastward and northward components at each station, of shape ``(n, 2)``."""
        return read_only(self.predict(self.data.points))

    @property
    def residuals(self) -> FloatArray:
        """Each observed wind less the fitted one."""
        return self._winds - self.fitted

    def predict(self, points: Any) -> FloatArray:
        """Evaluate the eastward and northward components, along a last axis."""
        return self._evaluate(points)[..., :2]

    def divergence(self, points: Any) -> FloatArray:
        """Evaluate the rate at which air spreads out: per second, for metres per second."""
        return self._evaluate(points)[..., 2][()]

    def vorticity(self, points: Any) -> FloatArray:
        """Evaluate the spin of the air, anticlockwise from above, in the units of `divergence`."""
        return self._evaluate(points)[..., 3][()]

    def with_smoothing(self, smoothing: float | str) -> Self:
        """Refit with another λ, or with ``"gcv"``, from the decomposition already made."""
        fit = replace(self, _choice=self._choose(smoothing))
        warn_of(note for note in fit.notes if note not in self.notes)
        return fit

    @cached_property
    def _spectrum(self) -> Spectrum:
        return _pooled(self._solutions)

    @cached_property
    def _coefficients(self) -> tuple[FloatArray, FloatArray]:
        """Those of the kernel and the constant, with a column for each Cartesian component."""
        c, d = zip(*(each.coefficients(self.smoothing) for each in self._solutions), strict=True)
        return np.column_stack(c), np.concatenate(d)

    def _evaluate(self, given: Any) -> FloatArray:
        width = len(self._design.knots)
        return evaluate(self._fields, *self.data.as_points(given), width, each=(4,))

    def _fields(self, points: FloatArray) -> FloatArray:
        space, knots, (c, mean) = Sphere(self.order), self._design.knots, self._coefficients
        east, north, up = local_axes(points)
        wind = space.kernel(points, knots) @ c + mean
        slopes = space.slopes(points, knots)
        eastward, northward = (slopes * (axis @ space.embed(knots).T) @ c for axis in (east, north))
        # The fitted vectors may leave the surface a little. The last term takes that part out.
        divergence = (
            np.vecdot(eastward, east) + np.vecdot(northward, north) - 2 * np.vecdot(wind, up)
        )
        vorticity = np.vecdot(eastward, north) - np.vecdot(northward, east)
        rates = divergence / self.radius, vorticity / self.radius
        return np.column_stack([np.vecdot(wind, east), np.vecdot(wind, north), *rates])


@single_threaded
def wind_field(
    points: object,
    eastward: object,
    northward: object,
    smoothing: float | str = "gcv",
    *,
    order: int = 3,
    radius: float = _EARTH,
    knots: int | None = None,
    weights: object = None,
    progress: Progress | None = None,
) -> WindField:
    """Smooth winds measured on a globe, and so estimate their divergence and vorticity.

    East and north turn with the place and mean nothing at a pole. So the wind's three Cartesian
    components are smoothed instead, with one λ, and the result does not depend on where the
    poles are.

    Parameters
    ----------
    points, smoothing, order, knots, weights, progress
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
    radius, rows = as_positive("radius", radius), len(as_table(points))
    u = as_values("eastward winds", eastward, rows)
    v = as_values("northward winds", northward, rows)
    data, progress = as_places(points, np.hypot(u, v), weights), progress or no_progress
    design = sphere_design(data, order, knots, progress)
    east, north, _ = local_axes(data.points)
    winds = np.column_stack([u, v])[data.kept]
    cartesian = winds[:, :1] * east + winds[:, 1:] * north
    solutions = design.solve_each(data, cartesian, progress)
    fit = WindField(data, radius, winds, design, solutions, choose(_pooled(solutions), smoothing))
    warn_of(fit.notes)
    return fit


def _pooled(solutions: tuple[Solution, ...]) -> Spectrum:
    """Make the three components one problem. Only two of them carry noise at any one place."""
    spectra = [solution.spectrum for solution in solutions]
    return replace(
        spectra[0],
        components=np.sqrt(sum(spectrum.components**2 for spectrum in spectra) / 2),
        rest=sum(spectrum.rest for spectrum in spectra) / 2,
    )
