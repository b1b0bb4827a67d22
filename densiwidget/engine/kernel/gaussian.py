"""The Gaussian kernel along one axis, reflected at the bounds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning import SPLINE_KURTOSIS, SPLINE_VARIANCE

#: The kernel's height at its centre, and the integral of its square, for a bandwidth of 1.
PEAK, ROUGHNESS = 1 / math.sqrt(2 * math.pi), 1 / math.sqrt(4 * math.pi)

#: Reflected between two bounds, a kernel this many times their distance is flat to 1e-13.
_FLAT = 2.5


@dataclass(frozen=True)
class Gaussian:
    """A normal density about each centre, with the mass beyond a bound folded back inside.

    Attributes
    ----------
    bandwidth
        The standard deviation.
    bounds
        Where it is reflected.
    kurtosis
        A small excess kurtosis, to cancel that of binning.
    """

    bandwidth: float
    bounds: Interval = UNBOUNDED
    kurtosis: float = 0.0

    @classmethod
    def within(cls, bandwidth: float, bounds: Interval) -> "Gaussian":
        """Make the kernel, no wider than makes a difference between these bounds."""
        return cls(min(bandwidth, _FLAT * (bounds[1] - bounds[0])), bounds)

    def unblurred(self, passes: int, step: float = 1.0) -> "Gaussian":
        """Return the kernel that becomes this one after `passes` of binning or interpolating."""
        variance = (self.bandwidth / step) ** 2 - passes * SPLINE_VARIANCE
        kurtosis = -passes * SPLINE_KURTOSIS / variance**2
        return Gaussian(step * math.sqrt(variance), self.bounds, kurtosis)

    def __call__(self, points: FloatArray, centres: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the kernel, or a derivative, with points and centres broadcast together."""
        first, *images = (self._shape(z, order) for z in self._distances(points, centres))
        total: FloatArray = sum(images, first)
        for _ in range(order + 1):  # One at a time: a power of the bandwidth could overflow.
            total /= self.bandwidth
        return total

    def log(self, points: FloatArray, centres: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the kernel."""
        with np.errstate(over="ignore"):
            total, *images = (-0.5 * z * z for z in self._distances(points, centres))
        for image in images:
            total = np.logaddexp(total, image)
        return total + math.log(PEAK / self.bandwidth)

    def below(self, points: FloatArray, centres: FloatArray) -> FloatArray:
        """Integrate the kernel from the low bound up to each point."""
        total = np.zeros(np.broadcast(points, centres).shape)
        starts = self._distances(np.array(self.bounds[0]), centres)
        for start, end in zip(starts, self._distances(points, centres), strict=True):
            if math.isinf(self.bounds[0]):
                total += ndtr(end)
            else:  # In whichever tail the difference keeps its digits.
                side = np.where(start > 0, -1, 1)
                total += side * (ndtr(side * end) - ndtr(side * start))
        return total

    def draw(self, centres: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Draw one value about each centre."""
        low, high = self.bounds
        values = centres + self.bandwidth * rng.standard_normal(len(centres))
        while ((values < low) | (values > high)).any():
            values = np.where(values < low, low + (low - values), values)
            values = np.where(values > high, high - (values - high), values)
        return values

    def _distances(self, points: FloatArray, centres: FloatArray) -> Iterator[FloatArray]:
        """Yield the distance, in bandwidths, from the centres and from each mirror image."""
        low, high = self.bounds
        with np.errstate(over="ignore"):
            direct = (points - centres) / self.bandwidth
            mirrored = [
                (outward, ((points - bound) + (centres - bound)) / self.bandwidth)
                for outward, bound in ((1, low), (-1, high))
                if math.isfinite(bound)
            ]
        yield direct
        period = 2 * (high - low) / self.bandwidth
        for outward, distance in mirrored:
            yield distance
            # Two mirrors face each other, and their images repeat until 12 bandwidths away.
            for repeat in range(1, int(12 / period + 0.5) + 1):
                yield direct + outward * repeat * period
                yield distance + outward * repeat * period

    def _shape(self, z: FloatArray, order: int) -> FloatArray:
        z = z.clip(-40, 40)  # Zero by then, and the polynomial stays finite.
        bell = z * z
        bell *= -0.5
        np.exp(bell, out=bell)
        if self.kurtosis:
            terms = _hermite(z, order + 4)
            bell *= terms[order] + self.kurtosis / 24 * terms[-1]
        elif order:
            bell *= _hermite(z, order)[-1]
        bell *= (-1) ** order * PEAK
        return bell


def _hermite(z: FloatArray, degree: int) -> list[FloatArray]:
    """Evaluate the probabilists' Hermite polynomials up to a degree of 1 or more."""
    terms = [np.ones(()), z]
    for k in range(1, degree):
        terms.append(z * terms[k] - k * terms[k - 1])
    return terms
