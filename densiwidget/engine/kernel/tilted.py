"""The kernel estimate with a full bandwidth matrix: an upright estimate of sheared data."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.caching import remember
from densiwidget.engine.density import grid_points
from densiwidget.engine.features.contours import Contour
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.kernel.mapping import LinearMap
from densiwidget.engine.kernel.multivariate import MultivariateKDE


@dataclass(frozen=True, eq=False, repr=False)
class TiltedKDE(MultivariateKDE):
    """A kernel estimate whose kernel leans, to follow correlated data. Made by `kde`.

    A shear takes the correlation out of the kernel and keeps every volume, so this density at a
    point is an ordinary estimate of the sheared data at the sheared point.

    Attributes
    ----------
    correlation
        The kernel's correlation matrix.

    Examples
    --------
    >>> from densiwidget import datasets, kde
    >>> kde(datasets.load("faithful"), "plug-in-matrix").covariance.round(2)
    array([[ 0.06,  0.6 ],
           [ 0.6 , 11.19]])
    """

    correlation: FloatArray

    @property
    def covariance(self) -> FloatArray:
        """The kernel's covariance matrix, shape ``(d, d)``."""
        return self.correlation * np.outer(self.bandwidths, self.bandwidths)

    def with_bandwidth(self, bandwidth: str | ArrayLike) -> Any:
        """Fit with another bandwidth. A number, or one per axis, keeps the kernel's correlation.

        The bins are reused if all the axes change in proportion; otherwise the cost is O(n).
        """
        fit = super().with_bandwidth(bandwidth)
        if isinstance(bandwidth, str) or np.ndim(bandwidth) == 2:
            return fit
        return replace(self, notes=fit.notes, bandwidths=fit.bandwidths, selection=None)

    def contours(self, probabilities: ArrayLike) -> list[Contour]:
        """Outline the smallest regions that hold each probability, for two variables."""
        return [
            replace(each, rings=tuple(read_only(self._shear.backward(ring)) for ring in each.rings))
            for each in self._upright.contours(probabilities)
        ]

    @cached_property
    def _factors(self) -> tuple[FloatArray, FloatArray]:
        """The matrix that shears, and the kernel's standard deviations after it."""
        root, bandwidths = np.linalg.cholesky(self.correlation), np.array(self.bandwidths)
        unit = np.tril(np.linalg.inv(root / root.diagonal()))
        return bandwidths[:, None] * unit / bandwidths, bandwidths * root.diagonal()

    @cached_property
    def _shear(self) -> LinearMap:
        # The last one is kept, so that a slider that keeps the shear also keeps its bins.
        recent: list[LinearMap] = remember(self.data, TiltedKDE, list)
        if not any(np.allclose(each.matrix, self._factors[0], 1e-12, 0) for each in recent[:1]):
            shear = LinearMap.of(self.data, self._factors[0])
            recent[:] = [shear]
            return shear
        return recent[0]

    @cached_property
    def _upright(self) -> MultivariateKDE:
        return MultivariateKDE(self._shear.image, (), tuple(self._factors[1]), None, self.bump)

    def _settings(self) -> dict[str, str]:
        tilt = f"{self.correlation[0, 1]:.3g}" if self.dimension == 2 else "..."
        settings = super()._settings()
        return {"bandwidth": settings["bandwidth"], "correlation": tilt} | settings

    def _pdf(self, points: FloatArray) -> FloatArray:
        return self._upright.pdf(self._shear.forward(points))

    def _sketch(self, points: FloatArray) -> FloatArray:
        return self._upright._sketch(self._shear.forward(points))

    def _on_grid(self, axes: tuple[FloatArray, ...]) -> FloatArray:
        return self._evaluate(self._sketch, grid_points(axes))

    def _logpdf(self, points: FloatArray) -> FloatArray:
        return self._upright.logpdf(self._shear.forward(points))

    def _partial(self, points: FloatArray, orders: list[int]) -> FloatArray:
        """Apply the chain rule: a step along one axis is a step along several sheared ones."""
        axes, sheared = range(self.dimension), self._shear.forward(points)
        steps = np.repeat(axes, orders)
        weights: dict[tuple[int, ...], float] = defaultdict(float)
        for path in itertools.product(axes, repeat=len(steps)):
            weights[tuple(map(path.count, axes))] += self._shear.matrix[list(path), steps].prod()
        total: FloatArray = np.sum(
            [w * self._upright.derivative(sheared, each) for each, w in weights.items() if w],
            axis=0,
        )
        return total

    def _laplacian(self, points: FloatArray) -> FloatArray:
        # Measured in the kernel's own units, the Laplacian is the same after any linear map.
        return self._upright._laplacian(self._shear.forward(points))

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        return self._shear.backward(self._upright.sample(size, rng))

    def _modes(self, min_mass: float) -> FloatArray:
        return self._shear.backward(self._upright.modes(min_mass))

    def _level(self, probability: float) -> tuple[float, Mesh]:
        return self._upright._level(probability)

    def _far_conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        other, tilt = 1 - axis, self.correlation[0, 1]
        slope = tilt * self.bandwidths[other] / self.bandwidths[axis]
        centres = self.data.points[:, other] + slope * (value - self.data.points[:, axis])
        width = self.bandwidths[other] * np.sqrt(1 - tilt * tilt)
        return self._slice(axis, value, centres, width).pdf(points[..., other])
