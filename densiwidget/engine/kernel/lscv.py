"""Least-squares cross-validation for the kernels other than the Gaussian."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import per_sample, remember
from densiwidget.engine.kernel import criteria
from densiwidget.engine.kernel.compact import Polynomial, horner
from densiwidget.engine.kernel.pairs import pairs_of
from densiwidget.engine.kernel.shapes import Shape, Student
from densiwidget.engine.numerics.quadrature import gauss_legendre
from densiwidget.engine.summaries.tally import tally_of

#: The pairs of up to this many distinct values are sorted and kept, in at most 200 MB.
MOST_EXACT = 2000

#: Averages a polynomial in ``distance / radius``, cut off at so many radii, over all pairs.
_PairMean = Callable[[FloatArray, int, FloatArray], FloatArray]


def cross_validation(sample: Sample, bandwidths: FloatArray, shape: Shape) -> FloatArray:
    """Estimate the integrated squared error, less a constant, by leaving each row out."""
    if isinstance(shape, Polynomial):
        square, fitted = _polynomial_means(sample, bandwidths, shape)
    elif isinstance(shape, Student):
        square, fitted = _student_means(sample, bandwidths, shape)
    else:
        return np.array([criteria.cross_validation(sample, each) for each in bandwidths.tolist()])
    size, (peak,) = sample.effective_size, shape(np.zeros(1))
    return np.asarray(square - 2 * (size * fitted - peak / bandwidths) / (size - 1))


def is_binned(sample: Sample, shape: Shape) -> bool:
    """Tell whether a polynomial kernel's criterion is no longer exact, for want of memory."""
    return isinstance(shape, Polynomial) and len(tally_of(sample).values) > MOST_EXACT


def _polynomial_means(
    sample: Sample, bandwidths: FloatArray, shape: Polynomial
) -> tuple[FloatArray, FloatArray]:
    """Return the integral of the squared estimate, and the estimate's mean over the data."""
    binned = is_binned(sample, shape)
    mean: _PairMean = partial(_binned_mean, sample) if binned else _distances(sample).mean
    radii = shape.radius * bandwidths
    square = np.sum([mean(radii, *piece) for piece in shape.overlap.items()], axis=0)
    return square / radii, mean(radii, 1, shape.from_centre) / radii


class _SortedDistances:
    """Lee and Kim's running totals of the powers of the distances between pairs of values."""

    def __init__(self, sample: Sample) -> None:
        tally = tally_of(sample)
        values, mass = tally.values, tally.frequencies / tally.size
        upper = np.tri(len(values), k=-1, dtype=bool)
        # So that ninth powers stay in range: the span of the middle half of the values.
        self._unit = float(values[~(len(values) // 4)] - values[len(values) // 4])
        self._ties = float(mass @ mass)
        self._distances = np.subtract.outer(values, values)[upper] / self._unit
        self._mass: FloatArray | float
        if np.ptp(mass):
            order = self._distances.argsort()
            self._distances = self._distances[order]
            self._mass = 2 * np.outer(mass, mass)[upper][order]
        else:
            self._distances.sort()
            self._mass = 2 * float(mass[0]) ** 2
        self._totals: dict[int, FloatArray] = {}

    def mean(self, radii: FloatArray, end: int, coefficients: FloatArray) -> FloatArray:
        """Look up the totals at each radius, which takes the bandwidth out of the sums."""
        radii = radii / self._unit
        counts = self._distances.searchsorted(end * radii)
        total = np.full(len(radii), coefficients[0] * self._ties)
        with np.errstate(over="ignore", invalid="ignore"):  # Only past 1e34 times the spread.
            for power in np.flatnonzero(np.abs(coefficients) > 1e-12).tolist():
                total += coefficients[power] * self._total(power)[counts] / radii**power
        return total

    def _total(self, power: int) -> FloatArray:
        if power not in self._totals:
            totals = np.empty(len(self._distances) + 1)
            totals[0], totals[1:] = 0, self._mass
            for _ in range(power):  # Several times as fast as a general power.
                totals[1:] *= self._distances
            self._totals[power] = totals.cumsum(out=totals)
        return self._totals[power]


_distances = per_sample(_SortedDistances)


def _binned_mean(
    sample: Sample, radii: FloatArray, end: int, coefficients: FloatArray
) -> FloatArray:
    """Integrate against the binned density of the differences, and add each row's own pair."""
    nodes, weights = gauss_legendre(np.linspace(0, end, 24 * end + 1), 4)
    weights = 2 * weights * horner(nodes, coefficients)
    pairs, own = pairs_of(sample), 1 / sample.effective_size
    others = [radius * weights @ pairs.density(radius * nodes, radius / 2, own) for radius in radii]
    return np.asarray(others + own * coefficients[0])


def _student_means(
    sample: Sample, bandwidths: FloatArray, shape: Student
) -> tuple[FloatArray, FloatArray]:
    """Return the same two means, by writing Student's t as a mixture of Gaussians."""
    from scipy.interpolate import CubicSpline  # Slow to import, and needed nowhere else.

    # The trapezoid rule in the logarithm of the precision, which has a gamma distribution.
    half = shape.df / 2
    logs = np.arange(-(16 / half + 6 / half**0.5), 5 / half**0.5, 0.4 / math.sqrt(half + 1))
    weights = np.exp(half * (logs - np.expm1(logs)))
    logs, weights = logs[weights > 1e-9], weights[weights > 1e-9] / weights.sum()
    variances = shape.scale**2 * np.exp(-logs)

    # Pair sums are smooth in the width, so that a table with six rungs an octave serves for all.
    low = np.log2(bandwidths.min() * math.sqrt(variances.min()))
    high = np.log2(bandwidths.max() * math.sqrt(2 * variances.max()))
    rungs = range(math.floor(6 * low) - 3, math.ceil(6 * high) + 4)
    table: dict[int, float] = remember(sample, _student_means, dict)
    for rung in set(rungs) - table.keys():
        table[rung] = pairs_of(sample).mean([2 ** (rung / 6)], [0])
    spline = CubicSpline(np.array(rungs) / 6, [table[rung] for rung in rungs])

    def mixed(variances: FloatArray, weights: FloatArray) -> FloatArray:
        widths = (bandwidth * np.sqrt(variances) for bandwidth in bandwidths)
        return np.array([np.vdot(spline(np.log2(each)) / each, weights) for each in widths])

    square = mixed(np.add.outer(variances, variances), np.outer(weights, weights))
    return square, mixed(variances, weights)
