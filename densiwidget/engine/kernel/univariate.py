"""The kernel estimate of one variable."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray
from densiwidget.engine import arguments
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.diagnostics import TestGraph
from densiwidget.engine.kernel.estimate import KernelEstimate
from densiwidget.engine.kernel.exact import mass_below
from densiwidget.engine.kernel.gaussian import Gaussian
from densiwidget.engine.tally import tally_of

#: Probabilities are exact up to this many rows. Beyond it, binning changes them by under 1e-5.
_EXACT_ROWS = 2048
#: This many bandwidths from the data, a line drawn across any gap encloses no area.
_CLEAR = 9


class UnivariateKDE(KernelEstimate, UnivariateDensity):
    """A kernel density estimate of one variable. Made by `kde`.

    Examples
    --------
    >>> from densiwidget import kde
    >>> fit = kde([0, 1, 6, 7], bandwidth=1)
    >>> fit.modes().round(2)
    array([0.5, 6.5])
    >>> print(fit.cdf(3.5).round(6), fit.with_bandwidth(4).modes().round(2))
    0.5 [3.5]
    """

    @property
    def bandwidth(self) -> float:
        """The kernel's standard deviation."""
        return self.bandwidths[0]

    def derivative(self, points: ArrayLike, order: int = 2) -> FloatArray:
        """Evaluate a derivative of the density, with the shapes and the cost of `pdf`."""
        return self._derivative(points, [arguments.as_whole("order", order, 0)])

    def test_graph(self, size: int = 512, window: ArrayLike | None = None) -> TestGraph[FloatArray]:
        """Evaluate the second derivative and its standard error at the points of `grid`."""
        (points,) = self._grid_axes(size, window)
        values, noise = self._laplacian(points[:, None]) / self._widths / self._widths
        return TestGraph(points, values, noise)

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        centres, mass, kernel = self._sorted_sum
        if not upper:
            return mass_below(points, centres, mass, kernel)
        mirrored = replace(kernel, bounds=(-kernel.bounds[1], -kernel.bounds[0]))
        return mass_below(-points, -centres[::-1], mass[::-1], mirrored)

    @cached_property
    def _sorted_sum(self) -> tuple[FloatArray, FloatArray, Gaussian]:
        """The increasing centres, their masses and the kernel that add up to the estimate."""
        (kernel,), data = self._kernels, self.data
        many = len(data.points) > _EXACT_ROWS and self._resolved(np.transpose(data.extent)).all()
        source = self._binned(1, pairs=0, order=2) if many else None
        if source is None:
            tally = tally_of(data)
            return tally.values, tally.frequencies / tally.size, kernel
        bins, (step,) = source.bins, source.steps
        tile, node = bins.blocks.nonzero()
        centres = (bins.keys[tile, 0] * bins.shape[0] + node) * step
        return centres, bins.blocks[tile, node], kernel.unblurred(1, step)

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        (points,) = super()._grid_axes(size, window)
        if window is not None or points[1] - points[0] <= self.bandwidth:
            return (points,)
        values, margin = tally_of(self.data).values, _CLEAR * self.bandwidth
        gaps = np.flatnonzero(np.diff(values) > 2 * margin)
        starts = (values[np.r_[0, gaps + 1]] - margin).clip(*self.data.bounds[0])
        ends = (values[np.r_[gaps, -1]] + margin).clip(*self.data.bounds[0])
        spare, lengths = size - 2 * len(starts), np.cumsum(ends - starts)
        if not len(gaps) or spare <= 0:
            return (points,)
        counts = 2 + np.diff(np.rint(spare * lengths / lengths[-1]), prepend=0).astype(int)
        return (np.concatenate(list(map(np.linspace, starts, ends, counts))),)
