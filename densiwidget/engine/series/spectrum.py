"""A sample's cosine coefficients, the density that they give, and its cross-validated error."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dctn

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.binning.stencils import Stencils
from densiwidget.engine.caching import per_sample, remember
from densiwidget.engine.features.uneven import trapezoid_weights
from densiwidget.engine.numerics.search import ladder
from densiwidget.engine.series.axis import Axis
from densiwidget.engine.summaries.ties import continuous_part, ties_of

#: The least smoothing, in cells. With less, the terms left out would still count.
_FINEST = 1.5
#: The most smoothing that is usually worth trying.
_COARSEST = 2.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A sample's coefficients on a box.

    Attributes
    ----------
    axes
        The sides of the box.
    means, mean_squares
        The sample's mean of each product of cosines, and of its square.
    roughness
        The fourth power of each one's frequency, with the axes in units of the data's scales.
    finest
        The least smoothing that the nodes can show.
    """

    axes: tuple[Axis, ...]
    means: FloatArray
    mean_squares: FloatArray
    roughness: FloatArray
    finest: float

    @property
    def nodes(self) -> tuple[FloatArray, ...]:
        """Where `density` gives the heights, along each axis."""
        return tuple(axis.nodes for axis in self.axes)

    def density(self, smoothing: float) -> FloatArray:
        """Sum the damped series at the nodes, and take the density nearest to it."""
        shape = [len(axis) for axis in self.nodes]
        series = dctn(self.means * self._damping(smoothing), type=1, s=shape) / self._volume
        areas = functools.reduce(np.multiply.outer, map(trapezoid_weights, self.nodes))
        # Lower all that is positive by one amount. This converges from below in a few steps.
        in_gaps = functools.reduce(np.logical_or.outer, (axis.beside_cut for axis in self.axes))
        above = (series > 0) & ~in_gaps
        while True:
            cut = (series[above] @ areas[above] - 1) / areas[above].sum()
            if (series[above] > cut).all():
                return np.asarray(np.where(above, series - cut, 0))
            above &= series > cut

    def scores(self, smoothings: FloatArray, size: float) -> FloatArray:
        """Estimate the integrated squared error, less a constant, by leaving out one at a time."""
        norms = functools.reduce(np.multiply.outer, map(_norms, self.means.shape)) / self._volume
        squares = norms * self.means**2
        unbiased = (size * squares - norms * self.mean_squares) / (size - 1)
        dampings = map(self._damping, smoothings)
        return np.array([np.vdot(each, each * squares - 2 * unbiased) for each in dampings])

    def truncated(self, smoothing: float) -> bool:
        """Tell whether the last term along some axis still counts."""
        damping = self._damping(smoothing)
        return any(damping.take(-1, axis).max() > 0.05 for axis in range(damping.ndim))

    def _damping(self, smoothing: float) -> FloatArray:
        return np.asarray(1 / (1 + min(smoothing, 1e70) ** 4 * self.roughness))

    @property
    def _volume(self) -> float:
        return math.prod(axis.length for axis in self.axes)


def spectrum_of(sample: Sample, smoothing: float = _COARSEST) -> Spectrum:
    """Transform a whole sample, once for all the usual smoothings."""
    if smoothing > _COARSEST:
        return _transform(sample, sample, smoothing)
    return remember(sample, "spectrum", lambda: _transform(sample, sample, _COARSEST))


@per_sample
def criterion(sample: Sample) -> tuple[FloatArray, FloatArray]:
    """Score increasing smoothings. Point masses, which would call for none, are left out."""
    part = continuous_part(sample)
    spectrum = spectrum_of(sample) if part is sample else _transform(sample, part, _COARSEST)
    smoothings = ladder(spectrum.finest, max(_COARSEST, 4 * spectrum.finest), per_octave=6)
    return read_only(smoothings), read_only(spectrum.scores(smoothings, part.effective_size))


def _transform(sample: Sample, rows: Sample, most_smoothing: float) -> Spectrum:
    """Take the coefficients of some rows, on the box and with the terms that suit the sample."""
    axes = tuple(Axis.of(sample, axis, most_smoothing) for axis in range(sample.dimension))
    places = [axis.place(column) for axis, column in zip(axes, rows.points.T, strict=True)]
    tiles = Stencils(places).scatter(rows.mass)
    means = tiles.at(*np.ix_(*(np.arange(-1, len(axis.nodes) + 1) for axis in axes)))

    frequencies = []
    for axis, ties in zip(axes, ties_of(sample), strict=True):
        cells = len(axis.nodes) - 1
        # A cosine is even about each end, and the transform counts the ends' nodes by half.
        means[[2, -3]] += means[[0, -1]]
        means[[1, -2]] *= 2
        # Binning spread each row by a cubic B-spline, whose transform is divided out.
        blur = np.sinc(np.arange(cells + 1) / (2 * cells)) ** 4
        means = dctn(means[1:-1], type=1, axes=0).T / (2 * blur)
        # Rounded data say nothing of waves shorter than two steps.
        terms = min(cells // 2, math.ceil(axis.length / ties.step - 1e-6) if ties.step else cells)
        frequencies.append(np.pi * np.arange(terms) * (axis.scale / axis.length))

    mean_squares = means
    for kept in map(len, frequencies):  # cos² t is (1 + cos 2t) / 2.
        mean_squares = ((mean_squares[:1] + mean_squares[: 2 * kept : 2]) / 2).T
    return Spectrum(
        axes,
        means[*(slice(len(each)) for each in frequencies)],
        mean_squares,
        functools.reduce(np.add.outer, map(np.square, frequencies)) ** 2,
        _FINEST * max(axis.length / (len(axis.nodes) - 1) / axis.scale for axis in axes),
    )


def _norms(terms: int) -> FloatArray:
    """Give the reciprocal of each cosine's mean square."""
    return np.where(np.arange(terms), 2.0, 1.0)
