"""The interface that every fitted density has.

An estimator supplies ``_pdf``, ``_draw`` and ``_window``, and also ``_tail`` in one dimension or
``_marginal`` in more. The rest follows here, and may be overridden for speed or accuracy.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, Interval, Seed, by_constructor
from densiwidget.engine import arguments
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.features.basins import find_summits
from densiwidget.engine.features.contours import Contour, Tracer
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.features.peaks import find_peaks
from densiwidget.engine.features.region import Region, highest_region
from densiwidget.engine.numerics.quantiles import invert_tails

#: How much probability successive meshes may leave out. The first is enough for most pictures.
_NEGLECTED = (0.005, 0.0005, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Density(ABC):
    """A fitted probability density: immutable and picklable.

    Attributes
    ----------
    data
        The sample that was fitted.
    notes
        Whatever was decided for the user, a sentence each.
    """

    data: Sample
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value}" for name, value in self._settings().items())
        return f"{type(self).__name__}(n={self.data.size}{settings})"

    __reduce__ = by_constructor

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return self.data.dimension

    @property
    def tuning(self) -> Tuning | None:
        """The argument that sets the smoothness, with its criterion; None if there is none.

        A kernel estimate has several criteria, and keeps them in its ``selection`` instead.
        """
        return None

    def pdf(self, points: ArrayLike) -> FloatArray:
        """Evaluate the density: 0 outside the bounds, NaN at NaN.

        The result has the shape of `points`, less the last axis if there are several variables.
        A table's columns are matched by name.
        """
        return self._evaluate(self._pdf, points)

    def logpdf(self, points: ArrayLike) -> FloatArray:
        """Evaluate the logarithm of the density, with the shapes of `pdf`."""
        return self._evaluate(self._logpdf, points, outside=-np.inf)

    def sample(self, size: int, rng: Seed = None) -> FloatArray:
        """Draw from the density: shape ``(size,)``, or ``(size, d)`` for several variables."""
        draws = self._draw(arguments.as_whole("size", size, 0), arguments.as_generator(rng))
        return draws[:, 0] if self.dimension == 1 else draws

    def modes(self, min_mass: float = 0.0) -> FloatArray:
        """Locate the local maxima, in increasing order: shape ``(k,)`` or ``(k, d)``.

        Parameters
        ----------
        min_mass
            Leave out a mode if less probability than this lies in its basin, the region from
            which the way uphill leads to it.
        """
        modes = self._modes(arguments.as_probability("min_mass", min_mass, ends=True))
        modes = modes[np.lexsort(modes.T[::-1])]
        return modes[:, 0] if self.dimension == 1 else modes

    @abstractmethod
    def _pdf(self, points: FloatArray) -> FloatArray:
        """Evaluate at finite points within the bounds, shape ``(m, d)``."""

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw an array of shape ``(size, d)``."""

    @abstractmethod
    def _window(self) -> list[Interval]:
        """Give the finite range, per axis, that holds all but a trace of the probability."""

    def _settings(self) -> dict[str, str]:
        return {}

    def _logpdf(self, points: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.log(self._pdf(points))

    def _sketch(self, points: FloatArray) -> FloatArray:
        """Evaluate for a picture, where speed matters more than the last digits."""
        return self._pdf(points)

    def _build_mesh(self, neglected: float) -> Mesh:
        """Resolve the density, leaving out low ground with at most `neglected` probability."""
        del neglected
        return Mesh.over(self._window(), self._pdf, self.data.bounds)

    def _mesh(self, negligible: float) -> Mesh:
        neglected = next(share for share in _NEGLECTED if share <= negligible)
        meshes = self._meshes.copy()
        whole = (mesh for mesh in meshes.values() if self.dimension > 1 and not mesh.floor)
        mesh = meshes.get(neglected) or next(whole, None) or self._build_mesh(neglected)
        return self._meshes.setdefault(neglected, mesh)

    @cached_property
    def _meshes(self) -> dict[float, Mesh]:
        return {}

    def _modes(self, min_mass: float) -> FloatArray:
        if self.dimension == 1:
            return find_peaks(self._mesh(min_mass / 2), self._sketch, min_mass)[:, None]
        self._need_two_dimensions("Modes")
        return find_summits(self._mesh(min_mass / 2), min_mass)

    def _need_two_dimensions(self, what: str) -> None:
        if self.dimension > 2:
            raise DataError(
                f"{what} need a fit of two variables, but this one has {self.dimension}. "
                "Fit the two columns that you want to see."
            )

    def _evaluate(
        self, function: Callable[[FloatArray], FloatArray], given: ArrayLike, outside: float = 0.0
    ) -> FloatArray:
        """Call a function on the points that are in the support, and keep the caller's shape."""
        points = arguments.as_points(given, self.data.names)
        if self.dimension > 1 and points.shape[-1:] != (self.dimension,):
            raise DataError(
                f"The points have shape {points.shape}, but their last axis must hold the "
                f"{self.dimension} coordinates. Join them with np.stack(..., axis=-1)."
            )
        rows = points.reshape(-1, self.dimension)
        inside = np.ones(len(rows), dtype=bool)
        for axis, (low, high) in zip(rows.T, self.data.bounds, strict=True):
            inside &= np.isfinite(axis) & (low <= axis) & (axis <= high)
        if len(rows) and inside.all():
            values = function(rows)
        else:
            values = np.where(np.isnan(rows).any(axis=1), np.nan, outside)
            if inside.any():
                values[inside] = function(rows[inside])
        return values.reshape(points.shape if self.dimension == 1 else points.shape[:-1])[()]

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        size = arguments.as_grid_size(size, self.dimension)
        ranges = self._window() if window is None else arguments.as_window(window, self.dimension)
        return tuple(np.linspace(low, high, size) for low, high in ranges)


class UnivariateDensity(Density):
    """A fitted density of one variable."""

    def cdf(self, points: ArrayLike) -> FloatArray:
        """Return the probability below each point."""
        return self._probability(points, upper=False)

    def sf(self, points: ArrayLike) -> FloatArray:
        """Return the probability above each point, accurately where it is tiny."""
        return self._probability(points, upper=True)

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Invert `cdf`. The probabilities 0 and 1 give the bounds."""
        wanted = arguments.as_probabilities("probabilities", probabilities, ends=True)
        column = self.data.points[:, 0]
        landmarks = np.unique([*column[:: len(column) // 64 + 1], *self._window()[0]])
        return invert_tails(self.cdf, self.sf, wanted, landmarks, self.data.bounds[0])[()]

    def region(self, probability: float = 0.9) -> Region:
        """Find the highest-density region: the shortest intervals that hold a probability."""
        return highest_region(self, probability, self._window()[0])

    def grid(
        self, size: int = 1024, window: ArrayLike | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return points and the density at them, ready to plot.

        Parameters
        ----------
        size
            The number of points.
        window
            ``(low, high)``, to be covered evenly. By default the whole density is covered, and
            long empty stretches are skipped if even steps would miss its features.
        """
        (points,) = self._grid_axes(size, window)
        return points, self._evaluate(self._sketch, points)

    @abstractmethod
    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        """Integrate below, or above, points strictly within the bounds, shape ``(m,)``."""

    def _probability(self, given: ArrayLike, *, upper: bool) -> FloatArray:
        points = arguments.as_numbers("points", given)
        low, high = self.data.bounds[0]
        values = np.where(np.isnan(points), np.nan, points <= low if upper else points >= high)
        inside = (low < points) & (points < high)
        if inside.any():
            values[inside] = self._tail(points[inside], upper=upper).clip(0, 1)
        return values[()]


class MultivariateDensity(Density):
    """A fitted density of several variables."""

    def grid(
        self, size: int = 256, window: ArrayLike | None = None
    ) -> tuple[tuple[FloatArray, ...], FloatArray]:
        """Return ``(xs, ys)`` and the density, with ``values[i, j]`` at ``(xs[i], ys[j])``.

        `size` is per axis, and `window` has a ``(low, high)`` per axis; otherwise they are as
        for `UnivariateDensity.grid`.
        """
        axes = self._grid_axes(size, window)
        return axes, self._on_grid(axes)

    def levels(self, probabilities: ArrayLike) -> FloatArray:
        """Return the heights above which a density of two variables holds each probability."""
        wanted = arguments.as_probabilities("probabilities", probabilities, ends=False)
        return np.reshape([self._level(each)[0] for each in wanted.flat], wanted.shape)

    def contours(self, probabilities: ArrayLike) -> list[Contour]:
        """Outline the smallest regions that hold each probability, for two variables."""
        tracers: dict[Mesh, Tracer] = {}
        contours = []
        for each in arguments.as_probabilities("probabilities", probabilities, ends=False).flat:
            level, mesh = self._level(each)
            if mesh not in tracers:
                tracers[mesh] = Tracer(mesh)
            contours.append(Contour(float(each), level, tracers[mesh].rings(level)))
        return contours

    def marginal(self, axis: int | str) -> UnivariateDensity:
        """Return the density of one variable, by number or name, with the others integrated out."""
        return self._marginal(arguments.as_axis(axis, self.data.names))

    def conditional(self, axis: int | str, value: float, points: ArrayLike) -> FloatArray:
        """Evaluate the other variable's density at `points`, given that `axis` has `value`."""
        self._need_two_dimensions("Conditional densities")
        axis = arguments.as_axis(axis, self.data.names)
        given, (low, high) = arguments.as_numbers("values", value), self.data.bounds[axis]
        if given.ndim:
            raise DataError(f"Condition on one value at a time, not on {value!r:.60}.")
        if not (np.isfinite(value := float(given)) and low <= value <= high):
            raise DataError(
                f"The density is zero where {self.data.labels[axis]} is {value:g}. "
                f"Condition on a finite value from {low:g} to {high:g}."
            )
        others = arguments.as_numbers("points", points)
        return self._conditional(axis, value, np.insert(others[..., None], axis, value, axis=-1))

    @abstractmethod
    def _marginal(self, axis: int) -> UnivariateDensity:
        """Integrate out every other variable."""

    def _on_grid(self, axes: tuple[FloatArray, ...]) -> FloatArray:
        return self._evaluate(self._sketch, grid_points(axes))

    def _conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        return np.exp(self.logpdf(points) - self._marginal(axis).logpdf(value))

    def _level(self, probability: float) -> tuple[float, Mesh]:
        self._need_two_dimensions("Contours")
        for neglected in _NEGLECTED:
            mesh = self._mesh(neglected)
            if (level := mesh.level(probability)) > mesh.floor:
                return level, mesh
        remedy = (
            f"Ask for less than {mesh.mass.sum():.6g}."
            if mesh.mass.any()
            else "The values differ only in their last digits: subtract their offset."
        )
        raise DataError(
            f"The contour that holds {probability:.12g} is too faint to trace. {remedy}"
        )


def grid_points(axes: tuple[FloatArray, ...]) -> FloatArray:
    """Combine coordinates along each axis into points, shape ``(*sizes, d)``."""
    return np.stack(np.meshgrid(*axes, indexing="ij", copy=False), axis=-1)
