"""Kernel sums from binned data: bin, smooth each tile by a matrix per axis, interpolate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.line import REACH, Line, line_of
from densiwidget.engine.binning.pyramid import Pyramid
from densiwidget.engine.binning.stencils import CHUNK, Stencils
from densiwidget.engine.binning.tiles import Tiles, along
from densiwidget.engine.kernel.axis import AxisKernel

#: The largest step, in bandwidths, that keeps the error under 1e-3 of the peak; by dimension.
STEP = {1: 0.25, 2: 0.42}
#: In two dimensions, where each node costs more, none counts beyond this many bandwidths.
_PLANAR_REACH = 5.5
_NODES_AT_ONCE = 2**17
_MOST_TILES_IN_A_LINE = 4096

#: Makes one axis's smoothing matrix from a kernel, targets and nodes, all in units of the step.
Factor = Callable[[AxisKernel, FloatArray, FloatArray], FloatArray]
#: A sum of products, each of which has a factor per axis.
Term = Sequence[Sequence[Factor]]


@cache
def derivative_factor(order: int, passes: int = 2) -> Factor:
    """Smooth by a derivative of the kernel, per bandwidth, less the blur of the spline passes."""
    return partial(_derivative, order=order, passes=passes)


def _derivative(
    kernel: AxisKernel, targets: FloatArray, nodes: FloatArray, order: int, passes: int
) -> FloatArray:
    return kernel.unblurred(passes).between(targets, nodes, order) * kernel.bandwidth**order


@dataclass(frozen=True, eq=False)
class BinnedSum:
    """A product kernel about each node of a lattice, weighted by the node's mass."""

    bins: Tiles
    steps: FloatArray
    kernels: tuple[AxisKernel, ...]

    @classmethod
    def of(cls, pyramid: Pyramid, kernels: tuple[AxisKernel, ...], step: float) -> "BinnedSum":
        """Take the coarsest bins whose step is at most `step` bandwidths."""
        return cls(*pyramid.bins([step * kernel.bandwidth for kernel in kernels]), kernels)

    @cached_property
    def widths(self) -> FloatArray:
        """The bandwidths in units of the step."""
        return np.array(np.divide([kernel.bandwidth for kernel in self.kernels], self.steps))

    @cached_property
    def line(self) -> Line | None:
        """The bins as one array, if they are of one variable and the same taps serve them all."""
        plain = len(self.kernels) == 1 and self.kernels[0].bounds == UNBOUNDED
        short = self._reach[0] <= REACH and 0 < len(self.bins) <= _MOST_TILES_IN_A_LINE
        return line_of(self.bins) if plain and short else None

    def taps(self, term: Term) -> FloatArray:
        """Give the weights by which a term smooths the `line`."""
        (step,), (reach,) = self.steps.tolist(), self._reach
        kernel = AxisKernel(self.kernels[0].bandwidth / step, shape=self.kernels[0].shape)
        ((factor,),) = term
        return np.asarray(_taps(factor, kernel, -reach, reach, 1.0) / step)

    @cached_property
    def _reach(self) -> list[int]:
        """How many nodes the kernel reaches along each axis."""
        traits = self.kernels[0].shape.traits
        bandwidths = traits.reach if len(self.kernels) == 1 else min(traits.reach, _PLANAR_REACH)
        return [math.ceil(bandwidths * each + traits.compact / 2) for each in self.widths.tolist()]

    def at(self, points: FloatArray, terms: Sequence[Term]) -> FloatArray:
        """Evaluate each term at the points."""
        if self.line and 0 < len(points) <= CHUNK:
            values = self.line.at(points[:, 0] / self.steps, list(map(self.taps, terms)))
            if values is not None:
                return values
        values = np.empty((len(terms), len(points)))
        for start in range(0, len(points), 2**16):
            part = slice(start, start + 2**16)
            stencils = Stencils(list(map(np.divide, points[part].T, self.steps)))
            targets = [np.arange(float(side)) for side in stencils.shape[1:]]
            values[:, part] = list(map(stencils.gather, self.on(stencils.keys, targets, terms)))
        return values

    def on_grid(self, axes: Sequence[FloatArray]) -> FloatArray | None:
        """Evaluate a product kernel on a grid by two matrix products; None if the bins sprawl."""
        (columns, column), (rows, row) = (
            np.unique(k, return_inverse=True) for k in self.bins.keys.T
        )
        side = self.bins.shape[0]
        if not len(self.bins) or max(len(columns), len(rows)) * side > 1024:
            return None
        lattice = np.zeros((len(columns), side, len(rows), side))
        lattice[column, :, row] = self.bins.blocks
        matrices = []
        for kernel, step, axis, keys in zip(
            self.kernels, self.steps, axes, (columns, rows), strict=True
        ):
            nodes = step * np.add.outer(keys * side, range(side)).ravel()
            weights = kernel.unblurred(1, step)(axis[:, None], nodes)
            matrices.append(_without_subnormals(weights * step) / step)
        across, up = matrices
        return np.asarray(across @ lattice.reshape(len(columns) * side, -1) @ up.T)

    def on(
        self, keys: IntArray, targets: Sequence[FloatArray], terms: Sequence[Term]
    ) -> FloatArray:
        """Evaluate each term on the same grid of `targets`, in steps, within each tile."""
        spans = [
            range(-r, math.ceil(t[-1]) + r + 1) for r, t in zip(self._reach, targets, strict=True)
        ]
        values = np.zeros((len(terms), len(keys), *map(len, targets)))
        wanted = np.arange(len(keys))
        if len(keys) > 2 * len(self.bins) + 16:  # Then most of them are empty.
            wanted = wanted[(self.bins.overlapped(keys, spans) >= 0).any(axis=1)]
        products = [
            (total, [_Smoother(self, i, f, targets[i], spans[i]) for i, f in enumerate(product)])
            for total, term in zip(values, terms, strict=True)
            for product in term
        ]
        batch = max(_NODES_AT_ONCE // math.prod(map(len, spans)), 1)
        for start in range(0, len(wanted), batch):
            part = wanted[start : start + batch]
            windows = self.bins.windows(keys[part], spans)
            for total, smoothers in products:
                blocks = windows
                for smoother in reversed(smoothers):
                    blocks = smoother(keys[part], blocks)
                total[part] += blocks
        return values


class _Smoother:
    """One factor along one axis. All tiles share a matrix, but for those that see a bound."""

    def __init__(
        self, source: BinnedSum, axis: int, factor: Factor, targets: FloatArray, span: range
    ) -> None:
        step, kernel = float(source.steps[axis]), source.kernels[axis]
        self._factor, self._targets, self._step = factor, targets, step
        self._axis, self._span, self._side = axis, span, source.bins.shape[axis]
        self._kernel = AxisKernel(kernel.bandwidth / step, shape=kernel.shape)
        self._bounds = kernel.bounds[0] / step, kernel.bounds[1] / step
        shared = _unbounded_matrix(factor, self._kernel, len(targets), float(targets[1]), span)
        self._shared = shared / step
        self._reflected: dict[int, FloatArray] = {}

    def __call__(self, keys: IntArray, blocks: FloatArray) -> FloatArray:
        result = along(blocks, self._axis, self._shared)
        low, high = self._bounds
        if math.isinf(low) and math.isinf(high):
            return result
        corners = keys[:, self._axis] * self._side
        bounded = (corners + self._span.start < low) | (corners + self._span.stop > high)
        for corner in set(corners[bounded].tolist()):
            if corner not in self._reflected:
                kernel = replace(self._kernel, bounds=(low - corner, high - corner))
                self._reflected[corner] = self._matrix_of(kernel)
            same = corners == corner
            result[same] = along(blocks[same], self._axis, self._reflected[corner])
        return result

    def _matrix_of(self, kernel: AxisKernel) -> FloatArray:
        nodes = np.arange(self._span.start, self._span.stop, dtype=np.float64)
        return self._factor(kernel, self._targets, nodes) / self._step


@lru_cache(maxsize=8)  # A grid, its modes and their heights all need the same one.
def _unbounded_matrix(
    factor: Factor, kernel: AxisKernel, count: int, spacing: float, span: range
) -> FloatArray:
    """Evaluate a factor once for each distance, if the same distances keep recurring."""
    unit = min(spacing, 1.0)
    if spacing % unit or 1 % unit:
        return factor(
            kernel, np.arange(count, dtype=np.float64) * spacing, np.array(span, dtype=np.float64)
        )
    taps = _taps(factor, kernel, -span[-1], (count - 1) * spacing - span.start, unit)
    per_target, per_node = round(spacing / unit), round(1 / unit)
    rows = sliding_window_view(taps, (len(span) - 1) * per_node + 1)
    return np.ascontiguousarray(rows[::per_target, ::-per_node])


@lru_cache(maxsize=8)
def _taps(factor: Factor, kernel: AxisKernel, first: float, last: float, unit: float) -> FloatArray:
    """Evaluate a factor at evenly spaced distances from a node."""
    lags = np.arange(first, last + unit, unit, dtype=np.float64)
    taps = factor(kernel, lags, np.array([-1.0, 0.0, 1.0]))[:, 1]
    return _without_subnormals(taps)


def _without_subnormals(weights: FloatArray) -> FloatArray:
    """Drop weights so small that their products would be slow to compute."""
    return np.where(np.abs(weights) < 1e-100, 0, weights)
