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
from densiwidget.engine.kernel.axis import AxisKernel
from densiwidget.engine.kernel.estimate import KernelEstimate
from densiwidget.engine.kernel.kernels import GAUSSIAN
from densiwidget.engine.kernel.shapes import PEAK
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
        return TestGraph(axes, values, noise, self._remark)

    def _marginal(self, axis: int) -> UnivariateKDE:
        bandwidth = (self.bandwidths[axis],)
        return UnivariateKDE(marginals(self.data)[axis], self.notes, bandwidth, None, self.bump)

    def _conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        marginal = float(self._marginal(axis).pdf(value))
        rows_near = marginal * self.data.size * self.bandwidths[axis] / PEAK
        if rows_near > (50 if self.bump.shape.traits.compact else 0.02):
            return self._evaluate(self._sketch, points) / marginal
        if self.bump.shape.traits.compact:  # Where no kernel reaches the slice, it is all zero.
            return self.pdf(points) / (marginal or 1)
        return self._far_conditional(axis, value, points)

    def _far_conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        """Slice a Gaussian estimate between or beyond the data, where a ratio loses its digits."""
        other = 1 - axis
        centres, bandwidth = self.data.points[:, other], self.bandwidths[other]
        return self._slice(axis, value, centres, bandwidth).pdf(points[..., other])

    def _slice(self, axis: int, value: float, centres: FloatArray, width: float) -> UnivariateKDE:
        """Make the slice as a kernel estimate, with each row weighted by its nearness to it."""
        kernel = AxisKernel(self.bandwidths[axis], self.data.bounds[axis])
        nearness = kernel.log(np.array(value), self.data.points[:, axis])
        weights = np.exp(nearness - nearness.max())
        if self.data.weights is not None:
            weights *= self.data.weights
        near = weights > 1e-12 * weights.max()
        other = marginals(self.data)[1 - axis]
        rows = replace(
            other,
            points=centres[near, None],
            counts=None if other.counts is None else other.counts[near],
            weights=weights[near] / weights.max(),
            extent=((centres[near].min(), centres[near].max()),),
        )
        return UnivariateKDE(rows, (), (width,), None, GAUSSIAN)

    def _on_grid(self, axes: tuple[FloatArray, ...]) -> FloatArray:
        if (values := self._sum.on_grid(axes)) is None:
            return super()._on_grid(axes)
        across, up = (
            (low <= axis) & (axis <= high)
            for axis, (low, high) in zip(axes, self.data.bounds, strict=True)
        )
        return np.where(np.outer(across, up), values.clip(min=0), 0.0)

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        axes = super()._grid_axes(size, window)
        if window is not None:
            return axes
        return tuple(self._marginal(axis)._grid_axes(size, None)[0] for axis in range(len(axes)))
