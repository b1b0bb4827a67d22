"""The kernel estimate of one variable."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray
from densiwidget.engine import arguments
from densiwidget.engine.diagnostics import TestGraph
from densiwidget.engine.kernel.axis import NORMAL, AxisKernel
from densiwidget.engine.kernel.band import BandedDensity, GroupedBumps
from densiwidget.engine.kernel.estimate import KernelEstimate
from densiwidget.engine.kernel.exact import mass_below
from densiwidget.engine.kernel.groups import Groups
from densiwidget.engine.summaries.tally import tally_of

#: Probabilities are exact up to this many rows. Beyond it, they come from bins.
_EXACT_ROWS = 2048


class UnivariateKDE(KernelEstimate, BandedDensity):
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
        (width,) = self._curved.kernel.bandwidths
        values, noise = self._laplacian(points[:, None]) / width / width
        return TestGraph(points, values, noise, self._remark)

    def _grouped_bumps(self) -> GroupedBumps:
        tally, (kernel,) = tally_of(self.data), self._sum.kernel.axes
        widest = kernel.bandwidth * kernel.shape.traits.fineness / 6
        groups = Groups.of(tally, np.diff(tally.values) / widest)
        return groups, lambda points, part: kernel(points, groups.centres[part])

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        centres, mass, kernel = self._sorted_sum
        if not upper:
            return mass_below(points, centres, mass, kernel)
        mirrored = replace(kernel, bounds=(-kernel.bounds[1], -kernel.bounds[0]))
        return mass_below(-points, -centres[::-1], mass[::-1], mirrored)

    @cached_property
    def _sorted_sum(self) -> tuple[FloatArray, FloatArray, AxisKernel]:
        """The increasing centres, their masses and the kernel that add up to the estimate."""
        (kernel,), data = self._sum.kernel.axes, self.data
        # Bins would round off the corners that tied rows make.
        rows = len(data.points if kernel.shape == NORMAL else tally_of(data).values)
        many = rows > _EXACT_ROWS and self._sum.resolved(np.transpose(data.extent)).all()
        source = self._sum.binned(6 if kernel.shape.traits.compact else 1.5) if many else None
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
        # This far from the data, a line drawn across any gap encloses no area.
        margin = 1.3 * self.bump.shape.traits.reach * self.bandwidth
        values = tally_of(self.data).values
        gaps = np.flatnonzero(np.diff(values) > 2 * margin)
        starts = (values[np.r_[0, gaps + 1]] - margin).clip(*self.data.bounds[0])
        ends = (values[np.r_[gaps, -1]] + margin).clip(*self.data.bounds[0])
        spare, lengths = size - 2 * len(starts), np.cumsum(ends - starts)
        if not len(gaps) or spare <= 0:
            return (points,)
        counts = 2 + np.diff(np.rint(spare * lengths / lengths[-1]), prepend=0).astype(int)
        return (np.concatenate(list(map(np.linspace, starts, ends, counts))),)
