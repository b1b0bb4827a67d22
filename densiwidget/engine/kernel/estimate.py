"""What kernel estimates have in common in every dimension."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, Interval
from densiwidget.engine import arguments
from densiwidget.engine.binning import TooFineError, pyramid_of
from densiwidget.engine.density import Density
from densiwidget.engine.kernel.binned import STEP, BinnedSum, derivative_factor
from densiwidget.engine.kernel.curvature import laplacian
from densiwidget.engine.kernel.exact import ExactSum
from densiwidget.engine.kernel.gaussian import Gaussian
from densiwidget.engine.kernel.meshing import RESOLVED, kernel_mesh
from densiwidget.engine.kernel.selection import Selection, select
from densiwidget.engine.mesh import Mesh

#: Sums are exact up to this many rows, and this many pairs of a row and a point.
_EXACT_ROWS, _EXACT_PAIRS, _EXACT_PAIRS_IN_A_PICTURE = 20_000, 2**22, 2**16
#: Below this share of the peak, a binned value has too few good digits for a logarithm.
TRUSTED = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class KernelEstimate(Density):
    """A Gaussian kernel about each observation. Made by `kde`.

    Attributes
    ----------
    bandwidths
        The kernel's standard deviation on each axis.
    selection
        How they were chosen, or None if they were given.
    """

    bandwidths: tuple[float, ...]
    selection: Selection | None

    @classmethod
    def fit(cls, sample: Sample, bandwidth: str | ArrayLike) -> Self:
        """Fit a prepared sample with a selector, or a number for all axes or for each."""
        if isinstance(bandwidth, str):
            selection = select(sample, bandwidth)
            return cls(sample, selection.notes, selection.bandwidths, selection)
        values = arguments.as_numbers("bandwidths", bandwidth)
        usable = (np.finfo(float).tiny * 2**20 < values) & (values < np.finfo(float).max / 2**20)
        if values.shape not in ((), (sample.dimension,)) or not usable.all():
            each = f", one for each of {sample.dimension} axes," if sample.dimension > 1 else ""
            raise DataError(
                f"The bandwidth must be a positive number{each} or the name of a selector such "
                f"as 'auto', not {bandwidth!r}."
            )
        return cls(sample, sample.notes, tuple(np.resize(values, sample.dimension).tolist()), None)

    @property
    def covariance(self) -> FloatArray:
        """The kernel's covariance matrix, shape ``(d, d)``."""
        return np.diag(np.square(self.bandwidths))

    def with_bandwidth(self, bandwidth: str | ArrayLike) -> Self:
        """Fit the same data with another bandwidth or selector, reusing their bins."""
        fit = self.fit(self.data, bandwidth)
        warn_of(note for note in fit.notes if note not in self.data.notes)
        return fit

    @cached_property
    def _kernels(self) -> tuple[Gaussian, ...]:
        return tuple(map(Gaussian.within, self.bandwidths, self.data.bounds))

    @cached_property
    def _exact(self) -> ExactSum:
        return ExactSum(self.data.points, self.data.mass, self._kernels)

    @cached_property
    def _widths(self) -> FloatArray:
        return np.array([kernel.bandwidth for kernel in self._kernels])

    def _settings(self) -> dict[str, str]:
        numbers = ", ".join(f"{each:.4g}" for each in self.bandwidths)
        settings = {"bandwidth": numbers if self.dimension == 1 else f"({numbers})"}
        return settings | ({"selector": repr(self.selection.selector)} if self.selection else {})

    def _pdf(self, points: FloatArray) -> FloatArray:
        return self._sum(points, [0] * self.dimension)

    def _sketch(self, points: FloatArray) -> FloatArray:
        return self._sum(points, [0] * self.dimension, _EXACT_PAIRS_IN_A_PICTURE)

    def _logpdf(self, points: FloatArray) -> FloatArray:
        source = self._binned(len(points), _EXACT_PAIRS)
        if source is None:
            return self._exact.log(points)
        values = self._pdf(points)
        faint = values <= TRUSTED * source.bins.peaks.max(initial=0) / source.steps.prod()
        values[~faint] = np.log(values[~faint])
        values[faint] = self._exact.log(points[faint])
        return values

    def _derivative(self, points: ArrayLike, orders: list[int]) -> FloatArray:
        return self._evaluate(lambda rows: self._sum(rows, orders), points)

    def _sum(self, points: FloatArray, orders: list[int], pairs: int = _EXACT_PAIRS) -> FloatArray:
        source = self._binned(len(points), pairs, max(orders))
        if source is None:
            return self._exact.derivative(points, orders)
        values, near = np.empty(len(points)), self._resolved(points)
        (scaled,) = source.at(points[near], [list(map(derivative_factor, orders))])
        values[near] = scaled / (self._widths**orders).prod()
        if not near.all():
            values[~near] = self._exact.derivative(points[~near], orders)
        return values

    def _binned(self, queries: int, pairs: int, order: int = 0) -> BinnedSum | None:
        """Return the bins for a job, or None if it is to be summed exactly."""
        rows = len(self.data.points)
        if self.dimension > 2 or (rows <= _EXACT_ROWS and rows * queries <= pairs):
            return None
        step = STEP[self.dimension] / math.sqrt(1 + order / 2)
        try:
            return BinnedSum.of(pyramid_of(self.data), self._kernels, step)
        except TooFineError:  # Rows then have few neighbours, and exact sums are cheap.
            return None

    def _resolved(self, points: FloatArray) -> BoolArray:
        """Tell at which points floating point is fine enough to draw a bump."""
        within = np.abs(points.T, order="C") / RESOLVED < self._widths[:, None]
        return np.asarray(within.all(axis=0))

    def _laplacian(self, points: FloatArray) -> FloatArray:
        """Stack the test graph's values and noise, for points of shape ``(..., d)``."""
        rows = points.reshape(-1, self.dimension)
        inside = self._resolved(rows)
        for axis, (low, high) in zip(rows.T, self.data.bounds, strict=True):
            inside &= (low <= axis) & (axis <= high)
        graph = np.zeros((2, len(rows)))
        graph[:, inside] = laplacian(self.data, self._kernels, rows[inside])
        return graph.reshape(2, *points.shape[:-1])

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        data = self.data
        equal = data.counts is None and data.weights is None
        centres = data.points[rng.choice(len(data.points), size, p=None if equal else data.mass)]
        return np.column_stack(
            [kernel.draw(axis, rng) for kernel, axis in zip(self._kernels, centres.T, strict=True)]
        )

    def _window(self) -> list[Interval]:
        axes = zip(self.data.extent, self.data.bounds, self.bandwidths, strict=True)
        return [
            (max(least - 4 * bandwidth, low), min(most + 4 * bandwidth, high))
            for (least, most), (low, high), bandwidth in axes
        ]

    def _build_mesh(self, neglected: float) -> Mesh:
        return kernel_mesh(self.data, self._kernels, neglected)

    def _modes(self, min_mass: float) -> FloatArray:
        modes = super()._modes(min_mass)
        if self._resolved(np.transpose(self.data.extent)).all():
            return modes
        # Beyond the mesh, each distinct row is a spike of its own.
        far = ~self._resolved(self.data.points)
        spikes, which = np.unique(self.data.points[far], axis=0, return_inverse=True)
        heavy = np.bincount(which.ravel(), self.data.mass[far]) >= min_mass
        return np.concatenate([modes[self._resolved(modes)], spikes[heavy]])
