"""The kernel estimate of several variables, with a bandwidth for each."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.caching import marginals
from densiwidget.engine.density import MultivariateDensity, grid_points
from densiwidget.engine.diagnostics import TestGraph
from densiwidget.engine.kernel.estimate import KernelEstimate
from densiwidget.engine.kernel.gaussian import PEAK
from densiwidget.engine.kernel.univariate import UnivariateKDE


class MultivariateKDE(KernelEstimate, MultivariateDensity):
    """A kernel density estimate of several variables. Made by `kde`.

    Examples
    --------
    >>> from densiwidget import datasets, kde
    >>> fit = kde(datasets.load("faithful"), bandwidth=(0.3, 5))
    >>> len(fit.modes(min_mass=0.01)), len(fit.contours([0.5])[0].rings)
    (2, 2)
    """

    @property
    def bandwidth(self) -> FloatArray:
        """The kernel's standard deviation on each axis."""
        return read_only(np.array(self.bandwidths))

    def derivative(self, points: ArrayLike, order: ArrayLike = 2) -> FloatArray:
        """Evaluate a partial derivative, with the shapes and the cost of `pdf`.

        `order` has a whole number per axis: ``(2, 0)`` differentiates twice along the first.
        A single number applies to every axis.
        """
        if np.shape(order) not in ((), (self.dimension,)):
            raise DataError(f"Give an order for each of {self.dimension} axes, not {order!r}.")
        orders = np.resize(order, self.dimension).tolist()
        return self._derivative(points, [arguments.as_whole("order", each, 0) for each in orders])

    def test_graph(
        self, size: int = 128, window: ArrayLike | None = None
    ) -> TestGraph[tuple[FloatArray, ...]]:
        """Evaluate the Laplacian, in bandwidths, and its standard error at the points of `grid`."""
        self._need_two_dimensions("Test graphs")
        axes = self._grid_axes(size, window)
        values, noise = self._laplacian(grid_points(axes))
        return TestGraph(axes, values, noise)

    def _marginal(self, axis: int) -> UnivariateKDE:
        return UnivariateKDE(marginals(self.data)[axis], self.notes, (self.bandwidths[axis],), None)

    def _conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        marginal = float(self._marginal(axis).pdf(value))
        if marginal > 0.02 * PEAK / self.bandwidths[axis] / self.data.size:
            return self._evaluate(self._sketch, points) / marginal
        # Between or beyond the data the ratio loses its digits, but the slice is itself a kernel
        # estimate, with each row weighted by its nearness to it.
        nearness = self._kernels[axis].log(np.array(value), self.data.points[:, axis])
        weights = np.exp(nearness - nearness.max())
        if self.data.weights is not None:
            weights *= self.data.weights
        near = weights > 1e-12 * weights.max()
        other = marginals(self.data)[1 - axis]
        rows = replace(
            other,
            points=other.points[near],
            counts=None if other.counts is None else other.counts[near],
            weights=weights[near] / weights.max(),
        )
        return UnivariateKDE.fit(rows, self.bandwidths[1 - axis]).pdf(points[..., 1 - axis])

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        axes = super()._grid_axes(size, window)
        if window is not None:
            return axes
        return tuple(self._marginal(axis)._grid_axes(size, None)[0] for axis in range(len(axes)))
