"""A kernel along one axis: a shape, stretched to a bandwidth and reflected at the bounds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning.stencils import SPLINE_KURTOSIS, SPLINE_VARIANCE
from densiwidget.engine.kernel.shapes import Normal, Shape

NORMAL = Normal()


@dataclass(frozen=True)
class Bumps:
    """A bump about each centre, with the mass beyond a bound folded back inside.

    Attributes
    ----------
    bandwidth
        The standard deviation: one for all the centres, or one for each.
    bounds
        Where it is reflected.
    shape
        The bump, with unit variance.
    """

    bandwidth: float | FloatArray
    bounds: Interval = UNBOUNDED
    shape: Shape = NORMAL

    def __call__(self, points: FloatArray, centres: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the bumps, or a derivative, with points and centres broadcast together."""
        first, *images = (self.shape(z, order) for z in self.distances(points, centres))
        total: FloatArray = sum(images, first)
        for _ in range(order + 1):  # One at a time: a power of the bandwidth could overflow.
            total /= self.bandwidth
        return total

    def log(self, points: FloatArray, centres: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the bumps."""
        total, *images = map(self.shape.log, self.distances(points, centres))
        for image in images:
            total = np.logaddexp(total, image)
        return np.asarray(total - np.log(self.bandwidth))

    def below(self, points: FloatArray, centres: FloatArray) -> FloatArray:
        """Integrate each bump from the low bound up to each point."""
        total, cdf = np.zeros(np.broadcast(points, centres).shape), self.shape.cdf
        starts = self.distances(np.array(self.bounds[0]), centres)
        for start, end in zip(starts, self.distances(points, centres), strict=True):
            if math.isinf(self.bounds[0]):
                total += cdf(end)
            else:  # In whichever tail the difference keeps its digits.
                side = np.where(start > 0, -1, 1)
                total += side * (cdf(side * end) - cdf(side * start))
        return total

    def fold(self, values: FloatArray) -> FloatArray:
        """Reflect values at the bounds until they lie within them."""
        low, high = self.bounds
        if math.isfinite(period := 2 * (high - low)):
            values = low + (values - low) % period
        values = np.where(values < low, low + (low - values), values)
        return np.where(values > high, high - (values - high), values).clip(low, high)

    def distances(self, points: FloatArray, centres: FloatArray) -> Iterator[FloatArray]:
        """Yield the distance, in bandwidths, from the centres and from each mirror image."""
        for sign, point, centre in self.images():
            with np.errstate(over="ignore"):
                if (sign, point, centre) == (1, 0, 0):
                    distance = points - centres
                else:
                    distance = (points - point) - sign * (centres - centre)
                scaled = np.asarray(distance / self.bandwidth)
            yield scaled

    def images(self) -> Iterator[tuple[int, float, float]]:
        """Yield each ``(sign, a, b)`` that images a centre c at ``a + sign * (c - b)``."""
        yield 1, 0.0, 0.0
        low, high = self.bounds
        period = 2 * (high - low)
        for outward, bound in ((-1, low), (1, high)):
            if math.isinf(bound):
                continue
            yield -1, bound, bound
            # Two mirrors face each other, and their images repeat for as far as a bump matters.
            horizon = self.shape.traits.horizon * np.max(self.bandwidth, initial=0)
            for repeat in range(1, int(horizon / period + 0.5) + 1):
                yield 1, bound + outward * repeat * period, bound
                yield -1, bound + outward * repeat * period, bound


@dataclass(frozen=True)
class AxisKernel(Bumps):
    """Bumps that all have the same bandwidth."""

    bandwidth: float

    def between(self, targets: FloatArray, nodes: FloatArray, order: int) -> FloatArray:
        """Evaluate at evenly spaced targets, a row each, about nodes that are 1 apart."""
        spacing = float(targets[1] - targets[0])
        if self.bounds == UNBOUNDED or 1 % spacing:
            return self(targets[:, None], nodes, order)
        # Each image's distances recur along the diagonals, so each is evaluated only once.
        per_node = round(1 / spacing)
        width = (len(nodes) - 1) * per_node + 1
        lags = targets[0] + spacing * np.arange(len(targets) + width - 1)
        total = np.zeros((len(targets), len(nodes)))
        for sign, point, centre in self.images():
            distances = lags - point - sign * (nodes[-1 if sign > 0 else 0] - centre)
            values = self.shape(distances / self.bandwidth, order)
            total += sliding_window_view(values, width)[:, :: -sign * per_node]
        return total / self.bandwidth ** (order + 1)

    def unblurred(self, passes: int, step: float = 1.0) -> "AxisKernel":
        """Return the kernel that becomes this one after `passes` of binning or interpolating."""
        cell = step / self.bandwidth
        scale, shape = self.shape.unblurred(
            passes * SPLINE_VARIANCE * cell**2, passes * SPLINE_KURTOSIS * cell**4, cell
        )
        return AxisKernel(scale * self.bandwidth, self.bounds, shape)


def widest(shape: Shape, bounds: Interval) -> float:
    """Give the bandwidth beyond which a bump is flat between two bounds, and need not grow.

    A Gaussian one is then flat to 1e-13; a rectangular one, the slowest to flatten, to 3%.
    """
    return (2.5 if shape == NORMAL else 10) * (bounds[1] - bounds[0])
