"""The sum of a kernel over a sample, by whichever way suits the size of the job."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.binning.stencils import TooFineError
from densiwidget.engine.kernel.binned import STEP, BinnedSum
from densiwidget.engine.kernel.compact import Polynomial
from densiwidget.engine.kernel.exact import ExactSum
from densiwidget.engine.kernel.joint import ProductKernel, RadialKernel
from densiwidget.engine.kernel.meshing import RESOLVED
from densiwidget.engine.kernel.moments import moment_tree

#: Sums are exact up to this many rows, and this many pairs of a row and a point.
_EXACT_ROWS, _EXACT_PAIRS, _EXACT_PAIRS_IN_A_PICTURE = 20_000, 2**22, 2**16
#: A grid of two variables is exact up to this many pairs of a row and a line.
_EXACT_IN_A_GRID = 2**19
#: Bins round off a kernel's corners, which shows in a picture of up to this many rows.
_CORNERS_SHOW = 2000
#: Below this share of the peak, a binned value has too few good digits for a logarithm.
TRUSTED = 1e-4


@dataclass(frozen=True, eq=False)
class KernelSum:
    """A kernel about each row of a sample. Points have shape ``(m, d)``."""

    sample: Sample
    kernel: ProductKernel

    def at(
        self, points: FloatArray, orders: Sequence[int] = (), *, picture: bool = False
    ) -> FloatArray:
        """Evaluate the sum or a partial derivative. For a `picture`, bins take over sooner."""
        orders = orders or [0] * self.sample.dimension
        (axis, *others), pairs = self.kernel.axes, len(points) * len(self.sample.points)
        if isinstance(axis.shape, Polynomial) and not others and pairs > _EXACT_PAIRS_IN_A_PICTURE:
            return moment_tree(self.sample).sum(points[:, 0], axis, axis.shape, orders[0])
        large = self._is_large(pairs, picture=picture)
        source = self.binned(math.sqrt(1 + max(orders) / 2)) if large else None
        if source is None:
            return self._exact.derivative(points, orders)
        terms, near = [self.kernel.term(orders, 2, source.widths)], self.resolved(points)
        unit = (self.kernel.bandwidths ** np.array(orders)).prod() if any(orders) else 1.0
        if near.all():
            return np.asarray(source.at(points, terms)[0] / unit)
        values = np.empty(len(points))
        values[near] = source.at(points[near], terms)[0] / unit
        values[~near] = self._exact.derivative(points[~near], orders)
        return values

    def on_grid(self, axes: Sequence[FloatArray]) -> FloatArray | None:
        """Evaluate on a grid of two variables by matrix products, or return None if that fails."""
        if len(axes) != 2 or isinstance(self.kernel, RadialKernel):
            return None
        if len(self.sample.points) * len(axes[0]) <= _EXACT_IN_A_GRID:
            columns = zip(self.kernel.axes, axes, self.sample.points.T, strict=True)
            across, up = (kernel(axis[:, None], centres) for kernel, axis, centres in columns)
            return across * self.sample.mass @ up.T
        source = self.binned() if self.resolved(np.transpose(self.sample.extent)).all() else None
        return None if source is None else source.on_grid(axes)

    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the sum, row by row wherever bins would not do."""
        if self.kernel.traits.compact:
            with np.errstate(divide="ignore"):
                return np.asarray(np.log(self.at(points).clip(min=0)))
        large = self._is_large(len(points) * len(self.sample.points), picture=False)
        if not large or (source := self.binned()) is None:
            return self._exact.log(points)
        values = self.at(points)
        faint = values <= TRUSTED * source.bins.peaks.max(initial=0) / source.steps.prod()
        values[~faint] = np.log(values[~faint])
        values[faint] = self._exact.log(points[faint])
        return values

    def binned(self, finer: float = 1.0) -> BinnedSum | None:
        """Return bins `finer` times as fine as the sum needs, or None if there can be none."""
        if self.sample.dimension > 2:
            return None
        step = STEP[self.sample.dimension] * self.kernel.traits.fineness / finer
        try:
            return BinnedSum.of(pyramid_of(self.sample), self.kernel.axes, step)
        except TooFineError:  # Rows then have few neighbours, and exact sums are cheap.
            return None

    def resolved(self, points: FloatArray) -> BoolArray:
        """Tell at which points floating point is fine enough to draw a bump."""
        within = np.abs(points.T, order="C") / RESOLVED < self.kernel.bandwidths[:, None]
        return np.asarray(within.all(axis=0))

    def _is_large(self, pairs: int, *, picture: bool) -> bool:
        rows = len(self.sample.points)
        if self.kernel.traits.compact:
            return picture and rows > _CORNERS_SHOW
        return rows > _EXACT_ROWS or pairs > (
            _EXACT_PAIRS_IN_A_PICTURE if picture else _EXACT_PAIRS
        )

    @cached_property
    def _exact(self) -> ExactSum:
        return ExactSum(self.sample.points, self.sample.mass, self.kernel)
