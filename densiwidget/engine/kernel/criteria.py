"""The functions of the bandwidth that one-dimensional selectors solve or minimise."""

import math

from densiwidget.data.sample import Sample
from densiwidget.engine.kernel.pairs import pairs_of
from densiwidget.engine.kernel.shapes import PEAK, ROUGHNESS
from densiwidget.engine.numerics.search import Criterion

_ROOT_2 = math.sqrt(2)  # A Gaussian convolved with itself is this much wider.


def roughness(sample: Sample, bandwidth: float) -> float:
    """Integrate the square of the estimate's second derivative: Scott's equation (2)."""
    pilot = _ROOT_2 * bandwidth
    return pairs_of(sample).mean([pilot], [4]) / pilot / pilot / pilot / pilot / pilot


def optimal_for_pilot(sample: Sample, pilot: float, size: float | None = None) -> float:
    """Return the asymptotically best bandwidth, with the roughness estimated at a pilot."""
    curvature = pairs_of(sample).mean([pilot], [4])
    return pilot * math.pow(ROUGHNESS / ((size or sample.effective_size) * curvature), 1 / 5)


def fixed_point(sample: Sample, bandwidth: float) -> float:
    """Return the best bandwidth if the estimate at this one were the truth: Scott's β(h)."""
    return optimal_for_pilot(sample, _ROOT_2 * bandwidth)


def cross_validation(sample: Sample, bandwidth: float) -> float:
    """Estimate the integrated squared error, less a constant, by leaving each row out."""
    pairs, size = pairs_of(sample), sample.effective_size
    square = pairs.mean([_ROOT_2 * bandwidth], [0]) / _ROOT_2
    left_out = (size * pairs.mean([bandwidth], [0]) - PEAK) / (size - 1)
    return (square - 2 * left_out) / bandwidth


def sheather_jones(sample: Sample, scale: float, step: float) -> Criterion:
    """Make the function whose fixed point is Sheather and Jones's bandwidth, as R's ``bw.SJ``.

    No pilot is narrower than the rounding `step`, or it would measure the rounding.
    """
    pairs, size = pairs_of(sample), sample.effective_size
    fourth = max(1.24 * scale * size ** (-1 / 7), step)
    sixth = max(1.23 * scale * size ** (-1 / 9), step)
    ratio = pairs.mean([fourth], [4]) / -pairs.mean([sixth], [6])

    def proposed(bandwidth: float) -> float:
        pilot = 1.357 * sixth * math.pow(ratio * (bandwidth / fourth) ** 5, 1 / 7)
        # R divides its sums by n(n - 1) where ours are means over n².
        return optimal_for_pilot(sample, max(pilot, step), size * size / (size - 1))

    return proposed
