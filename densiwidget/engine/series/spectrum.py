"""A sample's cosine coefficients, the density that they give, and its cross-validated error."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dctn

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.caching import per_sample, variables
from densiwidget.engine.kernel.ties import continuous_part, ties_of
from densiwidget.engine.search import ladder
from densiwidget.engine.stencils import Stencils
from densiwidget.engine.tally import tally_of
from densiwidget.engine.uneven import trapezoid_weights

#: By dimension: cells per unit of the data's scale, and the fewest and the most along an axis.
_CELLS = {1: (128, 4096, 2**16), 2: (24, 256, 1024)}
#: An open end of the interval lies this many scales beyond the data, times n to the power -1/5.
_MARGIN = 2
#: The least smoothing, in cells. With less, the terms left out would still count.
_FINEST = 1.5


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A sample's coefficients on a box.

    Attributes
    ----------
    nodes
        Evenly spaced along each side of the box.
    means, mean_squares
        The sample's mean of each product of cosines, and of its square.
    roughness
        The fourth power of each one's frequency, with the axes in units of the data's scales.
    finest
        The least smoothing that the nodes can show.
    """

    nodes: tuple[FloatArray, ...]
    means: FloatArray
    mean_squares: FloatArray
    roughness: FloatArray
    finest: float

    def density(self, smoothing: float) -> FloatArray:
        """Sum the damped series at the nodes, and take the density nearest to it."""
        shape = [len(axis) for axis in self.nodes]
        series = dctn(self.means * self._damping(smoothing), type=1, s=shape) / self._volume
        areas = functools.reduce(np.multiply.outer, map(trapezoid_weights, self.nodes))
        # Lower all that is positive by one amount. This converges from below in a few steps.
        above = series > 0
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
        return math.prod(float(np.ptp(axis)) for axis in self.nodes)


@per_sample
def spectrum_of(sample: Sample) -> Spectrum:
    """Transform a whole sample."""
    return _transform(sample, sample)


@per_sample
def criterion(sample: Sample) -> tuple[FloatArray, FloatArray]:
    """Score increasing smoothings. Point masses, which would call for none, are left out."""
    part = continuous_part(sample)
    spectrum = spectrum_of(sample) if part is sample else _transform(sample, part)
    smoothings = ladder(spectrum.finest, max(2, 4 * spectrum.finest), per_octave=6)
    return read_only(smoothings), read_only(spectrum.scores(smoothings, part.effective_size))


def _transform(sample: Sample, rows: Sample) -> Spectrum:
    """Take the coefficients of some rows, on the box and with the terms that suit the sample."""
    scales = [tally_of(each).scale for each in variables(continuous_part(sample))]
    nodes = [_nodes(sample, axis, scale) for axis, scale in enumerate(scales)]
    places = [
        (x - a[0]) / np.ptp(a) * (len(a) - 1) for x, a in zip(rows.points.T, nodes, strict=True)
    ]
    tiles = Stencils(places).scatter(rows.mass)
    means = tiles.at(*np.ix_(*(np.arange(-1, len(axis) + 1) for axis in nodes)))

    frequencies = []
    for axis, scale, ties in zip(nodes, scales, ties_of(sample), strict=True):
        cells = len(axis) - 1
        # A cosine is even about each end, and the transform counts the ends' nodes by half.
        means[[2, -3]] += means[[0, -1]]
        means[[1, -2]] *= 2
        blur = np.sinc(np.arange(cells + 1) / (2 * cells)) ** 4
        means = dctn(means[1:-1], type=1, axes=0).T / (2 * blur)
        # Rounded data say nothing of waves shorter than two steps.
        terms = min(cells // 2, math.ceil(np.ptp(axis) / ties.step - 1e-6) if ties.step else cells)
        frequencies.append(np.pi * np.arange(terms) * (scale / np.ptp(axis)))

    mean_squares = means
    for kept in map(len, frequencies):  # cos² t is (1 + cos 2t) / 2.
        mean_squares = ((mean_squares[:1] + mean_squares[: 2 * kept : 2]) / 2).T
    return Spectrum(
        tuple(map(read_only, nodes)),
        means[*(slice(len(each)) for each in frequencies)],
        mean_squares,
        functools.reduce(np.add.outer, map(np.square, frequencies)) ** 2,
        _FINEST * max(np.ptp(a) / (len(a) - 1) / s for a, s in zip(nodes, scales, strict=True)),
    )


def _nodes(sample: Sample, axis: int, scale: float) -> FloatArray:
    (least, most), (low, high) = sample.extent[axis], sample.bounds[axis]
    margin = max(_MARGIN * scale * sample.effective_size**-0.2, ties_of(sample)[axis].step)
    # A bound far from the data is no better an end than the margin's.
    low = low if least - low < most - least else least - margin
    high = high if high - most < most - least else most + margin
    per_scale, fewest, limit = _CELLS[sample.dimension]
    wanted = min(max(per_scale * (high - low) / scale, fewest), limit)
    return np.unique(np.linspace(low, high, 2 ** math.ceil(math.log2(wanted)) + 1))


def _norms(terms: int) -> FloatArray:
    """Give the reciprocal of each cosine's mean square."""
    return np.where(np.arange(terms), 2.0, 1.0)
